"""Re-planning: the part of an earlier plan that stays, and what has moved since."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model.clock import SECONDS_IN, time_unit_named
from batchwright.model.errors import InputError, shown, unknown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.schedule import Schedule

Json = dict[str, Any]


class Earlier(NamedTuple):
    """An earlier plan in the instance's own time, cut at `now`."""

    kept: Schedule
    rest: Schedule


class Place(NamedTuple):
    machine: str
    start: float


class Move(NamedTuple):
    """A job's places before and after. No place means that it is rejected."""

    id: str
    before: tuple[Place, ...]
    after: tuple[Place, ...]


def cut_at(instance: Instance, plan: Mapping[str, Any], now: object) -> Earlier:
    if Schedule.from_dict(plan).split:
        raise InputError("keep cannot handle a plan that splits jobs")
    moment, (shift, stretch) = _now(instance, now), _frame(instance, plan)
    names = [machine.name for machine in instance.machines]
    kept, rest = list[Json](), list[Json]()
    for batch in plan["batches"]:
        start, end = (shift + stretch * to_fraction(batch[key]) for key in ("start", "end"))
        if start < moment and str(batch["machine"]) not in names:
            raise InputError(f"the plan to keep: {unknown('machine', batch['machine'], names)}")
        (kept if start < moment else rest).append({**batch, "start": start, "end": end})
    return Earlier(
        Schedule.from_dict({"batches": kept, "now": moment}),
        Schedule.from_dict({"batches": rest, "rejected": plan.get("rejected", [])}),
    )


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


def moves(instance: Instance, earlier: Earlier, schedule: Schedule) -> tuple[Move, ...]:
    """The jobs of both lists that run at another time or place, or no longer, or after all."""
    now = plain(to_fraction(schedule.now))
    before, after = _places(earlier.rest, now), _places(schedule, now)
    known = {*before, *(rejection.id for rejection in earlier.rest.rejected)}
    return tuple(
        Move(name, tuple(before[name]), tuple(after[name]))
        for name in instance.jobs.ids
        if name in known and sorted(before[name]) != sorted(after[name])
    )


def _places(schedule: Schedule, now: float) -> dict[str, list[Place]]:
    places = defaultdict(list)
    for batch in schedule.batches:
        for entry in batch.jobs if batch.start >= now else ():
            places[entry.id].append(Place(batch.machine, batch.start))
    return places
