"""The default method for split jobs: DP1 or DP2 where they fit, else a search with a bound."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.small_families import bounds_by_family
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import NEVER, Loading, Problem
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.model.errors import LimitError
from batchwright.model.exact import LARGEST
from batchwright.paper.dp1 import Table, solve_dp1
from batchwright.paper.dp2 import solve_dp2
from batchwright.paper.fblpt import longest_first
from batchwright.paper.limits import Limits
from batchwright.runtime.workers import Budget, Worker, in_turns, run_in_threads, take_turns
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import Improver, build
from batchwright.solving.auto import solve_whole

_MOST_GRAINS = 300_000
_MEMORY = 500 * 10**6
_MOST_DP2_WORK = 4_000  # units times dates
_MOST_SUFFIX_CELLS = 10**9
_MOST_UNITS_TRIED_WHOLE = 200_000


def solve_split(
    problem: Problem, incumbent: Incumbent, budget: Budget, seed: int, threads: int
) -> None:
    incumbent.offer(Loading.empty())
    if incumbent.closed:
        return
    cheap = CheapBounds(problem)
    incumbent.prove(cheap.bound)
    improvers = [
        Improver(problem, incumbent, cheap.guide, seed, stream, split=True)
        for stream in range(threads)
    ]
    first = build(problem, cheap.guide)
    improvers[0].adopt(first)
    if fits := problem.size.max() <= problem.capacity.max():
        incumbent.offer(repair_horizon(problem, first))
    budget.report()

    if len(problem.capacity) == 1 and not budget.over:
        limits = Limits(lambda: budget.over or budget.elapsed > budget.seconds / 2, _MEMORY)
        with suppress(LimitError):
            _use_dynamic_programmes(problem, incumbent, limits)
    if problem.family.any():
        with budget.part(0.25, bool) as part:
            take_turns([map(incumbent.prove, bounds_by_family(problem, incumbent.cost))], part)
    if fits and problem.units <= _MOST_UNITS_TRIED_WHOLE and not budget.over:
        _try_whole(problem, incumbent, budget, seed, threads)

    workers: list[Worker] = [improver.search(first, budget) for improver in improvers]
    if problem.family.any() or len(problem.capacity) > 1:
        workers[-1] = (
            in_turns([_bound_by_grains(problem, incumbent, seed), workers[-1]], budget)
            if threads == 1
            else itertools.chain(_bound_by_grains(problem, incumbent, seed), workers[-1])
        )
    (take_turns if threads == 1 else run_in_threads)(workers, budget)


def _use_dynamic_programmes(problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
    """They know nothing of families or a horizon, so with those they may give only a bound."""
    dates = np.unique(problem.release)
    if len(dates) > 1:
        _bound_by_suffixes(problem, incumbent, limits)
    if len(dates) == 1 or len(dates) * problem.units <= _MOST_DP2_WORK:
        solution = (solve_dp1 if len(dates) == 1 else solve_dp2)(problem, limits)
        if problem.family.min() == problem.family.max():
            incumbent.offer(solution.loading)
        incumbent.prove(solution.lower_bound)


def _bound_by_suffixes(problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
    """The jobs from any date on are all rejected, or cost that date plus their DP1 optimum."""
    dates, order = np.unique(problem.release), longest_first(problem)
    affordable = min(200, _MOST_SUFFIX_CELLS // (problem.units * int(problem.capacity[0])))
    for date in dates[:: -(-len(dates) // affordable)] if affordable else []:
        later = problem.release >= date
        batches = Table(problem, order[later[order]], limits, traced=False).accepting_some
        incumbent.prove(min(problem.penalty_of(later), problem.time_cost * int(date) + batches))


def _bound_by_grains(problem: Problem, incumbent: Incumbent, seed: int) -> Iterator[None]:
    """A split plan is a plan of whole grains, once each grain may be rejected on its own.

    Sizes are rounded down to grains, capacities up, and penalties down in finer steps of cost.
    """
    grain = 1 + int(problem.size.sum()) // _MOST_GRAINS
    count, fine = problem.size // grain, min(1_000, LARGEST // (problem.dearest + 1))
    if not count.any() or not fine:
        return
    share = np.where(
        problem.required,
        NEVER,
        np.minimum(problem.penalty, LARGEST // fine) * fine // np.maximum(count, 1),
    )
    grains = problem._replace(
        size=np.ones_like(count),
        penalty=share,
        capacity=-(-problem.capacity // grain),
        time_cost=fine * problem.time_cost,
    ).only(np.repeat(np.arange(problem.units), count))
    relaxed = Incumbent(grains)
    for loading in branch_and_price(grains, relaxed, CheapBounds(grains), seed):
        if loading is not None:
            relaxed.offer(loading)
        relaxed.cost = min(relaxed.cost, fine * (incumbent.cost - 1) + 1)
        incumbent.prove(-(-relaxed.bound // fine))
        yield
    incumbent.prove(-(-relaxed.bound // fine))


def _try_whole(
    problem: Problem, incumbent: Incumbent, budget: Budget, seed: int, threads: int
) -> None:
    """A plan of whole jobs is a split plan too, and the stronger search finds it."""
    whole = Incumbent(problem)
    with budget.part(0.5, lambda: whole.closed or whole.cost <= incumbent.bound) as part:
        solve_whole(problem, whole, part, seed, threads)
    if whole.loading is not None:
        incumbent.offer(whole.loading)
