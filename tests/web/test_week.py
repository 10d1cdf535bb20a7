"""The page as a planning board, in a real browser."""

import json
import threading

import httpx

from tests.cli.test_faults import until
from tests.web.steps import changing_the_plan, choose, download, drag, plan, press, settled


def saved_plan(page, folder):
    return json.loads(download(page, "Download JSON", folder).read_text())


def batch_of(plan, name, step):
    return [
        b for b in plan["batches"] if any((e["id"], e["step"]) == (name, step) for e in b["jobs"])
    ]


def new_order(page, cells):
    press(page, "Add or quote an order")
    for header, text in cells.items():
        page.locator("#order").get_by_label(header, exact=True).fill(text)


def test_a_week_on_the_board(serve, visit, tmp_path):
    page = visit(server := serve())
    press(page, "Take the example plant, with routes")
    settled(page)
    assert "Harden (Harden, Carb 920, 6 h) → Temper" in page.locator("#routes").inner_text()
    plan(page)
    page.get_by_label("Find a job").fill("W-111")
    assert (page.locator(".job.lit").count(), page.locator(".wait").count()) == (4, 3)
    changing_the_plan(page, lambda: press(page, "Pin the load there"))
    assert "costs nothing" in page.locator("#answer").inner_text()
    assert page.locator(".lock").count() == 1
    press(page, "Print the load sheets")
    page.frame_locator("iframe.printing").get_by_text("Travellers").wait_for(state="attached")
    monday = saved_plan(page, tmp_path)

    server.process.kill()
    press(page, "Print the load sheets")
    page.get_by_text("batchwright does not answer").wait_for()
    page = visit(serve())
    assert saved_plan(page, tmp_path) == monday
    assert "W-111 (Wash)" in page.locator("#pins").inner_text()

    [broken] = batch_of(monday, "W-101", "Harden")
    page.locator(".batch").nth(monday["batches"].index(broken)).locator(".grip").click()
    at = f"{broken['start_date'][:11]}{int(broken['start_date'][11:13]) + 1:02}:30"
    page.get_by_label("At", exact=True).fill(at)
    press(page, "Aborted")
    page.wait_for_selector(".batch.aborted")
    page.get_by_text("A machine is down").click()
    page.get_by_label("Machine that is down").select_option(broken["machine"])
    page.get_by_label("Back at").fill(at[:11] + "21:00")
    press(page, "Close it for that time")
    page.wait_for_selector("#stale:visible")
    new_order(
        page, {"Order": "<b>RUSH", "Part": "Pin", "Net kg": "100", "Ready": "2027-03-02 06:00"}
    )
    press(page, "Add it to the list")
    page.locator("#changes").get_by_text("<b>RUSH").wait_for()

    page.get_by_label("for at most").fill("1")
    press(page, "Re-plan")
    page.get_by_text("Sheets to print again").wait_for()
    assert f"{broken['machine']}, Mon 01 Mar 2027" in page.locator("#proposal").inner_text()
    assert saved_plan(page, tmp_path) == monday
    changing_the_plan(page, lambda: press(page, "Use the new plan"))
    tuesday = saved_plan(page, tmp_path)
    assert [b.get("state") for b in batch_of(tuesday, "W-101", "Harden")] == ["aborted", None]
    assert (
        batch_of(tuesday, "W-111", "Wash")[0]["start"]
        == batch_of(monday, "W-111", "Wash")[0]["start"]
    )
    assert batch_of(tuesday, "<b>RUSH", "Temper") and page.locator("#stale").is_hidden()

    new_order(page, {"Order": "ASK", "Part": "Shaft", "Net kg": "200", "Ready": "2027-03-02 09:00"})
    press(page, "Quote it")
    page.get_by_text("The break-even price is").wait_for()
    price = page.locator("#order .answer").inner_text().split("price is ")[1].split()[0].rstrip(".")
    cost = changing_the_plan(page, lambda: press(page, "Accept it into the plan"))
    assert abs(cost - tuesday["objective"] - float(price.replace(",", ""))) < 0.01
    assert page.locator("#stale").is_hidden()

    page.get_by_text("For the operator").click()
    sheet = page.frame_locator("iframe.sheet").locator("body")
    sheet.get_by_text("Signed").first.wait_for()
    assert "Washer, Mon 01 Mar 2027" in sheet.inner_text() and "ost" not in sheet.inner_text()
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 400


def test_a_drag_is_priced_or_refused_and_can_be_undone(serve, visit, file):
    page = visit(serve())
    choose(page, file("Job,Duration,Size,Due,late_cost\nA,4,6,4,9\nB,4,3,4,1\nC,3,6,5,1\n"))
    page.get_by_label("Capacity").fill("10")
    assert plan(page) == 9
    a, b, c = (page.locator(f"[data-job={name}]") for name in "ABC")
    drag(page, a, c)
    page.get_by_text("Not possible: the load on '1' is over capacity: it holds 12").wait_for()
    assert changing_the_plan(page, lambda: drag(page, b, c)) == 15
    assert "costs 6 more" in page.locator("#answer").inner_text()
    assert plan(page, "Re-plan") == 15
    press(page, "Lift pin 1")
    page.wait_for_selector("#pins:empty", state="attached")
    assert "busy with other loads" in page.locator("#lists").inner_text()
    press(page, "What would it cost to have C on time?")
    page.get_by_text("Putting it on time would cost the rest of the plan about").wait_for()
    for _ in range(3):
        press(page, "Undo")
        page.wait_for_timeout(100)
        settled(page)
    page.locator("#headline dd").first.get_by_text("9", exact=False).first.wait_for()
    assert page.locator(".lock").count() == 0


def test_two_tabs_do_not_overwrite_each_other(serve, visit, file):
    one = visit(server := serve())
    choose(one, file("duration\n7\n"))
    other = visit(server)
    one.get_by_label("Capacity").fill("11")
    settled(one)
    other.get_by_label("Capacity").fill("22")
    other.get_by_text("Another tab has changed the board").wait_for()
    press(other, "Load the newer board")
    other.wait_for_selector("#saved:text-is('Saved')")
    assert other.get_by_label("Capacity").input_value() == "11"


def test_a_kill_during_saves_loses_nothing_that_was_confirmed(serve):
    confirmed = [0]

    def keep_saving(client, revision):
        try:
            while True:
                board = {"shop": {}, "count": confirmed[-1] + 1, "padding": "x" * 200_000}
                answer = client.post(
                    "/api/board", json={"revision": revision, "board": board}
                ).json()
                revision = answer["revision"]
                confirmed.append(answer["board"]["count"])
        except httpx.TransportError:
            return

    for saves in (3, 9, 20, 0):
        server = serve()
        with httpx.Client(base_url=server.origin, trust_env=False, timeout=60) as client:
            client.get(server.address)
            state = client.get("/api/board").json()
            assert state["board"].get("count", 0) - confirmed[-1] in (0, 1)
            (
                saving := threading.Thread(target=keep_saving, args=(client, state["revision"]))
            ).start()
            wanted = len(confirmed) + saves
            until(lambda wanted=wanted: len(confirmed) >= wanted)
            server.process.kill()
            saving.join()
