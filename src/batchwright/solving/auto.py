"""The default method for whole jobs: a first plan, then the portfolio, sharing one incumbent."""

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.core.shop import Shop
from batchwright.runtime.workers import Budget, take_turns
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import build
from batchwright.search.rng import seeded
from batchwright.solving.one_date import quick_specialists
from batchwright.solving.portfolio import Portfolio
from batchwright.solving.repeating import improve_lots


def solve_whole(
    problem: Problem,
    incumbent: Incumbent,
    budget: Budget,
    seed: int,
    threads: int,
    shop: Shop | None = None,
) -> None:
    """Given the same problem as a `shop`, the path bound is used as well."""
    incumbent.offer(Loading.empty())
    if problem.units:
        take_turns([quick_specialists(problem, incumbent, seeded(seed, 0))], budget)
    if incumbent.closed:
        return
    cheap = CheapBounds(problem)
    sharpening = cheap.sharpen()
    next(sharpening)
    first = repair_horizon(problem, build(problem, cheap.guide))
    incumbent.offer(first)
    incumbent.prove(cheap.bound)
    budget.report()
    if incumbent.loading is None and not budget.over:
        _meet_horizon(problem, incumbent, budget, seed, threads)
    if problem.quantity is not None and not budget.over:
        improve_lots(problem, incumbent, budget, cheap, sharpening, first, seed, threads)
    elif not budget.over:
        Portfolio(problem, incumbent, budget, cheap, first, seed, shop).run(sharpening, threads)


def _meet_horizon(
    problem: Problem, incumbent: Incumbent, budget: Budget, seed: int, threads: int
) -> None:
    """Shorten the plan of the required units until it is in time, or is proven never to be."""
    required, horizon = problem.shortest_required(), problem.horizon
    shortest = Incumbent(required)
    with budget.part(1, lambda: not shortest.bound <= horizon < shortest.cost) as part:
        solve_whole(required, shortest, part, seed, threads)
    if shortest.bound > horizon:
        incumbent.prove(incumbent.cost)
    elif loading := shortest.loading:
        incumbent.offer(loading._replace(unit=problem.required.nonzero()[0][loading.unit]))
