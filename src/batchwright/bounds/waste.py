"""The waste bound: the level bound, knowing that room too small for any shorter unit is lost.

The batches at least p long hold the units at least p long, perhaps some others, and waste. Waste
only grows as p falls, and the others take no room or at least the smallest of them. A dynamic
programme over the waste so far finds the cheapest counts of batches that agree with that.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, Problem
from batchwright.model.exact import Ints

_MOST_UNITS = 100_000  # beyond that the bound gains next to nothing
_MOST_FAMILIES = 200
_MOST_CELLS = 2_000_000  # levels times amounts of waste


class Staircase(NamedTuple):
    """The required units of one family, by falling duration. A level is one duration."""

    units: Ints
    ends: Ints  # by level: where its units end
    drop: Ints  # by level: how much longer it is than the next
    smallest: Ints  # by level: the size of the smallest unit that could fill up its batches
    batches: Ints  # [level, waste]: the fewest from this level up
    cost: Ints  # [level, waste]: the least length from this level down, given that much waste

    def best_count(self, level: int, waste: int) -> tuple[int, int]:
        """The batches from this level up, and the cost, if at least so much is wasted already."""
        waste = min(waste, self.cost.shape[1] - 1)
        waste += int(self.cost[level, waste:].argmin())
        return int(self.batches[level, waste]), int(self.cost[level, waste])


def staircases(problem: Problem, least_batches: Ints) -> list[Staircase]:
    """One for each family; none if the tables would be large."""
    required = np.flatnonzero(problem.required)
    if not 0 < len(required) <= _MOST_UNITS:
        return []
    keys = (-problem.size[required], -problem.duration[required], problem.family[required])
    order = required[np.lexsort(keys)]
    new_family = np.diff(problem.family[order], prepend=-1) != 0
    levels = np.count_nonzero(new_family | (np.diff(problem.duration[order], prepend=-1) != 0))
    cells = 2 * levels * int(problem.capacity.max())
    if cells > _MOST_CELLS or np.count_nonzero(new_family) > _MOST_FAMILIES:
        return []
    families = np.split(order, np.flatnonzero(new_family)[1:])
    return [_staircase(problem, units, least_batches[units]) for units in families]


def _staircase(problem: Problem, units: Ints, least_batches: Ints) -> Staircase:
    capacity, size = int(problem.capacity.max()), problem.size[units]
    ends = 1 + np.flatnonzero(np.diff(problem.duration[units], append=-1))
    drop = -np.diff(problem.duration[units][ends - 1], append=0)
    optional = problem.size[~problem.required].min(initial=NEVER)
    smallest = np.minimum.accumulate(np.append(size, optional)[::-1])[::-1][ends]
    held = np.cumsum(size * problem.counts[units])[ends - 1, None] + np.arange(2 * capacity)
    batches = np.maximum(-(-held // capacity), np.maximum.accumulate(least_batches)[ends - 1, None])
    spare = batches * capacity - held
    # The last column stands for any greater waste too.
    batches[:, :-1] += ((spare > 0) & (spare < smallest[:, None]))[:, :-1]
    cost, rest = batches * drop[:, None], np.zeros(2 * capacity, np.int64)
    for row in cost[::-1]:
        row += rest
        rest = np.minimum.accumulate(row[::-1])[::-1]
    return Staircase(units, ends, drop, smallest, batches, cost)


def least_work(stairs: list[Staircase]) -> int:
    """No plan's batches are shorter in total."""
    return sum(staircase.best_count(0, 0)[1] for staircase in stairs)
