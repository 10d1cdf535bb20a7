"""A grid as a table: its header, the rows that count, and the cells of each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from batchwright.model.errors import InputError, shown
from batchwright.model.exact import Ints
from batchwright.model.jobs import MOST_UNITS
from batchwright.model.tabling import Faults
from batchwright.reading.columns.column import Column
from batchwright.reading.columns.scene import Fates, Role, Scene
from batchwright.reading.formats.grid import MOST_CELLS, Grid, as_text, is_blank
from batchwright.reading.tables.layout import find_header

# A fault in one of these may lie in the column from which it was worked out.
_WORKED_OUT_FROM = {
    "size": ("total_size", "pieces_per_carrier"),
    "quantity": ("open_quantity",),
    "duration": ("run_time", "rate"),
    "min_wait": ("queue",),
}


@dataclass(frozen=True)
class Places:
    """Names a job's cell as the user sees it."""

    rows: Ints
    headers: Mapping[str, tuple[str, str]]  # by field: its text, and its letter in a workbook
    table: str = ""

    def __call__(self, position: int, name: str) -> str:
        name = next((n for n in (name, *_WORKED_OUT_FROM.get(name, ())) if n in self.headers), name)
        row, (text, letter) = self.rows[position], self.headers.get(name, ("", ""))
        within = f"{self.table}, " if self.table else ""
        if letter:
            return f"{within}cell {letter}{row} ({text or name})"
        if name in self.headers:
            return f"{within}row {row}, column {shown(text or name)}"
        return f"{within}row {row}, {name}" if name else f"{within}row {row}"


class Table:
    """Rows are known by their index in the grid, and jobs by their position among the `rows`."""

    def __init__(self, grid: Grid, name: str, role: Role, scene: Scene) -> None:
        self.grid, self.name = grid, name
        self._kept = set(scene.options.keep_rows if role is Role.ORDERS else ())
        self.headers, below = find_header(grid, scene.options.columns)
        self.left_out: dict[int, str] = {}  # why, by row number
        self.states: dict[int, str] = {}  # by row that its status or its quantity leaves out
        self.added: dict[int, Mapping[str, str]] = {}
        self.row_faults: dict[tuple[int, str], str] = {}  # by row and meaning
        self.step_states: dict[int, str] | None = None  # by row, if it says how far steps are
        self.rows = self.all_rows = self._filled_rows(below)
        if len(self.rows) > MOST_UNITS or len(self.rows) * len(self.headers) > MOST_CELLS:
            raise InputError(f"the limits are {MOST_UNITS:,} jobs and {MOST_CELLS:,} cells")
        self._cells: dict[int, list[Any]] = {}
        self._flat: list[Any] = []  # the cells of the rows, one row after another
        self._filled_down: dict[int, dict[int, Any]] = {}
        self.columns = [Column(header, self._cells_at) for header in self.headers]
        self.fates = Fates(role, scene, self.columns)

    def _cells_at(self, position: int) -> list[Any]:
        if position not in self._cells:
            width, above = len(self.headers), self._filled_down.get(position)
            if not self._flat:  # far quicker to take columns from than the rows are
                rows = map(self.grid.rows.__getitem__, self.rows)
                own = (row if len(row) == width else row[:width] for row in rows)
                self._flat = list(chain.from_iterable(own))
            cells = self._flat[position::width]
            self._cells[position] = list(map(above.get, self.rows, cells)) if above else cells
        return self._cells[position]

    def _look_again(self) -> None:
        self._cells, self._flat = {}, []
        for column in self.columns:
            column.look_again()

    def fill_down(self, column: Column) -> set[int]:
        """A blank is the cell above, even if that row is left out later. Gives those rows."""
        position, last, filled = column.header.position, None, {}
        for index in self.all_rows:
            if self.left_out.get(self.grid.number(index)) in (None, "skipped"):
                if not is_blank(cell := self.grid.rows[index][position]):
                    last = cell
                elif last is not None:
                    filled[index] = last
        self._filled_down[position] = filled
        self._look_again()
        return set(filled)

    def places(self, named: bool = False) -> Places:
        grid, rows = self.grid, np.array(self.rows, np.int64)
        headers = {name: own[0].header for name, own in self.fates.used.items()}
        return Places(
            np.array(grid.numbers, np.int64)[rows] if grid.numbers else rows + grid.first_number,
            {
                name: (header.text, "" if grid.sheet is None else grid.letter(header.position))
                for name, header in headers.items()
            },
            self.name * named,
        )

    def faults(self) -> Faults:
        position_of = {index: p for p, index in enumerate(self.rows)} if self.row_faults else {}
        faults = self.row_faults.items()
        return {(position_of[i], name): fault for (i, name), fault in faults if i in position_of}

    def is_kept(self, index: int) -> bool:
        """Whether the user wants the row planned, whatever it seems."""
        return self.grid.number(index) in self._kept

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        if reasons := {index: why for index, why in reasons.items() if not self.is_kept(index)}:
            self.left_out |= {self.grid.number(index): why for index, why in reasons.items()}
            self.rows = [index for index in self.rows if index not in reasons]
            self._look_again()

    def append(self, rows: Sequence[Mapping[str, str]]) -> None:
        """By header. One whose id the table has by now is not added again."""
        grid, ids = self.grid, self.fates.used.get("id", [])[:1] if rows else []
        taken = [(column.text, set(map(as_text, column.cells))) for column in ids]
        for row in rows:
            if not any(row.get(header, "").strip() in names for header, names in taken):
                self.rows = [*self.rows, len(grid.rows)]
                grid.numbers = grid.numbers and [*grid.numbers, grid.numbers[-1] + 1]
                grid.rows.append([row.get(header.text) or None for header in self.headers])
                self.added[len(grid.rows) - 1] = row
                self._look_again()

    def cell(self, index: int, column: Column) -> Any:
        """Of any row, planned or not."""
        position = column.header.position
        return self._filled_down.get(position, {}).get(index, self.grid.rows[index][position])

    def _filled_rows(self, below: int) -> list[int]:
        """Rows below the header, less blank ones, comments and repeats of the header."""
        rows, width, kept = self.grid.rows, len(self.headers), []
        titles = [list(row[:width]) for row in rows[max(0, below - 3) : below]]
        openings = {row[0] for row in titles if row and isinstance(row[0], str)}
        for index in range(below, len(rows)):
            first = row[0] if len(row := rows[index]) == width else None
            ordinary = isinstance(first, str) and first[:1].isalnum() and first not in openings
            if ordinary or self._mend(index, titles):
                kept.append(index)
        return kept

    def _mend(self, index: int, titles: list[list[Any]]) -> bool:
        """Fit an unusual row to the header's width; False if it holds no job."""
        grid, width = self.grid, len(self.headers)
        row = grid.rows[index]
        filled = [cell for cell in row if not is_blank(cell)]
        if not filled:
            return False
        outside = grid.sheet is not None and all(map(is_blank, row[:width]))
        for why, holds in (
            ("a comment", len(filled) == 1 and str(filled[0]).startswith("# ")),
            ("a repeated header", list(row[:width]) in titles),
            ("outside the table", outside),
        ):
            if holds and not self.is_kept(index):
                self.left_out[grid.number(index)] = why
                return False
        if grid.sheet is None and not all(map(is_blank, row[width:])):
            self.row_faults[index, ""] = "has more cells than the header; is a comma out of place?"
        if len(row) < width:
            grid.rows[index] = [*row, *[""] * (width - len(row))]
        return True
