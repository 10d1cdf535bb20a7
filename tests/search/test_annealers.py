import numpy as np
import pytest

import batchwright as bw
from batchwright.bounds.cheap import CheapBounds
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Solution
from batchwright.forms.timing import cost_of
from batchwright.parallel.workers import Budget, take_turns
from batchwright.scaling.basic import scale
from batchwright.scaling.unscaling import to_result
from batchwright.search.by_release.annealer import Annealer
from batchwright.search.by_release.annealing import Energy
from batchwright.search.by_release.improver import Improver, build
from batchwright.search.by_release.split_annealing import SplitAnnealer
from batchwright.search.rng import seeded
from tests.brute import exact, random_instance, whole_optimum


@pytest.mark.parametrize("kind", [Annealer, SplitAnnealer])
@pytest.mark.parametrize("seed", range(12))
def test_the_running_cost_matches_a_fresh_timing_and_the_checker(kind, seed):
    instance = random_instance(seed, jobs=80, dates=30, shop=True).replace(horizon=None)
    scaled = scale(instance, split=kind is SplitAnnealer)
    problem = scaled.problem
    annealer = kind(problem, seeded(seed, 0))
    annealer.start_from(build(problem, CheapBounds(problem).guide))
    annealer.walk(5000, Energy(1.0, 1.0, np.ones(problem.units), 0.2, 0.1, 0.0))
    assert annealer.best_cost == cost_of(problem, annealer.best())
    result = to_result(scaled, Solution(annealer.best(), 0), "search", 0)
    assert exact(result.objective) == scaled.cost(annealer.best_cost)


def test_the_search_alone_finds_small_optima():
    for seed in range(40):
        instance = random_instance(seed, shop=True).replace(horizon=None)
        scaled = scale(instance, split=False)
        incumbent, budget = Incumbent(scaled.problem), Budget(60, iterations=30_000)
        guide = CheapBounds(scaled.problem).guide
        improver = Improver(scaled.problem, incumbent, guide, seed, 0)
        take_turns([improver.search(build(scaled.problem, guide), budget)], budget)
        assert scaled.cost(incumbent.cost) == whole_optimum(instance)


@pytest.mark.parametrize("capacity", [10, 5000, 22_000_000])
def test_the_construction_is_feasible_and_near_the_bound(capacity):
    result = bw.solve(bw.generate(3000, capacity, sizes="s2"), iterations=0)
    assert result.gap < 0.1
