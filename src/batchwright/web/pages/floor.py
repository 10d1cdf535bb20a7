"""The screens for a tablet at a machine. They show no money, whoever looks."""

import json
from datetime import timedelta
from itertools import islice
from typing import NamedTuple

from starlette.responses import Response

from batchwright.record.history import Entry, latest_reports_by
from batchwright.record.rights import EVERYONE, OF_THE_FLOOR, sheet_columns_for
from batchwright.record.rules.members import known_machine, steps_of
from batchwright.record.sheets import Line, Sheet, Sheets
from batchwright.record.state.loads import Downtime, Load
from batchwright.record.state.orders import Order, Way
from batchwright.record.state.state import State
from batchwright.web.pages.loads import successors_of
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.visits import Visit

pages = Pages()
_DELAYS = tuple(timedelta(minutes=own) for own in (15, 30, 60, 120, 240))
_STOPS = tuple(timedelta(hours=own) for own in (1, 4, 24))
_MOST_LATER, _MOST_REPORTS, _MOST_SPARES, _LOADS_SEARCHED = 8, 4, 8, 20
_NOT_TO_LOAD = {"held": "It is on hold.", "gone": "It is no longer wanted."}


class Spare(NamedTuple):
    """Of a later load with the same recipe, and ready now."""

    id: str
    load: str
    size: float
    member: str  # for a report, as JSON


class Card(NamedTuple):
    sheet: Sheet
    warnings: dict[str, str]  # by lot
    spares: list[Spare]


@pages.screen("/floor", EVERYONE)
def floor(visit: Visit) -> Response:
    state = visit.state
    return visit.render(
        "floor",
        running={load.machine: load for load in state.loads_in("running")},
        following={load.machine: load for load in reversed(state.loads_in("planned"))},
        down={own.machine for own in state.every(Downtime) if own.covers(visit.now)},
    )


@pages.screen("/floor/machine", EVERYONE)
def machine(visit: Visit) -> Response:
    state, name = visit.state, known_machine(visit.state, visit.query.get("name", ""))
    planned = state.loads_on([name], "planned")
    return _station(visit, name, state.loads_on([name], "running") + planned[:1], planned[1:], None)


@pages.screen("/floor/loads/{key}", EVERYONE)
def load(visit: Visit, key: str) -> Response:
    """A load sheet's QR code leads here."""
    own = visit.state.need(Load, key)
    return _station(visit, own.machine, [own], [], own)


def _station(
    visit: Visit, name: str, loads: list[Load], later: list[Load], scanned: Load | None
) -> Response:
    state, orders = visit.state, {entry.order for load in loads for entry in load.jobs}
    sheets = Sheets(state, state.planned_loads_of(orders), sheet_columns_for(state, visit.user))
    reports = latest_reports_by(state, visit.user.name, OF_THE_FLOOR)
    reports = (own for own in reports if not own.is_undone and name in _machines(state, own))
    stops = (own for own in state.every(Downtime) if own.machine == name)
    return visit.render(
        "station",
        name=name,
        scanned=scanned,
        successors=successors_of(state, scanned) if scanned and scanned.state == "dropped" else [],
        cards=[_card(state, sheets.of(own)) for own in loads],
        later=later[:_MOST_LATER],
        more=len(later[_MOST_LATER:]),
        downtimes=[own for own in stops if not own.until or own.until > visit.now],
        reports=list(islice(reports, _MOST_REPORTS)),
        delays=_DELAYS,
        stops=_STOPS,
    )


def _machines(state: State, report: Entry) -> set[str | None]:
    loads = filter(None, (state.get(Load, key) for key in report.event["loads"]))
    return {report.event.get("machine"), *(load.machine for load in loads)}


def _card(state: State, sheet: Sheet) -> Card:
    if sheet.load.state != "planned":
        return Card(sheet, {}, [])
    warnings = {line.entry.id: _warning(state, line) for line in sheet.lines}
    # A long list scrolls, and a warning must not be out of sight.
    lines = tuple(sorted(sheet.lines, key=lambda line: not warnings[line.entry.id]))
    return Card(sheet._replace(lines=lines), warnings, _spares(state, sheet))


def _warning(state: State, line: Line) -> str:
    order, way = state.need(Order, line.entry.order), state.way(line.entry.id)
    if words := _NOT_TO_LOAD.get(state.state_of(order)):
        return f"{words} Leave it out."
    if way and way.steps_left and not _is_next(way, line.entry.step):
        return f"It has not finished {way.steps_left[0].name}."
    missing = [name for name in line.parts if state.state_of(state.need(Order, name)) == "open"]
    return f"It lacks {', '.join(missing)}." * bool(missing)


def _is_next(way: Way, step: str) -> bool:
    return any(own.name == step for own in way.steps_left[:1])


def _spares(state: State, sheet: Sheet) -> list[Spare]:
    own, taken = sheet.load, {entry.id for entry in sheet.load.jobs}
    centre = next((names for names in state.shop.centres.values() if own.machine in names), [])
    found: dict[str, Spare] = {}
    for load in state.loads_on(centre, "planned")[:_LOADS_SEARCHED]:
        for entry, way, step in steps_of(state, load.jobs):
            fits = step.family == sheet.family and _is_next(way, step.name)
            is_open = fits and state.state_of(state.need(Order, entry.order)) == "open"
            if is_open and entry.id not in taken:
                member = json.dumps(entry.model_dump(include={"id", "step", "quantity"}))
                size = float(step.size * way.pieces * entry.quantity)
                found.setdefault(entry.id, Spare(entry.id, load.id, size, member))
    return list(found.values())[:_MOST_SPARES]
