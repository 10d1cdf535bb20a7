"""A knapsack's limits weighed into one, which orders its items and bounds its gain.

With many units to a batch, an order by size alone would leave the other limits to chance.
"""

import math
from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import Item, Knapsack, fill, fitting, take
from batchwright.forms.shop import Shop
from batchwright.kernels.compiling import int64, subkernel
from batchwright.model.exact import Floats

_WEIGHINGS = 14
_FIRST_SHIFT, _SHIFT_DECAY = 0.8, 0.7
_LEAST_PRICE = 1e-3
_PORTIONS = 4  # the greedy filling takes one of so many parts of what fits
_TOLERANCE = 2e-4
_TRIED, _BEST = int64(0), int64(1)


class Surrogate(NamedTuple):
    """The first limit is the capacity."""

    sack: Knapsack
    limits: Floats
    prices: Floats  # [tried or best, limit]: its weight in the surrogate
    loads: Floats  # by limit

    @classmethod
    def allocate(cls, shop: Shop) -> "Surrogate":
        sack, limits = Knapsack.allocate(shop, len(shop.units)), 1 + shop.uses.shape[1]
        sack.room["tolerance"] = _TOLERANCE
        return cls(sack, np.zeros(limits), np.zeros((2, limits)), np.zeros(limits))


@subkernel
def fill_weighed(surrogate: Surrogate, count: int, wanted: float) -> tuple[float, float]:
    """The gain of the items' `best`, or 0 if none beats `wanted`; and a bound on any gain."""
    sack = surrogate.sack
    for limit in range(len(surrogate.limits)):
        surrogate.limits[limit] = max(1, _left(sack, limit))
    bound = _weigh(surrogate, count, wanted)
    if bound <= wanted:
        return 0.0, bound
    greedy = _fill_evenly(surrogate, count)
    sack.room[0].weight = 1.0
    best, searched = fill(sack, count, sack.room[0].size, max(wanted, greedy))
    return best * (best > wanted), min(bound, searched * (1 + 1e-12))


@subkernel
def _left(sack: Knapsack, limit: int) -> int:
    left: int = sack.spare[limit - 1] if limit else sack.room[0].size
    return left


@subkernel
def _need(sack: Knapsack, item: Item, limit: int) -> int:
    need: int = sack.uses[item.kind, limit - 1] if limit else item.size
    return need


@subkernel
def _sort(surrogate: Surrogate, count: int, row: int) -> None:
    """Best first by one row of the prices. The item after the last is spare."""
    items = surrogate.sack.items
    for index in range(count):
        items[count], weight = items[index], 1e-300
        for limit in range(len(surrogate.limits)):
            share = _need(surrogate.sack, items[count], limit) / surrogate.limits[limit]
            weight += surrogate.prices[row, limit] * share
        items[count].weight, items[count].ratio = weight, items[count].gain / weight
        while index and items[index - 1].ratio < items[count].ratio:
            items[index] = items[index - 1]
            index -= 1
        items[index] = items[count]


@subkernel
def _weigh(surrogate: Surrogate, count: int, wanted: float) -> float:
    """Shift the prices towards the fullest limit in ever smaller steps. Gives Dantzig's bound."""
    sack, prices, loads = surrogate.sack, surrogate.prices, surrogate.loads
    least, limits = math.inf, len(loads)
    for limit in range(limits):
        prices[_TRIED, limit] = 1 / limits
    for weighing in range(_WEIGHINGS if limits > 1 else 1):
        _sort(surrogate, count, _TRIED)
        bound, room, fullest = 0.0, 1.0, 0
        for limit in range(limits):
            loads[limit] = 0
        for item in sack.items[:count]:
            units = min(item.copies, max(0.0, room) / item.weight)
            bound, room = bound + units * item.gain, room - units * item.weight
            for limit in range(limits if units else 0):
                loads[limit] += units * _need(sack, item, limit) / surrogate.limits[limit]
        for limit in range(limits):
            prices[_BEST, limit] = prices[_TRIED if bound < least else _BEST, limit]
            fullest = limit if loads[limit] > loads[fullest] else fullest
        least = min(least, bound)
        if least <= wanted:
            break
        shift = _FIRST_SHIFT * _SHIFT_DECAY**weighing
        for limit in range(limits):
            prices[_TRIED, limit] += shift * ((limit == fullest) - prices[_TRIED, limit])
    return least * (1 + 1e-12)


@subkernel
def _fill_evenly(surrogate: Surrogate, count: int) -> float:
    """Greedily, a few units at a time. A limit's price rises as it fills (Toyoda, 1975)."""
    sack, profit = surrogate.sack, 0.0
    _sort(surrogate, count, _BEST)
    while True:
        chosen, best, units = -1, 0.0, 0
        for index in range(count):
            item, weight = sack.items[index], 0.0
            for limit in range(len(surrogate.limits)):
                price = surrogate.prices[_BEST, limit] + _LEAST_PRICE
                weight += price * _need(sack, item, limit) / (_left(sack, limit) + 1e-9)
            if item.gain > best * weight:
                most = fitting(sack, item.kind, item.size, item.copies - item.taken)
                if most:
                    chosen, best, units = index, item.gain / weight, 1 + most // _PORTIONS
        if chosen < 0:
            break
        profit += take(sack, sack.items[chosen], units)
    for item in sack.items[:count]:
        item.best = item.taken
        take(sack, item, -item.taken)
    return profit
