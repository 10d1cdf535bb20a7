"""One attempt at reading a source under some options, step by step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from numbers import Integral
from statistics import median
from typing import Any

from batchwright.model.clock import time_unit_named
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.instance import Instance
from batchwright.model.people import checked_people
from batchwright.model.tabling import refuse_cells
from batchwright.reading.columns.scene import Scene
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import Grid
from batchwright.reading.formats.sources import reading
from batchwright.reading.inputs import Inputs
from batchwright.reading.json_instance import with_options
from batchwright.reading.options import Options
from batchwright.reading.orders.draft import Draft
from batchwright.reading.orders.families import read_changeovers
from batchwright.reading.orders.job_list import jobs_of
from batchwright.reading.orders.layouts import Routing, read_routing
from batchwright.reading.orders.recipes import read_recipes
from batchwright.reading.orders.remarks import provenance_of
from batchwright.reading.shop.machines import in_groups, in_shifts, layered
from batchwright.reading.shop.people import Typed, as_tables, people_in, skills_in
from batchwright.reading.shop.rules import Defaults, Rules, read_rules
from batchwright.reading.shop.settings import Values
from batchwright.reading.survey import Survey, claimed_table
from batchwright.reading.table_values import ORDERS, TableValues, evident_date_order
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Table
from batchwright.reading.values.calendar import Calendar
from batchwright.reading.values.cells import CellReader
from batchwright.reading.values.times import evident_order

Rows = Sequence[Mapping[str, str]]  # by header
_UTC = ("UTC", "Etc/UTC", "Etc/UCT", "Etc/GMT", "GMT", "Universal", "Etc/Universal")


class Assembly:
    """What has been found out stays available after an error, for a page to show."""

    def __init__(self, inputs: Inputs, shop: Options, given: Options, shop_name: str) -> None:
        self._inputs, self._shop, self._given, self._shop_name = inputs, shop, given, shop_name
        self.options = given.over(shop)
        self.findings = Findings({folded(name): own for name, own in self.options.aliases.items()})
        self.survey: Survey | None = None
        self.machines: Any = None
        self.people: list[Any] = []
        self.people_table: Table | None = None
        self.people_of_the_table: list[Typed] = []  # with their shifts still by name
        self.values: Values | None = None
        self.tables: TableValues | None = None
        self.draft: Draft | None = None

    def instance(self, added: Rows, usual_start: datetime | None, may_reject: bool) -> Instance:
        """`usual_start` is a table's time 0, unless the user gives another."""
        with reading(self._inputs.source):
            content = self._inputs.orders(self.options)
        data = content if isinstance(content, dict) else {}
        layers = [(data.get("capacity"), data.get("machines"))]
        layers += [(layer.capacity, layer.machines) for layer in (self._shop, self._given)]
        machines = layered(layers, keeps_name=self._shop.machines is not None)
        with reading(self._shop_name):
            machines = in_groups(machines, self.options.groups, self.findings)
            self.machines = in_shifts(machines, self.options.shifts, self.options.holidays)
        scene = Scene(self.options, self.machines)
        self._find_people(scene, None if isinstance(content, dict) else content)
        scene.skills = skills_in(self.people)
        if isinstance(content, dict):
            return self._of_json(content, added)
        self.survey = Survey(self._inputs, content, scene, self.findings)
        self.survey.make(added)
        return self._of_tables(self.survey, usual_start, may_reject)

    def _find_people(self, scene: Scene, orders: Grid | None) -> None:
        options = self.options
        side = self._inputs.beside("people", options, orders)
        with reading(side.name if side else self._shop_name):
            people = options.people if isinstance(options.people, list | tuple) else []
            if side:
                self.people_table = claimed_table(side, "people", scene)
                people = self.people_of_the_table = people_in(self.people_table, self.findings)
            self.people = in_shifts(as_tables(people), options.shifts, options.holidays)
        self.findings.stop_if_asked()

    def _calendar(self, data: Mapping[str, Any], survey: Survey | None) -> Calendar:
        options, start = self.options, self.options.start or data.get("start")
        unit = time_unit_named(options.time_unit or data.get("time_unit") or "hours")
        calendar = Calendar(unit, options.time_unit is not None, options.date_order)
        calendar.zone_name = options.time_zone or data.get("time_zone")
        if calendar.date_order is None:
            own = [start, options.horizon]
            calendar.date_order = evident_date_order(survey, own) if survey else evident_order(own)
        if start is not None:
            releases = survey.orders.fates.used.get("release", []) if survey else []
            choose = partial(calendar.choose_start, releases=releases[0].cells if releases else ())
            Values(CellReader(), calendar, self.findings).read("start", choose, start)
        return calendar

    def _rules(self, values: Values) -> Rules:
        self.values, values.skills = values, skills_in(self.people)
        with reading(self.people_table.name if self.people_table else self._shop_name):
            people = [values.person(*own) for own in enumerate(self.people, 1)]
            checked = {"people": checked_people(people)} if people else {}
        with reading(self._shop_name):
            rules = read_rules(self.options, self._given, self.machines, values)
        rules.settings |= checked
        return rules

    def _of_json(self, data: dict[str, Any], added: Rows) -> Instance:
        if added and isinstance(data.get("jobs"), list):
            data = data | {"jobs": [*data["jobs"], *added]}
        calendar = self._calendar(data, None)
        zone, calendar.zone_name = calendar.zone_name, calendar.zone_name or "UTC"
        calendar.keeps_offset = zone is None
        rules = self._rules(Values(CellReader(self.options.decimal_mark), calendar, self.findings))
        data = with_options(data, self.options, rules)
        with reading(self._inputs.source):
            return Instance.from_dict(data | _times(calendar, zone))

    def _of_tables(
        self, survey: Survey, usual_start: datetime | None, may_reject: bool
    ) -> Instance:
        calendar, findings = self._calendar({}, survey), self.findings
        calendar.start = calendar.start or usual_start
        tables = self.tables = TableValues(survey, calendar, findings)
        tables.ask_about_bare_times(self._given)
        reader, columns = tables.readers[ORDERS], tables.columns[ORDERS]
        values = Values(reader.numbers, calendar, findings, reader.size_unit)
        sizes = [float(size) for size in columns.get("size", ())[:1_000] if size is not None]
        values.usual_size, values.capacity = median(sizes or [0]), self.options.capacity
        rules = self._rules(values)
        findings.stop_if_asked()

        recipes, routing = _side_tables(survey, tables, rules)
        draft = self.draft = Draft(reader, columns, rules, recipes, findings)
        with reading(self._inputs.source):
            jobs = jobs_of(draft, routing, calendar, tables.is_dated, may_reject)
        sources = reader.sources
        for name, source in tables.readers["routes"].sources.items() if routing else ():
            sources.setdefault(name, source._replace(origin=f"{source.origin} of the routes"))
        provenance = provenance_of(survey.orders, sources, jobs, calendar.unit, findings)
        findings.stop_if_asked()
        jobs = replace(jobs, provenance=provenance, has_integer_ids=_has_integer_ids(survey.orders))
        data = {"jobs": jobs} | _times(calendar, _zone_of(calendar))
        with reading(self._shop_name):
            return Instance.from_dict(data | rules.settings)


def _has_integer_ids(table: Table) -> bool:
    ids = table.fates.used.get("id", []) if table.grid.is_frame else []
    return len(ids) == 1 and all(isinstance(cell, Integral) for cell in ids[0].cells)


def _times(calendar: Calendar, zone: str | None) -> dict[str, Any]:
    return {"start": calendar.start, "time_unit": calendar.unit, "time_zone": zone}


def _zone_of(calendar: Calendar) -> str | None:
    """None where it would change nothing."""
    if calendar.start is None or calendar.zone is None:
        return None
    return (
        None if calendar.zone.key in _UTC and not calendar.start.utcoffset() else calendar.zone.key
    )


def _side_tables(
    survey: Survey, tables: TableValues, rules: Rules
) -> tuple[Defaults, Routing | None]:
    """The recipes and the routes. What these tables say about the shop goes into the rules."""
    columns, recipes = tables.columns, Defaults()
    places = {kind: table.places(named=True) for kind, table in survey.sides.items()}
    for kind, table in survey.sides.items():
        refuse_cells(table.faults() | tables.readers[kind].numbers.faults, places[kind])
    if "recipes" in places:
        members = survey.orders.fates.scene.members
        recipes = read_recipes(columns["recipes"], places["recipes"], members)
        _add_loads(rules, recipes)
    if "changeovers" in places:
        entries = read_changeovers(columns["changeovers"], places["changeovers"])
        rules.settings["changeovers"] = [*entries, *rules.settings.get("changeovers", ())]
    return recipes, read_routing(
        columns["routes"], places["routes"]
    ) if "routes" in places else None


def _add_loads(rules: Rules, recipes: Mapping[str, Mapping[str, Any]]) -> None:
    for name, recipe in recipes.items():
        if loads := {key: recipe[key] for key in LOAD_FIELDS if key in recipe}:
            families = rules.settings.setdefault("families", {})
            name = next((key for key in families if folded(key) == folded(name)), name)
            families[name] = families.get(name, {}) | loads
