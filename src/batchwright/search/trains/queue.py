"""The order in which lots are dispatched, and which of them must leave together."""

import numpy as np

from batchwright.forms.plant import NONE, Operation, Plant, Timetable, works_of
from batchwright.forms.problem import NEVER
from batchwright.forms.works import LATER
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints, Mask
from batchwright.search.trains.dispatching import Queue
from batchwright.search.trains.state import Plan

_BEGUN, _PINNED = NEVER // 4, NEVER // 2  # ranks that come after any latest start


def queue_of(
    plant: Plant, plan: Plan, accepted: Mask | None, like: Timetable | None, sort: Ints
) -> Queue:
    """By the latest start of the key operation, or by its start in the plan to be `like`.

    Only lots of one `sort` leave together. The plan is cleared, and its lots are cut to suit.
    """
    orders, key = plan.orders, plant.operations[plan.orders["key"]]
    party, favourite = np.full((2, len(orders)), NONE)
    due = plan.stages["due"][orders["key"]]
    time = np.where(due + key["tail"] < NEVER, due - key["shortest"], NEVER)
    accepted = plant.required | (True if accepted is None else accepted)
    if like is not None:
        batch = np.full(len(plant.operations), NONE)
        batch[like.loading.unit] = like.loading.batch
        party = batch[orders["key"]]
        placed = party != NONE
        accepted |= placed
        time[placed], favourite[placed] = (
            like.start[party[placed]],
            like.loading.machine[party[placed]],
        )
    _join_by_pins(plant, party)
    is_free = party == NONE
    precedence = precedence_of(plant, like is None)
    if plant.works:
        _put_parts_first(plant, key, time, precedence)
    time, precedence = _least_in_party(time, party), _least_in_party(precedence, party)
    # Among equals, those of one sort stay together, and the longest go first.
    ties = -orders["soonest"], sort * is_free, -party, key["head"] * is_free
    lots = np.lexsort((*ties, time, precedence))
    plan.clear(party)
    lots = lots[plan.lots["count"][lots] > 0]
    alike = lots[(accepted & is_free)[lots]]
    alike = alike[np.argsort(sort[alike], kind="stable")]
    next_alike, is_same = np.full(len(orders), NONE), np.diff(sort[alike]) == 0
    next_alike[alike[:-1][is_same]] = alike[1:][is_same]
    return Queue(lots, next_alike, party, favourite, accepted)


def precedence_of(plant: Plant, with_pins: bool) -> Ints:
    """Routes with least choice come first: under a max_wait, holding tools, or pinned to a time."""
    operations, holds = plant.operations, plant.holds
    precedence = np.minimum.reduceat(operations["latest"], plant.routes["first"])
    givers = holds["giver"][(holds["taker"] == NONE) & (holds["giver"] != NONE)]
    np.minimum.at(precedence, operations["route"][givers], _BEGUN)
    pinned = operations[(operations["pin"] != NONE) & with_pins]
    route, start = pinned["route"], plant.pins["start"][pinned["pin"]]
    np.minimum.at(precedence, route[start != NONE], _PINNED + start[start != NONE])
    return precedence


def _put_parts_first(plant: Plant, key: Records[Operation], time: Ints, precedence: Ints) -> None:
    """`key` is by route, and `time` is for that operation's start."""
    works, route = works_of(plant), plant.operations["route"]
    first, lead = works.links_from[LATER], 1 + key["shortest"] + key["tail"]
    is_part = np.diff(first)[plant.routes["last"]] > 0
    for part in works.order[is_part[works.order]][::-1].tolist():
        assemblies = route[works.linked(plant.routes["last"][part], LATER)]
        time[part] = min(time[part], time[assemblies].min() - lead[part])
        precedence[part] = min(precedence[part], precedence[assemblies].min())


def _join_by_pins(plant: Plant, party: Ints) -> None:
    pinned = plant.operations[plant.operations["pin"] != NONE]
    route = pinned["route"]
    party[route] = len(plant.operations) + route
    while (party[route] != (shared := _least_in_party(party[route], pinned["pin"]))).any():
        np.minimum.at(party, route, shared)


def _least_in_party(values: Ints, party: Ints) -> Ints:
    least = np.full(party.max(initial=0) + 2, NEVER)
    np.minimum.at(least, party, values)
    return np.where(party == NONE, values, least[party])
