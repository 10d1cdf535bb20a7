"""Branch and price: take a node, solve it, cut it, and divide it."""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TypeVar

from batchwright.exact.branch_price.branching import Brancher
from batchwright.exact.branch_price.frontier import Frontier
from batchwright.exact.branch_price.generation import Relaxation
from batchwright.exact.branch_price.master import Relaxed
from batchwright.exact.branch_price.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading

Outcome = TypeVar("Outcome")
_NAP = 0.0005


class Tree:
    """One worker's view of a tree. Another joins it by naming this one as its `host`."""

    def __init__(
        self, relaxation: Relaxation, incumbent: Incumbent, trials: int, host: "Tree | None" = None
    ) -> None:
        self._relaxation, self._incumbent = relaxation, incumbent
        self.frontier: Frontier = host.frontier if host else Frontier()
        self._brancher: Brancher = host._brancher if host else Brancher(trials)
        self._worker = self.frontier.enrol()

    def search(self, root: Node) -> Iterator[Loading | None]:
        """Raises the incumbent's bound. Pauses often, sometimes with a loading worth trying."""
        self.frontier.add(self._worker, [root])
        yield from self.work()

    def work(self) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        while self.frontier.is_open:
            if (node := self._next_node()) is None:
                if self.frontier.is_open:  # another worker has the last nodes in hand
                    time.sleep(_NAP)
                    yield None
                continue
            relaxation.enter(node)
            relaxed = yield from self._proving(self._solve_and_cut())
            if relaxed is not None:
                yield from self._divide(relaxed)
            elif not relaxation.beaten:
                self._settle(relaxation.node, None)
        self._prove(math.inf)

    def _next_node(self) -> Node | None:
        time_cost, wanted = self._relaxation.master.time_cost, self._incumbent.cost - 1
        while (node := self.frontier.take(self._worker, wanted + 1)) is not None:
            high = min(node.high, wanted // time_cost) if time_cost else node.high
            if node.bound <= wanted and node.low <= high:
                return replace(node, high=high)
        return None

    @property
    def _may_cut(self) -> bool:
        return self._relaxation.may_cut

    def _solve_and_cut(self) -> Generator[None, None, Relaxed | None]:
        relaxation = self._relaxation
        relaxed = yield from relaxation.solve()
        self._brancher.learn(relaxation.node, relaxed.value if relaxed else self._incumbent.cost)
        for _ in range(PARAMETERS.cut_rounds * self._may_cut):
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
        if not len(relaxed.fractional):
            yield relaxation.rounded(relaxed)
            if relaxation.beaten:
                return
        children = yield from self._brancher.divide(
            relaxation.choices(relaxed), relaxation.master, relaxed, self._incumbent.cost
        )
        children = [replace(c, low=max(c.low, low), high=min(c.high, high)) for c in children]
        yield from self._add_children(children, relaxed)
        if not children:
            self._settle(node, relaxed)

    def _add_children(self, children: list[Node], _: Relaxed) -> Iterator[Loading | None]:
        if children:
            self.frontier.add(self._worker, children)
        yield None

    def _settle(self, node: Node, relaxed: Relaxed | None) -> None:
        if node.bound > self._incumbent.cost - 1:
            return
        node = replace(node, origin=None)
        if (instead := self._relaxation.settle(node, relaxed)) is None:
            self.frontier.dead_ends += 1
            self._give_up(node, relaxed)
        else:
            self.frontier.add(self._worker, instead)

    def _give_up(self, node: Node, _: Relaxed | None) -> None:
        self.frontier.abandon(node)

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
        self.frontier.raise_bound(self._worker, current)
        self._incumbent.prove(math.ceil(min(self.frontier.bound, self._incumbent.cost)))
