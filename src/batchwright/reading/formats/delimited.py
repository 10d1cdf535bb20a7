"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from batchwright.model.errors import InputError
from batchwright.model.jobs import MOST_UNITS
from batchwright.reading.formats.grid import MOST_CELLS, ROWS_ABOVE_HEADER, Grid

FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")  # what a spreadsheet would run
_SEPARATORS = ",;\t|"
_SAMPLE = 20_000
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*(?:\r\n|\r|\n)', re.IGNORECASE)


def read_delimited(text: str, likeness: Callable[[Sequence[Any]], int]) -> Grid:
    """The separator is the declared one, or the one that yields the row most like a header."""
    if (text.count("\n") or text.count("\r")) > MOST_UNITS + ROWS_ABOVE_HEADER:
        raise InputError(f"the file has more than {MOST_UNITS:,} rows, which is the limit")
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _merit(text[:_SAMPLE], mark, likeness))
    if separator in '"\r\n' or text.count(separator) > MOST_CELLS:
        raise InputError(f"the separator is unusable, or there are over {MOST_CELLS:,} cells")
    rows: list[Sequence[Any]] = []
    first = 2 if declared else 1
    try:
        rows.extend(_rows(text, separator, strict=True))
    except csv.Error as error:
        # Spaces after a closing quote do no harm; a quote left open swallows other rows.
        mended = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text)
        if mended != text:
            return read_delimited((declared[0] if declared else "") + mended, likeness)
        fault = (
            "a cell is too long" if "limit" in str(error) else "a quotation mark is out of place"
        )
        raise InputError(f"row {len(rows) + first}: {fault}") from None
    return Grid(rows, first_number=first, dot_is_decimal=separator == ",")


def without_apostrophe(text: str) -> str:
    """What a cell was before it was defused for saving."""
    return text[1:] if text[:1] == "'" and FORMULA.match(text[1:]) else text


def _rows(text: str, separator: str, strict: bool) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ", strict=strict)


def _merit(
    sample: str, separator: str, likeness: Callable[[Sequence[Any]], int]
) -> tuple[int, int]:
    rows = islice(_rows(sample, separator, strict=False), 50)
    return max(((likeness(row), len(row)) for row in rows), default=(0, 0))
