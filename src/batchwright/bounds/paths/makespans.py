"""Branching on the makespan. Within a narrow range, no path can run on past the others."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from batchwright.bounds.paths.network import build_network
from batchwright.bounds.paths.relaxation import Relaxation
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER

_MOST_RANGES = 40
_MARGIN = 3  # each part has at least this fraction of the range
_NARROWEST = 0.004  # of the cost


class _Range(NamedTuple):
    low: int
    high: int
    inherited: float
    relaxation: Relaxation

    @property
    def bound(self) -> float:
        return max(self.inherited, self.relaxation.bound)


def branch_on_makespan(root: Relaxation, incumbent: Incumbent, most_arcs: int) -> Iterator[None]:
    """Works on the range of least bound, until that is narrow and gains no more."""
    shop = root.net.shop
    time_cost = shop.term("time_cost")
    high = min(shop.latest_end, incumbent.cost // time_cost)
    ranges = [_Range(root.least_makespan, max(high, root.least_makespan), 0.0, root)]
    while ranges := [found for found in ranges if found.bound <= incumbent.cost - 1]:
        weakest = min(ranges, key=lambda found: found.bound)
        low, high, _, relaxation = weakest
        incumbent.prove(math.ceil(weakest.bound))
        wide = time_cost * (high - low) > _NARROWEST * incumbent.cost and len(ranges) < _MOST_RANGES
        if wide and relaxation.rounds:
            ranges = [found for found in ranges if found is not weakest]
            margin = (min(high, low + relaxation.net.cells * relaxation.net.step) - low) // _MARGIN
            middle = min(max(int(relaxation.end), low + margin), high - margin - 1)
            for first, last in ((low, middle), (middle + 1, high)):
                narrowed = shop.without()
                narrowed.terms["least_makespan"], narrowed.terms["horizon"] = first, last
                reach = min(last + 1, root.net.cells * root.net.step)
                child = Relaxation(build_network(narrowed, reach, most_arcs), 1.0, 1.0)
                child.start_like(relaxation)
                ranges.append(_Range(first, last, weakest.bound, child))
        elif relaxation.settled:
            return
        else:
            yield from relaxation.improve(min(incumbent.cost, NEVER))
    incumbent.prove(incumbent.cost)
