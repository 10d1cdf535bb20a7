"""The open orders beside their loads, as the plan in use has them. Nothing is solved here."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from typing import NamedTuple

from batchwright.record.state.assemblies import joints
from batchwright.record.state.loads import Load, contents_of
from batchwright.record.state.orders import Order, OrderState, Way
from batchwright.record.state.state import State


class Prospect(NamedTuple):
    """It has an `end` if it is open and all its steps are in loads."""

    order: Order
    state: OrderState
    ways: list[Way]
    loads: list[Load]  # that are running or planned
    end: datetime | None
    is_rejected: bool
    lateness: timedelta | None  # past its due date
    breaks_promise: bool


def planned_end(ways: Sequence[Way], loads: Sequence[Load]) -> datetime | None:
    """Of an open order, if these loads have all its steps."""
    entries = (entry for load in loads if load.state == "planned" for entry in load.jobs)
    placed: Counter[tuple[str, str]] = contents_of(entries)
    steps = ((way, step.name) for way in ways for step in way.steps_left)
    is_whole = all(placed[way.lot.id, name] >= way.waiting(name) for way, name in steps)
    ends = (load.end for load in loads if load.state in ("planned", "running"))
    return max(ends, default=None) if is_whole else None


def prospect_of(state: State, order: Order, loads: list[Load], now: datetime) -> Prospect:
    """Whatever the plan says, an open order cannot end before now."""
    own, ways, plan = state.state_of(order), state.ways(order), state.plan
    end = planned_end(ways, loads) if own == "open" else None
    is_rejected = own == "open" and bool(plan and plan.rejected.keys() & order.lots)
    soonest, is_due = max(end or now, now), own in ("open", "held") and not is_rejected
    lateness = soonest - order.due if is_due and order.due and soonest > order.due else None
    is_broken = bool(is_due and order.promised and (end is None or soonest > order.promised))
    return Prospect(order, own, ways, loads, end, is_rejected, lateness, is_broken)


class Outlook:
    def __init__(self, state: State, now: datetime) -> None:
        self.state, self.now = state, now
        self.running, self.planned = state.loads_in("running"), state.loads_in("planned")
        loads = defaultdict(list)
        for load in (*self.running, *self.planned):
            for order in {entry.order for entry in load.jobs}:
                loads[order].append(load)
        self.prospects = {
            order.id: prospect_of(state, order, loads[order.id], now)
            for order in state.orders_in("open", "held")
        }

    @property
    def open(self) -> list[Prospect]:
        return [own for own in self.prospects.values() if own.state == "open"]

    @cached_property
    def loads_of_parts(self) -> list[tuple[Load, Load]]:
        """Each planned load of an assembly, with each open load that completes one of its parts."""
        found: list[tuple[Load, Load]] = []
        for part, assembly, step in joints(self.state):
            if part.work and part.id in self.prospects and assembly.id in self.prospects:
                waiting = _at(self.prospects[assembly.id], step)
                last = _at(self.prospects[part.id], part.work.steps[-1].name)
                found += product([own for own in waiting if not own.has_begun], last)
        return found


def _at(prospect: Prospect, step: str) -> list[Load]:
    key = prospect.order.id, step
    return [load for load in prospect.loads if any((e.order, e.step) == key for e in load.jobs)]
