"""One column of a table, and what its values look like."""

import re
from collections.abc import Callable, Collection
from enum import Enum, auto
from functools import cached_property
from typing import Any

from batchwright.model.clock import UNIT_OF
from batchwright.reading.formats.grid import as_text, filled
from batchwright.reading.tables.headers import Header, folded, plain_unit
from batchwright.reading.tables.vocabulary import NO, YES
from batchwright.reading.values import times
from batchwright.reading.values.cells import NOTHING
from batchwright.reading.values.numerals import rough_number

_SAMPLE = 200


class Kind(Enum):
    """Of value. It says which columns can have a meaning, and how their cells are read."""

    LABEL = auto()
    WORDS = auto()  # a label that is no number
    ORDINAL = auto()  # a label that is one
    MACHINES = auto()
    FLAG = auto()
    NUMBER = auto()
    SIZE = auto()
    COUNT = auto()
    PRICE = auto()
    PRICE_OF_TIME = auto()
    RATE = auto()
    SHARE = auto()
    SPAN = auto()
    MOMENT = auto()
    DATE = auto()  # of which it only matters whether there is one


class Column:
    def __init__(self, header: Header, cells_of: Callable[[int], list[Any]]) -> None:
        self.header, self._cells_of = header, cells_of
        self.time_of_day: Column | None = None  # beside a column of dates

    def look_again(self) -> None:
        """Once rows have been left out."""
        for name, member in vars(Column).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    @property
    def text(self) -> str:
        return self.header.text

    @property
    def cells(self) -> list[Any]:
        return self._cells_of(self.header.position)

    @cached_property
    def sample(self) -> list[Any]:
        """Of the cells that say something. A sparse column is searched in full."""
        cells = filled(self.cells, _SAMPLE)
        if len(cells) < 10 and len(self.cells) > _SAMPLE:
            cells = filled([cell for cell in self.cells if cell not in ("", None)], _SAMPLE)
        return [cell for cell in cells if as_text(cell).lower() not in NOTHING]

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each different text of the whole column, by its folded spelling. A blank is one."""
        try:
            cells = list(dict.fromkeys(self.cells))
        except TypeError:  # a frame's cells may be lists
            cells = self.cells
        return {folded(text): text for text in map(as_text, cells)}

    @property
    def varies(self) -> bool:
        return len(self.labels) > 1

    @cached_property
    def numbers(self) -> list[float]:
        cells = (cell.removesuffix("%") if isinstance(cell, str) else cell for cell in self.sample)
        return sorted(number for number in map(rough_number, cells) if number >= 0)

    @property
    def holds_numbers(self) -> bool:
        return 2 * len(self.numbers) > len(self.sample)

    @cached_property
    def holds_dates(self) -> bool:
        return 2 * sum(map(times.is_date, self.sample)) > len(self.sample)

    @cached_property
    def holds_spans(self) -> bool:
        return 2 * sum(map(times.is_span, self.sample)) > len(self.sample)

    @cached_property
    def holds_flags(self) -> bool:
        return bool(self.sample) and all(as_text(c).casefold() in YES | NO for c in self.sample)

    @cached_property
    def holds_codes(self) -> bool:
        """Numbers that are padded with zeros, or long and all of one length."""
        texts = [as_text(cell) for cell in self.sample]
        if not texts or not all(text.isdecimal() for text in texts):
            return False
        alike = len(set(map(len, texts))) == 1 and len(texts[0]) > 4
        return alike or any(re.fullmatch(r"0\d+", text) for text in texts)

    def holds_units(self, units: Collection[str]) -> bool:
        found = {plain_unit(as_text(cell)) for cell in self.sample}
        return bool(found) and 2 * sum(unit in units for unit in found) >= len(found)

    def share_naming(self, names: Collection[str]) -> float:
        """Of the sample, in which each cell may list several of these folded names."""
        texts = [folded(as_text(cell)) for cell in self.sample]
        naming = (
            text in names or all(part.strip() in names for part in re.split("[,;/]", text))
            for text in texts
        )
        return sum(naming) / max(1, len(texts))

    def holds(self, kind: Kind) -> bool:
        """Whether most of its cells could be of that kind."""
        if kind is Kind.FLAG:
            return self.holds_flags
        if kind in (Kind.LABEL, Kind.WORDS, Kind.MACHINES):
            is_time = self.header.unit in UNIT_OF and self.holds_numbers
            return not is_time and not (kind is Kind.WORDS and self.holds_numbers)
        if kind is Kind.DATE:
            return self.holds_dates
        if kind is Kind.MOMENT and any(map(times.is_date, self.sample)):
            return True  # so that an ASAP among them is a fault, and they are not dropped for it
        is_time = kind in (Kind.SPAN, Kind.MOMENT)
        return self.holds_numbers or (is_time and self.holds_spans)

    def rules_out(self, kind: Kind) -> bool:
        """Whether its cells are plainly something else, so that even its name does not count."""
        if not self.sample or self.holds(kind):
            return False
        strict = kind in (Kind.WORDS, Kind.ORDINAL, Kind.FLAG, Kind.LABEL, Kind.MACHINES)
        return strict or self.holds_flags or self.holds_units(times.ANY_UNIT)
