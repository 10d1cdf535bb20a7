"""The nodes still to be solved, whose least bound is the bound on the whole problem."""

import heapq
import itertools
import math

from batchwright.exact.branch_price.node import Node

_MOST_IN_HEAP = 100_000


class Frontier:
    """Least bound first, except during a plunge, or depth first while memory is short."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._serial = itertools.count(0, -1)
        self._abandoned = math.inf

    @property
    def bound(self) -> float:
        waiting = [*self._stack, *(node for *_, node in self._heap[:1])]
        return min([self._abandoned, *(node.bound for node in waiting)])

    def add(self, nodes: list[Node], plunge: bool = False) -> None:
        """In a plunge the last of these nodes comes next, and its sibling if it leads nowhere."""
        self._stack += nodes
        if len(self._heap) < _MOST_IN_HEAP:
            while len(self._stack) > plunge * len(nodes):
                node = self._stack.pop(0)
                heapq.heappush(self._heap, (node.bound, next(self._serial), node))

    def abandon(self, node: Node) -> None:
        """A node that cannot be divided holds the bound down for good."""
        self._abandoned = min(self._abandoned, node.bound)

    def pop(self) -> Node | None:
        if self._stack:
            return self._stack.pop()
        return heapq.heappop(self._heap)[2] if self._heap else None
