"""The search side of `auto` for a works."""

from collections.abc import Generator, Iterator

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.forms.problem import NEVER
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Warmth
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.listed.dispatching import Dispatcher
from batchwright.search.listed.parameters import LISTED
from batchwright.search.router import Router

_UNTIL = 0.99  # of the budget


class WorksSearch:
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._plant, self._incumbent = plant, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.steps = Router(plant, incumbent, seed, stream)
        assert isinstance(self.steps.annealer, ListAnnealer)
        self._annealer, self._dispatcher = self.steps.annealer, Dispatcher(self.steps.annealer)
        self._choices = [plant.required | True] + [plant.required] * (not plant.required.all())

    def construct(self, earlier: Timetable | None) -> Iterator[None]:
        """Dispatch all orders by due date, then the required ones, and mend an old plan."""
        for accepted in self._choices:
            self._dispatcher.dispatch(accepted)
            self.steps.offer()
            yield
        if earlier:
            yield from self.steps.resume(earlier)

    def search(self, first: Timetable | None, budget: Budget) -> Iterator[None]:
        """From the best of some first lists, and then from the best plan of all."""
        start = yield from self._best_start(first, budget)
        spread = 1.0
        while True:
            yield from self.steps.resume(start)
            if not self._plant.move_cost:
                self._annealer.loosen(self._annealer.everything)
            warmth = Warmth(LISTED.first, LISTED.last).times(spread)
            yield from self.steps.anneal(LISTED.effort, warmth, budget, _UNTIL)
            start, spread = self._incumbent.timetable, 2 ** self._random.uniform(-1.5, 1)

    def _best_start(
        self, first: Timetable | None, budget: Budget
    ) -> Generator[None, None, Timetable | None]:
        """Where a move has its price, that is the plan in use."""
        if first and self._plant.move_cost:
            return first
        annealer, until = self._annealer, budget.spent + LISTED.dispatching
        best, rank = first, (0, first.cost) if first else (NEVER, NEVER)
        for turn in range(LISTED.most_dispatches):
            thrift, spread = 2 ** self._random.uniform(-4, 0), self._random.uniform(0, 2)
            self._dispatcher.dispatch(self._choices[turn % len(self._choices)], thrift, spread)
            self.steps.offer()
            if annealer.rank < rank:
                best, rank = annealer.best(), annealer.rank
            yield
            if budget.spent > until:
                break
        return best
