"""The tables that follow from the state, and make it quick to search and to sum up."""

import json
from datetime import datetime

from batchwright.record.state.loads import Load
from batchwright.record.state.orders import Order, end_of
from batchwright.record.state.state import State, sortable
from batchwright.record.times import SECOND


def unix(moment: datetime | None) -> int | None:
    return int(moment.timestamp()) if moment else None


def update_lookups(after: State) -> None:
    """For all that one event has changed."""
    database = after.database
    for key in after.changed_orders():
        database.execute("DELETE FROM order_states WHERE id = ?", [key])
        if order := after.get(Order, key):
            _add_order(after, order)
    for load in after.changed(Load):
        rows = {(entry.order, load.id) for entry in load.jobs}
        if load.state == "dropped":
            database.executemany("DELETE FROM contents WHERE order_id = ? AND load = ?", rows)
        else:
            database.executemany("INSERT OR IGNORE INTO contents VALUES (?, ?)", rows)
    for table in ("runs", "passes"):
        keys = [(key,) for key in after.changes[Load]]
        database.executemany(f"DELETE FROM {table} WHERE load = ?", keys)
    for load in (own for own in after.changed(Load) if own.has_begun):
        _add_run(after, load)


def _add_order(after: State, order: Order) -> None:
    state, end = after.state_of(order), end_of(after.ways(order))
    on_time = not (end and order.due and end > order.due)
    keeps_promise = end <= order.promised if end and order.promised else None
    row = order.id, state, sortable(end) if end and state == "done" else None, on_time
    after.database.execute("INSERT INTO order_states VALUES (?, ?, ?, ?, ?)", (*row, keeps_promise))


def _add_run(after: State, load: Load) -> None:
    start, end = unix(load.start), None if load.state == "running" else unix(load.end)
    pauses = json.dumps([list(map(unix, own)) for own in load.pauses]) if load.pauses else None
    is_measured = load.state == "done" and load.witness != "as_planned"
    run = (
        *(load.id, load.machine, start, end, pauses, load.fill),
        load.family or load.jobs[0].step,
        load.planned_seconds,
        load.running_time // SECOND if is_measured and load.planned_seconds is not None else None,
    )
    after.database.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", run)
    for entry in load.jobs:
        if (way := after.way(entry.id)) and (at := way.work.position(entry.step)) is not None:
            release, is_whole = None if at else unix(way.work.release), entry.quantity >= way.units
            row = entry.id, start, load.id, load.machine, end, at, release, is_whole
            after.database.execute("REPLACE INTO passes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
