"""From a grid or a workbook to checked jobs, with a record of how they were read."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from batchwright.files.formats.grid import Grid
from batchwright.files.formats.sources import name_of, reading
from batchwright.files.jobs.job_columns import ColumnReader, one_spelling
from batchwright.files.jobs.recipes import Members, Recipes, fill, fill_by_label, read_recipes
from batchwright.files.jobs.remarks import report_assumptions, report_columns, report_emptiness
from batchwright.files.jobs.survey import Survey
from batchwright.files.routes import orders
from batchwright.files.routes.layouts import read_routing
from batchwright.files.routes.lots import Lots
from batchwright.files.shop.settings import Values
from batchwright.files.shop.shop_file import JOB_DEFAULTS
from batchwright.files.shop.spelling import note_near_misses
from batchwright.files.tables import doubts
from batchwright.files.tables.headers import folded, quoted
from batchwright.files.tables.table import Table
from batchwright.files.values.numerals import parse_amount, rough_number
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction, whole_setting
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.jobs import FIELDS, JobTable
from batchwright.model.machines import Machine, checked_machines
from batchwright.model.provenance import Source
from batchwright.model.tabling import Faults, table_of_columns

if TYPE_CHECKING:
    from batchwright.files.formats.workbooks.book import Workbook


def members_of(machines: Any) -> dict[str, list[str]]:
    """By name of a machine or a group, in a list that is not yet checked."""
    members: dict[str, list[str]] = {}
    for number, machine in enumerate(machines if isinstance(machines, list) else (), 1):
        if isinstance(machine, Mapping):
            name = str(machine.get("name", number))
            for place in dict.fromkeys([name, str(machine.get("group") or name)]):
                members.setdefault(place, []).append(name)
    return members


class JobList:
    table: Table
    survey: Survey
    _reader: ColumnReader

    def __init__(self, source: Any, content: "Grid | Workbook", options: Mapping[str, Any]) -> None:
        self._source, self._content, self._options = source, content, options
        self.book = None if isinstance(content, Grid) else content
        self._columns: dict[str, Any] = {}
        self._members: Members = {}
        self._due_fault: str | None = None

    def find_table(
        self, mark: str | None, edits: Mapping[tuple[int, int], str], added: list[Mapping[str, str]]
    ) -> None:
        self.survey = Survey(self._content, self._options, edits)
        self.table = self.survey.table
        self.table.provenance.file = Path(name_of(self._source)).name
        self.survey.match(mark)
        self.table.append(added)

    def raw(self, field: str) -> list[Any]:
        headers = self.table.matching.columns.get(field)
        return self.table.cells(headers[0]) if headers else []

    def read_columns(self, values: Values, machines: Any) -> None:
        """Asks all that is open, and tells `values` the unit and the usual size of the jobs."""
        table, self._members, unit = self.table, members_of(machines), ""
        listed = [m for m in machines if isinstance(m, dict)] if isinstance(machines, list) else []
        with suppress(ValueError, LookupError):
            unit = parse_amount(str(listed[0]["capacity"]), ".", True)[1]
        self._reader = ColumnReader(
            table, values.numbers, values.calendar, list(self._members), unit
        )
        capacity = max((rough_number(machine.get("capacity")) for machine in listed), default=0)
        with reading(self._source):
            questions = self.survey.questions(capacity)
            for field in table.matching.columns:
                try:
                    self._columns[field] = self._reader.read(field)
                except InputError as error:
                    self._due_fault = str(error) if field == "due" else self._due_fault
                    questions += [str(error)] * (field != "due")
            refuse(questions)
        report_emptiness(table)
        if "size" in self._columns:
            sizes = [float(size) for size in self._columns["size"][:1000] if size is not None]
            values.size_unit = table.provenance.fields["size"].unit
            values.usual_size = float(np.median(sizes)) if sizes else 0.0

    def finish(
        self, values: Values, settings: dict[str, Any], defaults: Mapping[str, Recipes]
    ) -> JobTable:
        """Adds the recipe table's loads to `settings`."""
        table, columns = self.table, self._columns
        recipes = self._recipes(settings)
        general = {
            f: values.read(f, values.reader_of(f, []), self._options.get(f)) for f in JOB_DEFAULTS
        }
        routed = orders.has_steps(columns)
        self._fill_blanks(recipes, defaults, general, routed)
        faults = table.faults() | values.numbers.faults
        self._settle_sizes()
        with reading(self._source):
            self._settle_due_dates(faults, bool(settings.get("on_time")))
            report_columns(table, bool(self.book and len(self.book.names) > 1))
            for notice in doubts.notices(table.matching, self._members):
                table.notice(notice)
            if routed:
                jobs = self._with_routes(
                    settings, _merged(recipes, defaults["family"]), defaults, general, faults
                )
            else:
                self._settle_durations(faults, {**recipes, **defaults["family"]})
                own = {f: values for f, values in columns.items() if f.partition(".")[0] in FIELDS}
                own = {"duration": [None] * len(table.rows)} | own
                jobs = table_of_columns(own, table.places(), faults, table.other_columns())
            if self._members:
                groups = {
                    m: place
                    for place, members in self._members.items()
                    for m in members
                    if m != place
                }
                names = dict.fromkeys(m for members in self._members.values() for m in members)
                refuse(
                    jobs.unknown_machines([Machine(name, group=groups.get(name)) for name in names])
                )
            refuse(jobs.unknown_keys("holds", "tool", list(settings.get("tools", ()))))
        note_near_misses("the recipe table's", recipes, jobs.steps.table.family_names)
        report_assumptions(table, jobs, values.calendar.unit)
        return replace(orders.forgetting_rows(jobs), provenance=table.provenance)

    def _fill_blanks(
        self,
        recipes: Recipes,
        defaults: Mapping[str, Recipes],
        general: Mapping[str, Any],
        routed: bool,
    ) -> None:
        table, columns, count = self.table, self._columns, len(self.table.rows)
        if "family" in columns:
            columns["family"] = one_spelling(columns["family"], defaults["family"])
            if None in columns["family"] and any(columns["family"]) and not routed:
                place = table.places()(columns["family"].index(None), "family")
                table.notice(f"A blank family counts as a family of its own, first at {place}.")
        for origin, label, layer in (
            ("the priorities", "priority", defaults["priority"]),
            ("the recipes", "family", recipes),
            ("the shop's families", "family", defaults["family"]),
        ):
            for field in fill_by_label(columns, label, layer):
                self._note_source(field, origin)
        known = {folded(name) for name in defaults["priority"]}
        if strays := sorted(
            {n for n in columns.get("priority", ()) if n and folded(n) not in known}
        ):
            why = unknown("priority", strays[0], defaults["priority"])
            table.notice(
                f"A priority has no effect without its [priorities] table in the shop file: {why}"
            )
        for field, value in general.items():
            wanted = columns.get("due", [None] * count) if field != "duration" else [True] * count
            if field == "duration" and routed:
                wanted = [None if self._has_own_times(at) else True for at in range(count)]
            if value is not None and fill(
                columns, field, [None if w is None else value for w in wanted]
            ):
                self._note_source(field, "the shop's settings")

    def _has_own_times(self, position: int) -> bool:
        own = (
            v
            for f, v in self._columns.items()
            if f.startswith(("durations.", "steps.", "route", "step", "sequence"))
        )
        return any(values[position] is not None for values in own)

    def _with_routes(
        self,
        settings: Mapping[str, Any],
        recipes: Recipes,
        defaults: Mapping[str, Recipes],
        general: Mapping[str, Any],
        faults: Faults,
    ) -> JobTable:
        table, side, routing = self.table, self.survey.routing, None
        if side is not None:
            routing = read_routing(self._reader.for_table(side.table), side.name)
            for notice in doubts.notices(side.table.matching, self._members, of_jobs=False):
                table.notice(f"In the routing table, {notice}")
            for field, source in side.table.provenance.fields.items():
                table.provenance.fields.setdefault(
                    field, source._replace(origin=f"{source.origin} of the routes")
                )
        stated = orders.stated_orders(table, self._columns, routing, defaults["step"], faults)
        if any(to_fraction(order.fields.get("quantity", 1)) > 1 for order in stated):
            refuse(self.survey.run_time_questions())
        lot_size = self._options.get("lot_size")
        lots = Lots(
            checked_machines(None, settings.get("machines")),
            {folded(name): step for name, step in defaults["step"].items()},
            {folded(name): recipe for name, recipe in recipes.items()},
            general["duration"],
            None if lot_size is None else whole_setting("lot_size", lot_size, 1),
            faults,
            routing is not None,
        )
        return orders.jobs_of_orders(table, stated, lots, list(recipes))

    def _recipes(self, settings: dict[str, Any]) -> Recipes:
        if (side := self.survey.recipes) is None:
            sheets = [] if "sheet" in self._options else self.survey.offered("recipes")
            if sheets and "family" in self._columns:
                self.table.notice(
                    f"Sheet {shown(sheets[0])} lists recipes. "
                    f"To fill blanks from it, give --recipes {quoted(sheets[0])}."
                )
            return {}
        with reading(side.name):
            recipes = read_recipes(self._reader.for_table(side.table), self._members)
        for notice in doubts.notices(side.table.matching, self._members, of_jobs=False):
            self.table.notice(f"In the recipe table, {notice}")
        for name, recipe in recipes.items():
            if loads := {key: recipe[key] for key in LOAD_FIELDS if key in recipe}:
                families = settings.setdefault("families", {})
                name = next((key for key in families if folded(key) == folded(name)), name)
                families[name] = families.get(name, {}) | loads
        return recipes

    def _note_source(self, field: str, origin: str) -> None:
        fields = self.table.provenance.fields
        own = fields.get(field)
        fields[field] = (
            own._replace(origin=f"{own.origin}, else {origin}") if own else Source(origin)
        )

    def _settle_due_dates(self, faults: Faults, on_time: bool) -> None:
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

    def _settle_sizes(self) -> None:
        table, sizes = self.table, self._columns.get("size")
        if isinstance(sizes, list) and None in sizes and not self.survey.is_by_row:
            table.notice(
                f"Blank sizes count as 1, first at {table.places()(sizes.index(None), 'size')}."
            )
        elif sizes is None and table.rows:
            table.notice(
                "No column gives a size, so each unit takes 1 of the capacity. "
                "If one does, name it with --column size=HEADER."
            )

    def _settle_durations(self, faults: Faults, recipes: Recipes) -> None:
        columns, count = self._columns, len(self.table.rows)
        own = [values for field, values in columns.items() if field.startswith("durations.")]
        if own:  # a job that has durations by machine needs no general one
            rows = zip(*own, strict=True)
            fill(
                columns,
                "duration",
                [max((v for v in row if v is not None), default=None) for row in rows],
            )
        for field in columns if "setup" in columns else ():
            if field.startswith(("duration", "max_duration")):
                pairs = zip(columns[field], columns["setup"], strict=True)
                columns[field] = [
                    t if t is None else to_fraction(t) + to_fraction(s or 0) for t, s in pairs
                ]
        durations, known = columns.get("duration", [None] * count), set(map(folded, recipes))
        for position, family in enumerate(columns.get("family") or () if recipes else ()):
            if durations[position] is None and family and folded(family) not in known:
                faults.setdefault(
                    (position, "duration"), f"is missing: {unknown('recipe', family, recipes)}"
                )


def _merged(recipes: Recipes, families: Recipes) -> Recipes:
    """The recipe table goes before the shop's families."""
    own = {folded(name): recipe for name, recipe in recipes.items()}
    return recipes | {name: entry | own.get(folded(name), {}) for name, entry in families.items()}
