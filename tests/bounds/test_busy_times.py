"""The bound from mean busy times, against brute force."""

import random

import batchwright as bw
from batchwright.bounds.busy_times import pour
from batchwright.bounds.closed_form import shop_bound
from batchwright.scaling.shop import scale_shop
from tests.brute_rules import random_shop, shop_optimum


def bounds(instance):
    scaled = scale_shop(instance)
    return scaled.cost(shop_bound(scaled.shop)), scaled.cost(pour(scaled.shop).bound)


def test_it_never_passes_the_optimum_under_any_rule():
    stronger = 0
    for seed in range(4000, 4080):
        draw, data = random.Random(seed), random_shop(seed).to_dict()
        for job in data["jobs"]:
            job |= {"due": draw.choice([0, 0, 6, 25]), "late_cost": draw.randint(0, 5)}
            job |= {
                "release": job["release"] * (seed % 2),
                "penalty": draw.choice([None] * 5 + [9]),
            }
            job["size"] = 5 if seed % 3 else job["size"]
        instance = bw.Instance.from_dict(data | {"on_time": False})
        if (optimum := shop_optimum(instance)) is not None:
            closed_form, bound = bounds(instance)
            assert bound <= optimum, seed
            stronger += bound > closed_form
    assert stronger >= 10


def test_it_is_smiths_rule_where_each_job_fills_the_machine():
    jobs = [bw.Job(duration=p, size=10, due=0, late_cost=w) for p, w in ((4, 1), (2, 3), (3, 2))]
    assert bounds(bw.Instance(jobs, 10, time_cost=0))[1] == 3 * 2 + 2 * 5 + 1 * 9
