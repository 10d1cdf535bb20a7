"""Opening a workbook of any kind."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol
from xml.parsers import expat

from batchwright.model.errors import InputError, unknown
from batchwright.reading.formats.grid import MOST_UNPACKED_BYTES, Grid
from batchwright.reading.formats.workbooks.markup import markup_book
from batchwright.reading.formats.workbooks.ods import OdsBook
from batchwright.reading.formats.workbooks.sheet import Sheet
from batchwright.reading.formats.workbooks.xlsx import XlsxBook

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError, EOFError,
           OverflowError, RuntimeError)  # fmt: skip


class _Book(Protocol):
    visible: dict[str, bool]

    def sheet(self, name: str) -> Sheet: ...


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"this is not a readable xlsx, xls or ods workbook ({error})") from None


class Workbook:
    def __init__(self, data: bytes | str) -> None:
        """Text is HTML or XML."""
        self._grids: dict[str, Grid] = {}
        self._parts: list[str] = []
        with _readable():
            if isinstance(data, str):
                self._book: _Book = markup_book(data)
                return
            if not data.startswith(b"PK"):
                from batchwright.reading.formats.workbooks.xls import XlsBook

                self._book = XlsBook(data)
                return
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"it unpacks to over {MOST_UNPACKED_BYTES // 10**9} GB, the limit")
            self._parts = archive.namelist()
            is_ods = "content.xml" in self._parts
            self._book = OdsBook(archive) if is_ods else XlsxBook(archive)

    @property
    def names(self) -> list[str]:
        return list(self._book.visible)

    def find(self, sheet: str) -> str | None:
        return next(
            (n for n in self.names if n.strip().casefold() == sheet.strip().casefold()), None
        )

    def grid(self, sheet: str) -> Grid:
        """By name or number."""
        name = sheet if sheet in self.names else self.find(sheet)
        if name is None and sheet.isdecimal() and 1 <= int(sheet) <= len(self.names):
            name = self.names[int(sheet) - 1]
        if name is None:
            raise InputError(unknown("sheet", sheet, self.names))
        if name not in self._grids:
            with _readable():
                self._grids[name] = self._book.sheet(name).grid()
        return self._grids[name]

    @property
    def visible(self) -> list[str]:
        return [name for name, is_visible in self._book.visible.items() if is_visible]

    @property
    def has_comments(self) -> bool:
        return any("comment" in part.lower() for part in self._parts)
