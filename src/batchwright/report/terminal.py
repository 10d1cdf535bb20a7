"""A plan on the terminal, shortened when long."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from batchwright.model.exact import plain
from batchwright.model.result import Result
from batchwright.model.schedule import columns_of
from batchwright.model.wording import figure, moment, printable, span
from batchwright.report import ways
from batchwright.report.inputs import reading_facts, shop_facts
from batchwright.report.overview import headline, late_jobs, loads, moved_jobs, verdict

_MOST_BATCHES = 25
_MOST_NAMES = 12


def plain_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """Cells go in as `Text`, so that users' brackets are never read as markup."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(header, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def show_plan(console: Console, result: Result) -> None:
    plan, instance = columns_of(result.schedule), result.instance
    console.print(_facts(reading_facts(instance) | shop_facts(instance)))
    if plan.machine:
        console.print(_batch_table(result))
    if len(plan.machine) > _MOST_BATCHES:
        console.print(
            f"and {len(plan.machine) - _MOST_BATCHES:,} more batches; -o saves them all.\n"
        )
    if instance.jobs.routes and plan.machine:
        centres = ways.work_centres(result, ways.legs(result, loads(result)))
        console.print(
            plain_table(ways.CENTRE_HEADERS, ways.centre_rows(instance, centres)[:_MOST_BATCHES])
        )
    late, moved = late_jobs(result), moved_jobs(result)
    if plan.rejected_id:
        console.print(Text(f"Rejected (penalty): {_rejected(result)}\n"))
    if late:
        names = [f"{printable(j.id)} ({span(instance, j.late)})" for j in late[: 2 * _MOST_NAMES]]
        console.print(Text(f"Late (by): {_listed(names, len(late))}\n"))
    if moved:
        console.print(plain_table(["Moved", "From", "To"], moved[:_MOST_BATCHES]))
    console.print(_facts(headline(result)))
    console.print(Text(f"{verdict(result)} ({result.method}, {result.runtime:.1f} s)"))


def _facts(facts: dict[str, str]) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in facts.items():
        table.add_row(label, Text(text))
    return table


def _batch_table(result: Result) -> Table:
    instance = result.instance
    shown = {
        "No": True,
        "Machine": len(instance.machines) > 1,
        "Step": bool(instance.jobs.routes),
        "Start": True,
        "End": True,
        "Family": any(instance.jobs.steps.table.family_names),
        "Fill": True,
        "Jobs": True,
    }
    rows = []
    for load in loads(result, _MOST_BATCHES):
        names = _listed([line.name for line in load.lines[:_MOST_NAMES]], len(load.lines))
        start, end = (moment(instance, time) for time in (load.start, load.end))
        if instance.start:  # the summary has the full date
            start, end = (
                start[:4] + start[12:],
                end[15:] if end[:15] == start[:15] else end[:4] + end[15:],
            )
        cells = [
            load.number,
            load.machine,
            ", ".join(dict.fromkeys(line.entry.step or "" for line in load.lines)),
            start,
            end,
            load.family or "",
            f"{load.fill:.0%}",
            names + " (aborted)" * (load.state == "aborted"),
        ]
        rows.append([cell for cell, wanted in zip(cells, shown.values(), strict=True) if wanted])
    table = plain_table([header for header, wanted in shown.items() if wanted], rows)
    for column in table.columns:
        column.no_wrap = column.header in ("No", "Start", "End", "Fill")
    return table


def _rejected(result: Result) -> str:
    jobs, plan = result.instance.jobs, columns_of(result.schedule)
    ids, names = plan.rejected_id[: 2 * _MOST_NAMES], []
    for name, job, units in zip(
        ids, jobs.positions(ids), plan.rejected_quantity.tolist(), strict=False
    ):
        count = f" ×{units}" if jobs.quantity[job] > 1 else ""
        names.append(f"{printable(name)}{count} ({figure(plain(jobs.penalty[job] * units))})")
    return _listed(names, len(plan.rejected_id))


def _listed(names: list[str], total: int) -> str:
    return ", ".join(names) + (f" and {total - len(names):,} more" if total > len(names) else "")
