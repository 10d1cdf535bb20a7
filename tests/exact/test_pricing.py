import numpy as np
import pytest

import batchwright as bw
from batchwright.exact.branch_price.by_release.pricing import Pricer
from batchwright.exact.branch_price.columns import Columns
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import ANY, SUBSET_ROW, TIME, Node, Row
from batchwright.exact.branch_price.subset_rows import violated_cuts
from batchwright.scaling.basic import scale
from tests.brute import best_led_batches


def kinds_of(instance):
    problem = scale(instance, split=False).problem
    return Kinds.of(problem, True, np.zeros(problem.units, np.int64))


@pytest.mark.parametrize("capacity", [12, 9_000_001])
@pytest.mark.parametrize("seed", range(25))
def test_a_sweep_lowers_each_leader_by_exactly_its_best_profit(capacity, seed):
    random = np.random.default_rng(seed)
    kinds = kinds_of(
        bw.generate(6, capacity, seed=seed, max_quantity=1 + seed % 2, release_spread=0)
    )
    count = len(kinds.demand)
    cut = (0, 2, count - 1)
    kinds.cuts[0] = np.isin(np.arange(count), cut)
    together = seed % 3 == 0
    pairs = () if seed % 2 else ((1, 3, together),)
    rows = np.array([Row(0, ANY, 0, 0, TIME), Row(ANY, 0, 0, 1, SUBSET_ROW)])
    values = random.uniform(0, 70, count)
    pricer = Pricer(kinds, 1, 1e-9)
    pricer.enter(Node(0, 10**6, pairs=pairs))
    lowered = pricer.price(rows, Duals(values, np.array([1.0, 15.0]), np.zeros(count)))[1].cover

    def charge(counts):
        if pairs and counts[1] + counts[3] == (1 if together else 2):
            return np.inf
        return 15 * (sum(counts[kind] for kind in cut) // 2)

    for leader in range(count):
        seen = [*lowered[:leader], *values[leader:]]
        best = best_led_batches(kinds.size, kinds.demand, seen, kinds.capacity[0], charge)[leader]
        profit = max(0, best - kinds.duration[leader])
        assert lowered[leader] == pytest.approx(values[leader] - profit, abs=1e-6)


@pytest.mark.parametrize("length", [3, 7])
def test_an_odd_cycle_of_half_batches_is_cut(length):
    kinds = kinds_of(bw.Instance([bw.Job(duration=index + 1) for index in range(length)], 2))
    members = np.array([[index, (index + 1) % length] for index in range(length)]).ravel()
    cycle = Columns(np.arange(0, 2 * length + 1, 2), members, np.zeros((length, 4), np.int64))
    assert [cut.all() for cut in violated_cuts(kinds, cycle, np.full(length, 0.5), 5)] == [True]
