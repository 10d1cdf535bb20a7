"""Bounds for a works: each route alone in open hours, and the work of people and of machines.

A pool is a set of skills or of machines. By any time it has given no more than its hours so far.
That bounds the makespan, and how much of what is overdue can have been finished.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.bounds.plants.closed_form import machine_sets
from batchwright.bounds.shares import room_shares, running_shares
from batchwright.forms.plant import Plant, works_of
from batchwright.forms.problem import NEVER
from batchwright.forms.skill_sets import skill_sets, spare_by_edge
from batchwright.forms.works import LATER
from batchwright.forms.works_times import in_order
from batchwright.model.exact import Floats, Ints, Mask

_MOST_SKILL_SETS = 40
_MOST_HEADS = 12  # from which a pool's work is counted
_CELLS = 120  # of time, for the lateness
_MOST_FOR_LATENESS = 20_000  # operations
_SAFELY = 1 - 1e-9


class Pool(NamedTuple):
    work: Floats  # by operation: the least that it takes of the pool
    rate: Ints  # by edge of the timeline: what the pool gives in a time step


def works_bound(plant: Plant) -> int:
    shop, routes, works = plant.shop, plant.routes, works_of(plant)
    last, end = shop.units[routes["last"]], works.tasks["soonest_end"]
    late = np.maximum(0.0, end[routes["last"]] - last["due"])
    shares = room_shares(shop)
    running = np.add.reduceat(running_shares(shop, shares).min(axis=1), routes["first"])
    alone = running + last["late_fee"] * (late > 0) + last["late_cost"] * late
    cost = float(np.minimum(alone, routes["penalty"]).sum())
    required = plant.required[plant.operations["route"]]
    pools = [pool._replace(work=pool.work * required) for pool in _pools(plant, shares)]
    makespan = int(end[required].max(initial=shop.term("least_makespan")))
    tail, final = _tails(plant)
    if shop.term("time_cost"):
        makespan = max([makespan, *(_least_end(plant, pool, tail) for pool in pools)])
    if len(end) <= _MOST_FOR_LATENESS and last["late_cost"][plant.required].any():
        cost += max((_queueing(plant, pool, final) for pool in pools), default=0)
    return min(NEVER, math.ceil(cost * _SAFELY) + shop.term("time_cost") * makespan)


def _pools(plant: Plant, shares: Floats) -> Iterator[Pool]:
    works, shop = works_of(plant), plant.shop
    possible = shop.length < NEVER
    for machines in machine_sets(possible):
        if not works.stations["unlimited"][machines].any():
            work = np.where(possible, shares * shop.length, np.inf).min(axis=1)
            inside = ~possible[:, ~machines].any(axis=1)
            yield Pool(
                np.where(inside, work, 0), works.is_open[:, machines].sum(axis=1)[works.shift_at]
            )
    by_skill = _work_by_skill(plant, shares)
    for skills in skill_sets(works, _MOST_SKILL_SETS)[0]:
        work = np.minimum.reduceat(
            by_skill[:, skills].sum(axis=1), plant.operations["machines_from"]
        )
        yield Pool(work, spare_by_edge(works, skills))


def _work_by_skill(plant: Plant, shares: Floats) -> Floats:
    """[eligible, skill]: the operation's share of its largest need, in a batch as short as it is."""
    works, operations, machine = works_of(plant), plant.operations, plant.eligible
    operation = np.repeat(
        np.arange(len(operations)), operations["machines_to"] - operations["machines_from"]
    )
    length, work = plant.shop.length[operation, machine], np.zeros((len(machine), len(works.able)))
    for holder in (works.stations[machine], works.tasks[operation]):
        count = holder["needs_to"] - holder["needs_from"]
        for turn in range(int(count.max(initial=0))):
            rows = np.flatnonzero(count > turn)
            need = works.needs[holder["needs_from"][rows] + turn]
            own = need["amount"] * np.minimum(need["time"], length[rows]).astype(float)
            work[rows, need["skill"]] = np.maximum(work[rows, need["skill"]], own)
    return work * shares[operation, machine, None]


def _tails(plant: Plant) -> tuple[Ints, Ints]:
    """By operation: the least time that must follow it, and the route that its lateness counts for.

    That is the first one with a price of lateness, among its own and the required ones that wait.
    """
    works, route = works_of(plant), plant.operations["route"]
    shortest, required = plant.operations["shortest"].tolist(), plant.required[route].tolist()
    is_priced = (plant.shop.units["late_cost"][plant.routes["last"]] > 0)[route].tolist()
    links, first = works.links.tolist(), works.links_from[LATER].tolist()
    tail, final = [0] * len(route), route.tolist()
    for at in in_order(plant, works)[::-1].tolist():
        for other, wait in links[first[at] : first[at + 1]]:
            if required[other]:
                tail[at] = max(tail[at], wait + shortest[other] + tail[other])
                final[at] = final[at] if is_priced[at] else final[other]
    return np.array(tail, np.int64), np.array(final, np.int64)


def _given_by(plant: Plant, pool: Pool, times: Floats) -> Floats:
    """Beyond the timeline's end, the pool is taken to give its most."""
    works = works_of(plant)
    rate = np.where(works.edges < works.known_until, pool.rate, pool.rate.max())
    before = np.append(0.0, np.cumsum(rate[:-1] * np.diff(works.edges).astype(float)))
    edge = np.searchsorted(works.edges, times, "right") - 1
    given: Floats = before[edge] + rate[edge] * (times - works.edges[edge])
    return given


def _time_to_give(plant: Plant, pool: Pool, since: int, amounts: Floats) -> Floats:
    """When it has first given so much after `since`."""
    works, edges = works_of(plant), works_of(plant).edges.astype(float)
    rate = np.where(works.edges < works.known_until, pool.rate, pool.rate.max())
    before = _given_by(plant, pool, edges)
    wanted = (_given_by(plant, pool, np.array([float(since)]))[0] + amounts) * _SAFELY
    edge = np.maximum(0, np.searchsorted(before, wanted) - 1)
    times: Floats = edges[edge] + (wanted - before[edge]) / np.maximum(rate[edge], 1)
    return np.ceil(times)


def _least_end(plant: Plant, pool: Pool, tail: Ints) -> int:
    """The work that cannot begin before some time, and that so much must follow."""
    head, end = plant.operations["head"], 0
    own = np.flatnonzero(pool.work > 0)
    own, heads = own[np.argsort(-tail[own])], np.unique(head[own])
    for since in heads[:: 1 + len(heads) // _MOST_HEADS].tolist():
        later = own[head[own] >= since]
        ends = _time_to_give(plant, pool, since, np.cumsum(pool.work[later])) + tail[later]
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
    done = _time_to_give(plant, pool, since, work.sum(keepdims=True))[0]
    if done <= overdue.min():
        return 0.0
    times = np.linspace(overdue.min(), done, _CELLS + 1)
    given = _given_by(plant, pool, np.maximum(times[1:], since)) - _given_by(
        plant, pool, np.array([float(since)])
    )
    order = np.argsort(-price / work)
    wanted = work[order] * (overdue[order] <= times[:-1, None])
    lacking = np.clip(np.cumsum(wanted, axis=1) - given[:, None] / _SAFELY, 0, wanted)
    return float(lacking @ (price / work)[order] @ np.diff(times))
