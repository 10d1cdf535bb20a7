"""A grid as a table: its header, the rows that are jobs, and the cells of each column."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchwright.files.formats.grid import (
    MOST_CELLS,
    BrokenCell,
    Formatted,
    Grid,
    as_text,
    is_blank,
)
from batchwright.files.tables.headers import Header, folded
from batchwright.files.tables.layout import find_header
from batchwright.files.tables.matching import Matching
from batchwright.files.tables.totals import find_totals
from batchwright.files.values.cells import CellReader, table_mark
from batchwright.files.values.numerals import rough_number
from batchwright.files.values.time_cells import Calendar, TimeColumn
from batchwright.model.errors import InputError, shown, unknown
from batchwright.model.exact import Floats, Ints
from batchwright.model.jobs import MOST_UNITS
from batchwright.model.provenance import Provenance

_log = logging.getLogger("batchwright")
_ADDITIVE = ("size", "penalty", "quantity")


@dataclass(frozen=True)
class Places:
    """Names a job's cell as the user sees it."""

    rows: Ints
    headers: Mapping[str, tuple[str, str]]  # by field: its text, and its letter in a workbook

    def __call__(self, position: int, name: str) -> str:
        row, (text, letter) = self.rows[position], self.headers.get(name, ("", ""))
        if letter:
            return f"cell {letter}{row} ({text or name})"
        if name in self.headers:
            return f"row {row}, column {shown(text or name)}"
        return f"row {row}, {name}" if name else f"row {row}"


class Table:
    def __init__(self, grid: Grid, chosen: Mapping[str, str], kept: Iterable[int] = ()) -> None:
        """The rows with `kept` numbers are never left out."""
        self._kept = set(kept)
        self.added: dict[int, Mapping[str, str]] = {}  # by index in the grid
        self.grid, self.provenance = grid, Provenance(sheet=grid.sheet or "")
        self.headers, below = find_header(grid, chosen)
        self.row_faults: dict[tuple[int, str], str] = {}  # by index in the grid, and field
        self.rows = self._filled_rows(below)
        if len(self.rows) > MOST_UNITS or len(self.rows) * len(self.headers) > MOST_CELLS:
            raise InputError(f"the limits are {MOST_UNITS:,} jobs and {MOST_CELLS:,} cells")
        self._columns: dict[int, list[Any]] = {}
        self.matching = Matching(self.headers, self.cells)

    def cells(self, header: Header) -> list[Any]:
        if (position := header.position) not in self._columns:
            rows = self.grid.rows
            self._columns[position] = [rows[index][position] for index in self.rows]
        return self._columns[position]

    def field_cells(self, field: str) -> list[Any]:
        """With the unit from the column beside it, if there is one."""
        cells = self.cells(self.matching.columns[field][0])
        if field not in self.matching.unit_columns:
            return cells
        return list(map(_with_unit, cells, self.cells(self.matching.unit_columns[field])))

    def cell_reader(self, mark: str | None) -> CellReader:
        columns = {field: self.cells(found[0]) for field, found in self.matching.columns.items()}
        return CellReader(mark, table_mark(columns), self.grid.dot_is_decimal)

    def places(self) -> Places:
        grid, rows = self.grid, np.array(self.rows, np.int64)
        return Places(
            np.array(grid.numbers, np.int64)[rows] if grid.numbers else rows + grid.first_number,
            {
                field: (found[0].text, "" if grid.sheet is None else grid.letter(found[0].position))
                for field, found in self.matching.columns.items()
            },
        )

    def faults(self) -> dict[tuple[int, str], str]:
        """By position among the jobs."""
        position_of = {index: p for p, index in enumerate(self.rows)} if self.row_faults else {}
        faults = self.row_faults.items()
        return {(position_of[i], name): fault for (i, name), fault in faults if i in position_of}

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        """By index in the grid."""
        if reasons := {
            i: why for i, why in reasons.items() if self.grid.number(i) not in self._kept
        }:
            self.provenance.left_out |= {self.grid.number(i): why for i, why in reasons.items()}
            self.rows, self._columns = [index for index in self.rows if index not in reasons], {}

    def append(self, rows: Iterable[Mapping[str, str]]) -> None:
        """By header. One whose id the table has by now is not added again."""
        grid, ids = self.grid, self.matching.columns.get("id", [])[:1]
        for row in rows:
            if not any(row.get(h.text, "").strip() in map(as_text, self.cells(h)) for h in ids):
                self.rows.append(len(grid.rows))
                grid.numbers = grid.numbers and [*grid.numbers, grid.numbers[-1] + 1]
                grid.rows.append([row.get(header.text) or None for header in self.headers])
                self.added[len(grid.rows) - 1] = row
        self._columns = {} if self.added else self._columns

    def skip(self, numbers: Iterable[int]) -> None:
        if wanted := set(numbers):
            self.leave_out({i: "skipped" for i in self.rows if self.grid.number(i) in wanted})

    def select(self, condition: str) -> None:
        """As in Status=Open,Firm or Status!=Done."""
        parts = re.fullmatch(r"(.+?)\s*(!?=)(.*)", condition, re.DOTALL)
        if parts is None:
            raise InputError(f"--where takes HEADER=A,B or HEADER!=A,B, not {shown(condition)}")
        header = self.matching.find(parts[1].strip(), "", "--where")[0]
        texts = [folded(as_text(cell)) for cell in self.cells(header)]
        present = dict.fromkeys(texts)
        wanted = {folded(value) for value in [parts[3], *parts[3].split(",")]}
        for value in () if folded(parts[3]) in present else parts[3].split(","):
            if folded(value) not in present:
                known = dict.fromkeys(map(as_text, self.cells(header)))
                self.notice(
                    f"No row has this {header.text}: {unknown('value', value.strip(), known)}"
                )
        rows = zip(self.rows, texts, strict=True)
        out = [index for index, text in rows if (text in wanted) != (parts[2] == "=")]
        self.leave_out(dict.fromkeys(out, f"not chosen by {condition}"))
        self.matching.ignored.append(header)

    def drop_empty_orders(self) -> None:
        for header in self.matching.columns.get("quantity", ()):
            cells = self.cells(header)
            zeros = {
                cell for cell in set(cells) if as_text(cell)[:1] == "0" and rough_number(cell) == 0
            }
            empty = (
                [i for i, cell in zip(self.rows, cells, strict=True) if cell in zeros]
                if zeros
                else []
            )
            self.leave_out(dict.fromkeys(empty, "for a quantity of 0"))
            if empty:
                first = self.grid.number(empty[0])
                self.notice(
                    f"Rows with a quantity of 0 are left out: {len(empty):,}, from row {first}"
                )

    def drop_non_jobs(self, mark: str | None, skip_hidden: bool) -> None:
        """Once the columns are matched."""
        self.drop_headings()
        self._drop_totals(mark)
        hidden = (
            [index for index in self.rows if index in self.grid.hidden] if self.grid.hidden else []
        )
        if skip_hidden:
            self.leave_out(dict.fromkeys(hidden, "hidden"))
        elif hidden:
            self.notice(
                f"{len(hidden)} hidden or filtered rows are planned too, the first being row "
                f"{self.grid.number(hidden[0])}. To leave them out, give --skip-hidden."
            )
        for field in _ADDITIVE:
            for header in self.matching.columns.get(field, ()):
                fault = "is merged over several jobs, and may be their total; give each its own"
                merged = (index for index, p in self.grid.merged_down if p == header.position)
                self.row_faults |= {(index, field): fault for index in merged}

    def notice(self, text: str) -> None:
        self.provenance.notes.append(
            text := text[0].upper() + text[1:].removesuffix(".") + "." * (text[-1] != "?")
        )
        _log.warning("%s", text)

    def other_columns(self) -> dict[str, Sequence[Any]]:
        """Carried into the plan as they are. So is the due date, which the user may want to see."""
        columns: dict[str, Sequence[Any]] = {}
        for header in sorted([*self.matching.unused, *self.matching.columns.get("due", ())]):
            if header.text:
                name = (
                    f"{header.text} ({header.position + 1})"
                    if header.text in columns
                    else header.text
                )
                columns[name] = list(map(_carried, self.cells(header)))
        return columns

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
            if holds and grid.number(index) not in self._kept:
                self.provenance.left_out[grid.number(index)] = why
                return False
        if grid.sheet is None and not all(map(is_blank, row[width:])):
            self.row_faults[index, ""] = "has more cells than the header; is a comma out of place?"
        if len(row) < width:
            grid.rows[index] = [*row, *[""] * (width - len(row))]
        return True

    def drop_headings(self) -> None:
        """In a workbook: bands across the table, notes beside it, and a job's second lines."""
        grid, reasons = self.grid, {}
        used = [header.position for found in self.matching.columns.values() for header in found]
        named = [header.position for header in self.headers if header.text]
        for index in self.rows if grid.sheet is not None and used else ():
            row = grid.rows[index]
            own = [p for p in used if row[p] is not None and (index, p) not in grid.merged_down]
            if not own and any((index, p) in grid.merged_down for p in used):
                reasons[index] = "part of the row above"
            elif not own and all(row[p] is None for p in named):
                reasons[index] = "outside the table"
            elif len(own) <= 1 and grid.merged_across:
                banded = any((index, position) in grid.merged_across for position in used)
                if banded and all(isinstance(row[p], str) for p in own):
                    reasons[index] = "a heading"
        self.leave_out(reasons)

    def _drop_totals(self, mark: str | None) -> None:
        columns = self.matching.columns
        if not self.rows:
            return
        used = dict.fromkeys(
            [*columns.get("id", ()), *columns.get("family", ()), *self.headers[:1]]
        )
        labelled = dict.fromkeys([*used, *self.headers[: None if len(self.rows) < 20_000 else 3]])
        amounts = {h.position for f in ("duration", *_ADDITIVE) for h in columns.get(f, ())}
        sums = Counter(index for index, position in self.grid.sums if position in amounts)
        found = find_totals(
            [self.cells(header) for header in labelled],
            len(used),
            self.cells(columns["id"][0]) if "id" in columns else None,
            Counter(
                {
                    p: sums[index]
                    for p, index in enumerate(self.rows if sums else ())
                    if index in sums
                }
            ),
            lambda: self._amounts(mark),
        )
        for position in found.wrong:
            number = self.grid.number(index := self.rows[position])
            if number not in self._kept:
                self.row_faults[index, ""] = (
                    f"looks like a total but does not add up; leave it out with "
                    f"--skip-row {number}, or plan it with --keep-row {number}"
                )
        for number in (self.grid.number(self.rows[position]) for position in found.possible):
            self.notice(
                f"Row {number} has a sum of the rows above, but is planned as a job. "
                f"If it is a total, give --skip-row {number}."
            )
        self.leave_out({self.rows[position]: "a total" for position in found.certain})

    def _amounts(self, mark: str | None) -> dict[str, Floats]:
        reader, amounts = self.cell_reader(mark), {}
        for field in ("duration", *_ADDITIVE):
            for header in self.matching.columns.get(field, ()):
                cells = self.field_cells(field)
                if field == "duration":
                    calendar = Calendar("hours", unit_is_chosen=True)  # questions come later
                    column = TimeColumn(field, header._replace(unit=""), cells, calendar, reader)
                    values = column.read()[0]
                else:
                    values = reader.amounts(field, cells, header.unit)[0]
                amounts[field] = np.array(values, float)
        return amounts


def _with_unit(cell: Any, unit: Any) -> Any:
    if isinstance(unit, BrokenCell):
        return unit
    if is_blank(cell) or is_blank(unit):
        return cell
    if isinstance(cell, str):
        return f"{cell} {as_text(unit)}" if cell.strip()[-1].isdigit() else cell
    return Formatted(cell, as_text(unit)) if isinstance(cell, int | float) else cell


def _carried(cell: Any) -> Any:
    if isinstance(cell, Formatted):
        return cell.text or float(cell)
    return None if isinstance(cell, BrokenCell) else cell
