"""The roster on the board, an absence, and a person's day."""

from playwright.sync_api import expect

from tests.record.test_works import ORDERS, PEOPLE, ROUTES, SHOP
from tests.web.steps import go, press, says, write
from tests.web.test_screens import faults_of


def test_an_absence_is_reported_from_the_roster_and_a_day_is_printed(new_shop, serve, visit):
    shop = new_shop(shop=SHOP, routes=ROUTES, orders=None)
    shop.bring(PEOPLE, "people")
    shop.bring(ORDERS)
    shop.replan()
    page = visit(serve())
    go(page, "/?zoom=0.2")
    for shape, count in {".load .pause": 1, ".duty": 3, ".part-line": 1}.items():
        expect(page.locator(f"#chart {shape}")).to_have_count(count)
    faults = faults_of(page)
    press(page, "Setter", "#floor")
    write(page, "Until", "10:00")
    press(page, "Record the absence")
    says(page, "Setter is away from Mon 1 Mar 06:00 until Mon 1 Mar 10:00")
    faults += faults_of(page)
    go(page, "/")
    says(page, "Given to someone who is away", "#attention")
    press(page, "Only update the times")
    go(page, "/person?name=Setter")
    press(page, "Print their day")
    says(page, "Mon 1 Mar 10:00", ".sheet tbody")
    assert faults + faults_of(page) == []
