"""Each route's cheapest way alone, under the prices: a dynamic programme over its steps."""

import math
from typing import NamedTuple

import numpy as np

from batchwright.bounds.plants.linked.grid import Grid, Prices, Usage
from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import deadline
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints


class Ways(NamedTuple):
    """The least cost of a route so far. It stays infinite before an operation's first cell."""

    ready: Floats  # [operation, cell]: if the operation starts then, without its own cost
    ended: Floats  # [operation, cell]: if it ends then
    costs: Floats  # by cell: of starting one operation on one machine
    window: Ints  # a queue of cells

    @classmethod
    def allocate(cls, grid: Grid) -> "Ways":
        cells = grid.last + 1
        ready, ended = np.full((2, len(grid.plant.operations), cells), math.inf)
        return cls(ready, ended, np.zeros(cells), np.zeros(cells, np.int64))


@kernel
def cost_ways(whole: Grid, all_prices: Prices, tables: Ways, by_closing: Floats) -> None:
    """Adds what the routes cost at least, if all have ended by each cell."""
    grid, prices, ways = by_reference(whole), by_reference(all_prices), by_reference(tables)
    for route in grid.plant.routes:
        for operation in range(route.first, route.last + 1):
            _wait(grid, ways, operation)
            _hold(grid, prices, operation, ways.ready[operation], int64(-1))
            _run(grid, prices, ways, operation)
            _hold(grid, prices, operation, ways.ended[operation], int64(1))
        least, ended = route.penalty if route.penalty < NEVER else math.inf, ways.ended[route.last]
        for cell in range(len(ended)):
            least = ended[cell] if ended[cell] < least else least
            by_closing[cell] += least


@subkernel
def _waits(grid: Grid, operation: int) -> tuple[int, int]:
    """The fewest and the most cells from the end of the operation before to this start."""
    own, step = grid.plant.operations[operation], grid.step
    most = own.max_wait + grid.stretch[operation - 1] + 2 * (step - 1)
    return own.min_wait // step, most // step


@subkernel
def _wait(grid: Grid, ways: Ways, operation: int) -> None:
    """For each start, the cheapest end of the step before that the waits allow."""
    own, last, first = grid.plant.operations[operation], grid.last, grid.first_cell[operation]
    ready, window = ways.ready[operation], ways.window
    if not own.follows:
        for cell in range(first, last + 1):
            ready[cell] = 0 if cell * grid.step <= own.latest else math.inf
        return
    ended, (fewest, most) = ways.ended[operation - 1], _waits(grid, operation)
    if most >= last:
        least = math.inf
        for cell in range(grid.first_cell[operation - 1] + fewest, last):
            least = ended[cell - fewest] if ended[cell - fewest] < least else least
            ready[cell] = least
    else:
        front = back = 0
        for cell in range(grid.first_cell[operation - 1] + fewest, last):
            while back > front and ended[window[back - 1]] >= ended[cell - fewest]:
                back -= 1
            window[back], back = cell - fewest, back + 1
            front += window[front] < cell - most
            ready[cell] = ended[window[front]]
    ready[last] = ended[_best_end(grid, ways, operation, last)]


@subkernel
def _best_end(grid: Grid, ways: Ways, operation: int, start: int) -> int:
    """Of the operation before this one."""
    ended, (fewest, most) = ways.ended[operation - 1], _waits(grid, operation)
    best = start - fewest if start < grid.last else start
    for end in range(best - 1, max(grid.first_cell[operation - 1], start - most) - 1, -1):
        best = end if ended[end] <= ended[best] else best
    return best


@subkernel
def _hold(grid: Grid, prices: Prices, operation: int, costs: Floats, sign: int) -> None:
    """A tool costs its price up to the giver's end, less that up to the taker's start."""
    plant, own = grid.plant, grid.plant.operations[operation]
    for number in plant.handled[own.holds_from : own.holds_to]:
        hold = plant.holds[number]
        handler, partner = (hold.giver, hold.taker) if sign > 0 else (hold.taker, hold.giver)
        if handler == operation and partner != NONE:
            price, amount = prices.tool_time[hold.tool], sign * hold.amount
            for cell in range(len(costs)):
                costs[cell] += amount * price[cell]


@subkernel
def _run(grid: Grid, prices: Prices, ways: Ways, operation: int) -> None:
    plant, last, first = grid.plant, grid.last, grid.first_cell[operation]
    own, ended = plant.operations[operation], ways.ended[operation]
    for cell in range(len(ended)):
        ended[cell] = math.inf
    for machine in plant.eligible[own.machines_from : own.machines_to]:
        if grid.copies[machine]:
            _cost_starts(grid, prices, ways, operation, machine, first, last + 1)
            cells = plant.shop.length[operation, machine] // grid.step
            ends, costs = ended[first + cells : last], ways.costs[first:]
            for cell in range(len(ends)):
                ends[cell] = costs[cell] if costs[cell] < ends[cell] else ends[cell]
            for cost in costs[len(ends) :]:
                ended[last] = min(ended[last], cost)


@subkernel
def _cost_starts(
    grid: Grid, prices: Prices, ways: Ways, operation: int, machine: int, first: int, stop: int
) -> None:
    """Fills `ways.costs[first:stop]`. Loops over slices run several cells at a time."""
    length, costs = grid.plant.shop.length[operation, machine], ways.costs[first:stop]
    ready, longest_run = ways.ready[operation, first:], grid.longest_run[machine, first:]
    if grid.on_path[machine]:
        worth = prices.worth[operation, first:]
        for cell in range(len(costs)):
            costs[cell] = ready[cell] + worth[cell] if worth[cell] > -math.inf else math.inf
    else:
        share, running = grid.shares[operation, machine], grid.running[operation, machine]
        before = prices.machine_time[machine, first:]
        after = before[min(grid.last, length // grid.step) :]
        for cell in range(len(costs)):
            costs[cell] = ready[cell] + running + share * (after[cell] - before[cell])
    for cell in range(len(costs)):
        costs[cell] = costs[cell] if length <= longest_run[cell] else math.inf
    if not grid.plant.operations[operation].leads:
        _add_lateness(grid, operation, length, first, costs)


@subkernel
def _add_lateness(grid: Grid, operation: int, length: int, first: int, costs: Floats) -> None:
    """To the costs of starting from the `first` cell on. Only a route's last step is ever due."""
    shop, head = grid.plant.shop, grid.plant.operations[operation].head
    unit, step = shop.units[operation], grid.step
    due, latest = unit.due, deadline(shop, unit.due)
    late_fee, late_cost = float(unit.late_fee), float(unit.late_cost)
    for cell in range(len(costs)):
        end = max(head, (first + cell) * step) + length
        late = late_fee + late_cost * (end - due) if end > due else 0.0
        costs[cell] = costs[cell] + late if end <= latest else math.inf


@kernel
def take_ways(whole: Grid, all_prices: Prices, tables: Ways, closing: int, taken: Usage) -> None:
    """Adds what the cheapest ways take."""
    grid, prices, ways = by_reference(whole), by_reference(all_prices), by_reference(tables)
    plant, usage = grid.plant, by_reference(taken)
    for route in plant.routes:
        end, ended = 0, ways.ended[route.last]
        for cell in range(closing + 1):
            end = cell if ended[cell] < ended[end] else end
        if ended[end] >= route.penalty:
            continue
        for operation in range(route.last, route.first - 1, -1):
            own = plant.operations[operation]
            start, machine = _best_start(grid, prices, ways, operation, end)
            usage.starts[operation, start] += grid.on_path[machine]
            usage.machine_time[machine, start] += grid.shares[operation, machine]
            usage.machine_time[machine, end] -= grid.shares[operation, machine]
            for number in plant.handled[own.holds_from : own.holds_to]:
                hold = plant.holds[number]
                if hold.taker != NONE and hold.giver != NONE:
                    usage.tool_time[hold.tool, start] += hold.amount * (hold.taker == operation)
                    usage.tool_time[hold.tool, end] -= hold.amount * (hold.giver == operation)
            if own.follows:
                end = _best_end(grid, ways, operation, start)


@subkernel
def _best_start(
    grid: Grid, prices: Prices, ways: Ways, operation: int, end: int
) -> tuple[int, int]:
    """Its cell and its machine."""
    plant, own, first = grid.plant, grid.plant.operations[operation], grid.first_cell[operation]
    least, best = math.inf, (grid.last, plant.eligible[own.machines_from])
    for machine in plant.eligible[own.machines_from : own.machines_to]:
        start = end - plant.shop.length[operation, machine] // grid.step
        start, stop = max(first, start), (start if end < grid.last else end) + 1
        if grid.copies[machine] and start < stop:
            _cost_starts(grid, prices, ways, operation, machine, start, stop)
            for cell in range(start, stop):
                if ways.costs[cell] < least:
                    least, best = ways.costs[cell], (cell, machine)
    return best


def lateness_ahead(grid: Grid) -> Floats:
    """[operation, cell]: the least that lateness costs if it starts then; infinite if it cannot."""
    ahead = np.full((len(grid.plant.operations), grid.last + 1), math.inf)
    _look_ahead(grid, np.zeros(grid.last + 1), ahead)
    ahead[np.arange(grid.last + 1) < grid.first_cell[:, None]] = math.inf
    return ahead


@kernel
def _look_ahead(whole: Grid, costs: Floats, ahead: Floats) -> None:
    grid = by_reference(whole)
    plant, step, last = grid.plant, grid.step, grid.last
    for operation in range(len(ahead) - 1, -1, -1):
        own = plant.operations[operation]
        for machine in plant.eligible[own.machines_from : own.machines_to]:
            length, least = plant.shop.length[operation, machine], math.inf
            onward = length // step + (_waits(grid, operation + 1)[0] if own.leads else 0)
            for cell in range(last + 1):
                costs[cell] = ahead[operation + 1, min(last, cell + onward)] if own.leads else 0
            if not own.leads:
                _add_lateness(grid, operation, length, int64(0), costs)
            for cell in range(last, -1, -1):
                if length <= grid.longest_run[machine, cell]:
                    least = min(least, costs[cell])
                ahead[operation, cell] = min(ahead[operation, cell], least)
