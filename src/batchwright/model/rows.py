"""A schedule as one flat table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchwright.model.exact import Column, product
from batchwright.model.instance import Instance, clock_of
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView


def job_columns(instance: Instance, schedule: Schedule) -> dict[str, list[Any]]:
    """A line per batch entry, then per rejection, with the user's other columns at the end.

    A finished job that a kept batch names, but the list no longer has, gets blanks.
    """
    jobs, plan = instance.jobs, columns_of(schedule)
    ids = plan.entry_id + plan.rejected_id
    positions = jobs.positions(ids)
    placed, refused = len(plan.entry_id), len(plan.rejected_id)
    rejected = positions[placed:]
    batches, lines = plan.entry_batch.tolist(), positions.tolist()

    def per_batch(values: list[Any]) -> list[Any]:
        return [values[batch] for batch in batches] + [None] * refused

    def per_job(values: Sequence[Any]) -> list[Any]:
        return [None if line < 0 else values[line] for line in lines]

    def of_rejected(column: Column) -> list[Any]:
        totals = product(column.numerators[rejected], plan.rejected_quantity)
        return Column(totals, column.denominator).plain()

    table: dict[str, list[Any]] = {
        "id": ids,
        "status": ["processed"] * placed + ["rejected"] * refused,
        "batch": per_batch(list(range(1, len(plan.machine) + 1))),
        "machine": per_batch(plan.machine),
        "start": per_batch(plan.start.plain()),
        "end": per_batch(plan.end.plain()),
    }
    if clock := clock_of(instance):
        table["start_date"] = per_batch([clock.date(time) for time in plan.start.plain()])
        table["end_date"] = per_batch([clock.date(time) for time in plan.end.plain()])
    table |= {
        "quantity": np.concatenate([plan.entry_quantity, plan.rejected_quantity]).tolist(),
        "size": plan.entry_size.plain() + of_rejected(jobs.size),
        "duration": per_job(jobs.duration.plain()),
        "release": per_job(jobs.release.plain()),
        "family": per_job([jobs.family_names[code] for code in jobs.family.tolist()]),
        "penalty_paid": [0] * placed + of_rejected(jobs.penalty),
    }
    if due := jobs.rules.get("due"):
        view, dates = PlanView(instance, schedule), zip(due.values.plain(), due.given, strict=True)
        late = dict(zip(view.entry.tolist(), Column(view.late, view.ticks).plain(), strict=True))
        table["due"] = per_job([date if given else None for date, given in dates])
        table["late"] = [late.get(line) for line in range(len(ids))]
    if instance.changeovers:
        view = PlanView(instance, schedule)
        table["changeover"] = per_batch(Column(view.changeover[0], view.ticks).plain())
    for header, values in jobs.other_columns.items():
        while header.lower() in map(str.lower, table):
            header += " (input)"
        table[header] = per_job(values)
    return table


def job_rows(instance: Instance, schedule: Schedule) -> list[dict[str, Any]]:
    table = job_columns(instance, schedule)
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
