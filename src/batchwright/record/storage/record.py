"""The record in its file, with the one way to write to it."""

import json
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError
from batchwright.record.events import Event
from batchwright.record.rules.applying import apply
from batchwright.record.state.entities import Counter
from batchwright.record.state.state import State, packed, text_of
from batchwright.record.storage.database import transaction
from batchwright.record.storage.lookups import update_lookups
from batchwright.record.storage.mentions import begun_loads, mentions
from batchwright.record.times import clock_time

Json = dict[str, Any]
Prepared = TypeVar("Prepared")
Outcome = TypeVar("Outcome")
_writing = threading.Lock()  # SQLite would keep threads apart too, but by sleeping
_TRIES_WITHOUT_THE_LOCK = 3


@cache
def _events() -> TypeAdapter[Event]:
    return TypeAdapter(Event)


def _body(event: Event) -> bytes:
    return event.model_dump_json(exclude_none=True).encode()


def event_in(body: bytes) -> Event:
    return _events().validate_json(zlib.decompress(body))


def new_id(kind: str) -> str:
    """For an event that the record makes itself."""
    return f"{kind}-{secrets.token_hex(8)}"


def state_in(database: sqlite3.Connection) -> State:
    return State(database, database.execute("SELECT max(number) FROM events").fetchone()[0] or 0)


class Writer:
    def __init__(self, database: sqlite3.Connection, by: str) -> None:
        self.database, self.state, self._by = database, state_in(database), by

    def add(self, event: Event) -> Json:
        """Gives the event as lists show it. One that is there already changes nothing."""
        event = event.in_utc(self.state.zone)
        query = "SELECT body, answer FROM events WHERE id = ?"
        if row := self.database.execute(query, [event.id]).fetchone():
            if event_in(row[0]) != event:
                fault = f"another event has the id {shown(event.id)}; give each one its own"
                raise ConflictError("id_in_use", fault, event=event.id)
            return dict(json.loads(row[1]))
        after = apply(self.state, event)
        answer = json.dumps(event.outline(after.zone) | self._stamp(after))
        before = {
            kind: {key: after.stored(kind, key) for key in own}
            for kind, own in after.changes.items()
            if kind is not Counter
        }
        values = (
            after.number,
            event.id,
            event.type,
            answer,
            zlib.compress(_body(event)),
            packed(before),
        )
        self.database.execute("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)", values)
        self._save(after)
        self.database.executemany(
            "INSERT INTO mentions VALUES (?, ?, ?)",
            [(subject, after.number, detail) for subject, detail in mentions(after).items()],
        )
        self.state = State(self.database, after.number)
        return dict(json.loads(answer))

    def _stamp(self, after: State) -> Json:
        return {
            "number": after.number,
            "by": self._by,
            "recorded": clock_time(UTC).astimezone(after.zone).isoformat(),
            "loads": [load.id for load in begun_loads(after)],
        }

    def _save(self, after: State) -> None:
        update_lookups(after)
        for kind, own in after.changes.items():
            self.database.executemany(
                f"INSERT OR REPLACE INTO {kind.table} (id, event, entity) VALUES (?, ?, ?)",
                [(key, event, text_of(entity)) for key, (event, entity) in own.items()],
            )


@dataclass(frozen=True)
class Record:
    """`open_record` makes the file, or brings it up to date."""

    path: Path

    @contextmanager
    def reading(self) -> Iterator[State]:
        with transaction(self.path, writes=False) as database:
            yield state_in(database)

    @contextmanager
    def writing(self, by: str = "") -> Iterator[Writer]:
        """All that is added is kept, or none of it."""
        with _writing, transaction(self.path, writes=True) as database:
            yield Writer(database, by)

    def prepared(
        self,
        by: str,
        prepare: Callable[[State], Prepared],
        write: Callable[[Writer, Prepared], Outcome],
    ) -> Outcome:
        """For slow work, during which the floor can report. If it does, the work is done again."""
        for _ in range(_TRIES_WITHOUT_THE_LOCK):
            with self.reading() as state:
                prepared = prepare(state)
            with self.writing(by) as writer:
                if writer.state.number == state.number:
                    return write(writer, prepared)
        with self.writing(by) as writer:
            return write(writer, prepare(writer.state))
