"""The planner moves an order or a load by hand. That becomes a pin, and the rest makes way."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchwright.board.standing import Standing
from batchwright.checking.checker import audit
from batchwright.checking.route_rules import batches_of_pins
from batchwright.checking.violations import Kind, Violation
from batchwright.core.plant import NONE
from batchwright.core.timetables import to_timetable
from batchwright.core.unscaling import checked_result
from batchwright.model.errors import InfeasibleError, InputError, shown
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance, batch_length
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.replanning.open_work import parts_of

Json = dict[str, Any]


class BrokenRuleError(InfeasibleError):
    """`rule` is a name for programs."""

    def __init__(self, rule: str, text: str) -> None:
        super().__init__(text)
        self.rule = rule


class Change(NamedTuple):
    """A batch goes to a `machine` and a `start`, or one of its jobs goes `into` another."""

    batch: int
    machine: str | None = None
    start: Fraction | None = None
    job: tuple[str, str] | None = None  # its id and step
    into: int | None = None


def overrule(result: Result, pins: Sequence[Mapping[str, Any]], change: Change) -> Result:
    """The new pin is the instance's last. A `BrokenRuleError` says why it cannot be."""
    instance, plan = result.instance.replace(pins=pins), result.schedule.to_dict()
    view, batches = PlanView(instance, result.schedule), plan["batches"]
    touched = {change.batch, change.batch if change.into is None else change.into}
    if not touched <= set(range(len(batches))) or change.batch == change.into:
        raise InputError("pick another batch of this plan")
    if view.kept[list(touched)].any():
        raise BrokenRuleError("begun", "that load has begun")
    target = _edit(instance, batches, change)
    held = batches_of_pins(view, range(len(instance.pins)))
    pin = {"jobs": [_member(entry) for entry in target["jobs"]], "machine": target["machine"]}
    others = [
        _without(old, change.job) if held.get(n) == change.batch else old
        for n, old in enumerate(instance.pins)
    ]
    pin |= next(
        (
            {"start": p["start"]}
            for n, p in enumerate(others)
            if n in held and held[n] == change.into and "start" in p
        ),
        {},
    )
    others = [
        old for n, old in enumerate(others) if old["jobs"] and held.get(n, NONE) != change.into
    ]
    edited = Schedule.from_dict(
        plan | {"batches": [b for b in batches if b["jobs"]], "now": result.schedule.now}
    )
    for fault in audit(result.instance, edited)[0]:
        if fault.kind is Kind.LOAD:
            raise _broken(fault, edited)
    pinned = instance.replace(pins=[*others, pin])
    schedule, bound = _retimed(pinned, result.schedule, edited)
    if change.into is None:
        at = batches_of_pins(after := PlanView(pinned, schedule), [len(others)])[len(others)]
        pinned = instance.replace(pins=[*others, pin | {"start": after.plan.start[at]}])
    if all(old in pinned.pins for old in result.instance.pins):  # the old bound still holds
        bound = max(bound, Fraction(math.floor(result.lower_bound)))
    return checked_result(pinned, schedule, bound, "by hand", 0.0)


def _broken(fault: Violation, schedule: Schedule) -> BrokenRuleError:
    if fault.batch is None:
        return BrokenRuleError(fault.rule, fault)
    machine = schedule.batches[fault.batch].machine
    return BrokenRuleError(fault.rule, f"the load on {shown(machine)} {fault.fault}")


def _edit(instance: Instance, batches: list[Json], change: Change) -> Json:
    """Gives the batch that is to be pinned."""
    source = target = batches[change.batch]
    if change.job is not None:
        moved = [e for e in source["jobs"] if (e["id"], e.get("step", "")) == change.job]
        if not moved:
            raise InputError("that job is not in this batch")
        source["jobs"] = [entry for entry in source["jobs"] if entry not in moved]
        if change.into is None:
            batches.append(target := source | {"jobs": moved})
        else:
            (target := batches[change.into])["jobs"] += moved
    if change.into is None:
        target["machine"] = change.machine or target["machine"]
        target["start"] = target["start"] if change.start is None else change.start
    for batch in (source, target):
        jobs = instance.jobs.positions([entry["id"] for entry in batch["jobs"]])
        steps = instance.jobs.steps.positions(jobs, [e.get("step", "") for e in batch["jobs"]])
        batch["end"] = to_fraction(batch["start"]) + batch_length(
            instance, batch["machine"], steps.tolist()
        )
    return target


def _member(entry: Json) -> Json:
    return {key: entry[key] for key in ("id", "step", "quantity") if key in entry}


def _without(pin: Json, job: tuple[str, str] | None) -> Json:
    """A whole batch that moves leaves none of its pins behind."""
    return pin | {"jobs": [m for m in pin["jobs"] if job and (m["id"], m.get("step", "")) != job]}


def _retimed(instance: Instance, old: Schedule, edited: Schedule) -> tuple[Schedule, Fraction]:
    """No batch starts earlier than it did, but for the one with the last pin."""
    standing = Standing(instance, old)
    scaled, plant, bound = standing.scaled, standing.plant, standing.bound()
    rest = edited if old.now is None else parts_of(instance, edited).rest
    timetable = to_timetable(scaled, plant, rest)
    own = np.flatnonzero(timetable.pin == len(plant.pins) - 1)
    plant.operations["was_on"][own] = NONE
    since = timetable.start[timetable.loading.batch[np.isin(timetable.loading.unit, own)]].max()
    plant.shop.units["release"][own] = np.maximum(plant.shop.units["release"][own], since)
    annealer = standing.annealer()
    if not annealer.start_from(timetable):
        raise BrokenRuleError(
            "no_times",
            "no times fit that order of loads, given the order of the steps, their longest waits, "
            "the tools and the hours",
        )
    schedule = standing.schedule(annealer.best())
    for fault in audit(instance, schedule)[0]:
        raise _broken(fault, schedule)
    return schedule, bound
