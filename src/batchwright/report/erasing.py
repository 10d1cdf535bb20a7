"""No output replaces a plan whose actual times or notes it does not carry."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import ABORTED, ACTUAL, BEGUN, LISTED, WAITING, state_of
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule
from batchwright.reading.formats.grid import ROWS_ABOVE_HEADER, Grid, as_text, is_blank
from batchwright.reading.formats.sources import PathLike
from batchwright.reading.plans.saved import SavedPlan
from batchwright.replanning.loads import frame_of

if TYPE_CHECKING:
    from batchwright.reading.formats.workbooks.book import Workbook

SHEETS = ("Summary", "Batches", "Jobs", "Rejected", "Travellers", "Work centres", "Late", "Moved")
_NOTE = re.compile(r"\b(notes?|comments?|remarks?|notiz|bemerkung(en)?|kommentar|remarques?)\b")
_FACTS = (*ACTUAL, "state")

Json = Mapping[str, Any]


def refuse_erasing(
    path: PathLike, instance: Instance, successor: Callable[[], Schedule | None] = lambda: None
) -> None:
    """The `successor` gives the new plan, or as much of it as has happened."""
    if Path(path).suffix.lower() not in (".json", ".csv", ".tsv", ".xlsx"):
        return
    try:
        old = SavedPlan(path)
        content = old.content
        notes, has_facts = (
            _in_json(content) if isinstance(content, dict) else _in_table(content, instance)
        )
    except InputError:  # there is no file, or it is no plan
        return
    if notes:
        raise InputError(
            f"{path} has notes that a new plan would erase ({notes[0]}); "
            "choose another name for the output"
        )
    if has_facts and not _is_carried(old, instance, successor()):
        raise InputError(
            f"{path} records what really happened, and this output would erase that; "
            "re-plan with it as --keep, or choose another name for the output"
        )


def _in_json(plan: Json) -> tuple[list[str], bool]:
    """Where it has notes, and whether it has facts."""

    def records(parent: Json, key: str) -> list[Json]:
        own = parent.get(key)
        return [item for item in own if isinstance(item, dict)] if isinstance(own, list) else []

    batches = records(plan, "batches")
    entries = [entry for batch in batches for entry in records(batch, "jobs")]
    keys = {key for record in (*[plan] * bool(batches), *batches, *entries) for key in record}
    notes = [f"under {shown(key)}" for key in sorted(keys) if _NOTE.search(key.lower())]
    return notes, any(batch.get(key) is not None for batch in batches for key in _FACTS)


def _in_table(content: "Grid | Workbook", instance: Instance) -> tuple[list[str], bool]:
    if isinstance(content, Grid):
        grids, notes = [content], []
    else:
        grids = [content.grid(name) for name in ("Jobs", "Batches") if name in content.names]
        notes = [f"on the sheet {shown(name)}" for name in content.names if name not in SHEETS]
        notes += ["as comments on cells"] * content.has_comments
    columns = [column for grid in grids for column in _filled_columns(grid)]
    if not columns:  # it is no plan
        return [], False
    listed = {name.lower() for name in instance.jobs.other_columns}
    notes += [
        f"in the column {shown(header)}"
        for header, is_added in columns
        if is_added or (_NOTE.search(header) and header not in listed)
    ]
    return notes, any(header in _FACTS for header, _ in columns)


def _filled_columns(grid: Grid) -> Iterator[tuple[str, bool]]:
    """Of a plan's table: each header, and whether it stands after the last that plans have."""
    for top, row in enumerate(grid.rows[:ROWS_ABOVE_HEADER]):
        headers = [as_text(cell).lower() for cell in row]
        if {"batch", "machine", "start", "end"} <= set(headers):
            rows = grid.rows[top + 1 :]
            last = headers.index("state") if ACTUAL[0] in headers and "state" in headers else 10**9
            for at in range(max(map(len, rows), default=0)):
                if not all(at >= len(own) or is_blank(own[at]) for own in rows):
                    header = headers[at] if at < len(headers) else ""
                    yield header or grid.letter(at), at > last
            return


def _is_carried(old: SavedPlan, instance: Instance, successor: Schedule | None) -> bool:
    """To the minute, since a spreadsheet may drop the seconds."""
    try:
        plan = old.read(instance)
        shift, stretch = frame_of(instance, plan)
        facts = [
            (str(batch["machine"]), key, shift + stretch * to_fraction(time))
            for batch in plan["batches"]
            for key, time in _facts_of(batch)
        ]
    except (InputError, ValueError):
        return False
    if successor is None or successor.now is None:
        return not facts
    minute = 60 / SECONDS_IN[instance.time_unit]
    known: dict[tuple[str, str], list[float]] = {}
    for batch in successor.to_dict()["batches"]:
        begun = [(BEGUN, batch["start"])] * (batch["start"] < successor.now)
        for key, time in (*_facts_of(batch), *begun):
            known.setdefault((batch["machine"], key), []).append(time)

    def has(machine: str, key: str, time: Any) -> bool:
        return any(abs(own - time) < minute for own in known.get((machine, key), ()))

    return all(
        not has(machine, BEGUN, time) if key == WAITING else has(machine, key, time)
        for machine, key, time in facts
    )


def _facts_of(batch: Json) -> list[tuple[str, Any]]:
    """What the list has reported, it still reports."""
    state = state_of(batch, "a batch")
    times = [(key, batch[key]) for key in ACTUAL if batch.get(key) is not None]
    if state == LISTED and batch.get("actual_end") is None:
        return []
    start = dict(times).get("actual_start", batch["start"])
    return times + [(state, start)] * (state in (WAITING, ABORTED))
