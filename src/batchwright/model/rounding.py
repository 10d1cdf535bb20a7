"""Numbers with all the digits of a float: 100/3, 0.1 + 0.2, or an unrounded measurement."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

ROUNDED = "The {} column has more digits than add up exactly, and is rounded."
_SHORT = 12  # significant digits that are taken at their word
_FINEST_DIVISION = 1_000
_MOST_STEPS = 10**9
_DIGITS, _DIGITS_OF_SIZES = 6, 9


def settle(name: str, values: Any) -> tuple[Any, bool]:
    """The values that long numbers stand for, and whether some had to be rounded.

    What is no simple fraction keeps a few significant digits of the column's largest value.
    """
    floats = np.array(values if isinstance(values, np.ndarray) else [v or 0 for v in values], float)
    if not np.isfinite(floats).all() or not floats.any():
        return values, False
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        scale = 10.0 ** np.clip(_SHORT - 1 - np.floor(np.log10(np.abs(floats))), 0, 22)
    long = np.flatnonzero(np.rint(floats * scale) / scale != floats).tolist()
    long = [
        p for p in long if not isinstance(values[p], Fraction) or values[p].denominator > 86_400
    ]
    if not long:
        return values, False
    largest, settled = float(np.abs(floats).max()), list(values)
    distinct = set(floats[long].tolist())
    meant = {value: _meant(value) for value in distinct} if len(distinct) < 20_000 else {}
    below = math.lcm(*{value.denominator for value in meant.values() if value})
    if below * largest > _MOST_STEPS and below > 86_400:
        meant = {}
    digits = _DIGITS_OF_SIZES if "size" in name else _DIGITS
    places, rounded = max(3, digits - 1 - math.floor(math.log10(largest))), False
    for position in long:
        value = float(floats[position])
        settled[position] = meant.get(value)
        if settled[position] is None:
            settled[position], rounded = (
                round(value, places) or math.copysign(10.0**-places, value),
                True,
            )
    return settled, rounded


def _meant(value: float) -> Fraction | None:
    """A spreadsheet shows 15 digits, so that is how close the fraction must be."""
    guesses = (
        Fraction(f"{value:.10g}"),
        Fraction(value).limit_denominator(_FINEST_DIVISION),
        Fraction(round(value * 86_400), 86_400),
    )
    near = (guess for guess in guesses if abs(guess - value) <= 1e-13 * abs(value))
    return Fraction() if abs(value) < 1e-14 else next(near, None)


def from_single_precision(value: float) -> float:
    """What a float32 stands for: it has only seven digits."""
    single = np.float32(value)
    if math.isfinite(value) and not value.is_integer():
        for meant in (float(f"{value:.6g}"), float(Fraction(value).limit_denominator(60))):
            if abs(meant - value) <= 2 * abs(float(np.spacing(single))):
                return meant
    return float(str(single))
