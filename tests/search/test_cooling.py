import numpy as np
import pytest

import batchwright as bw
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Thermostat, Uphill, Warmth


def shares_taken(thermostat, scale):
    """In a made-up walk whose rises are spread evenly up to the scale."""
    uphill, rises, shares = Uphill.zeros(1), np.linspace(0, scale, 20_000)[1:], []
    for temperature in thermostat.cool(uphill, 100, Warmth(0.1, 0.002), Budget(np.inf)):
        uphill["taken"] = taken = np.exp(-rises / temperature).sum()
        uphill["refused"] = len(rises) - taken
        shares.append(taken / len(rises))
    return shares


@pytest.mark.parametrize("scale", [0.01, 10, 3_000])
def test_the_share_of_uphill_moves_follows_the_schedule_whatever_the_prices(scale):
    thermostat = Thermostat(1.0)
    shares_taken(thermostat, scale)
    shares = shares_taken(thermostat, scale)
    assert len(shares) == 100
    assert [shares[0], shares[50], shares[95]] == pytest.approx([0.1, 0.014, 0.0024], rel=0.3)


def test_a_round_ends_with_its_share_of_the_budget():
    budget = Budget(np.inf, iterations=1_000)
    for _ in Thermostat(1.0).cool(Uphill.zeros(1), 10**6, Warmth(0.1, 0.01), budget, 0.5):
        budget.steps += 10
    assert budget.steps == 500


def test_loads_that_must_be_nearly_full_are_found_in_many_families_at_once():
    draw, jobs = np.random.default_rng(1), []
    for load in range(60):
        cuts = np.diff([0, *sorted(draw.choice(np.arange(1, 96), 2, replace=False)), 96])
        jobs += [bw.Job(duration=2, size=int(size), family=f"F{load % 20}") for size in cuts]
    instance = bw.Instance(jobs, machines=[bw.Machine("Vessel", 100, min_load=95)])
    result = bw.solve(instance, iterations=600_000, threads=1, _methods=["sequencing"])
    assert len(result.schedule.batches) == 60
