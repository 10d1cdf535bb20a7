"""A planner's days on the page, in a browser."""

import json

from playwright.sync_api import expect

from tests.record.shops import ORDERS, SHOP, at, names
from tests.web.steps import (
    download,
    field,
    go,
    hold_over,
    leave,
    middle,
    press,
    replan,
    says,
    upload,
    write,
)

DATED = ORDERS.replace("Customer", "Due").replace("North", at(9)).replace("South", at(9))
DATED = DATED.replace("West", at(2))


def test_reports_outlast_plans_and_can_be_corrected(serve, visit, new_shop):
    shop = new_shop(shop=SHOP | {"time_zone": "America/Chicago"})
    shop.replan(6)
    washing, hardening = shop.load("A", "Wash"), shop.load("A", "Harden")
    page, other = visit(server := serve(12, "Asia/Tokyo")), visit(server)
    go(other, f"/loads/{washing.id}")
    write(other, "Finished at", "12:")
    press(page, f"Start: {washing.id} on Washer", click_count=2, delay=150)
    says(page, f"Load {washing.id} started Mon 1 Mar 12:00.")
    says(other, "running", "h1")
    other.keyboard.type("50")
    expect(field(other, "Finished at")).to_have_value("12:50")
    other.close()
    press(page, f"Finish: {washing.id} on Washer")
    says(page, "would have run for only 0 min of 1 h")
    leave(page, server)

    page = visit(serve(36, "Asia/Tokyo"))
    says(page, f"{washing.id} on Washer was to end", "#attention")
    press(page, f"Start: {hardening.id} on {hardening.machine}")
    press(page, f"Finish {washing.id} at Mon 1 Mar 13:00, and go on")
    go(page, f"/loads/{hardening.id}")
    write(page, "Aborted at", "16:00")
    press(page, "Record the abort")
    replan(page)
    page.reload()
    press(page, "Use this plan")
    go(page, "/plans")
    press(page, "Use it again: plan 4")
    assert [load.state for load in shop.loads("done", "aborted")] == ["done", "aborted"]
    go(page, f"/loads/{hardening.id}")
    page.get_by_label("It was").select_option("done")
    press(page, "Correct it")
    assert shop.left("A") == {"A": ["Temper"]}
    go(page, "/history")
    page.get_by_role("button", name=f"Undo: Load {washing.id} started").click()
    says(page, "a later entry rests on it")


def test_a_drag_takes_the_route_along_and_a_refusal_says_what_would_work(serve, visit, new_shop):
    shop = new_shop(orders=DATED + "D,Pin,70,\n")
    shop.replan(seconds=0.5)
    page = visit(serve())
    go(page, "/machine?name=H2")
    write(page, "From", "2027-03-01 20:00")
    write(page, "Until", "23:00")
    press(page, "Record that it is down")
    go(page, "/?zoom=0.6")
    expect(page.locator("#chart .down")).to_be_visible()

    def chip(name, step):
        return page.locator(f"#chart [data-load={shop.load(name, step).id}] [data-job={name}]")

    down = page.locator("#chart .down").bounding_box()
    hold_over(page, chip("C", "Harden"), *middle(chip("A", "Harden")))
    says(page, "It can have a load of its own on H1 or H2.", "#chart-words")
    page.mouse.move(page.locator(".now").bounding_box()["x"] - 30, down["y"] + 20)
    says(page, "Nothing can start before now", "#chart-words")
    page.mouse.move(down["x"] + 20, down["y"] + 20)
    says(page, "to H2 at Mon 1 Mar 23:00, since no earlier start was found", "#chart-words")
    promise, before = page.locator("#chart-words").inner_text(), shop.loads()
    page.mouse.up()
    says(page, promise)
    moved = shop.load("C", "Harden")
    assert (moved.start, moved.pinned, shop.load("C", "Temper").start) == (at(17), True, at(20))
    says(page, "while a pin holds its load", "#picked")
    press(page, "Undo")
    assert shop.loads() == before

    go(page, "/")
    page.get_by_role("searchbox").press_sequentially("gear\n")
    page.locator("#picked").get_by_role("link", name="B", exact=True).click()
    expect(page.locator("#chart .job.lit")).to_have_count(3)
    page.locator("#chart").focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    picked = page.locator("#picked [data-load]").get_attribute("data-load")
    expect(page.locator("#picked")).to_be_focused()
    for _ in range(4):
        page.get_by_role("button", name="Zoom in").click()
    expect(page.locator(f"#chart [data-load={picked}].picked")).to_be_in_viewport()


def test_a_promise_holds_and_sheets_and_files_follow_the_board(
    serve, visit, new_shop, command, tmp_path
):
    shop = new_shop(orders=DATED)
    shop.replan()
    page = visit(server := serve())
    go(page, "/print/sheets")
    with page.expect_response("**/print/sheets"):
        page.evaluate("dispatchEvent(new Event('afterprint'))")
    go(page, "/quotes")
    for label, text in (("Order", "A"), ("Part", "Pin"), ("Size", "20")):
        write(page, label, text)
    press(page, "Find a date")
    says(page, "There is an order 'A' already")
    write(page, "Order", "N/1")
    press(page, "Find a date")
    press(page, "Change it, or ask again")
    write(page, "Size", "90")
    press(page, "Find a date")
    press(page, "Promise this date", click_count=2)
    promised = shop.order("N/1")
    assert (promised.promised, promised.columns["Size"]) == (promised.end, "90")
    go(page, "/order?id=B")
    write(page, "Due", "2027-03-05")
    press(page, "Save the changes")
    shop.report("started", load=(washing := shop.load("A", "Wash")).id, at=washing.start)
    go(page, "/print")
    says(page, f"have changed: {shop.load('B', 'Harden').id}", "#warnings")
    work, plan = (download(page, name, tmp_path) for name in ("Open work", "JSON"))
    assert "out-of-date" in plan.name
    batches = json.loads(plan.read_text())["batches"]
    assert {(b["id"], b["machine"]) for b in batches} == {(b.id, b.machine) for b in shop.loads()}
    for file in (plan, download(page, "Workbook", tmp_path), download(page, "CSV", tmp_path)):
        command("check", work, file)
    leave(page, server)

    page = visit(serve(24))
    go(page, "/print/days")
    says(page, "This plan is out of date", ".sheet")
    go(page, "/")
    press(page, "All ran as planned")
    (tmp_path / "tuesday.csv").write_text(DATED + "E,Gear,80,\n")
    upload(page, tmp_path / "tuesday.csv")
    says(page, "The list has not changed 'Due' of 'B'", ".notices")
    press(page, "Apply")
    says(page, "Not in the plan: E", "#attention")
    replan(page)
    says(page, "Tue 2 Mar", "section:has(h2:text('Sheets to print again'))")
    press(page, "Use this plan")
    assert {name for load in shop.loads("planned") for name, _ in names(load)} == {"E"}
    assert (shop.order("N/1").state, shop.order("B").columns["Due"]) == ("done", "2027-03-05")


def test_a_solve_outlives_its_tab_and_can_be_stopped(serve, visit, new_shop):
    rows = "".join(f"W{n},{1 + n % 9},{1 + n * 7 % 50},{n % 40}\n" for n in range(300))
    new_shop(shop={"capacity": 10}, routes=None, orders="Order,Size,Duration,Ready\n" + rows)
    go(page := visit(server := serve()), "/plans")
    write(page, "Seconds to search", "600")
    press(page, "Make a plan", click_count=2)
    says(page, "of 600", "#progress")
    page.close()
    press(page := visit(server), "Planning…")
    press(page, "Stop, and show the best plan")
    press(page, "Use this plan")
    go(page, "/orders")
    page.get_by_label("Filter by Size").press_sequentially(">8\n")
    says(page, "33 of 300 orders", "#count")
    press(page, "Duration", "thead")
    durations = list(map(int, page.locator("#rows td:nth-child(9)").all_inner_texts()))
    assert durations == sorted(1 + n * 7 % 50 for n in range(8, 300, 9))
