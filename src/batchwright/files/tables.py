"""From a grid of cells to checked jobs: find the header, drop what is no job, read the rest."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchwright.files.cells import CellReader, table_mark
from batchwright.files.grid import MOST_CELLS, BrokenCell, Grid, as_text, column_letters, is_blank
from batchwright.files.headers import Header, likeness, match_columns, parse_header
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import Ints
from batchwright.model.jobs import MOST_UNITS, JobTable, table_of_columns

_log = logging.getLogger("batchwright")

_ROWS_ABOVE_HEADER = 50
_TOTAL = re.compile(
    r"\s*(?:(?:grand |sub-? ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totaal|totale)"
    r"(?:\W*|\s*[:(].*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Places:
    """Names a job's cell as the user sees it."""

    rows: Ints
    headers: Mapping[str, Header]
    is_workbook: bool

    def __call__(self, position: int, name: str) -> str:
        row, header = self.rows[position], self.headers.get(name)
        if header is None:
            return f"row {row}"
        if self.is_workbook:
            return f"cell {column_letters(header.position)}{row} ({header.text})"
        return f"row {row}, column {shown(header.text)}"


class Table:
    def __init__(self, grid: Grid, chosen: Mapping[str, str], ignored: Iterable[str]) -> None:
        self._grid = grid
        top = _header_row(grid, chosen)
        cells = list(grid.rows[top])
        while cells and is_blank(cells[-1]):
            cells.pop()
        self._headers = [parse_header(position, cell) for position, cell in enumerate(cells)]
        self._matched = match_columns(self._headers, chosen, ignored)
        self._faults: dict[tuple[int, str], str] = {}
        self._rows = self._job_rows(top)
        if len(self._rows) > MOST_UNITS or len(self._rows) * len(cells) > MOST_CELLS:
            raise InputError(f"the limits are {MOST_UNITS:,} jobs and {MOST_CELLS:,} cells")
        self.columns = {name: self._cells(header) for name, header in self._matched.items()}

    def jobs(self, reader: CellReader) -> JobTable:
        reader.table_mark = table_mark(self.columns)
        self._drop_totals(reader)
        self._report_columns()
        values = {}
        for name, cells in self.columns.items():
            if name in ("id", "family"):
                values[name] = reader.labels(name, cells)
            else:
                read = reader.times if name in ("duration", "release") else reader.amounts
                values[name] = read(name, cells, self._matched[name].unit)
        for (row, name), fault in self._faults.items():
            if (position := int(np.searchsorted(self._rows, row))) < len(self._rows):
                reader.faults |= {(position, name): fault} if self._rows[position] == row else {}
        numbers = np.array(self._rows, np.int64) + self._grid.first_number
        places = Places(numbers, self._matched, self._grid.is_workbook)
        jobs = table_of_columns(values, places, reader.faults, self._other_columns())
        if isinstance(values.get("size"), list) and None in values["size"]:
            _log.warning(
                "Blank sizes count as 1, first at %s.", places(values["size"].index(None), "size")
            )
        return jobs

    def _job_rows(self, top: int) -> list[int]:
        """Rows below the header, less blank ones, comments and repeats of the header."""
        rows, width, kept = self._grid.rows, len(self._headers), []
        duration = self._matched["duration"].position
        title = rows[top][duration]
        for index in range(top + 1, len(rows)):
            row = rows[index]
            ordinary = len(row) == width and row[duration] != title and not is_blank(row[duration])
            if ordinary or self._mend(index, top):
                kept.append(index)
        return kept

    def _mend(self, index: int, top: int) -> bool:
        """Fit an unusual row to the header's width; False if it holds no job."""
        rows, width = self._grid.rows, len(self._headers)
        row = rows[index]
        filled = [cell for cell in row if not is_blank(cell)]
        comment = len(filled) == 1 and str(filled[0]).startswith("# ")
        if not filled or comment or list(row[:width]) == list(rows[top][:width]):
            return False
        if not self._grid.is_workbook and not all(map(is_blank, row[width:])):
            self._faults[index, ""] = "has more cells than the header; is a comma out of place?"
        rows[index] = [*row[:width], *[""] * (width - len(row))]
        return True

    def _cells(self, header: Header) -> list[Any]:
        rows, position = self._grid.rows, header.position
        return [rows[index][position] for index in self._rows]

    def _drop_totals(self, reader: CellReader) -> None:
        """A row called Total is no job if its duration is blank or is the sum of those above."""
        ids, durations = self.columns.get("id"), self.columns["duration"]
        suspects = {
            position
            for cells in (ids or [], self._cells(self._headers[0]))
            for position, cell in enumerate(cells)
            if isinstance(cell, str) and cell[:1] > "9" and _TOTAL.fullmatch(cell)
        }
        unnamed = ids and len(ids) > 2 and is_blank(ids[-1]) and not any(map(is_blank, ids[:-1]))
        totals: set[int] = set()
        for position in sorted(suspects | ({len(durations) - 1} if unnamed else set())):
            cell = durations[position]
            if (position in suspects and (is_blank(cell) or _TOTAL.fullmatch(str(cell)))) or (
                len(suspects) < 1000 and self._adds_up(reader, position, totals)
            ):
                totals.add(position)
            elif position in suspects:
                fault = "looks like a total but does not add up; remove the row, or rename the job"
                self._faults[self._rows[position], ""] = fault
        for position in sorted(totals, reverse=True):
            _log.info(
                "Row %d is a total, not a job.", self._rows[position] + self._grid.first_number
            )
            for cells in (self._rows, *self.columns.values()):
                del cells[position]

    def _adds_up(self, reader: CellReader, position: int, totals: set[int]) -> bool:
        scratch = CellReader(reader.time_unit, reader.chosen_mark, reader.table_mark)
        cells = self.columns["duration"][: position + 1]
        *above, total = (float(value or 0) for value in scratch.times("duration", cells, ""))
        above = [0.0 if index in totals else value for index, value in enumerate(above)]
        sums = (sum(above), sum(above[max(totals, default=0) :]))
        return position > 0 and any(abs(total - value) <= 1e-3 * value for value in sums)

    def _unused(self) -> list[Header]:
        return [h for h in self._headers if h.text and h not in self._matched.values()]

    def _other_columns(self) -> dict[str, Sequence[Any]]:
        columns: dict[str, Sequence[Any]] = {}
        for header in self._unused():
            cells = [None if isinstance(cell, BrokenCell) else cell for cell in self._cells(header)]
            taken = header.text in columns
            columns[f"{header.text} ({header.position + 1})" if taken else header.text] = cells
        return columns

    def _report_columns(self) -> None:
        used = [
            name if header.text.casefold() == name else f"{name} from {shown(header.text)}"
            for name, header in self._matched.items()
        ]
        unused = ", ".join(shown(header.text) for header in self._unused())
        _log.info("Columns used: %s.%s", ", ".join(used), f" Not used: {unused}." if unused else "")
        for header in self._unused():
            if header.is_due_date:
                _log.warning("Due dates (column %s) are not enforced.", shown(header.text))


def _header_row(grid: Grid, chosen: Mapping[str, str]) -> int:
    """The first of the rows that name most fields, or failing that the first of the widest."""
    head = grid.rows[:_ROWS_ABOVE_HEADER]
    widths = [sum(bool(as_text(cell)) for cell in row[:1000]) for row in head]
    if not any(widths):
        raise InputError("there is no header row; the least a table needs is a duration column")
    merits = [likeness(row, chosen) for row in head]
    if max(merits) < 2 and not any(
        m and w == max(widths) for m, w in zip(merits, widths, strict=True)
    ):
        return merits.index(1) if any(merits) else widths.index(max(widths))
    return max(
        range(len(head)), key=lambda row: (merits[row], merits[row] > 1 or widths[row], -row)
    )
