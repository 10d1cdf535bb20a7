"""From a list as it was read to its lines, under the names that the list gives them."""

from collections import defaultdict
from datetime import datetime

from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.listing import Listing
from batchwright.reading.columns.column import Column
from batchwright.reading.findings import Doubt
from batchwright.reading.formats.grid import as_text
from batchwright.reading.orders.draft import Draft
from batchwright.reading.preview import cell_as_shown
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.vocabulary import CANCELLED, DONE, HELD
from batchwright.reading.values.cells import CellReader
from batchwright.reading.values.time_cells import TimeColumn
from batchwright.record.events import Line, StepNews
from batchwright.record.lists.shop_rules import Timeline, values_of
from batchwright.record.lists.tables import Tables
from batchwright.record.lists.work import WorkMaker
from batchwright.record.state.orders import Status

MOST_ORDERS = 50_000
_STATUS: dict[str, Status] = {HELD: "held", CANCELLED: "cancelled", DONE: "done"}


def lines_of(tables: Tables, instance: Instance) -> list[Line]:
    """The open ones come first, in the list's order, and so added rows are the last of those."""
    maker, draft = _LineMaker(tables, instance), tables.assembly.draft
    if len(maker.names) > MOST_ORDERS:
        raise InputError(f"the record takes lists of at most {MOST_ORDERS:,} open orders")
    lines = list(map(maker.line, range(len(maker.names))))
    return lines + (
        _left_out(draft, maker.timeline, {own.number for own in lines}) if draft else []
    )


def last_line(tables: Tables, instance: Instance) -> Line:
    return _LineMaker(tables, instance).line(-1)


class _LineMaker:
    def __init__(self, tables: Tables, instance: Instance) -> None:
        values, assembly = values_of(tables), tables.assembly
        self.timeline, self._listing = Timeline(values), instance.jobs.listing or Listing()
        by_parts = bool(assembly.survey and assembly.survey.orders.fates.has("parent"))
        self._work = WorkMaker(instance.jobs, self.timeline, values.size_unit, by_parts)
        self._draft, self._news = assembly.draft, _news(self._listing, self.timeline)
        self.names = self._draft.names() if self._draft else self._work.orders
        self._release_dates = assembly.tables.release_dates if assembly.tables else []
        routing = assembly.survey.sides.get("routes") if assembly.survey else None
        self._has_own_routes = routing is None or routing.fates.is_by_order

    def line(self, position: int) -> Line:
        name, maker, listing = self.names[position], self._work, self._listing
        line = Line(id=name, number=name, status="done")
        if maker.has(name):
            work, first = maker.work(name), maker.first_open_step(name)
            line = Line(id=name, number=name, work=work, lots=maker.lots(name), next_step=first)
        if self._draft is None:
            return line
        table, row = self._draft.table, self._draft.rows[position]
        if (
            line.work
            and self._release_dates
            and isinstance(date := self._release_dates[row], datetime)
        ):
            line = line.replace(work=line.work.replace(release=self.timeline.of_date(date)))
        return line.replace(
            number=name.rpartition("/")[0] if listing.is_numbered(name) else name,
            fingerprint=listing.fingerprints.get(name, ""),
            cells=cells_of(table, table.rows[row]),
            quantity_is=listing.quantity_is,
            states_progress=name in listing.states_progress,
            has_own_route=self._has_own_routes,
            news=tuple(self._news[name]),
        )


def _news(listing: Listing, timeline: Timeline) -> dict[str, list[StepNews]]:
    news = defaultdict(list)
    for order, step, machines, is_done, *times in listing.reported:
        start, end = (None if time is None else timeline.instant(time) for time in times)
        news[order].append(
            StepNews(step=step, machines=machines, is_done=is_done, start=start, end=end)
        )
    return news


def columns_of(table: Table) -> dict[str, Column]:
    """By header. One that repeats has its column's number added."""
    columns: dict[str, Column] = {}
    for column in (column for column in table.columns if column.text):
        columns[column.text + f" ({column.header.position + 1})" * (column.text in columns)] = (
            column
        )
    return columns


def cells_of(table: Table, index: int) -> dict[str, str]:
    columns = columns_of(table).items()
    return {header: cell_as_shown(table.cell(index, column)) for header, column in columns}


def _left_out(draft: Draft, timeline: Timeline, open_numbers: set[str]) -> list[Line]:
    """Those that the list has on hold, cancelled or done."""
    table, rows = draft.table, defaultdict[tuple[str, int], list[int]](list)
    is_by_step = table.fates.is_by_order
    for index in sorted(table.states.keys() - table.rows):
        cells = [as_text(table.cell(index, column)) for column in table.fates.used.get("id", ())]
        number = "+".join(cells) if any(cells) else ""
        if not (is_by_step and number in open_numbers):
            rows[number, 0 if is_by_step else index].append(index)
    lines = []
    for (number, _), own in rows.items():
        status, end = _STATUS[table.states[own[-1]]], _actual_end(table, own, timeline)
        news = (StepNews(step="", machines=(), is_done=True, end=end),) * bool(end)
        cells_by_header = cells_of(table, own[0])
        lines.append(
            Line(id=number, number=number, status=status, cells=cells_by_header, news=news)
        )
    return lines


def _actual_end(table: Table, rows: list[int], timeline: Timeline) -> datetime | None:
    """The latest. A row that is not planned may say anything, so what is unclear is no fault."""
    for column in table.fates.used.get("actual_end", [])[:1]:
        cells, beside = [table.cell(index, column) for index in rows], column.time_of_day
        hours = [table.cell(index, beside) for index in rows] if beside else None
        calendar, numbers = timeline.calendar, CellReader()
        read = TimeColumn("actual_end", column.header, cells, calendar, numbers, True, hours)
        try:
            dates = [value for value in read.read()[0] if isinstance(value, datetime)]
        except Doubt:
            return None
        return max(map(timeline.of_date, dates), default=None)
    return None
