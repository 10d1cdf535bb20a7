"""Weights for sizes such that no batch weighs more than 1: dual feasible functions.

A size over half the capacity may weigh 1, say, since no two share a batch. Bounds built on
weights instead of on sizes count the room that cannot be filled.
"""

from collections.abc import Iterator

import highspy
import numpy as np

from batchwright.kernels.compiling import kernel
from batchwright.lp.highs import add_columns, new_model
from batchwright.model.exact import Floats, Ints

_MOST_CELLS = 200
_MOST_ROUNDS = 60
_TIERS = 16


def classic_weights(sizes: Ints, capacity: int, thresholds: int) -> Iterator[Floats]:
    """The families of Martello and Toth, of Fekete and Schepers, and of Carlier et al."""
    yield sizes / capacity
    for parts in range(1, 11):
        steps, rest = np.divmod(sizes * (parts + 1), capacity)
        yield np.where(rest == 0, sizes / capacity, steps / parts)
    edges = np.unique(np.minimum(sizes, capacity - sizes + 1))
    edges = edges[2 * edges <= capacity + 1]
    for edge in edges[:: max(1, -(-len(edges) // thresholds))].tolist():
        yield np.where(sizes > capacity - edge, 1, np.where(sizes < edge, 0, sizes / capacity))
        if 2 * edge <= capacity <= 20 * edge:
            small = np.minimum(sizes, capacity - sizes) // edge / (capacity // edge)
            half = np.where(2 * sizes == capacity, 0.5, small)
            yield np.where(2 * sizes > capacity, 1 - small, half)


class FittedWeights:
    """The best weights for a given mix of sizes, from the duals of its cutting-stock LP."""

    def __init__(self, sizes: Ints, capacity: int) -> None:
        self._cells = min(capacity, _MOST_CELLS)
        # Rounding sizes down keeps every real batch a batch.
        self._widths, self._row_of = np.unique(sizes * self._cells // capacity, return_inverse=True)
        rows = len(self._widths)
        self._model = new_model()
        self._model.addRows(rows, np.zeros(rows), np.full(rows, highspy.kHighsInf), 0, [], [], [])
        copies = np.where(self._widths > 0, self._cells // np.maximum(self._widths, 1), 0)
        self._add(np.diag(copies)[copies > 0], np.ones(np.count_nonzero(copies)))

    def allow_rejection(self, amount: Floats, price: Floats) -> None:
        """Let an `amount` of each unit stay unpacked at `price` apiece, pooled into tiers."""
        tier = np.minimum(price * _TIERS, _TIERS).astype(np.int64)
        worthwhile = (tier < _TIERS) & (amount > 0)
        pools, pool = np.unique((self._row_of * _TIERS + tier)[worthwhile], return_inverse=True)
        total = np.bincount(pool, amount[worthwhile]).astype(float)
        cost = np.bincount(pool, (amount * price)[worthwhile]) / total
        self._add(np.eye(len(self._widths))[pools // _TIERS], cost, total)

    def fit(self, amount: Floats) -> Floats:
        """A weight per unit, given the amount of each that is to be packed."""
        rows = len(self._widths)
        demand = np.bincount(self._row_of, amount, rows) * (self._widths > 0)
        upper = np.full(rows, highspy.kHighsInf)
        self._model.changeRowsBounds(rows, np.arange(rows, dtype=np.int32), demand, upper)
        best, last = np.zeros(self._cells + 1), np.zeros(self._cells + 1, np.int64)
        for _ in range(_MOST_ROUNDS):
            self._model.run()
            duals = np.zeros(rows)
            if self._model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                duals = np.maximum(self._model.getSolution().row_dual, 0) * (self._widths > 0)
            patterns = np.zeros((rows, rows))
            _best_patterns(self._widths, duals, best, last, patterns)
            if best[-1] < 1 + 1e-7:
                break
            patterns = np.unique(patterns[patterns @ duals > 1 + 1e-7], axis=0)
            self._add(patterns, np.ones(len(patterns)))
        weights: Floats = duals[self._row_of] / (max(best[-1], 1) * (1 + 1e-12))
        return weights

    def _add(self, columns: Floats, cost: Floats, upper: Floats | None = None) -> None:
        column, row = np.nonzero(columns)
        add_columns(self._model, cost, upper, column, row, columns[column, row])


@kernel
def _best_patterns(widths: Ints, duals: Floats, best: Floats, last: Ints, patterns: Floats) -> None:
    """An unbounded knapsack, and for each size the best pattern that holds one of it."""
    for room in range(len(best)):
        best[room], last[room] = 0.0, -1
        for row in range(len(widths)):
            if 0 < widths[row] <= room and best[room - widths[row]] + duals[row] > best[room]:
                best[room], last[room] = best[room - widths[row]] + duals[row], row
    for first in range(len(widths)):
        row, room = first, len(best) - 1
        while row >= 0:
            patterns[first, row] += 1
            room -= widths[row]
            row = last[room]
