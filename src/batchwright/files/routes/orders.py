"""From the columns of a list whose orders have steps to checked jobs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchwright.files.jobs.job_columns import one_spelling
from batchwright.files.routes import layouts
from batchwright.files.routes.layouts import Columns, Order, Route
from batchwright.files.routes.lots import Lots
from batchwright.files.shop.spelling import note_near_misses
from batchwright.files.tables.headers import folded
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError, shown
from batchwright.model.job_records import MOST_STEPS, with_steps
from batchwright.model.jobs import FIELDS, JobTable, Locate
from batchwright.model.tabling import Faults, refuse_cells, table_of_columns


@dataclass(frozen=True)
class _Listed:
    """Places that were worked out, so that the table can be sent to other processes."""

    places: Locate
    origins: list[int]

    def __call__(self, position: int, name: str) -> str:
        return self.places(self.origins[position], name)


def has_steps(columns: Columns) -> bool:
    return any(f in ("route", "sequence", "step") or f.startswith("steps.") for f in columns)


def stated_orders(
    table: Table,
    columns: Columns,
    routing: Mapping[str, Route] | None,
    steps: Mapping[str, Any],
    faults: Faults,
) -> list[Order]:
    if len(table.rows) > MOST_STEPS:
        raise InputError(f"with routes, the limit is {MOST_STEPS:,} steps")
    rows, places = [layouts.row_of(columns, at) for at in range(len(table.rows))], table.places()
    if routing is not None:
        return layouts.by_part(rows, routing, faults)
    if columns.keys() & {"sequence", "step"}:
        return layouts.by_row(rows, places, faults)
    if "route" in columns:
        return layouts.by_cell(rows, places, {folded(name): name for name in steps})
    return layouts.by_column(rows, places)


def jobs_of_orders(table: Table, orders: list[Order], lots: Lots, spellings: list[str]) -> JobTable:
    """`spellings` are those that families should have."""
    refuse_cells(lots.faults, table.places())
    lots.add(orders)
    refuse_cells(lots.faults, table.places())
    steps = [step for route in lots.routes for step in route or ()]
    named = [part for part in (*lots.jobs, *steps) if part.get("family")]
    for part, family in zip(
        named, one_spelling([p["family"] for p in named], spellings), strict=True
    ):
        part["family"] = family
    fields = dict.fromkeys(
        f
        for job in lots.jobs
        for f in job
        if f.partition(".")[0] in FIELDS and not f.startswith("steps")
    )
    columns = {field: [job.get(field) for job in lots.jobs] for field in ("duration", *fields)}
    others = {
        name: [cells[at] for at in lots.origins] for name, cells in table.other_columns().items()
    }
    if any(pieces not in (None, 1) for pieces in lots.pieces):
        others = {"Pieces": lots.pieces} | others
    places, routed = (
        _Listed(table.places(), lots.origins),
        np.array([r is not None for r in lots.routes], bool),
    )
    jobs = table_of_columns(columns, places, None, others, routed)
    _remark(table, orders, lots)
    if not routed.any():
        return jobs
    owners = [job for job, route in enumerate(lots.routes) for _ in route or [{}]]

    def locate(step: int, name: str) -> str:
        row = lots.rows[step]
        return row.place(name) if row and name in row.fields else places(owners[step], name)

    return with_steps(jobs, lots.routes, locate)


def forgetting_rows(jobs: JobTable) -> JobTable:
    """Once it is checked: a step's place is then its job's, which can be pickled."""
    if jobs.routes is None:
        return jobs
    steps = replace(jobs.routes.table, locate=_Listed(jobs.locate, jobs.routes.job.tolist()))
    return replace(jobs, routes=jobs.routes._replace(table=steps))


def _remark(table: Table, orders: list[Order], lots: Lots) -> None:
    names = {step["name"] for route in lots.routes for step in route or ()}
    note_near_misses("a route with the shop's step", lots.step_defaults, names)
    for row in lots.untimed[:1]:
        if "route" in table.matching.columns and not lots.has_routing:
            fault = f"step {shown(row.fields['name'])} has no duration; give it one under [steps]"
            raise InputError(f"{row.place('')}: {fault}")
        table.notice(f"Steps with no time take none, the first being at {row.place('')}.")
    if (
        any(order.route and "duration" in order.fields for order in orders)
        and "duration" in table.matching.columns
    ):
        table.notice("Orders with a route take their times from it, not from the list's duration.")
    if split := len(lots.jobs) - len(orders):
        first = next(
            job["id"]
            for job, a, b in zip(lots.jobs, lots.origins, lots.origins[1:], strict=False)
            if a == b
        )
        table.notice(
            f"Large orders travel in lots, which makes {split:,} more; the first is {shown(first)}."
        )
    if any(
        (pieces or 1) > 1 and any("holds" in s for s in route or ())
        for pieces, route in zip(lots.pieces, lots.routes, strict=True)
    ):
        table.notice(
            "What a step holds, such as a rack, counts once for each lot, not for each piece."
        )
