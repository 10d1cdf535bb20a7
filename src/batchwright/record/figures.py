"""What the shop has done in a period."""

from datetime import datetime

from batchwright.record.state.entities import Value
from batchwright.record.state.state import State, sortable
from batchwright.record.times import EARLIEST, clock_time

_ORDERS = 'SELECT count(*), total(on_time) FROM order_states WHERE "end" BETWEEN :since AND :until'
_BY_MACHINE = """
    SELECT machine,
        sum(strftime('%s', min(busy_until, :until)) - strftime('%s', max(start, :since))),
        sum(start >= :since),
        avg(CASE WHEN start >= :since THEN fill END)
    FROM loads WHERE busy_until >= :since AND start <= :until GROUP BY machine
"""


_PAUSED = """
    SELECT machine, sum(max(0,
        strftime('%s', min(json_extract(value, '$[1]'), :until))
        - strftime('%s', max(json_extract(value, '$[0]'), :since))
    ))
    FROM loads, json_each(entity, '$.pauses')
    WHERE busy_until >= :since AND start <= :until GROUP BY machine
"""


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
    period = {"since": sortable(since), "until": sortable(until)}
    done, on_time = state.database.execute(_ORDERS, period).fetchone()
    none = MachineFigures(busy_hours=0, loads=0, fill=None)
    paused = dict(state.database.execute(_PAUSED, period))
    rows = state.database.execute(_BY_MACHINE, period)
    machines = dict.fromkeys(state.shop.machines, none) | {
        name: MachineFigures(
            busy_hours=max(0, seconds - paused.get(name, 0)) / 3_600, loads=loads, fill=fill
        )
        for name, seconds, loads, fill in rows
    }
    return Figures(orders_done=done, on_time=int(on_time), machines=machines)
