"""Bounds for a works: each route alone in open hours, and the work of people and of machines.

What a pool can give bounds the makespan, and how much of what is overdue can have been finished.
"""

import math

import numpy as np

from batchwright.bounds.plants.pools import SAFELY, Pool, given_by, pools_of, tails_of, time_to_give
from batchwright.bounds.shares import room_shares, running_shares
from batchwright.forms.plant import Plant, works_of
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Ints, Mask

_MOST_HEADS = 12  # from which a pool's work is counted
_CELLS = 120  # of time, for the lateness
_MOST_FOR_LATENESS = 20_000  # operations


def works_bound(plant: Plant) -> int:
    shop, routes, works = plant.shop, plant.routes, works_of(plant)
    last, end = shop.units[routes["last"]], works.tasks["soonest_end"]
    late = np.maximum(0.0, end[routes["last"]] - last["due"])
    shares = room_shares(shop)
    running = np.add.reduceat(running_shares(shop, shares).min(axis=1), routes["first"])
    alone = running + last["late_fee"] * (late > 0) + last["late_cost"] * late
    cost = float(np.minimum(alone, routes["penalty"]).sum())
    required = plant.required[plant.operations["route"]]
    pools = [pool._replace(work=pool.work * required) for pool in pools_of(plant, shares)]
    makespan = int(end[required].max(initial=shop.term("least_makespan")))
    tail, final = tails_of(plant, plant.required)
    if shop.term("time_cost"):
        makespan = max([makespan, *(_least_end(plant, pool, tail) for pool in pools)])
    if len(end) <= _MOST_FOR_LATENESS and last["late_cost"][plant.required].any():
        cost += max((_queueing(plant, pool, final) for pool in pools), default=0)
    return min(NEVER, math.ceil(cost * SAFELY) + shop.term("time_cost") * makespan)


def _least_end(plant: Plant, pool: Pool, tail: Ints) -> int:
    """The work that cannot begin before some time, and that so much must follow."""
    head, end = plant.operations["head"], 0
    own = np.flatnonzero(pool.work > 0)
    own, heads = own[np.argsort(-tail[own])], np.unique(head[own])
    for since in heads[:: 1 + len(heads) // _MOST_HEADS].tolist():
        later = own[head[own] >= since]
        ends = time_to_give(plant, pool, since, np.cumsum(pool.work[later])) + tail[later]
        end = max(end, int(min(NEVER, ends.max())))
    return end


def _queueing(plant: Plant, pool: Pool, final: Ints) -> float:
    """The lateness of required routes beyond what each has alone.

    In each cell of time, those that could have ended and are overdue share what the pool has given,
    the dearest for its work first. The others are late throughout that cell.
    """
    routes, end = plant.routes, works_of(plant).tasks["soonest_end"]
    work, last = np.bincount(final, pool.work, len(routes)), plant.shop.units[routes["last"]]
    own: Mask = (work > 0) & (last["late_cost"] > 0) & plant.required
    if not own.any():
        return 0.0
    work, price = work[own], last["late_cost"][own].astype(float)
    overdue = np.maximum(last["due"], end[routes["last"]])[own]
    since = int(plant.operations["head"][pool.work > 0].min())
    done = time_to_give(plant, pool, since, work.sum(keepdims=True))[0]
    if done <= overdue.min():
        return 0.0
    times = np.linspace(overdue.min(), done, _CELLS + 1)
    given = given_by(plant, pool, np.maximum(times[1:], since)) - given_by(
        plant, pool, np.array([float(since)])
    )
    order = np.argsort(-price / work)
    wanted = work[order] * (overdue[order] <= times[:-1, None])
    lacking = np.clip(np.cumsum(wanted, axis=1) - given[:, None] / SAFELY, 0, wanted)
    return float(lacking @ (price / work)[order] @ np.diff(times))
