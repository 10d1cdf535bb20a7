"""The way through the page, in a real browser."""

import json
import shlex
import shutil
from pathlib import Path

import psutil
import pytest

import batchwright as bw
from tests.cli.test_faults import until

EXAMPLES = Path(__file__).parents[2] / "examples"


def settled(page):
    page.wait_for_selector("#reading[aria-busy=false]")


def choose(page, path):
    page.get_by_label("Choose a file").set_input_files(path)
    page.get_by_text(f"{Path(path).name}").first.wait_for()
    settled(page)


def plan(page, button="Plan"):
    before = page.locator("#result").get_attribute("data-run")
    page.get_by_role("button", name=button, exact=True).click()
    page.wait_for_selector(f"#result[data-run]:not([data-run='{before}'])")
    return page.locator("#headline dd").first.evaluate("figure => figure.firstChild.textContent")


def download(page, name, folder):
    with page.expect_download() as event:
        page.get_by_role("button", name=name).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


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
    first = plan(page)

    page.get_by_label("Find a job").fill("A-2703")
    assert (
        "A-2703" in page.locator("#load").inner_text()
        or "rejected" in page.locator("#found").inner_text()
    )
    page.locator(".batch").first.click(position={"x": 20, "y": 60}, force=True)
    page.locator(".batch.picked").focus()
    picked = page.locator("#load h3").inner_text()
    page.keyboard.press("ArrowRight")
    assert page.locator("#load h3").inner_text() != picked
    width = page.locator("#gantt svg").first.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert page.locator("#gantt svg").first.bounding_box()["width"] == 2 * width
    page.get_by_role("button", name="Print the load sheets").click()
    page.frame_locator("iframe").get_by_text("Load sheets").wait_for(state="attached")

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
    second = plan(page)
    assert first != second
    assert all(cost in page.locator("#runs").inner_text() for cost in (first, second, "holds 700"))

    tomorrow = tmp_path / "tomorrow.csv"
    rush = "RUSH,Dies,Harden,690,1,2027-03-02 10:00,2027-03-02 18:00,\n"
    tomorrow.write_text((EXAMPLES / "week.csv").read_text() + rush)
    choose(page, tomorrow)
    page.get_by_text("Keep what has started").click()
    page.get_by_label("Earlier plan").select_option(index=2)
    page.get_by_label("Now", exact=True).fill("2027-03-02 06:00")
    plan(page)
    assert "Moved since the earlier plan" in page.locator("#lists").inner_text()
    assert "kept from the earlier plan" in page.locator("#load").inner_text()


def test_a_bad_list_is_mended_on_the_page_and_markup_stays_text(serve, visit):
    page, name = visit(serve()), "<img src=x onerror=alert(1)>"
    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_text("Or paste cells").click()
    cells = f"Job\tDuration\tWeight\tReady\n{name}\tsoon\t4\t03/04/2027\nB\t2\t4\t04/04/2027\n"
    page.get_by_label("Cells, with their header row").fill(cells)
    page.get_by_role("button", name="Use these cells").click()
    page.get_by_label("Meaning of Weight").select_option("size")
    page.get_by_label("Row 2, Duration").fill("1:30")
    page.keyboard.press("Enter")
    page.get_by_label("03/04/2027 is").select_option("dmy")
    page.get_by_label("Capacity").fill("5")
    assert plan(page) == "26"
    assert name in page.locator("#load").inner_text()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    unlabelled = "e => e.filter(c => !c.labels.length && !c.ariaLabel).length"
    assert page.locator("input, select, textarea").evaluate_all(unlabelled) == 0


def test_the_shop_outlives_a_restart_and_its_file_opens_no_path(serve, visit, file):
    page = visit(first := serve())
    choose(page, file("Recipe,Duration\nCure,1\n"))
    shop = file(f"capacity = 77\nrecipes = '{file('Recipe,Penalty', 'secret.csv')}'\n", "shop.toml")
    with page.expect_response(lambda response: response.request.method == "PUT"):
        page.get_by_label("Load a shop file").set_input_files(shop)
    assert "Choose that recipe table yourself" in page.locator("#shop").inner_text()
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


def test_stop_delivers_and_tabs_keep_their_own_plans(serve, visit, hard, file):
    slow, quick = visit(server := serve()), visit(server)
    start_long_run(slow, hard)
    choose(quick, file("duration\n7\n"))
    quick.get_by_label("Capacity").fill("1")
    assert plan(quick) == "7"
    stopped = plan(slow, "Stop and take the best plan")
    slow.get_by_label("for at most").fill("1")
    assert 7 < int(plan(slow, "Keep improving").replace(",", "")) <= int(stopped.replace(",", ""))


def test_a_solve_that_dies_or_a_tab_that_closes_leaves_no_work(serve, visit, hard):
    page = visit(server := serve())
    start_long_run(page, hard)
    workers(server)[0].kill()
    page.get_by_text("The solver ended without a plan").wait_for()
    start_long_run(page, hard)
    page.close()
    until(lambda: not workers(server))
    assert visit(server).title() == "batchwright"
