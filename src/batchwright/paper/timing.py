"""The paper's methods number their batches in running order, and nothing may reorder them."""

import numpy as np

from batchwright.forms.problem import Loading, Problem
from batchwright.model.exact import Ints


def times_in_order(problem: Problem, loading: Loading) -> tuple[Ints, Ints]:
    """The start and the end of each batch, when each runs as early as it can."""
    length, release = loading.largest(problem.duration), loading.largest(problem.release)
    done = np.cumsum(length)
    end = done + np.maximum.accumulate(release - done + length)
    return end - length, end


def cost_in_order(problem: Problem, loading: Loading) -> int:
    makespan = int(times_in_order(problem, loading)[1].max(initial=0))
    return problem.time_cost * makespan + problem.penalty_of(loading.rejected(problem))
