"""From a plant to a task for CP-SAT, and from its answers to timetables."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from batchwright.exact.cpsat.messages import Found, Row, Task, Windows
from batchwright.exact.cpsat.works_tasks import add_works, is_modelled, pools_of, spans_of
from batchwright.forms.plant import NONE, Plant, Timetable
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.route_times import runs_singly
from batchwright.forms.shop import NO_FAMILY, Shop

_LARGEST_COST = 2**50  # bounds come back as floats


def model_size(plant: Plant) -> float:
    """About how many Booleans the model has."""
    shop, horizon = plant.shop, plant.latest_end
    if plant.dearest > _LARGEST_COST or not is_modelled(plant):
        return np.inf
    size, singly = 0.0, runs_singly(shop)
    for number, machine in enumerate(shop.machines):
        families = np.bincount(shop.units["family"][shop.length[:, number] < NEVER]).astype(float)
        changes = plant.changeovers[plant.table_of[number]]
        windows = (shop.calendars["last"] - shop.calendars["first"])[number].sum()
        windows *= (
            horizon / (machine["settled"] + 2 * machine["period"]) if machine["period"] else 1
        )
        if plant.works and plant.works.stations["pauses"][number]:
            windows += np.searchsorted(plant.works.edges, horizon)
        size += families.sum() * (1 + windows) + (families**2).sum() / 2 * (not singly[number])
        size += families.sum() ** 2 * bool(changes["time"].any() or changes["cost"].any())
    return size


def task_of(plant: Plant, below: int, hint: Timetable | None) -> Task:
    """With no limits on the effort."""
    shop, horizon = plant.shop, plant.latest_end
    if time_cost := shop.term("time_cost"):
        horizon = min(horizon, below // time_cost)
    operations, routes, pins = (
        _rows(shop.units, plant.operations),
        _rows(plant.routes),
        _rows(plant.pins),
    )
    for operation, lengths, uses in zip(
        operations, shop.length.tolist(), shop.uses.tolist(), strict=True
    ):
        operation.lengths = {machine: n for machine, n in enumerate(lengths) if n < NEVER}
        operation.uses, operation.deadline = uses, operation.due if shop.term("on_time") else NEVER
    for route in routes:
        route.penalty = route.penalty if route.penalty < NEVER else None
    for number, pin in enumerate(pins):
        pin.steps = Counter(plant.operations["step"][plant.operations["pin"] == number].tolist())
    places = {}
    if hint is not None:
        unit, batch, _, machine, _ = hint.loading
        rows = zip(unit.tolist(), machine[batch].tolist(), hint.start[batch].tolist(), strict=True)
        places = {operation: (on, start) for operation, on, start in rows if start <= horizon}
    machines = [
        _machine(plant, number, operations, horizon) for number in range(len(shop.machines))
    ]
    add_works(plant, operations, machines, horizon)
    return Task(
        routes,
        operations,
        machines,
        _rows(plant.tools),
        _rows(plant.holds),
        pins,
        pools_of(plant, horizon),
        horizon,
        time_cost,
        shop.term("least_makespan"),
        plant.move_cost,
        below,
        places,
        *(np.inf, np.inf, 1, 0),
    )


def _rows(*tables: Any) -> list[Row]:
    """Fields of later tables replace those of earlier ones."""
    rows = [Row() for _ in tables[0]]
    for table in tables:
        for row, values in zip(rows, table.tolist(), strict=True):
            vars(row).update(zip(table.dtype.names, values, strict=True))
    return rows


def _machine(plant: Plant, number: int, operations: list[Row], horizon: int) -> Row:
    shop = plant.shop
    (machine,), families = _rows(shop.machines[number : number + 1]), _rows(shop.families)
    own = {at: operation for at, operation in enumerate(operations) if number in operation.lengths}
    calendars = (_windows(shop, number, kind, horizon) for kind in range(3))
    machine.available, machine.loading, machine.unloading = calendars
    machine.limits = {
        r: limit for r, limit in enumerate(shop.limits[number].tolist()) if limit < NEVER
    }
    machine.loads = [
        (max(machine.min_load, family.min_load), min(machine.capacity, family.max_load))
        for family in families
    ]

    def share(one: Row, other: Row) -> bool:
        length = max(one.lengths[number], other.lengths[number]) - machine.extra_setup
        return bool(
            one.family == other.family
            and one.size + other.size <= machine.loads[one.family][1]
            and length <= min(one.longest, other.longest)
            and all(one.uses[r] + other.uses[r] <= limit for r, limit in machine.limits.items())
        )

    machine.mates = {at: [b for b in own if b > at and share(own[at], own[b])] for at in own}
    present, listed = {operation.family for operation in own.values()}, shop.term("listed")
    table, machine.changes = plant.changeovers[plant.table_of[number]], {}
    for before, after in itertools.product(present | {machine.family} - {NO_FAMILY}, present):
        entry = table[min(before, listed), min(after, listed)].tolist()
        if any(entry) and (before != after or before < listed):
            machine.changes[before, after] = entry
    return machine


def _windows(shop: Shop, machine: int, kind: int, horizon: int) -> Windows:
    first, last, settled, period, _ = shop.calendars[machine, kind].tolist()  # type: ignore[attr-defined]
    if first < 0:
        return None
    windows = set(map(tuple, shop.windows[first:last].tolist()))
    repeating = [(opens, closes) for opens, closes in windows if closes >= settled]
    for shift in range(period, horizon + 1, period) if period else ():
        windows |= {(max(opens, settled) + shift, closes + shift) for opens, closes in repeating}
    return sorted((opens, min(closes, horizon)) for opens, closes in windows if opens <= horizon)


def timetable_of(plant: Plant, found: Found) -> Timetable:
    """Its cost is still to be found."""
    operation = np.array(list(found.places), np.int64)
    machine, start, end, first, pin = np.array([*found.places.values()], np.int64).reshape(-1, 5).T
    keys = np.column_stack([start, end, first, machine])
    batches, batch = np.unique(keys, axis=0, return_inverse=True)
    pins = np.full(len(plant.operations), NONE)
    pins[operation] = pin
    size = plant.shop.units["size"][operation]
    loading = Loading(operation, batch.ravel(), size, batches[:, 3].copy())
    return Timetable(
        loading, batches[:, 0].copy(), pins, spans=spans_of(plant, batches[:, [3, 0, 1]])
    )
