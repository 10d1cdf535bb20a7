"""Facts that break a rule."""

import json

import pytest

import batchwright as bw
from batchwright.report.page import render_page

QUICK = {"iterations": 3_000, "threads": 1}
MACHINES = [bw.Machine(name, 1) for name in "HT"]
ROUTE = [
    bw.Step(name="Harden", duration=4, machines=["H"]),
    bw.Step(name="Temper", duration=2, machines=["T"]),
]


def batch(machine, start, end, name, step=None, **facts):
    entry = {"id": name, "size": 1} | ({"step": step} if step else {})
    return {"machine": machine, "start": start, "end": end, "jobs": [entry], **facts}


def times(result):
    return [(b.jobs[0].id, b.machine, b.start, b.end) for b in result.schedule.batches]


def test_a_batch_that_could_not_have_begun_is_waiting():
    instance = bw.Instance([bw.Job(id=name, steps=ROUTE) for name in "AB"], machines=MACHINES)
    batches = [
        batch("H", 0, 4, "A", "Harden", actual_end=7),
        batch("T", 4, 6, "A", "Temper"),
        batch("H", 4, 8, "B", "Harden"),
        batch("T", 8, 10, "B", "Temper"),
    ]
    result = bw.solve(instance, keep={"batches": batches}, now=6.5)
    assert sorted(times(result)) == [
        ("A", "H", 0, 7),
        ("A", "T", 7, 9),
        ("B", "H", 7, 11),
        ("B", "T", 11, 13),
    ]
    assert [notice.code for notice in result.notices] == ["waiting"] * 2
    assert "had not ended its step 'Harden'" in result.notices[0]


@pytest.mark.parametrize("move_cost", [0, 1])
def test_a_waiting_batch_starts_no_sooner_than_now(move_cost):
    instance = bw.Instance([bw.Job(id="A", steps=ROUTE)], machines=MACHINES)
    plan = {"batches": [batch("H", 0, 4, "A", "Harden", state="waiting")]}
    plan["batches"].append(batch("T", 4, 6, "A", "Temper"))
    assert bw.solve(instance, keep=plan, now=3, move_cost=move_cost).objective == 9
    assert "is waiting" in bw.check(instance, plan | {"now": 3})[0]


def test_facts_that_hold_too_many_tools_leave_the_bound_true():
    jobs = [bw.Job(id=name, duration=2, holds={"Rack": 1}) for name in "PQ"]
    jobs += [bw.Job(id="X", duration=5), bw.Job(id="Y", duration=1, due=5, late_cost=9)]
    machines = [bw.Machine(name, 1) for name in "HTU"]
    instance = bw.Instance(jobs, machines=machines, tools={"Rack": 1})
    batches = [batch("H", 0, 2, "P", actual_end=4), batch("T", 2, 4, "Q", actual_start=2)]
    batches += [batch("U", 3, 8, "X"), batch("U", 8, 9, "Y")]
    result = bw.solve(instance, keep={"batches": batches}, now=3)
    assert (result.objective, result.status) == (8, "optimal")


def test_orders_that_wait_for_each_others_racks_go_on(tmp_path):
    steps = [bw.Step(name=f"S{n}", duration=2, holds={"Rack": n}) for n in (1, 2)]
    jobs = [bw.Job(id=name, steps=steps) for name in "AB"]
    instance = bw.Instance(jobs, machines=MACHINES, tools={"Rack": 2})
    batches = [batch("H", 0, 2, "A", "S1"), batch("T", 4, 6, "B", "S1", actual_start=0)]
    result = bw.solve(instance, keep={"batches": batches}, now=1)
    assert (result.makespan, [notice.code for notice in result.notices]) == (6, ["gave way"])
    bw.write(result, tmp_path / "plan.csv")
    assert bw.check(instance, bw.read_plan(tmp_path / "plan.csv", instance)) == []


def test_a_step_whose_wait_gave_way_runs_first_and_its_sheets_say_so():
    hot = [ROUTE[0], bw.Step(name="Temper", duration=2, machines=["T"], max_wait=1)]
    rush = bw.Job(id="B", duration=3, machines=["T"], due=9, late_cost=50)
    instance = bw.Instance([bw.Job(id="A", steps=hot), rush], machines=MACHINES)
    batches = [batch("H", 0, 4, "A", "Harden"), batch("T", 4, 6, "A", "Temper", state="waiting")]
    result = bw.solve(instance, keep={"batches": batches}, now=6, **QUICK)
    assert times(result)[1:] == [("A", "T", 6, 8), ("B", "T", 8, 11)]
    assert result.lower_bound <= 11
    floor = render_page(result).partition("Load sheets")[2]
    assert floor.count("its max_wait gave way") == 2  # on the load's sheet and on the traveller


def test_a_wait_that_gave_way_is_hurried_without_breaking_another():
    def job(name, size):
        temper = bw.Step(name="Temper", duration=3, machines=["T", "U"], family=name, max_wait=1)
        return bw.Job(id=name, size=size, steps=[ROUTE[0], temper])

    machines = [bw.Machine("H", 9), bw.Machine("T", 9), bw.Machine("U", 5, run_cost=50)]
    instance = bw.Instance([job("A", 4), job("B", 8)], machines=machines)
    batches = [batch("H", 0, 4, "A", "Harden"), batch("H", 4, 8, "B", "Harden")]
    result = bw.solve(instance, keep={"batches": batches}, now=8, **QUICK)
    assert sorted(times(result)[2:]) == [("A", "U", 8, 11), ("B", "T", 8, 11)]


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx"])
def test_a_waiver_stays_with_its_own_pin(tmp_path, extension):
    jobs = [bw.Job(id=name, duration=2) for name in "AB"]
    instance = bw.Instance(jobs, 1, pins=[{"jobs": ["A"], "start": 0}])
    result = bw.solve(instance, keep={"batches": [batch("1", 0, 2, "A", state="waiting")]}, now=1)
    bw.write(result, path := tmp_path / f"plan.{extension}")
    assert bw.check(instance, bw.read_plan(path, instance)) == []
    other = instance.replace(pins=[{"jobs": ["B"], "start": 9}])
    again = bw.solve(other, keep=bw.read_plan(path, other), now=1)
    assert times(again)[-1] == ("B", "1", 9, 11)
    assert "waived" not in again.to_dict()


def test_a_replan_in_thirds_of_an_hour_passes_after_json(file):
    instance = bw.read(file("id,duration\nA,20 min\nB,20 min\nC,96 min\nD,50 min\n"), 1)
    plan = json.loads(json.dumps(bw.solve(instance).to_dict()))
    plan["batches"][0]["actual_end"] = 0.417
    for now in (0.25, 0.9, 1.7):
        plan = json.loads(json.dumps(bw.solve(instance, keep=plan, now=now).to_dict()))
        assert bw.check(instance, plan) == []


def test_a_pin_on_one_of_two_units_is_never_rejected():
    steps = [bw.Step(duration=2, durations={"T": 1})]
    job = bw.Job(id="A", quantity=2, penalty=1, due=0, late_cost=3, steps=steps)
    pins = [{"jobs": [{"id": "A", "step": "1"}], "machine": "H"}]
    for seed in range(3):
        result = bw.solve(bw.Instance([job], machines=MACHINES, pins=pins), seed=seed)
        assert (times(result), result.objective) == ([("A", "H", 0, 2)], 9)


def test_a_quote_goes_after_the_end_if_nowhere_else(monkeypatch):
    monkeypatch.setattr("batchwright.adjusting.quoting._fitted_in", lambda *_: None)
    jobs = [bw.Job(id="A", steps=ROUTE), bw.Job(id="dear", duration=50, penalty=1)]
    result = bw.solve(bw.Instance(jobs, machines=MACHINES))
    found = bw.quote(result, bw.Job(id="new", steps=ROUTE, penalty=0))
    assert (found.end, found.cost, found.result.penalty) == (12, 6, 1)


@pytest.mark.parametrize(
    ("limit", "remedy"), [({"on_time": True}, "later due date"), ({"horizon": 7}, "later horizon")]
)
def test_a_deadline_binds_only_the_work_that_is_left(limit, remedy):
    job = bw.Job(id="A", steps=ROUTE, due=7, penalty=50)
    instance = bw.Instance([job], machines=MACHINES, **limit)
    harden = batch("H", 0, 4, "A", "Harden", actual_end=6)
    temper = batch("T", 4, 6, "A", "Temper", actual_start=6)
    assert bw.solve(instance, keep={"batches": [harden, temper]}, now=7).objective == 8
    with pytest.raises(bw.InfeasibleError, match=f"'A' has begun.* To go on, set a {remedy}"):
        bw.solve(instance, keep={"batches": [harden]}, now=5)
