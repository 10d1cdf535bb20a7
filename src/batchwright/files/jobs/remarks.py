"""What a planner should check about a list: the columns used, and what follows from assumptions."""

import logging

import numpy as np

from batchwright.files.tables.table import Table
from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import shown
from batchwright.model.jobs import JobTable
from batchwright.model.wording import figure, spelt_span

_log = logging.getLogger("batchwright")
_MOST_ROWS_NAMED = 10


def report_columns(table: Table, several_sheets: bool) -> None:
    provenance = table.provenance
    provenance.unused = [header.text for header in table.matching.unused if header.text]
    if several_sheets:
        _log.info("Reading sheet %s.", shown(provenance.sheet))
    used = [
        name if source.origin.casefold() == name else f"{name} from {shown(source.origin)}"
        for name, source in provenance.fields.items()
        if name in table.matching.columns
    ]
    unused = ", ".join(map(shown, provenance.unused))
    _log.info("Columns used: %s.%s", ", ".join(used), f" Not used: {unused}." if unused else "")
    for number, why in sorted(provenance.left_out.items())[:_MOST_ROWS_NAMED]:
        _log.info("Row %d is left out: it is %s.", number, why)
    if provenance.left_out:
        _log.info("Rows left out: %d. --keep-row N plans one after all.", len(provenance.left_out))


def report_emptiness(table: Table) -> None:
    """Said early, since a shop with dates cannot be read without a date from the list."""
    if not table.rows:
        provenance = table.provenance
        left = "every row is left out" if provenance.left_out else "it has no rows below its header"
        table.notice(f"The list has no jobs: {left}.")


def report_assumptions(table: Table, jobs: JobTable, time_unit: str) -> None:
    """In figures that would look wrong at a glance."""
    fields, found, steps = table.provenance.fields, [], jobs.steps.table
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
    table.provenance.assumed = found
    if found:
        _log.info("Check: %s.", "; ".join(found))
