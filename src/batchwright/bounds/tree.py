"""Branch-and-price: take the node with the least bound, solve it, divide it."""

import heapq
import itertools
import math
import os
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from batchwright.bounds.branching import Division, divisions
from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.diving import dive, rounded
from batchwright.bounds.generation import Relaxation
from batchwright.bounds.kinds import Kinds
from batchwright.bounds.master import TINY, Relaxed
from batchwright.bounds.node import Node
from batchwright.bounds.pricing import time_prices
from batchwright.model.incumbent import Incumbent
from batchwright.model.problem import Loading, Problem

Outcome = TypeVar("Outcome")

_MOST_OPEN_NODES = 100_000
_DIVING_SHARE = float(os.environ.get("DS", 0.25))
_CUT_ROUNDS = int(os.environ.get("CR", 5))
_CUTS_A_ROUND = int(os.environ.get("CA", 15))
_MOST_CUTS = int(os.environ.get("CM", 80))
_CUT_GAIN = float(os.environ.get("CG", 0.03))
_PLUNGE = int(os.environ.get("PL", 20))
_PATIENCE = int(os.environ.get("PT", 20))


class Tree:
    def __init__(
        self, relaxation: Relaxation, incumbent: Incumbent, random: np.random.Generator
    ) -> None:
        self._relaxation, self._incumbent, self._random = relaxation, incumbent, random
        self._open: list[tuple[float, int, Node]] = []
        self._serial = itertools.count(0, -1)
        self._abandoned = math.inf  # the least bound of the nodes that could not be divided
        self._patience = 50
        self._dived_rounds = 0
        self.nodes = self._dives = self._depth = 0
        self._plunge: list[Node] = []

    def search(self, root: Node) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        if root.low < self._incumbent.last_date <= root.high:
            root = yield from self._probe(root)
        self._push(root)
        while self._patience > 0 and (node := self._pop()) is not None:
            self.nodes += 1
            self._incumbent.stats = (self.nodes, relaxation.rounds, len(self._open), self._patience, len(relaxation.kinds.cuts), self._dives)
            relaxation.enter(node)
            relaxed = yield from self._proving(self._solve_and_cut())
            if relaxed is not None:
                yield from self._divide(relaxed)
            elif not relaxation.beaten:
                self._abandon(relaxation.node)
        self._prove(math.inf)

    def _probe(self, root: Node) -> Generator[Loading | None, None, Node]:
        """Solve the root as if it ran as late as the incumbent. Those duals rule out most makespans."""
        relaxation = self._relaxation
        relaxation.enter(root, self._incumbent.last_date)
        relaxed = yield from self._proving(relaxation.solve())
        low, high = relaxation.makespans
        root = replace(relaxation.node, low=low, high=high)
        if relaxed is not None:
            yield from self._dive(relaxed)
        return root

    def _dive(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation, before = self._relaxation, self._relaxation.rounds
        patience = _PATIENCE if self._dives else 0
        if not self._dives:
            rows, kinds = relaxation.master.rows, relaxation.kinds
            self._incumbent.time_prices = time_prices(rows, relaxed.duals.side, kinds)
        self._dives += 1
        yield (yield from dive(relaxation, relaxed, self._incumbent.cost - 1, patience, self._random))
        self._dived_rounds += relaxation.rounds - before + 2 * self._depth
        self._depth = 0

    def _solve_and_cut(self) -> Generator[None, None, Relaxed | None]:
        """Cut while that closes a fair share of the node's gap."""
        relaxation = self._relaxation
        relaxed = yield from relaxation.solve()
        for _ in range(_CUT_ROUNDS if (self._dives or _DIVING_SHARE == 0) and relaxation.kinds.units_a_batch < 5 else 0):
            crowded = len(relaxation.kinds.cuts) > _MOST_CUTS
            if relaxed is None or crowded or not relaxation.cut(relaxed, _CUTS_A_ROUND):
                break
            before = relaxed.value
            relaxed = yield from relaxation.solve()
            if relaxed and relaxed.value - before < _CUT_GAIN * (self._incumbent.cost - before):
                break
        return relaxed

    def _divide(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        node, (low, high) = relaxation.node, relaxation.makespans
        whole = np.abs(relaxed.usage - np.rint(relaxed.usage)).max(initial=0) <= TINY
        if whole:
            yield rounded(relaxation, relaxed)
            if relaxation.beaten:
                return
        for sibling in self._plunge:
            self._push(sibling)
        self._plunge = []
        options = divisions(node, relaxation.master, relaxed, 1)
        children = [
            replace(child, low=max(child.low, low), high=min(child.high, high))
            for child in (options[0] if options else [])
        ]
        due = self._dived_rounds < _DIVING_SHARE * relaxation.rounds
        counting = bool(children) and children[0].counts != node.counts
        if due and self._dives and counting and self._depth < _PLUNGE:
            self._depth += 1
            self._plunge = children
            return
        for child in children:
            self._push(child)
        if not whole and (due or not options):
            yield from self._dive(relaxed)
        if not options:
            self._abandon(node)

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
        least = min(current, self._abandoned, *(node.bound for node in self._plunge))
        least = min(least, self._open[0][0] if self._open else math.inf)
        self._incumbent.prove(math.ceil(min(least, self._incumbent.cost)))

    def _abandon(self, node: Node) -> None:
        if node.bound <= self._incumbent.cost - 1:
            self._abandoned = min(self._abandoned, node.bound)
            self._patience -= self._relaxation.kinds.is_pooled

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._serial), node))
        if len(self._open) > _MOST_OPEN_NODES:
            self._open.sort()
            self._abandoned = min(self._abandoned, self._open[_MOST_OPEN_NODES // 2][0])
            del self._open[_MOST_OPEN_NODES // 2 :]

    def _pop(self) -> Node | None:
        time_cost, wanted = self._relaxation.problem.time_cost, self._incumbent.cost - 1
        while self._open or self._plunge:
            node = self._plunge.pop() if self._plunge else heapq.heappop(self._open)[2]
            high = min(node.high, wanted // time_cost) if time_cost else node.high
            if node.bound <= wanted and node.low <= high:
                return replace(node, high=high)
        return None
