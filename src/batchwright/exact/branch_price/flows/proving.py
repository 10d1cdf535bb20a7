"""The prover under the shop rules, for a shop of any size."""

from collections.abc import Callable, Iterator

import numpy as np

from batchwright.exact.branch_price.flows.periods import Periods, first_cuts
from batchwright.exact.branch_price.flows.relaxation import FlowRelaxation
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.tree import Tree
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.shop import Shop

_LEAST_REPEATS = 10  # units for each kind


def suits_flows(shop: Shop) -> bool:
    """Where few jobs can be on time, or few differ, the LP is small and the quickest bound too."""
    if len(shop.units) > _LEAST_REPEATS * len(_kinds(shop, True).demand):
        return True
    if shop.term("time_cost") or shop.units["late_cost"].any():
        return False
    periods = Periods.of(shop, first_cuts(shop), shop.latest_end)
    return len(shop.units) + len(periods.begins) * periods.states <= PARAMETERS.most_small_rows


def _kinds(shop: Shop, pooled: bool) -> Kinds:
    rules = [shop.units[name] for name in ("due", "late_cost", "late_fee", "longest")]
    rules += [*shop.length.T, *shop.uses.T]
    return Kinds.of(shop.relaxation, pooled, np.zeros(len(shop.units), np.int64), rules)


def prove_by_flows(
    shop: Shop, incumbent: Incumbent, least_lateness: Callable[[], int] = int
) -> Iterator[None]:
    """Identical units are pooled. A second tree tells them apart if the first gets stuck.

    `least_lateness` gives what another bound has proven so far.
    """
    for pooled in (True, False):
        kinds = _kinds(shop, pooled)
        if incumbent.closed or len(kinds.demand) > PARAMETERS.most_kinds_in_flows:
            return
        relaxation = FlowRelaxation(shop, kinds, incumbent, least_lateness)
        tree = Tree(relaxation, incumbent, PARAMETERS.trials_in_flows)
        for loading in tree.search(relaxation.root):
            if loading is not None:
                incumbent.offer(loading)
            yield
        if not kinds.is_pooled:
            return
