"""What a planner changes by hand: an order's cells, answers, and starting afresh."""

import pytest

import batchwright as bw
from batchwright.record.events import Cleared
from batchwright.record.lists.amending import edit_order
from batchwright.record.lists.answers import with_answers, without_nulls
from batchwright.record.planning import quoting
from batchwright.record.requests import QuoteRequest
from tests.record.shops import ORDERS, SHOP, at, refused

BY_STEP = """Order,Op no,Work centre,Duration (h),Size,Due
A,10,Washer,1,50,2027-03-02
A,20,Oven,2,50,2027-03-02
B,10,Oven,2,30,2027-03-02
"""


def edit(shop, name, **cells):
    return edit_order(shop.record, "test", name, cells)


def size(shop, name):
    return next(job.size for job in shop.open_work(0).instance.jobs if job.id == name)


def test_an_edit_holds_until_a_list_changes_that_cell(shop):
    edit(shop, "A", Size="55")
    shop.undo(edit(shop, "A", Size="58"))
    edit(shop, "B", Size="45")
    shop.describe(SHOP | {"time_cost": 2})
    header, *rows = ORDERS.replace("B,Gear,40", "B,Gear,41").splitlines()
    preview = shop.bring("\n".join([header, *reversed(rows)]))
    assert (size(shop, "A"), size(shop, "B"), size(shop, "C")) == (55, 41, 30)
    assert preview.differences == {"B": "Size from 45 to 41"}
    assert any("replaces your '45'" in notice for notice in preview.notices)


def test_a_bad_edit_changes_nothing(shop):
    events = shop.events()
    for cells, words in (
        ({"Size": "heavy"}, "is not a number"),
        ({"Order": "Z"}, "unknown column"),
    ):
        with pytest.raises(bw.InputError, match=words):
            edit(shop, "A", **cells)
    assert shop.events() == events
    shop.report("cancelled", order="C")
    with refused("not_editable"):
        edit(shop, "C", Size="1")


def test_an_edit_reaches_every_row_of_its_order_and_the_row_of_a_quote(new_shop):
    shop = new_shop(routes=None, orders=BY_STEP)
    edit(shop, "A", Due="2027-03-04 12:00")
    assert (shop.order("A").due, shop.order("B").due) == (at(78), at(42))
    shop = new_shop()
    request = QuoteRequest(now=at(0), order={"Order": "N", "Part": "Pin", "Size": 10})
    quoting.accept_quote(shop.record, "test", quoting.make_quote(shop.record, request).id)
    edit(shop, "N", Size="20")
    shop.describe(SHOP | {"time_cost": 2})
    assert size(shop, "N") == 20 and shop.order("N").promised


def test_a_later_answer_takes_back_what_it_contradicts():
    def after(earlier, later):
        return without_nulls(with_answers(earlier, later))

    weighed = {"columns": {"size": "Net"}, "units": {"size": "lb"}}
    assert after(weighed, {"columns": {"size": "Gross"}}) == {"columns": {"size": "Gross"}}
    assert after(weighed, {"columns": {"size": "Net"}}) == weighed
    assert after(weighed, {"ignore_columns": ["Net"]}) == {"ignore_columns": ["Net"]}
    assert after({"ignore_columns": ["Net"]}, weighed) == weighed
    assert after({"skip_rows": [3, 4]}, {"keep_rows": [3]}) == {"skip_rows": [4], "keep_rows": [3]}


def test_after_starting_afresh_old_names_are_free_and_ids_of_loads_are_not(shop):
    shop.replan()
    old = {shop.run("Washer", ["A"], 0, 1), *(load.id for load in shop.loads())}
    with shop.record.writing() as writer:
        writer.add(Cleared(id="afresh"))
    shop.describe({"capacity": 5})
    shop.bring("Order,Size,Duration\nA,5,1\n")
    shop.replan()
    assert len(loads := shop.order("A").loads) == 1 and loads[0].id not in old
