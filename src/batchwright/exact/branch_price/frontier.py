"""The nodes still to be solved, whose least bound is the bound on the whole problem."""

import heapq
import itertools
import math
import threading
from dataclasses import dataclass, field

from batchwright.exact.branch_price.node import Node
from batchwright.exact.parameters import PARAMETERS

_MOST_IN_HEAP = 100_000


@dataclass
class _Pile:
    """One worker's nodes. Its LP has their parents' batches and cuts, so it is quickest at them."""

    heap: list[tuple[float, int, Node]] = field(default_factory=list)
    stack: list[Node] = field(default_factory=list)
    in_hand: float = math.inf  # the bound of the node that the worker is at

    @property
    def best(self) -> float:
        return self.heap[0][0] if self.heap else math.inf

    @property
    def bound(self) -> float:
        return min([self.best, self.in_hand, *(node.bound for node in self.stack)])


class Frontier:
    """Least bound first, except during a plunge, or depth first while memory is short.

    Workers on several threads may share it. Each has a number, and at most one node in hand.
    """

    def __init__(self) -> None:
        self._piles: list[_Pile] = []
        self._lock, self._serial = threading.Lock(), itertools.count(0, -1)
        self._abandoned = math.inf
        self.dead_ends = 0

    def enrol(self) -> int:
        with self._lock:
            self._piles.append(_Pile())
            return len(self._piles) - 1

    @property
    def bound(self) -> float:
        with self._lock:
            return min(self._abandoned, *(pile.bound for pile in self._piles))

    @property
    def waiting(self) -> int:
        """How many nodes are there for any worker to take."""
        return sum(len(pile.heap) for pile in self._piles)

    @property
    def is_open(self) -> bool:
        with self._lock:
            has_nodes = any(pile.bound < math.inf for pile in self._piles)
        return has_nodes and self.dead_ends < PARAMETERS.most_dead_ends

    def add(self, worker: int, nodes: list[Node], plunge: bool = False) -> None:
        """These take the place of the node in hand.

        In a plunge the last of them comes next, and its sibling if it leads nowhere.
        """
        with self._lock:
            pile = self._piles[worker]
            pile.stack, pile.in_hand = pile.stack + nodes, math.inf
            if len(pile.heap) < _MOST_IN_HEAP:
                while len(pile.stack) > plunge * len(nodes):
                    node = pile.stack.pop(0)
                    heapq.heappush(pile.heap, (node.bound, next(self._serial), node))

    def raise_bound(self, worker: int, bound: float) -> None:
        """Of the node in hand."""
        self._piles[worker].in_hand = bound

    def abandon(self, node: Node) -> None:
        """A node that cannot be divided holds the bound down for good."""
        with self._lock:
            self._abandoned = min(self._abandoned, node.bound)

    def take(self, worker: int, ceiling: int) -> Node | None:
        """The worker is done with its last node. `ceiling` is the cost of the best plan."""
        with self._lock:
            own, other = self._piles[worker], min(self._piles, key=lambda pile: pile.best)
            node = None
            if own.stack:
                node = own.stack.pop()
            elif own.heap and own.best - other.best <= PARAMETERS.stealing * (ceiling - own.best):
                node = heapq.heappop(own.heap)[2]
            elif other.heap:
                node = heapq.heappop(other.heap)[2]
            own.in_hand = node.bound if node else math.inf
            return node
