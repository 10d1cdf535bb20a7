"""The rows of a plan that was saved as a table."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import ACTUAL, STATES
from batchwright.model.hours import Window
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job
from batchwright.reading.formats.grid import ROWS_ABOVE_HEADER, Grid, as_text
from batchwright.reading.values import times
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.cells import CellReader
from batchwright.reading.values.numerals import evident_mark

Times = list[Fraction | None]


@dataclass
class Line:
    row: int
    id: str
    step: str
    batch: str
    machine: str
    family: str
    quantity: Fraction | None
    size: Fraction | None
    start: Fraction | None
    end: Fraction | None
    duration: Fraction | None
    replanned_at: Fraction | None
    waived: str
    spans: list[Window] | None
    recorded: dict[str, Any] = field(default_factory=dict)  # of the list, as the plan knew it
    facts: dict[str, Any] = field(default_factory=dict)
    position: int = -1  # among the instance's steps
    job: Job | None = None


class _Columns:
    def __init__(self, grid: Grid, calendar: Calendar, key: str) -> None:
        named = ([as_text(cell).lower() for cell in row] for row in grid.rows[:ROWS_ABOVE_HEADER])
        top, self._headers = next(((i, row) for i, row in enumerate(named) if key in row), (0, []))
        if ("id" not in self._headers and key == "id") or (
            "batch" not in self._headers and grid.sheet != "Rejected"
        ):
            raise InputError("a plan as a table needs the columns id and batch")
        self.rows = {
            grid.number(i): row
            for i, row in enumerate(grid.rows)
            if i > top and any(map(as_text, row))
        }
        self._mark = evident_mark(c for name in ("start", "end", "size") for c in self.cells(name))
        self.numbers = CellReader(None, self._mark, grid.dot_is_decimal)
        dated = ("start_date", "start", "end_date", *ACTUAL)
        order = times.evident_order(cell for name in dated for cell in self.cells(name))
        self._calendar, self._shift = replace(calendar, date_order=order), Fraction()

    def cells(self, name: str) -> list[Any]:
        at = self._headers.index(name) if name in self._headers else 10**9
        return [row[at] if at < len(row) else None for row in self.rows.values()]

    def has(self, name: str) -> bool:
        return name in self._headers

    def labels(self, name: str) -> list[str]:
        return [as_text(cell) for cell in self.cells(name)]

    def amounts(self, name: str) -> Times:
        return self.numbers.each(
            name, self.cells(name), lambda c: self.numbers.number(c, self._mark)[0]
        )

    def _moment(self, cell: Any) -> Fraction:
        calendar = self._calendar
        if not times.looks_like_date(cell):
            return to_fraction(float(calendar.span(cell, calendar.unit, self.numbers, self._mark)))
        if calendar.start is None:
            raise ValueError("is a date, so the jobs need a time 0 too: give --start")
        return calendar.clock.time(times.parse_date(cell, calendar.date_order))

    def time_zero(self) -> datetime | None:
        """The date from which most rows count their plain start."""
        calendar, found = self._calendar, Counter[datetime]()
        for time, cell in zip(self.cells("start")[:200], self.cells("start_date"), strict=False):
            with suppress(ValueError):
                date = times.parse_date(cell, calendar.date_order)
                found[replace(calendar, start=date).clock.date(-float(self._moment(time)))] += 1
        return max(found, key=lambda date: (found[date], date), default=None)

    def moments(self, name: str) -> Times:
        plain, dated = self.numbers.each(name, self.cells(name), self._moment), f"{name}_date"
        if not self._calendar.start or not any(self.labels(dated)):
            return plain
        # Dates say what the plain times count from, and lose their seconds in a spreadsheet.
        pairs = list(
            zip(plain, self.numbers.each(dated, self.cells(dated), self._moment), strict=True)
        )
        shifts = Counter(b - a for a, b in pairs if a is not None and b is not None)
        minute = Fraction(60, SECONDS_IN[self._calendar.unit])
        usual = max(shifts, key=shifts.__getitem__, default=Fraction())
        shift = self._shift = Fraction() if any(abs(s) < minute for s in shifts) else usual
        for position, (time, date) in enumerate(pairs):
            if name == "start" and None not in (time, date) and abs(time + shift - date) >= minute:
                self.numbers.faults[position, name] = (
                    "disagrees with start_date; clear one of the two"
                )
        return [date if time is None else time + shift for time, date in pairs]

    def actual(self, name: str, planned: Times) -> Times:
        """In a dated plan, a time of day is the one nearest to the planned time."""
        cells = self.cells(name)
        found = self.numbers.each(name, cells, self._actual)
        for position, (cell, near) in enumerate(zip(cells, planned, strict=True)):
            is_timed = self._calendar.start and near is not None and found[position] is not None
            if is_timed and (since_midnight := times.clock_time(cell)) is not None:
                found[position] = self._nearest(since_midnight, near or Fraction())
        return found

    def _nearest(self, since_midnight: timedelta, planned: Fraction) -> Fraction:
        clock = self._calendar.clock
        day = datetime.combine(clock.date(float(planned)).date(), datetime.min.time())
        days = (day + timedelta(days=shift) + since_midnight for shift in (0, -1, 1))
        return min(map(clock.time, days), key=lambda time: abs(time - planned))

    def _actual(self, cell: Any) -> Fraction:
        if self._calendar.start and times.clock_time(cell) is not None:
            return Fraction()
        return self._moment(cell) + (0 if times.looks_like_date(cell) else self._shift)

    def spans(self) -> list[list[Window] | None]:
        """As in "0 to 16; 24 to 38". Where they cannot be read, the hours will say."""

        def read(cell: Any) -> list[Window]:
            pairs = (part.split(" to ") for part in as_text(cell).split(";"))
            return [
                (to_fraction(float(a)) + self._shift, to_fraction(float(b)) + self._shift)
                for a, b in pairs
            ]

        return CellReader().each("spans", self.cells("spans"), read)

    def lengths(self, name: str) -> Times:
        """One that cannot be read is unknown."""
        return CellReader().each(name, self.cells(name), self._moment)


def time_zero_of(grid: Grid, calendar: Calendar) -> datetime | None:
    return _Columns(grid, calendar, "id").time_zero()


def read_lines(grid: Grid, instance: Instance, key: str = "id") -> list[Line]:
    calendar = Calendar(instance.time_unit, start=instance.start)
    calendar.zone_name, calendar.keeps_offset = instance.time_zone or "UTC", not instance.time_zone
    table = _Columns(grid, calendar, key)
    labels = map(table.labels, ("id", "step", "batch", "machine", "family"))
    planned, faults = [table.moments("start"), table.moments("end")], table.numbers.faults
    spans = table.spans()
    columns: list[Any] = [*labels, table.amounts("quantity"), table.amounts("size"), *planned]
    columns += [
        table.lengths("duration"),
        table.moments("replanned_at"),
        table.labels("waived"),
        spans,
    ]
    lines = list(map(Line, table.rows, *columns))
    recorded: dict[str, list[Any]] = {name: table.labels(name) for name in ("sequence", "row_key")}
    if instance.jobs.listing and instance.jobs.listing.lots:
        recorded["pieces"] = table.amounts("pieces")
    facts: dict[str, list[Any]] = {
        n: table.actual(n, near) for n, near in zip(ACTUAL, planned, strict=True)
    }
    # Plans of earlier releases may carry a column of the user's own that is called state.
    states = [text.lower() or None for text in table.labels("state")]
    if table.has(ACTUAL[0]) or set(states) <= {None, *STATES}:
        facts["state"] = states
    for position, (line, status) in enumerate(zip(lines, table.labels("status"), strict=True)):
        line.facts = {
            name: cells[position] for name, cells in facts.items() if cells[position] is not None
        }
        line.recorded = {
            name: cells[position] for name, cells in recorded.items() if cells[position]
        }
        line.step *= bool(instance.jobs.routes)
        if line.facts.get("state", STATES[0]) not in STATES:
            faults[position, "state"] = unknown("state", line.facts["state"], STATES)
        if line.quantity is not None and line.quantity % 1:
            faults[position, "quantity"] = "must be a whole number"
        if status.lower().startswith("reject") and line.start is not None:
            line.batch = ""
        elif not line.batch and line.start is not None:
            line.batch = f"at {line.start} on {line.machine}"
    refuse(
        [
            f"row {lines[p].row}, column {shown(n)}: {fault}"
            for (p, n), fault in sorted(faults.items())
        ]
    )
    return lines
