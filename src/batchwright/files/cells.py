"""Turning a column of cells into values, with a fault for each cell that will not turn."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from fractions import Fraction
from typing import Any

import numpy as np

from batchwright.files.grid import BrokenCell, as_text, is_blank, tidy
from batchwright.files.numerals import evident_mark, parse_amount
from batchwright.files.times import (
    is_clock_time,
    look_like_day_numbers,
    looks_like_date,
    parse_date,
    span_seconds,
)
from batchwright.model.clock import SECONDS_IN, UNIT_OF, Clock
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import to_fraction

_NOTHING = {"null", "none", "n/a", "na", "\\n"}
_ERROR = re.compile(r"#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|NAME)[!?])")
_GRAMS = {"g": 1, "kg": 1000, "t": 10**6, "lb": Fraction("453.59237"), "lbs": Fraction("453.59237")}
_SAME_UNIT = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥"}
_MULTIPLIERS = {"k", "m", "mn", "mio", "bn", "e", "x"}
_TIME_FORMAT = re.compile(r"[\[\]dhmys:./ -]{4,}|utc|local|optional|required|")


@dataclass
class CellReader:
    """What is known about how one table writes its numbers and times."""

    time_unit: str
    chosen_mark: str | None = None
    table_mark: str | None = None
    dot_is_decimal: bool = True
    date_order: str | None = None
    start: datetime | None = None
    unit_is_chosen: bool = False
    faults: dict[tuple[int, str], str] = field(default_factory=dict)

    def labels(self, name: str, cells: Sequence[Any]) -> list[str | None]:
        def label(cell: object) -> str | None:
            if _ERROR.fullmatch(text := as_text(cell)):
                raise ValueError(f"holds the error {text}")
            return text or None

        if set(map(type, cells)) == {str} and re.fullmatch(r"[\w.|-]*", text := "|".join(cells)):
            # Fresh copies lie side by side in memory, and let the file's rows be freed.
            fresh = text.split("|")
            return [cell or None for cell in (fresh if len(fresh) == len(cells) else cells)]
        return self._each(name, cells, label)

    def amounts(self, name: str, cells: Sequence[Any], header_unit: str) -> Any:
        """Sizes, penalties or quantities. Weights convert to the header's unit."""
        if (values := self._plain_numbers(cells)) is not None:
            return values
        mark = self._mark(cells)
        parsed = self._each(name, cells, lambda cell: self._amount(name, cell, mark))
        units = Counter(unit for _, unit in filter(None, parsed) if unit)
        usual = (
            header_unit if header_unit in _GRAMS else max(units, key=units.__getitem__, default="")
        )
        values = []
        for position, (value, unit) in enumerate(item or (None, "") for item in parsed):
            if value is not None and unit in _GRAMS and header_unit in _GRAMS:
                value = value * _GRAMS[unit] / _GRAMS[header_unit]
            elif unit and unit != usual:
                self.faults[position, name] = f"is in {unit}, but the column is in {usual}"
            values.append(value)
        return values

    def times(self, name: str, cells: Sequence[Any], header_unit: str) -> Any:
        """Durations or releases, in the instance's time unit. Dates set `start` if it is unset."""
        if header_unit not in UNIT_OF and not _TIME_FORMAT.fullmatch(header_unit):
            raise InputError(f"the {name} column is in {shown(header_unit)}, which is no time unit")
        unit_is_stated = self.unit_is_chosen or header_unit in UNIT_OF
        if name == "release" and not unit_is_stated and look_like_day_numbers(cells):
            raise InputError(
                "the releases look like a spreadsheet's day numbers; format that column as dates, "
                "or give --time-unit if they are plain times"
            )
        unit = UNIT_OF.get(header_unit, self.time_unit)
        if unit == self.time_unit and (values := self._plain_numbers(cells)) is not None:
            return values
        mark = self._mark(cells)

        def read(cell: object) -> Fraction | datetime | None:
            if name == "release" and str(cell).lower() in _NOTHING:
                return None
            if name == "release" and looks_like_date(cell):
                return parse_date(cell, self.date_order)
            if is_clock_time(cell):
                self._check_clock_time(name, cell, header_unit)
            return self.span(cell, unit, mark)

        return self._from_start(name, self._each(name, cells, read))

    def span(self, cell: object, unit: str, mark: str | None = None) -> Fraction:
        """A length of time; a bare number counts `unit`s."""
        seconds = span_seconds(cell, lambda text: parse_amount(text, mark, self.dot_is_decimal)[0])
        if seconds is None:
            value, label = self._number(cell, mark)
            if label and label not in UNIT_OF:
                raise ValueError(f"{shown(cell)} is not a number or a length of time")
            seconds = value * SECONDS_IN[UNIT_OF.get(label, unit)]
        return seconds / SECONDS_IN[self.time_unit]

    def since_start(self, moment: datetime) -> Fraction:
        if self.start is None:
            raise ValueError("is a date, so time 0 needs one too: give --start")
        if (moment.tzinfo is None) != (self.start.tzinfo is None):
            raise ValueError("dates with and without a UTC offset are mixed, --start included")
        return Clock(self.start, self.time_unit).time(moment)

    def _check_clock_time(self, name: str, cell: object, header_unit: str) -> None:
        minutes_first = UNIT_OF.get(header_unit) in ("minutes", "seconds") or header_unit == "mm:ss"
        if minutes_first and isinstance(cell, str) and cell.count(":") == 1:
            raise ValueError(f"{shown(cell)} may be h:mm or m:ss; write it as h:mm:ss")
        if name == "release" and self.start is not None and self.start.time() != time():
            raise ValueError(f"{shown(cell)} may be a time of day or a delay; add the date")

    def _from_start(self, name: str, values: list[Any]) -> list[Any]:
        dates = [value for value in values if isinstance(value, datetime)]
        if not dates:
            return values
        start_given = self.start is not None
        alike = (date for date in dates if (date.tzinfo is None) == (dates[0].tzinfo is None))
        self.start = self.start or min(alike)
        for position, value in enumerate(values):
            try:
                if isinstance(value, datetime):
                    values[position] = max(Fraction(), self.since_start(value))
                elif value and not start_given:
                    raise ValueError(
                        "is a number among dates; give --start to say what it counts from"
                    )
            except ValueError as error:
                values[position], self.faults[position, name] = None, str(error)
        return values

    def _amount(self, name: str, cell: object, mark: str | None) -> tuple[Fraction, str] | None:
        if name == "penalty" and str(cell).lower() in _NOTHING:
            return None
        value, unit = self._number(cell, mark)
        if unit in _MULTIPLIERS and not (name == "size" and unit == "m"):
            raise ValueError(f"{shown(cell)} is not a number; write it out in digits")
        return value, _SAME_UNIT.get(unit, unit)

    def _number(self, cell: object, mark: str | None) -> tuple[Fraction, str]:
        if isinstance(cell, str):
            return parse_amount(cell, mark, self.dot_is_decimal)
        return to_fraction(cell), ""

    def _mark(self, cells: Sequence[Any]) -> str | None:
        return self.chosen_mark or evident_mark(cells) or self.table_mark

    def _each(self, name: str, cells: Sequence[Any], read: Callable[[Any], Any]) -> list[Any]:
        values, known = [], dict[str, Any]()
        for position, cell in enumerate(cells):
            try:
                if isinstance(cell, BrokenCell):
                    raise ValueError(cell.fault)
                if not isinstance(cell, str):
                    values.append(None if cell is None else read(cell))
                    continue
                if cell not in known:
                    known[cell] = None if is_blank(cell) else read(tidy(cell))
                values.append(known[cell])
            except ValueError as error:
                self.faults[position, name] = str(error)
                values.append(None)
        return values

    def _plain_numbers(self, cells: Sequence[Any]) -> Any:
        """The quick path for a column of nothing but bare numbers and blanks, else None."""
        try:
            text = "|".join(cells)
        except TypeError:
            return list(cells) if set(map(type, cells)) <= {int, float, type(None)} else None
        if text.count("|") != len(cells) - 1 or not re.fullmatch(r"[0-9.|]*", text):
            return None
        cells = text.split("|")  # the same cells, but side by side in memory
        dotted = "." in text
        doubtful = dotted and not (
            self.dot_is_decimal and "," not in (self.chosen_mark, self.table_mark)
        )
        if max(map(len, cells)) > 15 or (doubtful and self._mark(cells[:1000]) != "."):
            return None
        try:
            if "" in cells:
                return [float(cell) if cell else None for cell in cells]
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None


def table_mark(columns: Mapping[str, Sequence[Any]]) -> str | None:
    numeric = (cells for name, cells in columns.items() if name not in ("id", "family"))
    return evident_mark(cell for cells in numeric for cell in cells[:5000])
