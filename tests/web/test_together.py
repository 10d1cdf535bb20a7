"""A planner, two tablets and sales at once."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from batchwright.record import users
from tests.record.shops import SHOP, at
from tests.web.steps import PASSWORD, PATIENCE, download, go, press, replan, says, sign_in, write
from tests.web.test_screens import faults_of

ORDERS = "Order,Part,Size,Qty\nA,Gear,10,4\nB,Gear,40,1\nC,Pin,30,1\nD,Pin,30,1\n"
ROLES = {"desk": "planner", "left": "operator", "right": "operator", "sales": "viewer"}


@pytest.fixture
def shop(new_shop):
    shop = new_shop(shop=SHOP | {"late_cost": 0}, orders=ORDERS)
    shop.replan()
    for name, role in ROLES.items():
        users.add_user(shop.record, name, role, PASSWORD)
    return shop


@pytest.fixture
def device(browser):
    """Each has its own cookies and its own network."""
    contexts, faults = [], []

    def signed_in(server, name, path="/"):
        contexts.append(browser.new_context(viewport={"width": 800, "height": 1_200}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", faults.append)
        page.origin = server.origin
        go(page, path)
        sign_in(page, name)
        return page

    yield signed_in
    for context in contexts:
        context.close()
    assert faults == []


def tap(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def all_is_sent(page):
    page.wait_for_function("() => !localStorage.length")


def reports(shop):
    own = [event for event in shop.events() if event["by"] in ("left", "right")]
    return [(event["by"], event["type"], event.get("at")) for event in own]


def test_every_report_is_kept_once(shop, serve, device):
    server, washing, pins = serve(), shop.load("A", "Wash"), shop.load("C", "Harden")
    desk, left = device(server, "desk"), device(server, "left", "/floor/machine?name=Washer")
    right = device(server, "right", f"/floor/loads/{pins.id}")
    replan(desk)

    # The server gets this report, but its answer is lost.
    def lose_the_answer(route):
        route.fetch(headers=route.request.all_headers())
        route.abort()

    left.route("**/start", lose_the_answer, times=1)
    left.get_by_role("button", name=f"Start {washing.id}").dblclick()
    says(left, "started", "#reports")
    all_is_sent(left)

    right.context.set_offline(True)
    tap(right, f"Start {pins.id}")
    says(right, f"Not sent yet: Start {pins.id}", "#outbox")
    expect(right.locator("#offline")).to_be_visible()
    expect(right.get_by_role("button", name=f"Finish {pins.id}")).to_be_visible()
    right.context.set_offline(False)
    all_is_sent(right)
    press(desk, "Use this plan")
    assert {own.id for own in shop.loads("running")} == {washing.id, pins.id}

    server.process.kill()
    server.process.wait()
    tap(left, "Scrap")
    left.get_by_label("Scrap pieces of A").press_sequentially("1")
    tap(left, "Finish with this scrap")
    says(left, "Not sent yet", "#outbox")
    # The server's clock moves on by 90 minutes, and this report has waited for the last 30.
    left.evaluate("""() => {
        const [[key, text]] = Object.entries(localStorage);
        localStorage[key] = JSON.stringify({...JSON.parse(text), pressed: Date.now() - 1_740_000});
    }""")
    serve(1.5, options=["--port", str(urlsplit(server.origin).port)])
    all_is_sent(left)
    expect(left.locator("#offline")).to_be_hidden()

    tap(right, "Abort")
    tap(right, f"Abort {pins.id} Its orders do this step again")
    right.get_by_role("button", name=f"Undo: Load {pins.id} was aborted").click()
    tap(right, "Late")
    right.get_by_role("button", name="+30 min").click()
    says(right, "is expected to end", "#reports")
    tap(left, "Down")
    tap(left, "For 4 h")
    says(left, "Down from", "#stops")
    says(desk, "down", "#floor")
    [(_, _, ended)] = [own for own in reports(shop) if own[1] == "finished"]
    assert at(0.9) <= ended <= at(1)
    assert reports(shop) == [
        ("left", "started", at(0)),
        ("right", "started", at(0)),
        ("left", "finished", ended),
        ("right", "aborted", at(1.5)),
        ("right", "undone", None),
        ("right", "delayed", None),
        ("left", "down", None),
    ]
    assert shop.order("A").lots[0].pieces == 3


def test_an_operator_changes_a_load_and_is_told_of_a_refusal(shop, serve, device):
    load = shop.load("C", "Harden")
    page = device(serve(), "left", f"/floor/loads/{load.id}")
    tap(page, "Other contents")
    page.get_by_label("Leave out D").check()
    faults = faults_of(page)
    press(page, "Start with these")
    [running] = shop.loads("running")
    assert [own.id for own in running.jobs] == ["C"] and page.url.endswith(running.id)
    tap(page, f"Finish {running.id}")
    says(page, "would have run for only", "#outbox")
    page.reload()
    tap(page, "That is right")
    says(page, "done", "#cards")
    go(page, f"/loads/{load.id}")
    says(page, "its sheet is void", "#cards")
    users.remove_user(shop.record, "left")
    expect(page.get_by_role("button", name="Sign in")).to_be_visible()
    assert faults + faults_of(page) == []


def test_sales_ask_and_a_planner_tries_another_furnace(shop, serve, device, tmp_path):
    shop.run("Washer", ["A", "B"], 0, 1)
    server, events = serve(1), shop.events()
    sales, desk = device(server, "sales", "/orders"), device(server, "desk", "/what-if")
    press(sales, "Ask for a date")
    for label, text in {"Order": "E", "Part": "Pin", "Size": "20", "Qty": "1"}.items():
        sales.get_by_label(label, exact=True).fill(text)
    press(sales, "Find a date")
    says(sales, "Only a planner can promise it", "#quote")
    faults = []
    for screen in ("/audit?order=A", "/figures"):
        go(sales, screen)
        faults += faults_of(sales)
        assert download(sales, "Download", tmp_path).suffix == ".xlsx"

    press(desk, "Add one like Oven")
    write(desk, "Name", "Oven 2")
    press(desk, "Save")
    says(desk, "Machine Oven 2 is added", "#changes")
    faults += faults_of(desk)
    write(desk, "Seconds to search", "1")
    press(desk, "Plan it")
    says(desk, "Oven 2", "#chart")
    faults += faults_of(desk)
    assert shop.events() == events
    press(desk, "Change the shop, and use this plan")
    with shop.record.reading() as state:
        assert state.shop.centres["Oven"] == ["Oven", "Oven 2"]
    instance = shop.open_work(1).instance
    assert all("Oven" in job.steps[-1].machines for job in instance.jobs)
    for screen in ("/floor", "/floor/machine?name=H1", "/users"):
        go(desk, screen)
        faults += faults_of(desk)
    go(desk, "/what-if")
    says(desk, "Nothing yet", "#changes")
    assert faults == []
