"""The compiled core of pricing: for each kind, the most valuable batch that it can lead.

Kinds enter one knapsack table by rising duration, so each row serves the next leader. Where the
capacity exceeds the table's width, sizes are rounded down: the table is then an upper bound, and
a depth-first search finds true batches. The same search enforces branches on pairs, and
charges for the pairs that subset-row cuts count.
"""

from typing import NamedTuple

from batchwright.bounds.knapsack import obeys_pairs
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints, Mask

# Entries of `Knapsack.tally`.
FOUND, MEMBERS, EFFORT, UNSURE = range(4)
_MOST_COPIES_ONE_BY_ONE = 16


class Knapsack(NamedTuple):
    size: Ints
    family: Ints
    date: Ints
    level: Ints  # kinds of one family and duration lead batches of one cost
    copies: Ints  # of each kind that one batch may hold
    value: Floats
    pairs: Ints  # [pair, (kind, kind, together)]
    in_cut: Mask  # [kind, cut]
    cut_price: Floats
    cut_held: Ints
    capacity: int
    tolerance: float
    table: Floats  # [row, cell]: the best value of earlier kinds of the family within the cells
    row: Ints  # by kind
    held: Ints  # by kind, in the batch being built
    path: Ints
    worth: Floats  # of the path, by depth
    best: Ints
    start: Ints  # the batches found
    members: Ints
    period: Ints
    tally: Ints


@subkernel
def _cells(knapsack: Knapsack, amount: int) -> int:
    cells: int = knapsack.table.shape[1] - 1
    return amount if cells == knapsack.capacity else amount * cells // knapsack.capacity


@subkernel
def _hold(knapsack: Knapsack, kind: int) -> float:
    """Put a unit into the batch being built; returns what that adds to its value."""
    knapsack.held[kind] += 1
    gain: float = knapsack.value[kind]
    for cut in range(len(knapsack.cut_price)):
        gain -= knapsack.cut_price[cut] * (knapsack.in_cut[kind, cut] & knapsack.cut_held[cut])
        knapsack.cut_held[cut] ^= knapsack.in_cut[kind, cut]
    return gain


@subkernel
def _release(knapsack: Knapsack, kind: int) -> None:
    knapsack.held[kind] -= 1
    for cut in range(len(knapsack.cut_price)):
        knapsack.cut_held[cut] ^= knapsack.in_cut[kind, cut]


@subkernel
def _promise(knapsack: Knapsack, kind: int, copies: int, cell: int) -> tuple[float, int]:
    """The best value from up to `copies` of a kind and from earlier kinds, and the copies used."""
    width = _cells(knapsack, knapsack.size[kind])
    best, used = knapsack.table[knapsack.row[kind], cell], 0
    for count in range(1, copies + 1):
        if count * width <= cell:
            value = (
                knapsack.table[knapsack.row[kind], cell - count * width]
                + count * knapsack.value[kind]
            )
            if value > best:
                best, used = value, count
    return best, used


@subkernel
def _trace(knapsack: Knapsack, first: int, leader: int, cell: int) -> int:
    """Follow the table back into `best`. Returns the batch's count, or 0 if it is no true batch."""
    knapsack.best[0], count, load = leader, 1, knapsack.size[leader]
    kind, copies = leader, knapsack.copies[leader] - 1
    while True:
        for _ in range(_promise(knapsack, kind, copies, cell)[1]):
            load += knapsack.size[kind]
            if load > knapsack.capacity:
                return 0
            knapsack.best[count] = kind
            count, cell = count + 1, cell - _cells(knapsack, knapsack.size[kind])
        wanted, low = knapsack.table[knapsack.row[kind], cell], first
        if wanted <= 0:
            break
        while kind - low > 1:  # the first row that reaches the value names the next member
            middle = (low + kind) // 2
            low, kind = (
                (low, middle)
                if knapsack.table[knapsack.row[middle], cell] >= wanted
                else (middle, kind)
            )
        kind, copies = low, knapsack.copies[low]
    uncharged = True
    for kind in knapsack.best[:count]:
        uncharged &= _hold(knapsack, kind) == knapsack.value[kind]
    obeys = obeys_pairs(knapsack, count > 0)
    for kind in knapsack.best[:count]:
        _release(knapsack, kind)
    return count if obeys and uncharged else 0


@subkernel
def _explore(knapsack: Knapsack, first: int, leader: int, floor: float) -> tuple[int, float, bool]:
    """Depth first into `best`: its count, its value if above `floor`, and whether that is sure."""
    knapsack.path[0], knapsack.worth[0] = leader, _hold(knapsack, leader)
    depth, room = 1, knapsack.capacity - knapsack.size[leader]
    kind, count, effort, entered = leader, 0, knapsack.tally[EFFORT], True
    while depth > 0:
        value = knapsack.worth[depth - 1]
        if entered and value > floor and obeys_pairs(knapsack, entered):
            count, floor = depth, value
            for position in range(depth):
                knapsack.best[position] = knapsack.path[position]
        entered, effort = False, effort - 1
        kind = _next_hopeful(knapsack, first, kind, room, floor - value) if effort > 0 else -1
        if kind < 0:
            depth -= 1
            kind = knapsack.path[depth]
        else:
            knapsack.worth[depth] = value + _hold(knapsack, kind)
            room -= knapsack.size[kind]
            if obeys_pairs(knapsack, entered):
                knapsack.path[depth], depth, entered = kind, depth + 1, True
                continue
        _release(knapsack, kind)
        room, kind = room + knapsack.size[kind], kind - 1
    return count, floor, effort > 0


@subkernel
def _next_hopeful(knapsack: Knapsack, first: int, last: int, room: int, needed: float) -> int:
    """The last kind up to `last` that fits and might lead to more than the `needed` value."""
    cell = _cells(knapsack, room)
    for kind in range(last, first - 1, -1):
        spare = knapsack.copies[kind] - knapsack.held[kind]
        if spare > 0 and knapsack.size[kind] <= room:
            rest = _promise(
                knapsack, kind, spare - 1, _cells(knapsack, room - knapsack.size[kind])
            )[0]
            if knapsack.value[kind] + rest > needed:
                return kind
        if knapsack.table[knapsack.row[kind], cell] <= needed:
            break
    return -1


@subkernel
def _lead(knapsack: Knapsack, first: int, leader: int, cost: float, period: int) -> None:
    """Record the leader's best batch if it is worth more than it costs."""
    cell = _cells(knapsack, knapsack.capacity - knapsack.size[leader])

    most = knapsack.value[leader] + _promise(knapsack, leader, knapsack.copies[leader] - 1, cell)[0]
    if most > cost + knapsack.tolerance:
        count = _trace(knapsack, first, leader, cell)
        if count == 0:
            count, found, sure = _explore(knapsack, first, leader, cost + knapsack.tolerance)
            most = (found if count else cost + knapsack.tolerance) if sure else most
            knapsack.tally[UNSURE] += not sure
        used, number = knapsack.tally[MEMBERS], knapsack.tally[FOUND]
        if count and used + count <= len(knapsack.members) and number < len(knapsack.period):
            for position in range(count):
                knapsack.members[used + position] = knapsack.best[position]
            knapsack.tally[MEMBERS] += count
            knapsack.tally[FOUND] += 1
            knapsack.start[number + 1], knapsack.period[number] = used + count, period
    # Afterwards no batch with this leader is worth more than it costs, which is what a bound needs.
    knapsack.value[leader] -= max(0.0, most - cost)


@subkernel
def _extend(knapsack: Knapsack, kind: int, before: Floats, after: Floats) -> None:
    """The table's next row, with copies of this kind too."""
    width, left, cells = _cells(knapsack, knapsack.size[kind]), knapsack.copies[kind], len(after)
    for cell in range(cells):
        after[cell] = before[cell]
    lot = 1
    while left > 0 and knapsack.copies[kind] > _MOST_COPIES_ONE_BY_ONE:  # binary splitting
        lot = min(lot, left)
        gain, shift = lot * knapsack.value[kind], lot * width
        for cell in range(cells - 1, shift - 1, -1):
            after[cell] = max(after[cell], after[cell - shift] + gain)
        left, lot = left - lot, 2 * lot
    for count in range(1, left + 1):
        gain, target = count * knapsack.value[kind], after[count * width :]
        for cell in range(len(target)):
            target[cell] = max(target[cell], before[cell] + gain)


@kernel
def sweep(whole: Knapsack, copies: Ints, ends: Ints, costs: Floats) -> None:
    """Find profitable batches, and lower the leaders' values until there are none.

    Each period has the kinds released before its end, and the `costs` of a batch by level.
    """
    knapsack = by_reference(whole)
    knapsack.tally[FOUND] = knapsack.tally[MEMBERS] = 0
    table = knapsack.table
    for cell in range(table.shape[1]):
        table[0, cell] = 0.0
    for period in range(len(ends)):
        first = row = 0
        for kind in range(len(copies)):
            if knapsack.family[kind] != knapsack.family[first]:
                first, row = kind, 0
            knapsack.row[kind] = row
            knapsack.copies[kind] = copies[kind] * (knapsack.date[kind] < ends[period])
            if not knapsack.copies[kind]:
                continue
            cost = costs[period, knapsack.level[kind]]
            most = knapsack.copies[kind] * max(0.0, knapsack.value[kind])
            if most + table[row, table.shape[1] - 1] > cost:
                _lead(knapsack, first, kind, cost, period)
            if knapsack.value[kind] > 0:
                _extend(knapsack, kind, table[row], table[row + 1])
                row += 1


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
