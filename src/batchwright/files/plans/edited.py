"""A plan as a table, perhaps edited by a planner: the CSV or workbook that `write` makes."""

import logging
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from batchwright.files.formats.grid import Grid, as_text
from batchwright.files.values import times
from batchwright.files.values.cells import CellReader
from batchwright.files.values.numerals import evident_mark
from batchwright.files.values.time_cells import Calendar
from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance
from batchwright.model.jobs import Job

if TYPE_CHECKING:
    from batchwright.files.formats.workbooks.book import Workbook

_log = logging.getLogger("batchwright")


@dataclass
class _Line:
    row: int
    id: str
    batch: str
    machine: str
    family: str
    quantity: Fraction | None
    size: Fraction | None
    start: Fraction | None
    end: Fraction | None
    job: Job | None = None


def read_edited_plan(content: "Grid | Workbook", instance: Instance) -> dict[str, Any]:
    """The batch number says what is loaded together; most of its rows say where and when."""
    if isinstance(content, Grid):
        lines = _lines(content, instance)
    else:
        lines = _lines(content.grid(content.find("Jobs") or content.names[0]), instance)
        if sheet := content.find("Rejected"):  # a job that was copied to the plan is accepted
            lines += _lines(content.grid(sheet), instance)
        if sheet := content.find("Batches"):
            _warn_of_edits(_lines(content.grid(sheet), instance, "batch"), lines)
    position_of = {name: position for position, name in enumerate(instance.jobs.ids)}
    for line in lines:
        if line.id not in position_of:  # CSV defuses what looks like a formula
            line.id = line.id.removeprefix("'")
        line.job = instance.jobs[position_of[line.id]] if line.id in position_of else None
    by_batch: dict[str, list[_Line]] = defaultdict(list)
    for line in lines:
        by_batch[line.batch].append(line)
    rejected = by_batch.pop("", [])
    placed: Counter[str] = Counter()
    for line in lines:
        placed[line.id] += _quantity(line) * bool(line.batch)
    split = any(
        line.job and placed[line.id] > line.job.quantity and _is_piece(line) for line in lines
    )
    free: dict[str, Fraction] = defaultdict(Fraction)
    timed_first = sorted(
        by_batch.values(), key=lambda members: all(m.start is None for m in members)
    )
    batches = [_batch(members, instance, free, split) for members in timed_first]
    refused = [
        {"id": line.id, "quantity": _quantity(line)}
        for line in rejected
        if split or not line.job or placed[line.id] < line.job.quantity
    ]
    return {"split": split, "edited": True, "batches": batches, "rejected": refused}


def _quantity(line: _Line) -> int:
    return int(line.quantity) if line.quantity is not None else line.job.quantity if line.job else 1


def _is_piece(line: _Line) -> bool:
    whole = _quantity(line) * to_fraction(line.job.size) if line.job else None
    return (
        line.size is not None and whole is not None and line.size < whole * (1 - Fraction(1, 10**9))
    )


def _batch(
    lines: list[_Line], instance: Instance, free: dict[str, Fraction], split: bool
) -> dict[str, Any]:
    places = Counter((line.machine, line.start) for line in lines if line.start is not None)
    named = (line.machine for line in lines if line.machine)
    machine, start = places.most_common(1)[0][0] if places else (next(named, ""), None)
    machine = machine or instance.machines[0].name
    if len(places) > 1:
        odd = next(
            line
            for line in lines
            if (line.start is not None and line.start != start) or line.machine not in ("", machine)
        )
        _log.warning(
            "Row %d runs with the rest of batch %s, whatever time it states.", odd.row, odd.batch
        )
    jobs = [line.job for line in lines if line.job]
    if start is None:
        start = max([free[machine], *(to_fraction(job.release) for job in jobs)])
    durations = (to_fraction((job.durations or {}).get(machine, job.duration)) for job in jobs)
    end = start + to_fraction(instance.setup) + max(durations, default=0)
    if len(jobs) < len(lines):  # finished jobs are gone from the list, and the plan must say
        end = max([end, *(line.end for line in lines if line.end is not None)])
    free[machine] = max(free[machine], end)
    entries = []
    for line in lines:
        stated = line.job is None or (split and _is_piece(line))
        size = (
            line.size or 1
            if stated or not line.job
            else _quantity(line) * to_fraction(line.job.size)
        )
        entries.append({"id": line.id, "size": size, "quantity": _quantity(line)})
    family = {"family": lines[0].family or None} if not jobs else {}
    return {"machine": machine, "start": start, "end": end, "jobs": entries} | family


def _warn_of_edits(batches: list[_Line], lines: list[_Line]) -> None:
    places = {(line.batch, line.machine, line.start) for line in lines}
    used = {line.batch for line in lines}
    for batch in batches:
        if batch.batch in used and (batch.batch, batch.machine, batch.start) not in places:
            _log.warning(
                "Batch %s differs on the sheets Batches and Jobs; Jobs counts.", batch.batch
            )


def _lines(grid: Grid, instance: Instance, key: str = "id") -> list[_Line]:
    named = ([as_text(cell).lower() for cell in row] for row in grid.rows[:50])
    top, headers = next(((i, row) for i, row in enumerate(named) if key in row), (0, []))
    if ("id" not in headers and key == "id") or (
        "batch" not in headers and grid.sheet != "Rejected"
    ):
        raise InputError("a plan as a table needs the columns id and batch")
    rows = [
        (grid.number(i), row)
        for i, row in enumerate(grid.rows)
        if i > top and any(map(as_text, row))
    ]

    def cells(name: str) -> list[Any]:
        at = headers.index(name) if name in headers else 10**9
        return [row[at] if at < len(row) else None for _, row in rows]

    mark = evident_mark(cell for name in ("start", "end", "size") for cell in cells(name))
    numbers = CellReader(None, mark, grid.dot_is_decimal)
    calendar = Calendar(instance.time_unit, start=instance.start)
    calendar.date_order = times.evident_order(
        [*cells("start_date"), *cells("start"), *cells("end_date")]
    )

    def moment(cell: Any) -> Fraction:
        if not times.looks_like_date(cell):
            return to_fraction(float(calendar.span(cell, calendar.unit, numbers, mark)))
        date = times.parse_date(cell, calendar.date_order)
        zone = date.tzinfo or getattr(calendar.start, "tzinfo", None)  # workbooks have no zones
        return calendar.since_start(date.replace(tzinfo=zone))

    def moments(name: str) -> list[Fraction | None]:
        plain = numbers.each(name, cells(name), moment)
        if not instance.start or not any(map(as_text, cells(f"{name}_date"))):
            return plain
        # Dates say what the plain times count from, and lose their seconds in a spreadsheet.
        pairs = list(
            zip(plain, numbers.each(f"{name}_date", cells(f"{name}_date"), moment), strict=True)
        )
        shifts = Counter(b - a for a, b in pairs if a is not None and b is not None)
        minute = Fraction(60, SECONDS_IN[instance.time_unit])
        shift = (
            Fraction()
            if any(abs(s) < minute for s in shifts)
            else max(shifts, key=shifts.__getitem__, default=Fraction())
        )
        for position, (time, date) in enumerate(pairs):
            if name == "start" and None not in (time, date) and abs(time + shift - date) >= minute:
                numbers.faults[position, name] = "disagrees with start_date; clear one of the two"
        return [date if time is None else time + shift for time, date in pairs]

    def amounts(name: str) -> list[Fraction | None]:
        return numbers.each(name, cells(name), lambda cell: numbers.number(cell, mark)[0])

    labels = [
        [as_text(cell) for cell in cells(name)] for name in ("id", "batch", "machine", "family")
    ]
    columns: list[Any] = [
        *labels,
        amounts("quantity"),
        amounts("size"),
        moments("start"),
        moments("end"),
    ]
    lines = list(map(_Line, (number for number, _ in rows), *columns))
    for position, (line, status) in enumerate(zip(lines, cells("status"), strict=True)):
        if line.quantity is not None and line.quantity % 1:
            numbers.faults[position, "quantity"] = "must be a whole number"
        if as_text(status).lower().startswith("reject") and line.start is not None:
            line.batch = ""
        elif not line.batch and line.start is not None:
            line.batch = f"at {line.start} on {line.machine}"
    refuse(
        [
            f"row {rows[p][0]}, column {shown(n)}: {fault}"
            for (p, n), fault in sorted(numbers.faults.items())
        ]
    )
    return lines
