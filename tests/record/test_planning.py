"""Solves, moves and quotes, which all start from open work."""

import pytest

import batchwright as bw
from batchwright.record.planning import downloads, moving, plans, quoting, reasons
from batchwright.record.requests import Move, MoveToMake, QuoteRequest
from batchwright.record.solves import Solve
from tests.record.shops import MONDAY, ORDERS, ROUTES, SHOP, at, names, refused

NEW = {"Order": "N", "Part": "Pin", "Size": 20}


def solve_named(shop, key):
    with shop.record.reading() as state:
        return Solve.named(state.database, key).view


def quote(shop, hours=0, **cells):
    return quoting.make_quote(shop.record, QuoteRequest(now=at(hours), order=NEW | cells))


def test_a_new_plan_keeps_the_ids_of_loads_that_stay_the_same(shop):
    shop.replan()
    before = {load.id: (load.machine, names(load)) for load in shop.loads()}
    shop.report("cancelled", order="B")
    shop.replan(1)
    after = {load.id: (load.machine, names(load)) for load in shop.loads()}
    assert shop.load("C", "Harden").id in before and shop.load("A", "Wash").id not in before
    assert all(before[key] == after[key] for key in before.keys() & after.keys())
    assert {load.id for load in shop.loads("dropped")} == before.keys() - after.keys()


def test_a_solve_gets_only_open_steps_and_costs_only_those(new_shop):
    machines = [own | {"batch_cost": 100} for own in SHOP["machines"]]
    shop = new_shop(shop=SHOP | {"machines": machines}, orders="Order,Part,Size\nA,Gear,50\n")
    shop.run("Washer", ["A"], 0, 1)
    shop.run("H1", ["A"], 1, 5)
    solve = shop.replan(5)
    assert (solve.steps, solve.objective) == (1, 102) and solve.lower_bound <= 102


def test_a_wait_counts_from_the_reported_end_and_gives_way_once_it_is_past(shop):
    shop.run("Washer", ["A"], 0, 1)
    shop.run("H1", ["A"], 1, 5)
    assert not shop.replan(5.5).notices and shop.load("A", "Temper").start <= at(6)
    assert "max_wait of job 'A'" in shop.replan(7).notices[0]
    assert shop.load("A", "Temper").start == at(7)


def test_a_lot_keeps_its_tool_between_steps_and_a_machine_its_family(new_shop):
    settings = SHOP | {
        "tools": {"Rack": 1},
        "columns": {"holds.Rack": "Racks"},
        "changeover": "30 min",
    }
    orders = "Order,Part,Size,Racks\nC,Pin,80,1\nD,Pin,80,1\nE,Gear,80,0\n"
    shop = new_shop(shop=settings, orders=orders)
    shop.run("Washer", ["E"], 0, 1)
    shop.run("H1", ["C"], 0, 3)
    shop.report("down", machine="Oven", **{"from": at(3), "until": at(20)})
    shop.report("pinned", jobs=["E"], machine="H1")
    shop.replan(3)
    assert shop.load("D", "Harden").start >= shop.load("C", "Temper").end
    assert shop.open_work(3).earlier.kept.to_dict()["batches"][-1]["family"] == "Hotter"


def test_orders_wait_for_a_machine_that_is_down_with_no_end(shop):
    shop.report("down", machine="Washer", **{"from": at(0)})
    assert "'A' and 'B'" in shop.replan().notices[0]
    assert (shop.order("A").end, shop.order("C").end) == (None, at(5))
    shop.report("down", machine="Washer", **{"from": at(0), "until": at(2)})
    shop.replan()
    assert shop.load("A", "Wash").start == at(2)


def test_adopting_keeps_what_was_reported_meanwhile(shop):
    solve = shop.propose()
    load = shop.run("Washer", ["B"], 0.5)
    shop.bring(ORDERS + "D,Pin,10,East\n")
    event = shop.adopt(solve)
    assert shop.adopt(solve) == event
    assert [own.id for own in shop.loads("running")] == [load]
    assert shop.load("A", "Wash").start >= at(1.5) and shop.order("D").end
    assert not bw.check(shop.plan().instance, shop.plan().schedule)


def test_a_solve_that_fails_says_why(new_shop):
    shop = new_shop(orders="Order,Part,Size\nA,Gear,500\n")
    solve = solve_named(shop, shop.propose())
    assert (solve.state, solve.error.code) == ("failed", "no_plan") and "'A'" in solve.error.message
    with refused("no_plan"):
        shop.adopt(solve.id)


def test_a_shop_with_nothing_to_do_has_an_empty_plan(new_shop):
    assert new_shop(orders=None).replan().steps == 0


def test_a_what_if_brings_its_shop_along_unless_the_shop_has_changed(shop):
    larger = SHOP | {
        "machines": [*SHOP["machines"], {"name": "H3", "group": "Harden", "capacity": 100}]
    }
    first, second = shop.propose(shop=larger), shop.propose(shop=SHOP | {"time_cost": 5})
    assert len(shop.open_work(0).instance.machines) == 4
    shop.adopt(first)
    assert len(shop.open_work(0).instance.machines) == 5
    with refused("shop_changed"):
        shop.adopt(second)


def test_an_earlier_plan_can_be_used_again(shop):
    shop.replan()
    first, number = shop.loads(), shop.events()[-1]["number"]
    shop.replan(24)
    for _ in range(2):
        plans.use_again(shop.record, "test", str(number), MONDAY)
    assert [load.start for load in shop.loads()] == [load.start for load in first]
    assert shop.events()[-1]["number"] == number + 2
    plans.use_again(shop.record, "test", str(number), MONDAY.replace(hour=16))
    assert sorted(map(names, shop.loads())) == sorted(map(names, first))
    assert {load.state for load in shop.loads()} == {"planned"} and shop.loads()[0].start == at(10)


def test_a_move_shows_its_cost_or_its_rule_and_becomes_a_pin(shop):
    def trial(**move):
        return moving.try_move(shop.record, Move(now=at(0), **move))

    shop.replan(seconds=0.5)
    washing, hardening = shop.load("A", "Wash"), shop.load("C", "Harden")
    shop.report("down", machine="Washer", **{"from": at(10), "until": at(12)})
    assert trial(load=washing.id, start=at(2)).cost == 2
    assert trial(load=washing.id, start=at(10)).start == at(12)
    assert trial(load=washing.id, start=at(-1)).rule == "past"
    assert trial(load=washing.id, machine="Oven").rule == "on_a_barred_machine"
    assert (
        trial(load=hardening.id, job={"id": "C"}, into=shop.load("A", "Harden").id).rule
        == "overfull"
    )
    move = MoveToMake(id="drag", now=at(0), load=washing.id, start=at(2))
    assert moving.make_move(shop.record, "test", move) == moving.make_move(
        shop.record, "test", move
    )
    shop.replan()
    assert (shop.load("A", "Wash").start, shop.load("A", "Wash").pinned) == (at(2), True)
    shop.report("unpinned", event="drag")
    assert not shop.load("A", "Wash").pinned


def test_a_promise_is_kept_on_record_and_never_rejected(new_shop):
    shop = new_shop(orders="Order,Part,Size,Penalty\nA,Gear,50,\n")
    shop.replan()
    shop.report("down", machine="Oven", **{"from": at(8), "until": at(9)})
    offer = quote(shop, Penalty=0)
    for _ in range(2):
        quoting.accept_quote(shop.record, "test", offer.id)
    shop.bring("Order,Part,Size,Penalty\nA,Gear,50,\n")
    shop.bring(ROUTES.replace("180", "170"), "routes")
    shop.replan()
    order = shop.order("N")
    assert (order.state, order.due, order.promised) == ("open", offer.end, offer.end)
    assert order.end <= offer.end and shop.open_work(0).instance.jobs[1].late_cost == 10
    assert shop.open_work(0).instance.jobs[1].steps[0].duration * 60 == 170
    with refused("order_exists"):
        quote(shop)


def test_a_date_that_no_longer_holds_is_not_promised(shop):
    shop.replan()
    kept, lost = quote(shop), quote(shop, Order="M")
    shop.report("down", machine="Oven", **{"from": at(30), "until": at(40)})
    quoting.accept_quote(shop.record, "test", kept.id)
    shop.report("down", machine="Oven", **{"from": at(0), "until": at(20)})
    with refused("date_lost"):
        quoting.accept_quote(shop.record, "test", lost.id)
    with pytest.raises(bw.InputError, match="did you mean 'Customer'"):
        quote(shop, Order="K", Custmer="North")


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_downloads_have_the_ids_of_loads_and_pass_the_check(new_shop, command, tmp_path, name):
    shop = new_shop(
        shop=SHOP | {"changeover": "30 min"},
        orders=f"Order,Part,Size,Due\nA,Gear,50,{at(6)}\nB,Gear,60,\n",
    )
    shop.run("Washer", ["A"], 0, 1)
    shop.run("H1", ["A"], 1, 5)
    shop.run("Washer", ["B"], 4.5)
    shop.replan(5)
    for own in (name, "instance.json"):
        (tmp_path / own).write_bytes(downloads.download(shop.record, "current", own))
    assert "feasible" in command("check", "instance.json", name).stdout
    sheets = downloads.download(shop.record, "current", "plan.html").decode()
    assert all(f"Batch {load.id}" in sheets for load in shop.loads("planned"))
    assert [(reason.id, reason.kind) for reason in reasons.reasons(shop.record, "current")] == [
        ("A", "late")
    ]
