"""The planner moves an order or a load by hand. That becomes a pin, and the rest makes way."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.adjusting.making_way import make_way
from batchwright.adjusting.standing import Standing
from batchwright.checking.checker import audit
from batchwright.checking.results import checked_result
from batchwright.checking.route_rules import batches_of_pins
from batchwright.checking.violations import Kind, Violation
from batchwright.forms.plant import NONE
from batchwright.model.errors import InfeasibleError, shown
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance, batch_length
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.replanning.open_work import parts_of
from batchwright.scaling.timetables import to_timetable

Json = dict[str, Any]


class BrokenRuleError(InfeasibleError):
    """`rule` is a name for programs. `is_by_contents` if no other time would help."""

    def __init__(self, rule: str, text: str, is_by_contents: bool = False) -> None:
        super().__init__(text)
        self.rule, self.is_by_contents = rule, is_by_contents


class Change(NamedTuple):
    """A batch goes to a `machine` and a `start`, or one of its jobs goes `into` another."""

    batch: int
    machine: str | None = None
    start: Fraction | None = None
    job: tuple[str, str] | None = None  # its id and step
    into: int | None = None


def moved_by_hand(result: Result, change: Change) -> Result:
    """The new pin is the instance's last. A `BrokenRuleError` says why it cannot be."""
    instance, plan = result.instance, result.schedule.to_dict()
    view, batches = PlanView(instance, result.schedule), plan["batches"]
    touched = {change.batch, change.batch if change.into is None else change.into}
    if change.batch == change.into:
        raise BrokenRuleError("same_load", "it is in that load already")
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
    movers = [change.job[0]] if change.job else [entry["id"] for entry in target["jobs"]]
    schedule, bound = _rearranged(pinned, result.schedule, edited, movers, change.into is None)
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
    text = f"the load on {shown(machine)} {fault.fault}"
    return BrokenRuleError(fault.rule, text, fault.kind is Kind.LOAD)


def with_room(result: Result, change: Change) -> tuple[list[int], list[str]]:
    """The batches that the job could join by their contents, and the machines for a new load."""
    instance, batches = result.instance, result.schedule.to_dict()["batches"]
    view, entries = PlanView(instance, result.schedule), batches[change.batch]["jobs"]
    moved = [own for own in entries if change.job in (None, (own["id"], own.get("step", "")))]
    own = view.step[view.batch == change.batch][entries.index(moved[0])]
    able = [machine.name for machine in instance.machines if view.steps.allowed_on(machine)[own]]
    others = [
        number
        for number, batch in enumerate(batches if change.job else ())
        if number != change.batch and not view.kept[number] and batch["machine"] in able
        if view.families.get(number) == view.families.get(change.batch)
        if all(entry["id"] != moved[0]["id"] for entry in batch["jobs"])
    ]
    tries = [batches[number] | {"jobs": batches[number]["jobs"] + moved} for number in others]
    tries += [batches[change.batch] | {"machine": name, "jobs": moved} for name in able]
    tries = [batch | {"end": _end_of(instance, batch), "spans": None} for batch in tries]
    faults = audit(instance, Schedule.from_dict({"batches": tries}))[0]
    unfit = {fault.batch for fault in faults if fault.kind is Kind.LOAD}
    return (
        [number for at, number in enumerate(others) if at not in unfit],
        [name for at, name in enumerate(able, len(others)) if at not in unfit],
    )


def _edit(instance: Instance, batches: list[Json], change: Change) -> Json:
    """Gives the batch that is to be pinned."""
    source = target = batches[change.batch]
    if change.job is not None:
        moved = [e for e in source["jobs"] if (e["id"], e.get("step", "")) == change.job]
        source["jobs"] = [entry for entry in source["jobs"] if entry not in moved]
        if change.into is None:
            batches.append(target := source | {"jobs": moved})
        else:
            (target := batches[change.into])["jobs"] += moved
    if change.into is None:
        target["machine"] = change.machine or target["machine"]
        target["start"] = target["start"] if change.start is None else change.start
    if len({entry["id"] for entry in target["jobs"]}) < len(
        {(entry["id"], entry.get("step")) for entry in target["jobs"]}
    ):
        raise BrokenRuleError("other_step", "that load has another step of the same order", True)
    for batch in (source, target):
        batch["end"], batch["spans"] = _end_of(instance, batch), None
    return target


def _end_of(instance: Instance, batch: Json) -> Fraction:
    jobs = instance.jobs.positions([entry["id"] for entry in batch["jobs"]])
    steps = instance.jobs.steps.positions(jobs, [e.get("step", "") for e in batch["jobs"]])
    return to_fraction(batch["start"]) + batch_length(instance, batch["machine"], steps.tolist())


def _member(entry: Json) -> Json:
    return {key: entry[key] for key in ("id", "step", "quantity") if key in entry}


def _without(pin: Json, job: tuple[str, str] | None) -> Json:
    """A whole batch that moves leaves none of its pins behind."""
    return pin | {"jobs": [m for m in pin["jobs"] if job and (m["id"], m.get("step", "")) != job]}


def _rearranged(
    instance: Instance, old: Schedule, edited: Schedule, movers: list[str], is_timed: bool
) -> tuple[Schedule, Fraction]:
    """Also a bound. The instance's last pin is the move, and the `movers` are its jobs."""
    standing = Standing(instance, old)
    bound = standing.bound()
    rest = edited if old.now is None else parts_of(instance, edited).rest
    timetable = to_timetable(standing.scaled, rest)
    best = make_way(standing, timetable, instance.jobs.positions(movers), is_timed)
    schedule = None if best is None else standing.schedule(best)
    own = [len(instance.pins) - 1]
    if schedule is None or not batches_of_pins(PlanView(instance, schedule), own):
        fault = "no times were found for the steps before and after it, given their waits and tools"
        raise BrokenRuleError("no_times", fault)
    for fault in audit(instance, schedule)[0]:
        raise _broken(fault, schedule)
    return schedule, bound
