"""What the page keeps, beside the record: the board with its past, files, and plans.

A board is the page's whole state as JSON. Each save adds a revision, and must name the one before.
"""

import json
import secrets
import sqlite3
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.record.storage.database import transaction
from batchwright.record.storage.record import Record

Json = dict[str, Any]
_MOST = {"boards": 200, "files": 24, "plans": 100}  # and whatever those boards name
_record: Record


class ConflictError(BatchwrightError):
    """Another tab has saved in the meantime."""


def use(record: Record) -> None:
    global _record
    _record = record


def _transaction() -> AbstractContextManager[sqlite3.Connection]:
    return transaction(_record.path, writes=True)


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
