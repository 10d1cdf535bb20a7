"""A new export meets the plan in use. All data is made up."""

import csv
import json
import random

import pytest

import batchwright as bw

QUICK = {"iterations": 2_000, "threads": 1}
SHOP = {
    "start": "2027-03-01 06:00",
    "machines": [
        {"name": "Lathe", "max_jobs": 1},
        {"name": "Furnace", "capacity": 800},
        {"name": "Bench", "max_jobs": 1},
    ],
}
ROUTES = """Part,Op no,Operation,Work centre,Duration (h),Run min/pc
P,10,Turn,Lathe,1,6
P,20,Harden,Furnace,6,0
P,30,Inspect,Bench,2,0
"""


@pytest.fixture(params=["json", "csv", "xlsx"])
def week(request, file, tmp_path):
    """Plans one export after another, each from the last one's saved plan, and checks each."""
    saved = []

    def plan(text, now=None, routes=None, **options):
        options |= {"shop": SHOP, "routes": routes and file(routes, "routes.csv")}
        instance = bw.read(file(text), **options)
        keep = bw.read_plan(saved[-1], instance) if saved else None
        result = bw.solve(instance, keep=keep, now=now, **QUICK)
        bw.write(result, path := tmp_path / f"plan{len(saved)}.{request.param}")
        assert bw.check(instance, bw.read_plan(path, instance)) == []
        saved.append(path)
        return result

    return plan


def still_to_run(result):
    batches = (batch for batch in result.schedule.batches if batch.start >= result.schedule.now)
    return sorted((e.id, e.step or "", e.quantity) for batch in batches for e in batch.jobs)


def test_a_step_is_known_by_its_number_once_an_earlier_one_has_left(week):
    header = "Work Order,Op No,Work Centre,Duration (h)\n"
    rows = ["A,10,Lathe,3\n", "A,20,Furnace,6\n", "A,30,Lathe,5\n", "A,40,Bench,1\n"]
    week(header + "".join(rows))
    result = week(header + "".join(rows[1:]), now=6)
    assert (still_to_run(result), result.makespan) == ([("A", "Bench", 1), ("A", "Lathe", 1)], 15)
    assert still_to_run(week(header + "".join(rows[2:]), now=10)) == [("A", "Bench", 1)]


def test_scrap_leaves_begun_lots_going(week):
    week("Order,Part,Qty,Size (kg)\nB,P,20,50\n", routes=ROUTES)
    result = week("Order,Part,Qty,Size (kg)\nB,P,16,50\n", now=5, routes=ROUTES)
    assert [name for name, *_ in still_to_run(result)].count("B/1") > 0
    assert "Turn" not in [step for _, step, _ in still_to_run(result)]
    assert sum(result.instance.jobs.other_columns["Pieces"]) == 16
    assert [notice.code for notice in result.notices] == ["quantity"]


def test_an_earlier_next_step_is_rework(week):
    week("Order,Part,Size,Next op\nA,P,9,10\n", routes=ROUTES)
    result = week("Order,Part,Size,Next op\nA,P,9,20\n", now=20, routes=ROUTES)
    assert (still_to_run(result), result.makespan) == (
        [("A", "Harden", 1), ("A", "Inspect", 1)],
        28,
    )
    later = week("Order,Part,Size,Next op\nA,P,9,30\n", now=26, routes=ROUTES)
    assert (still_to_run(later), later.makespan) == ([("A", "Inspect", 1)], 28)


def test_a_smaller_quantity_is_asked_about_where_it_matters(week):
    text = "Order,Duration,Size,Qty,Machine\nA,4,160,{},Furnace\n"
    week(text.format(10))
    with pytest.raises(bw.InputError, match=r"(?s)'A' \(10 to 5\).*--quantity-is remaining"):
        week(text.format(5), now=4)
    assert still_to_run(week(text.format(5), now=4, quantity_is="remaining")) == [("A", "", 5)]


def test_a_smaller_order_may_be_finished(week):
    text = "Order,Duration,Size,Qty,Machine\nA,4,160,{},Furnace\n"
    week(text.format(10))
    assert still_to_run(week(text.format(5), now=4, quantity_is="ordered")) == []


def test_rows_with_no_id_are_known_by_their_contents(week):
    header, rows = "Duration,Size,Machine\n", [f"{n},700,Furnace\n" for n in (2, 3, 5)]
    first, *others = week(header + "".join(rows)).schedule.batches
    del rows[int(first.jobs[0].id) - 1]
    result = week(header + "7,700,Furnace\n" + "".join(rows[::-1]), now=first.end + 1)
    lengths = [batch.end - batch.start for batch in result.schedule.batches]
    assert lengths[:2] == [first.end, others[0].end - others[0].start]
    assert sorted(lengths) == [2, 3, 5, 7]


def test_statuses_and_actual_times_in_the_list_are_facts(week):
    result = week(
        "Work Order,Op No,Work Centre,Duration (h),Op Status,Actual Start,Actual End\n"
        "A,10,Lathe,10,Complete,2027-02-26 06:00,2027-02-26 16:00\n"
        "A,20,Furnace,14,Running,2027-03-01 02:00,\n"
        "A,30,Bench,1,Open,,\n"
        "B,10,Furnace,4,Open,,\n"
    )
    assert [(b.machine, b.start, b.end) for b in result.schedule.batches] == [
        ("Furnace", -4, 10),
        ("Furnace", 10, 14),
        ("Bench", 10, 11),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_daily_exports_get_each_step_done_once(week, seed):
    """The export follows the floor, which follows the plan. Times are no round numbers."""
    draw, done, now = random.Random(seed), set(), None
    places = ["Lathe", "Furnace", "Lathe", "Bench"]
    steps = {
        (f"W{order}", 10 * number): (place, draw.choice([20, 50, 96, 170]))
        for order in range(4)
        for number, place in enumerate(places, 1)
    }
    while len(done) < len(steps):
        rows = [f"{o},{n},{place},{time},300" for (o, n), (place, time) in steps.items()]
        rows = [row for key, row in zip(steps, rows, strict=True) if key not in done]
        result = week("\n".join(["Order,Op no,Work centre,Duration (min),Size", *rows]), now=now)
        now = (now or 0) + draw.choice([2.25, 4, 6.5])
        plan = result.to_dict()
        ended = [
            (entry["id"], int(entry["sequence"]))
            for batch in plan["batches"]
            if plan.get("now", -1) < batch["end"] <= now
            for entry in batch["jobs"]
        ]
        assert done.isdisjoint(ended) and len(set(ended)) == len(ended)
        done.update(ended)
        assert all((order, number - 10) in done for order, number in ended if number > 10)
        assert now < 40


def test_the_plan_in_use_gives_time_zero_on_any_later_day(command, file, tmp_path, monkeypatch):
    file(
        "Order,Duration,Size,Ready,Due\nA,5,6,2027-02-20,2027-03-09\nB,4,6,2027-02-20,2027-03-09\n"
    )
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-03-01T07:05")
    line = ["jobs.csv", "--capacity", 10]
    command("solve", *line, "-o", "plan.json", "-o", "plan.csv", "-o", "plan.xlsx")
    assert next(csv.DictReader((tmp_path / "plan.csv").open()))["start_date"].endswith("07:15:00")
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-04-01T09:00")
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        assert "feasible" in command("check", *line, name).stdout
        done = command("solve", *line, "--keep", name, "--now", "2027-03-01 08:00", "--json")
        plan = json.loads(done.stdout)
        assert (plan["start_date"], plan["objective"]) == ("2027-03-01T07:15:00", 9)


def test_a_quote_starts_from_the_clock(command, file, monkeypatch):
    file("Order,Duration,Size,Ready\nA,5,6,2027-03-01 06:00\n")
    path = file("Order,Duration,Size\nNew,2,4\n", "new.csv")
    command("solve", "jobs.csv", "--capacity", 10, "-o", "plan.json")
    result = bw.solve(bw.read(path.with_name("jobs.csv"), 10))
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-03-01T07:00")
    said = command("quote", "jobs.csv", "plan.json", "new.csv", "--capacity", 10).stdout
    assert said == "New: done by Mon 2027-03-01 13:00, break-even price 2\n"
    assert bw.quote(result, bw.Job(duration=2, size=4)).end == 7
    assert bw.quote(result, bw.Job(duration=2, size=4), now=0).end == 5
