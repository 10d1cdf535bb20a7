"""A made-up shop on a record, worked through its commands."""

import json
import tomllib
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

import pytest
from pydantic import TypeAdapter

from batchwright.record import views
from batchwright.record.errors import RefusalError
from batchwright.record.events import Report
from batchwright.record.lists import imports
from batchwright.record.lists.shop_changes import change_shop
from batchwright.record.planning import plans, solving
from batchwright.record.planning.open_work import open_work
from batchwright.record.previews import Mending
from batchwright.record.solves import SolveRequest, add_solve
from batchwright.record.state.orders import Order
from batchwright.record.state.state import KINDS
from batchwright.record.storage.opening import open_record
from batchwright.record.storage.record import event_in

MONDAY = datetime(2027, 3, 1, 6, tzinfo=UTC)
SHOP = {
    "time_zone": "UTC",
    "time_cost": 1,
    "late_cost": 10,
    "late_cost_per": "order",
    "machines": [
        {"name": "Washer", "capacity": 100},
        {"name": "H1", "group": "Harden", "capacity": 100},
        {"name": "H2", "group": "Harden", "capacity": 60},
        {"name": "Oven", "capacity": 100},
    ],
}
ROUTES = """Part,Op no,Operation,Work centre,Recipe,Duration (min),Max wait (min)
Gear,10,Wash,Washer,,60,
Gear,20,Harden,Harden,Hot,240,
Gear,30,Temper,Oven,Warm,120,60
Pin,10,Harden,Harden,Hotter,180,
Pin,20,Temper,Oven,Warm,120,
"""
ORDERS = "Order,Part,Size,Customer\nA,Gear,50,North\nB,Gear,40,South\nC,Pin,30,West\n"
EXAMPLES = Path(__file__).parents[2] / "examples"
PLANT = {
    "shop": tomllib.loads((EXAMPLES / "plant.toml").read_text("utf-8")),
    "routes": (EXAMPLES / "plant_routes.csv").read_text("utf-8"),
    "orders": (EXAMPLES / "plant_orders.csv").read_text("utf-8"),
}
_REPORTS = TypeAdapter(Report)


def at(hours):
    return f"{MONDAY + timedelta(hours=hours):%Y-%m-%dT%H:%M}"


def names(load):
    return sorted((entry.id, entry.step) for entry in load.jobs)


def refused(code):
    return pytest.raises(RefusalError, check=lambda error: error.code == code)


class Shop:
    def __init__(self, path, shop=SHOP, routes=ROUTES, orders=ORDERS):
        self.record, self._ids = open_record(path), count(1)
        if shop:
            self.describe(shop)
        for kind, text in (("routes", routes), ("orders", orders)):
            if text:
                self.bring(text, kind)

    def describe(self, shop):
        change_shop(self.record, "test", json.dumps(shop).encode())

    def preview(self, text, kind="orders", hours=0, **mending):
        data, now = (
            text.encode() if isinstance(text, str) else text,
            MONDAY + timedelta(hours=hours),
        )
        preview = imports.start_import(self.record, kind, f"{kind}.csv", data, now)
        return (
            imports.mend_import(self.record, preview.id, Mending(**mending)) if mending else preview
        )

    def bring(self, text, kind="orders", hours=0, **mending):
        return imports.apply_import(
            self.record, "test", self.preview(text, kind, hours, **mending).id
        )

    def report(self, kind, **fields):
        with self.record.writing("test") as writer:
            return writer.add(
                _REPORTS.validate_python({"id": f"e{next(self._ids)}", "type": kind} | fields)
            )

    def undo(self, event):
        return self.report("undone", event=event["id"])

    def propose(self, hours=0, seconds=0.1, **request):
        view = add_solve(self.record, SolveRequest(now=at(hours), time_limit=seconds, **request))
        solving.run_solve(self.record, view.id)
        return view.id

    def adopt(self, solve):
        return solving.adopt_solve(self.record, "test", solve)

    def replan(self, hours=0, seconds=0.1, **request):
        return solving.replan(
            self.record, "test", SolveRequest(now=at(hours), time_limit=seconds, **request)
        )

    def run(self, machine, jobs, start, end=None, **finished):
        """Gives the id of the load."""
        members = [{"id": job} if isinstance(job, str) else job for job in jobs]
        [load] = self.report("started", machine=machine, jobs=members, at=at(start))["loads"]
        if end is not None:
            self.report("finished", load=load, at=at(end), **finished)
        return load

    def loads(self, *states):
        with self.record.reading() as state:
            found = views.loads_after(state, states, None, (None, None), "", 10**6)
            return list(map(views.Views(state).load, found))

    def load(self, name, step="", state="planned"):
        [found] = [load for load in self.loads(state) if (name, step) in names(load)]
        return found

    def order(self, name):
        with self.record.reading() as state:
            return views.Views(state).order_in_full(state.need(Order, name))

    def left(self, name):
        return {lot.id: lot.steps_left for lot in self.order(name).lots}

    def open_work(self, hours):
        with self.record.reading() as state:
            return open_work(state, MONDAY + timedelta(hours=hours))

    def events(self):
        with self.record.reading() as state:
            return views.events_after(state, 0, 10**6)

    def plan(self):
        return plans.as_adopted(self.record, "current")


def state_of(record):
    tables = [f"SELECT id, event, entity FROM {kind.table} ORDER BY id" for kind in KINDS]
    tables += ["SELECT * FROM order_states ORDER BY 1", "SELECT * FROM contents ORDER BY 1, 2"]
    with record.reading() as state:
        return [state.database.execute(query).fetchall() for query in tables]


def rebuilt(record, path):
    """From its events alone."""
    with record.reading() as state:
        bodies = state.database.execute("SELECT body FROM events ORDER BY number").fetchall()
    with (copy := open_record(path)).writing() as writer:
        for (body,) in bodies:
            writer.add(event_in(body))
    return copy
