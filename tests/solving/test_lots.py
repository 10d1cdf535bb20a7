import random
import tracemalloc

import numpy as np
import pytest

import batchwright as bw
from batchwright.explaining.baseline import baseline_of
from batchwright.explaining.rejections import explain_rejections
from batchwright.forms import lots
from batchwright.forms.timing import cost_of
from batchwright.scaling.basic import scale
from batchwright.scaling.unscaling import to_loading, to_schedule
from batchwright.search.lots.construction import construct_loads
from batchwright.search.lots.window import Window
from batchwright.search.tidying.by_release import tidy
from tests.brute import exact, random_instance, whole_optimum


@pytest.fixture
def always_lots(monkeypatch):
    monkeypatch.setattr(lots, "_LEAST_UNITS_FROM_EQUAL_ROWS", 0)
    monkeypatch.setattr(lots, "_LEAST_REPEATS", 1)


def in_quantity(seed):
    """Some rows come twice, so that a lot has several jobs."""
    draw, data = random.Random(seed), random_instance(seed, shop=seed % 2).to_dict()
    jobs = [*data["jobs"], *data["jobs"][: seed % 3]]
    data["jobs"] = [
        job | {"id": f"J{number}", "quantity": draw.randint(1, 40)}
        for number, job in enumerate(jobs)
    ]
    data["horizon"] = None
    return bw.Instance.from_dict(data)


def test_lots_agree_with_brute_force(always_lots):
    proven = feasible = 0
    for seed in range(120):
        instance = random_instance(seed, shop=seed % 2)
        if (optimum := whole_optimum(instance)) is None:
            with pytest.raises(bw.BatchwrightError, match=r"horizon|fits no machine"):
                bw.solve(instance, threads=1, iterations=20_000)
            continue
        result = bw.solve(instance, threads=1, time_limit=None, iterations=40_000)
        assert exact(result.lower_bound) <= optimum <= exact(result.objective), seed
        proven, feasible = proven + (result.status == "optimal"), feasible + 1
    assert proven >= 0.95 * feasible


def test_lots_and_units_bound_each_other_and_report_alike(monkeypatch):
    for seed in range(25):
        instance = in_quantity(seed)
        by_unit = bw.solve(instance, threads=1, time_limit=None, iterations=5_000)
        reports = baseline_of(by_unit), explain_rejections(by_unit)
        with monkeypatch.context() as patch:
            patch.setattr(lots, "_LEAST_UNITS_FROM_EQUAL_ROWS", 0)
            patch.setattr(lots, "_LEAST_REPEATS", 1)
            by_lot = bw.solve(instance, threads=1, time_limit=None, iterations=30_000)
            warm = bw.solve(instance, iterations=0, initial_plan=by_unit)
            assert explain_rejections(by_unit) == reports[1]
            assert seed % 3 or baseline_of(by_unit).cost == reports[0].cost
        assert max(by_lot.lower_bound, by_unit.lower_bound) <= min(by_lot.objective, warm.objective)
        assert warm.objective <= by_unit.objective
        scaled = scale(instance, False)
        loading = to_loading(scaled, by_lot.schedule)
        start = np.array([round(b.start / scaled.time_step) for b in by_lot.schedule.batches], int)
        tidied = to_schedule(scaled, *tidy(scaled.problem, loading, start, bool))
        assert tidied == by_lot.schedule, "tidying unit by unit finds more to do"


def test_a_window_has_the_makespan_of_the_whole_plan(always_lots, monkeypatch):
    monkeypatch.setattr("batchwright.search.lots.window._MOST_BUNDLES", 6)
    for seed in range(60):
        scaled = scale(in_quantity(seed), False, lots=True)
        problem = scaled.problem
        plan = construct_loads(problem, problem.quantity)
        window = Window(problem, plan, np.random.default_rng(seed))
        assert cost_of(window.problem, window.start) == cost_of(problem, plan)
        back = lots.one_by_one(window.whole_plan(window.start))
        assert cost_of(problem, back) == cost_of(problem, plan)
        assert not bw.check(scaled.instance, to_schedule(scaled, back))


def test_a_surplus_is_taken_out_of_the_last_batches(always_lots):
    for seed in range(60):
        problem = scale(in_quantity(seed), False, lots=True).problem
        plan = construct_loads(problem, problem.quantity + seed % 7)
        trimmed = lots.within_quantities(problem, plan)
        assert not trimmed.left_out(problem).any()
        assert trimmed.amount.min() > 0 and trimmed.times.sum() <= plan.times.sum()


@pytest.mark.parametrize(("capacity", "quantity"), [(10, 20_000), (900, 1_500)])
def test_large_quantities_are_planned_to_a_small_gap(capacity, quantity):
    jobs = [
        bw.Job(duration=d, size=s, release=r, quantity=quantity)
        for d, s, r in ((9, 4, 0), (5, 3, 0), (2, 6, 7))
    ]
    assert bw.solve(bw.Instance(jobs, capacity), time_limit=None, gap=0.001).gap <= 0.001


def test_a_million_washers_take_less_than_a_word_of_memory_each():
    jobs = [bw.Job(duration=d, size=s, quantity=1_000_000) for d, s in ((9, 2), (5, 3))]
    instance = bw.Instance(jobs, 6_000)
    bw.solve(instance, threads=1)
    tracemalloc.start()
    result = bw.solve(instance, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.objective, result.status) == (9 * 334 + 5 * 500, "optimal")
    assert peak < 8 * 2_000_000 / 2
