"""What needs the planner's attention, and why the plan in use is out of date."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from batchwright.model.wording import counted, listed, spelt_span
from batchwright.record.outlook import Outlook, Prospect
from batchwright.record.state.loads import IN_USE, Absence, Downtime, Load, Pin, Plan
from batchwright.record.state.orders import Decision, Lot, Order, Step, Way
from batchwright.record.state.outages import Outages
from batchwright.record.state.shop import THE_SHOP, Shop
from batchwright.record.times import SECOND

GRACE = timedelta(minutes=15)  # no shop runs to the minute
_MOST_NAMED = 3


class Wait(NamedTuple):
    """Of a lot before a step. It is known when the step before has ended, or is to."""

    way: Way
    step: Step
    since: datetime
    load: Load | None  # that is planned for the step
    origin: datetime | None  # from which its longest wait counts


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
            ends = {visit.step: visit.end for visit in way.lot.visits if visit.is_timed}
            for step in way.steps_left:
                load = loads.get((way.lot.id, step.name))
                if since and not (load and load.has_begun):
                    origin = ends.get(step.max_wait_from) if step.max_wait_from else since
                    yield Wait(way, step, since, load, origin)
                since = ends[step.name] = self._end_of(load) if load else None

    def _end_of(self, load: Load) -> datetime:
        return max(load.end, self._now) if load.state == "running" else load.end

    @property
    def missed_waits(self) -> list[MissedWait]:
        found = []
        for way, step, since, load, origin in self._waits:
            is_waiting = way.steps_left[0] is step
            start = max(load.start if load else since, self._now if is_waiting else since)
            if origin and step.max_wait is not None and start - origin > step.max_wait * SECOND:
                waited, most = spelt_span((start - origin) // SECOND), spelt_span(step.max_wait)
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
        is_back = any(
            state.version(kind, own.id).event > self._adopted
            for kind in (Downtime, Absence)
            for own in state.every(kind)
        )
        outages, manned = Outages(state, self._now), [*outlook.running, *outlook.planned]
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
            (
                [own.id for own in outlook.planned if outages.stop(own)],
                "load",
                "On a machine that is down",
            ),
            (
                [own.id for own in manned if outages.leave_unmanned(own)],
                "load",
                "Given to someone who is away",
            ),
            (self._unheld_pins(), "order", "Pinned to another place"),
        ]
        is_other_shop = state.version(Shop, THE_SHOP).event > self._adopted
        return ["The shop has changed."] * is_other_shop + [
            f"{words}: {_some(names, noun)}." for names, noun, words in causes if names
        ]

    def _held_up(self) -> list[str]:
        """By the load before on the machine, or by a step before, or by a part."""
        shop = self._state.shop
        lasts = filter(
            None, (self._state.last_on(m) for m in shop.machines if not shop.is_unlimited(m))
        )
        free = {load.machine: self._end_of(load) for load in lasts}
        early = [
            load
            for load in self._outlook.planned
            if load.start + GRACE < free.get(load.machine, load.start)
        ]
        early += [
            load
            for _, step, since, load, _ in self._waits
            if load and load.start + GRACE < since + step.min_wait * SECOND
        ]
        early += [
            load
            for load, last in self._outlook.loads_of_parts
            if load.start + GRACE < self._end_of(last)
        ]
        behind = {load.id for load in self.unreported}
        return list(dict.fromkeys(load.id for load in early if load.id not in behind))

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
