"""The events in words."""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from batchwright.model.wording import figure, listed
from batchwright.record.rules.correcting import FOR_GOOD
from batchwright.record.state.entities import Undoing
from batchwright.record.state.state import State
from batchwright.record.times import instant
from batchwright.record.views import event_named

Json = dict[str, Any]
_RECENT, _MOST_OF_ONE_USER = 1_000, 100  # events
_TABLES = {"orders": "list", "routes": "routing table", "people": "table of people"}
_ORIGINS = {
    "solve": "A new plan was put in use.",
    "plan": "An earlier plan was put in use again.",
    "quote": "The plan took in a promised order.",
    "move": "Moved by hand, and pinned.",
    "new": "The plan's times were brought up to date.",
}


class Entry(NamedTuple):
    number: int
    id: str
    type: str
    recorded: datetime
    words: str
    is_undone: bool
    event: Json

    @property
    def can_be_undone(self) -> bool:
        return not self.is_undone and self.type not in FOR_GOOD


def entries_numbered(state: State, numbers: Sequence[int]) -> list[Entry]:
    query = "SELECT answer, '' FROM events WHERE number IN (SELECT value FROM json_each(?))"
    return _entries(state, f"{query} ORDER BY number", [json.dumps(numbers)])


def entries_before(state: State, number: int, count: int, kind: str | None = None) -> list[Entry]:
    """The newest first."""
    query = f"SELECT answer, '' FROM events WHERE number < ? {'AND type = ?' * bool(kind)}"
    values = [number, *filter(None, [kind]), count]
    return _entries(state, f"{query} ORDER BY number DESC LIMIT ?", values)


def latest_reports_by(state: State, name: str, kinds: Sequence[str]) -> Iterator[Entry]:
    """The newest first, among the shop's last events."""
    query = """SELECT answer FROM events WHERE number > ? AND json_extract(answer, '$.by') = ?
        AND type IN (SELECT value FROM json_each(?)) ORDER BY number DESC LIMIT ?"""
    values = [state.number - _RECENT, name, json.dumps(kinds), _MOST_OF_ONE_USER]
    rows = state.database.execute(query, values).fetchall()
    return (entry_of(state, json.loads(text)) for (text,) in rows)


def entries_about(state: State, subject: str) -> list[Entry]:
    query = "SELECT answer, detail FROM mentions JOIN events ON number = event WHERE subject = ?"
    return _entries(state, f"{query} ORDER BY event DESC", [subject])


def _entries(state: State, query: str, values: Sequence[object]) -> list[Entry]:
    rows = state.database.execute(query, values).fetchall()
    return [entry_of(state, json.loads(text), detail) for text, detail in rows]


def entry_of(state: State, event: Json, detail: str = "") -> Entry:
    """The `detail` stands in for its note."""
    words = " ".join(filter(None, [_Words(state, event).text(), detail or event.get("note")]))
    recorded, is_undone = datetime.fromisoformat(event["recorded"]), state.get(Undoing, event["id"])
    return Entry(
        event["number"], event["id"], event["type"], recorded, words, bool(is_undone), event
    )


class _Words:
    def __init__(self, state: State, event: Json) -> None:
        self._state, self._event = state, event

    def _time(self, name: str) -> str:
        moment = instant(datetime.fromisoformat(self._event[name]), self._state.zone)
        return self._state.spoken(moment)

    def text(self) -> str:
        own, time = self._event, self._time
        load, order = f"Load {own.get('load')}", own.get("order")
        texts: dict[str, Callable[[], str]] = {
            "started": lambda: f"Load {listed(own['loads'])} started {time('at')}.",
            "finished": lambda: f"{load} finished {time('at')}{self._scrap()}.",
            "delayed": lambda: f"{load} is expected to end {time('until')}.",
            "aborted": lambda: f"{load} was aborted {time('at')}.",
            "corrected": lambda: f"{load} was corrected: {self._correction()}.",
            "as_planned": lambda: f"Until {time('until')}, {self._as_planned()}.",
            "down": lambda: self._out(own["machine"], "down"),
            "absent": lambda: self._out(
                f"{own.get('count')} of " * ("count" in own) + own["person"], "away"
            ),
            "held": lambda: f"{order} was put on hold.",
            "released": lambda: f"{order} was released.",
            "cancelled": lambda: f"{order} was cancelled.",
            "rework": lambda: f"{order} was sent back to {own.get('step') or 'be done again'}.",
            "pinned": lambda: f"Pinned: {listed(list(map(_member, own['jobs'])))}.",
            "unpinned": lambda: "A pin was taken off.",
            "undone": self._undone,
            "shop_changed": lambda: "The shop was changed.",
            "imported": lambda: (
                f"The {_TABLES.get(own['kind'], own['kind'])} {own['name']} was imported."
            ),
            "edited": lambda: f"{order} was edited.",
            "cleared": lambda: "The shop was started afresh.",
            "promised": lambda: f"{order} was promised for {time('end')}.",
            "adopted": lambda: _ORIGINS.get(own["origin"].split()[0], _ORIGINS["solve"]),
            "taken_over": lambda: "The work of an earlier release was taken over.",
            "restored": lambda: "A backup was restored.",
        }
        return texts[own["type"]]()

    def _scrap(self) -> str:
        amounts = [f"{figure(n)} of {name}" for name, n in self._event.get("scrap", {}).items()]
        return f", with scrap: {listed(amounts)}" * bool(amounts)

    def _correction(self) -> str:
        own = self._event
        words = [f"it {key}ed {self._time(key)}" for key in ("start", "end") if key in own]
        return listed(words + ([f"it was {own['state']}"] if "state" in own else []))

    def _as_planned(self) -> str:
        loads = self._event["loads"]
        return f"these ran as planned: {listed(loads)}" if loads else "no load can have run"

    def _out(self, who: str, state: str) -> str:
        own, verb = self._event, "are" if self._event.get("count", 1) > 1 else "is"
        if own.get("until") == own["from"]:
            return f"{who} {verb} not {state} {self._time('from')} after all."
        until = self._time("until") if "until" in own else "further notice"
        return f"{who} {verb} {state} from {self._time('from')} until {until}."

    def _undone(self) -> str:
        other = event_named(self._state, self._event["event"])
        return f"Undone: {entry_of(self._state, other).words if other else ''}"


def _member(member: Json | str) -> str:
    return member if isinstance(member, str) else member["id"]
