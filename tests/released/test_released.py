import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import batchwright as bw
from batchwright.web import answers, desk, store

RELEASES = [path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit()]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_program_and_files_still_work(release):
    printed = subprocess.check_output([sys.executable, release / "script.py"], text=True)
    assert printed == (release / "output.txt").read_text()
    saved = json.loads((release / "instance.json").read_text())
    assert bw.read(release / "instance.json").to_dict() == saved


def test_the_page_takes_over_the_shop_that_a_release_saved(tmp_path, monkeypatch):
    for name in ("XDG_STATE_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    saved = (Path(__file__).parent / "0.2.0" / "shop.json").read_text()
    store.folder().mkdir()
    (store.folder() / "shop.json").write_text(saved)
    assert store.load_board()["board"] == {"shop": json.loads(saved)}


def test_the_page_goes_on_from_the_board_that_a_release_saved(tmp_path, monkeypatch):
    for name in ("XDG_STATE_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2030-01-01T00:00")
    store.folder().mkdir()
    with closing(sqlite3.connect(store.folder() / "board.sqlite")) as database:
        database.executescript((Path(__file__).parent / "0.3.0" / "board.sql").read_text("utf-8"))
    request = {"board": (board := store.load_board()["board"])}
    read = desk.read(request)
    assert (read["error"], read["questions"], any(read["changes"].values())) == ("", [], False)
    report = answers.download(board["plan"], "plan.html", "", "").decode()
    office, _, floor = report.partition("Load sheets")
    assert "travel in lots" in office and "Made-up Motors" in floor and "Net EUR" not in floor
    assert bw.solve(**desk.task(request)[0]).schedule.batches[0].end == 3.5
