"""Tables as the sheets of a workbook, in which users' text stays text."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from batchwright.model.errors import InputError

_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767
_CUT = "… [cut: a cell holds no more]"
_LINE_HEIGHT = 15
_WIDEST = 70
_TOP = ("valign", "top")

Columns = Mapping[str, Sequence[Any]]


def write_sheets(sheets: Mapping[str, Columns], path: Path | BinaryIO) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "remove_timezone": True}) as book:
            for name, columns in sheets.items():
                _add_sheet(book, name, columns)
    except FileCreateError as error:
        raise error.args[0] from None


def _add_sheet(book: Any, name: str, columns: Columns) -> None:
    rows = len(next(iter(columns.values())))
    if rows > _MOST_ROWS:
        raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows; write .csv or .json instead")
    sheet, styles = book.add_worksheet(name), cache(lambda *pairs: book.add_format(dict(pairs)))
    aligns = []
    for column, (header, values) in enumerate(columns.items()):
        sample = [value for value in values[:200] if value is not None and value != ""]
        breadth = max(map(_breadth, [header, *sample]))
        numeric = name != "Summary" and 2 * sum(not isinstance(v, str) for v in sample) > len(
            sample
        )
        # Headers stand over their values, and text keeps clear of the numbers to its left.
        align = (("align", "right"),) if numeric else (("align", "left"), ("indent", 1))
        aligns.append(align)
        style = (_TOP, *align, ("text_wrap", breadth > _WIDEST))
        sheet.set_column(column, column, min(_WIDEST, breadth) + 3, styles(*style))
        _write_text(sheet, 0, column, header, styles(*align, ("bold", True), ("bottom", 1)))
    for row, values in enumerate(zip(*columns.values(), strict=True), 1):
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        if longest > _WIDEST:  # not every spreadsheet makes room for wrapped text
            sheet.set_row(row, _LINE_HEIGHT * min(27, 1 + longest // (_WIDEST - 4)))
        for column, value in enumerate(values):
            if isinstance(value, date | time | timedelta):
                sheet.write_datetime(
                    row,
                    column,
                    value,
                    styles(_TOP, *aligns[column], ("num_format", _format_of(value))),
                )
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float | Decimal) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif value is not None and value != "":
                _write_text(sheet, row, column, str(value))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _breadth(value: object) -> int:
    if isinstance(value, str):
        return len(value) + sum(letter >= "\u2e80" for letter in value[:_WIDEST])
    return (
        8
        if isinstance(value, timedelta)
        else min(len(str(value)), 17 if isinstance(value, date) else 11)
    )


def _format_of(value: date | time | timedelta) -> str:
    if isinstance(value, date):
        return "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
    seconds = value.second if isinstance(value, time) else round(value.total_seconds()) % 60
    return "[h]:mm:ss" if seconds else "[h]:mm"


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Always a string, never a formula or a link."""
    if len(text) > _MOST_LETTERS:
        text = text[: _MOST_LETTERS - len(_CUT)] + _CUT
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this on as its own markup for rich text.
        text += " "
    sheet.write_string(row, column, text, style)
