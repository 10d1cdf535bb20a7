"""The search side of `auto` for a works."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.forms.problem import NEVER
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Warmth
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.listed.dispatching import Dispatcher
from batchwright.search.router import Router

_UNTIL = 0.99  # of the budget
_MOST_ENTRANTS = 100


class _Entrant(NamedTuple):
    rank: tuple[int, int]  # its faults, and its cost
    timetable: Timetable


def _best_of(field: list[_Entrant], count: int) -> list[_Entrant]:
    return sorted(field, key=lambda own: own.rank)[:count]


class WorksSearch:
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._plant, self._incumbent = plant, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.steps = Router(plant, incumbent, seed, stream)
        assert isinstance(self.steps.annealer, ListAnnealer)
        self._annealer, self._dispatcher = self.steps.annealer, Dispatcher(self.steps.annealer)
        self._tuning = self._annealer.tuning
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
        """A race: many short rounds from first lists, then longer ones from the best of those."""
        tuning, field = self._tuning, list[_Entrant]()
        while not field or budget.spent < tuning.heats:
            start = yield from self._start(first, budget)
            field.append((yield from self._round(start, tuning.heat_effort, budget, tuning.heats)))
            field = _best_of(field, _MOST_ENTRANTS)
        for stages_left in range(tuning.stages, 1, -1):
            field = _best_of(field, math.ceil(len(field) / tuning.thinning))
            share = (_UNTIL - budget.spent) / stages_left / len(field)
            for at, (_, start) in enumerate(field if len(field) > 1 else ()):
                until = budget.spent + share
                field[at] = yield from self._round(start, tuning.effort, budget, until)
        start = _best_of(field, 1)[0].timetable
        while True:
            yield from self._round(start, tuning.effort, budget, _UNTIL)
            start = self._incumbent.timetable

    def _round(
        self, start: Timetable | None, effort: float, budget: Budget, until: float
    ) -> Generator[None, None, _Entrant]:
        yield from self.steps.resume(start)
        if not self._plant.move_cost:
            self._annealer.loosen(self._annealer.everything)
        yield from self.steps.anneal(
            effort, Warmth(self._tuning.first, self._tuning.last), budget, until
        )
        return _Entrant(self._annealer.rank, self._annealer.best())

    def _start(
        self, first: Timetable | None, budget: Budget
    ) -> Generator[None, None, Timetable | None]:
        """The best of some first lists. Where a move has its price, it is the plan in use."""
        if first and self._plant.move_cost:
            return first
        annealer, until = self._annealer, budget.spent + self._tuning.dispatching
        best, rank = None, (NEVER, NEVER)
        for _ in range(self._tuning.most_dispatches):
            thrift, spread = 2 ** self._random.uniform(-4, 0), self._random.uniform(0, 2)
            self._dispatcher.dispatch(
                self._choices[self._random.integers(len(self._choices))], thrift, spread
            )
            self.steps.offer()
            if annealer.rank < rank:
                best, rank = annealer.best(), annealer.rank
            yield
            if budget.spent > until:
                break
        return best
