"""The most profitable batch of a level at some time."""

from typing import Any

from batchwright.bounds.knapsack import (
    END,
    NO_BATCH,
    USUAL_NODES,
    add_item,
    best_load,
    empty,
    fill,
    put,
)
from batchwright.bounds.paths.network import Network
from batchwright.forms.shop import running_cost
from batchwright.kernels.compiling import int64, subkernel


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
    load = best_load(net.sack.items) + (0 if leader < 0 else net.shop.units[net.units[leader]].size)
    return (
        profit if load >= level.least else _best_above(net, level, first, last, leader, level.least)
    )


@subkernel
def _best_above(net: Network, level: Any, first: int, last: int, leader: int, least: Any) -> float:
    shop, weights, sack = net.shop, net.weights[0], net.sack
    profit, on_time, slack = 0.0, shop.terms[0].on_time, level.most - least
    count = level.known_from = level.held_from = 0
    empty(sack, shop, level.machine, level.most, int64(USUAL_NODES))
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
            profit = gain - put(sack, unit, job.size, float(job.size), int64(1))
        elif gain > 0 or least:
            count = add_item(sack, count, unit, job.size, int64(1), gain)
    profit += fill(sack, count, slack, NO_BATCH)[1]
    for item in sack.items[:count]:
        if item.best:
            level.held_from = max(level.held_from, shop.units[item.kind].release)
    return profit - weights.others * running_cost(shop, level.machine, level.length)


@subkernel
def count_members(net: Network, uses: Any) -> None:
    items, index = net.sack.items, 0
    while items[index].kind != END:
        uses[items[index].kind] += items[index].best
        index += 1
