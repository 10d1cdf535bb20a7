"""What the board says about the plan in use."""

from datetime import timedelta

import pytest

from batchwright.record.attention import Attention
from batchwright.record.outlook import Outlook
from batchwright.record.planning import downloads, plans
from tests.record.shops import MONDAY, ORDERS, SHOP, at, refused


def looked_at(shop, hours, question):
    with shop.record.reading() as state:
        return question(Attention(Outlook(state, MONDAY + timedelta(hours=hours))))


def causes(shop, hours=0):
    return [text.partition(":")[0] for text in looked_at(shop, hours, lambda own: own.outdated)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda shop: shop.describe(SHOP | {"time_cost": 2}), "The shop has changed."),
        (lambda shop: shop.bring(ORDERS + "D,Pin,10,East\n"), "Not in the plan"),
        (lambda shop: shop.bring(ORDERS.replace("30", "35")), "Changed since"),
        (lambda shop: shop.report("held", order="C"), "Held or gone, but still in loads"),
        (lambda shop: shop.report("pinned", jobs=["A"], start=at(9)), "Pinned to another place"),
        (
            lambda shop: shop.report("down", machine="Oven", **{"from": at(1), "until": at(30)}),
            "On a machine that is down",
        ),
    ],
)
def test_each_cause_makes_a_plan_out_of_date_until_the_next(shop, change, cause):
    shop.replan()
    shop.bring(ORDERS)
    assert causes(shop) == []
    change(shop)
    assert causes(shop) == [cause]
    shop.replan()
    assert causes(shop) == []


def test_a_slip_holds_up_later_loads_and_no_file_hides_that(new_shop):
    shop = new_shop(orders="Order,Part,Size\nA,Gear,50\n")
    shop.replan()
    assert (causes(shop, 0.2), causes(shop, 0.5)) == ([], ["Should have started by now"])
    shop.report("started", load=shop.load("A", "Wash").id, at=at(0.5))
    assert causes(shop, 0.5) == ["Cannot start when planned"]
    with refused("plan_outdated"):
        downloads.download_as_it_stands(shop.record, "plan.csv", "")
    plans.catch_up(shop.record, "test", MONDAY)
    assert causes(shop, 0.5) == [] and shop.load("A", "Harden").start == at(1.5)
    shop.report("as_planned", until=at(5.5))
    waits = [looked_at(shop, hours, lambda own: own.missed_waits) for hours in (6.5, 7)]
    assert waits == [[], [("A", "waits 1 h 30 min before Temper, where 1 h is the most")]]
