"""The fluid bound: jobs as divisible work, and a price on machine time that rises as time passes.

With any rising price, a job costs the lesser of its penalty and its work at the price of its
release, and the machines earn at most the price of all time up to the makespan. The best such
prices come from one dynamic programme, for every makespan at once.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import Problem
from batchwright.model.exact import Floats, Ints

_MOST_PERIODS = 600
_PERIODS_AT_ONE_PRICE = 18
_SAFETY = 1e-11


class Fluid(NamedTuple):
    """A lower bound for each period in which the makespan might fall, and the best guess."""

    edges: Ints
    bounds: Floats
    makespan: int
    price: Floats  # by unit: of time on the largest machine, at the unit's release
    weight: Floats


def periods(problem: Problem) -> Ints:
    """Edges that follow the releases, then spread out to the latest sensible end."""
    end, most = problem.latest_end + 1, min(_MOST_PERIODS, 60 + 2 * problem.units)
    if problem.required.all() and problem.release.min() == problem.release.max():
        most = _PERIODS_AT_ONE_PRICE
    last = min(end, int((problem.release + problem.duration).max()))
    dates = np.sort(problem.release)
    dates = dates[np.diff(dates, prepend=-1) > 0]  # far quicker than np.unique on millions
    dates = dates[:: -(-len(dates) // (most // 3))]
    early = np.linspace(0, last, most // 2).astype(np.int64)
    late = np.linspace(last, end, most // 6).astype(np.int64)
    return np.unique(np.concatenate([dates, early, late, [0, end]]))


def machine_speeds(problem: Problem, weight: Floats) -> Floats:
    """The most weight that a batch can have, by machine."""
    density = weight / problem.size
    largest = problem.capacity.max()
    speed_of = {
        room: min(1.0, room * density[(problem.size <= room) | (weight > 1)].max(initial=0))
        for room in set(problem.capacity.tolist()) - {largest}
    }
    return np.array([speed_of.get(room, 1.0) for room in problem.capacity.tolist()])


def fluid_bound(problem: Problem, edges: Ints, weight: Floats, speed: float) -> Fluid:
    work, required = weight * problem.duration, problem.required
    prices = _price_levels(problem, work, speed)
    count, levels = len(edges) - 1, len(prices)
    period = np.searchsorted(edges, problem.release, side="right") - 1
    # A unit pays for its work up to the price level at which rejection is cheaper.
    with np.errstate(divide="ignore", invalid="ignore"):
        limit = np.where(required | (work == 0), np.inf, problem.penalty / work)
    cell = period * (levels + 1) + np.searchsorted(prices, limit, side="right")
    penalty = problem.by_line(np.where(required, 0, problem.penalty).astype(np.float64))
    work = problem.by_line(work)

    def by_cell(values: Floats) -> Floats:
        return np.bincount(cell, values, count * (levels + 1)).astype(float).reshape(count, -1)

    worked = np.cumsum(by_cell(work)[:, :0:-1], axis=1)[:, ::-1]
    paid = (np.cumsum(by_cell(penalty), axis=1)[:, :-1] + prices * worked) * (1 - _SAFETY)
    earning = prices * speed * (1 + _SAFETY)

    so_far = np.zeros((count, levels))
    before = np.zeros(levels)
    for index in range(count):
        so_far[index] = np.maximum.accumulate(before) + paid[index]
        before = so_far[index] - earning * (edges[index + 1] - edges[index])
    # The bound is linear in the makespan, so within a period it is least at one of the ends.
    span = (np.diff(edges) - 1)[:, None]
    totals = so_far + np.minimum(0, (problem.time_cost - earning) * span)
    later = np.bincount(period, np.where(required, np.inf, penalty), count + 1)
    later = np.cumsum(later[::-1])[::-1][1:]
    bounds = (totals.max(axis=1) + later + problem.time_cost * edges[:-1]) * (1 - _SAFETY)
    bounds = np.maximum(bounds, _by_ends(problem, edges, penalty))

    best = int(np.argmin(bounds))
    chosen = np.full(count, np.inf)
    level = int(np.argmax(totals[best]))
    for index in range(best, -1, -1):
        chosen[index] = prices[level]
        net = so_far[index - 1] - earning * (edges[index] - edges[index - 1])
        level -= int(np.argmax(net[level::-1]))
    return Fluid(edges, bounds, int(edges[best + 1] - 1), chosen[period], weight)


def _by_ends(problem: Problem, edges: Ints, penalty: Floats) -> Floats:
    """A unit that cannot end by the makespan is rejected."""
    end = problem.release + problem.duration
    period = np.searchsorted(edges, end, side="right") - 1
    lost = np.bincount(period, np.where(problem.required, np.inf, penalty), len(edges))
    makespan = np.maximum(edges[:-1], end[problem.required].max(initial=0))
    total: Floats = np.cumsum(lost[::-1])[::-1][1 : len(edges)] + problem.time_cost * makespan
    return total * (1 - _SAFETY)


def _price_levels(problem: Problem, work: Floats, speed: float) -> Floats:
    """Fine steps around the price of time itself, and others where the penalties lie."""
    even = problem.time_cost / speed
    optional = ~problem.required & (work > 0)
    rates = problem.penalty[optional] / work[optional]
    sample = rates[:: 1 + len(rates) // 20_000]
    spread = np.quantile(sample, np.linspace(0, 1, 60)) if len(sample) else sample
    steep = max(even, 1 / speed) * np.geomspace(1, 1000, 20)
    return np.unique(np.concatenate([even * np.linspace(0, 2, 101), spread, steep]))
