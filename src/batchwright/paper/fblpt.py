"""Sections 3.1 and 3.2: the full batch longest processing time rule, in its modified form."""

import numpy as np

from batchwright.forms.problem import Loading, Problem, Solution
from batchwright.forms.timing import cost_of
from batchwright.model.exact import Ints, Mask


def longest_first(problem: Problem) -> Ints:
    return np.argsort(-problem.duration, kind="stable")


def full_batches(problem: Problem, accepted: Mask) -> Loading:
    """Lay the accepted jobs end to end, longest first, and cut at each multiple of the capacity.

    That is what cutting jobs into pieces of size 1 and welding them again comes to. A cut falls in
    at most one job, which is Lemma 3.
    """
    order = longest_first(problem)
    order = order[accepted[order]]
    if not len(order):
        return Loading.empty()
    capacity, ends = problem.capacity[0], np.cumsum(problem.size[order])
    edges = np.union1d(ends, np.arange(0, ends[-1], capacity))
    job = order[np.searchsorted(ends, edges[:-1], side="right")]
    return Loading.of_pieces(job, edges[:-1] // capacity, np.diff(edges))


def solve_fblpt(problem: Problem) -> Solution:
    loading = full_batches(problem, np.ones(problem.units, bool))
    if problem.required.all():
        return Solution(loading, cost_of(problem, loading))
    # The rule never rejects, so the bound must allow for plans that do.
    share = problem.time_cost * problem.duration * (problem.size / problem.capacity[0])
    least = problem.time_cost * int(problem.release[0]) + np.minimum(problem.penalty, share).sum()
    reject_all = problem.penalty_of(np.ones(problem.units, bool))
    return Solution(loading, min(reject_all, int(np.ceil(least * (1 - 1e-12)))))
