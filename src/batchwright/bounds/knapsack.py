"""At least the profit of the best batch among some units, by branch and bound.

Call `empty`, then `add_item` for each unit, then `fill`. Only the best items are kept. The others
are spilt, and count as a fluid that is as good as the best of them.
"""

from typing import NamedTuple

import numpy as np

from batchwright.core.problem import NEVER
from batchwright.core.shop import Shop
from batchwright.model.exact import Ints
from batchwright.runtime.compiling import subkernel
from batchwright.runtime.records import Record, Records

NO_BATCH = -1e300
END = -1  # the unit of the item after the last
_MOST_NODES = 1_000
_SPARE_ITEMS = 24


class Item(Record):
    unit: int
    size: int
    taken: int
    best: int
    rest: int  # the size of this item and all after it
    gain: float
    ratio: float


class Knapsack(NamedTuple):
    items: Records[Item]  # by falling ratio; the last has the best ratio and least size spilt
    used: Ints  # by resource

    @classmethod
    def allocate(cls, shop: Shop, room: int) -> "Knapsack":
        most_units = int(np.searchsorted(np.cumsum(np.sort(shop.units["size"])), room))
        items = Item.zeros(_SPARE_ITEMS + 2 * most_units)
        return cls(items, np.zeros(shop.uses.shape[1], np.int64))


@subkernel
def empty(sack: Knapsack) -> None:
    sack.items[-1].ratio, sack.items[-1].size = 0.0, NEVER
    for resource in range(len(sack.used)):
        sack.used[resource] = 0


@subkernel
def add_item(items: Records[Item], count: int, unit: int, size: int, gain: float) -> int:
    """Gives the new count."""
    ratio, spilt = gain / size, items[-1]
    if count == len(items) - 1:
        poorest = items[count - 1]
        if ratio <= poorest.ratio:
            spilt.ratio, spilt.size = max(spilt.ratio, ratio), min(spilt.size, size)
            return count
        spilt.ratio, spilt.size = max(spilt.ratio, poorest.ratio), min(spilt.size, poorest.size)
        count -= 1
    index = count
    while index and items[index - 1].ratio < ratio:
        items[index] = items[index - 1]
        index -= 1
    item = items[index]
    item.unit, item.size, item.gain, item.ratio = unit, size, gain, ratio
    return count + 1


@subkernel
def fill(
    sack: Knapsack, shop: Shop, machine: int, count: int, room: int, least: int, wanted: float
) -> float:
    """Depth first, with Dantzig's bound. The items' `best` then marks the best batch found.

    Gives `wanted` if no batch beats that.
    """
    items, uses, limits = sack.items, shop.uses, shop.limits
    spill, spilt_size = items[-1].ratio, items[-1].size
    items[count].unit, items[count].rest = END, 0 if spilt_size == NEVER else NEVER
    for index in range(count - 1, -1, -1):
        items[index].taken = items[index].best = 0
        items[index].rest = items[index + 1].rest + items[index].size
    best, value, index, root, slack = wanted, 0.0, 0, NO_BATCH, room - least
    changed = True
    for node in range(_MOST_NODES):
        if changed and (room <= slack or room >= spilt_size):
            reached = value + (room * spill if room >= spilt_size else 0.0)
            if reached > best:
                best = reached
                for other in range(count):
                    items[other].best = items[other].taken
        bound, left, other = value, room, index
        while other < count and items[other].gain > 0 and items[other].size <= left:
            bound, left, other = bound + items[other].gain, left - items[other].size, other + 1
        bound += left * (max(0.0, items[other].ratio) if other < count else spill)
        root, changed = bound if node == 0 else root, False
        while index < count and items[index].size > room:
            index += 1
        if index < count and bound > best and room - items[index].rest <= slack:
            item, changed = items[index], True
            for resource in range(len(sack.used)):
                changed &= (
                    sack.used[resource] + uses[item.unit, resource] <= limits[machine, resource]
                )
            sign = 1
        else:
            index -= 1
            while index >= 0 and not items[index].taken:
                index -= 1
            if index < 0:
                return best
            item, sign = items[index], -1
        if changed or sign < 0:
            item.taken, value, room = sign > 0, value + sign * item.gain, room - sign * item.size
            for resource in range(len(sack.used)):
                sack.used[resource] += sign * uses[item.unit, resource]
        index += 1
    return root


@subkernel
def best_load(items: Records[Item]) -> int:
    index = load = 0
    while items[index].unit != END:
        index, load = index + 1, load + items[index].size * items[index].best
    return load
