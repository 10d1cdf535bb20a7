"""What a broken rule costs the walk, family by family.

One price for all would rise for the sake of the last fault until nothing could move.
"""

import numpy as np

from batchwright.core.problem import REJECTED
from batchwright.model.exact import Ints
from batchwright.search.sequenced.state import Plan

_FEASIBLE_SHARE = 0.2  # of the walk, towards which the prices are steered
_RISE, _FALL = 1.15, 0.97  # after a burst
_LEAST, _AGAIN, _MOST = 0.1, 0.5, 1e5  # times the usual price
_STUBBORN = 4  # bursts in a row with a fault, after which a family gets half of the moves
_PATIENCE, _MORE_PATIENCE = 30, 8  # the same, after which its price starts again, so it can thaw


class FaultPrices:
    """For one round."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._patience = plan, np.full(len(plan.fault_prices), _PATIENCE)
        self._faulty_for = np.zeros(len(plan.fault_prices), np.int64)
        plan.fault_prices[:] = 1

    def steer(self, feasible_share: float) -> None:
        plan, prices = self._plan, self._plan.fault_prices
        if feasible_share >= _FEASIBLE_SHARE:
            prices[:], self._faulty_for[:] = np.maximum(_LEAST, prices * _FALL), 0
            return
        batch, family = plan.seats["batch"][: len(plan.shop.units)], plan.shop.units["family"]
        faults = np.where(batch == REJECTED, plan.shop.required, plan.batches["faulty"][batch])
        is_faulty = np.bincount(family, faults, len(prices)) > 0
        prices[is_faulty] = np.minimum(_MOST, prices[is_faulty] * _RISE)
        self._faulty_for = (self._faulty_for + 1) * is_faulty
        stuck = self._faulty_for > self._patience
        prices[stuck], self._faulty_for[stuck] = _AGAIN, _STUBBORN
        self._patience[stuck] += _MORE_PATIENCE

    def focus(self, units: Ints) -> Ints:
        stubborn = units[self._faulty_for[self._plan.shop.units["family"][units]] >= _STUBBORN]
        return np.append(units, np.resize(stubborn, len(units))) if len(stubborn) else units
