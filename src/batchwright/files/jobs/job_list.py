"""From a grid or a workbook to checked jobs, with a record of how they were read."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from batchwright.files.formats.content import open_source
from batchwright.files.formats.grid import Grid
from batchwright.files.formats.sources import name_of, reading
from batchwright.files.jobs.job_columns import ColumnReader, folded, one_spelling
from batchwright.files.jobs.recipes import (
    Recipes,
    fill,
    fill_from_recipes,
    read_recipes,
    recipe_table,
)
from batchwright.files.shop.settings import Values
from batchwright.files.shop.shop_file import JOB_DEFAULTS
from batchwright.files.tables.headers import quoted
from batchwright.files.tables.matching import unknown_field
from batchwright.files.tables.table import Table
from batchwright.files.values.numerals import parse_amount
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction, whole_setting
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.jobs import JobTable
from batchwright.model.provenance import Source
from batchwright.model.tabling import table_of_columns

if TYPE_CHECKING:
    from batchwright.files.formats.workbooks.book import Workbook

_log = logging.getLogger("batchwright")


class JobList:
    table: Table
    _reader: ColumnReader

    def __init__(self, source: Any, content: "Grid | Workbook", options: Mapping[str, Any]) -> None:
        self._source, self._content, self._options = source, content, options
        self.book = None if isinstance(content, Grid) else content
        self._recipe_table: Table | None = None
        self._columns: dict[str, Any] = {}
        self._due_fault: str | None = None

    def find_table(self, mark: str | None, edits: Mapping[tuple[int, int], str]) -> None:
        options, grid, chosen = self._options, self._content, dict(self._options["columns"])
        refuse([fault for field in options["units"] if (fault := unknown_field("--unit", field))])
        if not isinstance(grid, Grid):
            sheet = options.get("sheet")
            grid = grid.job_sheet(chosen) if sheet is None else grid.grid(str(sheet))
        _apply(edits, grid)
        table = self.table = Table(grid, chosen)
        table.provenance.file = Path(name_of(self._source)).name
        table.skip(whole_setting("skip_rows", number, 0) for number in options["skip_rows"])
        if "recipes" in options:
            chosen = self._open_recipes(chosen)
        table.matching.match(chosen, options["ignore_columns"])
        table.drop_non_jobs(mark, bool(options.get("skip_hidden")))
        refuse(self._questions())

    def raw(self, field: str) -> list[Any]:
        headers = self.table.matching.columns.get(field)
        return self.table.cells(headers[0]) if headers else []

    def read_columns(self, values: Values, machines: Any) -> None:
        """Tells `values` the unit and the usual size of the jobs."""
        table, numbers = self.table, values.numbers
        listed = [m for m in machines if isinstance(m, dict)] if isinstance(machines, list) else []
        names, unit = [str(m.get("name", n)) for n, m in enumerate(listed, 1)], ""
        with suppress(ValueError, LookupError):
            unit = parse_amount(str(listed[0]["capacity"]), ".", True)[1]
        self._reader = ColumnReader(
            table, numbers, values.calendar, self._options["units"], names, unit
        )
        with reading(self._source):
            for field in table.matching.columns:
                try:
                    self._columns[field] = self._reader.read(field)
                except InputError as error:
                    if field != "due":
                        raise
                    self._due_fault = str(error)
        if "size" in self._columns:
            sizes = [float(size) for size in self._columns["size"][:1000] if size is not None]
            values.size_unit = table.provenance.fields["size"].unit
            values.usual_size = float(np.median(sizes)) if sizes else 0.0

    def finish(self, values: Values, settings: dict[str, Any], families: Recipes) -> JobTable:
        """Adds the recipe table's loads to `settings`."""
        table, columns, count = self.table, self._columns, len(self.table.rows)
        layers = {"the recipes": self._recipes(settings), "the shop's families": families}
        if "family" in columns:
            columns["family"] = one_spelling(columns["family"], families)
            if None in columns["family"] and any(columns["family"]):
                place = table.places()(columns["family"].index(None), "family")
                table.notice(f"A blank family counts as a family of its own, first at {place}.")
        for origin, recipes in layers.items():
            spelt = {
                name: recipe
                for name in set(columns.get("family") or ())
                for key, recipe in recipes.items()
                if name and folded(key) == folded(name)
            }
            for field in fill_from_recipes(columns, count, spelt):
                self._note_source(field, origin)
        for field in JOB_DEFAULTS:
            value = values.read(field, values.reader_of(field, []), self._options.get(field))
            wanted = [True] * count if field == "duration" else columns.get("due", [None] * count)
            if value is not None and fill(
                columns, field, [None if w is None else value for w in wanted]
            ):
                self._note_source(field, "the shop's settings")
        faults, places = table.faults() | values.numbers.faults, table.places()
        with reading(self._source):
            self._settle_due_dates(faults, bool(settings.get("on_time")))
            self._settle_sizes(settings)
            self._name_missing_recipes(faults, {**layers["the recipes"], **families})
            self._report()
            jobs = table_of_columns(
                {"duration": [None] * count} | columns, places, faults, table.other_columns()
            )
            if self._reader.machine_names:
                refuse(jobs.unknown_machines(list(self._reader.machine_names)))
        return replace(jobs, provenance=table.provenance)

    def _open_recipes(self, chosen: dict[str, str]) -> dict[str, str]:
        """Gives the chosen columns that are the job list's, among them the one that both share."""
        source, matching = self._options["recipes"], self.table.matching
        sheet = self.book.find(source) if self.book and isinstance(source, str) else None
        if isinstance(source, str) and not sheet and not self._options.get("opens_paths", True):
            raise InputError(f"recipes: {shown(source)} is no sheet of this workbook")
        with reading(f"sheet {shown(sheet)}" if sheet else source):
            grid = (
                self.book.grid(sheet) if self.book and sheet else open_source(source, None, chosen)
            )
            if isinstance(grid, dict):
                raise InputError("the recipes must be a table")
            if not isinstance(grid, Grid):
                found = grid.recipe_sheets()
                grid = grid.grid(found[0]) if len(found) == 1 else grid.job_sheet(chosen)
            own = next((h.text for h in matching.headers if h.field == "family"), None)
            self._recipe_table = recipes = recipe_table(grid, chosen, chosen.get("family", own))
        for field in [field for field in chosen if field in recipes.matching.columns]:
            if field != "family" and not any(h.is_called(chosen[field]) for h in matching.headers):
                del chosen[field]
        key = recipes.matching.columns["family"][0]
        if own is None and any(header.is_called(key.text) for header in matching.headers):
            chosen.setdefault("family", key.text)
        return chosen

    def _recipes(self, settings: dict[str, Any]) -> Recipes:
        if self._recipe_table is None:
            sheets = (
                [n for n in self.book.recipe_sheets() if n != self.table.grid.sheet]
                if self.book and "sheet" not in self._options
                else []
            )
            if sheets and "family" in self._columns:
                self.table.notice(
                    f"Sheet {shown(sheets[0])} lists recipes. "
                    f"To fill blanks from it, give --recipes {quoted(sheets[0])}."
                )
            return {}
        size = self.table.provenance.fields.get("size", Source(""))
        with reading(self._options["recipes"]):
            recipes = read_recipes(
                self._recipe_table, replace(self._reader, capacity_unit=size.unit)
            )
        for name, recipe in recipes.items():
            if loads := {key: recipe[key] for key in LOAD_FIELDS if key in recipe}:
                families = settings.setdefault("families", {})
                name = next((key for key in families if folded(key) == folded(name)), name)
                families[name] = families.get(name, {}) | loads
        return recipes

    def _questions(self) -> list[str]:
        options, matching = self._options, self.table.matching
        supplied = {field for field in JOB_DEFAULTS if field in options}
        supplied |= set(self._recipe_table.matching.columns if self._recipe_table else ())
        supplied |= {
            k for f in options.get("families", {}).values() if isinstance(f, Mapping) for k in f
        }
        questions = list(matching.questions)
        if self._recipe_table and "family" not in matching.columns:
            questions.append(
                "the recipes need each job's family; name it with --column family=HEADER"
            )
        timed = any(field.startswith("duration") for field in (*matching.columns, *supplied))
        if not timed and not any("duration=" in question for question in questions):
            found = ", ".join(shown(header.text) for header in matching.headers[:12] if header.text)
            sheets = (
                [n for n in self.book.recipe_sheets() if n != self.table.grid.sheet]
                if self.book
                else []
            )
            recipes = f"--recipes {quoted(sheets[0])}" if sheets else "--recipes FILE"
            name = likely.quoted if (likely := matching.likely_duration()) else "HEADER"
            questions.append(
                f"no duration column among {found}; name it with --column duration={name}, "
                f"take durations from {recipes}, or give all jobs one with --duration"
            )
        return questions

    def _note_source(self, field: str, origin: str) -> None:
        fields = self.table.provenance.fields
        own = fields.get(field)
        fields[field] = (
            own._replace(origin=f"{own.origin}, else {origin}") if own else Source(origin)
        )

    def _settle_due_dates(self, faults: dict[tuple[int, str], str], on_time: bool) -> None:
        """Until due dates have a price, one that cannot be read does not stop the plan."""
        table, columns = self.table, self._columns
        priced = on_time or any(name in self._options for name in ("late_cost", "late_fee"))
        priced |= any(any(columns.get(name, ())) for name in ("late_cost", "late_fee"))
        if "due" not in columns and self._due_fault is None:
            if priced:
                table.notice(
                    "No job has a due date, so nothing can be late. "
                    "Name the column with --column due=HEADER."
                )
            return
        if priced:
            refuse([self._due_fault] if self._due_fault else [])
            return
        unreadable = [place for place in faults if place[1] == "due"]
        causes = [f"{table.places()(*place)}: {faults[place]}" for place in unreadable[:1]]
        for place in unreadable:
            del faults[place]
        if cause := self._due_fault or next(iter(causes), None):
            table.notice(f"Some due dates cannot be read, and are left out ({cause})")
        table.notice(
            "Due dates are not enforced: they only break ties and mark late jobs. "
            "To enforce them, give --late-cost, --late-fee or --on-time."
        )

    def _settle_sizes(self, settings: Mapping[str, Any]) -> None:
        table, sizes = self.table, self._columns.get("size")
        if isinstance(sizes, list) and None in sizes:
            table.notice(
                f"Blank sizes count as 1, first at {table.places()(sizes.index(None), 'size')}."
            )
        elif sizes is None and table.rows:
            with suppress(ValueError, TypeError, LookupError):
                capacity = max(to_fraction(machine["capacity"]) for machine in settings["machines"])
                refuse(list(filter(None, [table.matching.size_question(float(capacity))])))
            table.notice(
                "No column gives a size, so each unit takes 1 of the capacity. "
                "If one does, name it with --column size=HEADER."
            )

    def _name_missing_recipes(self, faults: dict[tuple[int, str], str], recipes: Recipes) -> None:
        columns, count = self._columns, len(self.table.rows)
        own = [values for field, values in columns.items() if field.startswith("durations.")]
        if own:  # a job that has durations by machine needs no general one
            longest = [
                max((v for v in row if v is not None), default=None)
                for row in zip(*own, strict=True)
            ]
            fill(columns, "duration", longest)
        durations = columns.get("duration", [None] * count)
        for position, family in enumerate(columns.get("family") or () if recipes else ()):
            if (
                durations[position] is None
                and family
                and folded(family) not in map(folded, recipes)
            ):
                faults.setdefault(
                    (position, "duration"), f"is missing: {unknown('recipe', family, recipes)}"
                )

    def _report(self) -> None:
        table, provenance = self.table, self.table.provenance
        provenance.unused = [header.text for header in table.matching.unused if header.text]
        if self.book and len(self.book.names) > 1:
            _log.info("Reading sheet %s.", shown(provenance.sheet))
        used = [
            name if source.origin.casefold() == name else f"{name} from {shown(source.origin)}"
            for name, source in provenance.fields.items()
            if name in table.matching.columns
        ]
        unused = ", ".join(map(shown, provenance.unused))
        _log.info("Columns used: %s.%s", ", ".join(used), f" Not used: {unused}." if unused else "")
        for number, why in sorted(provenance.left_out.items())[:10]:
            _log.info("Row %d is left out: it is %s.", number, why)
        for notice in table.matching.notices:
            table.notice(notice)


def _apply(edits: Mapping[tuple[int, int], str], grid: Grid) -> None:
    index_of = {grid.number(index): index for index in range(len(grid.rows))} if edits else {}
    for (number, position), text in edits.items():
        if number in index_of and 0 <= position < 20_000:
            row = list(grid.rows[index_of[number]])
            row += [None] * (position + 1 - len(row))
            row[position] = text or None
            grid.rows[index_of[number]] = row
            grid.merged_down.discard((index_of[number], position))
