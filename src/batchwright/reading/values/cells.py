"""Turning a column of labels or amounts into values, with a fault for each cell that will not."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.notices import Choice
from batchwright.reading.findings import Doubt
from batchwright.reading.formats.grid import BrokenCell, Formatted, as_text, tidy
from batchwright.reading.tables.headers import plain_unit
from batchwright.reading.tables.vocabulary import GRAMS, MEASURES, MONEY
from batchwright.reading.values.numerals import evident_mark, parse_amount

NOTHING = {"null", "none", "n/a", "na", "\\n", "-", "--", "–", "—"}
_ERROR = re.compile(r"#(?:N/A|NV|(?:REF|VALUE|DIV/0|NUM|NULL|NAME)[!?])")
MULTIPLIERS = {"k", "m", "mn", "mio", "bn", "e", "x"}


class Amount(NamedTuple):
    """A quantity that is measured, where another counts pieces."""

    value: Fraction
    unit: str


@dataclass
class CellReader:
    """What is known about how one table writes its numbers."""

    chosen_mark: str | None = None
    table_mark: str | None = None
    dot_is_decimal: bool = True
    faults: dict[tuple[int, str], str] = field(default_factory=dict)
    doubts: dict[tuple[int, str], Doubt] = field(default_factory=dict)  # the first of each kind

    def labels(self, name: str, cells: Sequence[Any]) -> list[str | None]:
        def label(cell: object) -> str | None:
            if _ERROR.fullmatch(text := as_text(cell)):
                raise ValueError(f"holds the error {text}")
            return text or None

        if set(map(type, cells)) == {str} and re.fullmatch(r"[\w.|-]*", text := "|".join(cells)):
            # Fresh copies lie side by side in memory, and let the file's rows be freed.
            fresh = text.split("|")
            return [cell or None for cell in (fresh if len(fresh) == len(cells) else cells)]
        return self.each(name, cells, label)

    def amounts(
        self,
        name: str,
        cells: Sequence[Any],
        header_unit: str,
        wanted_unit: str = "",
        may_be_nothing: bool = False,
    ) -> tuple[Any, str]:
        """Sizes, prices or other numbers, and their unit. Weights convert to the header's unit."""
        if (values := self.plain_numbers(cells)) is not None:
            return values, header_unit
        mark = self.mark(cells)
        parsed = self.each(name, cells, lambda cell: self._amount(name, cell, mark, may_be_nothing))
        units = Counter(unit for _, unit in filter(None, parsed) if unit)
        usual = max(units, key=units.__getitem__, default=header_unit)
        all_say = units.total() == sum(map(bool, parsed)) and usual in GRAMS
        target = header_unit if header_unit in GRAMS else wanted_unit * all_say
        values = []
        for position, (value, unit) in enumerate(item or (None, "") for item in parsed):
            if value is not None and unit in GRAMS and target in GRAMS:
                value = value * GRAMS[unit] / GRAMS[target]
            elif unit and GRAMS.get(unit, unit) != GRAMS.get(target or usual, usual):
                fault = f"is in {unit}, but the column is in {target or usual}"
                self.faults[position, name] = fault
                if unit in GRAMS and usual in GRAMS:
                    convert = Choice(f"convert all to {usual}", {"units": {name: usual}})
                    self._note(position, name, Doubt("unit", f"it {fault}.", convert))
            values.append(value)
        return values, target or usual

    def quantities(self, name: str, cells: Sequence[Any], header_unit: str) -> Any:
        """Counts of pieces, or an `Amount` where there is a unit or the column has decimals."""
        values, measure = self.plain_numbers(cells), header_unit * (header_unit in MEASURES)
        if values is not None and not measure and not np.nansum(np.array(values, float) % 1):
            return values
        mark = self.mark(cells)
        parsed = self.each(name, cells, lambda cell: self._amount(name, cell, mark, False))
        has_decimals = any(value % 1 and not unit for value, unit in filter(None, parsed))

        def quantity(value: Fraction, unit: str) -> Amount | Fraction:
            is_amount = (unit or measure) in MEASURES or (has_decimals and not unit)
            return Amount(value, unit or measure) if is_amount else value

        return [item and quantity(*item) for item in parsed]

    def number(self, cell: object, mark: str | None) -> tuple[Fraction, str]:
        if isinstance(cell, str):
            return parse_amount(cell, mark, self.dot_is_decimal)
        if isinstance(cell, Formatted):
            return to_fraction(float(cell)), plain_unit(cell.unit)
        return to_fraction(cell), ""

    def mark(self, cells: Sequence[Any]) -> str | None:
        return self.chosen_mark or evident_mark(cells) or self.table_mark

    def each(self, name: str, cells: Sequence[Any], read: Callable[[Any], Any]) -> list[Any]:
        values, known = [], dict[str | float, Any]()
        for position, cell in enumerate(cells):
            try:
                if isinstance(cell, BrokenCell):
                    raise ValueError(cell.fault)
                if not isinstance(cell, str) and type(cell) not in (float, int):
                    values.append(None if cell is None else read(cell))
                    continue
                if cell not in known:
                    plain = tidy(cell) if isinstance(cell, str) else cell
                    known[cell] = None if plain == "" else read(plain)
                values.append(known[cell])
            except ValueError as error:
                self.faults[position, name] = str(error)
                values.append(None)
                if isinstance(error, Doubt):
                    self._note(position, name, error)
        return values

    def _note(self, position: int, name: str, doubt: Doubt) -> None:
        if not any(own == name and d.code == doubt.code for (_, own), d in self.doubts.items()):
            self.doubts[position, name] = doubt

    def plain_numbers(self, cells: Sequence[Any]) -> Any:
        """The quick path for a column of nothing but bare numbers and blanks, else None."""
        try:
            text = "|".join(cells)
        except TypeError:
            return list(cells) if set(map(type, cells)) <= {int, float, type(None)} else None
        if text.count("|") != len(cells) - 1 or not re.fullmatch(r"[0-9.|]*", text):
            return None
        cells = text.split("|")  # the same cells, but side by side in memory
        doubtful = "." in text and not (
            self.dot_is_decimal and "," not in (self.chosen_mark, self.table_mark)
        )
        if doubtful and self.mark(cells[:1000]) != ".":
            return None
        if max(map(len, cells)) > 15 and re.search(r"(?<![\d.])\d{12}", text):
            return None
        try:
            if "" in cells:
                return [float(cell) if cell else None for cell in cells]
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None

    def _amount(
        self, name: str, cell: object, mark: str | None, may_be_nothing: bool
    ) -> tuple[Fraction, str] | None:
        if may_be_nothing and str(cell).lower() in NOTHING:
            return None
        value, unit = self.number(cell, mark)
        is_metres = unit == "m" and ("size" in name or "quantity" in name)
        if unit in MULTIPLIERS and not is_metres:
            raise ValueError(f"{shown(cell)} is not a number; write it out in digits")
        return value, MONEY.get(unit, unit)
