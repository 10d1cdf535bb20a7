"""A shop, or one of lots, as a plant whose routes have one step, so that trains can plan it."""

import numpy as np

from batchwright.forms.lots import merged
from batchwright.forms.plant import NONE, Hold, Operation, Pin, Plant, Route, Tool
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.route_times import note_lone_times
from batchwright.forms.shop import Changeover, Shop
from batchwright.model.exact import Ints
from batchwright.scaling.plant import list_machines

_OF_AN_ORDER = ("size", "release", "due", "late_cost", "late_fee", "penalty", "family", "longest")


def orders_in(shop: Shop) -> Ints:
    """By line: a number that it shares with the equal lines beside it."""
    rules = [shop.units[name] for name in _OF_AN_ORDER]
    rows = np.column_stack([*rules, shop.length, shop.uses])
    return np.cumsum(np.append(False, (rows[1:] != rows[:-1]).any(axis=1)))


def as_plant(lots: Shop) -> Plant:
    lot = np.repeat(np.arange(len(lots.units)), lots.units["quantity"])
    shop, routes, operations = lots.only(lot), Route.zeros(len(lot)), Operation.zeros(len(lot))
    shop.units["quantity"] = 1
    routes["first"] = routes["last"] = operations["route"] = np.arange(len(lot))
    routes["job"], operations["step"] = lot, orders_in(lots)[lot]
    routes["penalty"] = shop.units["penalty"]
    operations["max_wait"] = operations["latest"] = NEVER
    operations["pin"] = operations["was_on"] = NONE
    nothing, one_table = np.zeros(0, np.int64), np.zeros(len(shop.machines), np.int64)
    tables = list_machines(shop, operations), Changeover.of([shop.changeovers]), one_table
    no_tools = Tool.zeros(0), Hold.zeros(0), nothing
    plant = Plant(shop, routes, operations, nothing, *tables, *no_tools, Pin.zeros(0), 0)
    note_lone_times(plant)
    return plant


def in_shop(plant: Plant, loading: Loading) -> Loading:
    return merged(loading._replace(unit=plant.routes["job"][loading.unit]))
