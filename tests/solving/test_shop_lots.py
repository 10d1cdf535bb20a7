"""Large quantities under the shop rules."""

import random
import tracemalloc

import pytest

import batchwright as bw
from batchwright.forms import lots
from tests.brute import exact
from tests.brute_rules import random_shop, shop_optimum

STEPS = {"threads": 1, "time_limit": None, "iterations": 20_000}
OVENS = [
    {"name": "A", "capacity": 100, "limits": {"kg": 900}, "run_cost": 5},
    {"name": "B", "capacity": 80, "limits": {"kg": 900}, "run_cost": 4, "batch_cost": 5},
]


@pytest.fixture
def always_lots(monkeypatch):
    monkeypatch.setattr(lots, "_LEAST_UNITS", 0)
    monkeypatch.setattr(lots, "_LEAST_REPEATS", 1)


def test_lots_under_any_rules_stay_within_the_brute_force_optimum(always_lots):
    reached = feasible = 0
    for seed in range(60):
        instance = random_shop(seed)
        if (optimum := shop_optimum(instance)) is None:
            with pytest.raises((bw.InfeasibleError, bw.LimitError)):
                bw.solve(instance, **STEPS)
            continue
        result = bw.solve(instance, **STEPS)
        assert exact(result.lower_bound) <= optimum <= exact(result.objective), seed
        reached, feasible = reached + (exact(result.objective) == optimum), feasible + 1
    assert reached >= 0.95 * feasible


def test_lots_and_units_bound_each_other(monkeypatch):
    for seed in range(8):
        data = random_shop(seed, stretch=3).to_dict() | {"horizon": None}
        for job in data["jobs"]:
            job |= {"quantity": random.Random(seed).randint(2, 12), "penalty": 90}
        instance = bw.Instance.from_dict(data)
        by_unit = bw.solve(instance, **STEPS)
        with monkeypatch.context() as patch:
            patch.setattr(lots, "_LEAST_UNITS", 0)
            patch.setattr(lots, "_LEAST_REPEATS", 1)
            by_lot = bw.solve(instance, **STEPS)
            assert bw.solve(instance, initial_plan=by_unit, **STEPS).objective <= by_unit.objective
        assert by_lot.lower_bound <= by_unit.objective, seed
        assert by_unit.lower_bound <= by_lot.objective, seed


def test_memory_follows_the_loads_and_not_the_units():
    jobs = [
        bw.Job(
            duration=4 + n,
            size=0.01 * (1 + n % 3),
            quantity=100_000,
            family="AB"[n % 2],
            uses={"kg": 0.1},
        )
        for n in range(8)
    ]
    instance = bw.Instance(jobs, machines=OVENS, changeovers=[{"time": 3, "cost": 20}])
    bw.solve(instance, **STEPS)
    tracemalloc.start()
    result = bw.solve(instance, **STEPS | {"iterations": 300_000})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 800_000
    assert result.gap < 0.05


def test_lots_that_cannot_be_on_time_are_named():
    jobs = [bw.Job(id=name, duration=5, size=1, quantity=3_000, due=100) for name in "ab"]
    jobs.append(bw.Job(id="free", duration=5, size=1, quantity=3_000))
    with pytest.raises(
        bw.InfeasibleError, match=r"jobs 'a', 'b' cannot all be processed, given on_time"
    ):
        bw.solve(bw.Instance(jobs, machines=OVENS, on_time=True))
