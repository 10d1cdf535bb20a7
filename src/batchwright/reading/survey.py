"""The tables of one reading: how they are linked, each column's fate, and the rows to plan."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import InputError, advice, name_its_column, refuse, shown, unknown
from batchwright.model.exact import whole_setting
from batchwright.model.notices import Choice
from batchwright.reading.columns.asking import Asking
from batchwright.reading.columns.column import Kind
from batchwright.reading.columns.fates import claim_columns, find_columns, has_column
from batchwright.reading.columns.keys import (
    best_link,
    frame_index,
    is_order_number,
    possible_keys,
    repeating_order,
)
from batchwright.reading.columns.meanings import CHOOSABLE, meaning_named
from batchwright.reading.columns.scene import Fates, Role, Scene
from batchwright.reading.columns.signs.times import is_untimed
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import Grid
from batchwright.reading.formats.sources import reading
from batchwright.reading.inputs import Inputs, SideGrid
from batchwright.reading.options import Options
from batchwright.reading.shop.people import people_in
from batchwright.reading.shop.shop_file import OF_THE_LIST, TABLE_KEYS
from batchwright.reading.tables.clutter import drop_headings, drop_totals
from batchwright.reading.tables.headers import KEYED
from batchwright.reading.tables.layout import refuse_late_header
from batchwright.reading.tables.rows import RowChoice, parts_of
from batchwright.reading.tables.table import Table

_ROLES = dict(
    zip(TABLE_KEYS, (Role.RECIPES, Role.ROUTES, Role.CHANGEOVERS, Role.PEOPLE), strict=True)
)


class Survey:
    def __init__(self, inputs: Inputs, grid: Grid, scene: Scene, findings: Findings) -> None:
        self._inputs, self._scene, self._findings = inputs, scene, findings
        self._options, self._applied = scene.options, set[str]()
        for option, names in (("--column", scene.options.columns), ("--unit", scene.options.units)):
            refuse([fault for name in names if (fault := _unknown_meaning(option, name))])
        with reading(inputs.source):
            self.orders = Table(grid, inputs.name, Role.ORDERS, scene)
        self.sides: dict[str, Table] = {}

    @property
    def tables(self) -> list[Table]:
        return [self.orders, *self.sides.values()]

    def make(self, added: Sequence[Mapping[str, str]]) -> None:
        """Stops if anything about the columns or the rows is open."""
        orders = self.orders
        skipped = {whole_setting("skip_rows", number, 0) for number in self._options.skip_rows}
        rows = orders.rows if skipped else ()
        orders.leave_out({i: "skipped" for i in rows if orders.grid.number(i) in skipped})
        offered = [kind for kind in OF_THE_LIST if self._open(kind)]
        with reading(self._inputs.source):
            self._claim_orders()
            for kind in offered:
                if not self._is_linked(kind):
                    del self.sides[kind]
            self._choose_rows()
            orders.append(added)
        self._complete_scene()
        for kind, table in (("", orders), *self.sides.items()):
            Asking(table.fates, self._findings, table.name, kind).ask()
        self._findings.stop_if_asked()
        self._refuse_gaps()

    def _complete_scene(self) -> None:
        """With what the columns in use say, which decides whether the others matter."""
        scene, orders = self._scene, self.orders.fates
        for table in self.tables:
            scene.supplied.update(table.fates.used)
            scene.time_units.update(_time_units(table.fates))
        scene.prices_lateness |= bool(scene.supplied & {"late_cost", "late_fee"})
        quantities = [*orders.used.get("quantity", ()), *orders.used.get("open_quantity", ())]
        scene.several_pieces = any(column.labels.keys() - {"", "1"} for column in quantities)
        choosing = [table for table in self.tables if "family" in table.fates.chosen]
        scene.orders_part_families = choosing == [self.orders] and not orders.is_by_order

    def _chosen(self, table: Table, kind: str = "") -> dict[str, str]:
        """The user's choices that this table can take."""
        chosen = {}
        for key, header in self._options.columns.items():
            name = key.removeprefix(f"{kind}.") if kind else key
            meaning = meaning_named(name)
            is_key = name == "route" and kind == "routes"
            fits = meaning and (is_key or name == "run_time" or meaning.roles & table.fates.role)
            if fits and (name != key or (name not in chosen and has_column(table.columns, header))):
                chosen[name] = header
                self._applied.add(key)
        return chosen

    def _open(self, kind: str) -> bool:
        """Whether it is a sheet that the workbook merely offers."""
        side = self._inputs.beside(kind, self._options, self.orders.grid)
        if side is None:
            return False
        with reading(side.name):
            table = Table(side.grid, side.name, _ROLES[kind], self._scene)
            chosen = self._chosen(table, kind)
            if kind == "routes" and not self._link_routes(table, chosen) and side.is_offered:
                return False
            claim_columns(table.fates, chosen)
            if kind == "recipes" and not table.fates.has("family"):
                shared = [c for c in table.fates.free if has_column(self.orders.columns, c.text)]
                table.fates.used["family"] = (shared or table.columns)[:1]
        self.sides[kind] = table
        self._scene.families.update(_families_of(table, kind))
        return side.is_offered

    def _link_routes(self, routing: Table, chosen: dict[str, str]) -> bool:
        """Gives whether any order has a route."""
        orders, own = self.orders, self._chosen(self.orders).get("route")
        key = chosen.pop("route", None)
        keys = find_columns(routing.columns, key)[:1] if key else possible_keys(routing.columns)
        columns = find_columns(orders.columns, own)[:1] if own else orders.columns
        link = best_link(keys, columns, is_chosen=bool(own))
        routing.fates.used["route"] = [link.key]
        routing.fates.is_by_order = is_order_number(link.key)
        if link.share or (link.is_named and self._options.routes is not None):
            orders.fates.used["route"] = [link.column]
            orders.fates.chosen.add("route")
        return bool(link.share)

    def _claim_orders(self) -> None:
        table, scene = self.orders, self._scene
        scene.routed = "routes" in self.sides
        if not scene.routed and self._has_a_row_per_step():
            scene.routed = True
        else:
            chosen = self._chosen(table)
            scene.routed |= _gives_routes(chosen)
            claim_columns(table.fates, chosen)
            scene.routed |= _gives_routes(table.fates.used)
        if scene.routed and Role.ROUTES not in table.fates.role:  # an order's dates are no step's
            table.fates.used.pop("actual_start", None)
        for key, header in self._options.columns.items():
            if key not in self._applied and not _is_of_people(key):
                find_columns(table.columns, header)
                option = advice("--column", "the meaning")
                raise InputError(f"{option} {key} is for another table than the list of orders")
        if not table.fates.has("id") and (index := frame_index(table.fates, table.grid.has_index)):
            table.fates.used["id"] = index

    def _has_a_row_per_step(self) -> bool:
        """If so, the columns are claimed. Where it only looks so, that is asked."""
        table, plain, applied = self.orders, self.orders.fates, set(self._applied)
        role = Role.ORDERS | Role.ROUTES
        table.fates = fates = Fates(role, self._scene, table.columns, is_by_order=True)
        claim_columns(fates, self._chosen(table))
        told = fates.chosen & {"sequence", "step"}
        name = next(iter([*told, *(n for n in ("sequence", "step") if fates.has(n))]), None)
        step = fates.used[name][0] if name else None
        order = step and repeating_order(fates, step)
        fates.used |= {"id": [order]} if order else {}
        says_step = step and re.search("operation|step|vorgang", step.header.phrase)
        is_numbered = name == "sequence" and fates.has("machines")
        if told or (is_numbered and (order or (says_step and fates.has("id")))):
            return True
        table.fates, self._applied = plain, applied
        if order and step and name:
            self._findings.ask(
                "routing",
                f"This looks like a routing: an {shown(order.text)} stands on several rows, each "
                f"with another {shown(step.text)}.",
                Choice("the rows are steps", {"columns": {name: step.text}}),
                Choice("they are separate jobs", {"ignore_columns": [step.text]}),
                table=table.name,
                columns=(step.text,),
            )
            self._findings.stop_if_asked()
        return False

    def _is_linked(self, kind: str) -> bool:
        """Whether an offered sheet has anything to say about these orders."""
        known, table = _families_of(self.sides[kind], kind), self.sides[kind]
        others = [self.orders, *filter(None, [self.sides.get("routes")])]
        columns = [column for own in others for column in own.fates.used.get("family", ())]
        is_named = any(column.share_naming(known) for column in columns)
        is_useful = len(table.fates.used) > 1 or is_untimed(self.orders.fates)
        return kind == "routes" or (is_named and is_useful)

    def _choose_rows(self) -> None:
        for table in self.tables:
            fates, is_orders = table.fates, table is self.orders
            drop_headings(table)
            if is_orders:
                drop_totals(table, self._findings)
            keys = fates.used.get("id" if is_orders else "route", []) * (Role.ROUTES in fates.role)
            rows = RowChoice(table, self._findings, keys[0] if keys else None)
            for condition in map(str, self._options.where):
                owners = [t for t in self.tables if has_column(t.columns, parts_of(condition)[0])]
                if table in (owners or [self.orders]):
                    rows.select(condition, is_optional=table is not [*owners, table][0])
            rows.heed_statuses()
            rows.hold_assemblies()
            rows.drop_empty_orders()
            rows.heed_looks()

    def _refuse_gaps(self) -> None:
        """What no question could mend, since no column seems to give it."""
        orders, faults = self.orders.fates, []
        recipes, routing, changeovers = (
            self.sides[kind].fates if kind in self.sides else None for kind in OF_THE_LIST
        )
        if recipes and not orders.has("family") and not (routing and routing.has("family")):
            faults.append(f"the recipes need each job's family; {name_its_column('family')}")
        if recipes and len(recipes.used) < 2:
            faults.append("the recipe table has no column that a job could take, such as duration")
        if routing and not orders.has("route"):
            faults.append(f"the routes need each order's part; {name_its_column('route')}")
        if routing and not routing.has("step", "machines"):
            faults.append(_no_places())
        if orders.is_by_order and not orders.has("id"):
            faults.append(f"steps need their order's number; {name_its_column('id')}")
        if changeovers and not (changeovers.has("from") and changeovers.has("to")):
            faults.append("changeovers need the columns From and To, or must be a matrix of names")
        with reading(self._inputs.source):
            if not self._scene.routed and is_untimed(orders):
                faults.append(self._no_duration())
            refuse(faults)

    def _no_duration(self) -> str:
        table = self.orders
        refuse_late_header(table.grid, self._options.columns)
        if not table.rows and not table.left_out:
            return "the list has no rows; it needs a header, and below it a row for each job"
        found = ", ".join(shown(header.text) for header in table.headers[:12] if header.text)
        return f"no duration column among {found}; " + advice(
            "name it with --column duration=HEADER, take durations from --recipes FILE or "
            "--routes FILE, or give all jobs one with --duration",
            "say which column has the durations, import a routing table or recipes that have "
            "them, or give one duration for all orders",
        )


def side_table_alone(inputs: Inputs, kind: str, options: Options) -> Table:
    """With its columns claimed, as far as that can be done without a list."""
    side = inputs.beside(kind, options, Grid([]))
    assert side is not None
    with reading(side.name):
        return claimed_table(side, kind, Scene(options, options.machines))


def claimed_table(side: SideGrid, kind: str, scene: Scene) -> Table:
    table = Table(side.grid, side.name, _ROLES[kind], scene)
    named = {key.removeprefix(f"{kind}."): own for key, own in scene.options.columns.items()}
    meanings = ((name, meaning_named(name)) for name in named)
    fitting = (
        name for name, own in meanings if own and (kind == "people") == (Role.PEOPLE in own.roles)
    )
    claim_columns(
        table.fates, {n: named[n] for n in fitting if has_column(table.columns, named[n])}
    )
    return table


def refuse_unless_usable(table: Table, kind: str) -> None:
    with reading(table.name):
        if not table.rows:
            raise InputError(f"the table of {kind} has no rows below its header")
        if kind == "people":
            people_in(table, Findings())
        if kind == "routes" and not table.fates.has("step", "machines"):
            raise InputError(_no_places())


def _no_places() -> str:
    return "the routing table must say where each step runs; " + advice(
        "name its column with --column machines=HEADER or --column step=HEADER",
        "say which column has the machines, or the step's name",
    )


def _unknown_meaning(option: str, key: str) -> str | None:
    table, _, rest = key.partition(".")
    if meaning_named(rest if table in TABLE_KEYS and option == "--column" else key):
        return None
    if key in KEYED:
        return f"{option}: {key} needs a name after a dot, as in uses.kg or durations.Large"
    return unknown(f"{option} field", key, CHOOSABLE)


def _time_units(fates: Fates) -> Iterator[str]:
    """That the times in use state, in their headers or in a column beside them."""
    for name, columns in fates.used.items():
        if (meaning := meaning_named(name)) and meaning.kind is Kind.SPAN:
            beside = fates.unit_columns[name].labels if name in fates.unit_columns else ()
            yield from (UNIT_OF.get(unit, "") for unit in (columns[0].header.unit, *beside))


def _families_of(table: Table, kind: str) -> set[str]:
    names = {"recipes": ["family"], "changeovers": ["from", "to"]}.get(kind, [])
    columns = (column for name in names for column in table.fates.used.get(name, ()))
    return {label for column in columns for label in column.labels if label}


def _is_of_people(key: str) -> bool:
    meaning = meaning_named(key)
    return key.startswith("people.") or (meaning is not None and meaning.roles is Role.PEOPLE)


def _gives_routes(meanings: Iterable[str]) -> bool:
    return any(name == "route" or name.startswith("steps.") for name in meanings)
