"""A list as it was read, cell by cell, also where the reading stopped at a fault."""

from dataclasses import asdict
from typing import Any

from batchwright.files.columns.scene import Role
from batchwright.files.formats.grid import BrokenCell, as_text
from batchwright.files.reading import Reading
from batchwright.files.tables.table import Places, Table
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job, Step
from batchwright.model.tabling import BadJobsError
from batchwright.model.wording import span

_MOST_ROWS = 100
_MOST_COLUMNS = 60


def preview(reading: Reading, error: InputError | None, wanted: str = "") -> dict[str, Any]:
    """The first rows, or those that hold the `wanted` text, and all that need a look."""
    survey, book = reading.first and reading.first.survey, reading.inputs.book
    found: dict[str, Any] = {"sheets": book.names if book else []}
    if not survey:
        return found
    table, routing = survey.orders, survey.sides.get("routes")
    own = table_preview(table, error, wanted)
    index_of = {table.grid.number(index): index for index in table.added}
    for row in own["rows"]:
        row["added"] = table.added.get(index_of.get(row["number"], -1))
    return found | own | {"routing_columns": _columns(routing, error) if routing else []}


def table_preview(table: Table, error: InputError | None, wanted: str = "") -> dict[str, Any]:
    grid, left_out, faults = table.grid, table.left_out, _faults(table, error)
    index_of = {grid.number(i): i for i in range(len(grid.rows))} if left_out else {}
    special = [*sorted(faults)[:_MOST_ROWS], *(index_of[n] for n in sorted(left_out)[:_MOST_ROWS])]
    rows = [
        i
        for i in table.rows
        if not wanted or wanted.casefold() in " ".join(map(cell_as_shown, grid.rows[i])).casefold()
    ]
    width = min(len(table.headers), _MOST_COLUMNS)
    return {
        "sheet": grid.sheet,
        "count": len(table.rows),
        "columns": _columns(table, error),
        "rows": [
            {
                "number": grid.number(index),
                "cells": list(map(cell_as_shown, [*grid.rows[index], *[None] * width][:width])),
                "left_out": left_out.get(grid.number(index), ""),
                "faults": faults.get(index, {}),
            }
            for index in sorted({*rows[:_MOST_ROWS], *special, *table.added})
        ],
    }


def _faults(table: Table, error: InputError | None) -> dict[int, dict[int, str]]:
    """By row and column. With lots and steps, a fault's position may not count the rows."""
    faults: dict[int, dict[int, str]] = {}
    if isinstance(error, BadJobsError) and isinstance(error.locate, Places):
        is_its_own = error.locate.table == (
            table.name if Role.ORDERS not in table.fates.role else ""
        )
        for (position, field), fault in error.faults.items() if is_its_own else ():
            column = table.fates.used[field][0].header.position if field in table.fates.used else 0
            faults.setdefault(table.rows[position], {})[column] = fault
    return faults


def _columns(table: Table, error: InputError | None) -> list[dict[str, Any]]:
    field_of = {column: name for name, own in table.fates.used.items() for column in own}
    questions = [q for q in getattr(error, "questions", ()) if q.table == table.name]
    return [
        {
            "text": column.text,
            "field": field_of.get(column, ""),
            "unit": column.header.unit,
            "asked": any(column.text in q.columns for q in questions) and column not in field_of,
        }
        for column in table.columns[:_MOST_COLUMNS]
    ]


def routes_as_read(instance: Instance) -> list[tuple[str, str]]:
    """Each different route, after the orders that take it."""
    orders: dict[str, list[str]] = {}
    for job in instance.jobs[:2_000] if instance.jobs.routes else ():
        orders.setdefault(_route(instance, job), []).append(str(job.id))
    listed = [
        (", ".join(ids[:4]) + ", …" * (len(ids) > 4), route)
        for route, ids in orders.items()
        if route
    ]
    return listed[:_MOST_ROWS]


def _route(instance: Instance, job: Job) -> str:
    words = []
    for number, step in enumerate(
        asdict(step) for step in job.steps or () if isinstance(step, Step)
    ):
        waits = (("after", step["min_wait"] or None), ("within", step["max_wait"]))
        facts = ["/".join(step["machines"] or step["durations"] or ()), step["family"]]
        facts += [] if step["duration"] is None else [span(instance, float(step["duration"]))]
        facts += [
            f"{word} {span(instance, float(time))}"
            for word, time in waits
            if number and time is not None
        ]
        words.append(f"{step['name']} ({', '.join(filter(None, facts))})")
    return " → ".join(words)


def cell_as_shown(cell: object) -> str:
    if isinstance(cell, BrokenCell):
        return cell.fault.rpartition(" ")[2] if "#" in cell.fault else "?"
    text = f"{cell:.12g}" if type(cell) is float else as_text(cell)
    return f"{text} {getattr(cell, 'unit', '')}".strip()[:300]
