"""Re-planning with facts and a price on moves, and quotes."""

import itertools
import json

import pytest

import batchwright as bw
from batchwright.adjusting.moving import Change, moved_by_hand
from tests.brute_routes import random_plant
from tests.brute_rules import random_shop

QUICK = {"iterations": 3_000, "threads": 1}
TEMPER = [
    bw.Step(name="Harden", duration=4, machines=["H"]),
    bw.Step(name="Temper", duration=2, machines=["T"], max_wait=1),
]
LINE = bw.Instance(
    [bw.Job(id=name, steps=TEMPER) for name in "AB"],
    machines=[bw.Machine("H", 1, run_cost=1), bw.Machine("T", 1)],
)


def solved(instances):
    for instance in instances:
        try:
            yield bw.solve(instance, **QUICK)
        except (bw.InfeasibleError, bw.LimitError):
            continue


def spans(result, name, step):
    batches = result.schedule.batches
    return [
        (b.start, b.end) for b in batches if any((e.id, e.step) == (name, step) for e in b.jobs)
    ]


def with_fact(result, number, **fact):
    plan = json.loads(json.dumps(result.to_dict()))
    plan["batches"][number] |= fact
    return plan


@pytest.mark.parametrize("make", [random_shop, lambda seed: random_plant(seed, 8, 24)])
def test_an_unchanged_shop_never_fails_or_costs_more_at_any_now(make):
    for seed, result in enumerate(solved(map(make, range(15)))):
        for now in (0.5 + seed % 3, 3 + seed % 4, 7, 9.5 + seed % 5):
            price = seed % 2 * 3
            again = bw.solve(
                result.instance, keep=result.to_dict(), now=now, move_cost=price, **QUICK
            )
            assert (seed, again.objective + price * again.moves <= result.objective) == (seed, True)
            assert bw.check(result.instance, again.to_dict()) == []
            result = again


def test_any_fact_gives_a_plan_that_can_be_kept_in_turn():
    facts = [{"state": "aborted"}, {"state": "waiting"}, {"actual_end": 2}, {"actual_start": 0.5}]
    plants = (random_plant(seed, 8, 24).replace(horizon=None) for seed in range(40, 80))
    plants = (
        p for p in plants if not any(m.available or m.loading or m.min_load for m in p.machines)
    )
    for result, fact in zip(solved(plants), itertools.cycle(facts)):
        for number, batch in list(enumerate(result.schedule.batches))[:2]:
            own = {k: v if k == "state" else v + getattr(batch, k[7:]) for k, v in fact.items()}
            plan, now = with_fact(result, number, **own), batch.start + 0.75
            first = bw.solve(result.instance, keep=plan, now=now, **QUICK)
            second = bw.solve(result.instance, keep=first.to_dict(), now=now + 1, **QUICK)
            assert second.objective <= first.objective
            assert bw.check(result.instance, json.loads(json.dumps(second.to_dict()))) == []


def test_an_aborted_batch_costs_until_now_and_runs_again():
    result = bw.solve(LINE)
    first = result.schedule.batches[0].jobs[0].id
    again = bw.solve(LINE, keep=with_fact(result, 0, state="aborted"), now=3)
    assert (again.objective, again.status, again.costs["running"]) == (13 + 11, "optimal", 11)
    assert spans(again, first, "Harden")[0] == (0, 3)
    assert again.to_dict()["batches"][0]["state"] == "aborted"


def test_a_wait_that_facts_make_impossible_gives_way(caplog):
    result = bw.solve(LINE)
    again = bw.solve(LINE, keep=with_fact(result, 0, actual_end=2), now=3.5)
    assert "max_wait" in caplog.text and "gives way" in caplog.text
    assert again.schedule.batches[1].start == 3.5
    assert bw.check(LINE, again.to_dict()) == []


def test_a_kept_batch_in_closed_hours_is_noticed(caplog):
    result = bw.solve(LINE)
    down = LINE.replace(machines=[bw.Machine("H", 1, closed=[[2, 6]]), LINE.machines[1]])
    plan = bw.solve(down, keep=result, now=2).to_dict()
    assert "batch 1" in caplog.text and "aborted" in caplog.text
    caplog.clear()
    assert bw.check(down, plan) == []
    assert "now closed" in caplog.text


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_facts_are_filled_into_the_saved_table(tmp_path, extension):
    import openpyxl

    named = LINE.replace(
        machines=[bw.Machine("=H", 1, group="H"), bw.Machine("T", 1)], start="2027-03-01T06:00"
    )
    bw.write(result := bw.solve(named), path := tmp_path / f"plan.{extension}")
    assert bw.check(named, bw.read_plan(path, named)) == []
    if extension == "csv":
        header, first, *rest = path.read_text().splitlines()
        assert header.endswith("actual_start,actual_end,state")
        path.write_text("\n".join([header, first.removesuffix(",") + "10:30,", *rest]))
    else:
        sheet = (book := openpyxl.load_workbook(path))["Batches"]
        sheet.cell(2, [cell.value for cell in sheet[1]].index("actual_end") + 1, "2027-03-01 10:30")
        book.save(path)
    again = bw.solve(named, keep=bw.read_plan(path, named), now=2)
    assert (again.schedule.batches[0].end, again.makespan) == (4.5, result.makespan + 0.5)


def test_a_step_moves_only_for_more_than_the_price():
    jobs = [bw.Job(id="A", duration=5), bw.Job(id="B", duration=5, due=5, late_cost=2)]
    old = bw.solve(bw.Instance(jobs[:1], 1))
    outcomes = [
        bw.solve(bw.Instance(jobs, 1), keep=old, now=0, move_cost=price) for price in (9, 11)
    ]
    assert [(r.objective, r.moves, r.lower_bound) for r in outcomes] == [(10, 1, 10), (20, 0, 10)]


def test_a_quote_moves_nothing_and_repeats():
    for result in solved(
        random_plant(seed, 8, 24).replace(horizon=None) for seed in range(200, 225)
    ):
        if any(machine.available or machine.loading for machine in result.instance.machines):
            continue
        job = bw.Job(id="new", size=3, penalty=0, steps=[bw.Step(duration=2, family="X")] * 2)
        one, other = bw.quote(result, job), bw.quote(result, job)
        assert (one.end, one.cost) == (other.end, other.cost)
        assert one.cost == one.result.objective - result.objective
        assert one.end == spans(one.result, "new", "2")[0][1]
        assert one.result.schedule.rejected == result.schedule.rejected
        for batch in result.schedule.batches:
            for entry in batch.jobs:
                assert any(
                    batch.start <= start < batch.end
                    for start, _ in spans(one.result, entry.id, entry.step)
                )


def test_a_quote_takes_the_cheapest_place(command, file):
    file("Job,Duration,Size\nA,4,6\nB,3,6\n")
    file("Job,Duration,Size\nC,4,4\nD,2,9\n", "new.csv")
    command("solve", "jobs.csv", "--capacity", 10, "-o", "plan.json")
    said = command("quote", "jobs.csv", "plan.json", "new.csv", "--capacity", 10, "--json").stdout
    assert [(answer["id"], answer["cost"]) for answer in json.loads(said)] == [("C", 0), ("D", 2)]


def test_a_load_moved_by_hand_takes_its_later_steps_along():
    result = bw.solve(LINE)
    last = max(n for n, batch in enumerate(result.schedule.batches) if batch.machine == "H")
    moved = moved_by_hand(result, Change(last, "H", 20))
    assert (moved.makespan, moved.instance.pins[0]["start"]) == (26, 20)
    with pytest.raises(bw.InfeasibleError, match="may not use"):
        moved_by_hand(result, Change(last, "T", 20))
