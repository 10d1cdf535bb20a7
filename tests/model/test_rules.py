"""A bad plan for each rule of the checker."""

import pytest

import batchwright as bw
from batchwright.checking.checker import BATCH_RULES
from batchwright.model.view import PlanView

STEPS = [{"name": "a", "duration": 2}, {"name": "b", "duration": 2}]
ROUTED = {"jobs": [{"id": "A", "steps": STEPS}], "batches": [(0, 2, "A.a"), (3, 5, "A.b")]}
ABORTED = (0, 3, "A", {"machine": "N", "state": "aborted"})
PAUSED = {"spans": [[0, 1], [2, 3]]}
CASES = {
    "empty": {"batches": [(0, 2, "A B"), (2, 3, "")]},
    "overlapping": {"batches": [(0, 2, "A"), (1, 3, "B")]},
    "changing_too_soon": {"machine": {"last_family": "X"}, "changeovers": [{"time": 1}]},
    "early": {"job": {"release": 1}},
    "short": {"machine": {"setup": 1}},
    "overcooking": {"job": {"duration": 1, "max_duration": 1}},
    "past_the_horizon": {"horizon": 1},
    "late": {"job": {"due": 1}, "on_time": True},
    "out_of_hours": {"machine": {"loading": [[1, 5]]}},
    "out_of_hours closed": {"machine": {"available": [[0, 1], [1, 9]]}},
    "overfull": {"machine": {"capacity": 1}},
    "crowded": {"machine": {"max_jobs": 1}},
    "outside_the_load_range": {"machine": {"min_load": 3}},
    "outside_the_load_range above": {
        "job": {"family": "X"},
        "other": {"family": "X"},
        "families": {"X": {"max_load": 1}},
    },
    "over_a_limit": {"job": {"uses": {"ports": 2}}, "machine": {"limits": {"ports": 1}}},
    "mixed": {"job": {"family": "X"}},
    "on_a_barred_machine": {"job": {"machines": ["N"]}},
    "on_a_barred_machine untimed": {"job": {"duration": None, "durations": {"N": 2}}},
    "waiting": ROUTED | {"jobs": [{"id": "A", "steps": [STEPS[0], STEPS[1] | {"min_wait": 2}]}]},
    "waiting too long": ROUTED
    | {"jobs": [{"id": "A", "steps": [STEPS[0], STEPS[1] | {"max_wait": 0}]}]},
    "short_of_tools": {"job": {"holds": {"Rack": 2}}, "tools": {"Rack": 1}},
    "pausing": {"batches": [(0, 3, "A B", PAUSED)]},
    "pausing for nothing": {"machine": {"pauses": True}, "batches": [(0, 3, "A B", PAUSED)]},
    "out_of_hours unloading": {"machine": {"unloading": [[3, 5]]}},
    "changing_in_closed_hours": {
        "machine": {"last_family": "X", "pauses": True, "available": [[1, 9]]},
        "changeovers": [{"time": 1}],
        "batches": [(1, 3, "A B")],
    },
    "lacking_parts": {"other": {"after": ["A"]}},
    "short_of_people": {"job": {"needs": [{"skill": "P", "amount": 2}]}, "people": [{"name": "P"}]},
    "restarting": {"job": {"quantity": 2}, "batches": [ABORTED, (1, 3, "A A B")], "now": 1},
    "still_in_a_batch": {"batches": [(0, 3, "A.gone", ABORTED[3]), (1, 3, "A B")], "now": 1},
    "ahead_of_the_past": {"batches": [(0, 2, "A B", {"state": "waiting"})], "now": 1},
}


def built(job=(), other=(), machine=(), batches=((0, 2, "A B"),), now=None, **settings):
    jobs = [{"id": "A", "duration": 2} | dict(job), {"id": "B", "duration": 2} | dict(other)]
    machines = [{"name": "M", "capacity": 5} | dict(machine), {"name": "N", "capacity": 5}]
    plan = [
        {"machine": "M", "start": start, "end": end, **dict(*facts)}
        | {"jobs": [{"id": name[0], "step": name[2:], "size": 1} for name in names.split()]}
        for start, end, names, *facts in batches
    ]
    instance = bw.Instance.from_dict({"jobs": jobs, "machines": machines} | settings)
    return instance, {"batches": plan, "now": now}


def test_every_rule_has_a_case_and_the_plain_plans_pass():
    assert {name.split()[0] for name in CASES} == {rule.__name__ for rule in BATCH_RULES}
    assert bw.check(*built()) == bw.check(*built(**ROUTED)) == []


@pytest.mark.parametrize("name", CASES)
def test_a_plan_breaks_just_that_rule(name):
    instance, plan = built(**CASES[name])
    view = PlanView(instance, bw.Schedule.from_dict(plan))
    [rule] = [rule for rule in BATCH_RULES if any(not view.kept[b] for b, _ in rule(view))]
    assert rule.__name__ == name.split()[0]
    assert {violation.kind for violation in bw.check(instance, plan)} == {BATCH_RULES[rule]}


@pytest.mark.parametrize("pin", [{"machine": "N"}, {"start": 1}, {"closed": True}])
def test_a_broken_pin_is_named(pin):
    assert bw.check(*built(pins=[{"jobs": ["A"]} | pin])) == ["pin 1 ('A') does not hold"]


def test_a_stated_roster_must_cover_the_needs():
    instance, plan = built(job={"needs": [{"skill": "P"}]}, people=[{"name": "P"}])
    duty = {"person": "P", "skill": "P", "amount": 1, "batch": 0, "from": 0}
    assert bw.check(instance, plan | {"roster": [duty | {"to": 2}]}) == []
    [fault] = bw.check(instance, plan | {"roster": [duty | {"to": 1}]})
    assert "too few for 'P'" in fault
