"""A sheet collected cell by cell, so that it costs only what it holds."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import timedelta
from typing import Any
from xml.parsers import expat

from batchwright.model.errors import InputError, shown
from batchwright.reading.formats.grid import (
    LONGEST_CELL,
    MOST_CELLS,
    BrokenCell,
    Grid,
    column_letters,
)

UNCOMPUTED = "holds a formula that was never computed; open the workbook and save it"
UNREADABLE = BrokenCell("holds a value that cannot be read")
MOST_COLUMNS = 16_384
_SPAN = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_TOTALLING = re.compile(
    r"(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE|SUMPRODUCT)\((?:\d+[,;])*"
    r"(?:\[?\.?\$?([A-Z]+)\$?(\d+):\.?\$?\1\$?(\d+)|(?<=\d[,;])\w*\[\w)"
)
_LOOKUP = re.compile(r"(?:LOOKUP|INDEX|MATCH)\(.*?(?:'([^']+)'|(\w+))[!.]\$?[A-Z]")


class Sheet:
    def __init__(self, name: str) -> None:
        self.name = name
        self.cells: dict[int, dict[int, Any]] = defaultdict(dict)
        self.merges: list[tuple[int, int, int, int]] = []  # top, bottom, left, right; all included
        self.hidden: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.struck: set[tuple[int, int]] = set()
        self._sums: set[tuple[int, int]] = set()
        self._looks_up: set[str] = set()

    def note_formula(self, row: int, column: int, formula: str) -> None:
        if total := _TOTALLING.match(formula.removeprefix("of:").lstrip("=+")):
            own_column = total[1] in (None, column_letters(column))
            if own_column and (total[1] is None or not int(total[2]) <= row + 1 <= int(total[3])):
                self._sums.add((row, column))
        elif lookup := _LOOKUP.search(formula[:300]):
            self._looks_up.add(lookup[1] or lookup[2])

    def grid(self) -> Grid:
        numbers = sorted(row for row, cells in self.cells.items() if cells)
        used = sorted(set().union(*self.cells.values()))
        if len(numbers) * len(used) > MOST_CELLS:
            raise InputError(f"sheet {shown(self.name)} has over {MOST_CELLS:,} cells, the limit")
        rows: list[Any] = [[self.cells[row].get(column) for column in used] for row in numbers]

        def placed(cells: set[tuple[int, int]]) -> set[tuple[int, int]]:
            return {
                (bisect_left(numbers, row), bisect_left(used, column))
                for row, column in cells
                if column in self.cells.get(row, ())
            }

        grid = Grid(
            rows,
            sheet=self.name,
            dot_is_decimal=False,
            numbers=[number + 1 for number in numbers],
            letters=list(map(column_letters, used)),
            hidden={index for index, number in enumerate(numbers) if number in self.hidden},
            hidden_columns={at for at, column in enumerate(used) if column in self.hidden_columns},
            struck=placed(self.struck),
            sums=placed(self._sums),
            looks_up=self._looks_up,
        )
        room = len(numbers) * len(used)  # true merges do not overlap
        for top, bottom, left, right in self.merges:
            if left not in self.cells.get(top, ()) or room < 0:
                continue
            first, column = bisect_left(numbers, top), bisect_left(used, left)
            for index in range(first + 1, bisect_right(numbers, bottom)):
                rows[index][column] = rows[first][column]
                grid.merged_down.add((index, column))
                room -= 1
            for position in range(column + 1, bisect_right(used, right)):
                grid.merged_across[first, position] = column
                room -= 1
        return grid


def joined(text: str, piece: str) -> str:
    """A cell's text stops growing once it is too long."""
    return text if len(text) > LONGEST_CELL else text + piece


def text_cell(text: str) -> str | BrokenCell:
    too_long = len(text) > LONGEST_CELL
    return (
        BrokenCell(f"is longer than {LONGEST_CELL:,} characters, the limit") if too_long else text
    )


def iso_span(text: str) -> timedelta | None:
    """As in PT2H30M0S."""
    span = _SPAN.fullmatch(text) if len(text) < 40 else None
    if span is None:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in span.groups())
    return timedelta(days, seconds, minutes=minutes, hours=hours)


def xml_parser() -> expat.XMLParserType:
    def refuse_definitions(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.buffer_text = refuse_definitions, True
    return parser
