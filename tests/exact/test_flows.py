import pytest

from batchwright.core.incumbent import Incumbent
from batchwright.exact.flows.proving import prove_by_flows
from tests.bounds.test_paths import solved_shops


@pytest.mark.parametrize("stretch", [1, 997])
def test_the_flow_tree_finds_and_proves_the_optimum_from_no_plan(stretch):
    for seed, shop, optimum in solved_shops(range(4000, 4100), stretch=stretch):
        incumbent = Incumbent(shop)
        for _ in prove_by_flows(shop, incumbent):
            assert incumbent.bound <= optimum, seed
        assert (seed, incumbent.cost, incumbent.bound) == (seed, optimum, optimum)
