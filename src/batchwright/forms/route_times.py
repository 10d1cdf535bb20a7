"""How soon each step of a route can run with the plant to itself."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.calendars import earliest_start
from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop, deadline
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints, Mask

_MOST_DELAYS = 2_000  # for the sake of max_wait, in one route


class LoneTimes(NamedTuple):
    """No plan starts or ends a step sooner."""

    start: Ints
    end: Ints
    stuck: Ints  # by route: the step that it cannot get through, or NONE
    waited: Ints  # by route: the last step whose max_wait held up those before it, or 0


def lone_times(shop: Shop, first: Ints, min_wait: Ints, max_wait: Ints) -> LoneTimes:
    """The shop's units from `first[route]` to `first[route + 1]` are the steps of a route."""
    start, end = np.zeros((2, len(min_wait)), np.int64)
    times = LoneTimes(start, end, np.full(len(first) - 1, NONE), np.zeros(len(first) - 1, np.int64))
    longest = np.where(shop.length < NEVER, shop.length, 0).max(axis=0, initial=0)
    first, min_wait, max_wait = (np.array(a, np.int64) for a in (first, min_wait, max_wait))
    _time_routes(shop, first, min_wait, max_wait, np.where(runs_singly(shop), 0, longest), times)
    return times


def runs_singly(shop: Shop) -> Mask:
    """By machine: whether it is an ordinary one, with room for one unit."""
    singly: Mask = (shop.limits[:, (shop.uses >= 1).all(axis=0)] == 1).any(axis=1)
    return singly


def note_lone_times(plant: Plant) -> LoneTimes:
    """Fills in each operation's `shortest`, `head`, `tail` and `due`."""
    operations, shop, routes = plant.operations, plant.shop, plant.routes
    first = np.append(routes["first"], len(operations))
    times = lone_times(shop, first, operations["min_wait"], operations["max_wait"])
    operations["head"] = times.start
    shortest = shop.length.min(axis=1)
    operations["shortest"] = np.where(shortest < NEVER, shortest, 0)
    work = np.cumsum(operations["shortest"] + operations["min_wait"])
    last = routes["last"][operations["route"]]
    operations["tail"], operations["due"] = work[last] - work, shop.units["due"][last]
    return times


@kernel
def _time_routes(
    whole: Shop, first: Ints, min_wait: Ints, max_wait: Ints, longest: Ints, times: LoneTimes
) -> None:
    """Where a step cannot follow soon enough, the one before it must end later."""
    shop, settled, period = by_reference(whole), 0, 0
    for machine in shop.machines:
        settled, period = max(settled, machine.settled, machine.free), max(period, machine.period)
    for route in range(len(first) - 1):
        step, last, delays = first[route], first[route + 1] - 1, 0
        # Once the hours repeat, what no start within one period allows, none does.
        give_up = period + max(settled, shop.units[step].release)
        while step <= last:
            follows = step > first[route]
            ready = times.end[step - 1] + min_wait[step] if follows else 0
            ready = max(ready, times.start[step], shop.units[step].release)
            times.start[step], times.end[step] = _soonest(
                shop, step, ready, times.end[step], longest
            )
            if times.end[step] >= NEVER or (
                delays and not follows and times.start[step] > give_up + period
            ):
                times.stuck[route], times.end[last] = step, NEVER
                break
            needed = times.start[step] - max_wait[step]
            if follows and needed > times.end[step - 1] and delays < _MOST_DELAYS:
                times.end[step - 1], times.waited[route] = needed, step
                step, delays = step - 1, delays + 1
            else:
                step += 1
        if times.stuck[route] != NONE and times.waited[route]:
            times.stuck[route] = times.waited[route]
        elif times.stuck[route] == NONE and times.end[last] > deadline(shop, shop.units[last].due):
            times.stuck[route] = last


@subkernel
def _soonest(shop: Shop, step: int, ready: int, least_end: int, longest: Ints) -> tuple[int, int]:
    """The first start and the first end. In company, a batch may be longer than the step."""
    first_start = first_end = NEVER
    for machine in range(len(shop.machines)):
        length = shop.length[step, machine]
        if length < NEVER:
            begin = max(
                ready, shop.machines[machine].free, least_end - max(length, longest[machine])
            )
            start = earliest_start(shop, machine, begin, int64(0), length)
            first_start, first_end = min(first_start, start), min(first_end, start + length)
    return first_start, max(first_end, least_end)
