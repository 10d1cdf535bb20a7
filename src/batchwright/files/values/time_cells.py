"""Turning a column of durations, releases or due dates into the instance's own time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

from batchwright.files.formats.grid import Formatted, as_text, filled, is_blank
from batchwright.files.tables.headers import Header
from batchwright.files.tables.vocabulary import DATE_WORDS
from batchwright.files.values import times
from batchwright.files.values.cells import NOTHING, CellReader
from batchwright.files.values.numerals import parse_amount
from batchwright.model.clock import SECONDS_IN, UNIT_OF, Clock
from batchwright.model.errors import InputError, shown

MOMENTS = ("release", "due")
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


def is_time_field(name: str) -> bool:
    spans = ("duration", "durations", "max_duration", "setup", "run_time", "min_wait", "max_wait")
    return name.partition(".")[0] in (*spans, "steps", *MOMENTS)


@dataclass
class Calendar:
    """What all times of one reading share. The first dated releases set `start` if it is unset."""

    unit: str
    unit_is_chosen: bool = False
    date_order: str | None = None
    start: datetime | None = None
    start_is_chosen: bool = False
    starts_by_the_clock: bool = False  # as in --start 06:00, so other such times are of that day

    def since_start(self, moment: datetime) -> Fraction:
        if self.start is None:
            raise ValueError("is a date, so time 0 needs one too: give --start")
        return Clock(self.start, self.unit).time(moment)

    def span(self, cell: object, unit: str, numbers: CellReader, mark: str | None) -> Fraction:
        """A length of time; a bare number counts `unit`s."""
        seconds = times.span_seconds(
            cell, lambda text: parse_amount(text, mark, numbers.dot_is_decimal)[0]
        )
        if seconds is None:
            value, label = numbers.number(cell, mark)
            if label and label not in UNIT_OF:
                said = f"{as_text(cell)} {label}" if isinstance(cell, Formatted) else cell
                raise ValueError(f"{shown(said)} is not a number or a length of time")
            seconds = value * SECONDS_IN[UNIT_OF.get(label, unit)]
        return seconds / SECONDS_IN[self.unit]


@dataclass
class TimeColumn:
    name: str
    header: Header
    cells: Sequence[Any]
    calendar: Calendar
    numbers: CellReader
    times_of_day: Sequence[Any] | None = None  # from the column beside the dates
    notation: str = field(init=False, default="")

    def read(self) -> tuple[Any, str]:
        """The values, and the unit or notation that they were read in."""
        unit = self.header.unit
        self.notation = _SAME_NOTATION.get(unit, unit)
        if (
            unit not in UNIT_OF
            and self.notation not in NOTATIONS
            and not _DESCRIPTIVE.fullmatch(unit)
        ):
            raise InputError(
                f"the {self.name} column is in {shown(unit)}, which is no time unit; "
                f"say what it counts with --unit {self.name}=UNIT: "
                f"{', '.join([*SECONDS_IN, *NOTATIONS[:4]])}"
            )
        if unit not in UNIT_OF and self.notation not in NOTATIONS:
            self.notation = self._evident_notation()
        counts = UNIT_OF.get(unit, self.calendar.unit)
        bare = counts == self.calendar.unit and self.notation not in NOTATIONS
        if bare and (values := self.numbers.plain_numbers(self.cells)) is not None:
            return values, counts
        mark = self.numbers.mark(self.cells)
        values = self.numbers.each(self.name, self.cells, lambda c: self._value(c, counts, mark))
        if any(isinstance(value, datetime) for value in values):
            return self._from_start(self._with_times_of_day(values)), "dates"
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
            if self.name in MOMENTS and not self.calendar.unit_is_chosen:
                return "hh.mm"
            if not self.calendar.unit_is_chosen:
                raise self._doubt("hh.mm", f"hours and minutes, such as {dotted[0]}")
        if self.name not in MOMENTS:
            padded = all_are(r"\d\d[0-5]\d") and all(text[0] == "0" for text in texts)
            if padded and max(texts) >= "0100" and not self.calendar.unit_is_chosen:
                raise self._doubt("hhmm", f"hours and minutes, such as {max(texts)}")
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
                raise self._doubt(notation, what)
        return ""

    def _doubt(self, notation: str, what: str) -> InputError:
        return InputError(
            f"the {self.name} column looks like {what}. If so, say --unit "
            f"{self.name}={notation}; if they are plain times, --unit {self.name}=hours"
        )

    def _value(self, cell: Any, counts: str, mark: str | None) -> Fraction | datetime | None:
        if self.name != "duration" and str(cell).lower() in NOTHING:
            return None
        if isinstance(cell, Formatted) and ":" in cell.text:  # 130 was typed, and 01:30 is shown
            cell = cell.text
        if self.name in MOMENTS:
            cell = times.from_number(cell, self.notation)
            if times.looks_like_date(cell):
                moment = times.parse_date(cell, self.calendar.date_order)
                whole_day = self.name == "due" and not times.has_time_of_day(cell)
                return moment + timedelta(days=whole_day and self.times_of_day is None)
        cell = times.in_notation(cell, self.notation)
        if self.name in MOMENTS and (since_midnight := times.clock_time(cell)) is not None:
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
                raise ValueError(
                    f"{shown(str(cell))} may be a time of day or a delay; add the date, or say "
                    f"--unit {self.name}=clock or --unit {self.name}=h:mm"
                )
        in_minutes = UNIT_OF.get(self.header.unit) in ("minutes", "seconds")
        if in_minutes and isinstance(cell, str) and cell.count(":") == 1:
            raise ValueError(
                f"{shown(cell)} may be h:mm or m:ss; say --unit {self.name}=h:mm or "
                f"--unit {self.name}=mm:ss"
            )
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

    def _from_start(self, values: list[Any]) -> list[Any]:
        calendar = self.calendar
        dates = [value for value in values if isinstance(value, datetime)]
        if self.name == "release" and calendar.start is None:
            calendar.start = min(
                d for d in dates if (d.tzinfo is None) == (dates[0].tzinfo is None)
            )
        for position, value in enumerate(values):
            try:
                if isinstance(value, datetime):
                    since = calendar.since_start(value)
                    values[position] = since if self.name == "due" else max(Fraction(), since)
                elif value and not calendar.start_is_chosen:
                    raise ValueError(
                        "is a number among dates; give --start to say what it counts from"
                    )
            except ValueError as error:
                values[position], self.numbers.faults[position, self.name] = None, str(error)
        return values
