"""When a machine runs its batches. Every rule about time belongs here.

Batches run in order of release, each as early as it can. A machine therefore ends at the largest
value, over the dates t of its batches, of t plus the length of those released at t or later.
`batch_times` applies that to a finished loading; `Timeline` keeps it current during a search.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Ints

_UNUSED = -NEVER
_MOST_LEAVES = 4_000_000


def batch_times(problem: Problem, loading: Loading) -> tuple[Ints, Ints]:
    """The start and the end of each batch, or of all its repeats."""
    length, release = loading.largest(problem.duration), loading.largest(problem.release)
    order = np.lexsort((-length, release, loading.machine))
    length *= loading.times
    end = np.zeros(len(length), np.int64)
    for batches in np.split(order, np.flatnonzero(np.diff(loading.machine[order])) + 1):
        done = np.cumsum(length[batches])
        end[batches] = done + np.maximum.accumulate(release[batches] - done + length[batches])
    return end - length, end


def makespan_of(problem: Problem, loading: Loading) -> int:
    return int(batch_times(problem, loading)[1].max(initial=0))


def cost_of(problem: Problem, loading: Loading) -> int:
    """The objective, or `NEVER` if the horizon is missed or a required unit is left out."""
    makespan = makespan_of(problem, loading)
    if makespan > problem.horizon:
        return NEVER
    return min(NEVER, problem.time_cost * makespan + problem.penalty_of(loading.left_out(problem)))


def timeline_dates(problem: Problem) -> tuple[Ints, Ints]:
    """The release dates and each unit's. Too many for memory are rounded up, which is safe."""
    dates = np.unique(problem.release)
    stride = -(-len(dates) * len(problem.capacity) // _MOST_LEAVES)
    dates = dates[(len(dates) - 1) % stride :: stride].copy()
    return dates, np.searchsorted(dates, problem.release)


class Timeline(NamedTuple):
    """A segment tree per machine over the release dates; node 1 is the root."""

    dates: Ints
    batches: Ints  # [machine, date]: how many there are
    length: Ints  # [machine, node]: of the batches under the node
    end: Ints  # [machine, node]: when they would end on their own

    @classmethod
    def empty(cls, dates: Ints, machines: int) -> "Timeline":
        leaves = 1 << max(len(dates) - 1, 0).bit_length()
        nodes = (machines, 2 * leaves)
        counts = np.zeros((machines, leaves), np.int64)
        return cls(dates, counts, np.zeros(nodes, np.int64), np.full(nodes, _UNUSED, np.int64))


@kernel
def book(timeline: Timeline, machine: int, date: int, length: int, count: int | np.int64) -> None:
    """Add length and batches at a date; negative amounts take them away.

    Kernels pass a constant count as `np.int64`, or Numba would compile this once per constant.
    """
    lengths, ends = timeline.length[machine], timeline.end[machine]
    node = timeline.batches.shape[1] + date
    timeline.batches[machine, date] += count
    lengths[node] += length
    used = timeline.batches[machine, date] > 0
    ends[node] = timeline.dates[date] + lengths[node] if used else _UNUSED
    while node > 1:
        node >>= 1
        lengths[node] += length
        ends[node] = max(ends[2 * node] + lengths[2 * node + 1], ends[2 * node + 1])


@kernel
def machine_end(timeline: Timeline, machine: int) -> int:
    end: int = timeline.end[machine, 1]
    return max(end, 0)


@subkernel
def machine_work(timeline: Timeline, machine: int) -> int:
    work: int = timeline.length[machine, 1]
    return work
