"""Methods for split jobs: DP1 or DP2 where they fit, else a search with a bound."""

from contextlib import suppress

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.small_families import bounds_by_family
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Problem
from batchwright.model.errors import LimitError
from batchwright.model.exact import LARGEST
from batchwright.paper.dp1 import Table, solve_dp1
from batchwright.paper.dp2 import solve_dp2
from batchwright.paper.fblpt import longest_first
from batchwright.paper.limits import Limits
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import Improver, build
from batchwright.solving.parameters import WIRING
from batchwright.solving.run import Run, Work
from batchwright.solving.scheduler import run_methods


def construct(run: Run, stream: int) -> Work:
    run.incumbent.prove(run.cheap.bound)
    run.first = build(run.problem, run.cheap.guide)
    _improver(run, stream).adopt(run.first)
    if run.problem.size.max() <= run.problem.capacity.max():
        run.incumbent.offer(repair_horizon(run.problem, run.first))
    yield None


def anneal(run: Run, stream: int) -> Work:
    yield from _improver(run, stream).search(run.first, run.budget)


def _improver(run: Run, stream: int) -> Improver:
    return Improver(run.problem, run.incumbent, run.cheap.guide, run.seed, stream, split=True)


def has_one_machine(run: Run) -> bool:
    return len(run.problem.capacity) == 1


def use_dynamic_programmes(run: Run, _: int) -> Work:
    """They know nothing of families or a horizon, so with those they may give only a bound."""
    problem, incumbent, budget = run.problem, run.incumbent, run.budget
    limits = Limits(lambda: budget.over or budget.elapsed > budget.seconds / 2, WIRING.memory)
    dates = np.unique(problem.release)
    with suppress(LimitError):
        if len(dates) > 1:
            _bound_by_suffixes(problem, incumbent, limits)
        if len(dates) == 1 or len(dates) * problem.units <= WIRING.most_dp2_work:
            solution = (solve_dp1 if len(dates) == 1 else solve_dp2)(problem, limits)
            if problem.family.min() == problem.family.max():
                incumbent.offer(solution.loading)
            incumbent.prove(solution.lower_bound)
    yield None


def _bound_by_suffixes(problem: Problem, incumbent: Incumbent, limits: Limits) -> None:
    """The jobs from any date on are all rejected, or cost that date plus their DP1 optimum."""
    dates, order = np.unique(problem.release), longest_first(problem)
    affordable = min(200, WIRING.most_suffix_cells // (problem.units * int(problem.capacity[0])))
    for date in dates[:: -(-len(dates) // affordable)] if affordable else []:
        later = problem.release >= date
        batches = Table(problem, order[later[order]], limits, traced=False).accepting_some
        incumbent.prove(min(problem.penalty_of(later), problem.time_cost * int(date) + batches))


def has_families(run: Run) -> bool:
    return bool(run.problem.family.any())


def bound_by_families(run: Run, _: int) -> Work:
    with run.budget.part(0.25) as part:
        for bound in bounds_by_family(run.problem, run.incumbent.cost):
            run.incumbent.prove(bound)
            yield None
            if part.over:
                return


def fits_whole(run: Run) -> bool:
    problem = run.problem
    fits = problem.size.max(initial=0) <= problem.capacity.max()
    return bool(fits and problem.units <= WIRING.most_tried_whole)


def try_whole(run: Run, _: int) -> Work:
    """A plan of whole jobs is a split plan too, and the stronger search finds it."""
    whole = Incumbent(run.problem)
    with run.budget.part(0.5, lambda: whole.closed or whole.cost <= run.incumbent.bound) as part:
        run_methods(run.aside(whole, part))
    if whole.loading is not None:
        run.incumbent.offer(whole.loading)
    yield None


def suits_grains(run: Run) -> bool:
    """Where the dynamic programmes are no more than a bound."""
    return has_families(run) or not has_one_machine(run)


def bound_by_grains(run: Run, _: int) -> Work:
    """A split plan is a plan of whole grains, once each grain may be rejected on its own.

    Sizes are rounded down to grains, capacities up, and penalties down in finer steps of cost.
    """
    problem, incumbent = run.problem, run.incumbent
    grain = 1 + int(problem.size.sum()) // WIRING.most_grains
    count, fine = problem.size // grain, min(1_000, LARGEST // (problem.dearest + 1))
    if not count.any() or not fine:
        return
    each = np.minimum(problem.penalty, LARGEST // fine) * fine // np.maximum(count, 1)
    grains = problem._replace(
        size=np.ones_like(count),
        penalty=np.where(problem.required, NEVER, each),
        capacity=-(-problem.capacity // grain),
        time_cost=fine * problem.time_cost,
    ).only(np.repeat(np.arange(problem.units), count))
    relaxed = Incumbent(grains)
    for loading in branch_and_price(grains, relaxed, CheapBounds(grains), run.seed):
        if loading is not None:
            relaxed.offer(loading)
        relaxed.cost = min(relaxed.cost, fine * (incumbent.cost - 1) + 1)
        incumbent.prove(-(-relaxed.bound // fine))
        yield None
    incumbent.prove(-(-relaxed.bound // fine))
