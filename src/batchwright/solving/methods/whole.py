"""Methods for whole jobs without shop rules."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from batchwright.bounds.paths.bounding import PathBound
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.forms.form import Form
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading
from batchwright.search.beam import runs
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import Improver, build
from batchwright.solving.parameters import WIRING
from batchwright.solving.run import LEADS, WAITS, Run, Work
from batchwright.solving.scheduler import run_methods


def construct(run: Run, _: int) -> Work:
    next(run.sharpening)
    run.first = repair_horizon(run.problem, build(run.problem, run.cheap.guide))
    run.incumbent.offer(run.first)
    run.incumbent.prove(run.cheap.bound)
    yield None


def has_horizon(run: Run) -> bool:
    return run.problem.horizon < NEVER


def meet_horizon(run: Run, _: int) -> Work:
    """Shorten the plan of the required units until it is in time, or is proven never to be."""
    problem, incumbent = run.problem, run.incumbent
    if incumbent.planned:
        return
    required = problem.shortest_required()
    shortest = Incumbent(required)
    with run.budget.part(1, lambda: not shortest.bound <= problem.horizon < shortest.cost) as part:
        run_methods(run.aside(shortest, part))
    if shortest.bound > problem.horizon:
        incumbent.prove(incumbent.cost)
    elif loading := shortest.loading:
        incumbent.offer(loading._replace(unit=problem.required.nonzero()[0][loading.unit]))
    yield None


def share_of_cheap_bounds(run: Run) -> float:
    """They give the LP its level rows. The LP of lots is quicker than they are."""
    return LEADS if run.form is Form.WHOLE else WIRING.minor_share


def sharpen(run: Run, _: int) -> Work:
    for _pause in run.sharpening:
        run.incumbent.prove(run.cheap.bound)
        yield None


def share_of_prover(run: Run) -> float:
    pricing = run.paths is None and run.turns["branch and price"] < WIRING.turns_for_prices
    return LEADS if pricing and run.problem.release.any() else 1


def prove(run: Run, stream: int) -> Work:
    seed = run.seed + stream
    return _offering(
        run, branch_and_price(run.problem, run.incumbent, run.cheap, seed, run.trees.append)
    )


def has_threads(run: Run) -> bool:
    return run.threads > 1


def share_of_helper(run: Run) -> float:
    """Once begun it never waits, since the node in its hand holds the bound down."""
    frontier = run.trees[-1].frontier if run.trees else None
    ready = frontier and frontier.waiting >= WIRING.least_nodes_to_share and frontier.is_open
    if run.time_since_plan() > WIRING.stalled * run.budget.elapsed and (ready or run.helping):
        return WIRING.helping_share
    return WIRING.minor_share if run.helping else WAITS


def help_tree(run: Run, stream: int) -> Work:
    random = np.random.default_rng([run.seed, stream, 2])
    while True:
        if share_of_helper(run):
            run.helping = True
            yield from _offering(run, run.trees[-1].helper(random).work())
            run.helping = False
        yield None


def _offering(run: Run, loadings: Iterator[Loading | None]) -> Work:
    for loading in loadings:
        if loading is not None:
            is_lots = run.form is Form.LOTS
            run.incumbent.offer(repair_horizon(run.problem, loading) if is_lots else loading)
        yield None


def suits_paths(run: Run) -> bool:
    """The LP pools time, which is too coarse where batches are few."""
    problem, machines = run.problem, len(run.problem.capacity)
    sized = WIRING.least_for_specialists <= problem.units <= WIRING.most_on_paths
    if not (sized and problem.time_cost and run.as_shop):
        return False
    small = problem.capacity.max() > WIRING.least_units_a_batch * problem.size.mean()
    if small and problem.release.min() < problem.release.max():
        return problem.units <= WIRING.most_small_units * machines
    return machines > 2 and problem.units <= WIRING.most_large_units * machines


def bound_by_paths(run: Run, _: int) -> Work:
    run.paths = PathBound(run.shop, run.incumbent, None)
    yield from run.paths.run()


def anneal(run: Run, stream: int) -> Work:
    yield from _improver(run, stream).search(run.first, run.budget)


def suits_beam(run: Run) -> bool:
    return runs.suits_beam(run.problem)


def search_by_beam(run: Run, stream: int) -> Work:
    polishing = partial(_improver(run, stream).polish, budget=run.budget)
    random = np.random.default_rng([run.seed, stream, 1])
    yield from runs.search_by_beam(
        run.problem, run.incumbent, run.cheap.guide, run.budget, random, polishing
    )


def _improver(run: Run, stream: int) -> Improver:
    return Improver(run.problem, run.incumbent, run.cheap.guide, run.seed, stream)
