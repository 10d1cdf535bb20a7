"""Opening a workbook of any kind, and finding the sheet that lists the jobs."""

import io
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol
from xml.parsers import expat

from batchwright.files.formats.grid import MOST_UNPACKED_BYTES, Grid, as_text
from batchwright.files.formats.workbooks.markup import markup_book
from batchwright.files.formats.workbooks.ods import OdsBook
from batchwright.files.formats.workbooks.sheet import Sheet
from batchwright.files.formats.workbooks.xlsx import XlsxBook
from batchwright.files.tables.headers import named_fields
from batchwright.files.tables.layout import find_header
from batchwright.files.tables.vocabulary import STEP_FIELD_OF
from batchwright.model.errors import InputError, shown, unknown

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError, EOFError,
           OverflowError, RuntimeError)  # fmt: skip
_OF_ONE_JOB = {"id", "size", "release", "quantity", "due"}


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
        with _readable():
            if isinstance(data, str):
                self._book: _Book = markup_book(data)
                return
            if not data.startswith(b"PK"):
                from batchwright.files.formats.workbooks.xls import XlsBook

                self._book = XlsBook(data)
                return
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
                raise InputError(f"it unpacks to over {MOST_UNPACKED_BYTES // 10**9} GB, the limit")
            is_ods = "content.xml" in archive.namelist()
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

    def job_sheet(self, chosen: Mapping[str, str], taken: Collection[str] = ()) -> Grid:
        """The sheets that are `taken` hold other tables."""
        fields = self._fields(chosen)
        aside = {*taken, *self.routing_sheets(), *filter(self._is_prose, fields)}
        if any(fields[name] for name in fields.keys() - aside) or fields.keys() & taken:
            fields = {n: fields[n] for n in fields if n not in aside} or {
                n: fields[n] for n in fields if n not in taken
            }
        if not fields:
            if not any(self._book.visible.values()):
                raise InputError("the workbook has no visible sheet; name one with --sheet")
            return Grid([])
        looked_up = set(self.recipe_sheets()).union(*(self.grid(n).looks_up - {n} for n in fields))
        looked_up -= {name for name in fields if len(fields[name] & _OF_ONE_JOB) > 1}
        others = [name for name in fields if name not in looked_up]
        tables = [name for name in others if fields[name] or len(self.grid(name).rows) > 3]
        rivals = tables or list(fields)
        best = max(rivals, key=lambda name: len(fields[name]))
        least = min(2, len(fields[best]))
        lists = [n for n in rivals if len(fields[n]) >= least or "duration" in fields[n]]
        if not fields[best] and looked_up:
            lists = list(fields)
        if len(lists) > 1:
            names = ", ".join(map(shown, lists))
            raise InputError(f"sheets {names} could each list the jobs; pick with --sheet")
        return self.grid(best)

    def recipe_sheets(self) -> list[str]:
        """Those with a row for each family, and nothing that belongs to a single job."""
        found = []
        for name, fields in self._fields({}).items():
            grid = self.grid(name)
            if "family" in fields and len(fields) > 1 and not fields & _OF_ONE_JOB:
                headers, below = find_header(grid, {})
                [key, *_] = (h.position for h in headers if named_fields([h], {}) == {"family"})
                keys = [as_text(row[key]) for row in grid.rows[below:]]
                found += [name] * (len(set(keys)) == len(keys))
        return found

    def routing_sheets(self) -> list[str]:
        """Those with a row for each step of each part."""
        found = []
        for name, fields in self._fields({}).items():
            named = {
                STEP_FIELD_OF.get(header.key) for header in find_header(self.grid(name), {})[0]
            }
            if "route" in named and named & {"sequence", "step"} and not fields & _OF_ONE_JOB:
                found.append(name)
        return found

    def _is_prose(self, name: str) -> bool:
        """Such as a glossary: sentences, and no numbers."""
        cells = [cell for row in self.grid(name).rows[:200] for cell in row if as_text(cell)]
        wordy = all(isinstance(cell, str) and not cell.strip()[:1].isdigit() for cell in cells)
        return wordy and 5 * sum(len(cell.split()) > 2 for cell in cells) >= len(cells)

    def _fields(self, chosen: Mapping[str, str]) -> dict[str, set[str]]:
        grids = (self.grid(name) for name, visible in self._book.visible.items() if visible)
        return {
            grid.sheet or "": named_fields(find_header(grid, chosen)[0], chosen)
            for grid in grids
            if any(map(as_text, (cell for row in grid.rows[:50] for cell in row)))
        }
