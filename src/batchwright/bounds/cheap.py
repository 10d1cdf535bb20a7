"""The bounds that cost a few passes over the jobs, combined."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from batchwright.bounds.fluid import Fluid, fluid_bound, machine_speeds, periods
from batchwright.bounds.levels import Levels
from batchwright.bounds.waste import Staircase, least_work, staircases
from batchwright.bounds.weights import FittedWeights, classic_weights
from batchwright.forms.problem import NEVER, Problem
from batchwright.model.exact import Floats, Ints

_WORK = 10_000_000  # units times sets of weights
_LEVEL_SAMPLES = 24


class CheapBounds:
    """Starts from plain sizes, which is valid for split jobs too; `sharpen` is for whole ones."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._edges = periods(problem)
        self._levels = Levels(problem)
        share = problem.size / problem.capacity.max()
        self._levels.consider([share])
        speed = problem.capacity.sum() / problem.capacity.max()
        self.guide: Fluid = fluid_bound(problem, self._edges, share, speed)
        self._bounds = self.guide.bounds
        self._least_work = 0

    @property
    def bound(self) -> int:
        least = float(self._by_period().min())
        return NEVER if least >= NEVER else math.ceil(least)

    def makespan_range(self, below: int) -> tuple[int, int]:
        """Where the makespan of any plan that costs less than `below` must lie."""
        problem = self._problem
        possible = np.flatnonzero(self._by_period() <= below - 1)
        if not len(possible):
            return 1, 0
        high = int(self._edges[possible[-1] + 1]) - 1
        if problem.time_cost:
            high = min(high, (below - 1) // problem.time_cost)
        return max(int(self._edges[possible[0]]), self.least_makespan), high

    @property
    def least_batches(self) -> Ints:
        return self._levels.by_unit(self._problem.units)

    @property
    def least_makespan(self) -> int:
        problem = self._problem
        ends = (problem.release + problem.duration)[problem.required]
        return max(self._levels.makespan_of(self._least_work), int(ends.max(initial=0)))

    def _by_period(self) -> Floats:
        least = self.least_makespan
        bounds = np.maximum(self._bounds, self._problem.time_cost * float(least))
        return np.where(self._edges[1:] <= least, np.inf, bounds)

    def sharpen(self) -> Iterator[None]:
        """Try better weights, pausing after each. The first pause leaves a good `guide`."""
        problem = self._problem
        capacity = int(problem.capacity.max())
        sizes, size_of = np.unique(problem.size, return_inverse=True)
        fitted = FittedWeights(problem.size, capacity)
        self._try(self._fit_to_prices())
        yield

        price = self._finite_prices()
        amount = np.bincount(size_of, problem.by_line(price * problem.duration))
        thresholds = min(500, 1 + _WORK // len(sizes))
        candidates = classic_weights(sizes, capacity, thresholds)
        most = max(1, _WORK // (10 * problem.units)) if problem.units > 10_000 else 1_000
        ranked = heapq.nlargest(most, candidates, key=lambda weight: float(weight @ amount))
        self._try(ranked[0][size_of])
        self._levels.consider(weight[size_of] for weight in ranked)
        self._least_work = least_work(self.staircases())
        yield

        order = self._levels.order
        samples = min(_LEVEL_SAMPLES, _WORK // (10 * problem.units), len(order) // 20)
        counts = np.linspace(len(order), 0, samples, endpoint=False).astype(int).tolist()
        before = self._levels.makespan
        for share in (counts[::5], [count for count in counts if count not in counts[::5]]):
            for count in share:
                longest = np.bincount(order[:count], minlength=problem.units).astype(np.float64)
                self._levels.consider([fitted.fit(problem.by_line(longest))])
                yield
            if self._levels.makespan == before:  # the classic weights were as good
                return
            self._least_work = least_work(self.staircases())

    def staircases(self) -> list[Staircase]:
        return staircases(self._problem, self.least_batches)

    def _finite_prices(self) -> Floats:
        price = np.where(np.isfinite(self.guide.price), self.guide.price, 0)
        return price if price.any() else np.ones(len(price))

    def _fit_to_prices(self) -> Floats:
        problem = self._problem
        amount = self._finite_prices() * problem.duration
        demand = problem.by_line(amount)
        demand = demand / (demand.mean() or 1.0)
        fitted = FittedWeights(problem.size, int(problem.capacity.max()))
        fitted.allow_rejection(demand, problem.penalty / np.maximum(amount, 1e-9))
        return fitted.fit(demand)

    def _try(self, weight: Floats) -> None:
        speed = float(machine_speeds(self._problem, weight).sum())
        fluid = fluid_bound(self._problem, self._edges, weight, speed)
        self._bounds = np.maximum(self._bounds, fluid.bounds)
        if fluid.bounds.min() > self.guide.bounds.min():
            self.guide = fluid
