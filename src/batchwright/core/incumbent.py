"""The best plan and the best bound so far, shared by everything that works on a problem."""

import threading

from batchwright.core.problem import NEVER, Loading, Problem
from batchwright.core.timing import cost_of
from batchwright.model.exact import Floats, Ints


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lock = threading.Lock()
        self.loading: Loading | None = None
        # Until there is a plan, a bound that reaches this cost proves that none exists.
        self.cost = problem.dearest + 1
        self.bound = 0
        # What the LP says a time step is worth from each of some dates on, to guide the search.
        self.time_prices: tuple[Ints, Floats] | None = None

    def offer(self, loading: Loading) -> int:
        """Keep the loading if it is feasible and the cheapest yet; returns its cost."""
        cost = cost_of(self._problem, loading)
        with self._lock:
            if cost < min(self.cost, NEVER):
                self.loading, self.cost = loading, cost
        return cost

    def prove(self, bound: int) -> None:
        """Record that no plan cheaper than the incumbent costs less than `bound`."""
        with self._lock:
            self.bound = max(self.bound, min(bound, self.cost))

    @property
    def last_date(self) -> int:
        """The latest release among the units that the plan accepts."""
        return (
            0
            if self.loading is None
            else int(self._problem.release[self.loading.unit].max(initial=0))
        )

    @property
    def closed(self) -> bool:
        return self.bound >= self.cost
