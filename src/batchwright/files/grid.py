"""The cells of a table, before anything is known about their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

MOST_BYTES = 500 * 10**6
MOST_UNPACKED_BYTES = 10**9
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class BrokenCell:
    """A cell that holds something, but no value."""

    fault: str


@dataclass
class Grid:
    rows: list[Sequence[Any]]
    is_workbook: bool = False
    first_number: int = 1  # what the user calls the first row
    dot_is_decimal: bool = True  # whether 1.250 can be trusted without other evidence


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
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None or isinstance(cell, BrokenCell) else tidy(str(cell))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
