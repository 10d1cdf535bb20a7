"""A pool is a set of skills or of machines. It has never given more than its hours so far."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.bounds.plants.closed_form import machine_sets
from batchwright.forms.plant import Plant, works_of
from batchwright.forms.problem import NEVER
from batchwright.forms.skill_sets import skill_sets, spare_by_edge
from batchwright.forms.works import LATER
from batchwright.forms.works_times import in_order
from batchwright.model.exact import Floats, Ints, Mask

_MOST_SKILL_SETS = 40
SAFELY = 1 - 1e-9


class Pool(NamedTuple):
    work: Floats  # by operation: the least that it takes of the pool
    rate: Ints  # by edge of the timeline: what the pool gives in a time step


def pools_of(plant: Plant, shares: Floats) -> Iterator[Pool]:
    works, shop = works_of(plant), plant.shop
    possible = shop.length < NEVER
    for machines in machine_sets(possible):
        if not works.stations["unlimited"][machines].any():
            work = np.where(possible, shares * shop.length, np.inf).min(axis=1)
            inside = ~possible[:, ~machines].any(axis=1)
            yield Pool(
                np.where(inside, work, 0), works.is_open[machines].sum(axis=0)[works.shift_at]
            )
    by_skill = _work_by_skill(plant, shares)
    for skills in skill_sets(works, _MOST_SKILL_SETS)[0]:
        work = np.minimum.reduceat(
            by_skill[:, skills].sum(axis=1), plant.operations["machines_from"]
        )
        yield Pool(work, spare_by_edge(works, skills))


def _work_by_skill(plant: Plant, shares: Floats) -> Floats:
    """[eligible, skill]: the operation's share of its largest need, in its shortest batch."""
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


def tails_of(plant: Plant, counted: Mask) -> tuple[Ints, Ints]:
    """By operation: the least time that must follow it, and the route that its lateness counts for.

    That is the first one with a price of lateness, among its own and the `counted` that wait.
    """
    works, route = works_of(plant), plant.operations["route"]
    shortest, required = plant.operations["shortest"].tolist(), counted[route].tolist()
    is_priced = (plant.shop.units["late_cost"][plant.routes["last"]] > 0)[route].tolist()
    links, first = works.links.tolist(), works.links_from[LATER].tolist()
    tail, final = [0] * len(route), route.tolist()
    for at in in_order(plant, works)[::-1].tolist():
        for other, wait in links[first[at] : first[at + 1]]:
            if required[other]:
                tail[at] = max(tail[at], wait + shortest[other] + tail[other])
                final[at] = final[at] if is_priced[at] else final[other]
    return np.array(tail, np.int64), np.array(final, np.int64)


def given_by(plant: Plant, pool: Pool, times: Floats) -> Floats:
    """Beyond the timeline's end, the pool is taken to give its most."""
    works = works_of(plant)
    rate = np.where(works.edges < works.known_until, pool.rate, pool.rate.max())
    before = np.append(0.0, np.cumsum(rate[:-1] * np.diff(works.edges).astype(float)))
    edge = np.searchsorted(works.edges, times, "right") - 1
    given: Floats = before[edge] + rate[edge] * (times - works.edges[edge])
    return given


def time_to_give(plant: Plant, pool: Pool, since: int, amounts: Floats) -> Floats:
    """When it has first given so much after `since`."""
    works, edges = works_of(plant), works_of(plant).edges.astype(float)
    rate = np.where(works.edges < works.known_until, pool.rate, pool.rate.max())
    before = given_by(plant, pool, edges)
    wanted = (given_by(plant, pool, np.array([float(since)]))[0] + amounts) * SAFELY
    edge = np.maximum(0, np.searchsorted(before, wanted) - 1)
    times: Floats = edges[edge] + (wanted - before[edge]) / np.maximum(rate[edge], 1)
    return np.ceil(times)
