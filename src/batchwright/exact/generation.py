"""Column generation: the master LP and the pricer take turns until a node's bound stands still."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Problem
from batchwright.exact.columns import Columns
from batchwright.exact.exchanges import exchange_pairs
from batchwright.exact.kinds import Kinds
from batchwright.exact.master import TINY, Master, Relaxed
from batchwright.exact.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.exact.pricing import Curve, Duals, Pricer
from batchwright.exact.subset_rows import violated_cuts
from batchwright.model.exact import Ints


def units_of(problem: Problem) -> tuple[float, float]:
    """A typical length and a typical cost of a batch, to keep the LP's numbers near 1."""
    time = max(1.0, float(problem.duration.mean()))
    penalties = problem.penalty[~problem.required]
    return time, problem.time_cost * time or max(1.0, float(penalties.sum()) / problem.units)


class Relaxation:
    """The LP of one node at a time. `node` is that node, with all that is proven about it."""

    def __init__(
        self,
        problem: Problem,
        kinds: Kinds,
        incumbent: Incumbent,
        root: Node,
        exchanging: bool = False,
    ) -> None:
        self.problem, self.kinds, self._incumbent = problem, kinds, incumbent
        time_unit, cost_unit = units_of(problem)
        self.exchanging = exchanging
        exchanges = exchange_pairs(kinds) if exchanging else np.zeros((0, 2), np.int64)
        self.master = Master(kinds, problem.time_cost, time_unit, cost_unit, exchanges)
        self.pricer = Pricer(kinds, problem.time_cost, 2e-9 * cost_unit)
        self._seen_cost = -1
        self._kept_columns = 2 * len(kinds.demand) + 200
        self.rounds = 0
        self.enter(root)
        self.master.add(Columns.singles(kinds))

    def enter(self, node: Node, last_date: int = 0) -> None:
        """With a `last_date` the LP assumes a makespan no earlier; bounds hold regardless."""
        self.node = node
        self.curve: Curve | None = None
        self.master.forget_poor_columns(self._kept_columns)
        self._low = max(node.low, last_date)
        self.master.enter(replace(node, low=self._low))
        self.pricer.enter(node)
        self._relief_price = 2.0 * self._incumbent.cost
        self.master.price_relief(self._relief_price)

    def widen(self, node: Node) -> None:
        """Take a looser node for a dive, with the columns where they are."""
        self.node = node
        self.master.enter(replace(node, low=self._low))

    @property
    def makespans(self) -> tuple[int, int]:
        """The part of the node's range where a better plan might still be."""
        node = self.node
        return (
            (node.low, node.high)
            if self.curve is None
            else self.curve.hopeful(self._incumbent.cost)
        )

    @property
    def beaten(self) -> bool:
        """Whether the node is proven to hold nothing better than the incumbent."""
        return self.node.bound > self._incumbent.cost - 1

    def solve(self, centre: Duals | None = None) -> Generator[None, None, Relaxed | None]:
        """The node's LP optimum, near enough to branch on; None if it is beaten or HiGHS fails."""
        best = -math.inf if centre is None else self._bound(centre)
        raises, self.pricer.effort = 0, 2_000
        while not self.beaten:
            self._add_incumbent()
            relaxed = yield from self._solve_master()
            if relaxed is None:
                return None
            reachable = math.ceil(relaxed.value - TINY - 1e-12 * relaxed.value)
            if (
                reachable <= self.node.bound + 1 - TINY
                and best > -math.inf
                and relaxed.relief <= 1e-9
            ):
                return relaxed
            added = 0
            for duals in self._points(centre, relaxed.duals):
                found = []
                for _ in range(PARAMETERS.pricing_passes):
                    columns, lowered = self.pricer.price(self.master.rows, duals)
                    if (bound := self._bound(lowered)) > best:
                        best, centre = bound, lowered
                    yield
                    if not columns.total or self.beaten:
                        break
                    columns, duals = self.pricer.thinned(columns, self.master.rows, duals)
                    found.append(columns)
                if self.beaten:
                    return None
                if found and (added := self.master.add(Columns.joined(found))):
                    break
            if added:
                self.master.forget_poor_columns(2 * self._kept_columns)
            elif broken := self.master.broken_time_rows(relaxed):
                self.master.add_rows(broken)
            elif (
                self.pricer.unsure
                and self.pricer.effort * len(self.kinds.demand) < PARAMETERS.most_pricing_effort
            ):
                self.pricer.effort *= 5
            elif relaxed.relief > 1e-9 and raises < 4:
                raises, self._relief_price = raises + 1, 30 * self._relief_price
                self.master.price_relief(self._relief_price)
            else:
                return relaxed
        return None

    def cut(self, relaxed: Relaxed, most: int) -> bool:
        """Add subset-row cuts that the solution violates, if there are any."""
        used = relaxed.usage > TINY
        columns = self.master.columns.take(np.flatnonzero(used))
        cuts = violated_cuts(self.kinds, columns, relaxed.usage[used], most)
        self.master.add_cuts(cuts)
        return bool(cuts)

    def improve(
        self, available: Ints, rounds: int, enough: float
    ) -> Generator[None, None, Relaxed | None]:
        """For dives: price the units still available until the value is low `enough`. No proofs."""
        self.pricer.enter(self.node, available)
        while True:
            relaxed = yield from self._solve_master()
            if relaxed is None or rounds == 0 or relaxed.value <= enough:
                return relaxed
            duals, found = relaxed.duals, []
            for _ in range(PARAMETERS.pricing_passes):
                columns, _ = self.pricer.price(self.master.rows, duals)
                if not columns.total:
                    break
                columns, duals = self.pricer.thinned(columns, self.master.rows, duals)
                found.append(columns)
            if not found or not self.master.add(Columns.joined(found)):
                return relaxed
            rounds -= 1

    def _solve_master(self) -> Generator[None, None, Relaxed | None]:
        self.rounds += 1
        relaxed = yield from self.master.solve()
        yield
        return relaxed

    def _points(self, centre: Duals | None, duals: Duals) -> list[Duals]:
        """Wentges smoothing: price first part of the way to the best duals yet."""
        if centre is None or not PARAMETERS.wentges_smoothing:
            return [duals]
        side = (1 - PARAMETERS.wentges_smoothing) * duals.side
        side[: len(centre.side)] += PARAMETERS.wentges_smoothing * centre.side
        side[side < 1e-6 * side.max()] = 0
        cover = (
            PARAMETERS.wentges_smoothing * centre.cover
            + (1 - PARAMETERS.wentges_smoothing) * duals.cover
        )
        levels = (
            PARAMETERS.wentges_smoothing * centre.levels
            + (1 - PARAMETERS.wentges_smoothing) * duals.levels
        )
        return [Duals(cover, side, levels), duals]

    def _bound(self, lowered: Duals) -> float:
        curve = self.pricer.bound(self.master.rows, self.master.limits, lowered)
        self.curve = curve if self.curve is None else self.curve.raised_by(curve)
        if (proven := float(self.curve.bounds.min())) > self.node.bound:
            self.node = replace(self.node, bound=proven)
        return float(curve.bounds.min())

    def _add_incumbent(self) -> None:
        loading, cost = self._incumbent.loading, self._incumbent.cost
        if loading is None or len(loading.machine) > 50 * len(self.kinds.demand):
            return  # so many batches repeat a few, which pricing finds sooner
        if cost != self._seen_cost:
            self._seen_cost = cost
            self.master.add(Columns.of_loading(self.problem, self.kinds, loading))
