"""A plan as a table, perhaps edited by a planner: the CSV or workbook that `write` makes."""

import logging
import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from batchwright.model.errors import InputError
from batchwright.model.exact import to_fraction
from batchwright.model.facts import AS_WRITTEN, LISTED, Waiver
from batchwright.model.hours import Window
from batchwright.model.instance import Instance, batch_length
from batchwright.model.working_hours import running_spans
from batchwright.reading.formats.delimited import without_apostrophe
from batchwright.reading.formats.grid import Grid
from batchwright.reading.plans.lines import Line, read_lines

if TYPE_CHECKING:
    from batchwright.reading.formats.workbooks.book import Workbook

_log = logging.getLogger("batchwright")


def jobs_sheet(book: "Workbook") -> Grid:
    return book.grid(book.find("Jobs") or book.names[0])


def read_edited_plan(content: "Grid | Workbook", instance: Instance) -> dict[str, Any]:
    """The batch number says what is loaded together; most of its rows say where and when."""
    summaries: list[Line] = []
    if isinstance(content, Grid):
        lines = read_lines(content, instance)
    else:
        lines = read_lines(jobs_sheet(content), instance)
        if sheet := content.find("Rejected"):  # a job that was copied to the plan is accepted
            lines += read_lines(content.grid(sheet), instance)
        if sheet := content.find("Batches"):
            _warn_of_edits(summaries := read_lines(content.grid(sheet), instance, "batch"), lines)
    _find_jobs(lines, instance)
    by_batch: dict[str, list[Line]] = defaultdict(list)
    placed: Counter[tuple[str, str]] = Counter()
    for line in lines:
        by_batch[line.batch].append(line)
        placed[line.id, line.step] += _quantity(line) * bool(line.batch)
    rejected, most = (
        by_batch.pop("", []),
        {name: count for (name, _), count in sorted(placed.items(), key=lambda p: p[1])},
    )
    split = any(
        line.job and most[line.id] > line.job.quantity and _is_piece(line) for line in lines
    )
    free: dict[str, Fraction] = defaultdict(Fraction)
    on_batches = {line.batch: [line] for line in summaries}
    now = next((line.replanned_at for line in lines if line.replanned_at is not None), None)
    batches = []
    for members in sorted(by_batch.values(), key=lambda own: all(m.start is None for m in own)):
        batch = _batch(members, instance, free, split)
        batch |= _facts(members + on_batches.get(members[0].batch, []))
        if now is not None and (batch["start"] < now or batch.get("state") == LISTED):
            batch |= _as_written(members, batch)
        elif not all(map(_is_as_listed, members)):
            batch[AS_WRITTEN] = _as_written(members, batch)
        batches.append(batch)
    refused = {
        (line.id, line.row * (not line.step)): {"id": line.id, "quantity": _quantity(line)}
        | line.recorded
        for line in rejected
        if split or not line.job or most[line.id] < line.job.quantity
    }
    plan = {"split": split, "edited": True, "batches": batches, "rejected": list(refused.values())}
    return plan if now is None else plan | {"now": now, "waived": _waivers(lines)}


def _is_as_listed(line: Line) -> bool:
    """Whether the list still gives its job the size and duration that the plan has."""
    if line.job is None:
        return False
    sizes = (line.size, _quantity(line) * to_fraction(line.job.size))
    pairs = (sizes, (line.duration, line.job.duration))
    return all(a is None or b is None or math.isclose(a, b, rel_tol=1e-6) for a, b in pairs)


def _as_written(lines: list[Line], batch: dict[str, Any]) -> dict[str, Any]:
    """What has happened does not change with the list."""
    ends = (line.end for line in lines if line.start == batch["start"] and line.end is not None)
    pairs = zip(batch["jobs"], lines, strict=True)
    return {
        "end": max(batch["start"], max(ends, default=batch["end"])),
        "family": lines[0].family or None,
        "spans": next(
            (own.spans for own in lines if own.spans and own.start == batch["start"]), None
        ),
        "jobs": [entry | {"size": line.size or entry["size"]} for entry, line in pairs],
    }


def _waivers(lines: list[Line]) -> list[dict[str, Any]]:
    cells = ((text, line.id, line.step) for line in lines for text in line.waived.splitlines())
    found = (Waiver.of_cell(*cell) for cell in cells)
    return [waiver.to_dict() for waiver in dict.fromkeys(found)]


def _find_jobs(lines: list[Line], instance: Instance) -> None:
    """CSV defuses the names that look like formulas."""
    steps, machines = instance.jobs.steps, {machine.name for machine in instance.machines}
    position_of = {key: at for at, key in enumerate(zip(steps.table.ids, steps.names, strict=True))}
    first_of = dict(zip(instance.jobs.ids, steps.first.tolist(), strict=False))
    listing = instance.jobs.listing
    for line in lines:
        line.id = line.id if line.id in first_of else line.id.removeprefix("'")
        line.step = (
            line.step if (line.id, line.step) in position_of else without_apostrophe(line.step)
        )
        line.machine = (
            line.machine if line.machine in machines else without_apostrophe(line.machine)
        )
        line.family = without_apostrophe(line.family)
        line.position = position_of.get(
            (line.id, line.step), -1 if line.batch else first_of.get(line.id, -1)
        )
        line.job = steps.table[line.position] if line.position >= 0 else None
        if listing and (key := line.recorded.get("row_key")):  # its number may be another's now
            is_same = key == listing.recorded(line.id, "").get("row_key", key)
            line.job = line.job if is_same else None


def _quantity(line: Line) -> int:
    return int(line.quantity) if line.quantity is not None else line.job.quantity if line.job else 1


def _is_piece(line: Line) -> bool:
    whole = _quantity(line) * to_fraction(line.job.size) if line.job else None
    return (
        line.size is not None and whole is not None and line.size < whole * (1 - Fraction(1, 10**9))
    )


def _batch(
    lines: list[Line], instance: Instance, free: dict[str, Fraction], split: bool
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
    end = start + batch_length(instance, machine, [line.position for line in lines if line.job])
    if len(jobs) < len(lines):  # finished jobs are gone from the list, and the plan must say
        end = max([end, *(line.end for line in lines if line.end is not None)])
    spans = _spans(lines, instance, machine, start, end - start, len(jobs) < len(lines))
    free[machine] = max(free[machine], end := spans[-1][1])
    entries = []
    for line in lines:
        stated = line.job is None or (split and _is_piece(line))
        size = (
            line.size or 1
            if stated or not line.job
            else _quantity(line) * to_fraction(line.job.size)
        )
        step = {"step": line.step} if line.step else {}
        entries.append(
            {"id": line.id, "size": size, "quantity": _quantity(line)} | step | line.recorded
        )
    family = {"family": lines[0].family or None} if not jobs else {}
    pausing = {"spans": spans} if spans[1:] else {}
    return {"machine": machine, "start": start, "end": end, "jobs": entries} | family | pausing


def _spans(
    lines: list[Line],
    instance: Instance,
    machine: str,
    start: Fraction,
    length: Fraction,
    is_past: bool,
) -> list[Window]:
    """As they are stated, unless the batch has been edited."""
    for spans in (line.spans for line in lines if line.spans):
        running = sum(until - since for since, until in spans)
        if math.isclose(spans[0][0], start, abs_tol=1e-9) and (
            is_past or math.isclose(running, length)
        ):
            return [(start, spans[0][1]), *spans[1:]]
    table = instance.jobs.steps.table
    needs = [need for line in lines if line.job for need in table.needs(line.position)]
    return (
        [(start, start + length)]
        if is_past
        else running_spans(instance, machine, needs, start, length)
    )


def _facts(lines: list[Line]) -> dict[str, Any]:
    """One row of a batch is enough to say what happened to it."""
    facts: dict[str, Any] = {}
    for line in lines:
        for key, value in line.facts.items():
            if facts.setdefault(key, value) != value:
                raise InputError(
                    f"row {line.row}: its {key} differs from another of batch {line.batch}"
                )
    return facts


def _warn_of_edits(batches: list[Line], lines: list[Line]) -> None:
    places = {(line.batch, line.machine, line.start) for line in lines}
    used = {line.batch for line in lines}
    for batch in batches:
        if batch.batch in used and (batch.batch, batch.machine, batch.start) not in places:
            _log.warning(
                "Batch %s differs on the sheets Batches and Jobs; Jobs counts.", batch.batch
            )
