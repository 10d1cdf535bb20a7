"""Reports from the floor, and the planner's decisions."""

from datetime import timedelta

import pytest

from batchwright.record.events import Started
from batchwright.record.figures import figures
from batchwright.record.rules.forgotten import ends_before
from tests.record.shops import MONDAY, SHOP, at, names, refused

PIECES = "Order,Part,Qty,Size per piece\nA,Gear,30,5\n"


def test_an_event_that_is_sent_again_changes_nothing(shop):
    event = {"id": "one", "machine": "Washer", "jobs": [{"id": "A"}], "at": at(0)}
    first = shop.report("started", **event)
    shop.report("finished", load=first["loads"][0], at=at(1))
    assert shop.report("started", **event | {"at": "2027-03-01T07:00+01:00"}) == first
    with refused("id_in_use"):
        shop.report("started", **event | {"at": at(5)})
    assert [load.state for load in shop.loads()] == ["done"]


def test_facts_may_break_rules_but_not_logic(shop):
    washing = shop.run("Washer", ["A", "B", "C"], 0)  # too heavy, and the wrong machine for C
    with refused("unfinished_load") as busy:
        shop.run("H1", [{"id": "A", "step": "Harden"}], 2)
    assert busy.value.parts["load"] == washing
    with refused("end_before_start"):
        shop.report("finished", load=washing, at=at(-1))
    shop.report("finished", load=washing, at=at(1))
    for code, machine, job, start in [
        ("step_done", "H1", {"id": "A", "step": "Wash"}, 2),
        ("step_not_done", "Oven", {"id": "A", "step": "30"}, 2),
        ("too_early", "H1", "A", 0.5),
        ("unknown_machine", "H3", "A", 2),
        ("unknown_order", "H1", "Z", 2),
    ]:
        with refused(code):
            shop.run(machine, [job], start)
    shop.run("H1", ["A"], 1, 5)
    with refused("machine_busy"):
        shop.run("H1", ["B"], 4)
    with refused("already_ended"):
        shop.report("aborted", load=washing, at=at(1))


def test_what_differs_from_the_plan_makes_a_new_load(shop):
    shop.replan()
    planned = shop.load("A", "Wash")
    assert names(planned) == [("A", "Wash"), ("B", "Wash")]
    event = shop.report("started", load=planned.id, jobs=[{"id": "A"}], at=at(0))
    [running] = shop.loads("running")
    assert running.id != planned.id and names(running) == [("A", "Wash")]
    with refused("dropped_load") as dropped:
        shop.report("finished", load=planned.id, at=at(1))
    assert [job["loads"] for job in dropped.value.parts["jobs"]] == [[running.id], []]
    shop.undo(event)
    assert shop.load("A", "Wash") == planned and not shop.loads("running")


def test_an_order_that_joins_a_load_leaves_the_one_it_was_planned_in(shop):
    shop.replan()
    planned = shop.load("A", "Wash")
    shop.run("H2", ["B"], 0)
    assert shop.load("A", "Wash").id != planned.id
    assert names(shop.load("A", "Wash")) == [("A", "Wash")]


def test_a_planned_load_that_is_finished_ran_for_its_length_or_as_long_as_it_could(shop):
    shop.replan()
    shop.report("finished", load=shop.load("A", "Wash").id, at=at(3))
    shop.report("finished", load=shop.load("A", "Harden").id, at=at(6))
    assert [(load.start, load.end) for load in shop.loads("done")] == [
        (at(2), at(3)),
        (at(3), at(6)),
    ]


def test_the_clock_makes_no_facts(shop):
    shop.replan()
    washing = shop.load("A", "Wash").id
    shop.report("started", load=washing, at=at(0))
    shop.replan(100)
    assert [load.id for load in shop.loads("running", "done")] == [washing]
    assert min(load.start for load in shop.loads("planned")) == at(100)
    shop.report("delayed", load=washing, until=at(103))
    shop.replan(100)
    assert shop.load("A", "Harden").start >= at(103)


def test_as_planned_runs_all_that_could_have(shop):
    shop.replan()
    plan = shop.loads()
    shop.report(
        "down", machine=shop.load("C", "Harden").machine, **{"from": at(0), "until": at(0.5)}
    )
    event = shop.report("as_planned", until=at(2))
    assert shop.left("A") == {"A": ["Harden", "Temper"]} and shop.load("A", "Harden", "running")
    assert shop.left("C") == {"C": ["Harden", "Temper"]} and shop.load("C", "Harden")
    shop.undo(event)
    assert shop.loads() == plan
    shop.report("held", order="B")
    shop.report("as_planned", until=at(50))
    assert [shop.order(name).state for name in "ABC"] == ["done", "held", "open"]


def test_later_steps_shrink_by_the_scrap(new_shop):
    shop = new_shop(orders=PIECES)
    assert [(lot.id, lot.pieces) for lot in shop.order("A").lots] == [("A/1", 15), ("A/2", 15)]
    load = shop.run("Washer", ["A/1"], 0)
    with refused("too_much_scrap"):
        shop.report("finished", load=load, at=at(1), scrap={"A": 16})
    shop.report("finished", load=load, at=at(1), scrap={"A": 5})
    shop.run("Washer", ["A/2"], 1, 2, scrap={"A/2": 15})
    shop.bring(PIECES)
    [job] = shop.open_work(2).instance.jobs
    assert (job.id, job.size, [step.name for step in job.steps]) == (
        "A/1",
        50,
        ["Harden", "Temper"],
    )


def test_rework_reopens_an_order_that_has_left_the_list(shop):
    shop.run("H1", ["C"], 0, 3)
    shop.run("Oven", ["C"], 3, 5)
    assert shop.bring("Order,Part,Size\nA,Gear,50\nB,Gear,40\n").gone == ("C",)
    assert (shop.order("C").state, shop.order("C").columns["Customer"]) == ("done", "West")
    shop.report("rework", order="C", step="Temper")
    shop.bring("Order,Part,Size\nA,Gear,50\nB,Gear,40\n")
    shop.replan(6)
    assert [load.state for load in shop.order("C").loads] == ["done", "done", "planned"]
    with refused("step_not_done"):
        shop.report("rework", order="A", step="Wash")


def test_undoing_is_refused_while_a_later_event_depends_on_it(shop):
    load = shop.run("H1", ["C"], 0)
    finished = shop.report("finished", load=load, at=at(3))
    shop.run("Washer", ["A"], 0, 1)
    next_load = shop.report("started", machine="H1", jobs=[{"id": "A"}], at=at(3))
    with refused("depended_on") as error:
        shop.undo(finished)
    assert error.value.parts["event"] == next_load["id"]
    shop.undo(next_load)
    undoing = shop.undo(finished)
    assert shop.load("C", "Harden", "running").id == load
    with refused("already_undone"):
        shop.undo(finished)
    with refused("cannot_undo"):
        shop.undo(undoing)


@pytest.mark.parametrize("is_machine_used_since", [False, True])
def test_a_wrong_abort_can_be_put_right_after_a_replan(shop, is_machine_used_since):
    load = shop.run("H1", ["C"], 0)
    aborted = shop.report("aborted", load=load, at=at(3))
    shop.replan(3)
    if is_machine_used_since:
        shop.run("Washer", ["A"], 0, 1)
        shop.run("H1", ["A"], 3)
        shop.report("corrected", load=load, state="done", end=at(2.5))
    else:
        shop.undo(aborted)
        shop.report("finished", load=load, at=at(2.5))
    assert [
        (own.state, names(own)) for own in shop.order("C").loads if ("C", "Harden") in names(own)
    ] == [("done", [("C", "Harden")])]
    with refused("too_early"):
        shop.run("Oven", ["C"], 2)


def test_imports_and_plans_can_be_undone_and_lose_no_fact(shop):
    shop.replan()
    before = shop.loads()
    shop.bring("Order,Part,Size\nA,Gear,50\nD,Pin,10\n")
    imported = shop.events()[-1]
    shop.replan()
    adopted = shop.events()[-1]
    shop.undo(adopted)
    shop.undo(imported)
    assert shop.loads() == before and shop.order("B").state == "open"
    shop.run("H1", ["C"], 0)
    with refused("depended_on"):
        shop.undo(next(event for event in shop.events() if event.get("kind") == "orders"))


def test_a_pin_holds_until_its_load_begins(shop):
    members = [{"id": "A", "step": "Wash"}]
    pin = shop.report("pinned", jobs=members, start=at(2), closed=True)
    with refused("already_pinned"):
        shop.report("pinned", jobs=["A"])
    shop.replan()
    load = shop.load("A", "Wash")
    assert (load.start, load.pinned, len(load.jobs)) == (at(2), True, 1)
    shop.report("started", load=load.id, at=at(3))
    assert not shop.open_work(3).instance.pins
    with refused("unknown_pin"):
        shop.report("unpinned", event=pin["id"])


def test_a_machine_that_is_running_cannot_leave_the_shop(shop):
    shop.run("H2", ["C"], 0)
    with refused("unfinished_load"):
        shop.describe(SHOP | {"machines": [m for m in SHOP["machines"] if m["name"] != "H2"]})


def test_times_are_instants_through_a_change_of_the_clocks(new_shop):
    shop = new_shop(shop=SHOP | {"time_zone": "Europe/Berlin"})
    [load] = shop.report("started", machine="H1", jobs=[{"id": "C"}], at="2027-10-31T00:30:20")[
        "loads"
    ]
    assert shop.loads()[0].end == "2027-10-31T02:30:20+01:00"
    shop.report("finished", load=load, at="2027-10-31T04:30:20")
    with shop.record.reading() as state:
        assert figures(state, None, None).machines["H1"].busy_hours == 5
    assert shop.open_work(0).instance.start.isoformat() == "2027-10-31T04:31:00"


def test_figures(new_shop):
    shop = new_shop(orders=f"Order,Part,Size,Due\nC,Pin,30,{at(5)}\nD,Pin,30,{at(7)}\n")
    shop.run("H2", ["C", "D"], 0, 3)
    shop.run("Oven", ["D"], 3, 5)
    shop.run("Oven", ["C"], 5, 7)
    with shop.record.reading() as state:
        found = figures(state, MONDAY + timedelta(hours=1), MONDAY + timedelta(hours=7))
    assert (found.orders_done, found.on_time) == (2, 1)
    assert found.machines["H2"].model_dump() == {
        "busy_hours": 2,
        "loads": 0,
        "fill": None,
        "use": 1 / 3,
    }
    assert found.machines["Oven"].model_dump() == {
        "busy_hours": 4,
        "loads": 2,
        "fill": 0.3,
        "use": 2 / 3,
    }


def test_forgotten_loads_end_as_planned_or_just_before_what_followed(shop):
    shop.replan()
    washing, hardening, tempering = (shop.load("A", step) for step in ("Wash", "Harden", "Temper"))
    with shop.record.reading() as state:
        for hours, expected in ((30, [hardening.end, washing.end]), (4, [at(4), at(0)])):
            report = Started(id="late", load=tempering.id, at=at(hours)).in_utc(state.zone)
            ends = ends_before(state, report, [hardening.id, washing.id])
            assert list(map(state.local, ends.values())) == expected
