"""With no options, a table gets the right reading or a question. All data is made up."""

import json
import os
import pickle
from datetime import datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import batchwright as bw

TWO = {"machines": [{"name": "Saw", "max_jobs": 1}, {"name": "Oven", "capacity": 800}]}
ORDER = "Order,Part,Qty,Unit weight (kg)\nA,P,20,5\n"


def values(instance, field):
    return [getattr(job, field) for job in instance.jobs]


def asked(*arguments, **options):
    with pytest.raises(bw.InputError) as refusal:
        bw.read(*arguments, **options)
    return refusal.value


@pytest.mark.parametrize(
    ("columns", "first", "second", "field", "expected"),
    [
        ("Status", "Released", "Cancelled", "id", ["A"]),
        ("Status", "REL PRT", "TECO PRT", "id", ["A"]),
        ("On hold", "", "X", "id", ["A"]),
        ("Cancelled on", "1900-01-01", "2027-03-01", "id", ["A"]),
        ("PO,SO,DT", "4501,77,3", "4502,78,4", "duration", [3, 4]),
        ("Customer,Drawing no,Remarks", "X,1,rush", "Y,2,", "size", [1, 1]),
        ("Qty,Total weight (kg)", "4,200", "5,100", "size", [50, 20]),
        ("Quantity (kg)", "120.5", "300", "size", [120.5, 300]),
        ("Qty,Pcs per tray", "10,5", "8,4", "size", [0.2, 0.25]),
        ("Outsourcing price", "0", " $ - ", "penalty", [None, None]),
        ("penalty", "0", "7", "penalty", [0, 7]),
        ("Setup (min),Size", "30,1", "60,1", "duration", [4, 5]),
        ("Setup (min),Size", "30,700", "60,700", "duration", [3.5, 5]),
        ("Order line", "1", "2", "machines", [None, None]),
        ("r_k", "1", "2", "release", [1, 2]),
        ("Soak,Unit", "20,min", "15,min", "duration", [3, 4]),
    ],
)
def test_a_column_with_one_meaning_is_used(file, columns, first, second, field, expected):
    path = file(f"Order,Duration,{columns}\nA,3,{first}\nB,4,{second}\n")
    ignored = ["Soak", "DT"]
    assert values(bw.read(path, 800, ignore_columns=ignored), field) == expected


@pytest.mark.parametrize(
    ("columns", "first", "second", "about", "likeliest"),
    [
        ("Temperature", "850", "180", "Temperature", {"columns": {"family": "Temperature"}}),
        (
            "Max soak time",
            "5",
            "6",
            "Max soak time",
            {"columns": {"max_duration": "Max soak time"}},
        ),
        ("Due,Penalty", "9,5", "9,6", "Penalty", {"columns": {"penalty": "Penalty"}}),
        ("Due,Need by", "9,8", "9,9", "Due", {"columns": {"due": "Due"}}),
        ("Due,Early cost", "9,1", "9,2", "Early cost", {"ignore_columns": ["Early cost"]}),
        ("Status", "Open", "Z5", "Status", {"keep_statuses": ["Z5"]}),
    ],
)
def test_a_column_that_could_change_the_plan_is_asked_about(
    file, columns, first, second, about, likeliest
):
    path = file(f"Order,Duration,Size,{columns}\nA,3,1,{first}\nB,4,1,{second}\n")
    error = pickle.loads(pickle.dumps(asked(path, 800)))
    question = error.questions[0]
    assert (question.columns[0], question.choices[0].settings) == (about, likeliest)
    assert len(bw.read(path, 800, **error.likeliest).jobs) == 2


@pytest.mark.parametrize(
    ("columns", "saw", "oven", "hours"),
    [
        ("Setup Hrs,Run Min/Pc,Fixed Hrs", "0.5,3,0", "0,0,6", [1.5, 6]),
        ("SU Hrs,Hrs/100,Process Hrs", "0.5,5,0", "0,0,6", [1.5, 6]),
        ("Pcs/hr,Duration,Efficiency", "10,,80%", ",6,100%", [2.5, 6]),
        ("Duration,Batch size,Clean-up (min)", "1,20,30", "2,8,0", [1.5, 6]),
        ("Base Quantity,Setup,Unit,Machine,Unit", "10,30,MIN,30,MIN", "20,1,H,5,H", [1.5, 6]),
        ("Std time,Basis", "0.1,per piece", "6,per lot", [2, 6]),
    ],
)
def test_a_routing_s_times(file, columns, saw, oven, hours):
    routes = file(f"Part,Op no,Work centre,{columns}\nP,10,Saw,{saw}\nP,20,Oven,{oven}\n", "r.csv")
    [job] = bw.read(file(ORDER), shop=TWO, routes=routes).jobs
    assert [step.duration for step in job.steps] == hours


def test_a_routing_s_other_numbers_make_one_question(file):
    header = "Part,Work centre,Duration,Queue Hrs,Move Hrs,Crew,Scrap %,Cost centre,Labour cost"
    routes = file(f"{header}\nP,Saw,1,0,2,1,5,4100,9\nP,Oven,6,8,0,2,1,4200,7\n", "r.csv")
    error = asked(file(ORDER), shop=TWO, routes=routes)
    assert [question.columns for question in error.questions] == [("Scrap %",)]
    [job] = bw.read(file(ORDER), shop=TWO, routes=routes, **error.likeliest).jobs
    assert job.steps[1].min_wait == 10


def test_two_treatments_in_one_oven_with_no_recipes_are_asked_about(file):
    routes = file(
        "Part,Operation,Work centre,Duration\nP,Harden,Oven,4\nP,Temper,Oven,2\n", "r.csv"
    )
    answers = asked(file(ORDER), shop=TWO, routes=routes).likeliest
    [job] = bw.read(file(ORDER), shop=TWO, routes=routes, **answers).jobs
    assert [(step.name, step.family) for step in job.steps] == [("Harden",) * 2, ("Temper",) * 2]


def test_a_row_of_data_is_not_taken_for_the_header(file):
    routes = file("Part,Work centre,Duration,Min wait,Max wait\nP,Saw,1,,\nP,Oven,1,3,2\n", "r.csv")
    said = str(asked(file("Order,Part\nA,P\nD,P\n"), shop=TWO, routes=routes))
    assert said.count("is above the max_wait") == 1
    path = file("Type,Number,State,Duration\nWork Order,71,Released,3\n")
    assert values(bw.read(path, 1, ignore_columns=["Number"]), "duration") == [3]


def test_blanks_are_faults(file):
    assert "row 3, column 'Size': is blank" in str(asked(file("Duration,Size\n1,5\n2,\n"), 9))
    routes = file("Part,Work centre,Setup,Duration\nP,Saw,,\n", "r.csv")
    assert "'Saw' has no time" in str(asked(file(ORDER), shop=TWO, routes=routes))


def test_units_that_are_in_doubt(file):
    tonnes = file("Duration,Weight (t)\n3,0.4\n")
    assert bw.read(tonnes, **asked(tonnes, 800).likeliest).machines[0].capacity == 0.8
    assert bw.read(tonnes, 20).machines[0].capacity == 20
    minutes = file("Duration (min)\n30\n")
    assert bw.read(minutes, 1, **asked(minutes, 1, setup=15).likeliest).setup == 0.25


def test_hidden_and_struck_rows_are_asked_about_and_hidden_columns_go_nowhere(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in (["Job", "Duration", "Secret"], ["A", 1, "x"], ["B", 2, "y"], ["C", 3, "z"]):
        sheet.append(row)
    sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
    sheet["A4"].font = openpyxl.styles.Font(strike=True)
    book.save(path := tmp_path / "list.xlsx")
    assert "They are 3 and 4" in str(asked(path, 1))
    assert bw.read(path, 1, skip_hidden=True).jobs.ids == ["A"]
    assert "Secret" not in bw.solve(bw.read(path, 1, keep_hidden=True)).to_rows()[0]


def test_speeds_and_a_matrix_of_changeovers(file):
    shop = {
        "machines": [{"name": "Old", "capacity": 1}, {"name": "New", "capacity": 1, "speed": 2}]
    }
    matrix = file("(min),Red,Blue\nRed,,30\nBlue,90,\n", "changes.csv")
    rows = file("From,To,Minutes\nRed,Blue,30\nBlue,Red,90\n", "rows.csv")
    for table in (matrix, rows):
        instance = bw.read(file("Recipe,Duration\nRed,3\nBlue,4\n"), shop=shop, changeovers=table)
        assert [(e["from"], e["time"]) for e in instance.changeovers] == [
            ("Red", 0.5),
            ("Blue", 1.5),
        ]
        assert values(instance, "durations") == [{"New": 1.5}, {"New": 2}]


def test_money_is_never_made_up_to_turn_an_order_away(file):
    path = file("Duration,Ready,Due,Outsourcing price\n3,2027-03-01,2027-03-02,50\n")
    error = asked(path, 1)
    assert [question.code for question in error.questions] == ["price of time", "price of lateness"]
    assert "idle" in str(error) and "--run-cost" in str(error)
    assert bw.read(path, 1, time_cost=0, run_cost=7, late_fee=9).machines[0].run_cost == 7
    assert bw.read(file("Duration,Penalty\n3,50\n"), 1).time_cost == 1


def test_due_dates_with_no_price_are_met_first(file):
    path = file("Duration,Qty,Due\n3,4,9\n1,1,\n")
    assert values(bw.read(path, 9, time_cost=2, run_cost=6), "late_cost") == [20, 0]
    assert values(bw.read(path, 9, late_cost=0), "late_cost") == [0, 0]
    assert values(bw.read(path, 9, late_cost=8, late_cost_per="order"), "late_cost") == [2, 0]
    assert "--on-time needs due dates" in str(asked(file("Duration\n1\n"), 1, on_time=True))


@pytest.mark.parametrize(
    ("cells", "start"),
    [
        ("2027-03-05 06:00,", "2027-03-05 06:00"),
        ("2026-11-02,2027-03-09", "2027-03-03 10:15"),
        (",2027-03-09", "2027-03-03 10:15"),
        ("2026-11-02,2026-11-09", None),
    ],
)
def test_time_zero(file, monkeypatch, cells, start):
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2027-03-03T10:07")
    path = file(f"Duration,Ready,Due\n1,{cells}\n")
    if start is None:
        assert "--start" in str(asked(path, 1))
    else:
        assert bw.read(path, 1).start == datetime.fromisoformat(start)


@pytest.mark.parametrize(("day", "end"), [("2027-03-27", "09:00"), ("2027-10-30", "07:00")])
def test_ten_hours_are_ten_real_hours(file, day, end):
    path = file(f"Duration,Ready\n10,{day} 22:00\n")
    plan = bw.solve(bw.read(path, 1, time_zone="Europe/Berlin")).to_dict()
    assert plan["batches"][0]["end_date"][11:16] == end


def test_the_zone_is_the_computer_s(command, file):
    file("Duration,Ready\n10,2027-03-13 22:00\n")
    line = ["solve", "jobs.csv", "--capacity", 1, "--method", "dp1", "--json"]
    plan = json.loads(command(*line, env=os.environ | {"TZ": "America/Chicago"}).stdout)
    assert plan["batches"][0]["end_date"] == "2027-03-14T09:00:00"


def test_weekly_hours_follow_the_wall_clock():
    machine = bw.Machine("M", 1, available=["Mon-Fri 06:00-22:00"])
    start = datetime(2027, 3, 26, 6, tzinfo=ZoneInfo("Europe/Berlin"))
    instance = bw.Instance([bw.Job(duration=16, quantity=2)], machines=[machine], start=start)
    last = bw.solve(instance).to_dict()["batches"][1]
    assert (last["start_date"], last["start"]) == ("2027-03-29T06:00:00+02:00", 71)


def test_notices_are_data(file, caplog):
    instance = bw.read(file("Job,Duration,Size,Status\nA,1,1,Open\nB,1,1,On hold\n"), 1)
    [notice] = instance.notices
    assert (notice.code, notice.row, notice in caplog.text) == ("left out", 3, True)
    for method in ("auto", "dp1"):
        result = bw.solve(instance, method)
        assert (result.notices, result.to_dict()["notices"]) == ((notice,), [notice])


def test_the_shop_s_rules_add_up(file):
    shop = {
        "start": "2027-03-01",
        "groups": {"Heat": {"closed": ["2027-03-02"]}},
        "machines": [
            {"name": "H1", "group": "Heat", "capacity": 9, "closed": "2027-03-04, 2027-03-06"},
            {"name": "H2", "group": "Heat", "capacity": 9},
        ],
        "changeovers": [{"time": 2, "machines": ["H1"]}],
        "steps": {"Harden": {"machines": ["H2"]}},
    }
    routes = file("Part,Operation,Work centre,Duration\nP,Harden,Heat,3\n", "r.csv")
    instance = bw.read(file("Order,Part\nA,P\n"), shop=shop, routes=routes, changeover="20 min")
    assert sorted(instance.machines[0].closed) == [(24, 48), (72, 96), (120, 144)]
    assert sorted(entry["time"] for entry in instance.changeovers) == [Fraction(1, 3), 2]
    assert instance.jobs[0].steps[0].machines == ("H2",)
    shop["steps"] = {"Hardem": {"min_wait": 1}}
    assert "'Hardem' the same as 'Harden'" in str(
        asked(file("Order,Part\nA,P\n"), shop=shop, routes=routes)
    )


def test_a_header_s_own_meaning_may_be_chosen(file):
    routes = file("Part,Work centre,Run Min/Pc\nP,Saw,3\n", "r.csv")
    instance = bw.read(file(ORDER), shop=TWO, routes=routes, columns={"run_time": "Run Min/Pc"})
    assert instance.jobs[0].steps[0].duration == 1
