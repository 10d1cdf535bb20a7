"""Signs of lengths of time, and of dates."""

import re

from batchwright.model.clock import UNIT_OF
from batchwright.reading.columns.column import Column
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs.common import (
    is_by_hand,
    is_no_dimension,
    is_not_zero,
    is_unexplained,
)
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import folded, squashed
from batchwright.reading.tables.vocabulary import MEASURES
from batchwright.reading.values.labels import pieces_of_basis
from batchwright.reading.values.numerals import rough_number

TIMES = ("duration", "run_time", "rate")


def is_a_time(column: Column) -> bool:
    return "time" in column.header.phrase or column.holds_spans


def is_untimed(fates: Fates) -> bool:
    own = any(name.startswith((*TIMES, "steps.")) for name in fates.used)
    if Role.ORDERS not in fates.role:
        return not own and not (fates.scene.steps and "duration" in fates.scene.supplied)
    return not own and not any(name.startswith(TIMES) for name in fates.scene.supplied)


def time_matters(column: Column, fates: Fates) -> bool:
    """Beside the duration, another time may be a part of it. A routing's are asked together."""
    if is_untimed(fates):
        return not fates.scene.routed or Role.ROUTES in fates.role
    is_own = Role.ROUTES not in fates.role and (
        not fates.scene.routed or Role.RECIPES in fates.role
    )
    in_days = UNIT_OF.get(column.header.unit) in ("days", "weeks")
    others = "lead|max|labour|remaining|wait|queue|move|(est|estimated|act) total"
    is_other = in_days or re.search(others, column.header.phrase)
    is_part = is_a_time(column) and is_unexplained(column) and not is_other
    return is_own and is_part and is_not_zero(column, fates)


def might_be_times(column: Column, fates: Fates) -> bool:
    return is_untimed(fates) and not column.holds_codes and column.header.unit not in MEASURES


def is_machine_time(column: Column, fates: Fates) -> bool:
    """As in SAP, where Setup, Machine and Labor each have a column of units beside them."""
    beside = (own for own in fates.columns if own.header.position == column.header.position + 1)
    has_units = any(own.holds_units(UNIT_OF) for own in beside)
    return column.header.key in ("machine", "processing") and column.holds_numbers and has_units


def each_piece_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """On a machine that takes one order at a time, a cycle may be that of one piece."""
    is_clear = re.search("duration|dauer|fixed|lot|batch|load|total", column.header.phrase)
    if is_clear or not fates.scene.several_pieces or fates.has("basis", "run_time", "rate"):
        return ()
    if fates.has("base_quantity"):
        return "run_time", "duration"
    places = fates.used.get("machines") or fates.used.get("step")
    singly = places[0].share_naming(fates.scene.ordinary) if places else not fates.scene.has_batches
    if not singly or not (Role.ROUTES in fates.role or fates.has("setup")):
        return ()
    return ("duration", "run_time") if fates.is_by_order else ("run_time", "duration")


def whole_lot_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """A part's run time beside a setup or a duration is per piece. An order's may be its total."""
    header = column.header
    is_clear = header.per or header.text == "run_time" or re.search("piece|unit|stuck", header.key)
    if is_clear or not fates.scene.several_pieces or fates.has("basis", "base_quantity"):
        return ()
    if fates.is_by_order:
        return "duration", "run_time"
    return () if fates.has("duration", "setup") else ("run_time", "duration")


def names_a_basis(column: Column, fates: Fates) -> bool:
    return any(label and pieces_of_basis(label) is not None for label in column.labels)


def holds_bases(column: Column, fates: Fates) -> bool:
    labels = {folded(as_text(cell)) for cell in column.sample}
    is_worded = any("per" in label or "/" in label for label in labels)
    return is_worded and all(pieces_of_basis(label) is not None for label in labels)


def might_be_dates(column: Column, fates: Fates) -> bool:
    return column.holds_dates or (fates.scene.prices_lateness and is_a_time(column))


def release_matters(column: Column, fates: Fates) -> bool:
    """Beside a due date, an export's start and end are the ERP's own schedule."""
    if fates.has("release") or Role.ORDERS not in fates.role:
        return False
    if is_by_hand(column, fates):
        return True
    dated = [other.header.phrase for other in fates.free if other.holds_dates]
    has_end = any(re.search(r"\b(end|ending|finish|completion)\b", phrase) for phrase in dated)
    return column.holds_dates and not (has_end and fates.has("due"))


def is_no_flag(column: Column, fates: Fates) -> bool:
    """Released may hold yes and no, or 1 and 0, and Parts available may count them."""
    if re.search("quantity|pieces|parts|units", column.header.phrase):
        return column.holds_dates
    is_state = column.header.key in ("released", "ready", "available") and not column.header.unit
    is_flag = column.holds_flags and (is_state or not column.holds_numbers)
    return is_no_dimension(column, fates) and not is_flag


def is_no_code(column: Column, fates: Fates) -> bool:
    """Delivery may be the number of a delivery note."""
    is_code = column.header.key == "delivery" and column.holds_codes and not column.holds_dates
    return is_no_dimension(column, fates) and not is_code


def counts_days(column: Column) -> bool:
    return UNIT_OF.get(column.header.unit) == "days" or "days" in column.text.lower()


def counts_days_away(column: Column, fates: Fates) -> bool:
    """A lead time beside a step's other times may be an ERP's allowance for queueing."""
    if not counts_days(column):
        return False
    others = [own for name in TIMES for own in fates.used.get(name, ())]
    rows = zip(column.cells, *(own.cells for own in others), strict=True)
    is_alone = not any(
        rough_number(days) > 0 < max(map(rough_number, rest), default=0) for days, *rest in rows
    )
    is_named = squashed(column.text) == "leaddays" or not column.header.phrase.startswith(
        ("lead", "turn")
    )
    return is_named or is_alone
