"""How much of each order is to be made, and how large one piece of it is."""

from fractions import Fraction
from functools import cache
from typing import Any

from batchwright.model.exact import to_fraction
from batchwright.model.tabling import Faults
from batchwright.reading.columns.reader import Columns
from batchwright.reading.tables.vocabulary import GRAMS
from batchwright.reading.values.cells import Amount
from batchwright.reading.values.labels import conversion

PRICES = ("penalty", "late_cost", "late_fee")


def plain_sizes(columns: Columns, faults: Faults) -> None:
    """In any table: a piece takes its share of a jig or a tray."""
    if (counts := columns.pop("pieces_per_carrier", None)) is not None:
        faults |= {
            (at, "pieces_per_carrier"): "must be above 0" for at, n in enumerate(counts) if n == 0
        }
        columns["size"] = [1 / to_fraction(count) if count else None for count in counts]


def settle_pieces(columns: Columns, size_unit: str, size_is_per_unit: bool) -> None:
    """Leaves the `quantity` that is still to make, and `size` and prices for one of it.

    Where the quantity is measured and not counted, the order is marked as `bulk`.
    """
    ordered, left = columns.get("quantity"), columns.pop("open_quantity", None)
    done, totals = columns.pop("done_pieces", None), columns.pop("total_size", None)
    stated = ordered if ordered is not None else left
    is_bulk = [isinstance(q, Amount) for q in stated] if isinstance(stated, list) else []
    if left is None and done is None and totals is None and not any(is_bulk):
        return
    count = len(next(own for own in (stated, done, totals) if own is not None))
    blanks: list[Any] = [None] * count
    stated, left, done, totals = (
        blanks if own is None else own for own in (stated, left, done, totals)
    )
    sizes = list(columns.get("size", blanks))
    has_sizes, columns["quantity"] = "size" in columns or totals is not blanks, list(blanks)
    for at, given in enumerate(stated):
        whole = _value(left[at] if given is None else given) or Fraction(1)
        if sizes[at] is None and totals[at] is not None:
            sizes[at] = to_fraction(totals[at]) / whole
        elif isinstance(given, Amount):
            if sizes[at] is None or (given.unit in GRAMS and size_unit in GRAMS):
                sizes[at] = conversion(given.unit, size_unit)
            elif not size_is_per_unit:
                sizes[at] = to_fraction(sizes[at]) / whole
        if given is not None or left[at] is not None:
            columns["quantity"][at] = _value(left[at]) or whole - _value(done[at])
    if has_sizes or any(is_bulk):
        columns["size"] = sizes
    if any(is_bulk):
        columns["bulk"] = [own or None for own in is_bulk]
        share_out(
            columns,
            [name for name in columns if name in PRICES or name.startswith("uses.")],
            is_bulk,
        )


def share_out(columns: Columns, names: list[str], chosen: list[bool]) -> None:
    """What is given for a whole order is divided among its pieces."""
    share = cache(lambda value, pieces: to_fraction(value) / to_fraction(pieces))
    for name in names if "quantity" in columns else ():
        rows = zip(columns[name], columns["quantity"], chosen, strict=True)
        columns[name] = [
            share(value, pieces) if value and pieces and is_chosen else value
            for value, pieces, is_chosen in rows
        ]


def _value(quantity: Any) -> Fraction:
    return quantity.value if isinstance(quantity, Amount) else to_fraction(quantity or 0)
