"""The cells of a table, before anything is known about their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

MOST_BYTES = 500 * 10**6
MOST_UNPACKED_BYTES = 10**9
MOST_CELLS = 50_000_000
LONGEST_CELL = 131_072  # characters, as in the csv module
ROWS_ABOVE_HEADER = 50


@dataclass(frozen=True)
class BrokenCell:
    """A cell that holds something, but no value."""

    fault: str


class Formatted(float):
    """A number whose format says more: a `unit`, or the `text` of an id such as 0042."""

    unit: str
    text: str

    def __new__(cls, value: float, unit: str = "", text: str = "") -> "Formatted":
        cell = super().__new__(cls, value)
        cell.unit, cell.text = unit, text
        return cell


@dataclass
class Grid:
    """Rows and columns are indexed from 0. A workbook's empty ones are left out."""

    rows: list[Sequence[Any]]
    sheet: str | None = None  # of a workbook
    first_number: int = 1  # what the user calls the first row
    dot_is_decimal: bool = True  # whether 1.250 can be trusted without other evidence
    numbers: list[int] | None = None  # of the rows, where they are not consecutive
    letters: list[str] | None = None
    hidden: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    encoding: str = ""  # of a text file
    is_frame: bool = False
    has_index: bool = False  # whether the first column is a frame's index
    sums: set[tuple[int, int]] = field(default_factory=set)  # formulas that total their column
    merged_down: set[tuple[int, int]] = field(default_factory=set)  # filled from the cell above
    merged_across: dict[tuple[int, int], int] = field(default_factory=dict)  # to the first column
    looks_up: set[str] = field(default_factory=set)  # the sheets that its formulas search

    def number(self, index: int) -> int:
        return self.numbers[index] if self.numbers else index + self.first_number

    def letter(self, position: int) -> str:
        return self.letters[position] if self.letters else column_letters(position)


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def tidy(text: str) -> str:
    """Without outer spaces and invisible marks, and without the ="0042" of some exports."""
    text = text.strip().strip("\ufeff\u200b\u200e\u200f\u2060\x1a").strip()
    return (
        text[2:-1]
        if text.startswith('="') and text.endswith('"') and text.count('"') == 2
        else text
    )


def as_text(cell: object) -> str:
    if isinstance(cell, Formatted) and cell.text:
        return cell.text
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or isinstance(cell, BrokenCell) else tidy(str(cell))


def filled(cells: Sequence[Any], most: int = 2_000) -> list[Any]:
    """A sample of the cells that are not blank."""
    return [cell for cell in cells[:: 1 + len(cells) // most] if not is_blank(cell)]


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
