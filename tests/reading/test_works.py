"""People, crews, lead days and parents from a planner's files."""

import pytest

import batchwright as bw
from tests.record.shops import EXAMPLES

SHIFTS = {"Early": ["Mon-Fri 06:00-14:00"], "Late": ["Mon-Fri 14:00-22:00"]}
SHOP = {"start": "2027-03-01", "shifts": SHIFTS, "machines": [{"name": "Mill", "max_jobs": 1}]}
ORDER = "Order,Duration (h)\nA,2\n"
TWO = [("P1", ("Welder", "Fitter")), ("P2", ("Fitter",))]


@pytest.mark.parametrize(
    "table",
    [
        "Name,Skills\nP1,Welder; Fitter\nP2,Fitter\n",
        "Staff list,\n\nEmployee,Skill\nP1,Welder\nP2,Fitter\nP1,Fitter\n",
        "Name;Welder;Fitter\nP1;x;X\nP2;;yes\n",
        "Skill,P1,P2\nWelder,3,0\nFitter,2,1\n",
    ],
)
def test_people_come_as_rows_or_as_a_matrix(file, table):
    instance = bw.read(file(ORDER), shop=SHOP, people=file(table, "people.csv"))
    assert [(own.name, tuple(own.skills)) for own in instance.people] == TWO


def test_shifts_and_holidays_hold_for_people(file):
    people = [{"name": "P", "available": ["Early", "late"]}, {"name": "Q", "holidays": []}]
    shop = SHOP | {"people": people, "holidays": ["2027-03-02"]}
    first, second = bw.read(file(ORDER), shop=shop).people
    assert (first.available, first.closed) == ((*SHIFTS["Early"], *SHIFTS["Late"]), ((24, 48),))
    assert second.closed is None


def test_the_crews_of_a_row_become_its_needs(file):
    routes = "Part,Work centre,Setup (h),Duration (h),Skill,Crew,Setup crew\n"
    routes += "Gear,Mill,1,4,Setter,0.5,2\n"
    shop = SHOP | {"people": [{"name": "Setter", "count": 2}]}
    [job] = bw.read(file("Order,Part\nA1,Gear\n"), shop=shop, routes=file(routes, "r.csv")).jobs
    assert job.steps[0].needs == (bw.Need("Setter", 0.5), bw.Need("Setter", 2, 1))


@pytest.mark.parametrize(("hours", "end"), [({"available": ["Early"]}, 7 * 24 + 14), ({}, 8 * 24)])
def test_lead_days_are_working_days(file, hours, end):
    plater = {"name": "Plater", "max_jobs": 1, "unlimited": True, "pauses": True} | hours
    routes = file("Part,Work centre,Lead days\nGear,Plater,6\n", "r.csv")
    orders = file("Order,Part\nA1,Gear\nA2,Gear\n")
    instance = bw.read(orders, shop=SHOP | {"machines": [plater]}, routes=routes)
    assert bw.solve(instance).makespan == end


@pytest.mark.parametrize(
    ("orders", "shop", "words"),
    [
        ("Order,Duration (h),Skill\nA,2,Weldr\n", {"people": [{"name": "Welder"}]}, "'Welder'"),
        (ORDER, {"people": [{"name": "P", "available": ["Erly"]}]}, "'Early'"),
        ("Order,Duration (h),Parent\nFrame,2,\nB,1,Fram\n", {}, "'Frame'"),
        ("Order,Duration (h),Parent\nA,2,B\nB,1,A\n", {}, "circle"),
    ],
)
def test_a_slip_gets_the_nearest_name(file, orders, shop, words):
    with pytest.raises(bw.InputError, match=words):
        bw.read(file(orders), shop=SHOP | shop)


def test_the_example_is_planned_and_every_file_of_its_plan_shows_it(tmp_path):
    instance = bw.read(EXAMPLES / "works_orders.csv", shop=EXAMPLES / "works.toml")
    assert [step.after for step in instance.jobs[0].steps] == [("A-1H", "A-1S", "A-1G"), ("A-1F",)]
    result = bw.solve(instance, iterations=5_000, threads=1)
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        bw.write(result, tmp_path / name)
        assert bw.check(instance, bw.read_plan(tmp_path / name, instance)) == []
    for name, words in {
        "html": ('id="roster"', 'class="pause"', "into A-1"),
        "svg": ("paused",),
    }.items():
        bw.write(result, path := tmp_path / f"plan.{name}")
        assert all(own in path.read_text("utf-8") for own in words)
