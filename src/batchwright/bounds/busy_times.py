"""A bound on weighted completion time and lateness, from mean busy times (Goemans, 1997).

A unit takes a share of the machines' room for its length: an area. Its mean busy time, the middle
of that area, lies at least half its length before its end. If areas may be poured like a fluid,
the weighted sum of those times is least when the released unit with the most weight for its area
always goes first.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from batchwright.bounds.closed_form import least_makespan, lone_costs
from batchwright.bounds.shares import room_shares, running_shares
from batchwright.bounds.weights import classic_weights
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints, Mask

_ROUNDS = 4  # of leaving out the units that would cost more alone
_SAMPLE = 2_000  # lines, on which the kinds of area are compared
_THRESHOLDS = 12
_ROUNDING = 1e-9  # of the weighted ends; far more than a sum of a million terms can be off


def queuing_units(shop: Shop) -> Mask:
    """Those that must be processed, and pay for each time step that they are late."""
    queuing: Mask = shop.required & (shop.units["late_cost"] > 0) & (shop.units["due"] < NEVER)
    return queuing


class Poured(NamedTuple):
    bound: int
    prices: Floats  # by line: the lateness that it causes, its own and that of others; or 0


def pour(shop: Shop) -> Poured:
    """Units that are left out of the queue cost what they would with the shop to themselves."""
    units, ends, shares = shop.units, earliest_ends(shop), room_shares(shop)
    release = np.where(ends < NEVER, ends - shop.length, NEVER).min(axis=1)
    area, half = _areas(shop, shares), shop.length.min(axis=1) / 2
    weight = units["late_cost"] * units["quantity"].astype(np.float64)
    alone = np.minimum(lone_costs(shop, ends), units["penalty"]) * units["quantity"]
    running = running_shares(shop, shares).min(axis=1) * units["quantity"]
    time = shop.term("time_cost") * least_makespan(shop, ends)
    queue, best = np.flatnonzero(queuing_units(shop)), Poured(0, np.zeros(len(units)))
    for _ in range(_ROUNDS):
        middle = _mean_busy_times(release[queue], area[queue], weight[queue])
        late = weight[queue] * ((middle + half[queue]) * (1 - _ROUNDING) - units["due"][queue])
        cost = (late + running[queue]).sum() + np.delete(alone, queue).sum() + time
        caused = late + area[queue] * _weight_waiting(release[queue], middle, weight[queue])
        if (bound := math.ceil(min(NEVER, cost * (1 - 1e-12)))) > best.bound:
            best = Poured(bound, np.bincount(queue, caused, len(units)).astype(float))
        if (stays := caused + running[queue] > alone[queue]).all():
            break
        queue = queue[stays]
    return best


def _areas(shop: Shop, shares: Floats) -> Floats:
    """By line, in time steps of all machines together: the kind that gives the longest queue.

    By size, a larger machine counts for more. Weights for the sizes count room that cannot be used.
    """
    units, possible = shop.units, shop.length < NEVER
    room = possible.sum(axis=0) / np.maximum(shares.sum(axis=0), 1e-9)  # in mean units
    best: Floats = np.where(possible, room * shares * shop.length, np.inf).min(axis=1)
    best *= units["quantity"] / room.sum()
    work = shop.length.min(axis=1) * (units["quantity"] / len(shop.machines))
    sample = np.flatnonzero(queuing_units(shop))
    sample = sample[:: 1 + len(sample) // _SAMPLE]
    weight = (units["late_cost"] * (1.0 * units["quantity"]))[sample]

    def queue(area: Floats) -> float:
        order = np.argsort(area[sample] / weight)
        return float(weight[order] @ (np.cumsum(area[sample][order]) - area[sample][order] / 2))

    capacity = int(shop.machines["capacity"].max())
    for weights in classic_weights(units["size"], capacity, _THRESHOLDS):
        best = max(best, weights * work, key=queue)
    return best


def _weight_waiting(release: Ints, middle: Floats, weight: Floats) -> Floats:
    """At each line's mean busy time, with half of its own."""

    def weight_until(times: Ints | Floats) -> Floats:
        order = np.argsort(times)
        sums: Floats = np.append(0, np.cumsum(weight[order]))
        return sums[np.searchsorted(times[order], middle, "right")]

    waiting: Floats = weight_until(release) - weight_until(middle) + weight / 2
    return waiting


def _mean_busy_times(release: Ints, area: Floats, weight: Floats) -> Floats:
    middle, left = release.astype(np.float64), area.tolist()
    arrivals = np.flatnonzero(area > 0)
    arrivals = arrivals[np.argsort(release[arrivals], kind="stable")]
    times, rank = [*release[arrivals].tolist(), math.inf], (area / weight).tolist()
    moments, waiting = [0.0] * len(area), list[tuple[float, int]]()
    for arrived, time, until in zip(arrivals.tolist(), times, times[1:], strict=False):
        heapq.heappush(waiting, (rank[arrived], arrived))
        now = time
        while waiting and now < until:
            line = waiting[0][1]
            poured = min(left[line], until - now)
            moments[line] += poured * (now + poured / 2)
            left[line] -= poured
            now = until if left[line] else now + poured
            if not left[line]:
                heapq.heappop(waiting)
    middle[arrivals] = np.array(moments)[arrivals] / area[arrivals]
    return middle
