"""What the shop has done in a period."""

import json
from collections import Counter, defaultdict
from datetime import UTC, date, datetime
from functools import cache

from pydantic import Field

from batchwright.record.state.closures import closed_minutes
from batchwright.record.state.entities import Value
from batchwright.record.state.shop import Hours
from batchwright.record.state.state import State, sortable
from batchwright.record.storage.lookups import unix
from batchwright.record.times import EARLIEST, HOUR, clock_time

_ORDERS = 'SELECT "end", on_time, keeps_promise FROM order_states WHERE "end" BETWEEN ? AND ?'
_IN_PERIOD = 'FROM runs WHERE coalesce("end", :until) >= :since AND start <= :until'
_MACHINES = f"""
    SELECT machine, sum(min(coalesce("end", :until), :until) - max(start, :since)),
        sum(start >= :since), avg(CASE WHEN start >= :since THEN fill END)
    {_IN_PERIOD} GROUP BY machine"""
_PAUSES = f"SELECT machine, pauses {_IN_PERIOD} AND pauses NOT NULL"
_RECIPES = """
    SELECT recipe, count(*), avg(planned_seconds), avg(actual_seconds) FROM runs
    WHERE actual_seconds NOT NULL AND "end" BETWEEN :since AND :until GROUP BY recipe"""
# A lot waits from its step before; or, if it was aborted or sent back, from that load.
_WAITS = """
    WITH waits AS MATERIALIZED (
        SELECT machine, max(0, start - coalesce((
            SELECT max("end") FROM passes AS earlier
            WHERE lot = own.lot AND start <= own.start AND load != own.load AND "end" <= own.start
                AND (position = own.position - 1 OR (is_whole AND position >= own.position))
        ), release)) AS wait
        FROM passes AS own WHERE start BETWEEN :since AND :until
    )
    SELECT machine, count(*), sum(wait), max(wait) FROM waits WHERE wait NOT NULL GROUP BY 1"""
_HOUR = HOUR.total_seconds()


class Deliveries(Value):
    """Of the orders that were done. The `promises` are those with a promised date."""

    orders_done: int = 0
    on_time: int = 0
    promises: int = 0
    promises_kept: int = 0


class MachineFigures(Value):
    """The `loads` began in the period. Their mean `fill` and the `use` of open hours are shares."""

    busy_hours: float
    loads: int
    fill: float | None
    use: float | None


class Waiting(Value):
    """Of the `steps` that began in the period."""

    steps: int
    mean_hours: float
    longest_hours: float


class Durations(Value):
    """The means of the `loads` that finished in the period."""

    loads: int
    planned_hours: float
    actual_hours: float


class Figures(Deliveries):
    days: dict[date, Deliveries] = Field(description="Those on which an order was done.")
    machines: dict[str, MachineFigures]
    waiting: dict[str, Waiting] = Field(description="By work centre.")
    recipes: dict[str, Durations] = Field(description="A step without one counts by its name.")


def figures(state: State, since: datetime | None, until: datetime | None) -> Figures:
    """Both ends count. By default the period is all of the past."""
    since = since or EARLIEST
    until = until or max(filter(None, (clock_time(state.zone), state.last_report())))
    period, days = {"since": unix(since), "until": unix(until)}, _days(state, since, until)
    return Figures(
        **sum(days.values(), Counter()),
        days={day: Deliveries(**days[day]) for day in sorted(days)},
        machines=_machines(state, since, until),
        waiting=_waiting(state, period),
        recipes={
            name: Durations(loads=loads, planned_hours=planned / _HOUR, actual_hours=actual / _HOUR)
            for name, loads, planned, actual in state.database.execute(_RECIPES, period)
        },
    )


def _days(state: State, since: datetime, until: datetime) -> dict[date, Counter[str]]:
    days, zone = defaultdict[date, Counter[str]](Counter), state.zone
    for end, on_time, is_kept in state.database.execute(_ORDERS, [*map(sortable, (since, until))]):
        day = days[datetime.fromisoformat(end).astimezone(zone).date()]
        day["orders_done"] += 1
        day["on_time"] += on_time
        day["promises"] += is_kept is not None
        day["promises_kept"] += bool(is_kept)
    return days


def _machines(state: State, since: datetime, until: datetime) -> dict[str, MachineFigures]:
    """Hours before the shop's first report are not counted as idle."""
    database, (first, last) = state.database, (int(own.timestamp()) for own in (since, until))
    period, paused = {"since": first, "until": last}, Counter[str]()
    for name, pauses in database.execute(_PAUSES, period):
        paused[name] += sum(max(0, min(b, last) - max(a, first)) for a, b in json.loads(pauses))
    (began,) = database.execute("SELECT coalesce(min(start), ?) FROM runs", [last]).fetchone()
    since = min(max(since, datetime.fromtimestamp(began, UTC)), until)

    @cache
    def open_seconds(available: Hours | None, closed: Hours) -> float:
        gaps = closed_minutes(state, available, closed, (since, until))
        return (until - since).total_seconds() - 60 * sum(end - start for start, end in gaps)

    rows = dict.fromkeys(state.shop.machines, (0, 0, None))
    rows |= {name: tuple(row) for name, *row in database.execute(_MACHINES, period)}
    found = {}
    for name, (seconds, loads, fill) in rows.items():
        busy, use = max(0, seconds - paused[name]), None
        if name in state.shop.machines and not state.shop.is_unlimited(name):
            hours = state.rules.calendars.get(name, {})
            seconds_open = open_seconds(hours.get("available"), hours.get("closed", ()))
            use = busy / seconds_open if seconds_open >= 60 else None
        found[name] = MachineFigures(busy_hours=busy / _HOUR, loads=loads, fill=fill, use=use)
    return found


def _waiting(state: State, period: dict[str, int | None]) -> dict[str, Waiting]:
    centre_of = {name: centre for centre, names in state.shop.centres.items() for name in names}
    rows = defaultdict[str, list[list[int]]](list, {centre: [] for centre in state.shop.centres})
    for machine, *row in state.database.execute(_WAITS, period):
        rows[centre_of.get(machine, machine)].append(row)
    return {
        centre: Waiting(
            steps=sum(steps),
            mean_hours=sum(seconds) / sum(steps) / _HOUR,
            longest_hours=max(longest) / _HOUR,
        )
        for centre, own in rows.items()
        if own
        for steps, seconds, longest in [zip(*own, strict=True)]
    }
