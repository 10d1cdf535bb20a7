"""What is kept beside the events: tasks that wait to be taken up, and the files of imports."""

import hashlib
import sqlite3
import zlib
from typing import ClassVar, Self

from batchwright.model.errors import shown
from batchwright.record.errors import UnknownError
from batchwright.record.state.entities import Value

MOST_TASKS = 100  # of each kind; older ones are forgotten


class Task(Value):
    """An import, a solve or a quote."""

    noun: ClassVar[str]
    id: str = ""

    @classmethod
    def named(cls, database: sqlite3.Connection, key: str) -> Self:
        query = "SELECT task FROM tasks WHERE kind = ? AND id = ?"
        if (row := database.execute(query, [cls.noun, key]).fetchone()) is None:
            raise UnknownError(f"unknown_{cls.noun}", f"there is no {cls.noun} {shown(key)}")
        return cls.model_validate_json(row[0])

    @classmethod
    def newest(cls, database: sqlite3.Connection, count: int = MOST_TASKS) -> list[Self]:
        query = "SELECT task FROM tasks WHERE kind = ? ORDER BY id DESC LIMIT ?"
        rows = database.execute(query, [cls.noun, count])
        return [cls.model_validate_json(text) for (text,) in rows]

    def saved(self, database: sqlite3.Connection) -> Self:
        """A new one gets its id."""
        task = self
        if not self.id:
            added = database.execute("INSERT INTO tasks (kind, task) VALUES (?, '{}')", [self.noun])
            task = self.replace(id=str(added.lastrowid))
            older = "SELECT id FROM tasks WHERE kind = ? ORDER BY id DESC LIMIT -1 OFFSET ?"
            database.execute(f"DELETE FROM tasks WHERE id IN ({older})", [self.noun, MOST_TASKS])
        database.execute(
            "UPDATE tasks SET task = ? WHERE id = ?", [task.model_dump_json(), task.id]
        )
        return task


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def add_upload(database: sqlite3.Connection, data: bytes) -> str:
    """Those that were never applied go with their imports."""
    wanted = "SELECT digest FROM tasks WHERE kind = 'import'"
    database.execute(f"DELETE FROM uploads WHERE NOT is_applied AND digest NOT IN ({wanted})")
    row = digest_of(data), zlib.compress(data, 1)
    database.execute("INSERT OR IGNORE INTO uploads VALUES (?, 0, ?)", row)
    return row[0]


def keep_upload(database: sqlite3.Connection, digest: str) -> None:
    database.execute("UPDATE uploads SET is_applied = 1 WHERE digest = ?", [digest])


def upload(database: sqlite3.Connection, digest: str) -> bytes:
    query = "SELECT data FROM uploads WHERE digest = ?"
    return zlib.decompress(database.execute(query, [digest]).fetchone()[0])
