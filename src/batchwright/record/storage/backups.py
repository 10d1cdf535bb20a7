"""Copies of the record, and going back to one."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from batchwright.record.errors import ConflictError, RefusalError, StorageError
from batchwright.record.events import Restored
from batchwright.record.rules.running import LOADS
from batchwright.record.state.entities import Counter
from batchwright.record.storage.database import (
    connect,
    copy,
    naming_failures,
    transaction,
    unused_name,
)
from batchwright.record.storage.opening import SCHEMA_VERSION, open_record, schema_version
from batchwright.record.storage.record import Record, new_id

_BESIDE = ("", "-wal", "-shm", "-journal")  # SQLite's files for one database


class _Lasting(NamedTuple):
    """What outlasts a restore."""

    last_load: int = 0
    users: Sequence[tuple[object, ...]] = ()
    credentials: Sequence[tuple[object, ...]] = ()


def back_up(record: Record, target: Path) -> None:
    """It replaces nothing but an earlier backup."""
    with naming_failures(target):
        if target.resolve() in _files_of(record.path.resolve()):
            raise RefusalError("bad_input", f"{target} is the record itself; choose another name")
        if any(path.exists() for path in _files_of(target)[1:]):
            raise RefusalError("bad_input", f"{target} is a record in use; choose another name")
        if target.exists():
            schema_version(target)
    copy(record.path, target)


def restore(path: Path, backup: Path, by: str) -> Path | None:
    """Gives where the present file has been saved, if there is one."""
    _check(backup)
    with naming_failures(path):
        if path.exists() and path.samefile(backup):
            raise RefusalError("bad_input", f"{backup} is the record itself")
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        lasting = _lasting(path) if path.exists() else _Lasting()
        saved, draft = unused_name(path, "before-restore"), unused_name(path, "restoring")
        copy(backup, draft)
        # The present files go aside as they are, since they may be damaged.
        for own, aside in zip(_files_of(path), _files_of(saved), strict=True):
            with suppress(FileNotFoundError):
                own.replace(aside)
        draft.replace(path)
    with open_record(path).writing(by) as writer:
        _put_users(writer.database, lasting)
        writer.add(Restored(id=new_id("restore"), last_load=lasting.last_load))
    return saved if saved.exists() else None


def _files_of(path: Path) -> list[Path]:
    return [path.with_name(path.name + ending) for ending in _BESIDE]


def _check(backup: Path) -> None:
    if not backup.is_file() or not schema_version(backup):
        raise RefusalError("bad_input", f"{backup} is no backup of a record")
    with transaction(backup, writes=False) as database:
        if (verdict := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise StorageError("damaged", f"{backup} is damaged: {verdict}")


def _put_users(database: sqlite3.Connection, lasting: _Lasting) -> None:
    """A backup must not bring back a user who was removed, or an old password."""
    if lasting.users:
        for table, rows in (("users", lasting.users), ("credentials", lasting.credentials)):
            database.execute(f"DELETE FROM {table}")
            for row in rows:
                database.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)


def _lasting(path: Path) -> _Lasting:
    """Of a file that nothing else has open. If it is damaged, nobody knows."""
    try:
        with closing(connect(path, timeout=1)) as database:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise ConflictError(
                "in_use", f"{path} is in use; end `batchwright serve` first"
            ) from None
    with suppress(StorageError):
        if schema_version(path) == SCHEMA_VERSION:
            with Record(path).reading() as state:
                counter = state.get(Counter, LOADS)
                users, credentials = (
                    state.database.execute(f"SELECT * FROM {table}").fetchall()
                    for table in ("users", "credentials")
                )
                return _Lasting(counter.last if counter else 0, users, credentials)
    return _Lasting()
