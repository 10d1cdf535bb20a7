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
from batchwright.bounds.diving import dive, rounded
from batchwright.bounds.generation import Relaxation
from batchwright.bounds.kinds import Kinds
from batchwright.bounds.master import TINY, Relaxed
from batchwright.bounds.node import Node
from batchwright.model.incumbent import Incumbent
from batchwright.model.problem import Loading, Problem

Outcome = TypeVar("Outcome")

MOST_KINDS = 12_000
_MOST_OPEN_NODES = 100_000
_DIVING_SHARE = float(os.environ.get("DS", 0.25))
_STRONG = int(os.environ.get("ST", 1))


def branch_and_price(
    problem: Problem, incumbent: Incumbent, makespans: tuple[int, int], seed: int
) -> Iterator[Loading | None]:
    """Raises the incumbent's bound. Pauses often, sometimes with a loading worth trying.

    Pooling equal units and machines is much quicker, but leaves some nodes that cannot be divided.
    Only if those hold the bound down does a second tree tell everything apart.
    """
    random = np.random.default_rng(seed)
    for pooled in (True, False):
        kinds = Kinds.of(problem, pooled)
        if len(kinds.demand) > MOST_KINDS or incumbent.closed:
            return
        root = Node(*makespans, bound=float(incumbent.bound))
        yield from _Tree(problem, kinds, incumbent, root, random).search()
        if not kinds.is_pooled:
            return


class _Tree:
    def __init__(
        self,
        problem: Problem,
        kinds: Kinds,
        incumbent: Incumbent,
        root: Node,
        random: np.random.Generator,
    ) -> None:
        self._problem, self._incumbent, self._random = problem, incumbent, random
        self._relaxation = Relaxation(problem, kinds, incumbent, root)
        self._open: list[tuple[float, int, Node]] = []
        self._serial = itertools.count(0, -1)
        self._abandoned = math.inf  # the least bound of the nodes that could not be divided
        self._patience = 50
        self._dived_rounds = 0
        self.nodes = 0
        self._push(root)

    def search(self) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        while self._patience > 0 and (node := self._pop()) is not None:
            self.nodes += 1
            self._incumbent.stats = (self.nodes, relaxation.rounds, len(self._open), self._patience)
            relaxation.enter(node)
            relaxed = yield from self._proving(relaxation.solve())
            if relaxed is not None:
                yield from self._divide(relaxed)
            elif not relaxation.beaten:
                self._abandon(relaxation.node)
        self._prove(math.inf)

    def _divide(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        node, (low, high) = relaxation.node, relaxation.makespans
        whole = np.abs(relaxed.usage - np.rint(relaxed.usage)).max(initial=0) <= TINY
        if whole:
            yield rounded(relaxation, relaxed)
            if relaxation.beaten:
                return
        options = divisions(node, relaxation.master, relaxed, _STRONG)
        due = self._dived_rounds <= _DIVING_SHARE * relaxation.rounds
        if not whole and (due or not options):
            before = relaxation.rounds
            steps = 10 if self._dived_rounds == 0 else 30
            yield (yield from dive(relaxation, relaxed, steps, self._random))
            self._dived_rounds += relaxation.rounds - before
        if not options:
            self._abandon(node)
            return
        division = yield from self._strongest(options, relaxed)
        for child in division:
            self._push(replace(child, low=max(child.low, low), high=min(child.high, high)))

    def _strongest(self, options: list[Division], relaxed: Relaxed) -> Generator[None, None, Division]:
        """The division whose children's LPs rise most, judged without pricing."""
        if len(options) == 1:
            return options[0]
        master, scores = self._relaxation.master, []
        room = self._incumbent.cost - relaxed.value
        for division in options:
            score = 1.0
            for child in division:
                master.enter(child)
                trial = yield from master.solve()
                score *= min(room, max(1e-3 * room, trial.value - relaxed.value if trial else 0))
            scores.append(score)
            yield
        return options[int(np.argmax(scores))]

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
        least = min(current, self._abandoned, self._open[0][0] if self._open else math.inf)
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
        time_cost, wanted = self._problem.time_cost, self._incumbent.cost - 1
        while self._open:
            node = heapq.heappop(self._open)[2]
            high = min(node.high, wanted // time_cost) if time_cost else node.high
            if node.bound <= wanted and node.low <= high:
                return replace(node, high=high)
        return None
