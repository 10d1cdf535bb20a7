"""Section 3.4, Theorem 6: round the instance down until DP2 is polynomial, then restore it."""

from fractions import Fraction

import numpy as np

from batchwright.core.problem import NEVER, Problem, Solution
from batchwright.core.timing import cost_of
from batchwright.paper.algorithm_a import solve_algorithm_a
from batchwright.paper.dp2 import solve_dp2
from batchwright.paper.limits import Limits


def solve_schedule_split(problem: Problem, limits: Limits, epsilon: Fraction) -> Solution:
    rough = solve_algorithm_a(problem, limits)
    z = cost_of(problem, rough.loading)
    # The paper clamps these jobs' numbers to Z, after which DP2 may decide them wrongly.
    hopeless = problem.time_cost * np.maximum(problem.release, problem.duration) > z
    kept = np.flatnonzero(~hopeless)
    if z == 0 or not len(kept):
        return rough
    open_jobs = problem.only(kept)

    # The proof gives 1 + 4 epsilon. It counts a batch per job, and more for one that overflows.
    allowance = min(epsilon, Fraction(4)) / 4 * z
    batches = int((-(-open_jobs.size // problem.capacity[0])).sum())
    m = allowance / (2 * batches)
    delta = max(1, allowance // problem.time_cost)
    time_step, penalty_step = max(1, m // problem.time_cost), max(1, int(m))
    penalty = open_jobs.penalty // penalty_step * penalty_step
    rounded = open_jobs._replace(
        release=open_jobs.release // delta * delta,
        duration=open_jobs.duration // time_step * time_step,
        penalty=np.where(open_jobs.penalty > z, NEVER, penalty),
    )

    # Timing the batches afresh on the true numbers is no worse than delaying them all by delta.
    loading, rounded_optimum = solve_dp2(rounded, limits)
    bound = max(rough.lower_bound, rounded_optimum + problem.penalty_of(hopeless))
    return Solution(loading._replace(unit=kept[loading.unit]), bound)
