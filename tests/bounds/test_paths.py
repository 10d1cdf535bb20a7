import itertools

import numpy as np
import pytest

import batchwright as bw
from batchwright.bounds.ascent import Ascent
from batchwright.bounds.closed_form import shop_bound
from batchwright.bounds.paths.bounding import PathBound
from batchwright.bounds.paths.makespans import branch_on_makespan
from batchwright.bounds.paths.network import build_network
from batchwright.bounds.paths.relaxation import Relaxation
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.forms.incumbent import Incumbent
from batchwright.scaling.shop import scale_shop
from tests.brute_rules import random_shop, shop_optimum


def solved_shops(seeds, **shape):
    """With the optimum in the solver's own steps. Some have a `now`."""
    for seed in seeds:
        instance, now = random_shop(seed, **shape), seed % 4 * 3
        if (optimum := shop_optimum(instance, now=now)) is not None:
            scaled = scale_shop(instance, bw.Schedule.from_dict({"batches": [], "now": now}))
            if len(scaled.shop.units):
                yield seed, scaled.shop, (optimum - scaled.unavoidable) / scaled.cost_step


@pytest.mark.parametrize("stretch", [1, 997])
def test_no_path_bound_exceeds_the_optimum_however_coarse_or_early(stretch):
    for seed, shop, optimum in solved_shops(range(1000, 1045), stretch=stretch):
        assert shop_bound(shop) <= optimum
        reach = (5, 20, 70)[seed % 3] * stretch
        relaxation = Relaxation(build_network(shop, reach, (150, 5_000)[seed % 2]), 1.0, 1.0)
        prices = np.random.default_rng(seed).uniform(-0.1, 0.5, len(shop.units)) * float(optimum)
        relaxation.start(prices, np.ones(len(prices)), seed % 5 * stretch)
        for _ in range(120):
            list(relaxation.improve(float(optimum) * 1.1))
        assert relaxation.bound <= optimum, seed


def test_the_tree_with_path_bounds_finds_and_proves_the_optimum_from_no_plan(monkeypatch):
    monkeypatch.setattr("batchwright.bounds.paths.bounding._MOST_ARCS", 20_000)
    for seed, shop, optimum in solved_shops(range(2000, 2080)):
        incumbent = Incumbent(shop)
        paths = PathBound(shop, incumbent, None)
        for _ in itertools.islice(paths.run(), 150):
            assert incumbent.bound <= optimum, seed

        list(Enumeration(shop, incumbent).run(paths))
        assert (seed, incumbent.cost, incumbent.bound) == (seed, optimum, optimum)


def test_the_path_bound_sees_a_queue_that_the_closed_form_misses():
    jobs = [bw.Job(duration=3, due=3, late_cost=1)] * 6
    shop = scale_shop(bw.Instance(jobs, 1, time_cost=0)).shop
    incumbent = Incumbent(shop)
    list(PathBound(shop, incumbent, None).run())
    assert (shop_bound(shop), incumbent.bound) == (0, 1 + 2 + 3 + 4 + 5)


def test_branching_on_the_makespan_stays_below_the_optimum():
    for seed, shop, optimum in solved_shops(range(3000, 3045)):
        if shop.term("time_cost"):
            incumbent = Incumbent(shop)
            root = Relaxation(build_network(shop, 60, 5_000), 1.0, 1.0)
            root.start(np.zeros(len(shop.units)), np.ones(len(shop.units)), 0)
            incumbent.cost = int(optimum * 1.1) + 2
            for _ in itertools.islice(branch_on_makespan(root, incumbent, 5_000), 500):
                assert incumbent.bound <= optimum, seed


def test_ascent_finds_the_top_of_a_kinked_function_whatever_each_coordinates_scale():
    top, ceiling = np.array([3.0, 4_000.0, -50.0, 9.0]), np.array([np.inf, np.inf, np.inf, 7.0])
    ascent = Ascent(np.zeros(4), 120, 0.3, 0.002, ceiling=ceiling)
    for _ in range(ascent.steps):
        ascent.step(np.sign(top - ascent.point), np.abs(top))
    assert ascent.mean == pytest.approx([3, 4_000, -50, 7], rel=0.01)


@pytest.mark.parametrize(("durations", "step"), [((300, 420), 12), ((300, 425), 5), ((3, 6), 1)])
def test_cells_divide_the_durations_and_stay_short(durations, step):
    jobs = [bw.Job(duration=duration, release=1, due=7, late_cost=1) for duration in durations]
    assert build_network(scale_shop(bw.Instance(jobs, 1)).shop, 900, 10**6).step == step


def test_frozen_tables_stay_as_they_are_while_the_prices_move_on():
    _, shop, _ = next(solved_shops(range(2000, 2080)))
    paths = PathBound(shop, Incumbent(shop), None)
    list(paths.run(5))
    copying = paths.frozen()
    with pytest.raises(StopIteration) as done:
        while True:
            next(copying)
    frozen = done.value.value[-1]
    prices, onward = frozen.net.prices.copy(), frozen.paths.onward.copy()
    list(paths.run(20))
    assert (prices == frozen.net.prices).all()
    assert (onward == frozen.paths.onward).all()
