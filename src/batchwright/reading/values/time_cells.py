"""Turning a column of durations, releases or due dates into the instance's own time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import cache
from typing import Any

from batchwright.model.clock import SECONDS_IN, UNIT_OF
from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.reading.findings import Doubt
from batchwright.reading.formats.grid import Formatted, as_text, filled, is_blank
from batchwright.reading.tables.headers import Header
from batchwright.reading.tables.vocabulary import DATE_WORDS
from batchwright.reading.values import times
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.cells import NOTHING, CellReader

# What `--unit` takes for a time, beside the units themselves.
NOTATIONS = ("h:mm", "mm:ss", "hh.mm", "hhmm", "clock", "date", "yymmdd", "unix")
_SAME_NOTATION = {
    "h.mm": "hh.mm",
    "hh,mm": "hh.mm",
    "h,mm": "hh.mm",
    "hmm": "hhmm",
    "h.min": "hh.mm",
    "h,min": "hh.mm",
    "std.min": "hh.mm",
    "h:min": "h:mm",
    "m:ss": "mm:ss",
}
_DESCRIPTIVE = re.compile(r"[\[\]dhmystj:./ -]{4,}|utc|local|optional|required|time|datum|")


@dataclass
class TimeColumn:
    name: str
    header: Header
    cells: Sequence[Any]
    calendar: Calendar
    numbers: CellReader
    is_moment: bool = False
    times_of_day: Sequence[Any] | None = None  # from the column beside the dates
    notation: str = field(init=False, default="")

    def read(self, needs_unit: bool = False) -> tuple[Any, str]:
        """The values, and the unit or notation that they were read in. Dates stay dates."""
        unit = self.header.unit
        self.notation = _SAME_NOTATION.get(unit, unit)
        is_known = unit in UNIT_OF or self.notation in NOTATIONS or _DESCRIPTIVE.fullmatch(unit)
        if needs_unit and not is_known:
            units = dict.fromkeys([self.calendar.unit, *SECONDS_IN])
            raise self._doubt(f"{shown(unit)} is no time unit. What does it count?", *units)
        if unit not in UNIT_OF and self.notation not in NOTATIONS:
            self.notation = self._evident_notation()
        counts = UNIT_OF.get(unit, self.calendar.unit)
        bare = counts == self.calendar.unit and self.notation not in NOTATIONS
        if bare and (values := self.numbers.plain_numbers(self.cells)) is not None:
            return values, counts
        mark = self.numbers.mark(self.cells)
        values = self.numbers.each(self.name, self.cells, lambda c: self._value(c, counts, mark))
        if any(isinstance(value, datetime) for value in values):
            return self._with_times_of_day(values), "dates"
        sample = filled(self.cells)
        own = any(getattr(c, "unit", "") or re.search("[:a-z]", str(c)) for c in sample)
        return (
            values,
            self.notation if self.notation in NOTATIONS else "as written" if own else counts,
        )

    def _evident_notation(self) -> str:
        """Dates and times of day that look like plain numbers."""
        texts = [
            as_text(cell) for cell in filled(self.cells, 500) if str(cell).lower() not in NOTHING
        ]

        def all_are(pattern: str) -> bool:
            return bool(texts) and all(re.fullmatch(pattern, text) for text in texts)

        dotted = [text for text in texts if text[3:] != "00"] if all_are(r"\d\d[.,][0-5]\d") else []
        if dotted and max(texts) < "24.01" and any(re.match("0[1-9]|00", text) for text in texts):
            if self.is_moment and not self.calendar.unit_is_chosen:
                return "hh.mm"
            if not self.calendar.unit_is_chosen:
                raise self._looks_like(f"hours and minutes, such as {dotted[0]}", "hh.mm")
        if not self.is_moment:
            padded = all_are(r"\d\d[0-5]\d") and all(text[0] == "0" for text in texts)
            if padded and max(texts) >= "0100" and not self.calendar.unit_is_chosen:
                raise self._looks_like(f"hours and minutes, such as {max(texts)}", "hhmm")
            return ""
        if all_are(times.COMPACT_DATE):
            return "date"
        if all_are(r"([01]\d|2[0-4])[0-5]\d") and any(re.match("0[1-9]|0000", t) for t in texts):
            return "hhmm" if max(texts) >= "0100" else ""
        called_date = bool(set(self.header.words) & DATE_WORDS)
        serial = all_are(times.DAY_NUMBER)
        if serial and called_date and not self.calendar.unit_is_chosen:
            return "date"
        quarters = all_are(r"0|([5-9]|1\d|2[0-3])(00|15|30|45)") and not all_are(r"0|\d+00")
        doubts = {
            "date": (serial, "a spreadsheet's day numbers"),
            "yymmdd": (all_are(r"[23]\d(0[1-9]|1[0-2])[0-3]\d"), "dates without their century"),
            "unix": (all_are(r"1[4-9]\d{8}(\.\d+)?"), "Unix time stamps"),
            "hhmm": (
                quarters and len(set(texts)) > 1,
                f"times of day such as {max(texts or [''])}",
            ),
        }
        for notation, (suspected, what) in doubts.items():
            if suspected and not self.calendar.unit_is_chosen:
                raise self._looks_like(what, notation)
        return ""

    def _looks_like(self, what: str, notation: str) -> Doubt:
        return self._doubt(f"it looks like {what}.", notation, self.calendar.unit)

    def _doubt(self, text: str, *units: str) -> Doubt:
        choices = (Choice(f"read it as {unit}", {"units": {self.name: unit}}) for unit in units)
        return Doubt("unit", text, *choices)

    def _value(self, cell: Any, counts: str, mark: str | None) -> Fraction | datetime | None:
        if self.name != "duration" and str(cell).lower() in NOTHING:
            return None
        if isinstance(cell, Formatted) and ":" in cell.text:  # 130 was typed, and 01:30 is shown
            cell = cell.text
        if self.is_moment:
            cell = times.from_number(cell, self.notation)
            if times.looks_like_date(cell):
                moment = times.parse_date(cell, self.calendar.date_order)
                whole_day = self.name == "due" and not times.has_time_of_day(cell)
                return moment + timedelta(days=whole_day and self.times_of_day is None)
        cell = times.in_notation(cell, self.notation)
        if self.is_moment and (since_midnight := times.clock_time(cell)) is not None:
            start = self.calendar.start
            if start is None or start.time() == time():
                cell = since_midnight
            elif (
                self.notation == "clock"
                or self.calendar.starts_by_the_clock
                or re.search("[ap]m", str(cell).lower())
            ):
                return datetime.combine(start, time(), start.tzinfo) + since_midnight
            elif self.notation != "h:mm" and self.header.unit not in UNIT_OF:
                text = f"{shown(str(cell))} may be a time of day or a delay."
                raise self._doubt(text, "clock", "h:mm")
        if self.is_moment and isinstance(cell, str) and not re.search(r"\d", cell):
            raise ValueError(f"{shown(cell)} is not a date, and not a number")
        in_minutes = UNIT_OF.get(self.header.unit) in ("minutes", "seconds")
        if in_minutes and isinstance(cell, str) and cell.count(":") == 1:
            raise self._doubt(f"{shown(cell)} may be h:mm or m:ss.", "mm:ss", "h:mm")
        return self.calendar.span(cell, counts, self.numbers, mark)

    def _with_times_of_day(self, values: list[Any]) -> list[Any]:
        for position, cell in enumerate(self.times_of_day or ()):
            if not isinstance(values[position], datetime):
                if not is_blank(cell):
                    self.numbers.faults.setdefault((position, self.name), "has a time but no date")
            elif is_blank(cell):
                values[position] += timedelta(days=self.name == "due")
            elif (since_midnight := times.time_of_day(cell)) is not None:
                values[position] += since_midnight
            else:
                fault = f"{shown(getattr(cell, 'fault', cell))} beside it is not a time of day"
                self.numbers.faults[position, self.name] = fault
        return values


def since_start(name: str, values: list[Any], calendar: Calendar, numbers: CellReader) -> None:
    """Turns the dates among the values into times."""
    time_of = cache(calendar.clock.time)
    for position, value in enumerate(values):
        if isinstance(value, datetime):
            values[position] = time_of(value)
        elif value and not calendar.start_is_chosen:
            fault = "is a number among dates; give --start to say what it counts from"
            values[position], numbers.faults[position, name] = None, fault
