"""OpenDocument spreadsheets. A cell holds its value and the text that it shows."""

import re
import zipfile
from datetime import datetime, time
from typing import Any

from batchwright.reading.formats.grid import LONGEST_CELL, MOST_CELLS, BrokenCell, Formatted
from batchwright.reading.formats.workbooks.sheet import (
    MOST_COLUMNS,
    UNCOMPUTED,
    UNREADABLE,
    Sheet,
    iso_span,
    joined,
    text_cell,
    xml_parser,
)

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}


class OdsBook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.visible: dict[str, bool] = {}
        self._sheets: list[Sheet] = []
        self._hidden_styles: set[str] = set()
        self._struck_styles: set[str] = set()
        self._column_styles: list[str] = []
        self._style, self._row, self._column, self._room = "", 0, 0, MOST_CELLS // 5
        self._row_attributes: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._lines: list[str] = []
        self._path: list[str] = []
        parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        with archive.open("content.xml") as xml:
            parser.ParseFile(xml)

    def sheet(self, name: str) -> Sheet:
        return next(sheet for sheet in self._sheets if sheet.name == name)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._path.append(tag)
        if tag in _CELLS:
            self._cell, self._lines = attributes, []
        elif tag == "text:p" and self._path[-2] in _CELLS:
            self._lines.append("")
        elif tag in _SPACES:
            run = attributes.get("text:c", "1")[:9]
            self._text(_SPACES[tag] * min(int(run) if run.isdecimal() else 1, LONGEST_CELL + 1))
        elif tag == "table:table-row":
            self._row_attributes, self._column = attributes, 0
        elif tag == "table:table":
            name = attributes.get("table:name", str(len(self._sheets) + 1))
            self.visible[name] = attributes.get("table:style-name") not in self._hidden_styles
            self._sheets.append(Sheet(name))
            self._row, self._column_styles = 0, []
        elif tag == "table:table-column":
            first = len(self._column_styles)
            count = min(
                int(attributes.get("table:number-columns-repeated", 1)), MOST_COLUMNS - first
            )
            self._column_styles += [attributes.get("table:default-cell-style-name", "")] * count
            if attributes.get("table:visibility", "visible") != "visible":
                self._sheets[-1].hidden_columns.update(range(first, first + count))
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self._struck_styles.add(self._style)
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def _text(self, piece: str) -> None:
        if self._lines and "text:p" in self._path and "office:annotation" not in self._path:
            self._lines[-1] = joined(self._lines[-1], piece)

    def _end(self, tag: str) -> None:
        self._path.pop()
        rows = int(self._row_attributes.get("table:number-rows-repeated", 1))
        if tag == "table:table-row":
            self._row += rows
        elif tag in _CELLS:
            columns = int(self._cell.get("table:number-columns-repeated", 1))
            if tag == _CELLS[0] and (value := self._value()) != "":
                self._keep(value, rows, columns)
            self._column += columns
            self._lines = []

    def _value(self) -> Any:
        cell = self._cell
        if "table:formula" in cell and "office:value-type" not in cell and not self._lines:
            return BrokenCell(UNCOMPUTED)
        try:
            return _value(cell, "\n".join(self._lines))
        except (ValueError, LookupError, OverflowError):
            return UNREADABLE

    def _keep(self, value: Any, rows: int, columns: int) -> None:
        sheet, top, left = self._sheets[-1], self._row, self._column
        self._room -= rows * columns
        if self._room < 0:
            raise ValueError(f"it has over {MOST_CELLS // 5:,} cells, the limit")
        for row in range(top, top + rows):
            sheet.cells[row].update(dict.fromkeys(range(left, left + columns), value))
            if self._row_attributes.get("table:visibility", "visible") != "visible":
                sheet.hidden.add(row)
        usual = next(iter(self._column_styles[left : left + 1]), "")
        if self._cell.get("table:style-name", usual) in self._struck_styles:
            sheet.struck.update((row, left) for row in range(top, top + rows))
        sheet.note_formula(top, left, self._cell.get("table:formula", ""))
        down, across = (
            int(self._cell.get(f"table:number-{a}-spanned", 1)) for a in ("rows", "columns")
        )
        if down * across > 1:
            sheet.merges.append((top, top + down - 1, left, left + across - 1))


def _value(cell: dict[str, str], text: str) -> Any:
    kind = cell.get("office:value-type")
    failed = "table:formula" in cell and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text)
    if failed or cell.get("calcext:value-type") == "error":
        return BrokenCell(f"holds the error {text}")
    if kind in ("float", "currency", "percentage"):
        value = float(cell["office:value"])
        unit = re.fullmatch(r"[\d.,' \xa0]+([^\W\d].*)", text) if kind == "float" else None
        unit = None if re.search(r"\dE[-+]?\d", text) else unit
        padded = value.is_integer() and re.fullmatch(r"0\d+|[^\W\d]+-?\d+|\d+:\d\d", text)
        if unit or padded:
            return Formatted(value, unit[1] if unit else "", text if padded else "")
        return value
    if kind == "date":
        moment = datetime.fromisoformat(cell["office:date-value"])
        shows_time = ":" in (text or cell["office:date-value"])
        return moment if shows_time or moment.time() != time() else moment.date()
    if kind == "time":
        if (length := iso_span(cell["office:time-value"])) is None:
            return BrokenCell("holds a negative or impossible time")
        if length.days > 3_660:  # a date that shows only its time of day
            return datetime(1899, 12, 30) + length
        return length if length.days else (datetime.min + length).time()
    if kind == "boolean":
        return cell.get("office:boolean-value") == "true"
    return text_cell(text or cell.get("office:string-value", ""))
