"""Each machine's most profitable sequence of batches under the prices: a longest path."""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import END, NO_BATCH, USUAL_NODES, add_item, best_load, empty, fill
from batchwright.bounds.paths.network import Level
from batchwright.bounds.plants.linked.grid import MOST_FAMILIES, Grid, Prices, Usage
from batchwright.forms.plant import NONE, changeover
from batchwright.forms.shop import running_cost
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints


class Paths(NamedTuple):
    """A node is a cell and the state, or family, of a batch. Batches may end past the last cell."""

    ended: Floats  # [cell, state]: the most profit of a path whose last batch has ended by then
    batch: Ints  # [machine, cell, state]: its start times the levels, plus its level
    ready: Floats  # [cell, state]: the same before a batch, with its changeover paid
    before: Ints  # [machine, cell, state]: the node that is changed over from, or NONE
    best: Ints  # [machine, cell]: the state in which the best path ends, or NONE
    hope: Floats  # [level of one machine, cell]: at least what its batch can earn
    ratio: Floats  # by cell
    change_cells: Ints  # [state, state]
    change_cost: Floats

    @classmethod
    def allocate(cls, grid: Grid) -> "Paths":
        cells = grid.last + 1 + int(np.minimum(grid.levels["cells"], grid.last).max(initial=0))
        states = int(grid.levels["state"].max(initial=0)) + 1
        nodes, machines = (cells, states), len(grid.copies)
        return cls(
            *(np.zeros(nodes), np.zeros((machines, *nodes), np.int64)),
            *(np.zeros(nodes), np.zeros((machines, *nodes), np.int64)),
            np.zeros((machines, cells), np.int64),
            np.zeros((int(np.diff(grid.first_level).max()), grid.last)),
            np.zeros(grid.last),
            *(np.zeros((states + 1, states), np.int64), np.zeros((states + 1, states))),
        )


@kernel
def earn_on_paths(whole: Grid, all_prices: Prices, tables: Paths, by_closing: Floats) -> None:
    """Takes off what the machines earn at most, if all their batches have ended by each cell."""
    grid, prices, paths = by_reference(whole), by_reference(all_prices), by_reference(tables)
    for machine in range(len(grid.copies)):
        if not grid.on_path[machine]:
            continue
        states = _note_changeovers(grid, paths, machine)
        _note_hopes(grid, prices, paths, machine)
        for cell in range(len(paths.ended)):
            _end_batches(grid, prices, paths, machine, cell, states)
            profit, paths.best[machine, cell] = 0.0, NONE
            for state in range(states):
                if paths.ended[cell, state] > profit:
                    profit, paths.best[machine, cell] = paths.ended[cell, state], state
            if cell < grid.last:
                _change_over(grid, paths, machine, cell, states)
            if cell < grid.last or cell == len(paths.ended) - 1:
                by_closing[min(cell, grid.last)] -= grid.copies[machine] * profit
    for level in grid.levels:
        by_closing[grid.last] -= max(
            0.0, _best_batch(grid, prices, level, grid.last, NO_BATCH)
        ) * _leaders(level)


@subkernel
def _leaders(level: Level) -> int:
    """In the last cell a level can run as many batches as it has units of that very length."""
    return level.last - level.leaders


@subkernel
def _note_changeovers(grid: Grid, paths: Paths, machine: int) -> int:
    """Gives the number of states. The row after them is for the machine's first batch."""
    families, states = grid.families[machine], 0
    while states < MOST_FAMILIES and families[states] != NONE:
        states += 1
    for row in range(2):
        paths.change_cells[row, 0] = paths.change_cost[row, 0] = 0
    for row in range(states + 1):
        family = families[row] if row < states else grid.plant.shop.machines[machine].family
        for state in range(states):
            time, cost = changeover(grid.plant, machine, family, families[state])
            paths.change_cells[row, state], paths.change_cost[row, state] = time // grid.step, cost
    return max(1, states)


@subkernel
def _note_hopes(grid: Grid, prices: Prices, paths: Paths, machine: int) -> None:
    """All gains together, or a full load at the best ratio. This spares most knapsacks."""
    shop, first, last = grid.plant.shop, grid.first_level[machine], grid.last
    ratio = paths.ratio
    for number in range(first, grid.first_level[machine + 1]):
        level, hope = grid.levels[number], paths.hope[number - first]
        for cell in range(last):
            hope[cell] = ratio[cell] = 0
        for unit in grid.units[level.first : level.last]:
            if not _tolerates(grid, unit, level):
                continue
            head, fitting = grid.first_cell[unit], level.most / shop.units[unit].size
            worth, gains, ratios = prices.worth[unit, head:], hope[head:], ratio[head:]
            for cell in range(len(gains)):
                gain = worth[cell] if worth[cell] > 0 else 0.0
                gains[cell] += gain
                ratios[cell] = gain * fitting if gain * fitting > ratios[cell] else ratios[cell]
        running = running_cost(shop, machine, level.length)
        for cell in range(last):
            hope[cell] = min(hope[cell], ratio[cell]) - running


@subkernel
def _tolerates(grid: Grid, unit: int, level: Level) -> bool:
    shop = grid.plant.shop
    return shop.units[unit].longest >= level.length - shop.machines[level.machine].extra_setup


@subkernel
def _end_batches(
    grid: Grid, prices: Prices, paths: Paths, machine: int, cell: int, states: int
) -> None:
    ended, batch, first = paths.ended[cell], paths.batch[machine], grid.first_level[machine]
    for state in range(states):
        ended[state] = paths.ended[cell - 1, state] if cell else NO_BATCH
        batch[cell, state] = batch[cell - 1, state]
    for number in range(first, grid.first_level[machine + 1]):
        level = grid.levels[number]
        start = cell - min(level.cells, grid.last)
        if not 0 <= start < grid.last or level.length > grid.longest_run[machine, start]:
            continue
        earlier = paths.ready[start, level.state]
        if earlier + paths.hope[number - first, start] > ended[level.state]:
            profit = earlier + _best_batch(grid, prices, level, start, ended[level.state] - earlier)
            if profit > ended[level.state]:
                ended[level.state] = profit
                batch[cell, level.state] = start * len(grid.levels) + number


@subkernel
def _change_over(grid: Grid, paths: Paths, machine: int, cell: int, states: int) -> None:
    free = grid.plant.shop.machines[machine].free // grid.step
    for state in range(states):
        best, before = NO_BATCH, NONE
        if cell >= free + paths.change_cells[states, state]:
            best = -paths.change_cost[states, state]
        for other in range(states):
            end = cell - paths.change_cells[other, state]
            if end >= 0 and paths.ended[end, other] - paths.change_cost[other, state] > best:
                best = paths.ended[end, other] - paths.change_cost[other, state]
                before = end * MOST_FAMILIES + other
        paths.ready[cell, state], paths.before[machine, cell, state] = best, before


@subkernel
def _best_batch(grid: Grid, prices: Prices, level: Level, start: int, wanted: float) -> float:
    """Mostly a batch that pays is full enough anyway, so the minimum load comes second."""
    running = running_cost(grid.plant.shop, level.machine, level.length)
    gain = _fill(grid, prices, level, start, int64(0), wanted + running)
    if gain > wanted + running and best_load(grid.sack.items) < level.least:
        gain = _fill(grid, prices, level, start, level.least, wanted + running)
    return gain - running if gain > wanted + running else NO_BATCH


@subkernel
def _fill(grid: Grid, prices: Prices, level: Level, start: int, least: int, wanted: float) -> float:
    shop, machine, count = grid.plant.shop, level.machine, 0
    empty(grid.sack, shop, machine, level.most, int64(USUAL_NODES))
    for unit in grid.units[level.first : level.last]:
        gain = prices.worth[unit, start]
        if gain > (NO_BATCH if least else 0) and _tolerates(grid, unit, level):
            count = add_item(grid.sack, count, unit, shop.units[unit].size, int64(1), gain)
    return fill(grid.sack, count, level.most - least, wanted)[1]


@kernel
def offer_paths(
    whole: Grid, all_prices: Prices, tables: Paths, closing: int, all_usage: Usage
) -> None:
    """Takes off what the best paths hold."""
    grid, prices, paths = by_reference(whole), by_reference(all_prices), by_reference(tables)
    usage, last = by_reference(all_usage), grid.last
    for machine in range(len(grid.copies)):
        cell = closing if closing < last else len(paths.ended) - 1
        state = paths.best[machine, cell]
        while grid.on_path[machine] and state != NONE:
            start, number = divmod(paths.batch[machine, cell, state], len(grid.levels))
            _best_batch(grid, prices, grid.levels[number], start, NO_BATCH)
            _offer(grid, usage, start, grid.copies[machine])
            node = paths.before[machine, start, state]
            cell, state = divmod(node, MOST_FAMILIES) if node != NONE else (0, NONE)
    for level in grid.levels:
        if closing == last and _best_batch(grid, prices, level, last, NO_BATCH) > 0:
            _offer(grid, usage, last, _leaders(level))


@subkernel
def _offer(grid: Grid, usage: Usage, start: int, times: int) -> None:
    """The batch that is in the knapsack."""
    for item in grid.sack.items:
        if item.kind == END:
            break
        usage.starts[item.kind, start] -= times * item.best
