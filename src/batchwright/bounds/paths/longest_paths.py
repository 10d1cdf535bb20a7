"""The most profitable path of each machine, by a dynamic programme backwards in time."""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import NO_BATCH
from batchwright.bounds.paths.batches import best_batch, count_members
from batchwright.bounds.paths.network import Network
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

_STOP, _FLOAT = -1, -2
_NO_LEADER = int64(-1)


class Paths(NamedTuple):
    onward: Floats  # [machine, cell, state]: the most that a machine which is free then can earn
    starting: Floats  # [cell, state]: the same, if its next batch is of that state
    next_arc: Ints  # [cell, state]: as `arc`, or how the path ends
    arc: Ints  # [cell, state]: the cell of that batch's start times the levels, plus its level
    floating: Floats  # by unit: how often the batches that float after the last cell hold it
    profit: Floats  # by machine
    end: Floats  # by machine
    uses: Floats  # by unit: how often all paths hold it

    @classmethod
    def allocate(cls, net: Network) -> "Paths":
        machines, units, table = (
            len(net.shop.machines),
            len(net.prices),
            (net.cells + 1, net.states),
        )
        return cls(
            np.zeros((machines, *table)),
            np.zeros(table),
            np.zeros(table, np.int64),
            np.zeros(table, np.int64),
            np.zeros(units),
            np.zeros(machines),
            np.zeros(machines),
            np.zeros(units),
        )


@kernel
def longest_path(network: Network, tables: Paths, machine: int) -> None:
    net, paths = by_reference(network), by_reference(tables)
    oven, cells = net.shop.machines[machine], net.closes.shape[1]
    short = _floats(net, machine, oven.free, True, paths.uses)
    for unit in range(len(paths.floating)):
        paths.floating[unit] = 0
    beyond = _floats(net, machine, max(oven.free, cells * net.step), False, paths.floating)
    free = min(oven.free // net.step, cells)
    _sweep(net, paths, machine, free, beyond, short)
    cell, state = free, oven.family if len(net.change_cells) > 1 else 0
    unused = paths.onward[machine, cell, state] <= short
    paths.profit[machine], paths.end[machine] = max(paths.onward[machine, cell, state], short), 0
    while not unused and paths.next_arc[cell, state] >= 0:
        start, number = divmod(paths.next_arc[cell, state], len(net.levels))
        level = net.levels[number]
        best_batch(net, level, start * net.step, (start + 1) * net.step - 1, _NO_LEADER)
        count_members(net, paths.uses)
        cell, state = min(cells, start + level.cells), level.state
        paths.end[machine] = (start + level.cells) * net.step
    if not unused and paths.next_arc[cell, state] == _FLOAT:
        paths.end[machine] = cells * net.step
        for unit in range(len(paths.uses)):
            paths.uses[unit] += paths.floating[unit]


@subkernel
def _floats(net: Network, machine: int, earliest: int, short: bool, uses: Floats) -> float:
    """What batches off the path can earn, given that no two have the same longest unit."""
    shop, total = net.shop, 0.0
    closes = min(shop.machines[machine].closes, shop.terms[0].horizon)
    for number in range(net.first_level[machine], net.first_level[machine + 1]):
        level = net.levels[number]
        if (level.cells == 0) != short:
            continue
        cost = (
            net.weights[0].others * level.entry
            + (not short) * net.time_prices[machine] * level.length
        )
        for leader in range(level.leaders, level.last):
            start = max(earliest, shop.units[net.units[leader]].release)
            if start + level.length <= closes:
                profit = best_batch(net, level, start, int64(NEVER), leader) - cost
                if profit > 0:
                    total += profit
                    uses[net.units[leader]] += 1
                    count_members(net, uses)
    return total


@subkernel
def _sweep(
    net: Network, paths: Paths, machine: int, free: int, beyond: float, short: float
) -> None:
    cells, states, step = net.closes.shape[1], len(net.change_cells), net.step
    onward, starting, others = paths.onward[machine], paths.starting, net.weights[0].others
    first, last = net.first_level[machine], net.first_level[machine + 1]
    time_price = net.time_prices[machine] * step
    for number in range(first, last):
        net.levels[number].known_from = NEVER
    for state in range(states):
        onward[cells, state] = short + beyond - time_price * cells
        paths.next_arc[cells, state], starting[cells, state] = _FLOAT, NO_BATCH
    for cell in range(cells - 1, free - 1, -1):
        time, closes = cell * step, net.closes[machine, cell]
        same_window = cell + 1 < cells and net.closes[machine, cell + 1] == closes
        for state in range(states):
            starting[cell, state] = starting[cell + 1, state] if same_window else NO_BATCH
            paths.arc[cell, state] = paths.arc[cell + 1, state]
        for number in range(first, last if net.loads[machine, cell] else first):
            level = net.levels[number]
            if level.cells == 0 or time + level.length > closes:
                continue
            rest = onward[min(cells, cell + level.cells), level.state]
            if states == 1:
                rest -= others * level.entry
            if time < level.known_from or (
                time + step <= level.held_from and level.value + rest > starting[cell, level.state]
            ):
                level.value = best_batch(net, level, time, time + step - 1, _NO_LEADER)
            if level.value + rest > starting[cell, level.state]:
                starting[cell, level.state] = level.value + rest
                paths.arc[cell, level.state] = cell * len(net.levels) + number
        for state in range(states):
            best, choice = onward[cell + 1, state], paths.next_arc[cell + 1, state]
            if short - time_price * cell >= best:
                best, choice = short - time_price * cell, _STOP
            for after in range(max(1, states - 1)):
                start = cell + net.change_cells[state, after]
                if start < cells and start * step + net.shortest[machine, after] <= closes:
                    value = starting[start, after] - others * net.change_cost[state, after]
                    if value > best:
                        best, choice = value, paths.arc[start, after]
            onward[cell, state], paths.next_arc[cell, state] = best, choice
