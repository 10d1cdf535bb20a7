"""Exact numbers: one at a time as fractions, and in bulk as integers over one denominator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Rational, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from batchwright.model.errors import InputError, shown

Number: TypeAlias = int | float | Decimal | Fraction
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

# Integers below this are exact as floats, and print back as the decimals they stand for.
LARGEST = 10**15
_MOST_DIGITS = 40
_SECONDS_A_DAY = 86_400
_FINEST_DIVISION = 1_000
_FINEST_TYPED = 10**6
_MOST_REMEMBERED = 20_000  # a list has the same few times again and again


def to_fraction(value: object) -> Fraction:
    """The exact value of a number or of its text; `ValueError` says why there is none."""
    if type(value) is int:
        return Fraction(value)
    if type(value) is float:
        return _meant_by_float(value)
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"{shown(value)} is not a number")
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real):
        return _meant_by_float(float(str(value)))
    if isinstance(value, str | Decimal):
        return _from_text(str(value))
    raise ValueError(f"{shown(value)} is not a number")


@lru_cache(maxsize=_MOST_REMEMBERED)
def _from_text(text: str) -> Fraction:
    above, slash, below = text.partition("/")
    is_ratio = above.removeprefix("-").isdecimal() and below.isdecimal()
    if slash and is_ratio and len(text) <= 2 * _MOST_DIGITS and int(below):
        return Fraction(int(above), int(below))
    try:
        number = Decimal(text.replace("_", "?"))
    except InvalidOperation:
        raise ValueError(f"{shown(text)} is not a number") from None
    if not number.is_finite():
        raise ValueError(f"{shown(text)} is not a finite number")
    if len(text) > 2 * _MOST_DIGITS or abs(number.adjusted()) > _MOST_DIGITS:
        raise ValueError(f"{shown(text)} has too many digits")
    return Fraction(number)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _meant_by_float(value: float) -> Fraction:
    """A float is the decimal it prints as, less the noise of arithmetic: 0.1 + 0.2 is 0.3."""
    if not math.isfinite(value) or float(f"{value:.15g}") == value:
        return _from_text(repr(value))
    # Sixtieths come from times that were divided into hours or days, sevenths from =1000/7.
    for meant in (
        _from_text(f"{value:.12g}"),
        Fraction(round(value * _SECONDS_A_DAY), _SECONDS_A_DAY),
        Fraction(value).limit_denominator(_FINEST_DIVISION),
    ):
        if abs(meant - value) <= 4 * math.ulp(value):
            return meant
    return _from_text(repr(value))


def restored(values: Sequence[Fraction], grid: int) -> list[Fraction]:
    """JSON cannot hold 5/3 of an hour, so the float nearest a grid point stands for it.

    Short decimals among the values, such as an actual time, make the grid finer.
    """
    below = {value.denominator for value in values}
    grid = math.lcm(grid, *(own for own in below if own <= _FINEST_TYPED))
    if all(grid % own == 0 for own in below):
        return list(values)

    def meant(value: Fraction) -> Fraction:
        guesses = (Fraction(round(value * grid), grid), value.limit_denominator(_FINEST_TYPED))
        return next((near for near in guesses if abs(near - value) <= 2 * math.ulp(value)), value)

    return [value if grid % value.denominator == 0 else meant(value) for value in values]


def setting(name: str, value: object, *, positive: bool = False) -> Fraction:
    """An exact number that may not be negative, or an error that names the setting."""
    try:
        number = to_fraction(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if number < 0 or (positive and number == 0):
        raise InputError(f"{name} must be {'above' if positive else 'at least'} 0, not {value}")
    if number >= LARGEST:
        raise InputError(f"{name} must be below {LARGEST:.0e}")
    return number


def kept_setting(name: str, value: object, *, positive: bool = False) -> Number:
    return kept(setting(name, value, positive=positive))


def seconds_setting(time_limit: object) -> float:
    unlimited = time_limit is None or time_limit == math.inf
    return math.inf if unlimited else float(setting("time_limit", time_limit))


def whole_setting(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown(value)}")
    return int(value)


def plain(value: Fraction) -> int | float:
    """The JSON number nearest to a fraction."""
    return value.numerator if value.denominator == 1 else float(value)


def lossless(value: Fraction) -> int | float | str:
    """A JSON number where that is exact, else text such as "5/3"."""
    number = plain(value)
    return number if Fraction(str(number)) == value else str(value)


def kept(value: Fraction) -> Number:
    """The plainest Python number that is exact."""
    return value if isinstance(lossless(value), str) else plain(value)


def saved(value: Any) -> Any:
    """Checked settings, however nested, in plain JSON types."""
    if isinstance(value, Mapping):
        return {key: saved(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [saved(item) for item in value]
    return lossless(value) if isinstance(value, Fraction) else value


@dataclass(frozen=True, eq=False)
class Column:
    """Exact numbers. The numerators are Python integers only where 64 bits would not do."""

    numerators: Ints
    denominator: int = 1

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, index: int) -> Fraction:
        return Fraction(int(self.numerators[index]), self.denominator)

    def over(self, denominator: int) -> Ints:
        """The numerators over a multiple of this column's denominator."""
        return product(self.numerators, denominator // self.denominator)

    def plain(self) -> list[int | float]:
        numerators: list[int | float] = self.numerators.tolist()
        below = self.denominator
        if below == 1:
            return numerators
        return [above / below if above % below else above // below for above in numerators]

    def take(self, chosen: Ints | Mask) -> "Column":
        return Column(self.numerators[chosen], self.denominator)

    def followed_by(self, other: "Column") -> "Column":
        common = math.lcm(self.denominator, other.denominator)
        return Column(np.concatenate([self.over(common), other.over(common)]), common)

    @classmethod
    def of(cls, fractions: Sequence[Fraction]) -> "Column":
        denominator = math.lcm(*{value.denominator for value in fractions})
        numerators = [value.numerator * (denominator // value.denominator) for value in fractions]
        fits = max(map(abs, numerators), default=0) < 2**62
        return cls(np.array(numerators, np.int64 if fits else object), denominator)


def product(values: Ints, factor: int | Ints) -> Ints:
    """A product that can be summed without overflow, in Python integers if need be."""
    largest = int(np.abs(values).max(initial=1)) * int(np.max(np.abs(factor), initial=1))
    if largest * max(len(values), 2) >= 2**62:
        values = values.astype(object)
    return values * factor


def to_column(values: Sequence[Any] | NDArray[Any]) -> tuple[Column, dict[int, str]]:
    """The values as a column, and by position why any is not a number (it then reads as 1)."""
    if (column := _short_decimals(values)) is not None:
        return column, {}
    fractions, faults = [], {}
    for position, value in enumerate(values):
        try:
            fractions.append(to_fraction(value))
        except ValueError as error:
            faults[position] = str(error)
            fractions.append(Fraction(1))
    return Column.of(fractions), faults


def _short_decimals(values: Sequence[Any] | NDArray[Any]) -> Column | None:
    """The vectorised path for what nearly every column is."""
    if not isinstance(values, np.ndarray) and not set(map(type, values)) <= {int, float}:
        return None
    try:
        floats = np.asarray(values, np.float64)
    except OverflowError:
        return None
    for places in range(10):
        if not np.all(np.abs(floats) < LARGEST / 10**places):
            return None
        scaled = np.rint(floats * 10**places)
        if np.array_equal(scaled / 10**places, floats):
            return Column(scaled.astype(np.int64), 10**places)
    return None
