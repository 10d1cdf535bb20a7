import csv
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest

import batchwright as bw
from batchwright.report.saving import save

TRICKY = """id,duration,size,release,penalty,Customer
=1+1,2,1,2027-03-14 06:00,,http://localhost/
<b>$x$&[red],2,1,2027-03-14 06:00,,@SUM(A1)
huge,1,9,2027-03-14 07:00,4,<r>x</r>
"""


@pytest.fixture
def result(file):
    return bw.solve(bw.read(file(TRICKY), 2, time_cost=1))


def test_json_plans_read_back_and_pass(result, tmp_path):
    bw.write(result, tmp_path / "plan.json")
    plan = bw.read_plan(tmp_path / "plan.json")
    assert plan == result.to_dict()
    assert bw.check(result.instance, plan) == []


@pytest.mark.parametrize("name", ["jobs.json", "jobs.csv", "jobs.tsv"])
def test_instances_read_back(tmp_path, name):
    instance = bw.generate(30, 0.5, families=3, max_quantity=2)
    bw.write(instance, tmp_path / name)
    assert list(bw.read(tmp_path / name, 0.5).jobs) == list(instance.jobs)


def test_csv_defuses_formulas(result, tmp_path):
    bw.write(result, tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert (rows[0]["id"], rows[1]["Customer"], rows[2]["status"]) == (
        "'=1+1",
        "'@SUM(A1)",
        "rejected",
    )


def test_the_workbook_has_real_dates_and_plain_text(result, tmp_path):
    bw.write(result, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Batches", "Jobs", "Rejected"]
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    job = dict(zip(*list(book["Jobs"].values)[:2], strict=True))
    assert (job["id"], job["end"], job["Customer"]) == (
        "=1+1",
        datetime(2027, 3, 14, 8),
        "http://localhost/",
    )
    assert list(book["Rejected"].values)[1][-1].strip() == "<r>x</r>"


def test_pictures_keep_text_as_text(result, tmp_path):
    bw.write(result, tmp_path / "plan.png")
    bw.write(result, tmp_path / "plan.svg")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    assert "<b>$x$&[red]" in ElementTree.parse(tmp_path / "plan.svg").getroot().itertext()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(file, tmp_path):
    path = file("old", "plan.json")

    def fill_the_disk(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    with pytest.raises(bw.InputError, match="No space left"):
        save(path, fill_the_disk)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
