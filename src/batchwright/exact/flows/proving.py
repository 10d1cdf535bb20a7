"""The prover under the shop rules, for a shop of any size."""

from collections.abc import Iterator

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.shop import Shop
from batchwright.core.shop_scaling import relaxed
from batchwright.exact.flows.relaxation import FlowRelaxation
from batchwright.exact.kinds import Kinds
from batchwright.exact.parameters import PARAMETERS
from batchwright.exact.tree import Tree


class FlowProver:
    def __init__(self, shop: Shop, incumbent: Incumbent) -> None:
        self._shop, self._incumbent = shop, incumbent
        self.tree: Tree | None = None

    def run(self, least_lateness: int = 0) -> Iterator[None]:
        """Identical units are pooled. Only if that tree gets stuck does a second tell them apart."""
        shop, incumbent = self._shop, self._incumbent
        rules = [shop.units[name] for name in ("due", "late_cost", "late_fee", "longest")]
        for pooled in (True, False):
            kinds = Kinds.of(
                relaxed(shop),
                pooled,
                np.zeros(len(shop.units), np.int64),
                [*rules, *shop.length.T, *shop.uses.T],
            )
            if incumbent.closed or len(kinds.demand) > PARAMETERS.most_kinds:
                return
            relaxation = FlowRelaxation(shop, kinds, incumbent, least_lateness)
            self.tree = Tree(relaxation, incumbent, PARAMETERS.trials_in_flows)
            for loading in self.tree.search(relaxation.root):
                if loading is not None:
                    incumbent.offer(loading)
                yield
            if not kinds.is_pooled:
                return
