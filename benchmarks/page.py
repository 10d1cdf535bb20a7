"""How quickly the page is drawn, in Chromium: `python -m benchmarks.page FILE`.

FILE is the year's record of `benchmarks.record`, and is made if it does not exist.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import httpx
from playwright.sync_api import Browser, Page, sync_playwright

from batchwright.record.lists.shop_changes import change_shop
from batchwright.record.planning.solving import replan
from batchwright.record.solves import SolveRequest
from batchwright.record.storage.opening import open_record
from benchmarks.record import NOW, bring, list_from, make_year, served

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_SCROLLING = """async () => {
  const chart = document.getElementById("chart"), frames = [];
  for (let last = performance.now(); frames.length < 300; last += frames.at(-1)) {
    chart.scrollLeft += 40;
    await new Promise(requestAnimationFrame);
    frames.push(performance.now() - last);
  }
  return frames;
}"""
_SCREENS = """/ /?order=W20100 /orders /orders?show=all&find=P7 /order?id=W20100 /loads/L9 /plans
    /quotes /imports /shop /history /print /print/sheets?day=2027-01-05"""


def opened(browser: Browser, api: httpx.Client) -> Page:
    size, key = {"width": 1440, "height": 900}, {"Authorization": api.headers["Authorization"]}
    return browser.new_page(base_url=str(api.base_url), viewport=size, extra_http_headers=key)


def seconds_to_draw(page: Page, path: str) -> float:
    began = time.perf_counter()
    page.goto(path)
    if page.locator("#chart").count():
        page.wait_for_selector("#chart[data-drawn]")
    page.evaluate(_PAINTED)
    return time.perf_counter() - began


def seconds_a_drag(page: Page) -> list[float]:
    """From the pointer's move until the cost or the rule stands beside it."""
    seconds_to_draw(page, "/?zoom=1")
    chips, seconds = page.locator("#chart .planned .job"), []
    boxes = [chips.nth(n).bounding_box() for n in range(0, chips.count(), chips.count() // 40)]
    for box in [box for box in boxes if 250 < box["x"] < 750 and 200 < box["y"] < 700]:
        page.mouse.move(box["x"] + 2, box["y"] + 5)
        page.wait_for_timeout(300)
        page.mouse.down()
        began = time.perf_counter()
        page.mouse.move(box["x"] + 250, box["y"] + 5)
        page.wait_for_function("() => document.querySelector('.ghost:is(.possible, .refused)')")
        seconds.append(time.perf_counter() - began)
        page.keyboard.press("Escape")
        page.mouse.up()
    return seconds


def show(what: str, seconds: list[float]) -> None:
    print(f"| {what} | {1e3 * statistics.median(seconds):,.0f} | {1e3 * max(seconds):,.0f} |")


def measure_year(browser: Browser, path: Path) -> None:
    with served(path) as (api, _):
        page = opened(browser, api)
        for _ in range(2):
            page.goto("/plans")
            page.get_by_role("button", name="Make a plan").click()
            (use := page.get_by_role("button", name="Use this plan")).wait_for(timeout=300_000)
            proposal = [seconds_to_draw(page, page.url) for _ in range(3)]
            use.click()
        time.sleep(5)  # as a planner would, before the first move
        show("a proposal", proposal)
        for screen in _SCREENS.split():
            show(screen, [seconds_to_draw(page, screen) for _ in range(3)])
        show("a drag", seconds_a_drag(page))
        key = api.post("/imports", content=list_from(20_100)).json()["id"]
        show("an import", [seconds_to_draw(page, f"/imports/{key}") for _ in range(3)])


def measure_scrolling(browser: Browser, path: Path) -> None:
    record = open_record(path)
    machines = ", ".join(f'{{"name": "M{n}", "capacity": 10}}' for n in range(12))
    change_shop(record, "made up", f'{{"machines": [{machines}]}}'.encode())
    rows = "".join(f"W{n},{6 + n % 4},{1 + n % 5}\n" for n in range(5_000))
    bring(record, "orders", f"Order,Size,Duration (h)\n{rows}")
    replan(record, "made up", SolveRequest(now=NOW, time_limit=1))
    with served(path) as (api, _):
        page = opened(browser, api)
        time.sleep(5)
        show("the board of 5,000 loads", [seconds_to_draw(page, "/") for _ in range(3)])
        for zoom in (0.4, 0.05):
            seconds_to_draw(page, f"/?zoom={zoom}")
            show(
                f"a frame of scrolling, at zoom {zoom}",
                [ms / 1e3 for ms in page.evaluate(_SCROLLING)],
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE")
    if not (path := parser.parse_args().file).exists():
        make_year(path)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print("| what | median ms | most ms |")
        measure_year(browser, shutil.copy(path, Path(folder, "year.sqlite")))
        measure_scrolling(browser, Path(folder, "long.sqlite"))


if __name__ == "__main__":
    main()
