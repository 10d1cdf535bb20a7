"""Cutting an earlier plan at `now`, into the batches that stay and those that are planned again."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np

from batchwright.checking.checker import BATCH_RULES
from batchwright.model.clock import SECONDS_IN, time_unit_named
from batchwright.model.errors import InputError, shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import (
    ABORTED,
    ACTUAL,
    BEGUN,
    WAITING,
    as_it_happened,
    state_of,
    waivers_in,
)
from batchwright.model.instance import Instance, clock_of
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView

Json = dict[str, Any]


def cut_at(instance: Instance, plan: Mapping[str, Any], now: object) -> Earlier:
    if Schedule.from_dict(plan).split:
        raise InputError("keep cannot handle a plan that splits jobs")
    moment, frame = _now(instance, now), _frame(instance, plan)
    batches = [_as_of(b, f"batch {n}", moment, *frame) for n, b in enumerate(plan["batches"], 1)]
    begun = [
        b["state"] in (BEGUN, ABORTED) or (not b["state"] and b["start"] < moment) for b in batches
    ]
    upset = any(b["state"] in (WAITING, ABORTED) or b.keys() & ACTUAL for b in batches)
    for number in _changing_over(instance, batches, begun, moment):
        batches[number]["state"], begun[number] = BEGUN, True
    kept = [batch for batch, stays in zip(batches, begun, strict=True) if stays]
    rest = [batch for batch, stays in zip(batches, begun, strict=True) if not stays]
    rest += _take_out_stranded(instance, kept, rest) if upset and instance.jobs.routes else []
    names = [machine.name for machine in instance.machines]
    for name in (str(batch["machine"]) for batch in kept):
        if name not in names:
            raise InputError(f"the plan to keep: {unknown('machine', name, names)}")
    # Pins are known by number, and the list may have changed, so they must give way anew.
    waived = [rule.to_dict() for rule in waivers_in(plan) if not rule.pin]
    return Earlier(
        Schedule.from_dict(
            {"batches": [b for b in kept if b["jobs"]], "now": moment, "waived": waived}
        ),
        Schedule.from_dict({"batches": rest, "rejected": plan.get("rejected", [])}),
        upset or bool(plan.get("waived")),
    )


def parts_of(instance: Instance, schedule: Schedule) -> Earlier:
    """A re-planned schedule, cut where it was cut before."""
    plan, kept = schedule.to_dict(), PlanView(instance, schedule).kept
    before, after = (
        [b for b, k in zip(plan["batches"], kept, strict=True) if k == side]
        for side in (True, False)
    )
    return Earlier(
        Schedule.from_dict(plan | {"batches": before, "rejected": [], "now": schedule.now}),
        Schedule.from_dict({"batches": after, "rejected": plan["rejected"]}),
    )


def _as_of(given: Json, place: str, now: Fraction, shift: Fraction, stretch: Fraction) -> Json:
    """In the instance's time, as it happened, and with its state spelt out."""
    batch = {key: value for key, value in given.items() if value is not None or key == "family"}
    batch["state"] = state_of(given, place)
    for key in batch.keys() & {"start", "end", *ACTUAL}:
        batch[key] = shift + stretch * to_fraction(batch[key])
    if batch.get("actual_start", now) > now:
        raise InputError(f"{place} of the plan to keep has an actual_start after now")
    if batch["state"] == ABORTED and "actual_end" not in batch:
        if batch.get("actual_start", batch["start"]) > now:
            raise InputError(f"{place} of the plan to keep is aborted, but starts after now")
        batch["actual_end"] = now
    return dict(as_it_happened(batch, place))


def _changing_over(
    instance: Instance, batches: list[Json], begun: list[bool], now: Fraction
) -> set[int]:
    """Batches whose changeover has begun, with all that must run before them, if they still can."""
    if not instance.changeovers:
        return set()
    marked = [
        b | {"state": b["state"] or BEGUN} if on else b
        for b, on in zip(batches, begun, strict=True)
    ]
    view = PlanView(instance, Schedule.from_dict({"batches": marked}))
    change, ticks = view.changeover[0], now * view.ticks
    under_way = [
        b for b in np.flatnonzero(~view.kept & (change > 0)) if view.start[b] - change[b] < ticks
    ]
    if not under_way or (view.machine < 0).any():
        return set()
    upset = {batch for rule in BATCH_RULES for batch, _ in rule(view)}
    upset |= {number for number, batch in enumerate(batches) if batch["state"] == WAITING}
    upset |= set(
        view.batch[np.isin(view.job, view.job[view.aborted[view.batch]])].tolist()
    ) - _rerun(view)
    found: set[int] = set()
    for batch in under_way:
        needed = _with_forerunners(view, int(batch))
        found |= set() if needed & upset else needed
    return found


def _rerun(view: PlanView) -> set[int]:
    """The batches whose jobs are planned in full, whatever was aborted."""
    placed = np.bincount(view.step, view.done, len(view.steps))
    short = view.step[view.aborted[view.batch] & (placed < view.steps.quantity)[view.step]]
    waiting = view.batch[np.isin(view.job, view.jobs.steps.job[short])]
    return set(range(len(view.start))) - set(waiting.tolist())


def _with_forerunners(view: PlanView, batch: int) -> set[int]:
    """Earlier ones that have not begun: on its machine, of its jobs, or with its tools."""
    tools = [rule.given[view.step] for rule in view.steps.keyed("holds").values()]
    found, open_ = {batch}, [batch]
    while open_:
        batch = open_.pop()
        own = view.batch == batch
        related = np.isin(view.job, view.job[own]) & bool(view.jobs.routes)
        related |= view.machine[view.batch] == view.machine[batch]
        for holds in tools:
            related |= holds & holds[own].any()
        earlier = ~view.kept & (view.start < view.start[batch])
        open_ += (new := set(view.batch[related & earlier[view.batch]].tolist()) - found)
        found |= new
    return found


def _take_out_stranded(instance: Instance, kept: list[Json], rest: list[Json]) -> list[Json]:
    """Units cannot have begun a step if the one before is waiting or was aborted."""
    steps = instance.jobs.steps
    keys = list(zip(steps.table.ids, steps.names, strict=True))
    before = {
        keys[at]: keys[at - 1] for at in range(1, len(keys)) if keys[at - 1][0] == keys[at][0]
    }
    held_up = {
        _key(e) for b in rest + [b for b in kept if b["state"] == ABORTED] for e in b["jobs"]
    }
    done, taken_out = Counter[tuple[str, str]](), defaultdict(list)
    for number, batch in sorted(enumerate(kept), key=lambda pair: pair[1]["start"]):
        staying = []
        for entry in batch["jobs"]:
            key, units = _key(entry), entry.get("quantity", 1)
            if not batch["state"] and before.get(key) in held_up:
                here = max(0, min(units, done[before[key]] - done[key]))
                if here < units:
                    held_up.add(key)
                    taken_out[number].append(_part(entry, units - here))
                    entry, units = _part(entry, here), here
            done[key] += 0 if batch["state"] == ABORTED else units
            staying += [entry] if units else []
        batch["jobs"] = staying
    return [kept[number] | {"jobs": entries} for number, entries in taken_out.items()]


def _key(entry: Json) -> tuple[str, str]:
    return str(entry["id"]), str(entry.get("step") or "")


def _part(entry: Json, units: int) -> Json:
    size = to_fraction(entry["size"]) * units / to_fraction(entry.get("quantity", 1))
    return entry | {"quantity": units, "size": size}


def _now(instance: Instance, now: object) -> Fraction:
    clock = clock_of(instance)
    try:
        if not isinstance(now, datetime):
            return to_fraction(now)
        if clock is None:
            raise ValueError("is a date, so the instance needs a start")
        return clock.time(now)
    except ValueError as error:
        raise InputError(f"now: {error}") from None


def _frame(instance: Instance, plan: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    """The plan's time 0, and the length of its time unit, in the instance's time."""
    clock = clock_of(instance)
    if "start_date" not in plan:
        return Fraction(), Fraction(1)
    if clock is None:
        raise InputError("the plan to keep has dates, so the jobs need them too: give --start")
    try:
        shift = clock.time(datetime.fromisoformat(str(plan["start_date"])))
    except ValueError as error:
        raise InputError(f"start_date {shown(plan['start_date'])} of the plan: {error}") from None
    unit = time_unit_named(plan.get("time_unit", clock.unit))
    return shift, Fraction(SECONDS_IN[unit], SECONDS_IN[clock.unit])
