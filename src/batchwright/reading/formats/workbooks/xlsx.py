"""Excel's XML workbooks."""

import re
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time
from functools import cache
from typing import Any

from batchwright.model.errors import InputError, shown
from batchwright.reading.formats.grid import MOST_CELLS, BrokenCell
from batchwright.reading.formats.workbooks.number_formats import BUILT_IN, reader_for
from batchwright.reading.formats.workbooks.package import Elements, Package, local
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

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})")
_ESCAPE = re.compile(r"_x(00[0-9A-F]{2})_")
_SOME_DAY = 40_000.0
_TRUE = ("1", "true")


class XlsxBook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        package = self._package = Package(archive)
        main = package.linked("", "officeDocument", "xl/workbook.xml")
        if main is None:
            raise ValueError("it is an archive, but holds no workbook")
        if main.lower().endswith(".bin"):
            raise InputError("this is an xlsb workbook, which cannot be read; save it as xlsx")
        part = {
            key: link.part for key, link in package.links(main).items() if link.kind == "worksheet"
        }
        book = package.elements(main)
        sheets = [sheet for sheet in book["sheets", "sheet"] if sheet["id"] in part]
        self._parts = {sheet["name"]: part[sheet["id"]] for sheet in sheets}
        self.visible = {s["name"]: s.get("state", "visible") == "visible" for s in sheets}
        settings = {
            key: value in _TRUE
            for tag in ("workbookPr", "calcPr")
            for element in book.get(("workbook", tag), [])
            for key, value in element.items()
        }
        self._stale = settings.get("fullCalcOnLoad", False)
        styles_part = package.linked(main, "styles", "xl/styles.xml")
        styles = package.elements(styles_part) if styles_part else {}
        self._styles = _number_readers(styles, settings.get("date1904", False))
        self._struck = _struck_styles(styles)
        self._strings = self._read_strings(
            package.linked(main, "sharedStrings", "xl/sharedStrings.xml")
        )

    def sheet(self, name: str) -> Sheet:
        self._count_cells(name)
        scan = _Scan(Sheet(name), self._strings, self._styles, self._struck)
        parser = xml_parser()
        parser.StartElementHandler, parser.EndElementHandler = scan.start, scan.end
        parser.CharacterDataHandler = scan.text
        with self._package.open(self._parts[name]) as xml:
            parser.ParseFile(xml)
        # A script leaves 0 in every formula, and asks the workbook to compute them when opened.
        for row, column in scan.zeros if self._stale else ():
            if column not in scan.computed:
                scan.sheet.cells[row][column] = BrokenCell(UNCOMPUTED)
        return scan.sheet

    def _count_cells(self, name: str) -> None:
        """Counting is far quicker than parsing, so a sheet that is too large is soon refused."""
        part, count = self._parts[name], 0
        if self._package.size(part) < MOST_CELLS * len("<c><v>0</v></c>"):
            return
        with self._package.open(part) as xml:
            while count <= MOST_CELLS and (chunk := xml.read(2**24)):
                count += chunk.count(b"</c>") or len(re.findall(rb"</\w+:c>", chunk))
        if count > MOST_CELLS:
            raise InputError(f"sheet {shown(name)} has over {MOST_CELLS:,} cells, the limit")

    def _read_strings(self, part: str | None) -> list[str]:
        strings: list[str] = []
        path: list[str] = []

        def start(name: str, _: object) -> None:
            path.append(local(name))
            if path[-1] == "si":
                strings.append("")

        def text(piece: str) -> None:
            if path[-1] == "t" and "rPh" not in path:  # rPh is a phonetic guide
                strings[-1] = joined(strings[-1], piece)

        if part:
            parser = xml_parser()
            parser.StartElementHandler, parser.EndElementHandler = start, lambda _: path.pop()
            parser.CharacterDataHandler = text
            with self._package.open(part) as xml:
                parser.ParseFile(xml)
        return list(map(_unescaped, strings))


def _number_readers(styles: Elements, from_1904: bool) -> dict[str, Callable[[float], Any]]:
    own = {int(f["numFmtId"]): f["formatCode"] for f in styles.get(("numFmts", "numFmt"), [])}
    used = (int(style.get("numFmtId", 0)) for style in styles.get(("cellXfs", "xf"), []))
    codes = (own.get(number) or BUILT_IN.get(number, "General") for number in used)
    return {str(index): reader_for(code, from_1904) for index, code in enumerate(codes)}


def _struck_styles(styles: Elements) -> set[str]:
    strikes = styles.get(("font", "strike"), [])
    fonts = {strike["^"] for strike in strikes if strike.get("val", "1") in _TRUE}
    used = enumerate(styles.get(("cellXfs", "xf"), []))
    return {str(index) for index, style in used if f"fonts {style.get('fontId')}" in fonts}


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


class _Scan:
    def __init__(
        self, sheet: Sheet, strings: list[str], styles: dict[str, Any], struck: set[str]
    ) -> None:
        self.sheet, self._strings, self._styles, self._struck = sheet, strings, styles, struck
        self.zeros: list[tuple[int, int]] = []  # formulas that hold 0
        self.computed: set[int] = set()  # columns in which some formula holds anything else
        self._row = self._column = -1
        self._cell: dict[str, str] = {}
        self._parts: dict[str, str] = {}
        self._tag, self._phonetic = "", False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = local(name)
        if tag == "c":
            self._cell, self._parts = attributes, {}
            address = attributes.get("r")
            self._column = _column(address.rstrip("0123456789")) if address else self._column + 1
        elif tag in ("v", "f", "t"):
            self._parts.setdefault(tag, "")
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.sheet.hidden.add(self._row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            last = min(int(attributes["max"]), MOST_COLUMNS)
            self.sheet.hidden_columns.update(range(max(0, int(attributes["min"]) - 1), last))
        elif tag == "rPh":
            self._phonetic = True
        elif tag == "mergeCell" and (area := _RANGE.fullmatch(attributes.get("ref", ""))):
            rows = int(area[2]) - 1, int(area[4]) - 1
            self.sheet.merges.append((*rows, _column(area[1]), _column(area[3])))

    def text(self, piece: str) -> None:
        if self._tag in self._parts and not self._phonetic:
            self._parts[self._tag] = joined(self._parts[self._tag], piece)

    def end(self, name: str) -> None:
        self._tag, tag = "", local(name)
        if tag == "rPh":
            self._phonetic = False
        elif tag == "c" and self._parts:
            try:
                value = self._value()
            except (ValueError, LookupError, OverflowError):
                value = UNREADABLE
            if value != "":
                self.sheet.cells[self._row][self._column] = value
                if self._struck and self._cell.get("s", "0") in self._struck:
                    self.sheet.struck.add((self._row, self._column))

    def _value(self) -> Any:
        kind, text = self._cell.get("t", "n"), self._parts.get("v", "")
        if "f" in self._parts:
            self.sheet.note_formula(self._row, self._column, self._parts["f"])
            if not text and "t" not in self._parts and not (kind == "str" and "v" in self._parts):
                return BrokenCell(UNCOMPUTED)
            if text == "0":
                self.zeros.append((self._row, self._column))
            else:
                self.computed.add(self._column)
        if kind == "e":
            return BrokenCell(f"holds the error {text}")
        if kind in ("inlineStr", "str") or not text.strip():
            return text_cell(_unescaped(self._parts.get("t", text)))
        if kind == "s":
            return text_cell(self._strings[int(text)])
        if kind == "b":
            return text in _TRUE
        styled = self._styles.get(self._cell.get("s", "0"), float)
        return _iso_value(text, styled) if kind == "d" else styled(float(text))


def _iso_value(text: str, styled: Callable[[float], Any]) -> Any:
    """Midnight is a whole day if the format shows no time."""
    if (span := iso_span(text)) is not None:
        return span
    form = time if text[2:3] == ":" else date if len(text) == 10 else datetime
    value = form.fromisoformat(text.removesuffix("Z"))
    if isinstance(value, datetime) and value.time() == time() and type(styled(_SOME_DAY)) is date:
        return value.date()
    return value
