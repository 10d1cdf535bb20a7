"""What the page keeps, in one SQLite file: the board with its past, files, and plans.

A board is the page's whole state as JSON. Each save adds a revision, and must name the one before.
"""

import json
import os
import secrets
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from batchwright.model.errors import BatchwrightError, InputError

Json = dict[str, Any]
SCHEMA_VERSION = 1
_SCHEMA = (
    "CREATE TABLE boards (revision INTEGER PRIMARY KEY, undoes_to INTEGER, board TEXT NOT NULL)",
    "CREATE TABLE files (id TEXT UNIQUE, name TEXT NOT NULL, data BLOB NOT NULL)",
    "CREATE TABLE plans (id TEXT UNIQUE, label TEXT, was_used INTEGER, plan TEXT, view TEXT)",
    f"PRAGMA user_version = {SCHEMA_VERSION}",
)
_MOST = {"boards": 200, "files": 24, "plans": 100}  # and whatever those boards name


class ConflictError(BatchwrightError):
    """Another tab has saved in the meantime."""


def folder() -> Path:
    chosen = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    return Path(chosen or os.path.expanduser("~/.local/state"), "batchwright")  # noqa: PTH111


@contextmanager
def _transaction() -> Iterator[sqlite3.Connection]:
    """It is on disk once this has ended, and otherwise leaves no trace."""
    path = folder() / "board.sqlite"
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
            database.execute("PRAGMA synchronous = FULL")
            database.execute("BEGIN IMMEDIATE")
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > SCHEMA_VERSION:
                raise InputError(f"{path} was written by a newer batchwright; please upgrade")
            if not version:
                _create(database)
            yield database
            database.execute("COMMIT")
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"the work cannot be kept in {path}: {error}") from None


def _create(database: sqlite3.Connection) -> None:
    """With the shop that release 0.2.0 saved, whose file stays."""
    for statement in _SCHEMA:
        database.execute(statement)
    try:
        shop = json.loads((folder() / "shop.json").read_bytes())
    except (OSError, ValueError):
        shop = {}
    board = {"shop": shop if isinstance(shop, dict) else {}}
    database.execute("INSERT INTO boards VALUES (1, NULL, ?)", [json.dumps(board)])


def _state(database: sqlite3.Connection) -> Json:
    revision, undoes_to, board = database.execute("SELECT * FROM boards ORDER BY 1 DESC").fetchone()
    earlier = database.execute("SELECT 1 FROM boards WHERE revision = ?", [undoes_to]).fetchone()
    plans = database.execute("SELECT id, label FROM plans WHERE was_used ORDER BY rowid DESC")
    return {
        "revision": revision,
        "board": json.loads(board),
        "can_undo": bool(earlier),
        "plans": plans.fetchall(),
    }


def _insist_on(database: sqlite3.Connection, revision: object) -> None:
    if database.execute("SELECT max(revision) FROM boards").fetchone()[0] != revision:
        raise ConflictError("Another tab has changed the board, so this change was not saved.")


def load_board() -> Json:
    with _transaction() as database:
        return _state(database)


def save_board(request: Json) -> Json:
    if not isinstance(board := request.get("board"), dict):
        raise InputError("board must be an object")
    with _transaction() as database:
        _insist_on(database, revision := request.get("revision"))
        database.execute("INSERT INTO boards VALUES (NULL, ?, ?)", [revision, json.dumps(board)])
        database.execute(
            "UPDATE plans SET was_used = 1 WHERE id = ? AND NOT was_used", [str(board.get("plan"))]
        )
        for table, most in _MOST.items():
            named = "AND NOT EXISTS (SELECT 1 FROM boards WHERE instr(board, id))" * (
                table != "boards"
            )
            last = f"(SELECT max(rowid) FROM {table})"
            database.execute(f"DELETE FROM {table} WHERE rowid <= {last} - {most} {named}")
        return _state(database)


def undo(request: Json) -> Json:
    with _transaction() as database:
        _insist_on(database, revision := request.get("revision"))
        database.execute(
            "INSERT INTO boards SELECT NULL, undoes_to, board FROM boards "
            "WHERE revision = (SELECT undoes_to FROM boards WHERE revision = ?)",
            [revision],
        )
        return _state(database)


def add_file(name: str, data: bytes) -> Json:
    name, key = (
        name.replace("\\", "/").rpartition("/")[2][:200] or "jobs.csv",
        secrets.token_urlsafe(12),
    )
    with _transaction() as database:
        database.execute("INSERT INTO files VALUES (?, ?, ?)", [key, name, data])
    return {"id": key, "name": name}


def add_plan(label: str, plan: Json, view: Json) -> str:
    key, label = secrets.token_urlsafe(12), f"{datetime.now():%a %d %b %H:%M}, {label}"
    with _transaction() as database:
        database.execute(
            "INSERT INTO plans VALUES (?, ?, 0, ?, ?)",
            [key, label, json.dumps(plan), json.dumps(view)],
        )
    return key


def fetch(table: str, columns: str, key: object) -> tuple[Any, ...]:
    with _transaction() as database:
        found = database.execute(
            f"SELECT {columns} FROM {table} WHERE id = ?", [str(key)]
        ).fetchone()
    if found is None:
        raise InputError(f"that {table[:-1]} is no longer here; please start from the list again")
    return tuple(found)
