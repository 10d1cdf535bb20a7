import copy
import json

import pytest

import batchwright as bw

INSTANCE = bw.Instance(
    [
        bw.Job(id="A", duration=4, size=3, quantity=2),
        bw.Job(id="B", duration=2, size=4, release=5, family="F"),
        bw.Job(id="C", duration=1, size=5, penalty=7),
    ],
    capacity=8,
    setup=1,
    horizon=10,
)
PLAN = {
    "format": 1, "status": "feasible", "split": False,
    "objective": 15, "makespan": 8, "penalty": 7, "lower_bound": 10,
    "batches": [
        {"machine": "1", "start": 0, "end": 5, "jobs": [{"id": "A", "size": 6, "quantity": 2}]},
        {"machine": "1", "start": 5, "end": 8, "jobs": [{"id": "B", "size": 4, "quantity": 1}]},
    ],
    "rejected": [{"id": "C", "quantity": 1}],
}  # fmt: skip
ENTRY_C = {"id": "C", "size": 5, "quantity": 1}


def test_a_feasible_plan_of_format_1_passes():
    assert bw.check(INSTANCE, PLAN) == []


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan["batches"][0].update(end=6), "overlaps batch 1"),
        (lambda plan: plan["batches"][1].update(start=4.5), "before the release of job 'B'"),
        (lambda plan: plan["batches"][0].update(end=4), "too short for job 'A'"),
        (lambda plan: plan["batches"][1].update(end=11), "after the horizon"),
        (lambda plan: plan["batches"][0]["jobs"].append(ENTRY_C), "over capacity"),
        (lambda plan: plan["batches"][1]["jobs"].append(ENTRY_C), "mixes families"),
        (lambda plan: plan["batches"][1].update(jobs=[]), "holds no job"),
        (lambda plan: plan["batches"][1].update(machine="2"), "no machine '2'"),
        (lambda plan: plan["batches"][0]["jobs"][0].update(quantity=1), "not whole"),
        (lambda plan: plan["rejected"].clear(), "job 'C' is not placed or rejected"),
        (lambda plan: plan["rejected"].append({"id": "B"}), "may not be rejected"),
        (lambda plan: plan["rejected"].append({"id": "Z"}), "not in the instance"),
        (lambda plan: plan.update(objective=14), "says its objective is 14"),
        (lambda plan: plan.update(status="optimal"), "disagrees"),
    ],
)
def test_each_broken_rule_is_found(spoil, message):
    spoil(plan := copy.deepcopy(PLAN))
    assert any(message in violation for violation in bw.check(INSTANCE, plan))


def test_thirds_of_an_hour_pass_after_json():
    instance = bw.Instance([bw.Job(duration="5/3"), bw.Job(duration="1/7", release="1/3")], 1)
    assert bw.check(instance, json.loads(json.dumps(bw.solve(instance).to_dict()))) == []


@pytest.mark.parametrize(
    "plan", [{}, {"batches": [{}]}, {**PLAN, "format": 5}, {**PLAN, "rejected": 3}]
)
def test_malformed_plans_are_refused(plan):
    with pytest.raises(bw.InputError):
        bw.check(INSTANCE, plan)
