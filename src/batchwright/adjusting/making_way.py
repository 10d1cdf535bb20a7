"""After a move by hand, the other steps of its orders follow, and other loads wait if they must."""

import math
from typing import NamedTuple

import numpy as np

from batchwright.adjusting.standing import PUSHES, Standing
from batchwright.forms.plant import NONE, Timetable
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Ints
from batchwright.search.stakes import Stakes

_PRICE_OF_A_MOVE = 0.5  # stakes, so that a step stays in its load unless that is dear
_STAGES, _EFFORT_A_STAGE = 6, 15_000
_MOST_NEIGHBOURS = 30  # routes


class _Outcome(NamedTuple):
    fault: int  # but for the delay
    delay: int  # of the pinned batch, if it is to start at a given time
    cost: int
    timetable: Timetable


def make_way(standing: Standing, edited: Timetable, jobs: Ints, is_timed: bool) -> Timetable | None:
    """The batch of the last pin starts no sooner than in the `edited` plan; if `is_timed`, then.

    The `jobs` are those that were moved. If no plan keeps every rule, this is the nearest.
    """
    search = _Search(standing, edited, is_timed)
    mates = np.unique(standing.plant.operations["route"][search.pinned])
    movers = mates[np.isin(standing.plant.routes["job"][mates], jobs)]
    # Ever more routes are placed anew, for as long as that is needed.
    for routes in (movers, mates, np.append(mates, search.neighbours(mates))):
        search.place_anew(routes)
        if search.best and not (search.best.fault or search.best.delay):
            break
    return search.best.timetable if search.best else None


class _Search:
    def __init__(self, standing: Standing, edited: Timetable, is_timed: bool) -> None:
        plant, pin = standing.plant, len(standing.plant.pins) - 1
        self._plant, self._edited, self._is_timed = plant, edited, is_timed
        self.pinned = np.flatnonzero(edited.pin == pin)
        heads = plant.operations["head"][self.pinned]
        self._since = int(max(self._pinned_starts(edited).max(), heads.max()))
        plant.operations["was_on"][self.pinned] = NONE
        release = plant.shop.units["release"]
        release[self.pinned] = np.maximum(release[self.pinned], self._since)
        if is_timed:
            plant.pins["start"][pin] = self._since
        price = math.ceil(_PRICE_OF_A_MOVE * Stakes.of(plant).stake)
        standing.plant = plant._replace(move_cost=price)
        self._annealer = standing.gentle_annealer()
        self.best: _Outcome | None = None
        if self._annealer.start_from(edited):
            self._note()

    def _pinned_starts(self, timetable: Timetable) -> Ints:
        loading = timetable.loading
        return timetable.start[loading.batch[np.isin(loading.unit, self.pinned)]]

    def _note(self) -> None:
        annealer, timetable = self._annealer, self._annealer.best()
        if len(timetable.loading.unit) == len(self._edited.loading.unit):
            delay = int((self._pinned_starts(timetable) - self._since).sum()) * self._is_timed
            outcome = _Outcome(annealer.fault - delay, delay, annealer.rank[1], timetable)
            self.best = min(self.best or outcome, outcome, key=lambda own: own[:3])

    def neighbours(self, mates: Ints) -> Ints:
        """The routes that are under way when the pinned ones are, and so may hold their tools."""
        operations, (unit, batch, *_) = self._plant.operations, self._edited.loading
        own, start, count = operations[unit], self._edited.start[batch], len(self._plant.routes)
        begin, end = np.full(count, NEVER), np.zeros(count, np.int64)
        np.minimum.at(begin, own["route"], start)
        np.maximum.at(end, own["route"], start + own["shortest"])
        first, pinned = operations[self._plant.routes["first"][mates]], operations[self.pinned]
        until = self._since + (pinned["shortest"] + pinned["tail"]).max()
        since = until - (first["shortest"] + first["tail"]).max()
        is_near = (begin < until) & (end > since)
        is_near[operations["route"][self._edited.pin != NONE]] = False
        near = np.flatnonzero(is_near)
        near = near[np.argsort(np.abs(begin[near] - since), kind="stable")[:_MOST_NEIGHBOURS]]
        return near[np.argsort(begin[near], kind="stable")]

    def place_anew(self, routes: Ints) -> None:
        """In this order, and then with a short search."""
        annealer, route_of = self._annealer, self._plant.operations["route"]
        others = self._edited.only(~np.isin(route_of[self._edited.loading.unit], routes))
        for push in PUSHES:
            if annealer.start_from(others):
                annealer.add(routes, push, reach=len(self._edited.start))
                self._note()
        if self.best and annealer.start_from(self.best.timetable):
            focus = np.flatnonzero(np.isin(route_of, routes))
            annealer.weights["fault"] = 30 * annealer.fault_price
            for stage in range(_STAGES):
                annealer.walk(_EFFORT_A_STAGE, annealer.stake * 0.4**stage, focus)
            self._note()
