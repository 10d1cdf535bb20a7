"""The most profitable batch of lots: a bounded knapsack with several limits.

The limits are weighed into one (a surrogate), which gives the order of the items and the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from batchwright.model.exact import Floats, Ints
from batchwright.runtime.compiling import int64, subkernel
from batchwright.runtime.records import Record, Records

_WEIGHINGS = 14
_TOLERANCE = 2e-4  # of the profit; a search that could gain less is not made


class Item(Record):
    lot: int
    most: int
    taken: int
    best: int
    gain: float
    weight: float
    ratio: float


class Knapsack(NamedTuple):
    items: Records[Item]
    needs: Ints  # [lot, limit]: of one unit; the first is its size
    limits: Ints
    room: Ints  # by limit
    prices: Floats  # [tried or best, limit]: its weight in the surrogate
    loads: Floats  # by limit

    @classmethod
    def allocate(cls, needs: Ints) -> "Knapsack":
        lots, limits = needs.shape
        room, prices = np.zeros(limits, np.int64), np.zeros((2, limits))
        return cls(Item.zeros(lots), needs, room.copy(), room, prices, np.zeros(limits))


@subkernel
def fitting(sack: Knapsack, lot: int, most: int) -> int:
    for limit in range(len(sack.room)):
        if sack.needs[lot, limit] * most > sack.room[limit]:
            most = sack.room[limit] // sack.needs[lot, limit]
    return most


@subkernel
def fill(sack: Knapsack, count: int, wanted: float, most_nodes: int) -> tuple[float, float]:
    """The profit of the items' `best`, or 0 if none beats `wanted`; and a bound on any profit."""
    bound = _weigh(sack, count, wanted)
    if bound <= wanted:
        return 0.0, bound
    greedy = _fill_evenly(sack, count)
    best, complete = _search(sack, count, max(wanted, greedy), most_nodes)
    return best * (best > wanted), min(bound, best * (1 + _TOLERANCE)) if complete else bound


@subkernel
def _take(sack: Knapsack, item: Item, units: int) -> float:
    item.taken += units
    for limit in range(len(sack.room)):
        sack.room[limit] -= units * sack.needs[item.lot, limit]
    return units * item.gain


@subkernel
def _sort(sack: Knapsack, count: int, row: int) -> None:
    """Best first by one row of the prices. The last item is spare."""
    items = sack.items
    for index in range(count):
        items[-1], weight = items[index], 1e-300
        for limit in range(len(sack.room)):
            weight += (
                sack.prices[row, limit] * sack.needs[items[-1].lot, limit] / sack.limits[limit]
            )
        items[-1].weight, items[-1].ratio = weight, items[-1].gain / weight
        while index and items[index - 1].ratio < items[-1].ratio:
            items[index] = items[index - 1]
            index -= 1
        items[index] = items[-1]


@subkernel
def _weigh(sack: Knapsack, count: int, wanted: float) -> float:
    """Shift the prices towards the fullest limit in ever smaller steps. Gives Dantzig's bound."""
    least, limits, prices, loads = math.inf, len(sack.room), sack.prices, sack.loads
    for limit in range(limits):
        prices[0, limit] = 1 / limits
    for weighing in range(_WEIGHINGS if limits > 1 else 1):
        _sort(sack, count, int64(0))
        bound, room, fullest = 0.0, 1.0, 0
        for limit in range(limits):
            loads[limit] = 0
        for item in sack.items[:count]:
            units = min(item.most, max(0.0, room) / item.weight)
            bound, room = bound + units * item.gain, room - units * item.weight
            for limit in range(limits if units else 0):
                loads[limit] += units * sack.needs[item.lot, limit] / sack.limits[limit]
        for limit in range(limits):
            prices[1, limit] = prices[0, limit] if bound < least else prices[1, limit]
            fullest = limit if loads[limit] > loads[fullest] else fullest
        least = min(least, bound)
        if least <= wanted:
            break
        for limit in range(limits):
            prices[0, limit] += 0.8 * 0.7**weighing * ((limit == fullest) - prices[0, limit])
    return least * (1 + 1e-12)


@subkernel
def _fill_evenly(sack: Knapsack, count: int) -> float:
    """Greedily, a few units at a time. A limit's price rises as it fills (Toyoda, 1975)."""
    items, profit = sack.items, 0.0
    _sort(sack, count, int64(1))
    while True:
        chosen, best = -1, 0.0
        for index in range(count):
            item, weight = items[index], 0.0
            for limit in range(len(sack.room)):
                price = sack.prices[1, limit] + 1e-3
                weight += price * sack.needs[item.lot, limit] / (sack.room[limit] + 1e-9)
            if item.gain > best * weight and fitting(sack, item.lot, item.most - item.taken):
                chosen, best = index, item.gain / weight
        if chosen < 0:
            break
        item = items[chosen]
        units = 1 + fitting(sack, item.lot, item.most - item.taken) // 4
        profit += _take(sack, item, units)
    for item in items[:count]:
        item.best = item.taken
        _take(sack, item, -item.taken)
    return profit


@subkernel
def _search(sack: Knapsack, count: int, best: float, most_nodes: int) -> tuple[float, bool]:
    """Depth first, as many of each item as fit and then ever fewer. Also: whether it has ended."""
    items, profit, room, index = sack.items, 0.0, 1.0, 0
    for _ in range(most_nodes):
        if index < count and profit + room * items[index].ratio > best * (1 + _TOLERANCE):
            units = fitting(sack, items[index].lot, items[index].most)
        else:
            if index < count and index and items[index - 1].taken:  # fewer still would do worse
                room += items[index - 1].taken * items[index - 1].weight
                profit += _take(sack, items[index - 1], -items[index - 1].taken)
            while index and not items[index - 1].taken:
                index -= 1
            if not index:
                return best, True
            index, units = index - 1, -1
        profit += _take(sack, items[index], units)
        room, index = room - units * items[index].weight, index + 1
        if profit > best:
            best = profit
            for item in items[:count]:
                item.best = item.taken
    return best, False
