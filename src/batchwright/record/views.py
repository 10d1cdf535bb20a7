"""The record as its readers see it, with times in the shop's zone."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from batchwright.model.errors import shown
from batchwright.model.exact import plain
from batchwright.record.errors import UnknownError
from batchwright.record.outlook import planned_end
from batchwright.record.state.entities import Value
from batchwright.record.state.loads import (
    Absence,
    Downtime,
    Duty,
    Entry,
    Load,
    LoadState,
    Pin,
    Witness,
)
from batchwright.record.state.orders import Decision, Order, OrderState, end_of
from batchwright.record.state.state import State, sortable
from batchwright.record.times import clock_time, local_text

Json = dict[str, Any]


class Fault(Value):
    code: str
    message: str


class Reason(Value):
    """Why a lot is late, or is turned away."""

    id: str
    kind: Literal["late", "rejected"]
    text: str


class EntryView(Value):
    id: str
    step: str
    order: str
    quantity: int
    pieces: float | None


class DutyView(Value, populate_by_name=True):
    person: str
    skill: str
    amount: float
    since: str = Field(alias="from")
    until: str = Field(alias="to")


class LoadView(Value):
    id: str
    state: LoadState
    machine: str
    start: str
    end: str
    pinned: bool
    overdue: bool
    jobs: list[EntryView]
    witness: Witness | None
    scrap: dict[str, float]
    spans: list[tuple[str, str]]
    roster: list[DutyView]


class PinView(Value):
    id: str
    jobs: list[EntryView]
    machine: str | None
    start: str | None
    closed: bool


class DowntimeView(Value, populate_by_name=True):
    machine: str
    since: str = Field(alias="from")
    until: str | None


class AbsenceView(Value, populate_by_name=True):
    person: str
    since: str = Field(alias="from")
    until: str | None
    count: int | None


class LotView(Value):
    id: str
    pieces: float
    steps_left: list[str]


class OrderView(Value):
    """It has an `end` once it is done, or if all its steps are in loads."""

    id: str
    state: OrderState
    due: str | None
    promised: str | None
    end: str | None
    cancelled: bool
    rejected: bool
    lots: list[LotView]
    columns: dict[str, str]


class OrderInFull(OrderView):
    loads: list[LoadView]


class Views:
    def __init__(self, state: State) -> None:
        self._state, self._zone, self._clock = state, state.zone, clock_time(state.zone)
        self._pins: dict[str, list[Pin]] = defaultdict(list)  # by their first lots
        for pin in state.every(Pin):
            self._pins[pin.jobs[0].id].append(pin)

    def _time(self, moment: datetime | None) -> str | None:
        return None if moment is None else local_text(moment, self._zone)

    def _entry(self, entry: Entry) -> EntryView:
        way = self._state.way(entry.id) if entry.pieces is None else None
        pieces = way.pieces * entry.quantity if way else entry.pieces
        return EntryView(
            id=entry.id,
            step=entry.step,
            order=entry.order,
            quantity=entry.quantity,
            pieces=None if pieces is None else plain(pieces),
        )

    def load(self, load: Load) -> LoadView:
        pins = (pin for entry in load.jobs for pin in self._pins.get(entry.id, ()))
        return LoadView(
            id=load.id,
            state=load.state,
            machine=load.machine,
            start=local_text(load.start, self._zone),
            end=local_text(load.end, self._zone),
            pinned=load.state == "planned" and any(pin.holds_in(load) for pin in pins),
            overdue=load.state == "running" and load.end < self._clock,
            jobs=list(map(self._entry, load.jobs)),
            witness=load.witness,
            scrap={lot: plain(pieces) for lot, pieces in load.scrap.items()},
            spans=[(local_text(a, self._zone), local_text(b, self._zone)) for a, b in load.spans],
            roster=list(map(self._duty, self._state.duties_of(load))),
        )

    def _duty(self, own: Duty) -> DutyView:
        times = {"from": self._time(own.start), "to": self._time(own.end)}
        return DutyView.model_validate(times | own.model_dump(exclude={"start", "end"}))

    def pin(self, pin: Pin) -> PinView:
        jobs, start = list(map(self._entry, pin.jobs)), self._time(pin.start)
        return PinView(id=pin.id, jobs=jobs, machine=pin.machine, start=start, closed=pin.closed)

    def downtime(self, own: Downtime) -> DowntimeView:
        times = {"from": self._time(own.since), "until": self._time(own.until)}
        return DowntimeView.model_validate(times | {"machine": own.machine})

    def absence(self, own: Absence) -> AbsenceView:
        times = {"from": self._time(own.since), "until": self._time(own.until)}
        return AbsenceView.model_validate(times | {"person": own.person, "count": own.count})

    def order(self, order: Order) -> OrderView:
        state, ways = self._state, self._state.ways(order)
        own, plan = state.state_of(order), state.plan
        decision = state.get(Decision, order.id)
        end = end_of(ways) if own == "done" else None
        end = planned_end(ways, state.loads_of(order.id)) if own == "open" else end
        return OrderView(
            id=order.id,
            state=own,
            due=self._time(order.due),
            promised=self._time(order.promised),
            end=self._time(end),
            cancelled=own == "gone" and "cancelled" in (order.status, decision and decision.status),
            rejected=own == "open"
            and plan is not None
            and any(n in plan.rejected for n in order.lots),
            lots=[
                LotView(
                    id=way.lot.id,
                    pieces=plain(way.lot.pieces),
                    steps_left=[s.name for s in way.steps_left],
                )
                for way in ways
            ],
            columns=order.cells,
        )

    def order_in_full(self, order: Order) -> OrderInFull:
        loads = list(map(self.load, self._state.loads_of(order.id)))
        return OrderInFull(**dict(self.order(order)), loads=loads)


def orders_after(state: State, wanted: Sequence[OrderState], after: str, count: int) -> list[Order]:
    """By id."""
    among = f"AND state IN ({', '.join('?' * len(wanted))})" if wanted else ""
    query = f"SELECT id FROM order_states WHERE id > ? {among} ORDER BY id LIMIT ?"
    return [
        state.need(Order, key) for (key,) in state.database.execute(query, [after, *wanted, count])
    ]


def loads_after(
    state: State,
    wanted: Sequence[LoadState],
    machine: str | None,
    period: tuple[datetime | None, datetime | None],
    after: str,
    count: int,
) -> list[Load]:
    """By start. Those count that lie in the `period` at all, and a running one has not ended."""
    since, until = (moment and sortable(moment) for moment in period)
    conditions: dict[str, Sequence[Any]] = {
        f"state IN ({', '.join('?' * len(wanted))})" if wanted else "state != 'dropped'": wanted,
        "(start, id) > (?, ?)": after.partition(" ")[::2],
        **({"machine = ?": [machine]} if machine else {}),
        **({'coalesce(busy_until, "end") >= ?': [since]} if since else {}),
        **({"start <= ?": [until]} if until else {}),
    }
    query = f"SELECT id FROM loads WHERE {' AND '.join(conditions)} ORDER BY start, id LIMIT ?"
    values = [*(value for own in conditions.values() for value in own), count]
    return [state.need(Load, key) for (key,) in state.database.execute(query, values)]


def place_of(load: Load) -> str:
    """For `loads_after`."""
    return f"{sortable(load.start)} {load.id}"


def events_after(state: State, number: int, count: int, kind: str | None = None) -> list[Json]:
    of_kind = "AND type = ?" if kind else ""
    query = f"SELECT answer FROM events WHERE number > ? {of_kind} ORDER BY number LIMIT ?"
    values = [number, *([kind] if kind else []), count]
    return [json.loads(text) for (text,) in state.database.execute(query, values)]


def event_named(state: State, key: str) -> Json | None:
    row = state.database.execute("SELECT answer FROM events WHERE id = ?", [key]).fetchone()
    return dict(json.loads(row[0])) if row else None


def adoption(state: State, key: str) -> Json:
    """The event that adopted a plan, by its number, or as "current" that of the plan in use."""
    if key == "current":
        if found := state.plan and event_named(state, state.plan.event):
            return found
        raise UnknownError("unknown_plan", "there is no plan yet")
    query = "SELECT answer FROM events WHERE type = 'adopted' AND number = ?"
    if row := state.database.execute(query, [key]).fetchone():
        return dict(json.loads(row[0]))
    raise UnknownError("unknown_plan", f"there is no plan {shown(key)}")
