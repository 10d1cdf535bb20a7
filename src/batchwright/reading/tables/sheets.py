"""Which sheet of a workbook lists the orders, and which hold the tables beside them."""

import re
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

from batchwright.model.errors import InputError, advice, shown
from batchwright.model.notices import Choice, Question, QuestionError
from batchwright.model.wording import listed
from batchwright.reading.columns.meanings import field_of, meaning_named
from batchwright.reading.columns.signs.common import PART
from batchwright.reading.formats.grid import Grid, as_text
from batchwright.reading.tables.headers import Header, folded
from batchwright.reading.tables.layout import find_header, named_fields

if TYPE_CHECKING:
    from batchwright.reading.formats.workbooks.book import Workbook

_OF_ONE_JOB = {"id", "release", "quantity", "due"}


class Sheets:
    """The visible ones that hold anything."""

    def __init__(self, book: "Workbook", chosen: Mapping[str, str]) -> None:
        self._book = book
        self._headers: dict[str, list[Header]] = {}
        self._fields: dict[str, set[str]] = {}
        for name in book.visible:
            grid = book.grid(name)
            if any(map(as_text, (cell for row in grid.rows[:50] for cell in row))):
                self._headers[name] = find_header(grid, chosen)[0]
                self._fields[name] = named_fields(self._headers[name], chosen)

    def of_kind(self, kind: str) -> list[str]:
        is_one = {
            "recipes": self._has_recipes,
            "routes": self._has_routes,
            "changeovers": self._has_changeovers,
            "people": self._has_people,
        }
        return list(filter(is_one[kind], self._fields))

    def _says(self, sheet: str, name: str) -> bool:
        meaning = meaning_named(name)
        return any(meaning and meaning.rank(header) is not None for header in self._headers[sheet])

    def _has_recipes(self, sheet: str) -> bool:
        """A row for each family, or for each of its machines, and nothing of a single job."""
        fields, grid = self._fields[sheet], self._book.grid(sheet)
        keys = [header.position for header in self._headers[sheet] if field_of(header) == "family"]
        if not keys or fields & {*_OF_ONE_JOB, "sequence", "step"} or len(self._headers[sheet]) < 2:
            return False
        names = [as_text(row[keys[0]]) for row in grid.rows[find_header(grid, {})[1] :]]
        is_called_so = bool(re.search("recipe|rezept|program|cycle", folded(sheet)))
        return is_called_so or (len(set(names)) == len(names) and "size" not in fields)

    def _has_routes(self, sheet: str) -> bool:
        fields = self._fields[sheet]
        is_called_so = re.search("rout|arbeitspl|operations", folded(sheet))
        if is_called_so and not fields & {"due", "release"}:
            return self._says(sheet, "sequence") or self._says(sheet, "machines")
        has_parts = any(PART.fullmatch(header.phrase) for header in self._headers[sheet])
        return has_parts and bool(fields & {"sequence", "step"}) and not fields & _OF_ONE_JOB

    def _has_changeovers(self, sheet: str) -> bool:
        is_called_so = re.search(
            "change.?over|umrust|umrüst|rüstmatrix|setup matrix", folded(sheet)
        )
        keys = {header.key for header in self._headers[sheet]}
        return bool(is_called_so) or (
            {"from", "to"} <= keys and not self._fields[sheet] & _OF_ONE_JOB
        )

    def _has_people(self, sheet: str) -> bool:
        called = r"people|staff|person|employee|operator|worker|skill|crew|mitarbeiter|qualifi"
        is_called_so = re.search(called, folded(sheet)) and not self._fields[sheet] & {
            "due",
            "duration",
            "size",
            "sequence",
        }
        return bool(is_called_so) and (self._says(sheet, "person") or self._says(sheet, "skills"))

    def _is_prose(self, sheet: str) -> bool:
        """Such as a glossary: sentences, and no numbers."""
        cells = [cell for row in self._book.grid(sheet).rows[:200] for cell in row if as_text(cell)]
        wordy = all(isinstance(cell, str) and not cell.strip()[:1].isdigit() for cell in cells)
        return wordy and 5 * sum(len(cell.split()) > 2 for cell in cells) >= len(cells)

    def orders(self, taken: Collection[str] = ()) -> Grid:
        """The sheets that are `taken` hold other tables."""
        book, fields = self._book, self._fields
        aside = {
            *taken,
            *self.of_kind("routes"),
            *self.of_kind("changeovers"),
            *self.of_kind("people"),
        }
        aside.update(filter(self._is_prose, fields))
        if any(fields[name] for name in fields.keys() - aside) or fields.keys() & taken:
            others = [name for name in fields if name not in taken]
            fields = {n: fields[n] for n in [n for n in others if n not in aside] or others}
        if not fields:
            if not book.visible:
                raise InputError(
                    "the workbook has no visible sheet; name one" + advice(" with --sheet", "")
                )
            return Grid([])
        looked_up = set(self.of_kind("recipes")).union(
            *(book.grid(n).looks_up - {n} for n in fields)
        )
        looked_up -= {name for name in fields if len(fields[name] & {*_OF_ONE_JOB, "size"}) > 1}
        others = [name for name in fields if name not in looked_up]
        tables = [name for name in others if fields[name] or len(book.grid(name).rows) > 3]
        rivals = sorted(tables or fields, key=lambda name: -len(fields[name]))
        least = min(2, len(fields[rivals[0]]))
        lists = [n for n in rivals if len(fields[n]) >= least or "duration" in fields[n]]
        if len(lists) > 1:
            raise which_sheet("sheet", "the orders", lists)
        return book.grid(rivals[0])


def which_sheet(key: str, content: str, names: list[str]) -> QuestionError:
    choices = tuple(Choice(shown(name), {key: name}) for name in names)
    text = f"Sheets {listed(list(map(shown, names)))} could each list {content}. Which does?"
    return QuestionError([Question("sheet", text, choices)])
