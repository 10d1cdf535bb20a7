"""A leader's best mates under every rule on a batch's contents, by branch and bound."""

from typing import NamedTuple

from batchwright.core.shop import Shop, least_load, most_load
from batchwright.exact.branch_price.knapsack import EFFORT, UNSURE, hold, obeys_pairs, release
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.runtime.compiling import int64, subkernel
from batchwright.runtime.records import Record, Records

WORK = 4  # in the tally: the steps that are left for the whole sweep


class Item(Record):
    kind: int
    size: int
    copies: int
    taken: int
    ratio: float


class Bag(NamedTuple):
    """What `hold`, `release` and `obeys_pairs` need has the names that it has in `Knapsack`."""

    value: Floats
    pairs: Ints
    in_cut: Mask
    cut_price: Floats
    cut_held: Ints
    held: Ints
    paired: Mask  # by kind: whether a branch keeps it with another
    items: Records[Item]  # by falling value for their size
    used: Ints  # by resource
    path: Ints  # of items, by depth
    worth: Floats
    best: Ints
    tally: Ints


@subkernel
def add_item(bag: Bag, count: int, kind: int, size: int, copies: int) -> None:
    items, ratio = bag.items, bag.value[kind] / size
    while count and items[count - 1].ratio < ratio:
        items[count] = items[count - 1]
        count -= 1
    item = items[count]
    item.kind, item.size, item.copies, item.taken, item.ratio = kind, size, copies, 0, ratio


@subkernel
def fill(
    bag: Bag, shop: Shop, machine: int, leader: int, count: int, floor: float
) -> tuple[int, float]:
    """How many units `best` holds, if a batch is worth more than `floor`, and a bound on that."""
    family, items = shop.units[leader].family, bag.items
    room = most_load(shop, machine, family) - shop.units[leader].size
    slack = most_load(shop, machine, family) - least_load(shop, machine, family)
    root = bag.value[leader] + _dantzig(items, count, int64(0), room)
    if root <= floor:
        return 0, root
    effort = min(bag.tally[EFFORT], max(50, bag.tally[WORK]))
    bag.tally[WORK] -= effort
    bag.worth[0] = hold(bag, leader)
    _use(bag, shop, machine, leader, int64(1))
    depth, index, held, grown = 0, 0, 0, True
    while True:
        if grown and room <= slack and bag.worth[depth] > floor and obeys_pairs(bag, grown):
            floor, held, bag.best[0] = bag.worth[depth], depth + 1, leader
            for step in range(depth):
                bag.best[step + 1] = items[bag.path[step]].kind
        while index < count and (
            items[index].size > room or items[index].taken == items[index].copies
        ):
            index += 1
        grown = index < count and effort > 0
        if grown and bag.worth[depth] + _dantzig(items, count, index, room) > floor:
            item, effort = items[index], effort - 1
            bag.path[depth], bag.worth[depth + 1] = index, bag.worth[depth] + hold(bag, item.kind)
            depth, room, item.taken = depth + 1, room - item.size, item.taken + 1
            if _use(bag, shop, machine, item.kind, int64(1)) and obeys_pairs(bag, not grown):
                continue
        if depth == 0:
            break
        depth, grown = depth - 1, False
        item, index = items[bag.path[depth]], bag.path[depth] + 1
        room, item.taken = room + item.size, item.taken - 1
        release(bag, item.kind)
        _use(bag, shop, machine, item.kind, int64(-1))
    release(bag, leader)
    _use(bag, shop, machine, leader, int64(-1))
    bag.tally[WORK] += effort
    bag.tally[UNSURE] += effort <= 0
    return held, floor if effort > 0 else root


@subkernel
def _dantzig(items: Records[Item], count: int, first: int, room: int) -> float:
    """The most that the items from the first on add, if the last that fits may be cut."""
    total, left = 0.0, room
    for index in range(first, count):
        item = items[index]
        if item.ratio <= 0 or left <= 0:
            break
        if item.size <= room:
            amount = min(left, item.size * (item.copies - item.taken))
            total, left = total + amount * item.ratio, left - amount
    return total


@subkernel
def _use(bag: Bag, shop: Shop, machine: int, kind: int, units: int) -> bool:
    """Whether the machine's limits still hold."""
    fits = True
    for resource in range(len(bag.used)):
        bag.used[resource] += units * shop.uses[kind, resource]
        fits &= bag.used[resource] <= shop.limits[machine, resource]
    return fits
