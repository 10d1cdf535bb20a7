"""A list as it was read, cell by cell, also where the reading stopped at a fault."""

from typing import Any

from batchwright.files.assembling import Reading
from batchwright.files.formats.grid import BrokenCell, as_text
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError

_MOST_ROWS = 100
_MOST_COLUMNS = 60


def preview(reading: Reading, error: InputError | None) -> dict[str, Any]:
    jobs = reading.jobs
    table: Table | None = getattr(jobs, "table", None)
    found: dict[str, Any] = {"sheets": jobs.book.names if jobs and jobs.book else []}
    if table is None:
        return found
    grid, matching = table.grid, table.matching
    field_of = {h.position: field for field, headers in matching.columns.items() for h in headers}
    faults: dict[int, dict[int, str]] = {}
    for (position, field), fault in getattr(error, "faults", {}).items():
        column = matching.columns[field][0].position if field in matching.columns else 0
        faults.setdefault(table.rows[position], {})[column] = fault
    left_out = table.provenance.left_out
    index_of = {grid.number(i): i for i in range(len(grid.rows))} if left_out else {}
    special = [*sorted(faults)[:_MOST_ROWS], *(index_of[n] for n in sorted(left_out)[:_MOST_ROWS])]
    headers = table.headers[:_MOST_COLUMNS]
    units = {field: source.unit for field, source in table.provenance.fields.items()}
    return found | {
        "sheet": grid.sheet,
        "count": len(table.rows),
        "columns": [
            {
                "text": header.text,
                "field": field_of.get(header.position, ""),
                "unit": units.get(field_of.get(header.position, ""), header.unit),
                "asked": f"--ignore-column {header.quoted}" in str(error),
            }
            for header in headers
        ],
        "rows": [
            {
                "number": grid.number(index),
                "cells": [
                    _text(cell)
                    for cell in [*grid.rows[index], *[None] * len(headers)][: len(headers)]
                ],
                "left_out": left_out.get(grid.number(index), ""),
                "faults": faults.get(index, {}),
            }
            for index in sorted({*table.rows[:_MOST_ROWS], *special})
        ],
    }


def _text(cell: object) -> str:
    if isinstance(cell, BrokenCell):
        return cell.fault.rpartition(" ")[2] if "#" in cell.fault else "?"
    text = f"{cell:.12g}" if type(cell) is float else as_text(cell)
    return f"{text} {getattr(cell, 'unit', '')}".strip()[:300]
