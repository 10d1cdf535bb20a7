"""What a column is judged against: the shop, the other tables, and its neighbours."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import Any

from batchwright.reading.columns.column import Column
from batchwright.reading.options import JOB_DEFAULTS, Options
from batchwright.reading.shop.machines import members_of
from batchwright.reading.shop.shop_file import flattened
from batchwright.reading.tables.headers import folded
from batchwright.reading.values.numerals import rough_number, unit_beside


class Role(Flag):
    """Of a table. A list with a row for each step of each order has the first two."""

    ORDERS = auto()
    ROUTES = auto()
    RECIPES = auto()
    CHANGEOVERS = auto()
    PEOPLE = auto()


class Scene:
    """Names are folded. The machines are as they were typed, with their groups' defaults."""

    def __init__(self, options: Options, machines: Any) -> None:
        given = machines if isinstance(machines, list) else []
        listed = [machine for machine in given if isinstance(machine, Mapping)]
        self.size_unit = next(filter(None, (unit_beside(m.get("capacity")) for m in listed)), "")
        self.options, self.members = options, members_of(machines)
        self.places = {folded(name) for name in self.members}
        self.capacity = max((rough_number(m.get("capacity")) for m in listed), default=0)
        ordinary = {str(m.get("name")) for m in listed if rough_number(m.get("max_jobs")) == 1}
        self.ordinary = {folded(p) for p, own in self.members.items() if set(own) <= ordinary}
        self.has_batches = len(ordinary) < len(listed) or not listed
        limits = (m["limits"] for m in listed if isinstance(m.get("limits"), Mapping))
        self.limits = list(dict.fromkeys(str(name) for own in limits for name in own))
        self.steps = {folded(str(name)) for name in options.steps}
        entries = options.changeovers if isinstance(options.changeovers, list | tuple) else ()
        named = [e.get(key) for e in entries if isinstance(e, Mapping) for key in ("from", "to")]
        self.families = {folded(str(name)) for name in (*options.families, *named) if name}
        # The meanings that the shop or some table gives
        self.supplied = {name for name in JOB_DEFAULTS if getattr(options, name) is not None}
        for tables in (options.families, options.priorities, options.steps):
            entries = [entry for entry in tables.values() if isinstance(entry, Mapping)]
            self.supplied.update(*map(flattened, entries))
        self.prices_lateness = bool(options.on_time or self.supplied & {"late_cost", "late_fee"})
        self.time_units: set[str] = set()  # that headers state
        self.skills: dict[str, str] = {}  # of the people, by folded name
        self.routed = False
        self.several_pieces = False
        self.orders_part_families = False  # whether an order's family parts those of its steps


@dataclass
class Fates:
    """Of one table's columns. Those that are neither used nor asked about are carried."""

    role: Role
    scene: Scene
    columns: list[Column]
    used: dict[str, list[Column]] = field(default_factory=dict)  # by meaning
    chosen: set[str] = field(default_factory=set)  # the meanings that the user gave
    ignored: list[Column] = field(default_factory=list)
    unit_columns: dict[str, Column] = field(default_factory=dict)  # by meaning
    rivals: dict[str, list[Column]] = field(default_factory=dict)  # of a meaning's first column
    is_by_order: bool = False  # whether its steps are those of orders, not of parts

    @property
    def unused(self) -> list[Column]:
        used = [column for columns in self.used.values() for column in columns]
        taken = {*used, *(column.time_of_day for column in used), *self.unit_columns.values()}
        return [column for column in self.columns if column not in taken]

    @property
    def free(self) -> list[Column]:
        taken = {*self.ignored, *(column.time_of_day for column in self.columns)}
        return [c for c in self.unused if c.header.phrase and c not in taken]

    def has(self, *meanings: str) -> bool:
        return any(name in self.used for name in meanings)
