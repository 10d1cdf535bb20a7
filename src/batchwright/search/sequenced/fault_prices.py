"""What a broken rule costs the walk, family by family.

One price for all would rise for the sake of the last fault until nothing could move.
"""

import numpy as np

from batchwright.forms.problem import REJECTED
from batchwright.model.exact import Ints
from batchwright.search.sequenced.state import Plan

_FEASIBLE_SHARE = 0.2  # of the walk, towards which the prices are steered
_RISE, _FALL = 1.15, 0.97  # after a burst
_LEAST, _AGAIN, _MOST = 0.1, 0.4, 1e5  # times the usual price
_FIRST_CEILING, _CEILING_RISE = 6.0, 1.3
_STRICT_FROM = 0.75  # of the round, from where no price starts again
_STUBBORN = 1.5  # times the usual price; from here on a faulty family gets half of the moves


class FaultPrices:
    """For one round. A price that reaches its ceiling starts again, so that its family can thaw."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._ceiling = plan, np.full(len(plan.fault_prices), _FIRST_CEILING)
        self._is_stubborn = np.zeros(len(plan.fault_prices), bool)
        plan.fault_prices[:] = 1

    def steer(self, feasible_share: float, progress: float) -> None:
        plan, prices = self._plan, self._plan.fault_prices
        if feasible_share >= _FEASIBLE_SHARE:
            prices[:], self._is_stubborn[:] = np.maximum(_LEAST, prices * _FALL), False
            return
        batch, family = plan.seats["batch"][: len(plan.shop.units)], plan.shop.units["family"]
        faults = np.where(batch == REJECTED, plan.shop.required, plan.batches["faulty"][batch])
        is_faulty = np.bincount(family, faults, len(prices)) > 0
        prices[is_faulty] = np.minimum(_MOST, prices[is_faulty] * _RISE)
        self._is_stubborn = is_faulty & (prices > _STUBBORN)
        if progress < _STRICT_FROM:
            stuck = prices > self._ceiling
            prices[stuck] = _AGAIN
            self._ceiling[stuck] *= _CEILING_RISE

    def focus(self, units: Ints) -> Ints:
        stubborn = units[self._is_stubborn[self._plan.shop.units["family"][units]]]
        return np.append(units, np.resize(stubborn, len(units))) if len(stubborn) else units
