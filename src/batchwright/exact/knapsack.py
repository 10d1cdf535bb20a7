"""The compiled core of pricing: for each kind, the most valuable batch that it can lead.

Kinds enter one knapsack table by rising duration, so each row serves the next leader. Where the
capacity exceeds the table's width, sizes are rounded down: the table is then an upper bound, and
a depth-first search finds true batches. The same search enforces branches on pairs, and
charges for the pairs that parity cuts count.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchwright.core.compiling import kernel
from batchwright.model.exact import Floats, Ints

# Entries of `Sack.tally`.
FOUND, MEMBERS, EFFORT, UNSURE = range(4)


class Sack(NamedTuple):
    size: Ints
    family: Ints
    copies: Ints  # of each kind that one batch may hold
    value: Floats
    cost: Floats  # of a batch, by leader
    pairs: Ints  # [pair, (kind, kind, together)]
    in_cut: NDArray[np.int8]  # [kind, cut]
    cut_price: Floats
    cut_held: Ints
    capacity: int
    tolerance: float
    table: Floats  # [kind, cell]: the best value of earlier kinds of the family within the cells
    held: Ints  # by kind, in the batch being built
    path: Ints
    worth: Floats  # of the path, by depth
    best: Ints
    start: Ints  # the batches found
    members: Ints
    tally: Ints


@kernel
def _cells(sack: Sack, amount: int) -> int:
    cells: int = sack.table.shape[1] - 1
    return amount if cells == sack.capacity else amount * cells // sack.capacity


@kernel
def _hold(sack: Sack, kind: int) -> float:
    """Put a unit into the batch being built; returns what that adds to its value."""
    sack.held[kind] += 1
    gain: float = sack.value[kind]
    for cut in range(len(sack.cut_price)):
        gain -= sack.cut_price[cut] * (sack.in_cut[kind, cut] & sack.cut_held[cut])
        sack.cut_held[cut] ^= sack.in_cut[kind, cut]
    return gain


@kernel
def _release(sack: Sack, kind: int) -> None:
    sack.held[kind] -= 1
    for cut in range(len(sack.cut_price)):
        sack.cut_held[cut] ^= sack.in_cut[kind, cut]


@kernel
def _obeys_pairs(sack: Sack, complete: bool) -> bool:
    for pair in range(len(sack.pairs)):
        one, other = sack.held[sack.pairs[pair, 0]] > 0, sack.held[sack.pairs[pair, 1]] > 0
        if (complete and one != other) if sack.pairs[pair, 2] else (one and other):
            return False
    return True


@kernel
def _promise(sack: Sack, kind: int, copies: int, cell: int) -> tuple[float, int]:
    """The best value from up to `copies` of a kind and from earlier kinds, and the copies used."""
    width = _cells(sack, sack.size[kind])
    best, used = sack.table[kind, cell], 0
    for count in range(1, copies + 1):
        if count * width <= cell:
            value = sack.table[kind, cell - count * width] + count * sack.value[kind]
            if value > best:
                best, used = value, count
    return best, used


@kernel
def _trace(sack: Sack, first: int, leader: int, cell: int) -> int:
    """Follow the table back into `best`. Returns the batch's count, or 0 if it is no true batch."""
    sack.best[0], count, load = leader, 1, sack.size[leader]
    kind, copies = leader, sack.copies[leader] - 1
    while True:
        for _ in range(_promise(sack, kind, copies, cell)[1]):
            load += sack.size[kind]
            if load > sack.capacity:
                return 0
            sack.best[count] = kind
            count, cell = count + 1, cell - _cells(sack, sack.size[kind])
        wanted, low = sack.table[kind, cell], first
        if wanted <= 0:
            break
        while kind - low > 1:  # the first row that reaches the value names the next member
            middle = (low + kind) // 2
            low, kind = (low, middle) if sack.table[middle, cell] >= wanted else (middle, kind)
        kind, copies = low, sack.copies[low]
    uncharged = True
    for kind in sack.best[:count]:
        uncharged &= _hold(sack, kind) == sack.value[kind]
    obeys = _obeys_pairs(sack, count > 0)
    for kind in sack.best[:count]:
        _release(sack, kind)
    return count if obeys and uncharged else 0


@kernel
def _explore(sack: Sack, first: int, leader: int, floor: float) -> tuple[int, float, bool]:
    """Depth first into `best`: its count, its value if above `floor`, and whether that is sure."""
    sack.path[0], sack.worth[0] = leader, _hold(sack, leader)
    depth, room = 1, sack.capacity - sack.size[leader]
    kind, count, effort, entered = leader, 0, sack.tally[EFFORT], True
    while depth > 0:
        value = sack.worth[depth - 1]
        if entered and value > floor and _obeys_pairs(sack, entered):
            count, floor = depth, value
            for position in range(depth):
                sack.best[position] = sack.path[position]
        entered, effort = False, effort - 1
        kind = _next_hopeful(sack, first, kind, room, floor - value) if effort > 0 else -1
        if kind < 0:
            depth -= 1
            kind = sack.path[depth]
        else:
            sack.worth[depth] = value + _hold(sack, kind)
            room -= sack.size[kind]
            if _obeys_pairs(sack, entered):
                sack.path[depth], depth, entered = kind, depth + 1, True
                continue
        _release(sack, kind)
        room, kind = room + sack.size[kind], kind - 1
    return count, floor, effort > 0


@kernel
def _next_hopeful(sack: Sack, first: int, last: int, room: int, needed: float) -> int:
    """The last kind up to `last` that fits and might lead to more than the `needed` value."""
    cell = _cells(sack, room)
    for kind in range(last, first - 1, -1):
        spare = sack.copies[kind] - sack.held[kind]
        if spare > 0 and sack.size[kind] <= room:
            rest = _promise(sack, kind, spare - 1, _cells(sack, room - sack.size[kind]))[0]
            if sack.value[kind] + rest > needed:
                return kind
        if sack.table[kind, cell] <= needed:
            break
    return -1


@kernel
def _lead(sack: Sack, first: int, leader: int) -> None:
    """Record the leader's best batch if it is worth more than it costs."""
    cell = _cells(sack, sack.capacity - sack.size[leader])
    cost = sack.cost[leader]
    most = sack.value[leader] + _promise(sack, leader, sack.copies[leader] - 1, cell)[0]
    if most > cost + sack.tolerance:
        count = _trace(sack, first, leader, cell)
        if count == 0:
            count, found, sure = _explore(sack, first, leader, cost + sack.tolerance)
            most = (found if count else cost + sack.tolerance) if sure else most
            sack.tally[UNSURE] += not sure
        used = sack.tally[MEMBERS]
        if count and used + count <= len(sack.members):
            for position in range(count):
                sack.members[used + position] = sack.best[position]
            sack.tally[MEMBERS] += count
            sack.tally[FOUND] += 1
            sack.start[sack.tally[FOUND]] = used + count
    # Afterwards no batch with this leader is worth more than it costs, which is what a bound needs.
    sack.value[leader] -= max(0.0, most - cost)


@kernel
def sweep(sack: Sack, copies: Ints, cost: Floats) -> None:
    """Find profitable batches, and lower the leaders' values until there are none."""
    sack.tally[FOUND] = sack.tally[MEMBERS] = 0
    cells, first = sack.table.shape[1], 0
    for kind in range(len(sack.size)):
        sack.copies[kind], sack.cost[kind] = copies[kind], cost[kind]
        before, after = sack.table[kind], sack.table[kind + 1]
        if kind == 0 or sack.family[kind] != sack.family[kind - 1]:
            first = kind
            for cell in range(cells):
                before[cell] = 0.0
        if sack.copies[kind] > 0 and sack.cost[kind] < np.inf:
            _lead(sack, first, kind)
        for cell in range(cells):
            after[cell] = before[cell]
        width = _cells(sack, sack.size[kind])
        for count in range(1, sack.copies[kind] + 1 if sack.value[kind] > 0 else 0):
            gain, target = count * sack.value[kind], after[count * width :]
            for cell in range(len(target)):
                target[cell] = max(target[cell], before[cell] + gain)


@kernel
def relieve(
    start: Ints, members: Ints, cost: Floats, order: Ints, blame: Floats, value: Floats, kept: Ints
) -> None:
    """Lower the members' values in each batch that is still profitable, and keep only those.

    One overpriced kind makes many batches look good. It takes most of the `blame`, so the batches
    kept differ, and the next sweep looks elsewhere.
    """
    for column in order:
        profit, total = -cost[column], 0.0
        for kind in members[start[column] : start[column + 1]]:
            profit += value[kind]
            total += blame[kind]
        kept[column] = profit > 0
        if profit > 0:
            for kind in members[start[column] : start[column + 1]]:
                value[kind] -= profit * blame[kind] / total
