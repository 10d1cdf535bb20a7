"""The orders as rows, to sort, filter and search by any column."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from batchwright.record.outlook import Outlook, Prospect
from batchwright.record.times import SECOND, parsed
from batchwright.web.pages import words
from batchwright.web.pages.visits import Visit

OWN_COLUMNS = {
    "id": "Order",
    "state": "State",
    "step": "Next step",
    "due": "Due",
    "promised": "Promised",
    "end": "End",
    "late": "Late by",
}
OF_THE_LIST = "list "  # and a header, is the key of one of its columns
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)(?![.\d])")
_CLOSED = """
    SELECT id, state, "end", json_extract(entity, '$.cells', '$.work.due', '$.promised')
    FROM order_states JOIN orders USING (id) WHERE state = ?"""


class Row:
    """Texts are made only when they are wanted, since a year has many orders."""

    def __init__(self, visit: Visit, cells: Mapping[str, str], **values: Any) -> None:
        self._visit, self.cells, self.values = visit, cells, values
        self.id: str = values["id"]

    def text(self, key: str) -> str:
        if key.startswith(OF_THE_LIST):
            return self.cells.get(key.removeprefix(OF_THE_LIST), "")
        if not (value := self.values.get(key)) or isinstance(value, str):
            return value or ""
        if key == "late":
            return words.span(value)
        return (words.due if key == "due" else words.when)(value, self._visit.now, self._visit.zone)

    @cached_property
    def _plain_text(self) -> str:
        own = (value for value in self.values.values() if isinstance(value, str))
        return "\n".join([*own, *self.cells.values()]).casefold()

    def has(self, word: str) -> bool:
        return word in self._plain_text

    def rank(self, key: str) -> tuple[Any, ...]:
        """Numbers within text count by their value."""
        if (value := self.values.get(key)) and not isinstance(value, str):
            return (value.timestamp() if isinstance(value, datetime) else value // SECOND,)
        parts = re.split(r"(\d+(?:\.\d+)?)", self.text(key).casefold())
        return tuple(float(part) if at % 2 else part for at, part in enumerate(parts))


def state_words(prospect: Prospect) -> str:
    if prospect.state != "open":
        return {"held": "on hold"}.get(prospect.state, prospect.state)
    if any(load.state == "running" for load in prospect.loads):
        return "running"
    return "turned away" if prospect.is_rejected else "planned" if prospect.end else "not planned"


def open_rows(visit: Visit, outlook: Outlook) -> list[Row]:
    return [
        Row(
            visit,
            own.order.cells,
            id=key,
            state=state_words(own),
            step=next((way.steps_left[0].name for way in own.ways if way.steps_left), ""),
            due=own.order.due,
            promised=own.order.promised,
            end=own.end,
            late=own.lateness,
        )
        for key, own in outlook.prospects.items()
    ]


def closed_rows(visit: Visit, which: str) -> list[Row]:
    rows = []
    for key, state, ended, fields in visit.state.database.execute(_CLOSED, [which]):
        cells, *times = json.loads(fields)
        due, promised, end = (own and parsed(own) for own in (*times, ended))
        due = due or promised
        late = end - due if end and due and end > due else None
        values = {"id": key, "state": state, "due": due, "promised": promised, "end": end}
        rows.append(Row(visit, cells or {}, late=late, **values))
    return rows


def matching(rows: Sequence[Row], wanted: str) -> list[Row]:
    """Those that have each of its words somewhere."""
    parts = wanted.casefold().split()
    return [row for row in rows if all(map(row.has, parts))]


def filtered(rows: Sequence[Row], key: str, wanted: str) -> list[Row]:
    """By text that the column has in it; by > or < and a number; or with * by having any."""
    sign, number = wanted[:1], _NUMBER.fullmatch(wanted[1:].strip())
    if sign in ("<", ">") and number:
        found = ((row, _NUMBER.match(row.text(key))) for row in rows)
        way = 1 if sign == ">" else -1
        return [row for row, own in found if own and way * (float(own[1]) - float(number[1])) > 0]
    if wanted == "*":
        return [row for row in rows if row.text(key)]
    return [row for row in rows if wanted.casefold() in row.text(key).casefold()]


def in_order(rows: Sequence[Row], key: str, is_falling: bool) -> list[Row]:
    """Blanks come last, either way."""
    is_filled = [bool(row.values.get(key) if key in OWN_COLUMNS else row.text(key)) for row in rows]
    filled = [row for row, own in zip(rows, is_filled, strict=True) if own]
    filled.sort(key=lambda row: row.rank(key), reverse=is_falling)
    return filled + [row for row, own in zip(rows, is_filled, strict=True) if not own]
