"""When a plan has nobody to spare with a skill."""

from collections import defaultdict
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from batchwright.explaining.stretches import Stretches
from batchwright.model.instance import attendance_of
from batchwright.model.people import skills_of
from batchwright.model.roster import Duty, roster_of
from batchwright.model.view import PlanView

_ROUNDING = 1e-6  # of a person


class Staff:
    """Times are in the view's ticks."""

    def __init__(self, view: PlanView) -> None:
        self._view = view
        self.too_few = cache(self._too_few)

    def _too_few(self, skill: str, amount: float, to_spare: bool) -> Stretches:
        """When fewer than that are there, or are there and have nothing else to do."""
        view, changes, able = self._view, defaultdict[float, float](float, {0: 0}), set()
        attendance = attendance_of(view.instance, view.makespan)
        for person, hours in zip(view.instance.people, attendance, strict=True):
            if skill in skills_of(person):
                able.add(person.name)
                whole = Fraction(), view.makespan
                for comes, goes in hours.stretches(*whole) if hours else [whole]:
                    changes[float(comes * view.ticks)] += person.count
                    changes[float(goes * view.ticks)] -= person.count
        for duty in self._roster if to_spare else ():
            if duty.person in able:
                changes[round(duty.start * view.ticks)] -= duty.amount
                changes[round(duty.end * view.ticks)] += duty.amount
        times, steps = np.array(sorted(changes.items()), float).T
        is_short = np.cumsum(steps) < amount - _ROUNDING
        return Stretches.of(times[is_short], np.append(times[1:], np.inf)[is_short])

    @cached_property
    def _roster(self) -> list[Duty]:
        return roster_of(self._view)
