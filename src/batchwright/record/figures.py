"""What the shop has done in a period."""

from datetime import datetime, timedelta
from statistics import fmean

from batchwright.record.state.entities import Value
from batchwright.record.state.loads import Load
from batchwright.record.state.state import State, sortable
from batchwright.record.times import EARLIEST, HOUR, clock_time


class MachineFigures(Value):
    """The `loads` are those that began in the period, and the `fill` is their mean, from 0 to 1."""

    busy_hours: float
    loads: int
    fill: float | None


class Figures(Value):
    orders_done: int
    on_time: int
    machines: dict[str, MachineFigures]


def figures(state: State, since: datetime | None, until: datetime | None) -> Figures:
    """Both ends count. By default the period is all of the past."""
    since = since or EARLIEST
    until = until or max(filter(None, (clock_time(state.zone), state.last_report())))
    query = 'SELECT count(*), total(on_time) FROM order_states WHERE "end" BETWEEN ? AND ?'
    done, on_time = state.database.execute(query, [sortable(since), sortable(until)]).fetchone()
    loads: dict[str, list[Load]] = {name: [] for name in state.shop.machines}
    period = sortable(since), sortable(until)
    for load in state.find(Load, "busy_until >= ? AND start <= ?", period, lambda _: False):
        loads.setdefault(load.machine, []).append(load)
    machines = {name: _of_machine(own, since, until) for name, own in loads.items()}
    return Figures(orders_done=done, on_time=int(on_time), machines=machines)


def _of_machine(loads: list[Load], since: datetime, until: datetime) -> MachineFigures:
    ends = (until if load.state == "running" else min(until, load.end) for load in loads)
    spans = (end - max(since, load.start) for load, end in zip(loads, ends, strict=True))
    begun = [load for load in loads if load.start >= since]
    fills = [load.fill for load in begun if load.fill is not None]
    hours = max(0, sum(spans, timedelta()) / HOUR)
    return MachineFigures(busy_hours=hours, loads=len(begun), fill=fmean(fills) if fills else None)
