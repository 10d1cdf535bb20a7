"""The file: crashes, backups, and files that are not ours."""

import os
import sqlite3
import stat
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from batchwright.record.storage.backups import back_up, restore
from batchwright.record.storage.database import held_open
from batchwright.record.storage.opening import open_record
from tests.record.shops import at, rebuilt, refused, state_of

KILLER = """
import itertools, os, random, sys, time
from pathlib import Path
from batchwright.record.events import Aborted, Started
from batchwright.record.storage.opening import open_record

def write(run):
    for number in itertools.count():
        with record.writing() as shop:
            loads, key = shop.state.loads_in("running"), f"{run}.{number}"
            at = f"2027-03-01T{6 + run // 60:02}:{run % 60:02}"
            starting = Started(id=key, machine="H1", jobs=[{"id": "C"}], at=at)
            shop.add(Aborted(id=key, load=loads[0].id, at=at) if loads else starting)
        os.write(1, f"{key}\\n".encode())
        yield

record, chance = open_record(Path(sys.argv[1])), random.Random(0)
list(itertools.islice(write(0), 2))  # so that the children find everything loaded
for run in range(1, 101):
    if not (child := os.fork()):
        list(write(run))
    time.sleep(chance.uniform(0.002, 0.03))
    os.kill(child, 9)
    assert os.waitpid(child, 0)[1] == 9
"""


def is_sound(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="a hundred new processes would be slow")
def test_a_hundred_kills_lose_no_confirmed_event(shop):
    line = [sys.executable, "-W", "ignore", "-c", KILLER, shop.record.path]
    confirmed = set(subprocess.check_output(line, text=True).split())
    assert len(confirmed) > 2 and confirmed <= {event["id"] for event in shop.events()}
    assert is_sound(shop.record.path)


def test_a_backup_taken_during_writes_restores(shop, tmp_path):
    def write():
        for hour in range(40):
            shop.report("aborted", load=shop.run("H1", ["C"], hour), at=at(hour))
            halfway.set() if hour == 10 else None

    halfway, writer = threading.Event(), threading.Thread(target=write)
    writer.start()
    halfway.wait(60)
    back_up(shop.record, backup := tmp_path / "backup.sqlite")
    writer.join()
    events, last = shop.events(), shop.loads()[-1].id
    with held_open(shop.record.path), refused("in_use"):
        restore(shop.record.path, backup, "test")
    saved = restore(shop.record.path, backup, "test")
    *kept, _ = shop.events()
    assert len(kept) >= 22 and kept == events[: len(kept)] and is_sound(shop.record.path)
    assert shop.run("Washer", ["A"], 50) == f"L{int(last[1:]) + 1}"
    assert state_of(rebuilt(before := open_record(saved), tmp_path / "again")) == state_of(before)
    if os.name == "posix":
        assert {
            stat.S_IMODE(path.stat().st_mode) for path in (backup, saved, shop.record.path)
        } == {0o600}


def test_a_backup_can_replace_a_damaged_record_and_what_a_crash_left(shop, tmp_path):
    back_up(shop.record, backup := tmp_path / "backup.sqlite")
    events = shop.events()
    for ending in ("", "-wal", "-journal"):
        Path(f"{shop.record.path}{ending}").write_bytes(b"rubbish" * 1_000)
    assert restore(shop.record.path, backup, "test").read_bytes().startswith(b"rubbish")
    assert shop.events()[:-1] == events


@pytest.mark.parametrize(
    ("script", "code"),
    [("PRAGMA user_version = 99", "newer_release"), ("CREATE TABLE pets (name)", "not_a_record")],
)
def test_a_strange_file_is_refused_by_name_and_left_alone(shop, tmp_path, script, code):
    with closing(sqlite3.connect(path := tmp_path / "strange.sqlite")) as database:
        database.execute(script)
    data = path.read_bytes()
    for attempt in (
        lambda: open_record(path),
        lambda: back_up(shop.record, path),
        lambda: restore(shop.record.path, path, "test"),
    ):
        with refused(code) as error:
            attempt()
        assert "strange.sqlite" in str(error.value) and path.read_bytes() == data
