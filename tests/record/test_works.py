"""People, pauses, outside steps and assemblies on the record."""

import pytest

import batchwright as bw
from batchwright.record.attention import Attention
from batchwright.record.figures import figures
from batchwright.record.outlook import Outlook
from batchwright.record.planning.downloads import download_as_it_stands
from batchwright.record.times import parsed
from tests.record.shops import at, refused

SHOP = {
    "time_zone": "UTC",
    "time_cost": 1,
    "shifts": {"Day": ["Mon-Fri 06:00-14:00"]},
    "machines": [
        {"name": "Mill", "max_jobs": 1, "pauses": True, "needs": ["Machinist"]},
        {"name": "Plater", "max_jobs": 1, "unlimited": True},
        {"name": "Bench", "max_jobs": 1},
    ],
}
PEOPLE = "Name,Skills,Shift,Count\nSetter,Machinist,Day,1\nFitters,Fitter,Day,2\n"
ROUTES = """Part,Operation,Work centre,Duration (h),Skill,Max wait (h),Max wait from
Case,Mill,Mill,12,,,
Case,Plate,Plater,5,,,
Lid,Plate,Plater,5,,,
Box,Fit,Bench,2,Fitter,,
Wing,Thaw,Plater,1,,,
Wing,Lay up,Bench,1,,,
Wing,Cure,Plater,1,,4,Thaw
"""
ORDERS = "Order,Part,Used in\nBox,Box,\nCase,Case,Box\nLid,Lid,Box\n"


@pytest.fixture
def works(new_shop):
    shop = new_shop(shop=SHOP, routes=ROUTES, orders=None)
    assert "New: 'Setter' and 'Fitters'." in shop.bring(PEOPLE, "people").notices
    shop.bring(ORDERS)
    shop.replan()
    return shop


def outdated(shop, hours):
    with shop.record.reading() as state:
        return Attention(Outlook(state, parsed(f"{at(hours)}Z"))).outdated


def turns(load):
    return [(duty.person, duty.since, duty.until) for duty in load.roster]


def test_a_load_keeps_its_pauses_and_its_people_through_the_week(works):
    milling = works.load("Case", "Mill")
    assert milling.spans == [(at(0), at(8)), (at(24), at(28))]
    assert works.load("Box", "Fit").start == at(48)
    works.report("started", load=milling.id, at=at(2))
    milling = works.load("Case", "Mill", "running")
    assert turns(milling) == [("Setter", at(2), at(8)), ("Setter", at(24), at(30))]
    works.report("delayed", load=milling.id, until=at(49))
    works.replan(hours=10)
    milling = works.load("Case", "Mill", "running")
    assert milling.spans == [(at(2), at(8)), (at(24), at(32)), (at(48), at(49))]
    assert turns(milling) == [("Setter", *span) for span in milling.spans]
    assert bw.check(works.plan().instance, works.plan().to_dict()) == []
    works.report("finished", load=milling.id, at=at(31))
    with works.record.reading() as state:
        assert figures(state, None, None).machines["Mill"].busy_hours == 13


def test_an_absence_outdates_the_plan_and_the_next_works_around_it(works):
    event = works.report("absent", person="Setter", **{"from": at(0), "until": at(26)})
    assert any("someone who is away" in cause for cause in outdated(works, 0))
    works.replan()
    assert works.load("Case", "Mill").spans == [(at(26), at(32)), (at(48), at(54))]
    works.report("absent", person="Setter", **{"from": event["from"]})
    [notice] = works.replan().notices[:1]
    assert "someone who is away with no end" in notice
    assert [load.jobs[0].id for load in works.loads("planned")] == ["Lid"]
    with refused("unknown_person"):
        works.report("absent", person="Seter", **{"from": at(0)})


def test_one_of_a_crew_may_be_away(works):
    works.report("absent", person="Fitters", count=1, **{"from": at(0), "until": at(99)})
    assert outdated(works, 0) == []
    works.replan()
    assert turns(works.load("Box", "Fit")) == [("Fitters", at(48), at(50))]
    works.report("absent", person="Fitters", count=1, **{"from": at(40), "until": at(51)})
    works.replan()
    assert turns(works.load("Box", "Fit")) == [("Fitters", at(51), at(53))]


def test_loads_overlap_outside_and_an_assembly_waits_for_its_parts(works):
    works.run("Mill", ["Case"], 0, 28)
    works.run("Plater", ["Lid"], 27)
    case = works.run("Plater", ["Case"], 28)
    works.replan(hours=29)
    works.report("delayed", load=case, until=at(53))
    assert outdated(works, 29) == [f"Cannot start when planned: {works.load('Box', 'Fit').id}."]
    works.report("as_planned", until=at(60))
    assert [works.order(name).state for name in ("Case", "Lid", "Box")] == ["done", "done", "open"]
    works.bring("Order,Part,Used in\nBox,Box,\n", hours=60)
    works.replan(hours=60)
    assert works.load("Box", "Fit").start == at(72)
    assert download_as_it_stands(works.record, "plan.xlsx", "")


def test_a_part_on_hold_holds_its_assembly(works):
    works.report("held", order="Lid")
    assert "a part that is on hold" in works.replan().notices[0]
    assert works.order("Box").end is None


def test_an_out_life_counts_from_a_step_that_the_list_has_behind_it(works):
    listed = "Order,Part,Next step\nW,Wing,{}\n"
    works.bring(listed.format("Thaw"))
    works.run("Plater", ["W"], 0, 1)
    works.run("Bench", ["W"], 1, 2)
    works.bring(listed.format("Cure"), hours=2)
    [job] = works.open_work(3).instance.jobs
    assert (job.steps[-1].max_wait, job.steps[-1].max_wait_from) == (4, "Thaw")
    works.replan(hours=3)
    with works.record.reading() as state:
        [missed] = Attention(Outlook(state, parsed(f"{at(6)}Z"))).missed_waits
    assert missed.text == "waits 5 h before Cure, where 4 h is the most"
