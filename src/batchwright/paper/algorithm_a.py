"""Section 3.3, Theorem 5: for each date t, run DP1 on the jobs released by t and start at t."""

import numpy as np

from batchwright.forms.problem import Loading, Problem, Solution
from batchwright.paper.dp1 import Table
from batchwright.paper.fblpt import full_batches, longest_first
from batchwright.paper.limits import Limits


def solve_algorithm_a(problem: Problem, limits: Limits) -> Solution:
    order = longest_first(problem)
    release = problem.release[order]
    # Rejecting everything ends at time 0, so it can be the best plan whatever DP1 accepts.
    best = bound = problem.penalty_of(np.ones(problem.units, bool))
    best_date = None
    for date in np.unique(release[release >= problem.release[problem.required].max(initial=0)]):
        later = problem.penalty_of(problem.release > date)
        wait = problem.time_cost * int(date)
        batches = Table(problem, order[release <= date], limits, traced=False).accepting_some
        if wait + batches + later < best:
            best, best_date = wait + batches + later, date
        # A plan whose last accepted job comes at this date costs at least either term. That is the
        # proof of the theorem, and it gives a bound of at least half the result.
        bound = min(bound, max(wait, batches) + later)
    if best_date is None:
        return Solution(Loading.empty(), bound)
    table = Table(problem, order[release <= best_date], limits, traced=True)
    return Solution(full_batches(problem, table.accepted()), bound)
