"""Every screen, at two widths."""

from axe_playwright_python.sync_playwright import Axe

from tests.record.shops import EXAMPLES
from tests.web.steps import go, press, says, upload

SCREENS = """/ /?order=W-102&load=L3&find=gear /orders /order?id=W-104 /loads/L1 /loads/L5/move
    /machine?name=H1 /quotes /plans /print /print/sheets /print/days /print/travellers /imports
    /shop /shop/machines?entry=H1 /shop/afresh /history"""


def faults_of(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    faults = [(page.url, own["id"]) for own in found if own["impact"] in ("serious", "critical")]
    page.set_viewport_size({"width": 400, "height": 800})
    is_too_wide = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    page.set_viewport_size({"width": 1440, "height": 900})
    return faults + [(page.url, "too wide")] * is_too_wide


def test_five_clicks_print_the_example_and_every_screen_is_accessible(serve, visit):
    page = visit(serve())
    faults = faults_of(page)
    press(page, "Plan the example")
    page.get_by_role("button", name="Use this plan").wait_for()
    faults += faults_of(page)
    for name in ("Use this plan", "Print sheets", "Load sheets"):
        press(page, name)
    says(page, "L1", ".sheet")
    says(page, "Plan 4 of 2027-03-01 06:00", ".sheet")
    assert page.pdf(format="Letter").count(b"/Type /Page\n") == page.locator(".sheet").count()
    for screen in SCREENS.split():
        go(page, screen)
        faults += faults_of(page)
    upload(page, EXAMPLES / "week.csv")
    assert faults + faults_of(page) == []
