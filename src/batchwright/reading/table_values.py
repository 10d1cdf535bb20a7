"""The cells in use of all tables as values, with their dates counted from time 0."""

from datetime import datetime
from typing import Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.notices import Choice
from batchwright.reading.columns.reader import ColumnReader, Columns
from batchwright.reading.findings import Doubt, Findings
from batchwright.reading.options import Options
from batchwright.reading.orders.lengths import plain_times
from batchwright.reading.orders.pieces import plain_sizes
from batchwright.reading.survey import Survey
from batchwright.reading.values import times
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.cells import Amount
from batchwright.reading.values.numerals import rough_number, unit_beside
from batchwright.reading.values.time_cells import since_start

ORDERS = ""  # among the kinds of table
_MOMENTS = ("release", "due", "actual_start", "actual_end")
_SPAN_OPTIONS = ("setup", "changeover", "duration", "horizon")
_SHORT = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d", "weeks": "w"}


def evident_date_order(survey: Survey, options: list[Any]) -> str | None:
    """By the dates in use, or else by the list's others."""
    tables = (table.fates.used for table in survey.tables)
    used = [own[name][0] for own in tables for name in _MOMENTS if name in own]
    others = [column for column in survey.orders.fates.unused if column.holds_dates]
    cells = list(options)
    for column in (*used, *others):
        if any(map(times.looks_like_date, column.sample)):
            cells += set(map(str, column.cells))
        if order := times.evident_order(cells):
            return order
    return times.evident_order(cells)


class TableValues:
    """`readers` and `columns` are by kind of table."""

    def __init__(self, survey: Survey, calendar: Calendar, findings: Findings) -> None:
        self._calendar, self._findings = calendar, findings
        self.readers, self.columns = dict[str, ColumnReader](), dict[str, Columns]()
        self.release_dates: list[Any] = []  # by row of the list, if it has such dates
        size_unit = survey.orders.fates.scene.size_unit
        for kind, table in ((ORDERS, survey.orders), *survey.sides.items()):
            reader = self.readers[kind] = ColumnReader(table, calendar, findings, size_unit)
            own = self.columns[kind] = reader.read()
            plain_sizes(own, reader.numbers.faults)
            plain_times(own, reader.numbers.faults)
            if table.step_states is not None:
                own["state"] = list(map(table.step_states.get, table.rows))
                own["has_states"] = [True] * len(table.rows)
            size_unit = reader.size_unit = reader.size_unit or _unit_of_amounts(own)
        findings.stop_if_asked()
        if not survey.orders.rows and calendar.start is None:
            calendar.start = calendar.present()
        self.is_dated = self._count_from_time_zero()

    def _count_from_time_zero(self) -> bool:
        """Gives whether there are any dates."""
        dated = [
            (name, self.columns[kind][name], reader)
            for kind, reader in self.readers.items()
            for name in filter(reader.has_dates, _MOMENTS)
        ]
        releases, others = set[datetime](), set[datetime]()
        for name, values, _ in dated:
            dates = releases if name == "release" else others
            dates.update(value for value in values if isinstance(value, datetime))
        try:
            self._calendar.assume_start(releases, others)
        except Doubt as doubt:
            self._findings.ask(doubt.code, str(doubt), *doubt.choices)
            self._findings.stop_if_asked()
        for name, values, reader in dated:
            if name == "release" and reader is self.readers[ORDERS]:
                self.release_dates = list(values)
            since_start(name, values, self._calendar, reader.numbers)
            if name == "release":  # what was ready before time 0 is ready then
                values[:] = [0 if time and time.numerator < 0 else time for time in values]
        return bool(dated)

    def ask_about_bare_times(self, given: Options) -> None:
        """An option's 15 beside a table in minutes is hardly 15 hours."""
        sources = (pair for reader in self.readers.values() for pair in reader.sources.items())
        of_runs = ("duration", "run_time", "steps.")
        stated = {source.unit for name, source in sources if name.startswith(of_runs)}
        usual, units = self._calendar.unit, sorted(stated & SECONDS_IN.keys())
        for name in _SPAN_OPTIONS if units and usual not in units else ():
            value = getattr(given, name)
            if rough_number(value) > 0 and not unit_beside(value) and not times.is_date(value):
                self._findings.ask(
                    "unit",
                    f"The table's times are in {units[0]}. What does --{name} {value} count?",
                    *(
                        Choice(f"{value} {u}", {name: f"{value}{_SHORT[u]}"})
                        for u in (*units, usual)
                    ),
                )


def _unit_of_amounts(columns: Columns) -> str:
    """With no sizes and no unit on the capacity, quantities in kg make kg the unit."""
    own = columns.get("quantity", columns.get("open_quantity"))
    amounts = (q for q in (own if isinstance(own, list) else ()) if isinstance(q, Amount))
    return next((amount.unit for amount in amounts), "")
