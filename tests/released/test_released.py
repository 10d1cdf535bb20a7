import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import batchwright as bw
from batchwright.record.planning.downloads import download
from batchwright.record.previews import Import
from batchwright.record.storage.opening import open_record
from tests.record.shops import Shop, at, names, rebuilt, state_of

RELEASES = [path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit()]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_releases_program_and_files_still_work(release):
    printed = subprocess.check_output([sys.executable, release / "script.py"], text=True)
    assert printed == (release / "output.txt").read_text()
    saved = json.loads((release / "instance.json").read_text())
    assert bw.read(release / "instance.json").to_dict() == saved


def saved_board(folder, **changes):
    """As release 0.3.0 left it, perhaps with other values in the board itself."""
    with closing(sqlite3.connect(path := folder / "board.sqlite")) as database:
        database.executescript((Path(__file__).parent / "0.3.0" / "board.sql").read_text("utf-8"))
        (text,) = database.execute("SELECT board FROM boards WHERE revision = 2").fetchone()
        with database:
            board = json.dumps(json.loads(text) | changes)
            database.execute("UPDATE boards SET board = ? WHERE revision = 2", [board])
    return path


def opened(path):
    return Shop(path, shop=None, routes=None, orders=None)


def test_the_shop_that_release_2_saved_is_taken_over(tmp_path):
    saved = (Path(__file__).parent / "0.2.0" / "shop.json").read_text()
    (tmp_path / "shop.json").write_text(saved)
    with open_record(tmp_path / "board.sqlite").reading() as state:
        assert (state.shop.file, state.shop.machines["Large"]["capacity"]) == (
            json.loads(saved),
            700,
        )


def test_the_plan_that_release_3_saved_still_prints_without_money(tmp_path, monkeypatch):
    monkeypatch.setenv("BATCHWRIGHT_NOW", "2030-01-01T00:00")
    report = download(open_record(saved_board(tmp_path)), "current", "plan.html").decode()
    office, _, floor = report.partition("Load sheets")
    assert "travel in lots" in office and "Made-up Motors" in floor and "Net EUR" not in floor


def test_the_record_takes_over_that_board_whole_and_keeps_a_copy(tmp_path):
    pins = [{"jobs": [{"id": "B/1", "step": "Harden"}], "machine": "Furnace"}]
    added = [{"Order": "N", "Part": "Gear", "Qty": "2", "Size (kg)": "10"}]
    path = saved_board(tmp_path, added=added, edits=[[2, 6, "Mended Motors"]])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE boards SET board = json_set(board, '$.shop.pins', json(?))", [json.dumps(pins)]
        )
        before = list(database.iterdump())
    shop = opened(path)
    with closing(sqlite3.connect(tmp_path / "board.schema-1.sqlite")) as database:
        assert list(database.iterdump()) == before
    [running] = shop.loads("running", "done")
    assert (running.state, names(running), running.start, running.end) == (
        "running",
        [("A", "Turn")],
        at(0),
        at(3.5),
    )
    assert (
        shop.order("A").columns["Customer"] == "Mended Motors" and shop.load("B/1", "Harden").pinned
    )
    assert shop.plan().objective == 210 and shop.order("B").end
    shop.bring("Order,Part,Qty,Size (kg)\nA,Gear,20,10\nB,Gear,20,50\n")
    assert shop.replan(2).steps == 11 and shop.order("N").end
    assert state_of(rebuilt(shop.record, tmp_path / "again.sqlite")) == state_of(shop.record)


def test_a_board_is_judged_by_its_saved_now(tmp_path):
    shop = opened(
        saved_board(tmp_path, now=at(4), facts={"0": {"state": "aborted", "actual_end": at(1)}})
    )
    assert [(load.state, load.end) for load in shop.loads("aborted")] == [("aborted", at(1))]
    assert shop.left("A") == {"A": ["Turn", "Harden", "Temper"]}
    (tmp_path / "later").mkdir()
    shop = opened(saved_board(tmp_path / "later", now=at(100), facts={}))
    assert {shop.order(name).state for name in "AB"} == {"done"} and not shop.loads("planned")


def test_a_board_whose_list_now_raises_a_question_goes_on_from_its_plan(tmp_path):
    shop = opened(saved_board(tmp_path, edits=[[2, 5, "03/04/2027"]]))
    assert list(shop.left("B")) == ["B/1", "B/2"] and shop.load("A", "Turn", "running")
    assert shop.replan(2).steps == 8
    with shop.record.reading() as state:
        [waiting] = Import.newest(state.database)
    assert waiting.preview.questions[0].code == "date_order"
