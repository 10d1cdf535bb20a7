"""The state: what the file has, under the changes that have not been written to it."""

import json
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast
from zoneinfo import ZoneInfo

from batchwright.model.errors import shown
from batchwright.record.errors import ConflictError, UnknownError
from batchwright.record.state.entities import Counter, Entity, Undoing
from batchwright.record.state.loads import (
    IN_USE,
    Absence,
    Downtime,
    Duty,
    Load,
    LoadState,
    Pin,
    Plan,
)
from batchwright.record.state.orders import Decision, Lot, Order, OrderState, Way, state_of
from batchwright.record.state.shop import THE_SHOP, Rules, Shop, Sources
from batchwright.record.times import local_text, minute_after, minute_before, spoken_time

E = TypeVar("E", bound=Entity)
KINDS: tuple[type[Entity], ...] = (
    *(Shop, Sources, Order, Decision, Lot, Load, Pin, Downtime, Absence, Plan, Counter, Undoing),
)
_KIND_OF_TABLE = {kind.table: kind for kind in KINDS}


class Version(NamedTuple):
    """An entity or its absence, and the number of the event that made it so."""

    event: int
    entity: Entity | None


Versions = dict[type[Entity], dict[str, Version]]  # by id


class Logged(NamedTuple):
    number: int
    type: str
    before: Versions  # of all that it changed
    loads: list[str]  # that it began or ended


class Disagreement(NamedTuple):
    """Between a list and the floor, whose report stands."""

    order: str
    code: str
    message: str


@lru_cache(maxsize=20_000)
def _parsed(kind: type[Entity], text: str) -> Entity:
    return kind.model_validate_json(text)


def text_of(entity: Entity | None) -> str | None:
    return None if entity is None else entity.model_dump_json(exclude_defaults=True)


def packed(versions: Versions) -> bytes:
    rows = [
        (kind.table, key, event, text_of(entity))
        for kind, own in versions.items()
        for key, (event, entity) in own.items()
    ]
    return zlib.compress(json.dumps(rows).encode())


def _unpacked(data: bytes) -> Versions:
    versions: Versions = {}
    for table, key, event, text in json.loads(zlib.decompress(data)):
        kind = _KIND_OF_TABLE[table]
        versions.setdefault(kind, {})[key] = Version(event, text and _parsed(kind, text))
    return versions


def sortable(moment: datetime) -> str:
    """As the file has its times."""
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


class State:
    """After the event of this `number`. It never writes to the database."""

    def __init__(self, database: sqlite3.Connection, number: int) -> None:
        self.database, self.number = database, number
        self.changes: Versions = {kind: {} for kind in KINDS}
        self.disagreements: list[Disagreement] = []
        self._stored: Versions = {kind: {} for kind in KINDS}

    def following(self) -> "State":
        """A copy for the next event to change."""
        state = State(self.database, self.number + 1)
        state.changes = {kind: dict(own) for kind, own in self.changes.items()}
        state._stored = self._stored
        return state

    def stored(self, kind: type[Entity], key: str) -> Version:
        if key not in self._stored[kind]:
            query = f"SELECT event, entity FROM {kind.table} WHERE id = ?"
            event, text = self.database.execute(query, [key]).fetchone() or (0, None)
            self._stored[kind][key] = Version(event, text and _parsed(kind, text))
        return self._stored[kind][key]

    def version(self, kind: type[Entity], key: str) -> Version:
        return self.changes[kind].get(key) or self.stored(kind, key)

    def get(self, kind: type[E], key: str) -> E | None:
        return cast(E | None, self.version(kind, key).entity)

    def need(self, kind: type[E], key: str) -> E:
        if (found := self.get(kind, key)) is None:
            noun = kind.__name__.lower()
            raise UnknownError(f"unknown_{noun}", f"there is no {noun} {shown(key)}")
        return found

    def put(self, entity: Entity) -> None:
        if entity != self.get(type(entity), entity.id):
            self.changes[type(entity)][entity.id] = Version(self.number, entity)

    def remove(self, kind: type[Entity], key: str) -> None:
        if self.get(kind, key) is not None:
            self.changes[kind][key] = Version(self.number, None)

    def changed(self, kind: type[E]) -> list[E]:
        return [cast(E, entity) for _, entity in self.changes[kind].values() if entity]

    def find(
        self, kind: type[E], condition: str, values: Iterable[Any], test: Callable[[E], object]
    ) -> list[E]:
        """The `condition` says in SQL for the file what the `test` says for the changes."""
        query = f"SELECT id, entity FROM {kind.table} WHERE entity NOT NULL AND {condition}"
        rows, changes = self.database.execute(query, list(values)), self.changes[kind]
        found = [cast(E, _parsed(kind, text)) for key, text in rows if key not in changes]
        return found + list(filter(test, self.changed(kind)))

    def every(self, kind: type[E]) -> list[E]:
        return sorted(self.find(kind, "1", (), bool), key=lambda entity: entity.id)

    @property
    def shop(self) -> Shop:
        return self.get(Shop, THE_SHOP) or Shop()

    @property
    def rules(self) -> Rules:
        if (rules := self.shop.rules) is None:
            raise ConflictError("no_shop", "the shop has no machines yet; describe it first")
        return rules

    @property
    def sources(self) -> Sources:
        return self.get(Sources, THE_SHOP) or Sources()

    @property
    def plan(self) -> Plan | None:
        return self.get(Plan, IN_USE)

    @property
    def zone(self) -> ZoneInfo:
        return self.shop.zone

    def local(self, moment: datetime) -> str:
        return local_text(moment, self.zone)

    def spoken(self, moment: datetime) -> str:
        return spoken_time(moment, self.zone)

    def ways(self, order: Order) -> list[Way]:
        return [Way(self.need(Lot, name), order.work) for name in order.lots] if order.work else []

    def way(self, name: str) -> Way | None:
        """Of the lot of that name."""
        lot = self.get(Lot, name)
        work = lot and self.need(Order, lot.order).work
        return Way(lot, work) if lot and work else None

    def state_of(self, order: Order) -> OrderState:
        return state_of(order, self.get(Decision, order.id), self.ways(order))

    def editable_headers(self, order: Order) -> list[str]:
        """Those of its cells that the planner may change. Steps are changed in their table."""
        sources, is_listed = self.sources, order.is_listed and order.status == "open"
        if self.state_of(order) not in ("open", "held") or not (is_listed or order.added_rows):
            return []
        return [
            header
            for header in order.cells
            if header in sources.headers and header not in sources.step_headers
            if sources.meanings.get(header) != "id"
        ]

    def changed_orders(self) -> set[str]:
        """The ids of those whose state may differ from the file's."""
        of_lots = (lot.order for lot in self.changed(Lot))
        return {*self.changes[Order], *self.changes[Decision], *of_lots}

    def orders_in(self, *states: OrderState) -> list[Order]:
        query = f"SELECT id FROM order_states WHERE state IN ({', '.join('?' * len(states))})"
        changed = self.changed_orders()
        keys = changed.union(key for (key,) in self.database.execute(query, states))
        orders = filter(None, (self.get(Order, key) for key in sorted(keys)))
        return [own for own in orders if own.id not in changed or self.state_of(own) in states]

    def listed_orders(self) -> list[Order]:
        return self.find(Order, "is_listed", (), lambda order: order.is_listed)

    def linked_orders(self) -> list[Order]:
        """Those that state a part or an assembly, and are in the list or come from a quote."""

        def counts(order: Order) -> bool:
            return bool(order.work and order.work.links and (order.is_listed or order.added_rows))

        return self.find(Order, "is_linked", (), counts)

    def orders_numbered(self, number: str) -> list[Order]:
        return self.find(Order, "number = ?", [number], lambda order: order.number == number)

    def loads_in(self, state: LoadState) -> list[Load]:
        return _by_start(self.find(Load, "state = ?", [state], lambda load: load.state == state))

    def loads_on(self, machines: Sequence[str], state: LoadState) -> list[Load]:
        def counts(load: Load) -> bool:
            return load.state == state and load.machine in machines

        condition = "state = ? AND machine IN (SELECT value FROM json_each(?))"
        return _by_start(self.find(Load, condition, [state, json.dumps(machines)], counts))

    def loads_of(self, order: str) -> list[Load]:
        """All but the dropped."""

        def has_it(load: Load) -> bool:
            return load.state != "dropped" and any(entry.order == order for entry in load.jobs)

        condition = "id IN (SELECT load FROM contents WHERE order_id = ?)"
        return _by_start(self.find(Load, condition, [order], has_it))

    def planned_loads_of(self, orders: set[str]) -> list[Load]:
        def has_one(load: Load) -> bool:
            return load.state == "planned" and any(entry.order in orders for entry in load.jobs)

        theirs = "SELECT load FROM contents WHERE order_id IN (SELECT value FROM json_each(?))"
        condition = f"+state = 'planned' AND id IN ({theirs})"
        return _by_start(self.find(Load, condition, [json.dumps(list(orders))], has_one))

    def begun_on(self, machine: str, since: datetime) -> list[Load]:
        """Those that are running, or ended after that time."""

        def counts(load: Load) -> bool:
            is_late = load.state == "running" or load.end > since
            return load.machine == machine and load.has_begun and is_late

        condition = "machine = ? AND busy_until > ?"
        return _by_start(self.find(Load, condition, [machine, sortable(since)], counts))

    def in_the_way_on(self, machine: str, since: datetime) -> list[Load]:
        """Of a load that begins then."""
        return [] if self.shop.is_unlimited(machine) else self.begun_on(machine, since)

    def duties_of(self, load: Load) -> tuple[Duty, ...]:
        """A later plan may have given the rest of a running load to others."""
        plan = self.plan
        if plan is None or load.id not in plan.duties:
            return load.duties
        past = (own for own in load.duties if own.start < plan.now)
        duties = (*(own.replace(end=min(own.end, plan.now)) for own in past), *plan.duties[load.id])
        return tuple(
            own.replace(end=min(own.end, load.end)) for own in duties if own.start < load.end
        )

    def ended_on(self, machine: str, since: datetime, until: datetime) -> list[Load]:
        def counts(load: Load) -> bool:
            is_over = load.state in ("done", "aborted")
            return load.machine == machine and is_over and since <= load.end <= until

        values = machine, sortable(since), sortable(until)
        return self.find(Load, "machine = ? AND busy_until BETWEEN ? AND ?", values, counts)

    def last_on(self, machine: str) -> Load | None:
        """Of those that have begun."""
        last = "SELECT id FROM loads WHERE machine = ? AND busy_until NOT NULL"
        condition = f"id = ({last} ORDER BY busy_until DESC LIMIT 1)"
        found = self.find(
            Load, condition, [machine], lambda a: a.machine == machine and a.has_begun
        )
        return _by_start(found)[-1] if found else None

    def last_report(self) -> datetime | None:
        """The latest time at which a load is known to have begun or ended."""
        loads = list(filter(None, map(self.last_on, self.shop.machines)))
        for last in [own for own in loads if self.shop.is_unlimited(own.machine)]:
            loads += self.begun_on(last.machine, last.start)
        return max(
            (own.start if own.state == "running" else own.end for own in loads), default=None
        )

    def time_zero(self, now: datetime) -> datetime:
        """A report that is later than `now` shows that it is later."""
        report = self.last_report()
        return max(minute_before(now), minute_after(report)) if report else minute_before(now)

    def logged(self, event: str) -> Logged:
        query = "SELECT number, type, before, answer FROM events WHERE id = ?"
        if (row := self.database.execute(query, [event]).fetchone()) is None:
            raise UnknownError("unknown_event", f"there is no event {shown(event)}")
        return Logged(row[0], row[1], _unpacked(row[2]), json.loads(row[3])["loads"])

    def event_id(self, number: int) -> str:
        query = "SELECT id FROM events WHERE number = ?"
        return str(self.database.execute(query, [number]).fetchone()[0])


def _by_start(loads: list[Load]) -> list[Load]:
    return sorted(loads, key=lambda load: (load.start, load.end, len(load.id), load.id))
