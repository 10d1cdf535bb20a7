"""What the search over trains must know of each route: its equals, its kind and its stages."""

import numpy as np

from batchwright.forms.bundles import most_in_a_batch
from batchwright.forms.latest_ends import latest_ends
from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.route_times import runs_singly
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Floats, Ints, Mask

_MOST_PASSES = 24  # routes that cross each other never agree on stages
_MOST_SLACK = 30  # typical lengths
_SPANS_LEFT_OUT = 15  # the fault of a required lot that is left out


class Order(Record):
    """By route. Its key operation is the one for which a good load matters most."""

    equals_from: int  # the routes that differ from it in nothing
    equals_to: int
    most: int  # of them that fit a batch at every step
    usual: int  # the units of a lot that has not been cut up
    key: int
    roomiest: int  # of the machines for that operation
    kind: int  # orders of one kind have the same work centre and family there
    way: int  # these have them at every step that can share a batch
    soonest: int  # end, with the plant to itself
    due: int
    midway: int  # between those two
    deadline: int  # its own, or that for a required assembly
    pinned: int
    out_cost: int  # these two are for a unit that is left out
    out_fault: int


class Stage(Record):
    """By operation. Only those with the same `number` go into a batch together."""

    number: int
    shares: int  # whether it can share a batch at all
    takes: int  # whether it takes tools
    gives: int  # whether it gives any back
    due: int  # its latest end that makes nothing late


def work_centres(plant: Plant) -> Ints:
    """By machine: the first of those that can stand in for it, or for one that can."""
    operations, centre = plant.operations, np.arange(len(plant.shop.machines))
    choices = operations["machines_to"] - operations["machines_from"]
    first = plant.eligible[np.repeat(operations["machines_from"], choices)]
    one, other = np.divmod(np.unique(first * len(centre) + plant.eligible), len(centre))
    while (centre[one] != centre[other]).any():
        np.minimum.at(centre, one, centre[other])
        np.minimum.at(centre, other, centre[one])
    return centre


def orders_of(plant: Plant, centre: Ints, span: int) -> Records[Order]:
    """`centre` is by operation, and `span` is a typical length."""
    routes, operations, shop = plant.routes, plant.operations, plant.shop
    orders, fitting = Order.zeros(len(routes)), most_in_a_batch(shop)
    most, first, last = fitting.max(axis=1), routes["first"], operations[routes["last"]]
    is_new = ~_equals_the_one_before(plant)
    edges, group = np.append(np.flatnonzero(is_new), len(routes)), np.cumsum(is_new) - 1
    orders["equals_from"], orders["equals_to"] = edges[group], edges[group + 1]
    orders["most"] = np.maximum(1, np.minimum.reduceat(most, first))
    orders["usual"] = np.minimum(orders["most"], np.diff(edges)[group])

    shares = _shares(plant)
    key = _keys(plant, centre, shares, operations["shortest"] / np.maximum(1, most))
    room = np.where(shop.length[key] < NEVER, shop.machines["capacity"], NONE)
    orders["key"], orders["roomiest"] = key, room.argmax(axis=1)
    kinds, kind = np.unique(centre * len(shop.families) + shop.units["family"], return_inverse=True)
    marks = np.random.default_rng(0).integers(2**40, size=len(kinds))  # their sums seldom agree
    place = np.arange(len(operations)) - first[operations["route"]]
    ways = np.add.reduceat(marks[kind] * shares * (2 + place), first) + marks[kind[key]]
    orders["kind"], orders["way"] = kind[key], np.unique(ways, return_inverse=True)[1]
    orders["soonest"], orders["due"] = last["head"] + last["shortest"], last["due"]
    firm = np.minimum(shop.term("horizon"), last["due"] if shop.term("on_time") else NEVER)
    firm = np.broadcast_to(firm, len(routes))
    orders["deadline"] = latest_ends(plant, firm, plant.required)[routes["last"]]
    slack = np.minimum(orders["due"] - orders["soonest"], _MOST_SLACK * span)
    orders["midway"] = orders["soonest"] + slack // 2
    orders["pinned"] = np.maximum.reduceat(operations["pin"], first) != NONE
    planned = np.add.reduceat(operations["was_on"] != NONE, first, dtype=np.int64)
    orders["out_cost"] = np.where(plant.required, 0, routes["penalty"]) + plant.move_cost * planned
    orders["out_fault"] = plant.required * (1 + _SPANS_LEFT_OUT * span // orders["usual"])
    return orders


def _keys(plant: Plant, centre: Ints, shares: Mask, work: Floats) -> Ints:
    """Of those that can share a batch: one with a minimum load, or else at the busiest centre."""
    shop, operations = plant.shop, plant.operations
    has_least = (shop.length[:, shop.machines["min_load"] > 0] < NEVER).any(axis=1)
    has_least |= shop.families["min_load"][shop.units["family"]] > 0
    busy = np.bincount(centre, work)[centre] / np.bincount(work_centres(plant))[centre]
    order = np.lexsort((-operations["shortest"], -busy, ~has_least, ~shares, operations["route"]))
    return np.take(order, plant.routes["first"])


def _equals_the_one_before(plant: Plant) -> Mask:
    routes, operations, release = plant.routes, plant.operations, plant.shop.units["release"]
    steps = routes["last"] - routes["first"] + 1
    before = np.maximum(0, np.arange(len(operations)) - steps[operations["route"]])
    is_equal = (release == release[before]) & (operations["route"] > 0)
    is_equal &= (operations["pin"] == NONE) & (operations["pin"][before] == NONE)
    old_place = ("was_on", "was_from", "was_to") if plant.move_cost else ()
    for name in ("step", "latest", "follows", *old_place):
        is_equal &= operations[name] == operations[name][before]
    is_equal_route: Mask = np.logical_and.reduceat(is_equal, routes["first"])
    is_equal_route[1:] &= routes["penalty"][1:] == routes["penalty"][:-1]
    return is_equal_route


def stages_of(plant: Plant, centre: Ints) -> Records[Stage]:
    stages, taker, giver = Stage.zeros(len(centre)), plant.holds["taker"], plant.holds["giver"]
    stages["number"], stages["shares"] = _numbers(plant, centre), _shares(plant)
    stages["takes"][taker[taker != NONE]] = stages["gives"][giver[giver != NONE]] = True
    due = plant.operations["due"][plant.routes["last"]]
    stages["due"] = latest_ends(plant, due, np.ones(len(due), bool))
    return stages


def _shares(plant: Plant) -> Mask:
    return np.asarray(((plant.shop.length < NEVER) & ~runs_singly(plant.shop)).any(axis=1))


def _numbers(plant: Plant, centre: Ints) -> Ints:
    """They rise along each route.

    The first visits of all routes to a work centre have the same stage where that can be, and so
    have their second visits, and the operations of a pin.
    """
    route, pin = plant.operations["route"], plant.operations["pin"]
    order = np.lexsort((centre, route))
    place = (route * len(plant.shop.machines) + centre)[order]
    visit = np.empty_like(order)
    visit[order] = np.arange(len(order)) - np.searchsorted(place, place)
    stop = visit * len(plant.shop.machines) + centre
    stage = np.arange(len(route)) - plant.routes["first"][route]
    stage = _aligned(plant, stage, np.arange(len(route)), stop, _MOST_PASSES)
    pinned = np.flatnonzero(pin != NONE)
    return _aligned(plant, stage, pinned, pin[pinned], len(plant.pins) + 1)


def _aligned(plant: Plant, stage: Ints, members: Ints, group: Ints, passes: int) -> Ints:
    """Each member takes the latest stage in its group, and the rest of its route moves up."""
    for _ in range(passes):
        latest = np.zeros(group.max(initial=0) + 1, np.int64)
        np.maximum.at(latest, group, stage[members])
        if (stage[members] == latest[group]).all():
            break
        stage[members] = latest[group]
        offset = plant.operations["route"] * (latest.max() + stage.max() + 1)
        offset -= np.arange(len(stage))
        stage = np.maximum.accumulate(stage + offset) - offset
    return stage
