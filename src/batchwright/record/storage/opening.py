"""Making a record's file, and bringing one from an earlier release up to date."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from batchwright.record.errors import StorageError
from batchwright.record.storage.database import (
    OWNER_ONLY,
    connect,
    copy,
    naming_failures,
    transaction,
    unused_name,
)
from batchwright.record.storage.record import Record, Writer

_MIGRATIONS = sorted(
    (Path(__file__).parent / "migrations").glob("*.sql"),
    key=lambda path: int(path.name.partition("_")[0]),
)
SCHEMA_VERSION = len(_MIGRATIONS)
MIGRATION = "migration"  # as the author of events


def open_record(path: Path) -> Record:
    with naming_failures(path):
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            path.touch(OWNER_ONLY)
        if (version := schema_version(path)) < SCHEMA_VERSION:
            if version:
                copy(path, unused_name(path, f"schema-{version}"))
            path.chmod(OWNER_ONLY)
            with transaction(path, writes=True) as database:
                _migrate(database, path)
        with closing(connect(path)) as database:
            database.execute("PRAGMA journal_mode = WAL")
    return Record(path)


def schema_version(path: Path) -> int:
    """It is 0 for an empty file. One that no release up to this has written is refused."""
    with transaction(path, writes=False) as database:
        version: int = database.execute("PRAGMA user_version").fetchone()[0]
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    if version > SCHEMA_VERSION:
        fault = f"{path} was written by a newer batchwright (schema {version}); please upgrade"
        raise StorageError("newer_release", fault)
    if (tables or version) and not (version > 0 and tables & {"boards", "events"}):
        raise StorageError("not_a_record", f"{path} is a database of some other program")
    return version


def _migrate(database: sqlite3.Connection, path: Path) -> None:
    """All at once, so that a failure leaves the file as it was."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    for number, script in enumerate(_MIGRATIONS[version:], version + 1):
        for statement in script.read_text("utf-8").split(";\n"):
            database.execute(statement)
        if number == 1 and path.name == "board.sqlite":
            _take_over_shop(database, path.with_name("shop.json"))
        if number == 2:
            _take_over_board(database)
    database.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _take_over_shop(database: sqlite3.Connection, path: Path) -> None:
    """Release 0.2.0 saved only that. Its file stays."""
    with suppress(OSError, ValueError):
        if isinstance(shop := json.loads(path.read_bytes()), dict):
            database.execute("UPDATE boards SET board = ?", [json.dumps({"shop": shop})])


def _take_over_board(database: sqlite3.Connection) -> None:
    (text,) = database.execute("SELECT board FROM boards ORDER BY revision DESC").fetchone()
    if any((board := json.loads(text)).values()):
        from batchwright.record.takeover.board import take_over

        take_over(Writer(database, MIGRATION), board)
    for table in ("boards", "files", "plans"):
        database.execute(f"DROP TABLE {table}")
