"""The figures of a period, and the history of an order or a load, as workbooks."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model.exact import plain
from batchwright.record.audit import Subject, audit_of
from batchwright.record.figures import figures
from batchwright.record.storage.record import Record
from batchwright.report.spreadsheets import Columns, write_sheets


def figures_workbook(record: Record, since: datetime, until: datetime) -> bytes:
    with record.reading() as state:
        found, zone = figures(state, since, until), state.zone
    totals = [
        ("From", since.astimezone(zone)),
        ("To", until.astimezone(zone)),
        ("Orders done", found.orders_done),
        ("On time", found.on_time),
        ("Promised", found.promises),
        ("Promises kept", found.promises_kept),
    ]
    days = ((day, *dict(own).values()) for day, own in found.days.items())
    machines = (
        (name, own.loads, round(own.busy_hours, 2), _percent(own.use), _percent(own.fill))
        for name, own in found.machines.items()
    )
    waits = (
        (name, own.steps, round(own.mean_hours, 2), round(own.longest_hours, 2))
        for name, own in found.waiting.items()
    )
    recipes = (
        (name, own.loads, round(own.planned_hours, 2), round(own.actual_hours, 2))
        for name, own in found.recipes.items()
    )
    return _workbook(
        Summary=_columns("Figure, Value", totals),
        Days=_columns("day, orders done, on time, promised, promises kept", days),
        Machines=_columns("machine, loads, busy (h), use (%), fill (%)", machines),
        Waiting=_columns("work centre, steps, mean wait (h), longest wait (h)", waits),
        Recipes=_columns("recipe, loads, planned (h), actual (h)", recipes),
    )


def audit_workbook(record: Record, subject: Subject, key: str) -> bytes:
    """It has a row for each lot in each load."""
    with record.reading() as state:
        audit, zone = audit_of(state, subject, key), state.zone
    lots = (
        (
            *(load.id, load.machine, load.family, load.state, load.start.astimezone(zone)),
            None if load.state == "running" else load.end.astimezone(zone),
            *(entry.order, entry.id, entry.step, plain(entry.pieces or Fraction())),
            plain(load.scrap.get(entry.id, Fraction())),
            *(started_by, ended_by, ", ".join(corrected_by), ", ".join(people)),
        )
        for load, started_by, ended_by, corrected_by, people in audit.runs
        for entry in load.jobs
    )
    entries = (
        (
            own.number,
            own.recorded.astimezone(zone),
            own.event["by"],
            own.words,
            "yes" * own.is_undone,
        )
        for own in audit.entries
    )
    headers = "load, machine, recipe, state, start, end, order, lot, step, pieces, scrap, "
    facts = [(subject.capitalize(), key), ("Time zone", zone.key), *audit.cells.items()]
    return _workbook(
        Loads=_columns(f"{headers}started by, ended by, corrected by, roster", lots),
        Entries=_columns("number, recorded, by, what, undone", entries),
        Summary=_columns("Fact, Value", facts),
    )


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _columns(headers: str, rows: Iterable[Sequence[Any]]) -> Columns:
    table = list(rows)
    return {name: [row[at] for row in table] for at, name in enumerate(headers.split(", "))}


def _workbook(**sheets: Columns) -> bytes:
    write_sheets(sheets, file := io.BytesIO())
    return file.getvalue()
