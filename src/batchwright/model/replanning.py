"""Re-planning: an earlier plan cut in two, and what has moved since."""

from collections import defaultdict
from typing import NamedTuple

from batchwright.model.exact import plain
from batchwright.model.instance import Instance
from batchwright.model.notices import Notice
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.model.visits import batches_by_step


class Earlier(NamedTuple):
    """An earlier plan in the instance's own time, cut at `now`."""

    kept: Schedule
    rest: Schedule
    upset: bool = False  # whether things have gone otherwise than planned
    notices: tuple[Notice, ...] = ()


class Place(NamedTuple):
    machine: str
    start: float


class Move(NamedTuple):
    """A job's places before and after. No place means that it is rejected."""

    id: str
    before: tuple[Place, ...]
    after: tuple[Place, ...]


def moved_jobs(instance: Instance, earlier: Earlier, schedule: Schedule) -> tuple[Move, ...]:
    """The jobs of both lists that run at another time or place, or no longer, or after all."""
    before, after = (_places(PlanView(instance, plan)) for plan in (earlier.rest, schedule))
    known = {*before, *(rejection.id for rejection in earlier.rest.rejected)}
    return tuple(
        Move(name, tuple(before[name]), tuple(after[name]))
        for name in instance.jobs.ids
        if name in known and sorted(before[name]) != sorted(after[name])
    )


def _places(view: PlanView) -> dict[str, list[Place]]:
    places, plan = defaultdict(list), view.plan
    for name, batch in zip(plan.entry_id, plan.entry_batch.tolist(), strict=True):
        if not view.kept[batch]:
            places[name].append(Place(plan.machine[batch], plain(plan.start[batch])))
    return places


def count_moves(instance: Instance, earlier: Earlier, schedule: Schedule) -> int:
    """The units' steps that are rejected, on another machine, or clear of their old time."""
    old, new = PlanView(instance, earlier.rest), PlanView(instance, schedule)
    stays, moves = batches_by_step(new), 0
    for step, batches in batches_by_step(old).items():
        left: dict[str, list[int]] = defaultdict(list)
        for batch in reversed(stays[step]):
            left[new.plan.machine[batch]] += [] if new.kept[batch] else [batch]
        for batch in batches[: new.steps.quantity[step] - new.past[step]]:
            there, start, end = (
                left[old.plan.machine[batch]],
                old.plan.start[batch],
                old.plan.end[batch],
            )
            while there and new.plan.end[there[-1]] <= start != new.plan.start[there[-1]]:
                there.pop()
            if there and (new.plan.start[there[-1]] < end or new.plan.start[there[-1]] == start):
                there.pop()
            else:
                moves += 1
    return moves
