"""Every `batchwright` command and every Python block in the docs runs."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, command, tmp_path, monkeypatch):
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2040-01-01T00:00")  # when all their dates are past
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        found = re.search(r"(?:^|\.venv/bin/)batchwright (.*)", line)
        # The tests of sweeps and of the page start a cluster and a server for those two.
        if found and "--scheduler" not in line and not found[1].startswith("serve"):
            arguments = shlex.split(found[1], comments=True)
            is_timed = arguments[0] in ("solve", "sweep", "tradeoff")
            command(*arguments, *["--time-limit", "0.5"] * is_timed)
    if script := "\n".join(blocks(page, "python")):
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
