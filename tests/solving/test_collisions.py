"""What cannot run is named with its cause, all at once and before any search."""

import pytest

import batchwright as bw

SHIFTS = bw.Machine("Oven", 500, min_load=150, available=["Mon-Fri 06:00-22:00"])


def refusal(jobs, **settings):
    instance = bw.Instance(jobs, machines=[SHIFTS], start="2027-03-01", **settings)
    with pytest.raises(bw.InfeasibleError) as raised:
        bw.solve(instance, iterations=0)
    return str(raised.value)


@pytest.mark.parametrize("routed", [False, True])
def test_every_order_that_is_too_light_or_too_long_is_named(routed):
    def job(name, size, duration, family):
        work = {"duration": duration, "family": family}
        return bw.Job(id=name, size=size, **({"steps": [bw.Step(**work)] * 2} if routed else work))

    said = refusal([job("A", 80, 2, "X"), job("B", 200, 18, "Y"), job("C", 200, 2, "Z")])
    assert said.startswith("2 jobs cannot run")
    assert "min_load of 150, as all that could share the load comes to 80" in said
    assert "it takes 18 h, and the available hours last at most 16 h" in said


def test_a_pin_on_a_closed_machine_is_named():
    jobs = [bw.Job(id=name, size=200, duration=2) for name in "AB"]
    pins = [{"jobs": ["A"], "machine": "Oven", "start": 21}, {"jobs": ["B"], "start": 1}]
    first, second = refusal(jobs, pins=pins).splitlines()
    assert "pin 1 ('A')" in first and "'Oven' is closed in the time from 2027-03-01 21:00" in first
    assert "pin 2 ('B')" in second
