import json
from decimal import Decimal
from fractions import Fraction

import pytest

import batchwright as bw


def test_decimals_are_exact():
    jobs = [bw.Job(duration=0.1, size=0.1), bw.Job(duration=0.1, size=Decimal("0.2"))]
    result = bw.solve(bw.Instance(jobs, capacity=0.3, setup=0.2))
    assert (len(result.schedule.batches), result.objective) == (1, 0.3)


def test_noise_from_float_arithmetic_is_dropped():
    jobs = bw.Instance([bw.Job(duration=0.1 + 0.2), bw.Job(duration=100 / 60)], capacity=1).jobs
    assert [job.duration for job in jobs] == [0.3, Fraction(5, 3)]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({}, "job 2, duration: is missing"),
        ({"duration": -1}, "job 2, duration: must not be negative"),
        ({"duration": float("nan")}, "job 2, duration: 'nan' is not a finite number"),
        ({"duration": True}, "not a number"),
        ({"duration": "1e999999"}, "too many digits"),
        ({"duration": 10**400}, "must be below"),
        ({"duration": 1, "size": 0}, "size: must be above 0"),
        ({"duration": 1, "quantity": 1.5}, "whole number"),
        ({"duration": 1, "quantity": 10**9}, "limit"),
        ({"duration": 1, "id": "1"}, "duplicate id '1', first at job 1"),
        ({"duration": 1, "penality": 1}, "did you mean 'penalty'"),
        ({"duration": 1, "size": 6}, "job '2' of size 6 fits no machine"),
        ({"duration": "1e-20"}, "job 2, duration"),
    ],
)
def test_bad_jobs_are_named(job, message):
    with pytest.raises(bw.InputError, match=message):
        bw.solve(bw.Instance.from_dict({"capacity": 5, "jobs": [{"duration": 1}, job]}))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "no capacity"),
        ({"capacity": 0}, "above 0"),
        ({"capacity": 1, "machines": []}, "not both"),
        ({"machines": [{"name": "A", "capacity": 1}] * 2}, "two machines are named 'A'"),
        ({"capacity": 1, "horizn": 2}, "did you mean 'horizon'"),
        ({"capacity": 1, "format": 5}, "newer batchwright"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(bw.InputError, match=message):
        bw.Instance.from_dict({"jobs": [], **settings})


def test_format_1_survives_json_whole():
    saved = {
        "format": 1,
        "machines": [{"name": "Large", "capacity": 2.5}],
        "setup": "1/6",
        "time_cost": 60,
        "time_unit": "hours",
        "horizon": 8,
        "start": "2027-03-01T06:00:00",
        "jobs": [{"id": "0042", "duration": "5/3", "size": 1, "release": 0.5, "penalty": 9,
                  "family": "A", "quantity": 2}],
    }  # fmt: skip
    assert json.loads(json.dumps(bw.Instance.from_dict(saved).to_dict())) == saved


def test_generated_instances_follow_their_seed_and_class():
    one, again, other = (bw.generate(50, 50, seed=seed, sizes="s2").to_dict() for seed in (1, 1, 2))
    assert one == again != other
    assert {job["size"] for job in one["jobs"]} <= set(range(10, 21))
