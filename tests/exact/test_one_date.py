"""The methods for one machine and one release date, against a plain programme over subsets."""

import itertools
import random
from functools import cache

import pytest

import batchwright as bw
from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.waste import least_work
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.exact.matching.pairing import is_matching, pair_up
from batchwright.exact.open_batches.widening import OpenBatches
from batchwright.forms.incumbent import Incumbent
from batchwright.parallel.workers import Budget
from batchwright.scaling.basic import scale
from batchwright.search.by_release.level_packing import pack_levels
from batchwright.search.rng import seeded
from batchwright.solving.run import Run
from batchwright.solving.table import METHODS


def classic(seed, count, sizes, longest=None):
    draw = random.Random(seed)
    longest, families = longest or draw.choice([3, 30, 1000]), draw.choice(["A", "A", "AAB"])
    release = draw.choice([0, 7])
    jobs = [
        bw.Job(
            duration=draw.randint(0, longest),
            size=draw.randint(*sizes),
            family=draw.choice(families),
            release=release,
        )
        for _ in range(count)
    ]
    return bw.Instance(jobs, 31, time_cost=draw.choice([1, 3]))


def problem_of(instance):
    return scale(instance, split=False).problem


def optimum_of(problem):
    """The longest unit left leads a batch with any of the others."""
    columns = (problem.duration, problem.size, problem.family)
    units = sorted(zip(*(column.tolist() for column in columns), strict=True), reverse=True)

    @cache
    def least(left):
        return units[left[0]][0] + filled(left[1:], 0, *units[left[0]][1:]) if left else 0

    def filled(left, first, load, family):
        options = (
            filled(left[:place] + left[place + 1 :], place, load + units[unit][1], family)
            for place, unit in enumerate(left)
            if place >= first
            and units[unit][2] == family
            and load + units[unit][1] <= problem.capacity[0]
        )
        return min([least(left), *options])

    return problem.time_cost * (int(problem.release[0]) + least(tuple(range(len(units)))))


@pytest.mark.parametrize("sizes", [(6, 13), (2, 15), (9, 11), (1, 31)])
def test_the_waste_bound_and_the_programme_are_valid_at_any_width(sizes):
    sharper = 0
    for seed in range(60):
        problem = problem_of(classic(seed, 11, sizes))
        optimum, cheap = optimum_of(problem), CheapBounds(problem)
        work = least_work(cheap.staircases())
        assert problem.time_cost * (problem.release[0] + work) <= optimum
        sharper += problem.release[0] + work > cheap.least_makespan
        for width, relaxed in itertools.product((1, 2, 5), (False, True)):
            incumbent = Incumbent(problem)
            incumbent.cost = optimum + 1 + 10 * (seed % 2)  # so that wrong pruning proves too much
            list(OpenBatches(problem, incumbent).sweep(width, relaxed))
            assert incumbent.bound <= optimum <= incumbent.cost
        list(OpenBatches(problem, incumbent := Incumbent(problem)).sweep(5_000, relaxed=False))
        assert incumbent.bound <= optimum == incumbent.cost
        assert incumbent.closed or sizes[1] > 15
    assert sharper or sizes[0] < 6


def test_matching_is_exact():
    for seed in range(150):
        problem = problem_of(classic(seed, 4 + seed % 10, (11, 15 + seed % 12)))
        assert is_matching(problem)
        list(pair_up(problem, incumbent := Incumbent(problem), seeded(seed, 0)))
        assert incumbent.bound == incumbent.cost == optimum_of(problem)


def test_matching_agrees_with_branch_and_price_where_pairs_must_be_priced():
    for seed in range(8):
        problem = problem_of(classic(seed, 120, (12, 20)))
        list(pair_up(problem, matched := Incumbent(problem), seeded(seed, 0)))
        priced = Incumbent(problem)
        for loading in itertools.islice(
            branch_and_price(problem, priced, CheapBounds(problem), 0), 200
        ):
            if loading is not None:
                priced.offer(loading)
        assert priced.bound <= matched.bound == matched.cost <= priced.cost


def test_packing_by_levels_mostly_finds_the_optimum():
    found = 0
    for seed in range(30):
        problem = problem_of(classic(seed, 11, (6, 13), longest=3))
        incumbent, stairs = Incumbent(problem), CheapBounds(problem).staircases()
        packing = pack_levels(problem, stairs, incumbent, Budget(0, 0), seeded(seed, 0))
        list(itertools.islice(packing, 200))
        assert incumbent.loading is not None
        found += incumbent.cost == optimum_of(problem)
    assert found >= 28


@pytest.mark.parametrize(
    ("count", "sizes", "longest", "structure"),
    [
        (300, (12, 22), 500, "matching"),
        (120, (8, 13), 200, "open batches"),
        (400, (6, 13), 4, "level packing"),
    ],
)
def test_auto_chooses_by_structure_and_proves(count, sizes, longest, structure):
    instance = classic(1, count, sizes, longest)
    problem = problem_of(instance)
    run = Run(Incumbent(problem), Budget(1), METHODS)
    assert structure in [method.name for method in run.applicable]
    assert bw.solve(instance, threads=1, time_limit=60).status == "optimal"
