"""A bound on lateness from prices on capacity (Luh and Hoitomt, 1993).

A machine's room is priced at points of time that are one `step` apart. Each route then takes its
cheapest way alone. An operation "at" a point starts within the step that ends there.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.bounds.plants.closed_form import least_time_cost, room_shares, running_shares
from batchwright.core.calendars import can_run
from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import NONE, Plant
from batchwright.core.shop import lateness_cost
from batchwright.model.exact import Floats, Ints
from batchwright.runtime.compiling import kernel, subkernel
from batchwright.runtime.references import by_reference

_MOST_CELLS = 3_000_000  # points times choices of a machine, in one pass
_POINTS = (50, 2_000)
_PATIENCE = 12  # passes without a gain, before the stride is halved
_LEAST_STRIDE = 0.004
_MOMENTUM = 0.7


class _Grid(NamedTuple):
    plant: Plant
    step: int
    shares: Floats
    running: Floats
    paid: Floats  # [machine, point]: the prices before it
    open_for: Ints  # [machine, point]: how many in a row from there on are open
    used: Floats  # [machine, point]: changes in the room taken
    cost: Floats  # [position in the route, point]: the least by which it is reached
    came: Ints  # [position in the route, point]: from which point, on which machine


def bound_by_prices(plant: Plant, incumbent: Incumbent) -> Iterator[None]:
    shop, timetable = plant.shop, incumbent.timetable
    if timetable is None or not len(timetable.start):
        return
    end = int((timetable.start + timetable.lengths(plant)).max())
    step = 1 + end // int(np.clip(_MOST_CELLS // len(plant.eligible), *_POINTS))
    shares, shape = room_shares(shop), (len(shop.machines), end // step + 2)
    longest = int((plant.routes["last"] - plant.routes["first"]).max()) + 2
    tables = np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape)
    ways = np.zeros((longest, shape[1])), np.zeros((longest, shape[1], 2), np.int64)
    grid = _Grid(plant, step, shares, running_shares(shop, shares), *tables, *ways)
    _count_open(grid)
    is_open, time_cost = grid.open_for[:, :-1] > 0, least_time_cost(plant)
    prices, direction = np.zeros((2, *is_open.shape))
    best, stride, failures = -math.inf, 1.0, 0
    while stride > _LEAST_STRIDE:
        grid.paid[:, 1:], grid.used[:] = np.cumsum(prices, axis=1), 0
        paid, owed = _cheapest_ways(grid), float(prices.sum())
        value = time_cost + paid * (1 - 1e-11) - owed * (1 + 1e-11)
        incumbent.prove(math.ceil(min(value, incumbent.cost)))
        best, failures = max(best, value), 0 if value > best else failures + 1
        if failures == _PATIENCE:
            stride, failures = stride / 2, 0
        excess = (np.cumsum(grid.used, axis=1)[:, :-1] - 1) * is_open
        direction = _MOMENTUM * direction + (1 - _MOMENTUM) * excess
        direction[(prices == 0) & (direction < 0)] = 0
        if value >= incumbent.cost or not (norm := float((direction**2).sum())):
            return
        prices = np.maximum(
            0, prices + (1 - _MOMENTUM) * stride * (incumbent.cost - best) / norm * direction
        )
        yield


@kernel
def _count_open(whole: _Grid) -> None:
    grid = by_reference(whole)
    for machine in range(len(grid.open_for)):
        count = grid.open_for[machine, -1] = 1 << 50
        for point in range(grid.open_for.shape[1] - 2, -1, -1):
            count = count + 1 if can_run(grid.plant.shop, machine, point * grid.step) else 0
            grid.open_for[machine, point] = count


@kernel
def _cheapest_ways(whole: _Grid) -> float:
    """The last point stands for all later times, which are free."""
    grid, total = by_reference(whole), 0.0
    shop, last = grid.plant.shop, grid.cost.shape[1] - 1
    for route in grid.plant.routes:
        for point in range(last + 1):
            grid.cost[0, point] = 0
        for operation in range(route.first, route.last + 1):
            _extend(grid, operation, operation - route.first)
        point, cost = last, grid.cost[route.last + 1 - route.first, last]
        total += min(cost, route.penalty)
        for operation in range(
            route.last, route.first - 1 if cost < route.penalty else route.last, -1
        ):
            position = operation + 1 - route.first
            while grid.came[position, point, 0] == NONE:
                point -= 1
            point, machine = grid.came[position, point, 0], grid.came[position, point, 1]
            end = min(last, point + shop.length[operation, machine] // grid.step)
            grid.used[machine, point] += grid.shares[operation, machine]
            grid.used[machine, end] -= grid.shares[operation, machine]
    return total


@subkernel
def _extend(grid: _Grid, operation: int, position: int) -> None:
    plant, step, last = grid.plant, grid.step, grid.cost.shape[1] - 1
    own, reached, cost, came = (
        plant.operations[operation],
        grid.cost[position],
        grid.cost[position + 1],
        grid.came[position + 1],
    )
    wait = plant.operations[operation + 1].min_wait if own.leads else 0
    for point in range(last + 1):
        cost[point] = math.inf
    for machine in plant.eligible[own.machines_from : own.machines_to]:
        length, paid = plant.shop.length[operation, machine], grid.paid[machine]
        share, running = grid.shares[operation, machine], grid.running[operation, machine]
        covered, onward = length // step, (length + wait) // step
        for point in range(min(last, -(-own.head // step)), last + 1):
            total = (
                reached[point] + running + share * (paid[min(last, point + covered)] - paid[point])
            )
            if not own.leads:
                total += lateness_cost(
                    plant.shop, operation, max(own.head, (point - 1) * step + 1) + length
                )
            to = min(last, point + onward)
            if total < cost[to] and grid.open_for[machine, point] >= covered:
                cost[to], came[to, 0], came[to, 1] = total, point, machine
    for point in range(1, last + 1):
        if cost[point - 1] <= cost[point]:
            cost[point], came[point, 0] = cost[point - 1], NONE
