"""The search side of `auto` for a works."""

from collections.abc import Iterator

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import NONE, Plant, Timetable, works_of
from batchwright.forms.problem import NEVER
from batchwright.forms.works_times import latest_starts
from batchwright.model.exact import Floats, Mask
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Warmth
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.listed.parameters import LISTED
from batchwright.search.router import Router

_UNTIL = 0.99  # of the budget


def dispatch(annealer: ListAnnealer, accepted: Mask) -> None:
    """Whole orders by due date, each with its parts. Work that has begun or is pinned goes first."""
    plant = annealer.plant
    annealer.start_from(None)
    annealer.add(np.flatnonzero(accepted), key=_by_due_date(plant))


def _by_due_date(plant: Plant) -> Floats:
    """By operation."""
    operations, route = plant.operations, plant.operations["route"]
    due = np.minimum(operations["due"], 2.0 * plant.latest_end) + operations["head"][
        plant.routes["first"]
    ][route] / (1 + plant.latest_end)
    latest = np.minimum(latest_starts(plant, works_of(plant)), 2.0 * plant.latest_end)
    key = due + LISTED.blend * (latest - due)
    holds = plant.holds[(plant.holds["taker"] == NONE) & (plant.holds["giver"] != NONE)]
    begun = np.isin(route, route[holds["giver"]]) | np.isin(
        route, route[operations["latest"] < NEVER]
    )
    is_timed = np.append(plant.pins["start"], NONE)[operations["pin"]] != NONE
    first = np.minimum(operations["latest"], NEVER) / NEVER - 3
    return np.where(begun, first * NEVER, np.where(np.isin(route, route[is_timed]), -NEVER, key))


class WorksSearch:
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._plant, self._incumbent = plant, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.steps = Router(plant, incumbent, seed, stream)
        assert isinstance(self.steps.annealer, ListAnnealer)
        self._annealer = self.steps.annealer

    def construct(self, earlier: Timetable | None) -> Iterator[None]:
        """Dispatch all orders by due date, then the required ones, and mend an old plan."""
        required = self._plant.required
        for accepted in [required | True] + [required] * (not required.all()):
            dispatch(self._annealer, accepted)
            self.steps.offer()
            yield
        if earlier:
            yield from self.steps.resume(earlier)

    def search(self, first: Timetable | None, budget: Budget) -> Iterator[None]:
        while True:
            yield from self.steps.resume(self._incumbent.timetable)
            warmth = Warmth(LISTED.first, LISTED.last)
            yield from self.steps.anneal(LISTED.effort, warmth, budget, _UNTIL)
