"""A node's LP without shop rules: how it is priced, divided and rounded."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.branching import (
    Choice,
    on_counts,
    on_group,
    on_pair,
    on_rejections,
)
from batchwright.exact.branch_price.by_release.master import ChainMaster
from batchwright.exact.branch_price.by_release.pricing import Pricer
from batchwright.exact.branch_price.by_release.settling import decide_anything, only_plan
from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.counting import fractional_counts
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.generation import Relaxation
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import TINY, Relaxed, Units
from batchwright.exact.branch_price.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading, Problem
from batchwright.model.exact import Floats, Ints


def units_of(problem: Problem) -> Units:
    time = max(1.0, float(problem.duration.mean()))
    penalties = problem.penalty[~problem.required]
    return Units(
        time,
        problem.time_cost * time or max(1.0, float(penalties.sum(dtype=float)) / problem.units),
    )


class ChainRelaxation(Relaxation):
    master: ChainMaster
    pricer: Pricer

    def __init__(self, problem: Problem, kinds: Kinds, incumbent: Incumbent, root: Node) -> None:
        self.problem, units = problem, units_of(problem)
        self.master = ChainMaster(kinds, problem.time_cost, units)
        self.pricer = Pricer(kinds, problem.time_cost, 2e-9 * units.cost)
        self.may_cut = kinds.units_a_batch < PARAMETERS.most_units_a_batch_for_cuts
        super().__init__(incumbent, root)
        self.master.add(Columns.singles(kinds))

    def widen(self, node: Node) -> None:
        """Take a looser node for a dive, with the columns where they are."""
        self.node = node
        self.master.enter(replace(node, low=self._low, origin=None))

    def improve(
        self, available: Ints, rounds: int, enough: float
    ) -> Generator[None, None, Relaxed | None]:
        """For dives: price the units still available until the value is low `enough`. No proofs."""
        self.pricer.enter(self.node, available)
        while True:
            relaxed = yield from self._solve_master()
            if relaxed is None or rounds == 0 or relaxed.value <= enough:
                return relaxed
            columns = yield from self._price(relaxed.duals, proving=False)
            if not columns.total or not self.master.add(columns):
                return relaxed
            rounds -= 1

    def choices(self, relaxed: Relaxed) -> list[Choice]:
        node, kinds, (columns, usage) = self.node, self.kinds, self._support(relaxed)
        if choices := _on_makespan(node, kinds, columns, usage, relaxed.makespan):
            return choices
        counts = fractional_counts(
            kinds, columns.traits, usage, self.master.rows, relaxed.duals.side
        )
        choices = on_counts(node, counts) + on_rejections(node, kinds, relaxed.rejected)
        if choices or kinds.is_pooled:
            return choices
        return on_group(node, kinds, columns, usage) or on_pair(node, kinds, columns, usage)

    def rounded(self, relaxed: Relaxed) -> Loading:
        columns, usage = self._support(relaxed)
        uses = np.floor(usage + 0.5).astype(np.int64)
        return columns.to_loading(self.problem, self.kinds, uses)

    def settle(self, node: Node, relaxed: Relaxed | None) -> list[Node] | None:
        if self.kinds.is_pooled:
            return None
        children = decide_anything(node, self.kinds)
        if not children and (loading := only_plan(node, self.problem, self.kinds)):
            self._incumbent.offer(loading)
        return children

    def _price(self, duals: Duals, proving: bool = True) -> Generator[None, None, Columns]:
        found: list[Columns] = []
        for _ in range(PARAMETERS.pricing_passes):
            columns, lowered = self.pricer.price(self.master.rows, duals)
            if proving:
                self._bound(lowered)
                yield
            if not columns.total or (proving and self.beaten):
                break
            if columns.total <= PARAMETERS.few_columns:
                return Columns.joined([*found, columns])
            columns, duals = self.pricer.thinned(columns, self.master.rows, duals)
            found.append(columns)
        return Columns.joined(found)

    def _tighten(self, relaxed: Relaxed) -> bool:
        broken = self.master.broken_time_rows(relaxed)
        self.master.add_rows(broken)
        return bool(broken)

    def _columns_of(self, loading: Loading) -> Columns:
        return Columns.of_loading(self.problem, self.kinds, loading)


def _on_makespan(
    node: Node, kinds: Kinds, columns: Columns, usage: Floats, makespan: float
) -> list[Choice]:
    """The LP treats dates after `low` as `low`. If that matters, halve the range."""
    traits = columns.traits
    if node.low == node.high or not columns.total:
        return []
    latest = int(kinds.release[columns.members].max())
    for group, machines in enumerate(kinds.machines.tolist()):
        mine = np.flatnonzero((traits[:, GROUP] == group) & (traits[:, DATE] > node.low))
        mine = mine[np.argsort(-traits[mine, DATE], kind="stable")]
        ends = traits[mine, DATE] + np.cumsum(traits[mine, LENGTH] * usage[mine]) / machines
        if len(mine) and ends.max() > makespan + TINY:
            middle = (node.low + min(node.high, max(latest, int(traits[mine[0], DATE])))) // 2
            return [Choice.only(replace(node, high=middle), replace(node, low=middle + 1))]
    end = int((kinds.release + kinds.duration)[columns.members].max())
    if max(node.low, makespan + TINY) < end <= node.high:
        return [Choice.only(replace(node, high=end - 1), replace(node, low=end))]
    return []
