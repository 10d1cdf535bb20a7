"""Time cut into periods, and the open hours that each machine has in them.

A batch belongs to the period in which it ends. Period `k` runs from `edges[k]` to `edges[k + 1]`.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints

_GROWTH = 1.2  # of the periods after the plan's end, where their time has a price
_MOST_RESERVED = 0.3  # of a period


class Periods(NamedTuple):
    edges: Ints
    judged: Ints  # by period: the time at which its batches count as ending
    hours: Floats  # [machine, period]

    @classmethod
    def hopeful(cls, shop: Shop, edges: Ints) -> "Periods":
        """A relaxation: every schedule fits them, at no more cost."""
        hours = [_open_until(shop, machine, edges) for machine in range(len(shop.machines))]
        return cls(edges, edges[:-1] + 1, np.diff(hours).astype(np.float64))

    @classmethod
    def cautious(cls, shop: Shop, edges: Ints) -> "Periods":
        """For a plan: batches end late, and changeovers and the ends of shifts take some time."""
        hours = cls.hopeful(shop, edges).hours
        lost = np.full_like(hours, (len(shop.families) - 1) * shop.changeovers["time"].max())
        if shop.machines["timed"].any():
            window = float(np.median(np.diff(shop.windows)))
            lost += hours * shop.length.min(axis=1).mean() / (2 * window + 1)
        judged = np.append(edges[1:-1], min(edges[-1], 2 * edges[-2]))
        return cls(edges, judged, hours - np.minimum(lost, _MOST_RESERVED * hours))

    def makespans(self, least: int) -> tuple[Floats, Floats]:
        """Those at which the time on offer bends, and that time: [makespan, machine, period]."""
        edges, hours = self.edges, self.hours
        bends = np.concatenate([edges, (edges[:-1] + hours).ravel(), [least]])
        ends = np.unique(np.maximum(bends, min(least, edges[-1])))
        return ends, np.clip((ends[:, None] - edges[:-1])[:, None, :], 0, hours)


def time_matters(shop: Shop) -> bool:
    """Whether more periods than one can tell more."""
    closed = shop.term("time_cost") and shop.machines["timed"].any()
    return bool(closed or (shop.units["due"] < NEVER).any() or shop.units["release"].any())


def edges_of(shop: Shop, count: int, plan_end: int, cost: int) -> Ints:
    """About `count` periods up to the end of a plan, and on to the end of any that costs less."""
    units, time_cost = shop.units, shop.term("time_cost")
    last = max(1, min(shop.latest_end, cost // time_cost + 1 if time_cost else NEVER))
    if count == 1:
        return np.array([0, last])
    dates = np.unique(np.append(units["due"], units["release"]))
    dates = dates[(dates > 0) & (dates < plan_end)]
    grid = np.linspace(0, plan_end, count + 1)
    if len(dates):  # a date is a better edge than a time near it
        nearest = dates[np.abs(grid[:, None] - dates).argmin(axis=1)]
        grid[1:] = np.where(np.abs(nearest - grid) < plan_end / count / 2, nearest, grid)[1:]
    steps = np.ceil(np.log(last / plan_end) / np.log(_GROWTH)) if time_cost else 0
    later = plan_end * _GROWTH ** np.arange(1, min(steps, 1 + count // 4))
    return np.unique(np.minimum(last, np.concatenate([grid, later, [last]]).astype(np.int64)))


def _open_until(shop: Shop, machine: int, times: Ints) -> Ints:
    first, last, settled, period, _ = shop.calendars.tolist()[machine][0]
    if first < 0:
        return times
    opens, closes = shop.windows[first:last].T

    def listed(until: Ints) -> Ints:
        hours: Ints = (np.clip(until[:, None], opens, closes) - opens).sum(axis=1)
        return hours

    rounds = np.maximum(0, times - settled) // period if period else 0 * times
    (each,) = np.diff(listed(np.array([settled, settled + period])))
    return listed(times - rounds * period) + rounds * int(each)
