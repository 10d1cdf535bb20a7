"""Bounds that take one pass: each route alone, and the work that a set of machines must do."""

import math

import numpy as np

from batchwright.bounds.shares import room_shares, running_shares
from batchwright.forms.plant import Plant
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Mask

_MOST_SETS = 60  # of machines


def plant_bound(plant: Plant) -> int:
    shop, routes = plant.shop, plant.routes
    last, units = plant.operations[routes["last"]], shop.units[routes["last"]]
    late = np.maximum(0.0, last["head"] + last["shortest"] - units["due"])
    running = np.add.reduceat(running_shares(shop, room_shares(shop)).min(axis=1), routes["first"])
    alone = running + units["late_fee"] * (late > 0) + units["late_cost"] * late
    cost = float(np.minimum(alone, routes["penalty"]).sum()) * (1 - 1e-12)
    return math.ceil(min(NEVER, cost)) + least_time_cost(plant)


def least_time_cost(plant: Plant) -> int:
    shop = plant.shop
    if not shop.term("time_cost"):
        return 0
    required = plant.required[plant.operations["route"]]
    own, possible = plant.operations[required], shop.length[required] < NEVER
    makespan = int(
        (own["head"] + own["shortest"] + own["tail"]).max(initial=shop.term("least_makespan"))
    )
    work = np.where(possible, (room_shares(shop) * shop.length)[required], np.inf).min(axis=1)
    for machines in machine_sets(possible):
        inside = np.flatnonzero(~possible[:, ~machines].any(axis=1))
        for before, after in (("head", "tail"), ("tail", "head")):
            order = inside[np.argsort(-own[before][inside])]
            busy = np.ceil(np.cumsum(work[order]) / machines.sum() * (1 - 1e-12))
            spans = own[before][order] + busy + np.minimum.accumulate(own[after][order])
            makespan = max(makespan, int(spans.max()))
    return min(NEVER, shop.term("time_cost") * makespan)


def machine_sets(possible: Mask) -> list[Mask]:
    """The commonest rows of [operation, machine], and all machines that any has."""
    packed = np.packbits(possible, axis=1)
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, example, count = np.unique(keys, return_index=True, return_counts=True)
    sets = list(possible[example[np.argsort(-count, kind="stable")[:_MOST_SETS]]])
    return [*sets, np.logical_or.reduce(possible)] if sets else []
