"""A list as it was read, cell by cell, also where the reading stopped at a fault."""

from dataclasses import asdict
from itertools import islice
from typing import Any

from batchwright.model.clock import SECONDS_IN, UNIT_OF
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job, Step
from batchwright.model.tabling import BadJobsError
from batchwright.model.wording import span
from batchwright.reading.columns.column import Kind
from batchwright.reading.columns.meanings import meaning_named, meanings_in
from batchwright.reading.columns.scene import Role
from batchwright.reading.formats.grid import BrokenCell, as_text
from batchwright.reading.tables.table import Places, Table

_MOST_ROWS = 100
_MOST_COLUMNS = 120
_UNITS = {Kind.SPAN: tuple(SECONDS_IN), Kind.SIZE: ("g", "kg", "t", "lb")}


def table_preview(table: Table, error: InputError | None, wanted: str = "") -> dict[str, Any]:
    """The first rows, or those with the `wanted` text or number, and all that need a look."""
    grid, left_out, faults = table.grid, table.left_out, _faults(table, error)
    index_of = {grid.number(i): i for i in range(len(grid.rows))}
    asked = (q.row for q in getattr(error, "questions", ()) if q.table == table.name)
    numbers = [*sorted(left_out)[:_MOST_ROWS], *(row for row in asked if row in index_of)]
    special = [*sorted(faults)[:_MOST_ROWS], *map(index_of.__getitem__, numbers)]

    def is_wanted(index: int) -> bool:
        text = " ".join(map(cell_as_shown, grid.rows[index])).casefold()
        return wanted == str(grid.number(index)) or wanted.casefold() in text

    rows = list(islice(filter(is_wanted, table.rows), _MOST_ROWS))
    rows += [index_of[int(wanted)]] if wanted in map(str, map(grid.number, table.rows)) else []
    width = min(len(table.headers), _MOST_COLUMNS)
    return {
        "name": table.name,
        "sheet": grid.sheet,
        "count": len(table.rows),
        "meanings": _meanings(table),
        "columns": _columns(table),
        "rows": [
            {
                "number": grid.number(index),
                "cells": list(map(cell_as_shown, [*grid.rows[index], *[None] * width][:width])),
                "left_out": left_out.get(grid.number(index), ""),
                "faults": faults.get(index, {}),
            }
            for index in sorted({*rows, *special})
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


def _meanings(table: Table) -> dict[str, str]:
    """A list may turn out to have a row for each step."""
    role, words = table.fates.role, dict[str, str]()
    for meaning in meanings_in(table.fates.scene):
        is_key = (meaning.name, role) == ("route", Role.ROUTES)
        is_step = meaning.name in ("sequence", "step") and Role.ORDERS in role
        if meaning_named(meaning.name) and (meaning.roles & role or is_key or is_step):
            words.setdefault(meaning.name, meaning.words)
    return {name: name for name in table.fates.used} | words


def _columns(table: Table) -> list[dict[str, Any]]:
    field_of = {column: name for name, own in table.fates.used.items() for column in own}
    found = []
    for column in table.columns[:_MOST_COLUMNS]:
        meaning = meaning_named(field := field_of.get(column, ""))
        units = _UNITS.get(meaning.kind, ()) if meaning else ()
        unit = table.fates.scene.options.units.get(field, column.header.unit)
        is_beside = field in table.fates.unit_columns
        found.append(
            {
                "text": column.text,
                "field": field,
                "unit": UNIT_OF.get(unit, unit) if meaning and meaning.kind is Kind.SPAN else unit,
                "units": () if is_beside else units,
            }
        )
    return found


def routes_as_read(instance: Instance) -> tuple[tuple[str, str], ...]:
    """Each different route of the first jobs, after those that take it."""
    orders: dict[str, list[str]] = {}
    for job in instance.jobs[:_MOST_ROWS] if instance.jobs.routes else ():
        orders.setdefault(_route(instance, job), []).append(str(job.id))
    listed = [
        (", ".join(ids[:4]) + ", …" * (len(ids) > 4), route)
        for route, ids in orders.items()
        if route
    ]
    return tuple(listed[:_MOST_ROWS])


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
