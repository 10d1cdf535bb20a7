"""The cells of the columns in use, as values of their meanings' kinds."""

from collections.abc import Callable
from fractions import Fraction
from statistics import median
from typing import Any

from batchwright.model.clock import SECONDS_IN, UNIT_OF
from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.notices import Choice
from batchwright.model.provenance import Source
from batchwright.model.rounding import ROUNDED, settle
from batchwright.reading.columns.column import Column, Kind
from batchwright.reading.columns.meanings import meaning_named
from batchwright.reading.columns.scene import Role
from batchwright.reading.findings import Doubt, Findings
from batchwright.reading.formats.grid import BrokenCell, Formatted, as_text, is_blank
from batchwright.reading.tables.headers import Header, plain_unit
from batchwright.reading.tables.table import Table
from batchwright.reading.values import labels
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.cells import CellReader
from batchwright.reading.values.numerals import evident_mark
from batchwright.reading.values.time_cells import TimeColumn

Columns = dict[str, Any]  # by meaning: a list with None for a blank, or an array with no blanks

_LABELS = (Kind.LABEL, Kind.WORDS, Kind.ORDINAL, Kind.MACHINES, Kind.FLAG)
_ALIASED = (
    "family",
    "route",
    "step",
    "next_step",
    "last_step",
    "priority",
    "from",
    "to",
    "skill",
    "parent",
    "needed_at",
)
_OF_ROWS = ("status", "hold", "done", "cancelled", "active")
_LARGEST_FACTOR = 5  # a larger efficiency is in percent
_LONGEST_BESIDE_MINUTES, _LONGEST_IN_AN_EXPORT = 24, 100  # hours, for times with no unit


def cell_reader(table: Table) -> CellReader:
    """The decimal mark is the one that the table's numbers show."""
    kinds = ((meaning_named(name), own[0]) for name, own in table.fates.used.items())
    numeric = (column for meaning, column in kinds if meaning and meaning.kind not in _LABELS)
    mark = evident_mark(
        c for column in numeric if not column.holds_dates for c in column.cells[:5_000]
    )
    return CellReader(table.fates.scene.options.decimal_mark, mark, table.grid.dot_is_decimal)


def cells_with_units(table: Table, name: str, column: Column) -> list[Any]:
    units = table.fates.unit_columns.get(name)
    return column.cells if units is None else list(map(_with_unit, column.cells, units.cells))


def _with_unit(cell: Any, unit: Any) -> Any:
    if isinstance(unit, BrokenCell):
        return unit
    if is_blank(cell) or is_blank(unit):
        return cell
    if isinstance(cell, str):
        return f"{cell} {as_text(unit)}" if cell.strip()[-1].isdigit() else cell
    return Formatted(cell, as_text(unit)) if isinstance(cell, int | float) else cell


class ColumnReader:
    """Sizes are converted to the `size_unit`, where they say theirs cell by cell."""

    def __init__(
        self, table: Table, calendar: Calendar, findings: Findings, size_unit: str
    ) -> None:
        self.table, self.numbers, self.size_unit = table, cell_reader(table), size_unit
        self._calendar, self._findings = calendar, findings
        self._options = table.fates.scene.options
        self.sources: dict[str, Source] = {}

    def read(self) -> Columns:
        """Dates stay dates, since time 0 depends on them. The faults are in `numbers`."""
        readers: dict[Kind, Callable[[str, list[Column]], tuple[Any, str]]] = {
            Kind.MACHINES: self._machines,
            Kind.SIZE: self._sizes,
            Kind.COUNT: self._counts,
            Kind.NUMBER: self._numbers,
            Kind.PRICE: self._prices,
            Kind.PRICE_OF_TIME: self._prices,
            Kind.RATE: self._rates,
            Kind.SHARE: self._shares,
            Kind.SPAN: self._spans,
            Kind.MOMENT: self._moments,
        }
        fates, values = self.table.fates, Columns()
        for name, columns in fates.used.items():
            if name in _OF_ROWS or (meaning := meaning_named(name)) is None:
                continue
            values[name], unit = readers.get(meaning.kind, self._labels)(name, columns)
            parts = [*columns, *filter(None, [columns[0].time_of_day])]
            if name in fates.unit_columns and meaning.kind is Kind.SPAN:
                unit = f"as in {shown(fates.unit_columns[name].text)}"
            origin = " + ".join(part.text or "the unnamed column" for part in parts)
            self.sources[name] = Source(origin, unit)
        for (position, name), doubt in self.numbers.doubts.items():
            self._ask(doubt, fates.used[name][0], position)
        is_total = "size" in values and "total" in fates.used["size"][0].header.phrase
        if is_total and Role.ORDERS in fates.role:
            values["total_size"] = values.pop("size")
        return values

    def has_dates(self, name: str) -> bool:
        return name in self.sources and self.sources[name].unit == "dates"

    def _header(self, name: str, column: Column) -> Header:
        unit = self._options.units.get(name)
        is_chosen = unit is not None and name not in self.table.fates.unit_columns
        return (
            column.header._replace(unit=plain_unit(unit)) if unit and is_chosen else column.header
        )

    def _ask(self, doubt: Doubt, column: Column, position: int | None = None) -> None:
        table = self.table
        row = None if position is None else table.grid.number(table.rows[position])
        place = f"Column {shown(column.text)}" + f", row {row}" * (row is not None)
        at = {"table": table.name, "columns": (column.text,), "row": row}
        self._findings.ask(doubt.code, f"{place}: {doubt}", *doubt.choices, **at)

    def _labels(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        if name == "basis":
            return self.numbers.each(name, columns[0].cells, labels.basis), ""
        parts = [self.numbers.labels(name, column.cells) for column in columns]
        if name == "route" and len(parts) > 1 and self._options.steps:
            values = [" > ".join(filter(None, row)) or None for row in zip(*parts, strict=True)]
        elif len(parts) > 1:
            rows = zip(*parts, strict=True)
            values = ["+".join(p or "" for p in row) if any(row) else None for row in rows]
        else:
            values = parts[0]
        if name in _ALIASED and self._findings.aliases:
            values = [value and self._findings.meant(value) for value in values]
        return values, ""

    def _machines(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        """A work centre and a machine both hold."""
        members, meant = self.table.fates.scene.members, self._findings.meant
        values, *others = (
            self.numbers.each(name, c.cells, lambda cell: labels.machine_list(cell, members, meant))
            for c in columns
        )
        for other in others:
            for position, own in enumerate(other):
                values[position] = labels.narrowed(values[position], own, members)
                if values[position] == ():
                    self.numbers.faults[position, name] = f"does not take in {', '.join(own)}"
        named = dict.fromkeys(place for own in set(values) for place in own or ())
        strays = [place for place in named if place not in members]
        self._findings.ask_about_near_names("machine", strays, members, table=self.table.name)
        return values, ""

    def _amounts(self, name: str, columns: list[Column], **manner: Any) -> tuple[Any, str]:
        cells = cells_with_units(self.table, name, columns[0])
        unit = self._header(name, columns[0]).unit
        values, unit = self.numbers.amounts(name, cells, unit, **manner)
        return self._settled(name, values), unit

    def _settled(self, name: str, values: Any) -> Any:
        values, rounded = settle(name, values)
        if rounded:
            self._findings.tell("rounded", ROUNDED.format(name), table=self.table.name)
        return values

    def _numbers(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        return self._amounts(name, columns, may_be_nothing=True)

    def _sizes(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        values, unit = self._amounts(name, columns, wanted_unit=self.size_unit)
        if Role.ORDERS in self.table.fates.role:
            self.size_unit = unit or self.size_unit
        elif (factor := labels.conversion(unit, self.size_unit)) != 1:
            values, unit = _scaled(values, factor), self.size_unit
        return values, unit

    def _counts(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        cells = cells_with_units(self.table, name, columns[0])
        return self.numbers.quantities(name, cells, self._header(name, columns[0]).unit), ""

    def _prices(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        """In a planner's column of prices, 0 stands for no price."""
        values, unit = self._amounts(name, columns, may_be_nothing=True)
        header = columns[0].header
        if header.per in UNIT_OF and name == "late_cost":
            values = _scaled(values, 1 / self._span_of(header))
        is_papers = header.key in ("penalty", "w") or header.words[:1] == ("w",)
        if name == "penalty" and not is_papers and not all(value != 0 for value in values):
            values = [value or None for value in values]
            text = f"Orders with 0 in {shown(header.text)} have no such price, and must be made."
            self._findings.tell("no price", text, table=self.table.name, columns=(header.text,))
        return values, unit

    def _rates(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        """In pieces for each unit of the plan's time."""
        header = self._header(name, columns[0])
        per = next((unit for unit in (header.unit, header.per) if unit in UNIT_OF), "h")
        values = self.numbers.amounts(name, columns[0].cells, "", may_be_nothing=True)[0]
        return _scaled(
            values, 1 / self._span_of(header._replace(per=per))
        ), f"per {UNIT_OF[per][:-1]}"

    def _span_of(self, header: Header) -> Fraction:
        seconds = header.per_count * SECONDS_IN[UNIT_OF[header.per]]
        return Fraction(seconds, SECONDS_IN[self._calendar.unit])

    def _shares(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        cells = [c.replace("%", "") if isinstance(c, str) else c for c in columns[0].cells]
        values = self.numbers.amounts(name, cells, "", may_be_nothing=True)[0]
        in_percent = max((value or 0 for value in values), default=0) > _LARGEST_FACTOR
        return (_scaled(values, Fraction(1, 100)), "%") if in_percent else (list(values), "")

    def _spans(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        parts, units = [], []
        for column in columns:
            values, unit = self._times(name, column, is_moment=False)
            count = column.header.per_count
            parts.append(
                self._settled(name, values) if count == 1 else _scaled(values, Fraction(1, count))
            )
            units.append(unit)
            self._ask_about_bare_numbers(name, column, unit)
        if len(parts) == 1:
            return parts[0], units[0]
        rows = ([to_fraction(v) for v in row if v is not None] for row in zip(*parts, strict=True))
        return [sum(row) if row else None for row in rows], " + ".join(dict.fromkeys(units))

    def _moments(self, name: str, columns: list[Column]) -> tuple[Any, str]:
        values, unit = self._times(name, columns[0], is_moment=True)
        return values if unit == "dates" else self._settled(name, values), unit

    def _times(self, name: str, column: Column, is_moment: bool) -> tuple[Any, str]:
        cells, header = cells_with_units(self.table, name, column), self._header(name, column)
        beside = column.time_of_day.cells if column.time_of_day else None
        is_plain = column.holds_numbers and not column.holds_dates
        try:
            return TimeColumn(
                name, header, cells, self._calendar, self.numbers, is_moment, beside
            ).read(is_plain)
        except Doubt as doubt:
            self._ask(doubt, column)
            return [None] * len(cells), ""

    def _ask_about_bare_numbers(self, name: str, column: Column, unit: str) -> None:
        """A Setup of 30 beside minutes is hardly 30 hours, nor is an export's Duration of 420."""
        fates, usual = self.table.fates, self._calendar.unit
        has_unit = self._header(name, column).unit or name in fates.unit_columns
        if unit != usual or has_unit or self._calendar.unit_is_chosen or not any(column.numbers):
            return
        stated, typical = fates.scene.time_units, median(column.numbers)
        is_likely = name.startswith(("duration", "steps.")) and typical < _LONGEST_BESIDE_MINUTES
        is_odd = "minutes" in stated and usual not in stated and not is_likely
        if is_odd or (
            typical > _LONGEST_IN_AN_EXPORT and any(c.holds_dates for c in fates.columns)
        ):
            choices = (Choice(own, {"units": {name: own}}) for own in ("minutes", usual))
            self._ask(Doubt("unit", "what do these times count?", *choices), column)


def _scaled(values: Any, factor: Fraction) -> list[Any]:
    return [None if value is None else to_fraction(value) * factor for value in values]
