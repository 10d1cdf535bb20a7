"""The linked bound at work: its value for some prices, and rounds that improve them.

In a real plan, the routes pay no more than the machines and tools can earn. So whatever the prices,
a plan costs at least what the routes pay alone, less those earnings.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.bounds.ascent import Ascent
from batchwright.bounds.plants.closed_form import least_time_cost
from batchwright.bounds.plants.linked.grid import Usage, build_grid
from batchwright.bounds.plants.linked.machines import Paths, earn_on_paths, offer_paths
from batchwright.bounds.plants.linked.pricing import Pricing
from batchwright.bounds.plants.linked.routes import Ways, cost_ways, take_ways
from batchwright.bounds.rounding import allowance
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant
from batchwright.model.exact import Floats


@dataclass(frozen=True)
class LinkParameters:
    reach: float = 1.15  # of a plan's end: from there on machines are free
    first_steps: int = 60  # each round has twice as many as the one before
    most_steps: int = 480
    first_rate: float = 0.3
    later_rate: float = 0.1  # at which each later round begins
    last_rate: float = 0.02  # of the first round; it halves with each
    least_gain: float = 0.01  # of the gap, in a round


PARAMETERS = LinkParameters()


class LinkedBound:
    def __init__(self, plant: Plant, reach: int, cost: int) -> None:
        self.grid = grid = build_grid(plant, reach)
        self.pricing, self._usage = Pricing(grid, cost), Usage.allocate(grid)
        self._ways, self._paths = Ways.allocate(grid), Paths.allocate(grid)
        closings = grid.step * np.arange(grid.last + 1, dtype=float)
        self._time_cost = np.maximum(
            least_time_cost(plant), plant.shop.term("time_cost") * closings
        )

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """A proven bound, and a subgradient. With a time cost, every closing cell is tried."""
        grid, prices, ways, paths = self.grid, self.pricing.prices, self._ways, self._paths
        self.pricing.set_prices(point)
        earnings = grid.selling @ prices.machine_time[:, : grid.last + 1]
        earnings += grid.plant.tools["count"] @ prices.tool_time
        by_closing = self._time_cost - earnings
        cost_ways(grid, prices, ways, by_closing)
        earn_on_paths(grid, prices, paths, by_closing)
        closing = int(by_closing.argmin()) if self._time_cost[-1] else grid.last
        take_ways(grid, prices, ways, closing, self._usage)
        offer_paths(grid, prices, paths, closing, self._usage)
        value = float(by_closing[closing])
        return value - self._margin(point, value, earnings[-1]), self.pricing.slope(
            self._usage, closing
        )

    def _margin(self, point: Floats, value: float, earnings: float) -> float:
        """An operation pays, and each machine can earn in every cell, at most the largest price."""
        grid, operations = self.grid, len(self.grid.plant.operations)
        terms = operations + len(grid.sack.items) * (operations + grid.last) * len(grid.copies)
        gross = abs(value) + operations * earnings + terms * float(np.abs(point).max())
        return allowance(gross, operations + 2 * grid.last)


def bound_by_links(plant: Plant, incumbent: Incumbent) -> Iterator[None]:
    timetable = incumbent.timetable
    if timetable is None or not len(timetable.start):
        return
    end = int((timetable.start + plant.shop.lengths(timetable.loading)).max())
    linked = LinkedBound(plant, int(PARAMETERS.reach * end), incumbent.cost)
    pricing, best, before_round = linked.pricing, -math.inf, -math.inf
    best_point, steps = pricing.first_point, PARAMETERS.first_steps
    first_rate, last_rate = PARAMETERS.first_rate, PARAMETERS.last_rate
    while not incumbent.closed:
        ascent = Ascent(best_point, steps, first_rate, last_rate, pricing.floor)
        for step in range(steps + 1):
            point = ascent.point if step < steps else ascent.mean
            value, slope = linked.evaluate(point)
            if value > best:
                best, best_point = value, point
                incumbent.prove(math.ceil(min(value, incumbent.cost)))
            if step < steps:
                ascent.step(slope, pricing.strides(point))
            yield
        if best - before_round <= PARAMETERS.least_gain * (incumbent.cost - best):
            return
        steps, before_round = min(2 * steps, PARAMETERS.most_steps), best
        first_rate, last_rate = PARAMETERS.later_rate, last_rate / 2
