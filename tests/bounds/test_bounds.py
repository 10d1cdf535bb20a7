"""No bound may exceed the brute-force optimum, at any moment."""

import itertools
import math

import numpy as np
import pytest

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.weights import FittedWeights, classic_weights
from batchwright.exact.branch_price.by_release.pdhg_master import PdhgMaster
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.exact.branch_price.by_release.relaxation import ChainRelaxation
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import Node
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.timing import cost_of
from batchwright.scaling.basic import scale
from tests.brute import outcome, random_instance, whole_optimum

SHAPES = {
    "one machine": {"jobs": 8, "dates": 5},
    "all required": {"jobs": 8, "dates": 1, "optional": 0, "capacity": 20},
    "shop": {"jobs": 6, "shop": True},
    "grams": {"jobs": 7, "capacity": 22_000_001},
}


def problems(shape, count):
    """With each optimum in the problem's own steps of cost."""
    for seed in range(count):
        instance = random_instance(seed, **SHAPES[shape])
        if (optimum := whole_optimum(instance)) is not None:
            scaled = scale(instance, split=False)
            if scaled.problem.units:
                yield scaled.problem, (optimum - scaled.unavoidable) / scaled.cost_step


@pytest.mark.parametrize("capacity", [1, 2, 7, 12, 13])
def test_no_batch_weighs_more_than_one(capacity):
    sizes = np.arange(1, capacity + 1)
    fitted = FittedWeights(sizes, capacity).fit(np.random.default_rng(0).random(capacity))
    for weight in [fitted, *classic_weights(sizes, capacity, 100)]:
        heaviest = [0.0]
        for room in sizes:
            heaviest.append(max(heaviest[room - size] + weight[size - 1] for size in sizes[:room]))
        assert max(heaviest) <= 1 + 1e-12


@pytest.mark.parametrize("shape", SHAPES)
def test_branch_and_price_alone_is_exact_and_valid_at_every_pause(shape):
    for problem, optimum in problems(shape, 60):
        cheap, incumbent = CheapBounds(problem), Incumbent(problem)
        for _ in itertools.chain([None], cheap.sharpen()):
            assert cheap.bound <= optimum
        for loading in branch_and_price(problem, incumbent, cheap, seed=0):
            assert incumbent.bound <= optimum
            if loading is not None:
                incumbent.offer(loading)
        assert incumbent.bound == incumbent.cost == optimum


@pytest.mark.parametrize("shape", SHAPES)
def test_the_tree_keeps_an_optimum_that_it_is_never_told_of(shape):
    """With the incumbent held just above the optimum, any wrong pruning would prove too much."""
    for problem, optimum in problems(shape, 25):
        incumbent = Incumbent(problem)
        incumbent.cost = int(optimum) + 1
        for _ in itertools.islice(
            branch_and_price(problem, incumbent, CheapBounds(problem), 0), 300
        ):
            assert incumbent.bound <= optimum
        assert incumbent.bound <= optimum


@pytest.mark.parametrize("shape", SHAPES)
def test_arbitrary_duals_and_gradient_steps_give_valid_bounds(shape):
    random = np.random.default_rng(0)
    for problem, optimum in problems(shape, 15):
        cheap = CheapBounds(problem)
        kinds, root = Kinds.of(problem, True, cheap.least_batches), Node(0, problem.latest_end)
        relaxation = ChainRelaxation(problem, kinds, Incumbent(problem), root)
        pricer, master = relaxation.pricer, relaxation.master
        for _ in range(10):
            count, rows = len(kinds.demand), len(master.rows)
            duals = Duals(random.uniform(0, 20, count), random.random(rows), random.random(count))
            lowered = pricer.price(master.rows, duals)[1]
            assert pricer.bound(master.rows, master.limits, lowered).bounds.min() <= optimum
        pdhg = PdhgMaster(problem, kinds, pricer, root, cheap.guide, int(problem.release.max()))
        for _ in range(8):
            outcome(pdhg.improve())
        assert (
            math.ceil(pdhg.curve.bounds.min()) <= optimum <= cost_of(problem, outcome(pdhg.dive()))
        )
