import itertools
import random

import numpy as np
import pytest

import batchwright as bw
from batchwright.bounds.small_families import bounds_by_family
from batchwright.forms.incumbent import Incumbent
from batchwright.scaling.basic import scale
from batchwright.search.by_release.refilling import refill
from batchwright.search.rng import seeded
from tests.brute import exact, small_split_instances, split_optimum, whole_optimum


def tight_instance(seed, largest):
    """Loads that fill a machine almost exactly, and a horizon that leaves no slack."""
    draw, room = random.Random(seed), 10 ** (1 + seed % 6)
    jobs = [
        {
            "duration": draw.randint(1, largest),
            "size": min(room, max(1, room // draw.randint(1, 4) + draw.randint(-1, 1))),
            "release": draw.choice([0, draw.randint(0, largest)]),
            "penalty": draw.choice([None, draw.randint(1, largest)]),
        }
        for _ in range(6)
    ]
    machines = [bw.Machine(name, room) for name in "AB"[: 1 + seed % 2]]
    instance = bw.Instance(jobs, machines=machines, time_cost=seed % 3)
    makespan = bw.solve(instance.replace(time_cost=1), iterations=0).makespan
    return instance.replace(horizon=draw.choice([None, makespan, max(0, makespan - 1)]))


@pytest.mark.parametrize("largest", [100_000, 10**12])
def test_tight_loads_and_long_numbers_are_proven(largest):
    for seed in range(30):
        instance = tight_instance(seed, largest)
        if (optimum := whole_optimum(instance)) is None:
            with pytest.raises(bw.InfeasibleError):
                bw.solve(instance, time_limit=60)
        else:
            result = bw.solve(instance, time_limit=60, gap=1e-9 * (largest > 10**9))
            assert exact(result.lower_bound) <= optimum <= exact(result.objective)
            assert result.gap <= 1e-9, seed


def test_the_bound_by_family_stays_below_the_split_optimum():
    for instance in small_split_instances(60, shop=True):
        if (optimum := split_optimum(instance)) is not None and (
            scaled := scale(instance, True)
        ).problem.units:
            assert scaled.cost(max(bounds_by_family(scaled.problem, 10**6))) <= optimum


def test_refilling_finds_a_perfect_packing():
    cuts = np.sort(np.random.default_rng(0).choice(np.arange(1, 200), (8, 4), replace=False))
    sizes = np.diff(cuts, prepend=0, append=200).ravel().tolist()
    problem = scale(
        bw.Instance([bw.Job(duration=1, size=size) for size in sizes], 200), False
    ).problem
    incumbent = Incumbent(problem)
    list(itertools.islice(refill(problem, incumbent, seeded(0, 0)), 5))
    assert incumbent.cost == 8
