"""What needs the planner's attention, and why the plan in use is out of date."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from batchwright.model.wording import counted, listed, spelt_span
from batchwright.record.outlook import Outlook, Prospect
from batchwright.record.state.loads import IN_USE, Downtime, Load, Pin, Plan
from batchwright.record.state.orders import Decision, Lot, Order, Step, Way
from batchwright.record.state.shop import THE_SHOP, Shop
from batchwright.record.times import LATEST, SECOND

GRACE = timedelta(minutes=15)  # no shop runs to the minute
_MOST_NAMED = 3


class Wait(NamedTuple):
    """Of a lot before a step. It is known when the step before has ended, or is to."""

    way: Way
    step: Step
    since: datetime
    load: Load | None  # that is planned for the step


class MissedWait(NamedTuple):
    order: str
    text: str


class Attention:
    def __init__(self, outlook: Outlook) -> None:
        self._outlook, self._state, self._now = outlook, outlook.state, outlook.now
        self._adopted = self._state.version(Plan, IN_USE).event
        self.late = [own for own in outlook.open if own.lateness and not own.breaks_promise]
        self.late.sort(key=lambda own: own.lateness or timedelta(), reverse=True)
        self.broken_promises = [own for own in outlook.prospects.values() if own.breaks_promise]
        self.rejected = [own for own in outlook.open if own.is_rejected]
        self.overdue = [load for load in outlook.running if load.end < self._now]
        self.unreported = [load for load in outlook.planned if load.start + GRACE < self._now]
        self._unplanned = [own for own in outlook.open if not (own.end or own.is_rejected)]

    @cached_property
    def _waits(self) -> list[Wait]:
        return [wait for own in self._outlook.open for wait in self._waits_of(own)]

    def _waits_of(self, prospect: Prospect) -> Iterator[Wait]:
        loads = {(own.id, own.step): load for load in prospect.loads for own in load.jobs}
        for way in prospect.ways:
            came = way.arrival
            since = came.end if came and came.is_timed and not way.lot.is_sent_back else None
            for step in way.steps_left:
                load = loads.get((way.lot.id, step.name))
                if since and not (load and load.has_begun):
                    yield Wait(way, step, since, load)
                since = self._end_of(load) if load else None

    def _end_of(self, load: Load) -> datetime:
        return max(load.end, self._now) if load.state == "running" else load.end

    @property
    def missed_waits(self) -> list[MissedWait]:
        found = []
        for way, step, since, load in self._waits:
            is_waiting = way.steps_left[0] is step
            start = max(load.start if load else since, self._now if is_waiting else since)
            if step.max_wait is not None and start - since > step.max_wait * SECOND:
                waited, most = spelt_span((start - since) // SECOND), spelt_span(step.max_wait)
                text = f"waits {waited} before {step.name}, where {most} is the most"
                found.append(MissedWait(way.lot.order, text))
        return found

    @property
    def stranded(self) -> list[Prospect]:
        """Those that the plan knew of and could not place, as when their machine is down."""
        return [own for own in self._unplanned if self._adopted and not self._is_newer(own.order)]

    def _is_newer(self, order: Order) -> bool:
        versions = [self._state.version(kind, order.id) for kind in (Order, Decision)]
        versions += [self._state.version(Lot, name) for name in order.lots]
        return any(version.event > self._adopted for version in versions)

    @cached_property
    def outdated(self) -> list[str]:
        """A sentence for each cause."""
        state, outlook = self._state, self._outlook
        if state.plan is None:
            return []
        downtimes = (state.version(Downtime, own.id) for own in state.every(Downtime))
        is_back = any(own.event > self._adopted for own in downtimes)
        unplanned = [
            own.order.id for own in self._unplanned if is_back or self._is_newer(own.order)
        ]
        changed = [
            own.order.id
            for own in outlook.open
            if state.version(Order, own.order.id).event > self._adopted
            and own.order.id not in unplanned
        ]
        in_loads = {entry.order for load in outlook.planned for entry in load.jobs}
        withdrawn = sorted(in_loads - {own.order.id for own in outlook.open})
        causes = [
            (unplanned, "order", "Not in the plan"),
            (changed, "order", "Changed since"),
            (withdrawn, "order", "Held or gone, but still in loads"),
            ([load.id for load in self.unreported], "load", "Should have started by now"),
            (self._held_up(), "load", "Cannot start when planned"),
            (self._while_down(), "load", "On a machine that is down"),
            (self._unheld_pins(), "order", "Pinned to another place"),
        ]
        is_other_shop = state.version(Shop, THE_SHOP).event > self._adopted
        return ["The shop has changed."] * is_other_shop + [
            f"{words}: {_some(names, noun)}." for names, noun, words in causes if names
        ]

    def _held_up(self) -> list[str]:
        """By the load before on the machine, or by a step before."""
        lasts = filter(None, map(self._state.last_on, self._state.shop.machines))
        free = {load.machine: self._end_of(load) for load in lasts}
        early = [
            load
            for load in self._outlook.planned
            if load.start + GRACE < free.get(load.machine, load.start)
        ]
        early += [
            load
            for _, step, since, load in self._waits
            if load and load.start + GRACE < since + step.min_wait * SECOND
        ]
        behind = {load.id for load in self.unreported}
        return list(dict.fromkeys(load.id for load in early if load.id not in behind))

    def _while_down(self) -> list[str]:
        downtimes = [
            own for own in self._state.every(Downtime) if (own.until or LATEST) > self._now
        ]
        return [
            load.id
            for load in self._outlook.planned
            if any(
                own.machine == load.machine
                and own.since < load.end
                and load.start < (own.until or LATEST)
                for own in downtimes
            )
        ]

    def _unheld_pins(self) -> list[str]:
        return [
            pin.jobs[0].order
            for pin in self._state.every(Pin)
            if self._state.version(Pin, pin.id).event > self._adopted
            and not any(map(pin.holds_in, self._outlook.planned))
        ]


def _some(names: Sequence[str], noun: str) -> str:
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return f"{counted(len(names), noun)}, such as {names[0]}"
