"""After a move by hand, the other steps of its orders follow, and other loads wait if they must."""

import math
from typing import NamedTuple

import numpy as np

from batchwright.adjusting.standing import PUSHES, Standing
from batchwright.core.plant import NONE, Timetable
from batchwright.core.problem import Loading
from batchwright.model.exact import Ints
from batchwright.search.stakes import Stakes

_PRICE_OF_A_MOVE = 0.5  # stakes, so that a step stays in its load unless that is dear
_STAGES, _EFFORT_A_STAGE = 6, 15_000


class _Outcome(NamedTuple):
    fault: int  # but for the delay
    delay: int  # of the pinned batch
    cost: int
    timetable: Timetable


def make_way(standing: Standing, edited: Timetable, jobs: Ints) -> Timetable | None:
    """The batch of the last pin starts as in the `edited` plan, or as soon after that as it can.

    The `jobs` are those that were moved. If no plan keeps every rule, this is the nearest.
    """
    plant, pin = standing.plant, len(standing.plant.pins) - 1
    pinned, route_of = np.flatnonzero(edited.pin == pin), plant.operations["route"]
    since = int(edited.start[edited.loading.batch[np.isin(edited.loading.unit, pinned)]].max())
    plant.operations["was_on"][pinned], plant.pins["start"][pin] = NONE, since
    price = math.ceil(_PRICE_OF_A_MOVE * Stakes.of(plant).stake)
    standing.plant = plant._replace(move_cost=price)
    annealer, outcomes = standing.gentle_annealer(), list[_Outcome]()
    mates = np.unique(route_of[pinned])
    movers = mates[np.isin(plant.routes["job"][mates], jobs)]

    def note() -> None:
        best = annealer.best()
        if len(best.loading.unit) == len(edited.loading.unit):
            starts = best.start[best.loading.batch[np.isin(best.loading.unit, pinned)]]
            delay = int((starts - since).sum())
            outcomes.append(_Outcome(annealer.fault - delay, delay, annealer.rank[1], best))

    if annealer.start_from(edited):
        note()
    for routes in (movers, mates):  # the pinned batch's other orders stay if they can
        others = _without(standing, edited, routes)
        for push in PUSHES:
            if annealer.start_from(others):
                annealer.add(routes, push, reach=len(edited.start))
                note()
        if outcomes and annealer.start_from(_best(outcomes).timetable):
            own = np.flatnonzero(np.isin(route_of, routes))
            annealer.weights["fault"] = 30 * annealer.fault_price
            for stage in range(_STAGES):
                annealer.walk(_EFFORT_A_STAGE, annealer.stake * 0.4**stage, own)
            note()
        if outcomes and not _best(outcomes).fault:
            break
    return _best(outcomes).timetable if outcomes else None


def _best(outcomes: list[_Outcome]) -> _Outcome:
    return min(outcomes, key=lambda outcome: outcome[:3])


def _without(standing: Standing, timetable: Timetable, routes: Ints) -> Timetable:
    unit, batch, size, machine, _ = timetable.loading
    stays = ~np.isin(standing.plant.operations["route"][unit], routes)
    loading = Loading.of_pieces(unit[stays], batch[stays], size[stays], machine)
    return timetable._replace(loading=loading, start=timetable.start[np.unique(batch[stays])])
