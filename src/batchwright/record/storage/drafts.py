"""Text that a user has typed into a form and not yet sent. It is no part of the shop's state."""

import time
from collections.abc import Iterable, Mapping

from batchwright.record.state.state import State
from batchwright.record.storage.record import Record

_SECONDS_KEPT = 30 * 86_400
_KEEP = """INSERT INTO drafts VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET text = excluded.text, typed = excluded.typed WHERE excluded.typed >= typed"""


def typed_into(state: State, user: str, form: str) -> dict[str, str]:
    query = "SELECT field, text FROM drafts WHERE user = ? AND form = ? AND text NOT NULL"
    return dict(state.database.execute(query, [user, form]))


def keep(
    record: Record,
    user: str,
    form: str,
    fields: Mapping[str, str | None],
    typed: float | None = None,
) -> None:
    """None is the form's own text. Keystrokes may overtake each other, so each has its time."""
    if fields:
        with record.writing() as writer:
            rows = [(user, form, name, text, typed or time.time()) for name, text in fields.items()]
            writer.database.executemany(_KEEP, rows)


def forget(record: Record, user: str, form: str, fields: Iterable[str] | None = None) -> None:
    """These, or all."""
    with record.writing() as writer:
        names = typed_into(writer.state, user, form) if fields is None else fields
        query = "DELETE FROM drafts WHERE user = ? AND form = ? AND field = ?"
        writer.database.executemany(query, [(user, form, name) for name in names])
        writer.database.execute("DELETE FROM drafts WHERE typed < ?", [time.time() - _SECONDS_KEPT])
