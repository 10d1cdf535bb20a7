"""Safe rounding: what to take off a bound that was added up in floating point."""

from typing import TypeVar

from batchwright.model.exact import Floats

_Size = TypeVar("_Size", float, Floats)
_RELATIVE_ERROR = 2.0**-50  # of one operation, with a factor of eight to spare


def allowance(gross: _Size, operations: int) -> _Size:
    """For terms whose absolute values add up to `gross`, each of so many operations at most."""
    return gross * (_RELATIVE_ERROR * (operations + 8))
