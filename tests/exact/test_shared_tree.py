"""The prover beside other threads: two workers on one tree, and a plan that keeps changing."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.exact.branch_price.by_release import proving
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.exact.branch_price.frontier import Frontier
from batchwright.exact.branch_price.node import Node
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading
from batchwright.scaling.basic import scale
from batchwright.search.by_release.improver import build
from batchwright.studies.generator import generate


def frontier_with(*bounds):
    frontier = Frontier()
    host, helper = frontier.enrol(), frontier.enrol()
    frontier.add(host, [Node(0, 9, bound) for bound in bounds])
    return frontier, host, helper


def test_a_node_in_another_workers_hand_holds_the_bound_and_keeps_the_tree_open():
    frontier, host, helper = frontier_with(5)
    assert frontier.take(helper, 100).bound == 5
    assert frontier.take(host, 100) is None
    assert (frontier.bound, frontier.is_open) == (5, True)
    assert frontier.take(helper, 100) is None
    assert (frontier.bound, frontier.is_open) == (math.inf, False)


def test_a_worker_keeps_to_its_own_nodes_unless_another_has_much_better_ones():
    frontier, _, helper = frontier_with(5)
    frontier.add(helper, [Node(0, 9, 6), Node(0, 9, 50)])
    assert [frontier.take(helper, 100).bound for _ in range(3)] == [6, 5, 50]


def prove(problem, seed, helped):
    """The optimum, every bound on the way, and the helper's turns."""
    incumbent, trees, turns = Incumbent(problem), [], random.Random(seed)
    workers = [branch_and_price(problem, incumbent, CheapBounds(problem), seed, trees.append)]
    bounds, helpers_turns = [], 0
    while workers:
        if helped and len(workers) == 1 and trees and trees[-1].frontier.waiting:
            workers.append(trees.pop().helper(np.random.default_rng(seed)).work())
        worker = turns.choice(workers)
        helpers_turns += worker is not workers[0]
        if (loading := next(worker, workers)) is workers:
            workers.remove(worker)
        elif loading is not None:
            incumbent.offer(loading)
        bounds.append(incumbent.bound)
    assert incumbent.closed
    return incumbent.cost, bounds, helpers_turns


def test_two_workers_prove_the_optimum_that_one_does_and_never_more():
    helped = 0
    for seed in range(5):
        problem = scale(generate(16, 50, sizes="s2", release_spread=80, seed=seed), False).problem
        optimum = prove(problem, seed, helped=False)[0]
        cost, bounds, turns = prove(problem, seed, helped=True)
        assert (seed, cost, max(bounds)) == (seed, optimum, optimum)
        helped += turns > 5
    assert helped >= 4


def test_the_prover_bears_a_plan_that_is_replaced_between_any_two_looks(monkeypatch):
    problem = scale(generate(30, 50, sizes="s2", penalties=False), False).problem
    cheap = CheapBounds(problem)
    plans = [Loading.of_whole(problem, np.arange(30) // 2), build(problem, cheap.guide)]
    monkeypatch.setattr(proving, "PARAMETERS", replace(proving.PARAMETERS, heavy_master=0))
    for order in (plans, plans[::-1]):
        looks = itertools.cycle(order)

        class Restless(Incumbent):
            loading = property(lambda _, looks=looks: next(looks), lambda *_: None)

        incumbent = Restless(problem)
        cost = incumbent.offer(plans[1])
        list(itertools.islice(branch_and_price(problem, incumbent, cheap, 0), 100))
        assert 0 < incumbent.bound <= cost
