"""The best plan and the best bound so far, shared by everything that works on a problem."""

import threading
from collections.abc import Callable
from functools import partial

from batchwright.forms.plant import Plant, Timetable
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.sequencing import sequence_cost
from batchwright.forms.shop import Shop
from batchwright.forms.timing import cost_of
from batchwright.model.exact import Floats, Ints


class Incumbent:
    def __init__(self, problem: Problem | Shop | Plant) -> None:
        self.problem = problem
        dearest, problem = problem.dearest, problem.shop if isinstance(problem, Plant) else problem
        self._cost_of = (
            partial(sequence_cost, problem)
            if isinstance(problem, Shop)
            else partial(cost_of, problem)
        )
        self._release = problem.units["release"] if isinstance(problem, Shop) else problem.release
        self._lock = threading.Lock()
        self.loading: Loading | None = None
        self.timetable: Timetable | None = None  # for a plant, whose cost has the price of moves
        self.settled = False  # no plan costs less with that price, which bounds leave out
        # Until there is a plan, a bound that reaches this cost proves that none exists.
        self.cost = min(dearest, NEVER - 2) + 1
        self.bound = 0
        # To guide searches, the LP's prices: of a time step from some dates on, and of each unit.
        self.time_prices: tuple[Ints, Floats] | None = None
        self.unit_prices: Floats | None = None
        self.on_gain: Callable[[str, int], None] | None = None  # of a "plan" or a "bound"

    def offer(self, loading: Loading) -> int:
        """Keep the loading if it is feasible and the cheapest yet; returns its cost."""
        cost = self._cost_of(loading)
        self._keep(loading, cost, None)
        return cost

    def offer_timed(self, timetable: Timetable) -> None:
        self._keep(timetable.loading, timetable.cost, timetable)

    def _keep(self, loading: Loading, cost: int, timetable: Timetable | None) -> None:
        with self._lock:
            if cost < min(self.cost, NEVER):
                self.timetable, self.loading, self.cost = timetable, loading, cost
                if self.on_gain:
                    self.on_gain("plan", cost)

    def prove(self, bound: int) -> None:
        """Record that no plan cheaper than the incumbent costs less than `bound`."""
        with self._lock:
            if min(bound, self.cost) > self.bound:
                self.bound = min(bound, self.cost)
                if self.on_gain:
                    self.on_gain("bound", self.bound)

    @property
    def planned(self) -> bool:
        return self.loading is not None

    @property
    def last_date(self) -> int:
        """The latest release among the units that the plan accepts."""
        return 0 if self.loading is None else int(self._release[self.loading.unit].max(initial=0))

    @property
    def closed(self) -> bool:
        return self.bound >= self.cost or self.settled
