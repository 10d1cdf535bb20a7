"""Every example in the docs runs, and shows what it really prints.

In a `console` block, the lines after a command are some of those that it prints. If the search ends
at its time limit, their figures vary, so only their first words are compared. A block that has a
file's name after its language is saved under that name. `tests/web/test_api.py` runs `bash` blocks.
"""

import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import batchwright as bw
from batchwright.reading.shop.shop_file import load_shop

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks_of(page):
    """Each with its language, and perhaps a file's name."""
    return re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def words(text):
    return " ".join(re.sub(r"[\d.]+ s\)?", "", text).split())


def run(line, shown, command):
    found = re.search(r"(?:^|\.venv/bin/)batchwright (.*)", line)
    # The tests of sweeps and of the page start a cluster and a server for those two.
    if not found or "--scheduler" in line or found[1].startswith("serve"):
        return
    arguments, is_error = shlex.split(found[1], comments=True), shown.startswith("Error")
    is_exact = is_error or "Proven optimal" in shown
    if arguments[0] in ("solve", "sweep", "tradeoff"):
        arguments += ["--threads", "1", "--time-limit", "60" if is_exact else "0.5"]
    done = command(*arguments, status=2 * is_error)
    printed = words(done.stderr + done.stdout).replace(" --threads 1 --time-limit 60", "")
    for own in (words(own) for own in shown.splitlines() if own.strip() not in ("", "...")):
        assert (own if is_exact else re.match(r"[A-Za-z]*", own)[0]) in printed


def report_as_the_guide_says(text, plan):
    with plan.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for batch, *cells in re.findall(r"^\| (\d) \|(.*)\|(.*)\|(.*)\|$", text, re.MULTILINE):
        row = next(row for row in rows if row["batch"] == batch)
        row |= zip(("actual_start", "actual_end", "state"), map(str.strip, cells), strict=True)
    with plan.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


@each_page
def test_examples_run_and_print_what_is_shown(page, command, tmp_path, monkeypatch):
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2040-01-01T00:00")  # when all their dates are past
    monkeypatch.setenv("COLUMNS", "160")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text, script = page.read_text(encoding="utf-8"), ""
    for language, name, block in blocks_of(page):
        block = block.replace("\\\n", "")
        if name:
            (tmp_path / name).write_text(block, encoding="utf-8")
        elif language == "toml":
            assert load_shop(tomllib.loads(block))
        elif language == "json":
            data = json.loads(block)
            assert (bw.Instance if "jobs" in data else bw.Schedule).from_dict(data)
        elif language == "python":
            script += block
        elif language == "sh":
            for line in block.splitlines():
                run(line, "", command)
        elif language == "console":
            if "--keep monday.csv" in block:
                report_as_the_guide_says(text, tmp_path / "monday.csv")
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                run(line, shown, command)
    if script:
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        lines = iter(printed.splitlines())
        for shown in re.findall(r"^ *print\(.*\)  # (.*)", script, re.MULTILINE):
            assert shown in lines


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
