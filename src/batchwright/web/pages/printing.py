"""Load sheets, travellers and the day of a machine or a person, from the record."""

import json
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

from starlette.responses import Response

from batchwright.record.attention import Attention
from batchwright.record.history import entries_numbered
from batchwright.record.outlook import Outlook
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.roster import turns_by_person
from batchwright.record.sheets import (
    Sheet,
    Sheets,
    details_of,
    forget_printed,
    note_printed,
    printed,
)
from batchwright.record.state.loads import IN_USE, Load, Plan
from batchwright.record.state.orders import Order
from batchwright.record.times import EARLIEST, LATEST, instant, parsed
from batchwright.web.pages.orders import stops_of
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import day_of

pages = Pages()
_DAY = timedelta(days=1)
_MOST_DAYS = 60


def _context(visit: Visit, outlook: Outlook) -> dict[str, Any]:
    adoption = entries_numbered(visit.state, [visit.state.version(Plan, IN_USE).event])
    return {
        "adoption": adoption[0] if visit.state.plan else None,
        "outdated": Attention(outlook).outdated,
    }


def _period(visit: Visit) -> tuple[datetime, datetime]:
    """The chosen day, or else all time."""
    with suppress(ValueError):
        day = parsed(visit.text("day"))
        return instant(day, visit.zone), instant(day + _DAY, visit.zone)
    return EARLIEST, LATEST


def _chosen(visit: Visit, outlook: Outlook) -> list[Load]:
    """A load counts on each day on which it runs, and one that is overdue until now."""
    since, until = _period(visit)
    return [
        load
        for load in sorted([*outlook.running, *outlook.planned], key=lambda load: load.start)
        if load.start < until and (load.end > since or since <= visit.now < until)
        if visit.query.get("machine", "") in ("", load.machine)
    ]


def _days(visit: Visit, loads: list[Load]) -> dict[str, str]:
    """Those with loads, by their dates."""
    days, today = set[date](), visit.now.astimezone(visit.zone).date()
    for load in loads:
        first, last = (max(t.astimezone(visit.zone).date(), today) for t in (load.start, load.end))
        days |= {first + n * _DAY for n in range(min((last - first).days, _MOST_DAYS) + 1)}
    return {str(day): f"{day:%a} {day.day} {day:%b}" for day in sorted(days)[:_MOST_DAYS]}


@pages.screen("/print", OFFICE, is_heavy=True)
def choices(visit: Visit) -> Response:
    state, outlook, digests = visit.state, Outlook(visit.state, visit.now), printed(visit.state)
    sheets = Sheets(state, outlook.planned)
    known = (load for load in outlook.planned if load.id in digests)
    loads = filter(None, (state.get(Load, key) for key in digests))
    return visit.render(
        "print",
        days=_days(visit, [*outlook.running, *outlook.planned]),
        changed=[load for load in known if sheets.of(load).digest != digests[load.id]],
        void=[load for load in loads if load.state == "dropped"],
        **_context(visit, outlook),
    )


@pages.screen("/print/sheets", OFFICE)
def load_sheets(visit: Visit) -> Response:
    state, outlook, which = visit.state, Outlook(visit.state, visit.now), visit.text("which")
    loads = (
        [state.need(Load, visit.text("load"))] if visit.text("load") else _chosen(visit, outlook)
    )
    sheets: list[Sheet] = list(map(Sheets(state, outlook.planned).of, loads))
    if which:
        digests = printed(state)
        sheets = [
            own
            for own in sheets
            if not own.load.has_begun and digests.get(own.load.id) != own.digest
            if which == "new" or own.load.id in digests
        ]
    digests_now = json.dumps({own.load.id: own.digest for own in sheets})
    return visit.render(
        "print_sheets", sheets=sheets, digests=digests_now, **_context(visit, outlook)
    )


@pages.screen("/print/days", OFFICE)
def machine_days(visit: Visit) -> Response:
    outlook = Outlook(visit.state, visit.now)
    sheets, loads = Sheets(visit.state, outlook.planned), _chosen(visit, outlook)
    machines = (name for names in visit.state.shop.centres.values() for name in names)
    days = {name: [sheets.of(own) for own in loads if own.machine == name] for name in machines}
    since = _period(visit)[0]
    return visit.render(
        "print_days",
        days={name: own for name, own in days.items() if own},
        day=day_of(since, visit.now, visit.zone) if since > EARLIEST else "all planned days",
        **_context(visit, outlook),
    )


@pages.screen("/print/people", OFFICE)
def people_days(visit: Visit) -> Response:
    outlook, (since, until) = Outlook(visit.state, visit.now), _period(visit)
    turns = turns_by_person(visit.state, [*outlook.running, *outlook.planned])
    days = {
        name: [own for own in turns[name] if own.duty.start < until and own.duty.end > since]
        for name in turns
        if visit.query.get("person", "") in ("", name)
    }
    return visit.render(
        "print_people",
        days={name: own for name, own in days.items() if own},
        day=day_of(since, visit.now, visit.zone) if since > EARLIEST else "all planned days",
        **_context(visit, outlook),
    )


@pages.screen("/print/travellers", OFFICE)
def travellers(visit: Visit) -> Response:
    state, outlook = visit.state, Outlook(visit.state, visit.now)
    keys = [entry.order for load in _chosen(visit, outlook) for entry in load.jobs]
    lots = []
    for key in dict.fromkeys([visit.query["order"]] if "order" in visit.query else keys):
        order = state.need(Order, key)
        details = details_of(order, state.sources.sheet_columns)
        stops = stops_of(state, order, state.loads_of(key))
        for way, own in groupby(stops, lambda stop: stop.way):
            lots.append((order, way, details, list(own)))
    return visit.render("print_travellers", lots=lots, **_context(visit, outlook))


@pages.signal("/print/sheets", PLANNERS)
def were_printed(form: Submission) -> None:
    note_printed(form.record, {key: str(digest) for key, digest in form.json("digests").items()})


@pages.action("/print/collected", PLANNERS)
def collected(form: Submission) -> str:
    forget_printed(form.record, form.text("loads").split())
    return form.back
