"""The primal-dual hybrid gradient method (PDHG; Chambolle and Pock, 2011) on the master LP.

A step costs one pass over the columns, however many rows there are. The duals are the value of
each kind, at most its penalty, and a price of time for each group and period, which never falls.
"""

from typing import NamedTuple

from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Floats, Ints


class Side(NamedTuple):
    """One vector of variables, with its step sizes, its running total and scratch space."""

    point: Floats
    step: Floats
    total: Floats
    slope: Floats


class Saddle(NamedTuple):
    start: Ints
    members: Ints
    length: Floats
    period: Ints  # by column; each group has a run of `periods`
    demand: Floats
    penalty: Floats
    supply: Floats  # by period: machine time; the last of a group gains from the overrun
    machines: Floats  # by group
    time_cost: float
    longest_overrun: float
    usage: Side
    overrun: Side  # of the makespan past the last period: a single variable
    value: Side
    price: Side
    pools: Floats  # scratch for `_make_rising`


@subkernel
def _make_rising(prices: Floats, steps: Floats, pools: Floats) -> None:
    """Project onto rising prices by pooling neighbours that fall."""
    count = 0
    for index in range(len(prices)):
        mean, weight = prices[index], 1 / steps[index]
        while count > 0 and pools[count - 1, 0] >= mean:
            count -= 1
            total = weight + pools[count, 1]
            mean, weight = (mean * weight + pools[count, 0] * pools[count, 1]) / total, total
        pools[count, 0], pools[count, 1], pools[count, 2] = mean, weight, index
        count += 1
    pool = 0
    for index in range(len(prices)):
        pool += index > pools[pool, 2]
        prices[index] = max(0.0, pools[pool, 0])


@subkernel
def _move_usage(saddle: Saddle) -> None:
    usage, value, price = saddle.usage, saddle.value, saddle.price
    for column in range(len(saddle.length)):
        members = saddle.members[saddle.start[column] : saddle.start[column + 1]]
        profit = -price.point[saddle.period[column]] * saddle.length[column]
        for kind in members:
            profit += value.point[kind]
        old = usage.point[column]
        if old > 0 or profit > 0:
            new = max(0.0, old + usage.step[column] * profit)
            usage.point[column] = new
            usage.total[column] += new
            price.slope[saddle.period[column]] += (2 * new - old) * saddle.length[column]
            for kind in members:
                value.slope[kind] -= 2 * new - old


@kernel
def iterate(saddle: Saddle, steps: int) -> None:
    """Adds each step's point to the totals, whose average converges more steadily."""
    value, price, overrun = saddle.value, saddle.price, saddle.overrun
    periods = len(saddle.supply) // len(saddle.machines)
    for _ in range(steps):
        _move_usage(saddle)
        old, profit = overrun.point[0], -saddle.time_cost
        for group in range(len(saddle.machines)):
            profit += saddle.machines[group] * price.point[(group + 1) * periods - 1]
        new = min(saddle.longest_overrun, max(0.0, old + overrun.step[0] * profit))
        overrun.point[0] = new
        overrun.total[0] += new
        for kind in range(len(saddle.demand)):
            moved = value.point[kind] + value.step[kind] * (saddle.demand[kind] + value.slope[kind])
            value.point[kind], value.slope[kind] = min(saddle.penalty[kind], max(0.0, moved)), 0.0
            value.total[kind] += value.point[kind]
        for group in range(len(saddle.machines)):
            first, end = group * periods, (group + 1) * periods
            price.slope[end - 1] -= saddle.machines[group] * (2 * new - old)
            for period in range(first, end):
                price.point[period] += price.step[period] * (
                    price.slope[period] - saddle.supply[period]
                )
            _make_rising(price.point[first:end], price.step[first:end], saddle.pools)
            for period in range(first, end):
                price.total[period] += price.point[period]
                price.slope[period] = 0.0
