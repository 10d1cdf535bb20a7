"""What exports save under the name .xls: HTML tables, and XML Spreadsheet 2003."""

import re
from datetime import datetime, timedelta
from html.parser import HTMLParser
from typing import Any

from batchwright.reading.formats.grid import MOST_CELLS, BrokenCell
from batchwright.reading.formats.workbooks.number_formats import reader_for
from batchwright.reading.formats.workbooks.package import local
from batchwright.reading.formats.workbooks.sheet import (
    MOST_COLUMNS,
    UNREADABLE,
    Sheet,
    joined,
    text_cell,
    xml_parser,
)

_NAMED_FORMATS = {
    **dict.fromkeys(("Short Date", "Medium Date", "Long Date"), "yyyy-mm-dd"),
    **dict.fromkeys(("Short Time", "Medium Time", "Long Time"), "h:mm"),
    "General Date": "yyyy-mm-dd h:mm",
}


class MarkupBook:
    def __init__(self) -> None:
        self.visible: dict[str, bool] = {}
        self._sheets: dict[str, Sheet] = {}
        self._count = 0

    def sheet(self, name: str) -> Sheet:
        return self._sheets[name]

    def add_sheet(self, name: str) -> Sheet:
        self.visible[name], self._sheets[name] = True, Sheet(name)
        return self._sheets[name]

    def put(self, sheet: Sheet, row: int, column: int, down: int, across: int, value: Any) -> None:
        self._count += down * across
        if self._count > MOST_CELLS:
            raise ValueError(f"it has over {MOST_CELLS:,} cells, the limit")
        if value != "":
            sheet.cells[row][column] = value
            sheet.merges += [(row, row + down - 1, column, column + across - 1)] * (
                down * across > 1
            )


def markup_book(text: str) -> MarkupBook:
    book = MarkupBook()
    if (
        "urn:schemas-microsoft-com:office:spreadsheet" in text[:5_000]
        and "<html" not in text[:5_000].lower()
    ):
        scan, parser = _SpreadsheetXml(book), xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
        parser.CharacterDataHandler = scan.text
        parser.Parse(text.lstrip(), True)
    else:
        tables = _HtmlTables(book)
        tables.feed(text + "</table>")
    if not book.visible:
        raise ValueError("it is HTML or XML, and holds no table; save it as xlsx or CSV")
    return book


def _span(text: str | None) -> int:
    return min(max(1, int(text)), MOST_COLUMNS) if text and text.isdecimal() else 1


class _HtmlTable:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.row, self.column = sheet, -1, 0
        self.covered_until: dict[int, int] = {}  # by column: the last row of a cell from above
        self.cell: tuple[int, int] | None = None  # its rows and columns
        self.text = ""


class _HtmlTables(HTMLParser):
    """Each table is a sheet, also one within another. End tags may be missing."""

    def __init__(self, book: MarkupBook) -> None:
        super().__init__()
        self._book, self._open, self._silent = book, list[_HtmlTable](), False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._silent = tag in ("script", "style")
        if tag == "table":
            self._open.append(
                _HtmlTable(self._book.add_sheet(f"Table {len(self._book.visible) + 1}"))
            )
        elif self._open and tag in ("tr", "td", "th"):
            table, given = self._close_cell(), dict(attrs)
            if tag == "tr":
                table.row, table.column = table.row + 1, 0
            else:
                table.cell, table.text = (
                    (_span(given.get("rowspan")), _span(given.get("colspan"))),
                    "",
                )
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        is_struck = tag in ("s", "del", "strike") or "line-through" in (
            dict(attrs).get("style") or ""
        )
        if self._open and is_struck:
            table = self._open[-1]
            table.sheet.struck.add((max(0, table.row), table.column))

    def handle_endtag(self, tag: str) -> None:
        self._silent = False
        if self._open and tag in ("table", "tr", "td", "th"):
            self._close_cell()
            if tag == "table":
                self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._open and not self._silent:
            self._open[-1].text = joined(self._open[-1].text, data)

    def _close_cell(self) -> _HtmlTable:
        table = self._open[-1]
        if table.cell is not None:
            (down, across), row, table.cell = table.cell, max(0, table.row), None
            while table.covered_until.get(table.column, -1) >= row:
                table.column += 1
            self._book.put(
                table.sheet,
                row,
                table.column,
                down,
                across,
                text_cell(" ".join(table.text.split())),
            )
            table.covered_until |= dict.fromkeys(
                range(table.column, table.column + across), row + down - 1
            )
        return table


class _SpreadsheetXml:
    def __init__(self, book: MarkupBook) -> None:
        self._book, self._sheet = book, Sheet("")
        self._formats: dict[str, str] = {}
        self._struck: set[str] = set()
        self._column_styles: dict[int, str] = {}
        self._path: list[str] = []
        self._row = self._column = -1
        self._style = self._row_style = self._kind = self._text = ""
        self._cell: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag, given = local(name), {local(key): value for key, value in attributes.items()}
        self._path.append(tag)
        if tag == "Style":
            self._style = given.get("ID", "")
            self._formats[self._style] = self._formats.get(given.get("Parent", ""), "")
        elif tag == "NumberFormat":
            self._formats[self._style] = given.get("Format", "")
        elif tag == "Font" and given.get("StrikeThrough") == "1" and self._path[-2] == "Style":
            self._struck.add(self._style)
        elif tag == "Worksheet":
            self._sheet = self._book.add_sheet(given.get("Name", str(len(self._book.visible) + 1)))
            self._row, self._column, self._column_styles = -1, -1, {}
        elif tag == "Row":
            self._row, self._column = int(given.get("Index", self._row + 2)) - 1, -1
            self._row_style = given.get("StyleID", "")
            self._sheet.hidden |= {self._row} if given.get("Hidden") == "1" else set()
        elif tag in ("Cell", "Column"):
            self._column = int(given.get("Index", self._column + 2)) - 1
            self._cell, self._kind, self._text = given, "", ""
            if tag == "Column":
                first = self._column
                self._column += min(int(given.get("Span", 0)), MOST_COLUMNS)
                own = range(first, self._column + 1)
                self._column_styles |= dict.fromkeys(own, given.get("StyleID", ""))
                self._sheet.hidden_columns.update(own if given.get("Hidden") == "1" else ())
        elif tag == "Data" and self._path[-2] == "Cell":
            self._kind = given.get("Type", "String")

    def text(self, piece: str) -> None:
        if "Data" in self._path and "Comment" not in self._path:
            self._text = joined(self._text, piece)
        elif self._path[-1] == "Visible" and "Hidden" in piece:
            self._book.visible[self._sheet.name] = False

    def end(self, _: str) -> None:
        if self._path.pop() == "Cell":
            down, across = (
                _span(str(int(self._cell.get(key, 0)) + 1)) for key in ("MergeDown", "MergeAcross")
            )
            try:
                value = self._value()
            except (ValueError, OverflowError):
                value = UNREADABLE
            self._book.put(self._sheet, self._row, self._column, down, across, value)
            self._column += across - 1

    def _value(self) -> Any:
        style = (
            self._cell.get("StyleID")
            or self._row_style
            or self._column_styles.get(self._column, "")
        )
        self._sheet.struck |= {(self._row, self._column)} if style in self._struck else set()
        code, text = self._formats.get(style, ""), self._text
        code = _NAMED_FORMATS.get(
            code, "General" if re.fullmatch(r"[A-Z][a-z][A-Za-z /]+|", code) else code
        )
        if self._kind == "Error":
            return BrokenCell(f"holds the error {text}")
        if self._kind == "Number" and text.strip():
            return reader_for(code, False)(float(text))
        if self._kind == "DateTime":
            moment = datetime.fromisoformat(text)
            epoch = datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
            code = "yyyy-mm-dd h:mm" if code == "General" else code
            return reader_for(code, False)((moment - epoch) / timedelta(days=1))
        return text == "1" if self._kind == "Boolean" else text_cell(text)
