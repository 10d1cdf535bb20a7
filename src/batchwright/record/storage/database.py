"""The SQLite file. Readers never wait, and a commit is on the disk before it is confirmed."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from batchwright.record.errors import StorageError

OWNER_ONLY = 0o600
_SECONDS_WAITED = 30  # for another process that is writing


def usual_path() -> Path:
    chosen = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    return Path(chosen or os.path.expanduser("~/.local/state"), "batchwright", "board.sqlite")  # noqa: PTH111


@contextmanager
def naming_failures(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        if isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError):
            raise
        cause = getattr(error, "strerror", None) or error
        raise StorageError("storage", f"{path} cannot be used: {cause}") from None


def connect(path: Path, timeout: float = _SECONDS_WAITED) -> sqlite3.Connection:
    """To a file that exists."""
    address = f"{path.absolute().as_uri()}?mode=rw"
    database = sqlite3.connect(address, timeout, uri=True, isolation_level=None)
    try:
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("PRAGMA fullfsync = ON")  # without which macOS only says that it has
    except sqlite3.Error:
        database.close()
        raise
    return database


@contextmanager
def transaction(path: Path, writes: bool) -> Iterator[sqlite3.Connection]:
    """It sees the file as of one moment. If it ends with an error, it leaves no trace."""
    with naming_failures(path), closing(connect(path)) as database:
        database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
        yield database
        database.execute("COMMIT")


@contextmanager
def held_open(path: Path) -> Iterator[None]:
    """Meanwhile no backup can be restored over it. Afterwards the one file holds everything."""
    with closing(connect(path, timeout=0.5)) as database:
        database.execute("SELECT count(*) FROM sqlite_master").fetchall()
        yield
        with suppress(sqlite3.Error):
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def copy(source: Path, target: Path) -> None:
    """As of one moment, even during writes. The copy is one file, whole or not there at all."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
    with naming_failures(target):
        try:
            draft.touch(OWNER_ONLY)
            with naming_failures(source), closing(connect(source)) as original:
                original.execute("SELECT 1 FROM sqlite_master")
                with naming_failures(target), closing(connect(draft)) as database:
                    original.backup(database)
                    database.execute("PRAGMA journal_mode = DELETE")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def unused_name(path: Path, label: str) -> Path:
    """Beside it, as in board.before-restore.sqlite."""
    names = (f"{path.stem}.{label}{f'-{n}' * (n > 1)}{path.suffix}" for n in range(1, 10**6))
    return next(own for own in map(path.with_name, names) if not own.exists())
