"""Text that has been typed into a form and not yet sent. It is no part of the shop's state."""

import time
from collections.abc import Mapping

from batchwright.record.state.state import State
from batchwright.record.storage.record import Record

_SECONDS_KEPT = 30 * 86_400
_KEEP = """INSERT INTO drafts VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET text = excluded.text, typed = excluded.typed WHERE excluded.typed >= typed"""


def typed_into(state: State, form: str) -> dict[str, str]:
    return dict(state.database.execute("SELECT field, text FROM drafts WHERE form = ?", [form]))


def keep(record: Record, form: str, fields: Mapping[str, str], typed: float | None = None) -> None:
    """Keystrokes may overtake each other on their way, so each says when it was `typed`."""
    if fields:
        with record.writing() as writer:
            rows = [(form, name, text, typed or time.time()) for name, text in fields.items()]
            writer.database.executemany(_KEEP, rows)


def forget(record: Record, form: str, sent: Mapping[str, str] | None = None) -> None:
    """All of it, or what was `sent`. What another tab has typed since then stays."""
    with record.writing() as writer:
        typed = typed_into(writer.state, form)
        names = (n for n, text in typed.items() if sent is None or _is_sent(text, sent.get(n)))
        query = "DELETE FROM drafts WHERE form = ? AND field = ?"
        writer.database.executemany(query, [(form, name) for name in names])
        writer.database.execute("DELETE FROM drafts WHERE typed < ?", [time.time() - _SECONDS_KEPT])


def _is_sent(typed: str, sent: str | None) -> bool:
    """The last keystrokes may be yet to arrive."""
    return sent is None or sent.strip().startswith(typed.strip()) or typed.startswith(sent or "\0")
