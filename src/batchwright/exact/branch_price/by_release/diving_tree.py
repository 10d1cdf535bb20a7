"""The tree without shop rules, which also dives for plans now and then."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.by_release.diving import dive
from batchwright.exact.branch_price.by_release.pricing import time_prices
from batchwright.exact.branch_price.by_release.relaxation import ChainRelaxation
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import Relaxed
from batchwright.exact.branch_price.node import Node
from batchwright.exact.branch_price.tree import Tree
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading

_AT_EVERY_NODE = math.inf


def _diving_share(kinds: Kinds, is_large: bool, helps: bool) -> float:
    """A large tree is seldom finished, but its bound is often the optimum: a plan is missing."""
    one_machine, many_mates = len(kinds.group_of) == 1, kinds.units_a_batch > 3
    if is_large and one_machine and many_mates and kinds.release.any():
        return PARAMETERS.diving_share_beside_beam
    return _AT_EVERY_NODE if is_large and helps else PARAMETERS.diving_share


class DivingTree(Tree):
    _relaxation: ChainRelaxation

    def __init__(
        self,
        relaxation: ChainRelaxation,
        incumbent: Incumbent,
        random: np.random.Generator,
        host: "DivingTree | None" = None,
    ) -> None:
        trials = PARAMETERS.trials_by_release * relaxation.master.is_small
        super().__init__(relaxation, incumbent, trials, host)
        self._random = random
        self._is_large = relaxation.kinds.demand.sum() >= PARAMETERS.least_units_to_be_large
        self._share = _diving_share(relaxation.kinds, self._is_large, helps=host is not None)
        self._dives = self._fruitless_dives = self._diving_rounds = self._plunge_depth = 0

    def helper(self, random: np.random.Generator) -> "DivingTree":
        """A worker for another thread. It has an LP of its own, with the batches found so far."""
        own = self._relaxation
        root = Node(0, own.problem.latest_end)
        relaxation = ChainRelaxation(
            own.problem, own.kinds._replace(cuts={}), self._incumbent, root
        )
        relaxation.master.add(own.master.columns)
        helper = DivingTree(relaxation, self._incumbent, random, self)
        helper._dives, helper._fruitless_dives = 1, self._fruitless_dives
        return helper

    def search(self, root: Node) -> Iterator[Loading | None]:
        if root.low < self._incumbent.last_date <= root.high:
            root = yield from self._probe(root)
        yield from super().search(root)

    @property
    def _may_cut(self) -> bool:
        return self._dives > 0 and self._relaxation.may_cut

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

    def _add_children(self, children: list[Node], relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation = self._relaxation
        share = self._share / (1 + self._fruitless_dives / 3)
        if np.ptp(relaxation.kinds.duration) == 0:
            share = max(share, PARAMETERS.diving_share_in_bin_packing)
        dive_is_due = self._diving_rounds < share * relaxation.rounds
        # Dives end better once the counts are whole, so all but the first plunge towards that.
        counting = bool(children) and children[0].counts != relaxation.node.counts
        may_plunge = self._dives > 0 and self._plunge_depth < PARAMETERS.deepest_plunge
        plunge = dive_is_due and counting and may_plunge and share != _AT_EVERY_NODE
        if children:
            self.frontier.add(self._worker, children, plunge)
        if plunge:
            self._plunge_depth += 1
        elif len(relaxed.fractional) and (dive_is_due or not children):
            yield from self._dive(relaxed)

    def _dive(self, relaxed: Relaxed) -> Iterator[Loading | None]:
        relaxation, incumbent = self._relaxation, self._incumbent
        rounds, cost = relaxation.rounds, incumbent.cost
        if not self._dives:
            incumbent.time_prices = time_prices(relaxed.rows, relaxed.duals.side, relaxation.kinds)
            if incumbent.unit_prices is None:  # those of PDHG are smoother
                incumbent.unit_prices = relaxed.duals.cover[relaxation.kinds.kind_of]
        retries = PARAMETERS.dive_retries if self._dives else 0
        yield (yield from dive(relaxation, relaxed, cost - 1, retries, self._random))
        self._diving_rounds += relaxation.rounds - rounds + 2 * self._plunge_depth
        self._dives, self._plunge_depth = self._dives + 1, 0
        self._fruitless_dives = self._fruitless_dives + 1 if incumbent.cost == cost else 0

    def _give_up(self, node: Node, relaxed: Relaxed | None) -> None:
        # A tree that tells so many units apart is slower than more cuts and dives here.
        if self._is_large and relaxed is not None and len(relaxed.fractional):
            self.frontier.add(self._worker, [node])
        else:
            self.frontier.abandon(node)
