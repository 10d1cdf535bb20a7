"""Excel workbooks. Calamine reads the values; a scan of the XML finds what it reports as blank."""

import io
import logging
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import IO, Any
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from batchwright.files.grid import MOST_CELLS, MOST_UNPACKED_BYTES, BrokenCell, Grid
from batchwright.model.errors import InputError, shown, unknown

_ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError, KeyError, ValueError,
           EOFError, OverflowError, RuntimeError)  # fmt: skip


def read_workbook(data: bytes, sheet: str | None, likeness: Callable[[Sequence[Any]], int]) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"it unpacks to over {MOST_UNPACKED_BYTES // 10**9} GB, the limit")
            parts = _sheet_parts(archive)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            names = _visible_sheets(book) if sheet is None else [_named(sheet, book.sheet_names)]
            grids = {name: _read_sheet(book, name, archive.open(parts[name])) for name in names}
    except _DAMAGE as error:
        raise InputError(f"this is not a readable xlsx workbook ({error})") from None
    if not grids:
        raise InputError("the workbook has no visible sheet; name one with --sheet")
    merits = {name: max(map(likeness, grid.rows[:50]), default=0) for name, grid in grids.items()}
    best = max(merits, key=merits.__getitem__)
    if len(lists := [name for name in merits if merits[name] >= max(1, min(2, merits[best]))]) > 1:
        raise InputError(f"sheets {', '.join(map(shown, lists))} all list jobs; pick with --sheet")
    if len(book.sheet_names) > 1:
        logging.getLogger("batchwright").info("Reading sheet %s.", shown(best))
    return grids[best]


def _visible_sheets(book: CalamineWorkbook) -> list[str]:
    wanted = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
    return [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == wanted]


def _named(sheet: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(unknown("sheet", sheet, names))


def _parser() -> expat.XMLParserType:
    def refuse_definitions(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_definitions
    return parser


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = _parser()
    parser.StartElementHandler = start
    parser.Parse(archive.read(part), True)
    return found


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    path = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])) for link in links}
    sheets = _elements(archive, "xl/workbook.xml", "sheet")
    return {sheet["name"]: path[sheet["id"]][1:] for sheet in sheets}


def _read_sheet(book: CalamineWorkbook, name: str, xml: IO[bytes]) -> Grid:
    with xml:
        scan = _Scan(xml)
    if scan.height * scan.width > MOST_CELLS:
        raise InputError(f"sheet {shown(name)} spans over {MOST_CELLS:,} cells, which is the limit")
    rows: list[Any] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for (row, column), fault in scan.faults.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = BrokenCell(fault)
    return Grid(rows, is_workbook=True, dot_is_decimal=False)


class _Scan:
    """The extent of a sheet's values, its error cells, and its formulas without a result."""

    def __init__(self, xml: IO[bytes]) -> None:
        self.faults: dict[tuple[int, int], str] = {}
        self.height = self.width = 0
        self._row = self._column = -1
        self._kind, self._tag, self._value = "", "", ""
        self._seen: set[str] = set()
        parser = _parser()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.ParseFile(xml)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = name.rpartition(":")[2]
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._kind, self._value, self._seen = attributes.get("t", "n"), "", set()
            self._column += 1
            if address := _ADDRESS.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(address[2]) - 1, -1
                for letter in address[1]:
                    self._column = 26 * (self._column + 1) + ord(letter) - ord("A")
        else:
            self._seen.add(tag)

    def _text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def _end(self, name: str) -> None:
        if name.rpartition(":")[2] != "c" or not self._seen:
            return
        self.height, self.width = max(self.height, self._row + 1), max(self.width, self._column + 1)
        computed = self._value or "is" in self._seen or (self._kind == "str" and "v" in self._seen)
        if self._kind == "e":
            self.faults[self._row, self._column] = f"holds the error {self._value}"
        elif "f" in self._seen and not computed:
            fault = "holds a formula that was never computed; open the workbook and save it"
            self.faults[self._row, self._column] = fault
