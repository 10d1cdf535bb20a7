"""Branch-and-price: take a node, solve it, cut it, divide it, and now and then dive from it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading
from batchwright.exact.branching import Brancher
from batchwright.exact.diving import dive, is_whole, rounded
from batchwright.exact.frontier import Frontier
from batchwright.exact.generation import Relaxation
from batchwright.exact.master import Relaxed
from batchwright.exact.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.exact.pricing import time_prices
from batchwright.exact.settling import decide_anything, only_plan

Outcome = TypeVar("Outcome")


class Tree:
    def __init__(
        self, relaxation: Relaxation, incumbent: Incumbent, random: np.random.Generator
    ) -> None:
        self._relaxation, self._incumbent, self._random = relaxation, incumbent, random
        self._frontier, self._brancher = Frontier(), Brancher()
        self._dead_ends = self._dives = self._fruitless_dives = 0
        self._diving_rounds = self._plunge_depth = 0

    def search(self, root: Node) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        if root.low < self._incumbent.last_date <= root.high:
            root = yield from self._probe(root)
        self._frontier.add([root])
        while (
            self._dead_ends < PARAMETERS.most_dead_ends and (node := self._next_node()) is not None
        ):
            relaxation.enter(node)
            relaxed = yield from self._proving(self._solve_and_cut())
            if relaxed is not None:
                yield from self._divide(relaxed)
            elif not relaxation.beaten:
                self._abandon(relaxation.node)
        self._prove(math.inf)

    def _next_node(self) -> Node | None:
        time_cost, wanted = self._relaxation.problem.time_cost, self._incumbent.cost - 1
        while (node := self._frontier.pop()) is not None:
            high = min(node.high, wanted // time_cost) if time_cost else node.high
            if node.bound <= wanted and node.low <= high:
                return replace(node, high=high)
        return None

    def _probe(self, root: Node) -> Generator[Loading | None, None, Node]:
        """Duals for a plan as late as the incumbent rule out most makespans at one stroke."""
        relaxation = self._relaxation
        relaxation.enter(root, self._incumbent.last_date)
        relaxed = yield from self._proving(relaxation.solve())
        low, high = relaxation.makespans
        root = replace(relaxation.node, low=low, high=high)
        if relaxed is not None:
            yield from self._dive(relaxed)
        return root

    def _solve_and_cut(self) -> Generator[None, None, Relaxed | None]:
        relaxation = self._relaxation
        relaxed = yield from relaxation.solve()
        self._brancher.learn(relaxation.node, relaxed.value if relaxed else self._incumbent.cost)
        if (
            relaxation.exchanging
            or not self._dives
            or relaxation.kinds.units_a_batch >= PARAMETERS.most_units_a_batch_for_cuts
        ):
            return relaxed
        for _ in range(PARAMETERS.cut_rounds):
            crowded = len(relaxation.kinds.cuts) > PARAMETERS.most_cuts
            if relaxed is None or crowded or not relaxation.cut(relaxed, PARAMETERS.cuts_a_round):
                break
            before, gap = relaxed.value, self._incumbent.cost - relaxed.value
            relaxed = yield from relaxation.solve()
            if relaxed and relaxed.value - before < PARAMETERS.least_cut_gain * gap:
                break
        return relaxed

    def _divide(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        node, (low, high) = relaxation.node, relaxation.makespans
        if whole := is_whole(relaxed):
            yield rounded(relaxation, relaxed)
            if relaxation.beaten:
                return
        children = [
            replace(child, low=max(child.low, low), high=min(child.high, high))
            for child in self._brancher.divide(node, relaxation.master, relaxed)
        ]
        share = PARAMETERS.diving_share / (1 + self._fruitless_dives / 3)
        dive_is_due = self._diving_rounds < share * relaxation.rounds
        # Dives end better once the counts are whole, so all but the first plunge towards that.
        counting = bool(children) and children[0].counts != node.counts
        may_plunge = self._dives > 0 and self._plunge_depth < PARAMETERS.deepest_plunge
        plunge = dive_is_due and counting and may_plunge
        self._frontier.add(children, plunge)
        if plunge:
            self._plunge_depth += 1
        elif not whole and (dive_is_due or not children):
            yield from self._dive(relaxed)
        if not children:
            self._abandon(node, retry=not whole)

    def _dive(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation, incumbent = self._relaxation, self._incumbent
        rounds, cost = relaxation.rounds, incumbent.cost
        if not self._dives:
            rows = relaxation.master.rows
            incumbent.time_prices = time_prices(rows, relaxed.duals.side, relaxation.kinds)
        retries = PARAMETERS.dive_retries if self._dives else 0
        yield (yield from dive(relaxation, relaxed, cost - 1, retries, self._random))
        self._diving_rounds += relaxation.rounds - rounds + 2 * self._plunge_depth
        self._dives, self._plunge_depth = self._dives + 1, 0
        self._fruitless_dives = self._fruitless_dives + 1 if incumbent.cost == cost else 0

    def _proving(self, work: Generator[None, None, Outcome]) -> Generator[None, None, Outcome]:
        """Do the work, publishing the bound at each of its pauses."""
        while True:
            try:
                next(work)
            except StopIteration as done:
                outcome: Outcome = done.value
                return outcome
            self._prove(self._relaxation.node.bound)
            yield

    def _prove(self, current: float) -> None:
        self._incumbent.prove(math.ceil(min(current, self._frontier.bound, self._incumbent.cost)))

    def _abandon(self, node: Node, retry: bool = False) -> None:
        problem, kinds = self._relaxation.problem, self._relaxation.kinds
        if node.bound > self._incumbent.cost - 1:
            return
        if kinds.is_pooled or self._relaxation.exchanging:
            self._dead_ends += 1
            # A tree that tells so many units apart is slower than more cuts and dives here.
            if retry and problem.units >= PARAMETERS.least_units_for_retries:
                self._frontier.add([replace(node, origin=None)])
            else:
                self._frontier.abandon(node)
        elif children := decide_anything(replace(node, origin=None), kinds):
            self._frontier.add(children)
        elif loading := only_plan(node, problem, kinds):
            self._incumbent.offer(loading)
