import itertools
import random

import pytest

import batchwright as bw
from batchwright.exact.branch_price.flows import connectivity
from batchwright.exact.branch_price.flows.proving import prove_by_flows
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.forms.incumbent import Incumbent
from batchwright.scaling.shop import scale_shop
from tests.bounds.test_paths import solved_shops
from tests.brute_rules import random_shop, shop_optimum


def proven(shop, optimum):
    """From no plan, with the bound checked at every pause."""
    incumbent = Incumbent(shop)
    for _ in prove_by_flows(shop, incumbent):
        assert incumbent.bound <= optimum
    return incumbent.cost, incumbent.bound


def changeover_shop(seed, jobs, families):
    """No dates, and changeovers so uneven that closed loops of families would pay."""
    draw, names = random.Random(seed), [f"F{n}" for n in range(families)]
    return bw.Instance(
        [
            {
                "duration": draw.randint(0, 9),
                "size": draw.randint(1, 6),
                "family": draw.choice(names),
            }
            for _ in range(jobs)
        ],
        machines=[bw.Machine(m, 10, run_cost=1, last_family=draw.choice(names)) for m in "AB"],
        time_cost=0,
        changeovers=[
            {"from": before, "to": after, "cost": draw.choice([0, 1, 9, 20])}
            for before, after in itertools.product(names, repeat=2)
        ],
    )


@pytest.mark.parametrize("stretch", [1, 997])
def test_the_flows_find_and_prove_the_optimum_from_no_plan(stretch):
    for seed, shop, optimum in solved_shops(range(4000, 4045), stretch=stretch):
        assert proven(shop, optimum) == (optimum, optimum), seed


def test_the_flows_prove_that_there_is_no_plan():
    hopeless = 0
    for seed in range(5000, 5400):
        try:
            shop = scale_shop(instance := random_shop(seed, units=4)).shop
        except bw.BatchwrightError:
            continue
        if shop_optimum(instance) is None:
            incumbent, hopeless = Incumbent(shop), hopeless + 1
            list(prove_by_flows(shop, incumbent))
            assert incumbent.closed and incumbent.loading is None, seed
    assert hopeless >= 3


@pytest.mark.parametrize("most_states", [0, 8])
def test_closed_loops_of_families_are_cut(monkeypatch, most_states):
    monkeypatch.setattr(connectivity, "_MOST_STATES_IN_ALL_SETS", most_states)
    for seed in range(15):
        shop = scale_shop(changeover_shop(seed, 10, 4)).shop
        list(Enumeration(shop, listed := Incumbent(shop)).run(None))
        assert proven(shop, listed.cost) == (listed.cost, listed.cost), seed


def test_a_batch_of_no_length_cannot_run_inside_another():
    jobs = [
        bw.Job(duration=9, due=9, late_fee=7),
        bw.Job(duration=0, release=4, due=5, late_fee=3),
    ]
    assert proven(scale_shop(bw.Instance(jobs, 1, time_cost=0)).shop, 3) == (3, 3)


def test_a_batch_of_no_length_runs_before_one_that_starts_with_it():
    jobs = [bw.Job(duration=d, release=2, due=2 + d, late_fee=1) for d in (8, 0)]
    assert proven(scale_shop(bw.Instance(jobs, 1, time_cost=0)).shop, 0) == (0, 0)


def test_a_shop_too_large_to_enumerate_is_proven():
    result = bw.solve(changeover_shop(0, 70, 7), time_limit=None, threads=1)
    assert result.status == "optimal"
