import csv
from pathlib import Path

import openpyxl
import pytest

import batchwright as bw

EXAMPLES = Path(__file__).parents[2] / "examples"
JOBS = "id,family,duration,size,release,due\nA,cure,,2,2027-03-05 14:00,2027-03-08\nB,Dry,1,3,,\n"
SHOP = """
time_cost = "2/min"
late_cost = 12
[[machines]]
name = "Big"
capacity = "1 t"
closed = [2027-03-06, ["2027-03-01 00:00", "2027-03-05 15:00"]]
[families.Cure]
duration = "90 min"
machines = ["big"]
max_load = 900
[[changeovers]]
from = "Cure"
to = "DRY"
time = "0:30"
"""


def test_a_shop_file_is_read_like_cells_and_options_override_it(file):
    jobs, shop = file(JOBS.replace("size", "size (kg)")), file(SHOP, "shop.toml")
    instance = bw.read(jobs, shop=shop, changeover="2 h", min_load=1)
    assert instance.machines == (bw.Machine("Big", 1000, min_load=1, closed=((10, 34), (0, 1))),)
    assert instance.jobs[0] == bw.Job(
        id="A", family="Cure", duration=1.5, size=2, due=82, late_cost=12, machines=("Big",)
    )
    assert instance.changeovers == (
        {"from": "Cure", "to": "Dry", "time": 0.5, "cost": 0},
        {"time": 2, "cost": 0},
    )
    assert (instance.time_cost, instance.families) == (120, {"Cure": {"max_load": 900}})
    assert bw.read(jobs, 7, shop=shop).machines[0].closed == ((10, 34), (0, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("late_cost", "latecost", "shop.toml: unknown key 'latecost'; did you mean 'late_cost'"),
        ('"90 min"', "90 min", "shop.toml: line 9, .*quotation marks"),
        ("closed", "clossed", "machine 'Big': unknown field 'clossed'; did you mean 'closed'"),
        ('["big"]', '["Bigg"]', "unknown machine 'Bigg'; did you mean 'Big'"),
        ("max_load", "maxload", "family 'Cure': unknown key 'maxload'"),
        ('"0:30"', '"soon"', "changeover 1, time: 'soon'"),
        ("closed = [2027-03-06,", 'available = ["Mon-Fry 6-14",', "available of machine 'Big'"),
        (
            "[[machines]]",
            "[machines]",
            r"machines must be a list of tables, each under \[\[machines",
        ),
    ],
)
def test_a_mistake_gets_its_place_and_cause(file, old, new, message):
    with pytest.raises(bw.InputError, match=message):
        bw.read(file(JOBS), shop=file(SHOP.replace(old, new), "shop.toml"))


def test_recipes_fill_blanks_and_columns_combine(file):
    jobs = file("Alloy,Temp,Hours,Weight\n4140,850,,2\n4140,560,7,3\n")
    recipes = file("Alloy,Temp,Hours,machines\n4140,850,5,A / B\n4140,560,3,B\n", "recipes.csv")
    columns = {"family": "Alloy+Temp", "duration": "Hours", "uses.kg": "Weight"}
    machines = [bw.Machine("A", 9), bw.Machine("B", 9)]
    instance = bw.read(jobs, machines=machines, recipes=recipes, columns=columns)
    assert [(job.family, job.duration, job.machines, job.uses) for job in instance.jobs] == [
        ("4140+850", 5, ("A", "B"), {"kg": 2}),
        ("4140+560", 7, ("B",), {"kg": 3}),
    ]


def test_a_due_date_that_cannot_be_read_is_a_fault(file):
    with pytest.raises(bw.InputError, match="row 2, column 'Due': 'soon' is not a date"):
        bw.read(file("Duration,Due\n1,soon\n"), 9)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_plan_comes_back_from_its_table(tmp_path, extension):
    instance = bw.read(EXAMPLES / "week.csv", shop=EXAMPLES / "shop.toml")
    result = bw.solve(instance, iterations=2000)
    bw.write(result, path := tmp_path / f"plan.{extension}")
    plan = bw.read_plan(path, instance)
    assert bw.Schedule.from_dict(plan) == result.schedule
    assert bw.solve(instance, keep=plan, now=30, iterations=0).objective <= result.objective


def test_an_edited_plan_is_checked_and_improved_on(command, file, tmp_path):
    line = [file("id,duration,size\nA,5,3\nB,4,3\nC,1,2\n"), "--capacity", 5]
    command("solve", *line, "-o", "plan.csv", "-o", "plan.xlsx")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    with (tmp_path / "plan.csv").open("w", newline="") as out:
        writer = csv.DictWriter(out, rows[0], delimiter=";")
        writer.writeheader()
        writer.writerows(row | {"batch": 1} for row in rows)
    assert "over capacity" in command("check", line[0], "plan.csv", *line[1:], status=1).stdout
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    [row] = [row for row in workbook["Jobs"] if row[0].value == "C"]
    row[1].value, row[3].value, row[4].value = 3, None, None
    workbook.save(tmp_path / "plan.xlsx")
    assert "costs 10" in command("check", line[0], "plan.xlsx", *line[1:]).stdout
    assert (
        '"objective": 9' in command("solve", *line, "--initial-plan", "plan.xlsx", "--json").stdout
    )


def test_a_field_that_no_column_gives_is_named(file):
    shop = {"capacity": 5, "families": {"Cure": {"duration": 2}}}
    with pytest.raises(bw.InputError, match="row 3, duration: is missing: unknown recipe 'Cur'"):
        bw.read(file("id,family\nA,Cure\nB,Cur\n"), shop=shop)


def test_shifts_stand_for_hours_and_holidays_close_all_but_those_that_work_through(file):
    jobs = file("Order,Duration,Machine\nA,4,Day\nB,4,Kiln\n")
    shop = {
        "start": "2027-03-01",
        "holidays": ["2027-03-01"],
        "shifts": {"Early": ["Mon-Fri 06:00-08:00"], "Late": "Mon-Fri 08:00-14:00"},
        "groups": {"Hall": {"available": ["early", "Late"], "capacity": 1}},
        "machines": [{"name": "Day", "group": "Hall"}, {"name": "Kiln", "group": "Hall"}],
    }
    shop["machines"][1]["holidays"] = []
    batches = bw.solve(bw.read(jobs, shop=shop)).schedule.batches
    assert {batch.machine: batch.start for batch in batches} == {"Kiln": 6, "Day": 30}
    shop["machines"][0]["available"] = "Erly"
    with pytest.raises(bw.InputError, match="did you mean 'Early'"):
        bw.read(jobs, shop=shop)
