"""Each work centre alone is a shop. Their bounds add up, once the routes' prices are shared out.

An operation's release is the soonest that it can arrive, and its due date is earlier by what must
follow. A route's lateness counts in one centre, and its penalty is split among its operations.
"""

from collections.abc import Iterator

import numpy as np

from batchwright.bounds.closed_form import shop_bound
from batchwright.bounds.paths.bounding import PathBound
from batchwright.bounds.plants.closed_form import least_time_cost, room_shares, running_shares
from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import Plant
from batchwright.core.problem import NEVER, Loading
from batchwright.core.shop import Changeover, Shop
from batchwright.model.exact import Ints

_MOST_OPERATIONS_ON_PATHS = 5_000
_STEPS_A_TURN = 20


class _Centre:
    def __init__(self, plant: Plant, whole: Shop, machines: Ints) -> None:
        self.machines = machines
        self.operations = np.flatnonzero((whole.length[:, machines] < NEVER).any(axis=1))
        tables, shop = plant.changeovers[plant.table_of[machines]], whole.only(self.operations)
        changeovers = Changeover.zeros(tables.shape[1:])
        for name in ("time", "cost"):
            changeovers[name] = tables[name].min(axis=0)
        self.shop = shop._replace(
            length=np.ascontiguousarray(shop.length[:, machines]),
            changeovers=changeovers,
            **{
                name: getattr(shop, name)[machines]
                for name in ("machines", "limits", "calendars", "open_from")
            },
        )
        self.incumbent = Incumbent(self.shop)
        self.incumbent.prove(shop_bound(self.shop))

    def adopt(self, loading: Loading) -> None:
        """Its part of a plan, as a target for the prices."""
        own = np.isin(loading.unit, self.operations)
        unit = np.searchsorted(self.operations, loading.unit[own])
        machine = np.searchsorted(self.machines, loading.machine)
        self.incumbent.offer(
            Loading.of_pieces(unit, loading.batch[own], loading.amount[own], machine)
        )


def bound_by_centres(plant: Plant, incumbent: Incumbent) -> Iterator[None]:
    centre_of = _centres(plant.shop)
    whole = _shared_out(plant, centre_of)
    used = np.unique(centre_of[plant.eligible])
    centres = [_Centre(plant, whole, np.flatnonzero(centre_of == centre)) for centre in used]
    time_cost, paths = least_time_cost(plant), dict[_Centre, PathBound]()
    working = [centre for centre in centres if len(centre.operations) <= _MOST_OPERATIONS_ON_PATHS]
    while True:
        incumbent.prove(time_cost + sum(centre.incumbent.bound for centre in centres))
        for centre in working if incumbent.loading is not None else ():
            centre.adopt(incumbent.loading)  # type: ignore[arg-type]
        working = [c for c in working if c.incumbent.planned and not c.incumbent.closed]
        if not working:
            return
        for centre in list(working):
            if centre not in paths:
                paths[centre] = PathBound(centre.shop, centre.incumbent, centre.incumbent.loading)
            for _ in paths[centre].run(_STEPS_A_TURN):
                incumbent.prove(time_cost + sum(each.incumbent.bound for each in centres))
                yield
            if paths[centre].settled:
                working.remove(centre)


def _centres(shop: Shop) -> Ints:
    """By machine. Two belong together if some operation may use either."""
    centre = np.arange(len(shop.machines))
    for machines in np.unique(shop.length < NEVER, axis=0):
        centre[np.isin(centre, centre[machines])] = centre[machines].min(initial=len(centre))
    return centre


def _shared_out(plant: Plant, centre_of: Ints) -> Shop:
    """Lateness goes to the centre that is dearest to run, and of those to the busiest."""
    shop, operations, routes = plant.shop.without("time_cost"), plant.operations, plant.routes
    units, route, shares = shop.units, operations["route"], room_shares(shop)
    running = running_shares(shop, shares).min(axis=1)
    centre = centre_of[plant.eligible[operations["machines_from"]]]
    work = np.where(shop.length < NEVER, shares * shop.length, np.inf).min(axis=1)
    load = np.bincount(centre, work)[centre] / np.bincount(centre_of)[centre]
    chosen = np.lexsort((load, np.bincount(centre, running)[centre], route))[routes["last"]]
    for name in ("late_cost", "late_fee"):
        units[name] = 0
        units[name][chosen] = plant.shop.units[name][routes["last"]]
    units["release"] = operations["head"]
    units["due"] = np.where(
        operations["due"] < NEVER, operations["due"] - operations["tail"], NEVER
    )
    optional, whole = ~plant.required, np.add.reduceat(running, routes["first"])
    part = (
        np.where(optional, routes["penalty"], 0)[route] * running / np.maximum(whole[route], 1e-9)
    )
    part = np.floor(part * (1 - 1e-9)).astype(np.int64)
    part[chosen] += routes["penalty"] - np.add.reduceat(part, routes["first"])
    units["penalty"] = np.where(optional[route], part, NEVER)
    return shop
