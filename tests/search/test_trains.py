"""Trains against the checker and against brute force, and on shops built around a known plan."""

import numpy as np
import pytest

import batchwright as bw
from batchwright.explaining.baseline import baseline_of, saving
from batchwright.parallel.workers import Budget
from batchwright.scaling.plant import scale_plant
from batchwright.scaling.timetables import to_timetable
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.trains.annealer import TrainAnnealer
from batchwright.solving.start import checked_timetable, work_to_plan
from benchmarks.planted import planted
from tests.brute_routes import plant_optimum, random_plant
from tests.brute_works import random_works, works_optimum

LINE = [bw.Machine("Furnace", 10, run_cost=1), bw.Machine("Oven", 10, run_cost=1)]


def route(*recipes):
    return [
        bw.Step(duration=3, machines=[machine.name], family=recipe)
        for machine, recipe in zip(LINE, recipes, strict=False)
    ]


def dispatched(scaled, like=None):
    trains = TrainAnnealer(scaled.plant, seeded(0, 0))
    trains.follow(like) if like else trains.dispatch()
    return trains


def costs_of_sweeps(scaled, trains, effort=3_000, warmths=(0.3, 0.03)):
    """Of those that keep the rules by the annealer's own count, on which the checker must agree."""
    costs, thermostat = [], Thermostat(trains.stakes.stake)
    for first in (None, *warmths):
        if first:
            list(trains.sweep(thermostat, effort, Warmth(first, 0.003), Budget(np.inf), 1))
        if not trains.fault:
            assert checked_timetable(scaled, trains.timetable()).cost == trains.cost
            costs.append(scaled.cost(trains.cost))
    return costs


def scaled_plants(seeds, *shape, draw=random_plant):
    for seed in seeds:
        try:
            scaled = scale_plant(instance := draw(seed, *shape))
        except bw.InfeasibleError:
            continue
        if len(scaled.plant.operations):
            yield instance, scaled


def test_trains_never_pass_the_optimum_and_mostly_reach_it():
    reached = []
    for instance, scaled in scaled_plants(range(28)):
        costs, optimum = costs_of_sweeps(scaled, dispatched(scaled)), plant_optimum(instance)
        assert not costs or min(costs) >= optimum
        reached += [] if optimum is None else [optimum in costs]
    assert len(reached) > 10 and np.mean(reached) > 0.8


def test_trains_keep_every_rule_in_any_mix():
    plants = [scaled for _, scaled in scaled_plants(range(200, 260), 30, 120)]
    assert sum(bool(costs_of_sweeps(s, dispatched(s), 600)) for s in plants) > 0.7 * len(plants)


def test_trains_of_a_works_never_pass_the_optimum_and_mostly_reach_it():
    reached = []
    for instance, scaled in scaled_plants(range(3_000, 3_030), 3, 9, draw=random_works):
        costs, optimum = costs_of_sweeps(scaled, dispatched(scaled)), works_optimum(instance)
        assert not costs or min(costs) >= optimum
        reached += [] if optimum is None else [optimum in costs]
    assert len(reached) > 10 and np.mean(reached) > 0.7


def test_trains_keep_every_rule_of_a_works():
    works = [own for _, own in scaled_plants(range(3_100, 3_160), 20, 80, draw=random_works)]
    assert sum(bool(costs_of_sweeps(s, dispatched(s), 600)) for s in works) > 0.5 * len(works)


def test_a_part_must_end_before_the_night_in_which_its_assembly_pauses():
    machines = [
        bw.Machine("Saw", 1),
        bw.Machine("Mill", 1, pauses=True, available=[[0, 9], [20, 40]]),
    ]
    part = bw.Job(id="part", duration=2, size=1, machines=["Saw"])
    whole = bw.Job(id="whole", duration=7, size=1, machines=["Mill"], after=["part"], due=23)
    scaled = scale_plant(bw.Instance([part, whole], machines=machines, on_time=True))
    assert sorted(TrainAnnealer(scaled.plant, seeded(0, 0)).plan.orders["deadline"]) == [5, 23]


@pytest.mark.parametrize("seed", range(6))
def test_trains_go_on_from_kept_batches_and_count_the_price_of_moves(seed):
    shape = {"machines": 2, "families": 3, "rules": "all", "steps": 3, "max_quantity": 3}
    instance = bw.generate(14, 20, seed=seed, **shape)
    old = bw.solve(instance, iterations=5_000, threads=1, _methods=["route annealing"])
    instance, earlier = work_to_plan(instance, old, old.makespan // 3)
    scaled = scale_plant(instance, earlier, move_cost=7)
    trains = dispatched(scaled, to_timetable(scaled, earlier.rest))
    assert costs_of_sweeps(scaled, trains)


def test_the_window_slides_over_long_shops_and_comes_near_the_known_plan():
    excess = []
    for _, instance, known in planted(range(36), r"-n[2-4]\d\d-c[2-5]"):
        scaled = scale_plant(instance)
        costs = costs_of_sweeps(scaled, dispatched(scaled), 4_000, [0.02] * 2)
        excess.append(min(costs, default=np.inf) / known - 1)
    assert len(excess) > 3 and np.median(excess) < 0.05


def test_orders_ride_together_as_far_as_their_routes_agree():
    jobs = [bw.Job(size=5, steps=route("Harden", temper)) for temper in ("Low", "High")]
    result = bw.solve(bw.Instance(jobs, machines=LINE), iterations=0)
    loads = sorted((batch.machine, len(batch.jobs)) for batch in result.schedule.batches)
    assert loads == [("Furnace", 2), ("Oven", 1), ("Oven", 1)]


def test_an_order_of_many_pieces_is_cut_up_to_fill_loads():
    jobs = [bw.Job(size=1, quantity=6, steps=route("Harden", "Low"))] * 5
    scaled = scale_plant(bw.Instance(jobs, machines=LINE, time_cost=0))
    assert set(costs_of_sweeps(scaled, dispatched(scaled), warmths=[0.03])) == {3 * 6}


def test_the_first_plan_is_the_rule_that_the_report_compares_with():
    jobs = [
        bw.Job(id=name, size=size, due=due, late_cost=1, steps=route("Harden", "Low"))
        for name, size, due in (("A", 6, 12), ("B", 6, 6), ("C", 4, 20), ("D", 6, 9))
    ]
    result = bw.solve(bw.Instance(jobs, machines=LINE, time_cost=0), iterations=0)
    loads = [{job.id for job in b.jobs} for b in result.schedule.batches if b.machine == "Furnace"]
    assert (loads, result.objective) == ([{"B", "C"}, {"D"}, {"A"}], 18)
    assert saving(result).startswith("Loading earliest due date first would cost 18,")


def test_no_plan_is_worse_than_that_rule_even_with_no_time():
    compared = 0
    for _, instance, _ in planted(range(60), r"-n\d\d-c[2-5](?!.*(firm|full|horizon))"):
        result = bw.solve(instance, iterations=0, threads=1, _methods=["route annealing"])
        assert result.objective <= baseline_of(result).cost
        compared += 1
    assert compared > 3


@pytest.mark.parametrize("pieces", [20, 90])  # as units, and as lots
def test_trains_also_plan_orders_of_many_pieces_that_have_no_routes(pieces):
    jobs = [
        bw.Job(duration=2, size=1, quantity=pieces, family=f"F{n % 3}", due=2 + 2 * n, late_cost=1)
        for n in range(30)
    ]
    instance = bw.Instance(jobs, machines=[bw.Machine("Oven", pieces, run_cost=1)], time_cost=0)
    result = bw.solve(instance, iterations=2_000, threads=1, _methods=["trains of pieces"])
    assert result.objective == 60
