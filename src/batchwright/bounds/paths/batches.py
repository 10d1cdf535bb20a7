"""The most profitable batch of a level at some time: a knapsack, by branch and bound."""

from typing import Any

from batchwright.bounds.paths.network import Network
from batchwright.core.problem import NEVER
from batchwright.core.shop import running_cost
from batchwright.runtime.compiling import int64, subkernel

NO_BATCH = -1e300
_MOST_NODES = 1_000


@subkernel
def best_batch(net: Network, level: Any, first: int, last: int, leader: int) -> float:
    """At least the profit of any batch that starts between two times. `items` then holds the best.

    With a `leader`, a position in `net.units`, the batch holds that unit and only earlier ones.
    The value stays a bound for starts back to `level.known_from`, and exact back to `held_from`.
    """
    profit = _best_above(net, level, first, last, leader, int64(0))
    if profit <= 0 or not level.least:
        return profit
    # Mostly a batch that pays is full enough anyway.
    index, load = 0, 0 if leader < 0 else net.shop.units[net.units[leader]].size
    while net.items[index].unit >= 0:
        index, load = index + 1, load + net.items[index].size * net.items[index].best
    return (
        profit if load >= level.least else _best_above(net, level, first, last, leader, level.least)
    )


@subkernel
def _best_above(net: Network, level: Any, first: int, last: int, leader: int, least: Any) -> float:
    shop, weights, items = net.shop, net.weights[0], net.items
    count, spill, spilt_size = 0, 0.0, NEVER
    room, profit, on_time = level.most, 0.0, shop.terms[0].on_time
    level.known_from = level.held_from = 0
    for resource in range(len(net.used)):
        net.used[resource] = 0
    extra_setup = net.shop.machines[level.machine].extra_setup
    for position in range(level.first, level.last if leader < 0 else leader + 1):
        unit = net.units[position]
        job, gain = shop.units[unit], net.prices[unit]
        if job.release > last or job.longest < level.length - extra_setup:
            continue
        end = max(first, job.release) + level.length
        if end > job.due:
            wanted = gain > 0 or least
            if wanted and (on_time or job.late_fee) and job.release + level.length <= job.due:
                level.known_from = max(level.known_from, job.due - level.length + 1)
            late = max(0, end - weights.blur - job.due)
            rate = weights.lateness * job.late_cost
            gain -= weights.lateness * job.late_fee + rate * late
            if wanted and rate and late:  # it matters again once it is early enough to pay
                hopeless = 0 if least else int(min(late, max(0.0, -gain / rate)))
                level.known_from = max(level.known_from, first - weights.blur - hopeless)
            if on_time:
                if position == leader:
                    return NO_BATCH
                continue
        if position == leader:
            profit, room, least = gain, room - job.size, max(0, least - job.size)
            for resource in range(len(net.used)):
                net.used[resource] = shop.uses[unit, resource]
        elif gain > 0 or least:
            ratio, index = gain / job.size, count
            if count == len(items) - 1:  # the poorest is kept only as a bound
                poorer = ratio <= items[count - 1].ratio
                spill = max(spill, ratio if poorer else items[count - 1].ratio)
                spilt_size = min(spilt_size, job.size if poorer else items[count - 1].size)
                if poorer:
                    continue
                index = count = count - 1
            while index and items[index - 1].ratio < ratio:
                items[index] = items[index - 1]
                index -= 1
            item, count = items[index], count + 1
            item.unit, item.size, item.gain, item.ratio = unit, job.size, gain, ratio
    items[count].unit, items[count].rest = -1, 0 if spilt_size == NEVER else NEVER
    for index in range(count - 1, -1, -1):
        items[index].taken = items[index].best = 0
        items[index].rest = items[index + 1].rest + items[index].size
    profit += _knapsack(net, level.machine, count, room, least, spill, spilt_size)
    for index in range(count):
        if items[index].best:
            level.held_from = max(level.held_from, shop.units[items[index].unit].release)
    return profit - weights.others * running_cost(shop, level.machine, level.length)


@subkernel
def _knapsack(
    net: Network, machine: int, count: int, room: int, least: int, spill: float, spilt_size: int
) -> float:
    """Depth first, with Dantzig's bound. Items that were spilt count as a fluid at `spill`."""
    items, uses, limits = net.items, net.shop.uses, net.shop.limits
    best, value, index, root, slack = NO_BATCH, 0.0, 0, NO_BATCH, room - least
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
            for resource in range(len(net.used)):
                changed &= (
                    net.used[resource] + uses[item.unit, resource] <= limits[machine, resource]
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
            for resource in range(len(net.used)):
                net.used[resource] += sign * uses[item.unit, resource]
        index += 1
    return root


@subkernel
def count_members(net: Network, uses: Any) -> None:
    index = 0
    while net.items[index].unit >= 0:
        uses[net.items[index].unit] += net.items[index].best
        index += 1
