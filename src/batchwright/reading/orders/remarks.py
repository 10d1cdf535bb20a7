"""What a planner should check about a list: the columns used, and what follows from assumptions."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import advice, name_its_column, shown, unknown
from batchwright.model.jobs import JobTable
from batchwright.model.provenance import Provenance, Source
from batchwright.model.wording import figure, spelt_span
from batchwright.reading.columns.column import Column
from batchwright.reading.columns.signs.common import is_by_hand, is_money
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import BrokenCell, Formatted, as_text
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.vocabulary import CURRENCIES
from batchwright.reading.values.numerals import unit_beside

_ALSO_CARRIED = ("route", "due", "status", "priority")
_MOST_ON_A_SHEET = 8
_TELLING = re.compile(
    "^(part|item|product|material|artikel)|description|bezeichnung|customer$|kunde$|drawing"
    "|instruction|remark|note|comment|memo|bemerkung"
)


def _carried(table: Table) -> dict[str, Column]:
    """The part comes first. Hidden columns go nowhere."""
    fates, found = table.fates, dict[str, Column]()
    used = {column for name in _ALSO_CARRIED for column in fates.used.get(name, ())}
    used |= {column.time_of_day for column in used if column.time_of_day}
    columns, parts = (
        {*fates.unused, *used} - {*fates.used.get("id", ())},
        fates.used.get("route", ()),
    )
    for column in sorted(columns, key=lambda c: (c not in parts, c.header.position)):
        name, position = column.text, column.header.position
        if name and position not in table.grid.hidden_columns:
            found[f"{name} ({position + 1})" if name in found else name] = column
    return found


def carried_columns(table: Table) -> dict[str, Sequence[Any]]:
    def plain(cell: Any) -> Any:
        if isinstance(cell, Formatted):
            return cell.text or float(cell)
        return None if isinstance(cell, BrokenCell) else cell

    is_text = table.grid.encoding and table.grid.sheet is None
    return {
        name: c.cells if is_text else list(map(plain, c.cells))
        for name, c in _carried(table).items()
    }


def _sheet_columns(table: Table, findings: Findings) -> list[str]:
    """Those that the shop lists, or else the few that tell most and are no money."""
    carried, chosen = _carried(table), table.fates.scene.options.sheet_columns
    if chosen is None:
        used = (column for name in ("due", "status") for column in table.fates.used.get(name, ()))
        others = [own for column in used for own in (column, column.time_of_day)]
        names = [
            name
            for name, column in carried.items()
            if column.sample and column not in others
            if not column.holds_dates or is_by_hand(column, table.fates)  # an ERP's own schedule
            if not _holds_money(column) and not _differs_by_step(table, column)
        ]
        best = sorted(names, key=lambda name: _dullness(table, carried[name]))[:_MOST_ON_A_SHEET]
        return [name for name in names if name in best]
    spelt = {name.casefold(): name for name in carried}
    for name in (name for name in chosen if name.casefold() not in spelt):
        fault = unknown("carried column", name, carried)
        findings.tell("sheet column", f"The sheets lack a column: {fault}")
    return [spelt[name.casefold()] for name in chosen if name.casefold() in spelt]


def _dullness(table: Table, column: Column) -> tuple[bool, ...]:
    is_telling = column in table.fates.used.get("route", ()) or _TELLING.search(
        column.header.phrase
    )
    return not is_telling, not column.varies, column.holds_numbers


def _holds_money(column: Column) -> bool:
    header, has_digits = column.header, any(as_text(cell)[:1].isdigit() for cell in column.sample)
    is_rate = column.holds_numbers and not header.unit and "rate" in header.words
    is_named = is_money(header.phrase) and (column.holds_numbers or has_digits)
    return is_named or is_rate or not CURRENCIES.isdisjoint(map(unit_beside, column.sample))


def _differs_by_step(table: Table, column: Column) -> bool:
    """A plan carries only the first row of an order, which would be wrong for its other steps."""
    if not table.fates.is_by_order:
        return False
    cells = zip(table.fates.used["id"][0].cells, column.cells, strict=True)
    pairs = {(as_text(order), text) for order, cell in cells if (text := as_text(cell))}
    return len(pairs) > len({order for order, _ in pairs})


def provenance_of(
    table: Table, sources: Mapping[str, Source], jobs: JobTable, time_unit: str, findings: Findings
) -> Provenance:
    grid = table.grid
    visible = (c for c in table.fates.unused if c.header.position not in grid.hidden_columns)
    _tell_of_assumptions(table, sources, jobs, findings)
    return Provenance(
        file=Path(table.name).name,
        sheet=grid.sheet or "",
        encoding=grid.encoding,
        fields=dict(sources),
        unused=[column.text for column in visible if column.text],
        left_out=table.left_out,
        assumed=_assumptions(sources, jobs, time_unit),
        sheet_columns=_sheet_columns(table, findings),
        money_columns=[name for name, own in _carried(table).items() if _holds_money(own)],
    )


def _tell_of_assumptions(
    table: Table, sources: Mapping[str, Source], jobs: JobTable, findings: Findings
) -> None:
    scene, encoding = table.fates.scene, table.grid.encoding
    if (
        encoding
        and not encoding.lower().startswith(("utf", "ascii"))
        and not scene.options.encoding
    ):
        remedy = advice("use --encoding", "name its encoding")
        text = f"The file was read as {encoding}. If names look wrong, {remedy}."
        findings.tell("encoding", text, table=table.name)
    is_sized = sources.keys() & {"size", "total_size"}
    if not table.rows:
        why = "every row is left out" if table.left_out else "it has no rows below its header"
        findings.tell("no jobs", f"The list has no jobs: {why}.")
    elif (
        not is_sized
        and scene.capacity > 0
        and (jobs.size.numerators == jobs.size.denominator).all()
    ):
        findings.tell(
            "no sizes",
            "No column gives a size, so each unit takes 1 of the capacity. If one does, "
            f"{name_its_column('size')}.",
        )


def log_reading(provenance: Provenance) -> None:
    log = logging.getLogger("batchwright")
    used = [
        name if source.origin.casefold() == name else f"{name} from {shown(source.origin)}"
        for name, source in provenance.fields.items()
    ]
    unused = ", ".join(map(shown, provenance.unused))
    log.info("Columns used: %s.%s", ", ".join(used), f" Not used: {unused}." if unused else "")
    if provenance.assumed:
        log.info("Check: %s.", "; ".join(provenance.assumed))


def _assumptions(fields: Mapping[str, Source], jobs: JobTable, time_unit: str) -> list[str]:
    """In figures that would look wrong at a glance."""
    found, steps = [], jobs.steps.table
    for name, column in (("duration", steps.duration), ("release", jobs.release)):
        if len(jobs) and (name in fields or name == "duration") and column.numerators.any():
            unit = fields[name].unit if name in fields else ""
            ends = (
                int(f(column.numerators)) / column.denominator * SECONDS_IN[time_unit]
                for f in (np.min, np.max)
            )
            least, most = map(spelt_span, ends)
            if unit != "dates":
                read_as = f", read as {unit}" if unit and not unit.startswith("as ") else ""
                found.append(f"{name}s {least if least == most else f'{least} to {most}'}{read_as}")
    if "size" in fields and "quantity" in fields and len(jobs):
        total = (
            float(np.dot(jobs.size.numerators.astype(float), jobs.quantity)) / jobs.size.denominator
        )
        amount = f"{figure(round(total, 3))} {fields['size'].unit or 'of size'}"
        found.append(f"{amount} from {fields['quantity'].origin} x {fields['size'].origin}")
    return found
