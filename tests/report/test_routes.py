"""What the outputs say about routes, and why a job is late."""

import openpyxl
import pytest
from rich.console import Console

import batchwright as bw
from batchwright.explaining.lateness import explain_lateness
from batchwright.report.terminal import show_plan

STEPS = [
    bw.Step(name="<Harden>", duration=4, machines=["Furnaces"]),
    bw.Step(name="Test", duration=1, machines=["Bench"], max_wait=2),
]
MACHINES = [bw.Machine("F1", 2, group="Furnaces"), bw.Machine("Bench", max_jobs=1)]


def test_sheets_travellers_and_work_centres(tmp_path):
    jobs = [bw.Job(id=name, steps=STEPS) for name in "AB"]
    jobs += [bw.Job(id="C", steps=STEPS, penalty=1), bw.Job(id="D", steps=STEPS, size=3, penalty=1)]
    result = bw.solve(bw.Instance(jobs, machines=MACHINES))
    for extension in ("html", "xlsx", "svg"):
        bw.write(result, tmp_path / f"plan.{extension}")
    page = (tmp_path / "plan.html").read_text()
    for text in (
        "Furnaces: F1",
        "F1 (batch 1)",
        "Bench at 5 h, by 6 h at the latest",
        "&lt;Harden&gt;",
        "Furnaces is the busiest work centre, at 67%",
    ):
        assert text in page
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[:2] for row in book["Travellers"].values][1:3] == [("A", "<Harden>"), ("A", "Test")]
    assert [row[3] for row in book["Work centres"].values][1:] == [66.7, 33.3]
    reasons = [row[-1] for row in book["Rejected"].values][1:]
    assert reasons[0] == "Adding it to this plan would cost about 3."
    assert "step '<Harden>' that can run nowhere" in reasons[1]


@pytest.mark.parametrize(
    ("late", "other", "settings", "reason"),
    [
        ({"release": 2}, None, {}, "It is ready only at 2 h, and its load takes 3 h."),
        ({}, {"family": "X"}, {}, "It waits 3 h while M is busy with other loads."),
        (
            {"size": 4},
            {"size": 4},
            {},
            "It waits 3 h while M is busy with other loads (those of its recipe are full).",
        ),
        (
            {},
            None,
            {"machines": [bw.Machine("M", 5, closed=[[1, 5]])]},
            "It waits 5 h: 4 h while M is closed and 1 h in gaps that are too short for it.",
        ),
        (
            {},
            None,
            {"pins": [{"jobs": ["late"], "start": 4}]},
            "It waits 4 h while a pin holds its load until 4 h.",
        ),
        (
            {},
            {"release": 2},
            {"pins": [{"jobs": ["late", "2"]}]},
            "It waits 2 h for 2, which a pin puts in its load.",
        ),
        (
            {"holds": {"Rack": 1}},
            {"holds": {"Rack": 1}},
            {"tools": {"Rack": 1}},
            "It waits 3 h for a free Rack.",
        ),
    ],
)
def test_a_late_job_says_what_holds_it_up(late, other, settings, reason):
    jobs = [bw.Job(id="late", duration=3, due=3, late_cost=1, **late)]
    jobs += [bw.Job(duration=3, due=3, late_cost=9, **other)] if other else []
    result = bw.solve(bw.Instance(jobs, **{"machines": [bw.Machine("M", 5)]} | settings))
    assert explain_lateness(result)["late"] == reason


def test_order_numbers_stay_whole_on_a_narrow_terminal():
    steps = [
        bw.Step(name="Harden", duration=20, family="Quench 850", machines=["Furnace"]),
        bw.Step(name="Inspect", duration=1, machines=["Inspection"]),
    ]
    jobs = [bw.Job(id=f"WO-2027-100{n}", steps=steps) for n in range(3)]
    machines = [bw.Machine(name, 3) for name in ("Furnace", "Inspection")]
    result = bw.solve(bw.Instance(jobs, machines=machines, start="2027-03-01T06:00"))
    show_plan(console := Console(width=80, record=True), result)
    text = console.export_text()
    assert [text.count(job.id) for job in jobs] == [2, 2, 2]
