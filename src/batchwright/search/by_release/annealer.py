"""One annealing walk, driven from Python in short bursts."""

import numpy as np

from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.timing import Timeline, cost_of, timeline_dates
from batchwright.search.by_release.annealing import Energy, anneal
from batchwright.search.by_release.state import BEST_COST, Draft, Plan, fill
from batchwright.search.cooling import Uphill
from batchwright.search.rng import Rng


class Annealer:
    """Walks on from a loading that may miss the horizon, and remembers the best feasible one."""

    def __init__(self, problem: Problem, rng: Rng) -> None:
        self._order = np.lexsort((problem.release, problem.duration, problem.family))
        self._problem = problem.only(self._order)
        self._dates, self._date_of = timeline_dates(self._problem)
        self._rng, self.uphill = rng, Uphill.zeros(1)
        self._draft = Draft.empty()

    def start_from(self, loading: Loading) -> None:
        problem = self._problem
        position = np.empty_like(self._order)
        position[self._order] = np.arange(problem.units)
        loading = loading._replace(unit=position[loading.unit])
        self._plan = Plan.empty(problem, self._date_of)
        self._timeline = Timeline.empty(self._dates, len(problem.capacity))
        fill(problem, self._plan, self._timeline, loading, cost_of(problem, loading))

    def walk(self, steps: int, energy: Energy) -> None:
        anneal(
            self._problem,
            self._plan,
            self._timeline,
            self._draft,
            energy,
            steps,
            self._rng,
            self.uphill,
        )

    @property
    def best_cost(self) -> int:
        return min(NEVER, int(self._plan.tally[BEST_COST]))

    def best(self) -> Loading:
        loading = self._plan.best(self._problem)
        return loading._replace(unit=self._order[loading.unit])
