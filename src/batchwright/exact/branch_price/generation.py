"""Column generation: the master LP and the pricer take turns until a node's bound stands still."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import replace
from typing import Protocol

import numpy as np

from batchwright.exact.branch_price.branching import Choice
from batchwright.exact.branch_price.columns import Columns
from batchwright.exact.branch_price.duals import Curve, Duals
from batchwright.exact.branch_price.master import TINY, Master, Relaxed
from batchwright.exact.branch_price.node import Node
from batchwright.exact.branch_price.subset_rows import violated_cuts
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading
from batchwright.model.exact import Floats, Ints

_FIRST_EFFORT = 2_000


class Pricing(Protocol):
    effort: int  # steps of depth-first search for one knapsack
    unsure: bool  # whether that was too little somewhere

    def enter(self, node: Node) -> None: ...

    def bound(self, rows: Ints, limits: Floats, duals: Duals) -> Curve: ...


class Relaxation(ABC):
    """The LP of one node at a time. `node` is that node, with all that is proven about it."""

    master: Master
    pricer: Pricing
    may_cut: bool
    smoothing = PARAMETERS.wentges_smoothing

    def __init__(self, incumbent: Incumbent, root: Node) -> None:
        self.kinds, self._incumbent = self.master.kinds, incumbent
        self._seen_cost = -1
        self.rounds = 0
        self.enter(root)

    @property
    def _kept_columns(self) -> int:
        return 2 * len(self.kinds.demand) + 200

    @abstractmethod
    def choices(self, relaxed: Relaxed) -> list[Choice]:
        """The ways to divide the node, of the coarsest sort that there is."""

    @abstractmethod
    def rounded(self, relaxed: Relaxed) -> Loading:
        """The batches that the LP uses at least half, as a loading."""

    @abstractmethod
    def settle(self, node: Node, relaxed: Relaxed | None) -> list[Node] | None:
        """What takes the place of a node that offers no choice; None if nothing can."""

    @abstractmethod
    def _price(self, duals: Duals) -> Generator[None, None, Columns]:
        """Profitable batches. Passes `_bound` the duals at which there are none."""

    @abstractmethod
    def _tighten(self, relaxed: Relaxed) -> bool:
        """Add what the LP has left out so far and this solution violates, if anything."""

    @abstractmethod
    def _columns_of(self, loading: Loading) -> Columns: ...

    def enter(self, node: Node, last_date: int = 0) -> None:
        """With a `last_date` the LP assumes a makespan no earlier; bounds hold regardless."""
        self.node = node
        self.curve: Curve | None = None
        self.master.forget_poor_columns(self._kept_columns)
        self._low = max(node.low, last_date)
        self.master.enter(replace(node, low=self._low) if last_date else node)
        self.pricer.enter(node)
        self._relief_price = 2.0 * max(1, self._incumbent.cost - self.master.fixed_cost)
        self.master.price_relief(self._relief_price)

    @property
    def makespans(self) -> tuple[int, int]:
        """The part of the node's range where a better plan might still be."""
        if self.curve is None:
            return self.node.low, self.node.high
        return self.curve.hopeful(self._incumbent.cost)

    @property
    def beaten(self) -> bool:
        """Whether the node is proven to hold nothing better than the incumbent."""
        return self.node.bound > self._incumbent.cost - 1

    def solve(self) -> Generator[None, None, Relaxed | None]:
        """The node's LP optimum, near enough to branch on; None if it is beaten or the LP fails."""
        self._centre: tuple[float, Duals] | None = None
        raises, self.pricer.effort = 0, _FIRST_EFFORT
        while not self.beaten:
            self._add_incumbent()
            relaxed = yield from self._solve_master()
            if relaxed is None:
                return None
            reachable = math.ceil(relaxed.value - TINY - 1e-12 * relaxed.value)
            near = self._centre is not None and reachable <= self.node.bound + 1 - TINY
            near &= relaxed.relief <= 1e-9
            if not near and (yield from self._add_columns(relaxed.duals)):
                self.master.forget_poor_columns(2 * self._kept_columns)
            elif self.beaten:
                break
            elif self._tighten(relaxed):
                continue
            elif not near and self.pricer.unsure and self._may_try_harder():
                self.pricer.effort *= 5
            elif relaxed.relief > 1e-9 and raises < 4:
                raises, self._relief_price = raises + 1, 30 * self._relief_price
                self.master.price_relief(self._relief_price)
            else:
                return relaxed
        return None

    def cut(self, relaxed: Relaxed, most: int) -> bool:
        """Add subset-row cuts that the solution violates, if there are any."""
        cuts = violated_cuts(self.kinds, *self._support(relaxed), most)
        self.master.add_cuts(cuts)
        return bool(cuts)

    def _support(self, relaxed: Relaxed) -> tuple[Columns, Floats]:
        used = np.flatnonzero(relaxed.usage > TINY)
        return self.master.columns.take(used), relaxed.usage[used]

    def _may_try_harder(self) -> bool:
        return self.pricer.effort * len(self.kinds.demand) < PARAMETERS.most_pricing_effort

    def _solve_master(self) -> Generator[None, None, Relaxed | None]:
        self.rounds += 1
        relaxed = yield from self.master.solve()
        yield
        return relaxed

    def _add_columns(self, duals: Duals) -> Generator[None, None, bool]:
        """Wentges smoothing: price first part of the way to the best duals yet."""
        centre = self._centre if self.smoothing else None
        smoothed = centre and duals.towards(centre[1], self.smoothing)
        for point in filter(None, (smoothed, duals)):
            columns = yield from self._price(point)
            if self.beaten:
                break
            if columns.total and self.master.add(columns):
                return True
        return False

    def _bound(self, lowered: Duals) -> None:
        curve = self.pricer.bound(self.master.rows, self.master.limits, lowered)
        self.curve = curve if self.curve is None else self.curve.raised_by(curve)
        if (proven := float(self.curve.bounds.min())) > self.node.bound:
            self.node = replace(self.node, bound=proven)
        bound = float(curve.bounds.min())
        if self._centre is None or bound > self._centre[0]:
            self._centre = bound, lowered

    def _add_incumbent(self) -> None:
        loading, cost = self._incumbent.loading, self._incumbent.cost
        if loading is None or len(loading.machine) > 50 * len(self.kinds.demand):
            return  # so many batches repeat a few, which pricing finds sooner
        if cost != self._seen_cost:
            self._seen_cost = cost
            self.master.add(self._columns_of(loading))
