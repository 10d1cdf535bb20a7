"""The way through the page, in a real browser."""

import json
import shlex
import shutil

import psutil
import pytest

import batchwright as bw
from tests.cli.test_faults import until
from tests.web.steps import EXAMPLES, choose, download, plan, press, print_sheets, settled


def workers(server):
    return [
        child
        for child in psutil.Process(server.process.pid).children()
        if child.status() != "zombie"
    ]


def test_from_the_example_to_a_printed_plan_and_tomorrow(serve, visit, command, tmp_path):
    page = visit(serve())
    page.get_by_role("button", name="Take the example shop").click()
    settled(page)
    assert page.get_by_label("Meaning of Net kg").input_value() == "size"
    assert "18 jobs" in page.locator("#totals").inner_text()
    first = plan(page, seconds=10)

    page.get_by_label("Find a job").fill("A-2703")
    assert (
        "A-2703" in page.locator("#load").inner_text()
        or "rejected" in page.locator("#found").inner_text()
    )
    page.locator(".grip").first.click()
    page.locator(".batch.picked").focus()
    picked = page.locator("#load h3").inner_text()
    page.keyboard.press("ArrowRight")
    assert page.locator("#load h3").inner_text() != picked
    width = page.locator("#gantt svg").first.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert page.locator("#gantt svg").first.bounding_box()["width"] == 2 * width
    print_sheets(page)

    saved = json.loads(download(page, "Download JSON", tmp_path).read_text())
    for kind in ("xlsx", "CSV", "HTML"):
        assert download(page, f"Download {kind}", tmp_path).stat().st_size > 1000
    page.get_by_text("the command that repeats it").click()
    download(page, "Download this run's shop file", tmp_path)
    shutil.copy(EXAMPLES / "week.csv", tmp_path)
    repeated = json.loads(
        command(*shlex.split(page.locator("code").inner_text())[1:], "--json").stdout
    )
    assert (repeated["objective"], repeated["status"]) == (saved["objective"], "optimal")
    command("check", "week.csv", "plan.xlsx", "--shop", "shop.toml")

    page.get_by_label("Capacity").first.fill("700")
    page.wait_for_selector("#stale:visible")
    print_sheets(page)
    assert "no longer matches" in page.asked[-1]
    assert plan(page, "Keep improving", seconds=10) != first
    assert "holds 700" in page.locator("#inputs").inner_text()

    tomorrow = tmp_path / "tomorrow.csv"
    rush = "RUSH,Dies,Harden,690,1,2027-03-02 10:00,2027-03-02 18:00,\n"
    old = (EXAMPLES / "week.csv").read_text().splitlines(keepends=True)
    tomorrow.write_text("".join(old[:-1]).replace("Temper,370", "Temper,360", 1) + rush)
    choose(page, tomorrow)
    changes = page.locator("#changes").inner_text()
    assert changes.split("\n\n")[1:] == [
        "1 new: RUSH",
        "1 changed: A-2701 (size)",
        "1 gone: A-2718",
    ]
    page.get_by_label("Now", exact=True).fill("2027-03-02T06:00")
    plan(page, "Re-plan", seconds=10)
    assert page.locator(".batch.begun").count() > 0 and page.locator(".now").count() == 1
    press(page, "Start afresh")
    assert "replaces your shop" in page.asked[-1]


def test_a_bad_list_is_mended_on_the_page_and_markup_stays_text(serve, visit):
    page, name = visit(serve()), "<img src=x onerror=alert(1)>"
    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_text("Or paste cells").click()
    cells = f"Job\tDuration\tWeight\tReady\n{name}\tsoon\t4\t03/04/2027\nB\t2\t4\t04/04/2027\n"
    page.get_by_label("Cells, with their header row").fill(cells)
    page.get_by_role("button", name="Use these cells").click()
    page.get_by_label("Meaning of Weight").select_option("size")
    page.get_by_label("03/04/2027 is").select_option("dmy")
    page.get_by_label("Row 2, Duration").fill("1:30")
    page.keyboard.press("Enter")
    page.get_by_label("Capacity").fill("5")
    assert plan(page) == 26
    assert name in page.locator("#load").inner_text()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    unlabelled = "e => e.filter(c => !c.labels.length && !c.ariaLabel).length"
    assert page.locator("input, select, textarea").evaluate_all(unlabelled) == 0


def test_questions_and_errors_are_in_the_page_s_own_words(serve, visit, file):
    page = visit(serve())
    rows = (
        "A,2,X1,Open,2020-01-06 06:00\nB,2,X2,Open,2020-01-06 06:00\nC,2,X1,Done,2020-01-06 06:00\n"
    )
    choose(page, file(f"Job,Duration,HT spec,Status,Ready\n{rows}"))
    page.get_by_label("Capacity").fill("5")
    press(page, "Plan")
    page.get_by_text("First answer the questions").wait_for()
    assert "--" not in page.locator("#reading").inner_text()
    press(page, "'HT spec' is the recipe, so that only equal ones share a load")
    press(page, "It is a replay from the first release")
    page.get_by_text("Hours, limits and running costs").click()
    page.get_by_label("Closed").fill("soon")
    page.locator("label:has(textarea) .field-error").wait_for()
    page.get_by_label("Closed").fill("2020-01-06 06:00 to 07:00\n6.1.2020 07:00-08:00")
    assert plan(page) == 6
    assert "begins in the past" in page.locator("#warning").inner_text()


def test_the_shop_outlives_a_restart_and_its_file_opens_no_path(serve, visit, file):
    page = visit(first := serve())
    choose(page, file("Recipe,Duration\nCure,1\n"))
    shop = file(f"capacity = 77\nrecipes = '{file('Recipe,Penalty', 'secret.csv')}'\n", "shop.toml")
    page.get_by_label("Load a shop file").set_input_files(shop)
    page.get_by_text("Choose that recipe table yourself").wait_for()
    first.process.kill()
    assert visit(serve()).get_by_label("Capacity").input_value() == "77"


@pytest.fixture
def hard(tmp_path):
    bw.write(bw.generate(300, 50, sizes="s4"), path := tmp_path / "hard.csv")
    return path


def start_long_run(page, hard):
    choose(page, hard)
    page.get_by_label("Capacity").fill("50")
    page.get_by_label("for at most").fill("600")
    page.get_by_role("button", name="Plan", exact=True).click()
    page.get_by_text("Best cost so far").wait_for()


def test_stop_delivers_and_improving_goes_on_from_there(serve, visit, hard):
    page = visit(serve())
    start_long_run(page, hard)
    stopped = plan(page, "Stop and take the best plan")
    assert 7 < plan(page, "Keep improving") <= stopped


def test_a_solve_that_dies_or_a_tab_that_closes_leaves_no_work(serve, visit, hard):
    page = visit(server := serve())
    start_long_run(page, hard)
    workers(server)[0].kill()
    page.get_by_text("The solver ended without a plan").wait_for()
    start_long_run(page, hard)
    [worker] = workers(server)
    page.close()
    until(lambda: worker not in workers(server))
    assert visit(server).title() == "batchwright"
