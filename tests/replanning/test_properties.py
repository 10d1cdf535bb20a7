"""For any plan, any facts and any now."""

import json
import os
import random
from collections import defaultdict

import pytest

import batchwright as bw
from tests.brute_replanning import cheaper_plans, is_kept, with_random_facts
from tests.brute_routes import random_plant
from tests.brute_works import random_works

QUICK = {"iterations": 2_000, "threads": 1}
ROUNDS = int(os.environ.get("ROUNDS", 15))


def open_ended(seed, steps, make=random_plant):
    """With no last hour and no least load, so that whatever happens, the work can be done."""
    data = make(seed, steps, 3 * steps).to_dict() | {"horizon": None}
    for machine in (*data["machines"], *data.get("people", ())):
        machine.pop("min_load", None)
        for key in machine.keys() & {"available", "loading", "unloading"}:
            machine[key][-1][1] = 500
    return bw.Instance.from_dict(data)


def replans(seeds, steps, times, singly=False, make=random_plant):
    """Each plan with its facts, and what is made of it."""
    for seed in seeds:
        draw, instance, now = random.Random(seed), open_ended(seed, steps, make), 0
        if singly and any(job.quantity > 1 for job in instance.jobs):
            continue
        try:
            result = bw.solve(instance, **QUICK)
        except (bw.InfeasibleError, bw.LimitError):
            continue
        for _ in range(times):
            now += draw.randint(1, 4)
            plan = with_random_facts(result, now, draw)
            result = bw.solve(
                instance, keep=plan, now=now, move_cost=draw.choice([0, 0, 2]), **QUICK
            )
            yield seed, plan, result


def assert_every_step_runs_once_and_in_order(result):
    plan, visits = result.to_dict(), defaultdict(list)
    for batch in (b for b in plan["batches"] if b.get("state") != "aborted"):
        for entry in batch["jobs"]:
            visits[entry["id"], entry["step"]] += [batch] * entry["quantity"]
    rejected = {entry["id"]: entry["quantity"] for entry in plan["rejected"]}
    for job in result.instance.jobs:
        ends = []
        for step in job.steps:
            own = sorted(visits[job.id, step.name], key=lambda batch: batch["start"])
            assert len(own) == job.quantity - rejected.get(job.id, 0)
            planned = [b for b in own if not b.keys() & {"actual_start", "actual_end"}]
            assert all(end <= b["start"] for end, b in zip(sorted(ends), planned, strict=False))
            ends = [batch["end"] for batch in own]


def facts_in(plan):
    keys = ("actual_start", "actual_end")
    return {(b["machine"], key, b[key]) for b in plan["batches"] for key in keys if key in b}


@pytest.mark.parametrize(
    ("part", "make"), [(0, random_plant), (1, random_plant), (0, random_works)]
)
def test_a_replan_passes_keeps_its_facts_and_runs_every_step(part, make):
    count = 0
    for seed, old, result in replans(range(part, 2 * ROUNDS, 2), 8, 3, make=make):
        plan, count = json.loads(json.dumps(result.to_dict())), count + 1
        assert (seed, bw.check(result.instance, plan)) == (seed, [])
        assert facts_in(old) <= facts_in(plan)
        assert all(is_kept(b, plan["now"]) or b["start"] >= plan["now"] for b in plan["batches"])
        assert_every_step_runs_once_and_in_order(result)
    assert count > ROUNDS


@pytest.mark.parametrize("part", range(2))
def test_no_way_to_go_on_costs_less_than_the_bound(part):
    count = 0
    for seed, _, result in replans(range(part, 3 * ROUNDS, 2), 4, 1, singly=True):
        assert (seed, next(cheaper_plans(result), None)) == (seed, None)
        count += 1
    assert count > ROUNDS / 2


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("make", [random_plant, random_works])
def test_a_replan_saved_as_a_table_is_the_same_plan(tmp_path, extension, make):
    for number, (seed, _, result) in enumerate(replans(range(ROUNDS // 3), 8, 2, make=make)):
        bw.write(result, path := tmp_path / f"{number}.{extension}")
        table, now = bw.read_plan(path, result.instance), result.schedule.now + 1
        assert (seed, bw.check(result.instance, table)) == (seed, [])
        pasts = [
            [b for b in again.to_dict()["batches"] if is_kept(b, now)]
            for again in (
                bw.solve(result.instance, keep=p, now=now, **QUICK) for p in (table, result)
            )
        ]
        assert pasts[0] == pasts[1]
