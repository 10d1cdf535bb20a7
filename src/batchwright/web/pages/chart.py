"""All that the chart draws. Its times are minutes since 1970."""

import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Any

from batchwright.model.wording import role
from batchwright.record.outlook import Outlook
from batchwright.record.roster import Turn, turns_by_person
from batchwright.record.rules.members import steps_of
from batchwright.record.state.closures import closed_minutes
from batchwright.record.state.loads import Absence, Downtime, Load, Outage, Pin, Stretch
from batchwright.record.state.state import State
from batchwright.record.times import epoch_minutes, instant, parsed
from batchwright.report.tracks import tracks
from batchwright.web.pages.words import day_of

Json = dict[str, Any]
_DAY = timedelta(days=1)
_DAYS_BACK, _DAYS_OF_HISTORY, _DAYS_BEYOND = 3, 14, 3
_MOST_DAYS = 3_000
_MOST_LANES = 6


def chart_of(outlook: Outlook, day: str = "") -> Json:
    """From a few days ago to the plan's end, or two weeks from a `day` that is further back."""
    state, now, own = outlook.state, outlook.now, [*outlook.running, *outlook.planned]
    since = min([now - _DAYS_BACK * _DAY, *(load.start for load in own)])
    until = max([now, *(load.end for load in own)]) + _DAYS_BEYOND * _DAY
    with suppress(ValueError):
        if (chosen := instant(parsed(day), state.zone)) < since:
            since, until = chosen, min(until, chosen + _DAYS_OF_HISTORY * _DAY)
    first = since.astimezone(state.zone).date()
    days = [
        _midnight(state, first + n * _DAY) for n in range(min((until - since).days, _MOST_DAYS) + 3)
    ]
    period = days[0], days[-1]
    past = (load for name in state.shop.machines for load in state.ended_on(name, *period))
    loads = [*past, *(load for load in reversed(own) if load.start < days[-1])]
    centres = state.shop.centres
    lost = {load.machine for load in loads} - state.shop.machines.keys()
    lanes = [(centre, name) for centre, names in centres.items() for name in names]
    lanes += [("No longer in the shop", name) for name in sorted(lost)]
    places, heights = _places(state, loads)
    return {
        "now": epoch_minutes(now),
        "zone": state.zone.key,
        "days": [[epoch_minutes(own), day_of(own, now, state.zone)] for own in days],
        "lanes": [
            *(
                lane
                for centre, name in lanes
                for lane in [{"centre": centre, "machine": name} | _stops(state, name, period)]
                * heights.get(name, 1)
            ),
            *(_person(state, *own, period) for own in turns_by_person(state, loads).items()),
        ],
        "loads": [own | places.get(own["id"], {}) for own in _loads(outlook, loads)],
        "parts": [[last.id, load.id] for load, last in outlook.loads_of_parts],
    }


def _places(state: State, loads: list[Load]) -> tuple[dict[str, Json], dict[str, int]]:
    """An unlimited machine takes several lanes. Gives its loads' `row` and `tall`, in lanes."""
    places, heights = {}, {}
    for name in filter(state.shop.is_unlimited, state.shop.machines):
        own = [load for load in loads if load.machine == name]
        rows = tracks([(epoch_minutes(load.start), epoch_minutes(load.end)) for load in own])
        most = max((count for _, count in rows), default=1)
        lanes = heights[name] = min(_MOST_LANES, math.ceil(most / 2))
        for load, (row, _) in zip(own, rows, strict=True):
            places[load.id] = {"row": row * lanes / most, "tall": lanes / most}
    return places, heights


def _person(state: State, name: str, turns: list[Turn], period: Stretch) -> Json:
    calendars = state.rules.attendance.get(name, {})
    times = [(epoch_minutes(duty.start), epoch_minutes(duty.end)) for duty, _ in turns]
    duties = [
        {"load": load.id, "role": role(duty.skill, duty.amount), "start": start, "end": end}
        | {"row": row / rows, "tall": 1 / rows}
        for (duty, load), (start, end), (row, rows) in zip(turns, times, tracks(times), strict=True)
    ]
    return {
        "centre": "People",
        "person": name,
        "closed": closed_minutes(
            state, calendars.get("available"), calendars.get("closed", ()), period
        ),
        "unattended": [],
        "down": _outages((own for own in state.every(Absence) if own.person == name), period),
        "duties": duties,
    }


def _outages(outages: Iterable[Outage], period: Stretch) -> list[list[float]]:
    return [[epoch_minutes(own.since), epoch_minutes(own.until or period[1])] for own in outages]


def _midnight(state: State, day: date) -> datetime:
    return instant(datetime.combine(day, time()), state.zone)


def _stops(state: State, machine: str, period: Stretch) -> Json:
    calendars = state.rules.calendars.get(machine, {})
    downtimes = (own for own in state.every(Downtime) if own.machine == machine)
    return {
        "closed": closed_minutes(
            state, calendars.get("available"), calendars.get("closed", ()), period
        ),
        "unattended": closed_minutes(state, calendars.get("loading"), (), period),
        "down": _outages(downtimes, period),
    }


def _loads(outlook: Outlook, loads: list[Load]) -> list[Json]:
    state, pins = outlook.state, defaultdict(list)
    for pin in state.every(Pin):
        pins[pin.jobs[0].id].append(pin)
    late = {key for key, own in outlook.prospects.items() if own.lateness or own.breaks_promise}

    def drawn(load: Load) -> Json:
        is_planned, is_overdue = (
            not load.has_begun,
            load.state == "running" and load.end < outlook.now,
        )
        steps = steps_of(state, load.jobs[:1]) if is_planned else []
        own = (pin for entry in load.jobs for pin in pins.get(entry.id, ()))
        return {
            "id": load.id,
            "machine": load.machine,
            "start": epoch_minutes(load.start),
            "end": epoch_minutes(outlook.now if is_overdue else load.end),
            "changeover": load.changeover_seconds / 60 * is_planned,
            "pauses": [list(map(epoch_minutes, pause)) for pause in load.pauses],
            "state": "overdue" if is_overdue else load.state,
            "pinned": is_planned and any(pin.holds_in(load) for pin in own),
            "recipe": (steps[0][2].family if steps else load.family) or "",
            "jobs": [{"id": e.id, "order": e.order, "late": e.order in late} for e in load.jobs],
        }

    return list(map(drawn, loads))
