"""The one knapsack of the bounds and the provers, against brute force."""

import itertools

import numpy as np
import pytest

import batchwright as bw
from batchwright.bounds.knapsack import NO_BATCH, Knapsack, add_item, empty, fill
from batchwright.exact.loads.surrogate import Surrogate, fill_weighed
from batchwright.kernels.compiling import kernel
from batchwright.kernels.references import by_reference
from batchwright.scaling.shop import scale_shop

KINDS = 5


@kernel
def packed(whole, shop, copies, gains, nodes):
    sack, count = by_reference(whole), 0
    empty(sack, shop, 0, shop.machines[0].capacity, nodes)
    for kind in range(len(gains)):
        count = add_item(sack, count, kind, shop.units[kind].size, copies[kind], gains[kind])
    return count


@kernel
def filled(whole, count, slack):
    return fill(by_reference(whole), count, slack, NO_BATCH)


@kernel
def weighed(whole):
    return fill_weighed(by_reference(whole), KINDS, 0.0)


def made_up(seed):
    """A shop, and every way to take copies of its units that fits its machine."""
    draw, names = np.random.default_rng(seed), "ab"[: seed % 3]
    jobs = [
        {"duration": 1, "size": int(size), "uses": {n: int(draw.integers(0, 9)) for n in names}}
        for size in draw.integers(1, 9, KINDS)
    ]
    limits = {name: int(draw.integers(9, 25)) for name in names}
    machine = bw.Machine("M", int(draw.integers(9, 25)), limits=limits)
    shop, copies = (
        scale_shop(bw.Instance(jobs, machines=[machine])).shop,
        draw.integers(1, 5, KINDS),
    )
    ways = np.array(list(itertools.product(*map(range, copies + 1))))
    fits = ways @ shop.units["size"] <= shop.machines["capacity"][0]
    return draw, shop, copies, ways[fits & (ways @ shop.uses <= shop.limits[0]).all(axis=1)]


def chosen(sack):
    return np.bincount(sack.items["kind"][:KINDS], sack.items["best"][:KINDS], KINDS).astype(int)


@pytest.mark.parametrize("nodes", [3, 100_000])
def test_it_is_exact_under_every_rule_and_a_bound_when_cut_short(nodes):
    for seed in range(300):
        draw, shop, copies, ways = made_up(seed)
        gains, slack = draw.uniform(-2, 9, KINDS), int(draw.choice([0, 3, 99]))
        pairs = np.array([[0, 1, 1], [1, 2, 0]])[draw.random(2) < 0.3]
        in_cut, price = draw.random((KINDS, seed % 2)) < 0.6, draw.uniform(0, 9, seed % 2)
        ways = ways[ways @ shop.units["size"] >= shop.machines["capacity"][0] - slack]
        for one, other, together in pairs:
            has = ways[:, [one, other]] > 0
            ways = ways[has[:, 0] == has[:, 1] if together else ~has.all(axis=1)]
        values = dict(zip(map(tuple, ways), ways @ gains - ways @ in_cut // 2 @ price, strict=True))
        cuts = {"in_cut": in_cut, "cut_price": price, "cut_held": np.zeros(len(price), np.int64)}
        sack = Knapsack.allocate(shop, KINDS)._replace(pairs=pairs, **cuts)
        found, bound = filled(sack, packed(sack, shop, copies, gains, nodes), slack)
        best = max(values.values(), default=NO_BATCH)
        assert bound >= best - 1e-9
        assert found == NO_BATCH or found == pytest.approx(values[tuple(chosen(sack))])
        assert nodes == 3 or found == pytest.approx(best) == bound


def test_what_is_spilt_keeps_it_a_bound():
    for seed in range(200):
        draw, shop, _, ways = made_up(seed)
        gains, ways = draw.uniform(-2, 9, KINDS), ways[ways.max(axis=1) <= 1]
        slack, sack = int(draw.choice([3, 99])), Knapsack.allocate(shop, 2)
        ways = ways[ways @ shop.units["size"] >= shop.machines["capacity"][0] - slack]
        count = packed(sack, shop, np.ones(KINDS, np.int64), gains, 1_000)
        assert filled(sack, count, slack)[1] >= (ways @ gains).max(initial=NO_BATCH) - 1e-9


@pytest.mark.parametrize("nodes", [1, 100_000])
def test_weighing_the_limits_into_one_loses_no_more_than_its_tolerance(nodes):
    for seed in range(100):
        draw, shop, copies, ways = made_up(seed)
        gains, surrogate = draw.uniform(0.1, 9, KINDS), Surrogate.allocate(shop)
        packed(surrogate.sack, shop, copies, gains, nodes)
        found, bound = weighed(surrogate)
        assert found == pytest.approx(chosen(surrogate.sack) @ gains)
        assert tuple(chosen(surrogate.sack)) in map(tuple, ways)
        assert bound >= (best := (ways @ gains).max()) * (1 - 1e-12)
        assert nodes == 1 or bound == pytest.approx(best, rel=3e-4) == found
