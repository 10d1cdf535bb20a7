"""The files of one reading, each opened once, however often the reading is tried."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from batchwright.model.errors import InputError, advice, shown
from batchwright.reading.formats.content import open_source
from batchwright.reading.formats.grid import Grid
from batchwright.reading.formats.sources import name_of, reading
from batchwright.reading.options import Options
from batchwright.reading.published.readers import read_published
from batchwright.reading.shop.shop_file import TABLE_KEYS
from batchwright.reading.tables.layout import likeness
from batchwright.reading.tables.matrix import as_pairs
from batchwright.reading.tables.sheets import Sheets, which_sheet

if TYPE_CHECKING:
    from batchwright.reading.formats.workbooks.book import Workbook

Edits = Mapping[tuple[int, int], str]  # by row number and column


class SideGrid(NamedTuple):
    grid: Grid
    name: str  # for messages
    is_offered: bool = False  # by the workbook, and not named by the user


@dataclass
class Inputs:
    source: Any
    may_open_paths: bool = True
    format: str | None = None  # of a published set
    earlier_book: "Workbook | None" = None  # whose sheets serve a further list too
    edits: Mapping[str, Edits] = field(default_factory=dict)  # by "orders", "routes" and so on
    paths: list[Path] = field(default_factory=list)  # of all that has been opened
    _contents: dict[str, Any] = field(default_factory=dict)
    _sheets: Sheets | None = None

    @property
    def name(self) -> str:
        return name_of(self.source)

    @property
    def book(self) -> "Workbook | None":
        content = self._contents.get("")
        return None if isinstance(content, Grid | dict) else content

    def note_path(self, source: Any) -> None:
        if name := name_of(source):
            self.paths.append(Path("/dev/stdin" if source == "-" else name).absolute())

    def _opened(
        self, key: str, source: Any, options: Options
    ) -> "Grid | Workbook | dict[str, Any]":
        if key not in self._contents:
            self.note_path(source)
            judge: Callable[..., int] = partial(likeness, chosen=options.columns)
            self._contents[key] = open_source(source, options.encoding, judge)
        return self._contents[key]  # type: ignore[no-any-return]

    def orders(self, options: Options) -> "Grid | dict[str, Any]":
        """A JSON instance is a dictionary."""
        if self.format is not None and not self._contents:
            self.note_path(self.source)
            self._contents[""] = read_published(self.source, self.format)
        content = self._opened("", self.source, options)
        if isinstance(content, Grid | dict):
            if options.sheet is not None:
                raise InputError(
                    f"{advice('--sheet', 'a sheet')} is for workbooks, and this is none"
                )
            return content if isinstance(content, dict) else self._edited(content)
        self._sheets = Sheets(content, options.columns)
        if options.sheet is not None:
            return self._edited(content.grid(str(options.sheet)))
        named = (getattr(options, kind) for kind in TABLE_KEYS)
        taken = [content.find(name) for name in named if isinstance(name, str)]
        return self._edited(self._sheets.orders([name for name in taken if name]))

    def _edited(self, grid: Grid, kind: str = "orders") -> Grid:
        grid = replace(grid, rows=list(grid.rows), merged_down=set(grid.merged_down))
        edits = self.edits.get(kind, {})
        index_of = {grid.number(i): i for i in range(len(grid.rows))} if edits else {}
        for (number, position), text in edits.items():
            if number in index_of and 0 <= position < 20_000:
                row = list(grid.rows[index_of[number]])
                row += [None] * (position + 1 - len(row))
                row[position] = text or None
                grid.rows[index_of[number]] = row
                grid.merged_down.discard((index_of[number], position))
        return grid

    def beside(self, kind: str, options: Options, orders: Grid | None) -> SideGrid | None:
        """The table that the user names, or else the workbook's own sheet of that kind."""
        source = getattr(options, kind)
        if isinstance(source, str) and source.lower() == "none":
            return None
        if kind in ("changeovers", "people") and isinstance(source, list | tuple):
            return None
        book = self.book or self.earlier_book
        if source is None:
            sheets = self._sheets or (book and Sheets(book, options.columns))
            names = (
                [n for n in sheets.of_kind(kind) if n != (orders and orders.sheet)]
                if sheets
                else []
            )
            if len(names) > 1:
                raise which_sheet(kind, f"the {kind}", names)
            found = (
                SideGrid(book.grid(names[0]), f"sheet {shown(names[0])}", True)
                if book and names
                else None
            )
        else:
            found = self._named(kind, source, options)
        if found is None:
            return None
        grid = as_pairs(found.grid) if kind == "changeovers" else found.grid
        return found._replace(grid=self._edited(grid, kind))

    def _named(self, kind: str, source: Any, options: Options) -> SideGrid:
        for book in filter(None, (self.book, self.earlier_book)):
            if isinstance(source, str) and (sheet := book.find(source)):
                return SideGrid(book.grid(sheet), f"sheet {shown(sheet)}")
        if isinstance(source, str) and not self.may_open_paths:
            raise InputError(f"{kind}: {shown(source)} is no sheet of this workbook")
        name = name_of(source) or f"the {kind}"
        with reading(name):
            content = self._opened(kind, source, replace(options, encoding=None))
            if isinstance(content, dict):
                raise InputError(f"the {kind} must be a table")
            if not isinstance(content, Grid):
                sheets = Sheets(content, options.columns)
                found = sheets.of_kind(kind)
                content = content.grid(found[0]) if len(found) == 1 else sheets.orders()
        return SideGrid(content, name)
