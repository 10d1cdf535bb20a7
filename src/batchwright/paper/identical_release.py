"""Section 4.1, Theorem 7: SchedulingIdenticalR runs DP1, then makes the split jobs whole."""

import numpy as np

from batchwright.forms.problem import REJECTED, Loading, Problem, Solution
from batchwright.paper.dp1 import solve_dp1
from batchwright.paper.limits import Limits


def made_whole(problem: Problem, split: Solution) -> Solution:
    """Give each split job a batch of its own, after all others. That at most doubles the cost.

    Each such job filled up a batch at least as long as itself, and no two filled the same one.
    The split problem is a relaxation, so its bound stands.
    """
    loading = split.loading
    batch_of = np.full(problem.units, REJECTED, np.int64)
    np.maximum.at(batch_of, loading.unit, loading.batch)
    cut = np.flatnonzero(np.bincount(loading.unit, minlength=problem.units) > 1)
    cut = cut[np.argsort(batch_of[cut], kind="stable")]
    batch_of[cut] = len(loading.machine) + np.arange(len(cut))
    return Solution(Loading.of_whole(problem, batch_of), split.lower_bound)


def solve_identical_release(problem: Problem, limits: Limits) -> Solution:
    return made_whole(problem, solve_dp1(problem, limits))
