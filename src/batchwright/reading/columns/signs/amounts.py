"""Signs of sizes, quantities and prices."""

import re

from batchwright.model.clock import UNIT_OF
from batchwright.reading.columns.column import Column
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs.common import (
    PART,
    counts_pieces,
    is_by_hand,
    is_money,
    is_not_zero,
)
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.vocabulary import LENGTH_UNITS, MEASURES

ONE_PIECE = "unit|piece|part|item|product|stuck|einzel"


def size_matters(column: Column, fates: Fates) -> bool:
    sized = fates.scene.supplied & {"size", "total_size", "pieces_per_carrier"}
    bulk = any(c.header.unit in MEASURES for c in fates.used.get("quantity", ()))
    return not sized and not bulk and fates.scene.capacity > 0


def might_be_sizes(column: Column, fates: Fates) -> bool:
    numbers, unit = column.numbers, column.header.unit
    if not numbers or numbers[0] <= 0 or numbers[len(numbers) // 2] > fates.scene.capacity:
        return False
    few = 2 * len(set(numbers)) <= len(numbers) and all(n >= 1_000 and not n % 1 for n in numbers)
    is_other = unit in UNIT_OF or unit in LENGTH_UNITS or counts_pieces(column)
    is_other |= bool(
        re.search("percent|time|temperature|sequence|step|operation", column.header.phrase)
    )
    units = (other for other in fates.free if other.holds_units(UNIT_OF))
    is_other |= any(other.header.position == column.header.position + 1 for other in units)
    return Role.ORDERS in fates.role and not (column.holds_codes or few or is_other)


def whole_order_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """A weight beside a quantity is a piece's in some exports, and the order's in others."""
    header = column.header
    plain = header.key in ("size", "jobsize", "mass", "volume", "load", "space", "s")
    of_a_piece = header.per or re.match(ONE_PIECE, header.phrase)
    is_clear = plain or of_a_piece or fates.has("total_size") or Role.ORDERS not in fates.role
    if is_clear or not fates.scene.several_pieces or _is_the_same_for_any_quantity(column, fates):
        return ()
    return "size", "total_size"


def _is_the_same_for_any_quantity(column: Column, fates: Fates) -> bool:
    """Whether each part has one value, though some are ordered in different quantities."""
    parts = (own for own in fates.columns if PART.fullmatch(own.header.phrase))
    part, counts = next(parts, None), fates.used.get("quantity")
    if part is None or counts is None:
        return False
    cells = (map(as_text, own.cells[:5_000]) for own in (part, column, counts[0]))
    rows = set(zip(*cells, strict=True))
    return len({row[0] for row in rows}) == len({row[:2] for row in rows}) < len(rows) - 1


def might_count_pieces(column: Column, fates: Fates) -> bool:
    """Amount is money where its neighbours are."""
    others = (other.header.phrase for other in fates.columns if other is not column)
    priced = column.header.key == "amount" and any(is_money(p) or p == "currency" for p in others)
    return not fates.has("quantity", "open_quantity") and not priced


def price_of_lateness_too(column: Column, fates: Fates) -> tuple[str, ...]:
    says_rejection = re.search("reject|outsourc|subcontract|fremd", column.header.key)
    if says_rejection or not fates.has("due") or fates.has("late_cost", "late_fee"):
        return ()
    return "penalty", "late_cost", "late_fee"


def penalty_matters(column: Column, fates: Fates) -> bool:
    is_any_price = column.header.key in ("cost", "price", "amount", "weight")
    return not fates.has("penalty") and (not is_any_price or is_by_hand(column, fates))


def has_due_dates(column: Column, fates: Fates) -> bool:
    return fates.has("due") and is_not_zero(column, fates)
