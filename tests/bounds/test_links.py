"""The linked bound against brute force, and against optima that CP-SAT proves."""

import numpy as np
import pytest

import batchwright as bw
from batchwright.bounds.ascent import Ascent
from batchwright.bounds.plants.closed_form import plant_bound
from batchwright.bounds.plants.linked import grid
from batchwright.bounds.plants.linked.bounding import LinkedBound
from batchwright.scaling.plant import scale_plant
from tests.brute_routes import plant_optimum, random_plant


def best_bound(plant, reach, cost, seed=0):
    """From random prices on, since the bound must hold for any."""
    linked, values = LinkedBound(plant, reach, cost), []
    pricing, first = linked.pricing, linked.pricing.first_point
    noise = np.random.default_rng(seed).uniform(-0.2, 0.2, len(first))
    start = np.maximum(first + noise * pricing.strides(first), pricing.floor)
    ascent = Ascent(start, 150, 0.3, 0.005, pricing.floor)
    for _ in range(ascent.steps):
        value, slope = linked.evaluate(ascent.point)
        ascent.step(slope, pricing.strides(ascent.point))
        values.append(value)
    return max(values)


def bound_of(instance, optimum, reach, seed=0):
    scaled = scale_plant(instance)
    if not len(scaled.plant.operations):
        return optimum
    steps = int(reach / scaled.time_step), int(optimum / scaled.cost_step) + 1
    return scaled.cost(best_bound(scaled.plant, *steps, seed))


def test_it_never_passes_the_optimum_however_coarse_or_short_its_cells(monkeypatch):
    met = 0
    for seed in range(300, 330):
        if (optimum := plant_optimum(instance := random_plant(seed))) is None:
            continue
        for reach, cells in ((12, 100), (4, 100), (12, 7), (8, 3)):
            monkeypatch.setattr(grid, "_CELLS", (cells, cells))
            bound = bound_of(instance, optimum, reach, seed)
            assert bound <= optimum, (seed, reach, cells)
            met += cells == 100 and reach == 12 and bound > 0.9 * optimum
    assert met >= 15


def test_it_sees_a_queue_for_one_rack():
    steps = [bw.Step(duration=2, machines=[machine]) for machine in "AB"]
    job = bw.Job(steps=steps, holds={"Rack": 1}, due=4, late_cost=1, quantity=3)
    machines = [bw.Machine("A", 9, batch_cost=1), bw.Machine("B", 9)]
    instance = bw.Instance([job], machines=machines, tools={"Rack": 1}, time_cost=0)
    assert plant_bound(scale_plant(instance).plant) == 3
    assert bound_of(instance, 15, 14) == pytest.approx(3 + 4 + 8, abs=1)
