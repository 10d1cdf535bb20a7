"""Rows that are no records: headings, second lines, notes beside the table, and totals."""

from collections import Counter
from contextlib import suppress

import numpy as np

from batchwright.model.exact import Floats
from batchwright.model.notices import Choice
from batchwright.reading.columns.reader import cell_reader, cells_with_units
from batchwright.reading.findings import Doubt, Findings
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.totals import find_totals
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.time_cells import TimeColumn

_ADDITIVE = ("size", "total_size", "penalty", "quantity")
_MOST_ROWS_SEARCHED_WIDELY = 20_000


def drop_headings(table: Table) -> None:
    """In a workbook: bands across the table, notes beside it, and a job's second lines."""
    grid, reasons = table.grid, {}
    used = [column.header.position for own in table.fates.used.values() for column in own]
    named = [header.position for header in table.headers if header.text]
    for index in table.rows if grid.sheet is not None and used else ():
        row = grid.rows[index]
        own = [p for p in used if row[p] is not None and (index, p) not in grid.merged_down]
        if not own and any((index, p) in grid.merged_down for p in used):
            reasons[index] = "part of the row above"
        elif not own and all(row[p] is None for p in named):
            reasons[index] = "outside the table"
        elif len(set(own)) <= 1 and grid.merged_across:
            banded = any((index, position) in grid.merged_across for position in used)
            if banded and all(isinstance(row[p], str) for p in own):
                reasons[index] = "a heading"
    table.leave_out(reasons)


def drop_totals(table: Table, findings: Findings) -> None:
    used, grid = table.fates.used, table.grid
    if not table.rows:
        return
    labels = dict.fromkeys([*used.get("id", ()), *used.get("family", ()), *table.columns[:1]])
    others = table.columns[: None if len(table.rows) < _MOST_ROWS_SEARCHED_WIDELY else 3]
    amounts = {c.header.position for name in ("duration", *_ADDITIVE) for c in used.get(name, ())}
    sums = Counter(index for index, position in grid.sums if position in amounts)
    found = find_totals(
        [column.cells for column in dict.fromkeys([*labels, *others])],
        len(labels),
        used["id"][0].cells if "id" in used else None,
        Counter({p: sums[i] for p, i in enumerate(table.rows if sums else ()) if i in sums}),
        lambda: _amounts(table),
    )
    for position in (*found.wrong, *found.possible):
        number = grid.number(index := table.rows[position])
        skip = Choice("if it is a total", {"skip_rows": [number]})
        keep = Choice("if it is a job", {"keep_rows": [number]})
        if table.is_kept(index):
            continue
        if position in found.wrong:
            text = f"Row {number} looks like a total, but does not add up."
            findings.ask("total", text, skip, keep, table=table.name, row=number)
        else:
            text = f"Row {number} has a sum of the rows above, but is planned as a job."
            findings.tell("total", text, skip, table=table.name, row=number)
    table.leave_out({table.rows[position]: "a total" for position in found.certain})
    for name in _ADDITIVE if not table.fates.is_by_order else ():
        for column in used.get(name, ()):
            fault = "is merged over several jobs, and may be their total; give each its own"
            merged = (index for index, p in grid.merged_down if p == column.header.position)
            table.row_faults |= {(index, name): fault for index in merged}


def _amounts(table: Table) -> dict[str, Floats]:
    """Questions about them come later."""
    reader, amounts = cell_reader(table), {}
    for name in ("duration", *_ADDITIVE):
        for column in table.fates.used.get(name, ())[:1]:
            cells, header = cells_with_units(table, name, column), column.header
            with suppress(Doubt):
                if name == "duration":
                    calendar = Calendar("hours", unit_is_chosen=True)
                    values = TimeColumn(
                        name, header._replace(unit=""), cells, calendar, reader
                    ).read()
                else:
                    values = reader.amounts(name, cells, header.unit, may_be_nothing=True)
                amounts[name] = np.array(values[0], float)
    return amounts
