"""Where all batches are equally long, the problem is bin packing, and bins must be filled tightly.

This is sequential value correction (Belov and Scheithauer, 2007): each bin in turn is refilled by
an exact knapsack over the units left, and those of a poorly filled bin are worth more next time.
"""

from collections.abc import Iterator

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import REJECTED, Loading, Problem
from batchwright.kernels.compiling import kernel
from batchwright.model.exact import Floats, Ints
from batchwright.search.rng import Rng, uniform

_CORRECTION = 0.1  # the most that one plan moves a value towards what it deserved there
_MOST_CELLS = 3_000_000  # units times capacity
_CELLS_AT_ONCE = 20_000_000
_LEAST_CELLS = 1_000
_MOST_POWER = 0.04  # by which large units are preferred
_CELLS_A_CALL = 20_000


def is_bin_packing(problem: Problem) -> bool:
    alike = all(column.min() == column.max() for column in (problem.duration, problem.family))
    return alike and problem.units * max(int(problem.capacity[0]), _LEAST_CELLS) <= _MOST_CELLS


def refill(problem: Problem, incumbent: Incumbent, rng: Rng) -> Iterator[None]:
    size, count = problem.size, problem.units
    table = np.zeros((count + 1, int(problem.capacity[0]) + 1))
    value, batch_of, rows = (
        size.astype(np.float64),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
    )
    fewest, work = count + 1, 0
    while True:
        batch_of[:], bins, power = REJECTED, 0, 1 + _MOST_POWER * uniform(rng)
        while cells := _fill_bin(size, value, batch_of, bins, power, table, rows, rng):
            bins, work = bins + 1, work + cells + _CELLS_A_CALL
            if work > _CELLS_AT_ONCE:
                work = 0
                yield
        if bins < fewest:
            fewest = bins
            incumbent.offer(Loading.of_whole(problem, batch_of.copy()))


@kernel
def _fill_bin(
    size: Ints,
    value: Floats,
    batch_of: Ints,
    number: int,
    power: float,
    table: Floats,
    rows: Ints,
    rng: Rng,
) -> int:
    """Gives the cells that it worked on: none once every unit is packed."""
    count, capacity = 0, len(table[0]) - 1
    for unit in range(len(size)):
        if batch_of[unit] == REJECTED:
            before, after, worth = table[count], table[count + 1], value[unit]
            for cell in range(size[unit]):
                after[cell] = before[cell]
            source, kept, target = (
                before[: capacity + 1 - size[unit]],
                before[size[unit] :],
                after[size[unit] :],
            )
            for cell in range(len(source)):
                target[cell] = max(kept[cell], source[cell] + worth)
            rows[count], count = unit, count + 1
    room = capacity
    for row in range(count - 1, -1, -1):
        if table[row + 1, room] > table[row, room]:
            batch_of[rows[row]], room = number, room - size[rows[row]]
    for unit in rows[:count]:
        if batch_of[unit] == number:
            share = _CORRECTION * uniform(rng)
            deserved = capacity * (size[unit] / capacity) ** power * capacity / (capacity - room)
            value[unit] += share * (deserved - value[unit])
    return count * capacity
