"""A step's wait, divided exactly among what stands in its way from moment to moment."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchwright.checking.route_rules import batches_of_pins
from batchwright.explaining.staff import Staff
from batchwright.explaining.stretches import Stretches, Times
from batchwright.model.exact import Mask, to_fraction
from batchwright.model.hours import Hours
from batchwright.model.instance import batch_length
from batchwright.model.needs import END
from batchwright.model.view import PlanView
from batchwright.model.visits import holdings, last_parts
from batchwright.model.wording import moment


class Lane(NamedTuple):
    available: Stretches
    loading: Stretches
    unloading: Stretches
    busy: Stretches


class Shortage(NamedTuple):
    """Of people. It stops a start if it meets the `length` from `offset` after that start."""

    times: Stretches
    offset: float
    length: float

    def marks(self, since: float, until: float) -> list[Times]:
        edges = self.times.edges(since, until + self.offset + self.length) - self.offset
        return [edges, edges - self.length]

    def stops(self, moments: Times) -> Mask:
        return self.times.meet(moments + self.offset, self.length)


class Waits:
    def __init__(self, view: PlanView, ready: Callable[[int, int], int]) -> None:
        """`ready` says when a unit of a step, counted in the order of its loads, is."""
        self._view, self._ready, self._instance = view, ready, view.instance
        self._allowed = np.array([view.steps.allowed_on(m) for m in view.instance.machines])
        self._lane, self._staff, self._parts = cache(self._new_lane), Staff(view), last_parts(view)
        held = batches_of_pins(view, range(len(view.instance.pins)))
        self._pins = {batch: view.instance.pins[number] for number, batch in held.items()}

    def causes(self, step: int, batch: int, since: int) -> list[tuple[str, float]]:
        """Each with its time, longest first. Time that none accounts for is left out."""
        view, until, pin = self._view, float(self._view.start[batch]), self._pins.get(batch, {})
        if "start" in pin:
            at = moment(self._instance, float(pin["start"]))
            return [(f"while a pin holds its load until {at}", until - since)]
        own = int(view.machine[batch])
        fitting = self._allowed[:, step] & (view.capacity >= view.size[step])
        machines = [own] if "machine" in pin else sorted({own, *np.flatnonzero(fitting).tolist()})
        lengths = {m: self._length(m, step) for m in machines}
        mate, joined = self._last_mate(step, batch)
        change = until - float(view.changeover[0][batch])

        part, made = self._last_part(step)
        absent, taken = (self._people(batch, to_spare) for to_spare in (False, True))
        marks = [np.array([since, until, view.now, joined, change, made], float)]
        for _, shortage in (*absent, *taken):
            marks += shortage.marks(since, until)
        marks += [times for _, times, _ in self._tools.values()]
        for machine, length in lengths.items():
            edges = [own.edges(since, until + length) for own in self._lane(machine)]
            marks += [*edges, *(times - length for times in edges)]
        cuts = np.unique(np.clip(np.concatenate(marks), since, until))
        moments, spans = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)

        states = [self._states(m, moments, lengths[m], change * (m == own)) for m in machines]
        is_open, is_attended, is_free, has_room, can_end = np.any(states, axis=0)
        who, is_replanned = self._name(machines), view.replanned and not view.kept[batch]
        sharing = "which a pin puts in its load" if pin else "which shares its load"
        busy = f"while {who} is busy with other loads" + self._full(step, batch, machines, since)
        masks = [
            (f"for its part {part}", moments < made),
            ("until the plan was renewed", (moments < view.now) & is_replanned),
            (f"while {who} is closed", ~is_open),
            ("for the changeover", moments > change),
            (f"while {who} cannot be loaded", ~is_attended),
            *((f"for a free {t}", mask) for t, mask in self._shortages(step, moments).items()),
            (busy, ~is_free),
            *((f"for the hours of the skill {s}", own.stops(moments)) for s, own in absent),
            ("in gaps that are too short for it", ~has_room),
            ("so that it ends when it can be unloaded", ~can_end),
            *((f"for someone free with the skill {s}", own.stops(moments)) for s, own in taken),
            (f"for {mate}, {sharing}", moments < joined),
        ]
        found, left = defaultdict[str, float](float), np.ones(len(moments), bool)
        for cause, mask in masks:
            found[cause] += float(spans[left & mask].sum())
            left &= ~mask
        return sorted((pair for pair in found.items() if pair[1]), key=lambda pair: -pair[1])

    def _people(self, batch: int, to_spare: bool) -> list[tuple[str, Shortage]]:
        """A batch that pauses can begin as soon as it has the people for its first moment."""
        view, found = self._view, []
        length, pauses = (
            float(view.length[batch]),
            view.instance.machines[view.machine[batch]].pauses,
        )
        for need in view.needs.get(batch, ()):
            time = length if need.time is None else min(length, float(need.time) * view.ticks)
            offset = length - time if need.at == END else 0
            if time and not (pauses and offset):
                times = self._staff.too_few(need.skill, float(need.amount), to_spare)
                if to_spare:  # from its start on, the batch itself has them
                    times = times.before(float(view.start[batch]))
                found.append((need.skill, Shortage(times, offset, 0 if pauses else time)))
        return found

    def _last_part(self, step: int) -> tuple[str, int]:
        view = self._view
        ends = {
            view.jobs.ids[job]: int(view.end[batch]) for job, batch in self._parts.get(step, ())
        }
        return max(ends.items(), key=lambda pair: pair[1], default=("", 0))

    def _states(self, machine: int, moments: Times, length: float, own_begin: float) -> list[Mask]:
        """Whether it is open, can also be loaded, is free, stays so, and can then be unloaded."""
        available, loading, unloading, busy = self._lane(machine)
        closes, taken = available.end_at(moments), busy.next_begin(moments)
        is_attended = (closes > moments) & (loading.end_at(moments) > moments)
        is_free = is_attended & (busy.end_at(moments) < moments)
        pauses, taken = (
            self._instance.machines[machine].pauses,
            np.where(taken == own_begin, np.inf, taken),
        )
        has_room = is_free & ((taken if pauses else np.minimum(closes, taken)) >= moments + length)
        can_end = has_room & (pauses | (unloading.end_at(moments + length) > moments + length))
        return [closes > moments, is_attended, is_free, has_room, can_end]

    def _new_lane(self, machine: int) -> Lane:
        view = self._view
        own = (view.machine == machine) & ~view.on_machines("unlimited")
        begin, end = (view.start - view.changeover[0])[own], view.end[own]
        available, loading, unloading = map(self._stretches, view.calendars[machine])
        return Lane(
            available, loading, unloading, Stretches.of(begin.astype(float), end.astype(float))
        )

    def _stretches(self, hours: Hours | None) -> Stretches:
        windows = list(hours.within(Fraction(), self._view.makespan)) if hours else [(0, np.inf)]
        begin, end = (
            np.array([[float(t * self._view.ticks) for t in w] for w in windows]).reshape(-1, 2).T
        )
        return Stretches.of(begin, end)

    def _length(self, machine: int, step: int) -> float:
        name = self._instance.machines[machine].name
        return float(batch_length(self._instance, name, [step]) * self._view.ticks)

    def _name(self, machines: list[int]) -> str:
        own = [self._instance.machines[machine] for machine in machines]
        if len(own) == 1:
            return f"machine {own[0].name}" if own[0].name.isdecimal() else own[0].name
        group = own[0].group
        is_whole = own == [machine for machine in self._instance.machines if machine.group == group]
        return group if group and is_whole else "each of its machines"

    def _last_mate(self, step: int, batch: int) -> tuple[str, int]:
        """The other job of the load that is ready last, and when."""
        view = self._view
        mates = view.step[(view.batch == batch) & (view.job != view.jobs.steps.job[step])].tolist()
        times = {view.steps.ids[m]: max(self._ready(m, 0), self._last_part(m)[1]) for m in mates}
        return max(times.items(), key=lambda pair: pair[1], default=("", 0))

    def _full(self, step: int, batch: int, machines: list[int], since: int) -> str:
        view = self._view
        earlier = np.isin(view.machine, machines) & (view.start >= since) & ~view.kept
        earlier &= view.start < view.start[batch]
        full = self._loads + view.size[step] > view.capacity[view.machine]
        alike = [
            b
            for b in np.flatnonzero(earlier).tolist()
            if view.families.get(b) == view.families[batch]
        ]
        is_shared = self._instance.machines[view.machine[batch]].max_jobs != 1
        return " (those of its recipe are full)" * bool(is_shared and alike and full[alike].all())

    def _shortages(self, step: int, moments: Times) -> dict[str, Mask]:
        found = {}
        for tool, (amounts, times, free) in self._tools.items():
            brought = amounts[step - 1] if self._view.stays_held[step] else 0
            if amounts[step] > brought:
                found[tool] = free[np.searchsorted(times, moments)] < amounts[step] - brought
        return found

    @cached_property
    def _tools(self) -> dict[str, tuple[list[int], Times, Times]]:
        """What each step holds, the times at which that changes, and how many are free before."""
        found = {}
        for tool, (each, _) in self._view.steps.keyed("holds").items():
            changes = holdings(self._view, amounts := each.numerators.tolist())
            count = float(to_fraction(self._instance.tools[tool]) * each.denominator)
            times = np.array([time for time, _, _ in changes], float)
            found[tool] = amounts, times, count - np.cumsum([0.0, *(c[1] for c in changes)])
        return found

    @cached_property
    def _loads(self) -> NDArray[np.int64]:
        return self._view.totals(self._view.room)
