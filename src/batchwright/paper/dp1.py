"""Section 3.1, Theorem 2: the split optimum for one release date, in O(nB).

By Lemma 1 the accepted jobs follow FBLPT, so only the choice of jobs is open. The paper's state is
their total size; all that matters of it is the room left in the last batch. A job opens a batch
exactly when it overflows that room, which is where the paper's test M > N goes wrong.
"""

import numpy as np
from numpy.typing import NDArray

from batchwright.forms.problem import NEVER, Problem, Solution
from batchwright.kernels.compiling import kernel
from batchwright.model.exact import Ints, Mask
from batchwright.paper.fblpt import full_batches, longest_first
from batchwright.paper.limits import Limits

_CELLS_AT_ONCE = 2_000_000


@kernel
def _advance(
    problem: Problem, jobs: Ints, costs: Ints, took: NDArray[np.uint8], began: NDArray[np.uint8]
) -> None:
    """Extend `costs[0]`, the least cost by room left, over the jobs; `costs[1]` is scratch.

    The cell after the last room holds the cost of having accepted nothing.
    """
    capacity = problem.capacity[0]
    before, after = costs[0], costs[1]
    for step in range(len(jobs)):
        job = jobs[step]
        penalty, batch = problem.penalty[job], problem.time_cost * problem.duration[job]
        full, rest = problem.size[job] // capacity, problem.size[job] % capacity
        wrap = capacity - rest
        _choose(before[rest:capacity], full * batch, before, penalty, after, took[step])
        opened = (full + 1) * batch
        _choose(before[:rest], opened, before[wrap:], penalty, after[wrap:], took[step, wrap:])
        room, first = wrap % capacity, before[capacity] + (opened if rest else full * batch)
        began[step] = first < after[room]
        after[room] = min(after[room], first)
        after[capacity] = min(before[capacity] + penalty, NEVER)
        for room in range(capacity + 1):
            before[room] = after[room]


@kernel
def _choose(
    source: Ints, added: int, stay: Ints, penalty: int, target: Ints, took: NDArray[np.uint8]
) -> None:
    for cell in range(len(source)):
        accept, reject = source[cell] + added, stay[cell] + penalty
        took[cell] = accept <= reject
        target[cell] = min(accept, reject, NEVER)


class Table:
    """DP1 over some jobs, given longest first, as if all were released at time 0."""

    def __init__(self, problem: Problem, jobs: Ints, limits: Limits, traced: bool) -> None:
        self._problem, self._jobs = problem, jobs
        capacity = int(problem.capacity[0])
        limits.check_memory(18 * capacity + traced * len(jobs) * (capacity // 8 + 2))
        chunk = max(1, min(len(jobs), _CELLS_AT_ONCE // capacity))
        self._costs = np.full((2, capacity + 1), NEVER, np.int64)
        self._costs[0, capacity] = 0
        self._began = np.zeros(len(jobs), np.uint8)
        self._took = np.zeros((len(jobs) * traced, -(-capacity // 8)), np.uint8)
        took = np.zeros((chunk, capacity), np.uint8)
        for first in range(0, len(jobs), chunk):
            limits.check_time()
            part = jobs[first : first + chunk]
            _advance(problem, part, self._costs, took, self._began[first:])
            if traced:
                self._took[first : first + chunk] = np.packbits(took[: len(part)], 1, "little")
        self.accepting_some = int(self._costs[0, :capacity].min())

    def accepted(self) -> Mask:
        """The jobs behind `accepting_some`."""
        capacity, sizes = int(self._problem.capacity[0]), self._problem.size[self._jobs].tolist()
        room = int(np.argmin(self._costs[0, :capacity]))
        accepted = np.zeros(self._problem.units, bool)
        for step in range(len(sizes) - 1, -1, -1):
            is_first = self._began[step] and (room + sizes[step]) % capacity == 0
            if is_first or self._took.item(step, room >> 3) >> (room & 7) & 1:
                accepted[self._jobs[step]] = True
                room = (room + sizes[step]) % capacity
            if is_first:
                break
        return accepted


def solve_dp1(problem: Problem, limits: Limits) -> Solution:
    table = Table(problem, longest_first(problem), limits, traced=True)
    cost = problem.time_cost * int(problem.release[0]) + table.accepting_some
    everything = np.ones(problem.units, bool)
    if (reject_all := problem.penalty_of(everything)) < cost:
        return Solution(full_batches(problem, ~everything), reject_all)
    return Solution(full_batches(problem, table.accepted()), cost)
