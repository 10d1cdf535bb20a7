"""Tables beside the job list, of recipes or of routes: a file of their own, or a sheet."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from batchwright.files.formats.content import open_source
from batchwright.files.formats.grid import Grid
from batchwright.files.formats.sources import name_of, reading
from batchwright.files.tables.table import Table
from batchwright.model.errors import InputError, shown

if TYPE_CHECKING:
    from batchwright.files.formats.workbooks.book import Workbook


class SideTable(NamedTuple):
    name: str  # for messages
    table: Table


def sheet_named(book: "Workbook | None", source: Any) -> str | None:
    return book.find(source) if book and isinstance(source, str) else None


def open_side_table(
    kind: str, options: Mapping[str, Any], book: "Workbook | None", match: Callable[[Table], None]
) -> SideTable:
    source, chosen = options[kind], options["columns"]
    book = book if sheet_named(book, source) else options.get("book")  # that of an earlier list
    sheet = sheet_named(book, source)
    if isinstance(source, str) and not sheet and not options.get("opens_paths", True):
        raise InputError(f"{kind}: {shown(source)} is no sheet of this workbook")
    name = f"sheet {shown(sheet)}" if sheet else name_of(source) or f"the {kind}"
    with reading(name):
        grid = book.grid(sheet) if book and sheet else open_source(source, None, chosen)
        if isinstance(grid, dict):
            raise InputError(f"the {kind} must be a table")
        if not isinstance(grid, Grid):
            found = grid.recipe_sheets() if kind == "recipes" else grid.routing_sheets()
            grid = grid.grid(found[0]) if len(found) == 1 else grid.job_sheet(chosen)
        table = Table(grid, chosen)
        match(table)
    return SideTable(name, table)


def own_choices(table: Table, chosen: Mapping[str, str | None]) -> dict[str, str]:
    """The chosen columns that this table has."""
    own: dict[str, str] = {}
    for field, name in chosen.items():
        try:
            own |= {field: name} if name and table.matching.find(name, field) else {}
        except InputError:
            continue
    return own
