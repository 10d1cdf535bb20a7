"""A schedule as one flat table."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from batchwright.model.exact import Column, plain, product, to_fraction
from batchwright.model.facts import ACTUAL, Waiver
from batchwright.model.instance import Instance, clock_of
from batchwright.model.jobs import JobTable
from batchwright.model.pins import pin_key
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView


def job_columns(
    instance: Instance, schedule: Schedule, facts: bool = False
) -> dict[str, list[Any]]:
    """A line per batch entry, then per rejection, with the user's other columns at the end.

    A finished job that a kept batch names, but the list no longer has, gets blanks. With `facts`
    it is a table to save: it has all that re-planning needs, and ends with what really happened.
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

    steps, names = jobs.steps.table, plan.steps + [""] * refused
    at_step = jobs.steps.positions(positions, names).tolist() if jobs.routes else lines

    def per_step(of_steps: Sequence[Any], of_jobs: Sequence[Any]) -> list[Any]:
        pairs = zip(at_step, per_job(of_jobs), strict=True)
        return [whole if step < 0 else of_steps[step] for step, whole in pairs]

    def families(table: JobTable) -> list[str | None]:
        return [table.family_names[code] for code in table.family.tolist()]

    def of_rejected(column: Column) -> list[Any]:
        totals = product(column.numerators[rejected], plan.rejected_quantity)
        return Column(totals, column.denominator).plain()

    own_families = per_step(families(steps), families(jobs))
    for line, batch in enumerate(batches if plan.families else ()):  # its jobs may be gone
        own_families[line] = plan.families.get(batch, own_families[line])
    table: dict[str, list[Any]] = {
        "id": ids,
        **({"step": [name or None for name in names]} if jobs.routes or plan.entry_step else {}),
        "status": ["processed"] * placed + ["rejected"] * refused,
        "batch": per_batch(list(plan.batch_names)),
        "machine": per_batch(plan.machine),
        "start": per_batch(plan.start.plain()),
        "end": per_batch(plan.end.plain()),
    }
    if clock := clock_of(instance):
        dated = clock.cell if facts else clock.date
        table["start_date"] = per_batch(list(map(dated, plan.start.plain())))
        table["end_date"] = per_batch(list(map(dated, plan.end.plain())))
    table |= {
        "quantity": np.concatenate([plan.entry_quantity, plan.rejected_quantity]).tolist(),
        "size": plan.entry_size.plain() + of_rejected(jobs.size),
        "duration": per_step(steps.duration.plain(), jobs.duration.plain())
        if jobs.routes
        else per_job(jobs.duration.plain()),
        "release": per_job(jobs.release.plain()),
        "family": own_families,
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
    if spans := plan.spans.by_batch():
        texts = {
            b: "; ".join(f"{since} to {until}" for since, until in own) for b, own in spans.items()
        }
        table["spans"] = per_batch([texts.get(batch) for batch in range(len(plan.machine))])
    last = {}
    if facts:
        table |= _for_replanning(instance, schedule, list(zip(ids, names, strict=True)))
        last = {name: per_batch(cells) for name, cells in fact_columns(instance, schedule).items()}
    for header, values in jobs.other_columns.items():
        while header.lower() in map(str.lower, table | last):
            header += " (input)"
        table[header] = per_job(values)
    return table | last


def _for_replanning(
    instance: Instance, schedule: Schedule, rows: list[tuple[str, str]]
) -> dict[str, list[Any]]:
    """The columns that are not all blank. The `rows` are ids with their steps."""
    listing, columns = instance.jobs.listing, dict[str, list[Any]]()
    if listing and listing.has_records:
        records = [listing.recorded(*row) for row in rows]
        columns = {key: [record.get(key) for record in records] for key in ("sequence", "row_key")}
    if schedule.now is not None:
        clock, now = clock_of(instance), plain(to_fraction(schedule.now))
        columns["replanned_at"] = [clock.cell(now) if clock else now] * len(rows)
        waived = waivers_by_row(instance, schedule)
        columns["waived"] = ["\n".join(w.cell for w in waived.get(row, ())) or None for row in rows]
    return {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}


def waivers_by_row(instance: Instance, schedule: Schedule) -> dict[tuple[str, str], list[Waiver]]:
    """By id and step."""
    found, clock = defaultdict(list), clock_of(instance)
    members = {pin_key(pin, clock): pin["jobs"] for pin in instance.pins}
    for rule in columns_of(schedule).waived:
        if not rule.pin:
            found[rule.id, rule.step].append(rule)
        for member in members.get(str(rule.pin), ()):
            found[member["id"], member.get("step", "")].append(rule)
    return found


def fact_columns(instance: Instance, schedule: Schedule) -> dict[str, list[Any]]:
    """By batch, and mostly blank."""
    plan, clock = columns_of(schedule), clock_of(instance)
    columns: dict[str, list[Any]] = {key: [None] * len(plan.machine) for key in (*ACTUAL, "state")}
    for batch, fact in plan.facts.items():
        times = {"start": plain(plan.start[batch]), "end": plain(plan.end[batch])}
        dates = {key: clock.cell(time) for key, time in times.items()} if clock else {}
        for key, value in fact.keys_for(dates or times).items():
            columns[key][batch] = value
    return columns


def job_rows(instance: Instance, schedule: Schedule) -> list[dict[str, Any]]:
    table = job_columns(instance, schedule)
    if instance.jobs.has_integer_ids:
        with suppress(ValueError):  # the lots of an order have names such as 7/2
            table["id"] = list(map(int, table["id"]))
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
