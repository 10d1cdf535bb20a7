"""How quickly the page answers, in Chromium: `python -m benchmarks.page`."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import batchwright as bw

_SLOWEST_ANSWER = """async () => {
  let slowest = 0;
  while (!document.querySelector("#result[data-plan]")) {
    const began = performance.now();
    await fetch("/api/board");
    slowest = Math.max(slowest, performance.now() - began);
    await new Promise((done) => setTimeout(done, 50));
  }
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return slowest / 1000;
}"""


def plan_large_list(page: Page, table: Path) -> dict[str, float]:
    page.get_by_label("Choose a file").set_input_files(table)
    page.get_by_label("Capacity").fill("50")
    page.evaluate("""new MutationObserver(() => { window.lastProgress = performance.now(); })
        .observe(document.getElementById("bar"), { attributeFilter: ["value"] })""")
    page.get_by_role("button", name="Plan", exact=True).click()
    return {
        "slowest answer during a solve": page.evaluate(_SLOWEST_ANSWER),
        "from the search's end to a drawn plan of 5,000 jobs": page.evaluate(
            "(performance.now() - lastProgress) / 1000"
        ),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        instance = bw.generate(5000, 50)
        bw.write(instance, table := Path(folder, "jobs.csv"))
        bw.write(bw.solve(instance, time_limit=0), Path(folder, "compiled.html"))
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        line, began = (
            [sys.executable, "-m", "batchwright", "serve", "--no-browser"],
            time.perf_counter(),
        )
        environment = os.environ | {"XDG_STATE_HOME": folder}
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment) as server:
            try:
                page.goto(server.stdout.readline())
                page.wait_for_selector("body[data-ready]")
                seconds = {"from the command to the page": time.perf_counter() - began}
                seconds |= plan_large_list(page, table)
            finally:
                server.terminate()
    for name, value in seconds.items():
        print(f"| {name} | {value:.2f} s |")


if __name__ == "__main__":
    main()
