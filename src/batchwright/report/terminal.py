"""A plan on the terminal, to be read at a glance: today's loads, what is late, and the cost."""

from collections.abc import Iterable, Sequence

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from batchwright.explaining.lateness import explain_lateness
from batchwright.model.exact import plain
from batchwright.model.instance import Instance
from batchwright.model.result import Result
from batchwright.model.schedule import columns_of
from batchwright.model.wording import counted, due_date, figure, moment, printable, span
from batchwright.report.inputs import reading_facts
from batchwright.report.overview import (
    Load,
    day_of,
    days,
    days_of,
    headline,
    late_jobs,
    loads,
    open_batches,
    verdict,
)

_FEW_BATCHES = 12  # are all shown, whatever their days
_MOST_BATCHES = 40
_MOST_NAMES = 12
_MOST_LATE = 8


def plain_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """Cells go in as `Text`, so that users' brackets are never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def show_plan(console: Console, result: Result) -> None:
    instance = result.instance
    _show_reading(console, result)
    _show_loads(console, result)
    if late := late_jobs(result):
        why = explain_lateness(result, _MOST_LATE)
        rows = (
            (job.id, due_date(instance, job.due), span(instance, job.late), why.get(job.id, ""))
            for job in late[:_MOST_LATE]
        )
        _show_table(console, "Late", plain_table(["Job", "Due", "Late by", "Why"], rows), len(late))
    if result.moved:
        names = [printable(move.id) for move in result.moved[:_MOST_NAMES]]
        console.print(Text(f"At other times or places: {_listed(names, len(result.moved))}\n"))
    if columns_of(result.schedule).rejected_id:
        console.print(Text(f"Rejected (penalty): {_rejected(result)}\n"))
    console.print(_facts(headline(result)))
    console.print(Text(f"{verdict(result)} ({result.method}, {result.runtime:.1f} s)"))


def _show_reading(console: Console, result: Result) -> None:
    provenance, facts = result.instance.jobs.provenance, reading_facts(result.instance)
    lines = {}
    if provenance:
        source = f" from {provenance.file}" * bool(provenance.file)
        lines["Read"] = printable(counted(len(result.instance.jobs), "job") + source)
        lines |= {"Left out": facts["Left out"]} if provenance.left_out else {}
        lines |= {"Check": facts["Check"]} if "Check" in facts else {}
    if not console.is_terminal:  # where they are on the screen already
        lines |= {f"Note {n}": printable(text) for n, text in enumerate(result.notices, 1)}
    if lines:
        console.print(_facts(lines), "")


def _show_loads(console: Console, result: Result) -> None:
    instance, still_open = result.instance, np.flatnonzero(open_batches(result))
    if not len(still_open):
        return
    listed = loads(result, int(still_open[: 4 * _MOST_BATCHES][-1]) + 1)
    shown, title = [load for load in listed if not load.is_over], "Loads"
    if instance.start and len(still_open) > _FEW_BATCHES and (named := days(result, shown)):
        today = min(named)
        shown = [load for load in shown if today in days_of(instance, load)]
        title = f"Loads on {named[today]}"
    _show_table(console, title, _batch_table(instance, shown[:_MOST_BATCHES]), len(still_open))


def _show_table(console: Console, title: str, table: Table, total: int) -> None:
    more = f" ({table.row_count} of {total:,}; -o saves them all)" * (total > table.row_count)
    console.print(Text.assemble((title, "bold"), more), table, "")


def _facts(facts: dict[str, str]) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in facts.items():
        table.add_row(label, Text(text))
    return table


def _batch_table(instance: Instance, shown: list[Load]) -> Table:
    columns: dict[str, list[object]] = {"No": [load.number for load in shown]}
    if len(instance.machines) > 1:
        columns["Machine"] = [load.machine for load in shown]
    if instance.jobs.routes:
        columns["Step"] = list(map(_steps_and_family, shown))
    columns["Start"] = [_time(instance, load.start) for load in shown]
    columns["End"] = [_time(instance, load.end, load.start) for load in shown]
    if not instance.jobs.routes and any(instance.jobs.steps.table.family_names):
        columns["Family"] = [load.family or "" for load in shown]
    columns["Fill"] = [f"{load.fill:.0%}" for load in shown]
    columns["Jobs"] = [
        _listed([line.name for line in load.lines[:_MOST_NAMES]], len(load.lines))
        + (" (aborted)" if load.state == "aborted" else " (has begun)" * load.kept)
        for load in shown
    ]
    table = plain_table(list(columns), zip(*columns.values(), strict=True))
    for column in table.columns:
        column.no_wrap = column.header in ("No", "Start", "End", "Fill")
    return table


def _steps_and_family(load: Load) -> str:
    """In one column, which leaves room for order numbers on a screen of 80."""
    steps = ", ".join(dict.fromkeys(line.entry.step or "" for line in load.lines))
    return f"{steps} ({load.family})" if load.family else steps


def _time(instance: Instance, time: float, since: float | None = None) -> str:
    """With the day of the month, unless that is the day of `since`."""
    text = moment(instance, time)
    if not instance.start:
        return text
    is_same_day = since is not None and day_of(instance, since) == day_of(instance, time)
    return text[15:] if is_same_day else text[:4] + text[12:]


def _rejected(result: Result) -> str:
    jobs, plan = result.instance.jobs, columns_of(result.schedule)
    ids, names = plan.rejected_id[:_MOST_NAMES], []
    for name, job, units in zip(
        ids, jobs.positions(ids), plan.rejected_quantity.tolist(), strict=False
    ):
        count = f" ×{units}" if jobs.quantity[job] > 1 else ""
        names.append(f"{printable(name)}{count} ({figure(plain(jobs.penalty[job] * units))})")
    return _listed(names, len(plan.rejected_id))


def _listed(names: list[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")
