"""Section 3.4, Theorem 6: round the instance down until DP2 is polynomial, then restore it."""

import math
from fractions import Fraction

import numpy as np

from batchwright.forms.problem import NEVER, Problem, Solution
from batchwright.model.exact import LARGEST, Ints
from batchwright.paper.algorithm_a import solve_algorithm_a
from batchwright.paper.dp2 import solve_dp2
from batchwright.paper.limits import Limits
from batchwright.paper.timing import cost_in_order


def solve_schedule_split(problem: Problem, limits: Limits, epsilon: Fraction) -> Solution:
    rough = solve_algorithm_a(problem, limits)
    z = cost_in_order(problem, rough.loading)
    # The paper clamps these jobs' numbers to Z, after which DP2 may decide them wrongly.
    hopeless = problem.time_cost * np.maximum(problem.release, problem.duration) > z
    kept = np.flatnonzero(~hopeless)
    if z == 0 or not len(kept):
        return rough

    # A job that is larger than the machine counts once for each batch that it needs.
    n = int((-(-problem.size // problem.capacity[0])).sum())
    delta = epsilon / 4 * z  # the proof gives 1 + 4 epsilon
    m = delta / (2 * n)
    if (2 * n + 1) * z / m >= LARGEST:  # too fine to count in, and the optimum keeps any promise
        return solve_dp2(problem, limits)

    # Delta is 2n times M, so the rounded instance is whole when it is counted in M.
    jobs = problem.only(kept)
    required = jobs.penalty > z
    rounded = jobs._replace(
        release=_multiples(jobs.release, delta / problem.time_cost) * 2 * n,
        duration=_multiples(jobs.duration, m / problem.time_cost),
        penalty=np.where(required, NEVER, _multiples(jobs.penalty * ~required, m)),
        time_cost=1,
    )

    # Timing the batches afresh on the true numbers is no worse than delaying them all by delta.
    loading, rounded_optimum = solve_dp2(rounded, limits)
    bound = math.ceil(rounded_optimum * m) + problem.penalty_of(hopeless)
    return Solution(loading._replace(unit=kept[loading.unit]), max(rough.lower_bound, bound))


def _multiples(values: Ints, step: Fraction) -> Ints:
    return np.array([value // step for value in values.tolist()], np.int64)
