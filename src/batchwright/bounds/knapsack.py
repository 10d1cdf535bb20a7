"""The most profitable batch under a machine's limits, by branch and bound.

Call `empty`, then `add_item` for each kind of unit, then `fill`. If there are more kinds than
items, the poorest are spilt: they count as a fluid that is as good as the best of them.
"""

from typing import Any, NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.kernels.compiling import int64, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Floats, Ints, Mask

NO_BATCH = -1e300
END = -1  # the kind of the item after the last
USUAL_NODES = 1_000
_SPARE_ITEMS = 24


class Item(Record):
    kind: int
    size: int
    copies: int
    taken: int
    best: int
    rest: int  # the size of all copies of this item and of those after it
    gain: float
    weight: float  # its size, unless several limits are weighed into one
    ratio: float


class Room(Record):
    size: int  # that is left
    weight: float
    spilt_size: int  # the least
    spilt_ratio: float  # the greatest
    tolerance: float  # a search that could gain less than this share is not made
    nodes: int  # that the search may still visit


class Knapsack(NamedTuple):
    """Only branch and price has pairs and cuts."""

    items: Records[Item]  # by falling ratio
    room: Records[Room]
    uses: Ints  # [kind, resource]
    spare: Ints  # by resource
    held: Ints  # by kind
    pairs: Ints  # [pair, (kind, kind, together)]
    in_cut: Mask  # [kind, cut]
    cut_price: Floats  # for every two units of its kinds
    cut_held: Ints

    @classmethod
    def allocate(cls, shop: Shop, items: int) -> "Knapsack":
        kinds, resources = shop.uses.shape
        return cls(
            items=Item.zeros(items + 1),
            room=Room.zeros(1),
            uses=shop.uses,
            spare=np.zeros(resources, np.int64),
            held=np.zeros(kinds, np.int64),
            pairs=np.zeros((0, 3), np.int64),
            in_cut=np.zeros((kinds, 0), bool),
            cut_price=np.zeros(0),
            cut_held=np.zeros(0, np.int64),
        )

    @classmethod
    def for_bounds(cls, shop: Shop, room: int) -> "Knapsack":
        """With items for about two batches."""
        most_units = int(np.searchsorted(np.cumsum(np.sort(shop.units["size"])), room))
        return cls.allocate(shop, _SPARE_ITEMS + 2 * most_units)


@subkernel
def empty(sack: Knapsack, shop: Shop, machine: int, size: int, nodes: int) -> None:
    room = sack.room[0]
    room.size, room.weight, room.nodes = size, size, nodes
    room.spilt_size, room.spilt_ratio = NEVER, 0.0
    for resource in range(len(sack.spare)):
        sack.spare[resource] = shop.limits[machine, resource]
    for cut in range(len(sack.cut_held)):
        sack.cut_held[cut] = 0
    for pair in range(len(sack.pairs)):
        sack.held[sack.pairs[pair, 0]] = sack.held[sack.pairs[pair, 1]] = 0


@subkernel
def put(sack: Knapsack, kind: int, size: int, weight: float, units: int) -> float:
    """Negative units come out again. Gives what the cuts charge for the change."""
    room, charge = sack.room[0], 0.0
    room.size, room.weight = room.size - units * size, room.weight - units * weight
    sack.held[kind] += units
    for resource in range(len(sack.spare)):
        sack.spare[resource] -= units * sack.uses[kind, resource]
    for cut in range(len(sack.cut_held)):
        before = sack.cut_held[cut]
        sack.cut_held[cut] += units * sack.in_cut[kind, cut]
        charge += sack.cut_price[cut] * ((sack.cut_held[cut] >> 1) - (before >> 1))
    return charge


@subkernel
def take(sack: Knapsack, item: Item, units: int) -> float:
    """Gives the gain."""
    item.taken += units
    return units * item.gain - put(sack, item.kind, item.size, item.weight, units)


@subkernel
def fitting(sack: Knapsack, kind: int, size: int, most: int) -> int:
    if size * most > sack.room[0].size:
        most = sack.room[0].size // size
    for resource in range(len(sack.spare)):
        if sack.uses[kind, resource] * most > sack.spare[resource]:
            most = max(0, sack.spare[resource]) // max(1, sack.uses[kind, resource])
    return most


@subkernel
def add_item(sack: Knapsack, count: int, kind: int, size: int, copies: int, gain: float) -> int:
    """Gives the new count."""
    items, room, ratio = sack.items, sack.room[0], gain / size
    if count == len(items) - 1:
        poorest = items[count - 1]
        is_poorer = ratio <= poorest.ratio
        room.spilt_ratio = max(room.spilt_ratio, min(ratio, poorest.ratio))
        room.spilt_size = min(room.spilt_size, size if is_poorer else poorest.size)
        if is_poorer:
            return count
        count -= 1
    index = count
    while index and items[index - 1].ratio < ratio:
        items[index] = items[index - 1]
        index -= 1
    item = items[index]
    item.kind, item.size, item.copies, item.taken, item.best = kind, size, copies, 0, 0
    item.gain, item.weight, item.ratio = gain, size, ratio
    return count + 1


@subkernel
def obeys_pairs(sack: Any, is_complete: bool) -> bool:
    for pair in range(len(sack.pairs)):
        one, other = sack.held[sack.pairs[pair, 0]] > 0, sack.held[sack.pairs[pair, 1]] > 0
        if (is_complete and one != other) if sack.pairs[pair, 2] else (one and other):
            return False
    return True


@subkernel
def fill(sack: Knapsack, count: int, slack: int, wanted: float) -> tuple[float, float]:
    """The best gain that is found, or else `wanted`; and a bound on any gain.

    A batch may leave `slack` room. If one beats `wanted`, the items' `best` marks it. The search
    goes depth first, and takes as many of each item as fit and then ever fewer.
    """
    items, room = sack.items, sack.room[0]
    items[count].kind, items[count].rest = END, 0 if room.spilt_size == NEVER else NEVER
    for index in range(count - 1, -1, -1):
        items[index].rest = items[index + 1].rest + items[index].size * items[index].copies
    root = _dantzig(sack, int64(0), count)
    best, value, index, has_changed = wanted, 0.0, 0, True
    while room.nodes > 0:
        room.nodes -= 1
        has_spilt = room.size >= room.spilt_size
        reached = value + has_spilt * room.size * room.spilt_ratio
        is_full = has_spilt or room.size <= slack
        if has_changed and reached > best and is_full and obeys_pairs(sack, has_changed):
            best = reached
            for item in items[:count]:
                item.best = item.taken
        may_fill = index < count and room.size - items[index].rest <= slack
        needed = best * (1 + room.tolerance) - value
        if may_fill and obeys_pairs(sack, not may_fill) and _dantzig(sack, index, count) > needed:
            while index < count - 1 and items[index].size > room.size:
                index += 1
            units = fitting(sack, items[index].kind, items[index].size, items[index].copies)
        else:
            last, ratio = items[index - 1], items[index].ratio if index < count else 0.0
            is_paying = index and last.taken > 1 and last.gain > 0 and not len(sack.cut_held)
            if is_paying and room.weight * max(0.0, ratio) <= needed:  # fewer would do worse still
                value += take(sack, last, -last.taken)
            while index and not items[index - 1].taken:
                index -= 1
            if not index:
                return best, min(root, best * (1 + room.tolerance))
            index, units = index - 1, -1
        if units:
            value += take(sack, items[index], units)
        index, has_changed = index + 1, units != 0
    return best, root


@subkernel
def _dantzig(sack: Knapsack, first: int, count: int) -> float:
    """The most that the items from the first on add, if the last that fits may be cut."""
    room = sack.room[0]
    total, left = 0.0, room.weight
    for index in range(first, count):
        item = sack.items[index]
        if item.ratio <= 0:
            return total
        if item.size <= room.size:
            if item.copies * item.weight >= left:
                return total + left * item.ratio
            total, left = total + item.copies * item.gain, left - item.copies * item.weight
    return total + left * room.spilt_ratio


@subkernel
def best_load(items: Records[Item]) -> int:
    index = load = 0
    while items[index].kind != END:
        index, load = index + 1, load + items[index].size * items[index].best
    return load
