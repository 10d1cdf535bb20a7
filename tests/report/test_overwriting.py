"""No output replaces an input, or a plan whose facts or notes it lacks."""

import json

import openpyxl
import pytest

import batchwright as bw

SOLVE = ["solve", "jobs.csv", "--capacity", 1]


@pytest.fixture(autouse=True)
def jobs(file):
    return file("Job,Duration,Size,Customer\nA,4,1,X\nB,3,1,Y\n")


def note(path, **cells):
    """As a planner would, on the first batch."""
    if path.suffix == ".json":
        plan = json.loads(path.read_text())
        plan["batches"][0] |= cells
        path.write_text(json.dumps(plan))
        return
    if path.suffix == ".csv":
        rows = [line.split(",") for line in path.read_text().splitlines()]
        for header, value in cells.items():
            rows = rows if header in rows[0] else [[*r, header * (r is rows[0])] for r in rows]
            rows[1][rows[0].index(header)] = str(value)
        path.write_text("\n".join(map(",".join, rows)))
        return
    sheet = (book := openpyxl.load_workbook(path))["Batches"]
    for header, value in cells.items():
        headers = [cell.value for cell in sheet[1]]
        column = [*headers, header].index(header) + 1
        sheet.cell(1, column, header)
        sheet.cell(2, column, value)
    book.save(path)


def test_a_table_that_the_shop_file_names_is_an_input(command, file):
    routes = file("Job,Work centre,Duration\nA,1,2\n", "routes.csv")
    shop = file('capacity = 1\nroutes = "routes.csv"\n', "shop.toml")
    said = command("solve", "jobs.csv", "--shop", "shop.toml", "-o", "routes.csv", status=2).stderr
    assert "routes.csv is the input" in said
    with pytest.raises(bw.InputError, match="is the input"):
        bw.write(bw.solve(bw.read(shop.with_name("jobs.csv"), shop=shop)), routes)
    assert routes.read_text().startswith("Job,Work centre")


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
@pytest.mark.parametrize("fact", [{"actual_end": 5}, {"state": "aborted"}, {"state": "waiting"}])
def test_facts_are_replaced_only_by_a_plan_that_has_them(command, jobs, tmp_path, name, fact):
    for _ in range(2):
        command(*SOLVE, "-o", name)
    note(path := tmp_path / name, **fact)
    before = path.read_bytes()
    assert "would erase" in command(*SOLVE, "-o", name, status=2).stderr
    with pytest.raises(bw.InputError, match="would erase"):
        bw.write(bw.solve(bw.read(jobs, 1)), path)
    assert path.read_bytes() == before
    for now in (2, 6):
        command(*SOLVE, "--keep", name, "--now", now, "-o", name)
    first = bw.read_plan(path, bw.read(jobs, 1))["batches"][0]
    assert first["start"] == 2 if fact == {"state": "waiting"} else fact.items() <= first.items()


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_notes_are_never_replaced(command, tmp_path, name):
    command(*SOLVE, "-o", name)
    note(tmp_path / name, comment="door stuck")
    said = command(*SOLVE, "--keep", name, "--now", 1, "-o", name, status=2).stderr
    assert "has notes" in said and "'comment'" in said


def test_another_list_s_plan_may_be_replaced(command, file):
    command(*SOLVE, "-o", "plan.csv", "-o", "plan.xlsx")
    file("Job,Duration,Size,Drawing\nC,4,1,D-1\n")
    assert "Wrote plan.xlsx" in command(*SOLVE, "-o", "plan.csv", "-o", "plan.xlsx").stderr


def test_a_workbook_with_every_sheet_of_a_plan_can_be_replaced(tmp_path):
    steps = [bw.Step(name=name, duration=2) for name in ("Harden", "Temper")]
    instance = bw.Instance([bw.Job(id="A", steps=steps, due=1, late_cost=1)], 1)
    result = bw.solve(instance, keep=bw.solve(instance), now=0)
    for _ in range(2):
        bw.write(result, path := tmp_path / "plan.xlsx")
    assert {"Travellers", "Late", "Moved"} <= set(openpyxl.load_workbook(path).sheetnames)
