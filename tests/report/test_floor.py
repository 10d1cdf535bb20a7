"""What the sheets and the terminal show of a plan in use. All data is made up."""

import re

import pytest

import batchwright as bw
from batchwright.explaining.rejections import explain_rejections
from batchwright.report import ways
from batchwright.report.overview import days, loads
from batchwright.report.page import render_page
from tests.brute_routes import random_plant

SHOP = {"start": "2027-03-01 06:00", "machines": [{"name": "Oven", "capacity": 500}]}
LIST = """Order,Part,Duration (h),Size (kg),Amount,Net EUR,Feed gas,Hardness value,Status
N-1,Crankshaft,60,400,1234,1177,NH3,650 HV,Open
N-2,Die,6,300,987,855,N2,32 HRC,Open
N-3,Die,6,300,987,855,N2,32 HRC,Cancelled
"""
OPTIONS = {"shop": SHOP, "ignore_columns": ["Feed gas", "Hardness value"]}


def test_sheets_show_the_part_and_no_money_unless_the_shop_lists_it(file):
    page = render_page(bw.solve(bw.read(file(LIST), **OPTIONS)))
    office, _, floor = page.partition("Load sheets")
    assert all(text in floor for text in ("Crankshaft", "NH3", "650 HV"))
    assert not re.search("1234|1177|Cost|Penalt", floor)
    assert re.search(r"<h1>(Plan \w{6}) from Mon 2027-03-01", office)[1] in floor
    assert "Left out as cancelled" in office
    page = render_page(bw.solve(bw.read(file(LIST), **OPTIONS, sheet_columns=["Amount"])))
    assert "1234" in page and "NH3" not in page.partition("Load sheets")[2]


def test_a_long_load_counts_on_each_of_its_days(file):
    result = bw.solve(bw.read(file(LIST), **OPTIONS))
    assert list(days(result, loads(result))) == [0, 1, 2]


def test_a_replan_shows_open_work(command, file, tmp_path):
    rows = [f"W{n},P,400,2027-03-02\n" for n in range(20)]
    file("Part,Work centre,Duration\nP,Oven,8\n", "routes.csv")
    file("Order,Part,Size,Due\n" + "".join(rows))
    line = ["solve", "jobs.csv", "--routes", "routes.csv", "--machine", "Oven=500"]
    line += ["--start", "2027-03-01", "--iterations", 0]
    assert "Loads on Mon 01 Mar 2027 (3 of 20" in command(*line, "-o", "plan.json").stdout
    later = ["--keep", "plan.json", "--now", "2027-03-03 01:00", "-o", "plan.html"]
    shown = command(*line, *later).stdout
    assert "Loads on Wed 03 Mar 2027 (3 of 14" in shown and "is sunk" in shown
    assert re.search(r"Late +14 jobs", shown)
    assert re.findall(r"<span>Batch (\d+)", (tmp_path / "plan.html").read_text("utf-8"))[0] == "7"


def test_the_gap_and_the_waits_are_those_of_the_open_work():
    route = [bw.Step(duration=10)]
    old = bw.solve(bw.Instance([bw.Job(id=name, steps=route) for name in "ABC"], 1))
    new = bw.Instance([bw.Job(id="D", steps=route, release=90)], 1)
    result = bw.solve(new, keep=old, now=90)
    assert (result.objective, result.sunk_cost) == (100, 90)
    [centre] = ways.work_centres(result, ways.legs(result, loads(result)))
    assert (centre.batches, centre.busy, centre.mean_wait) == (1, 1, 0)
    loose = bw.Result(
        **{k: v for k, v in vars(result).items() if k != "sunk_cost"} | {"lower_bound": 95}
    )
    assert (loose.gap, loose.open_gap) == (0.05, 0.5)


@pytest.mark.parametrize(
    "make", [lambda s: random_plant(s, 8, 24), lambda s: bw.generate(9, 9, seed=s)]
)
def test_no_job_is_rejected_for_a_cost_below_its_penalty(make):
    reasons = []
    for seed in range(25):
        try:
            result = bw.solve(make(seed), iterations=0, threads=1)
        except (bw.InfeasibleError, bw.LimitError):
            continue
        for job in explain_rejections(result):
            reasons += (costs := re.findall(r"cost (?:about )?([\d.]*\d)", job.reason))
            assert all(float(cost) >= job.penalty / job.quantity for cost in costs)
    assert reasons
