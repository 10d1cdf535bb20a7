import numpy as np

import batchwright as bw
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.timing import cost_of
from batchwright.scaling.basic import scale
from batchwright.scaling.unscaling import to_schedule
from batchwright.search.beam import runs as beaming
from batchwright.search.beam.beam import Prices, Steering, run_beam
from tests.brute import exact, outcome, random_instance, whole_optimum


def beam_plan(problem, width, kept=None):
    fluid = problem.time_cost * problem.duration * problem.size / problem.capacity[0]
    prices = Prices(fluid, np.zeros(1, np.int64), np.array([float(problem.time_cost)]))
    run = run_beam(
        problem, prices, Steering(width, problem.latest_end // 2), kept or Loading.empty()
    )
    return outcome(run)


def test_a_wide_beam_mostly_finds_the_optimum_and_every_plan_passes_the_checker():
    optimal = tried = 0
    for seed in range(150):
        instance = random_instance(seed, shop=seed % 2, capacity=(None, 700)[seed % 5 == 0])
        instance = instance.replace(machines=instance.machines[:1])
        if (optimum := whole_optimum(instance)) is None:
            continue
        scaled = scale(instance, False)
        if scaled.problem.units and (loading := beam_plan(scaled.problem, 40)) is not None:
            assert not bw.check(instance, to_schedule(scaled, loading))
            cost = scaled.cost(cost_of(scaled.problem, loading))
            assert cost >= optimum
            optimal += cost == optimum
        tried += scaled.problem.units > 0
    assert optimal >= 0.85 * tried


def test_kept_batches_stay_and_the_rest_is_planned():
    problem = scale(bw.generate(80, 50, sizes="s2", seed=1), False).problem
    problem = problem._replace(penalty=np.full(80, NEVER))
    kept = beaming._first_batches(problem, beam_plan(problem, 3), 0.5)
    plan = beam_plan(problem, 5, kept)
    assert 0 < len(kept.unit) < len(plan.unit) == 80
    assert (plan.batch[kept.unit] == kept.batch).all()


def test_auto_with_the_beam_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(beaming, "_UNITS", (2, 100))
    monkeypatch.setattr(beaming, "_UNITS_A_BATCH", (0, 100))
    for seed in range(40):
        instance = random_instance(seed, jobs=7)
        assert exact(bw.solve(instance, threads=1).objective) == whole_optimum(instance)
