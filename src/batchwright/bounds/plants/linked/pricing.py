"""From a point that the ascent moves to prices over time, and from usage back to a slope.

A price for every operation and cell would take too many steps to learn. So an operation's worth is
a constant, plus triangular bumps of three widths, less a learnt share of the lateness ahead of it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from batchwright.bounds.plants.linked.grid import Grid, Prices, Usage
from batchwright.bounds.plants.linked.routes import lateness_ahead
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel
from batchwright.model.exact import Floats, Ints


@dataclass(frozen=True)
class PricingParameters:
    """A stride is how far a coordinate may move in a step, relative to its natural size."""

    narrowest_bump: float = 0.35  # of a mean batch's length
    most_bumps: int = 128  # of that width
    bump_widths: tuple[int, ...] = (1, 4, 16)
    bump_stride: float = 0.5
    contested: float = 0.1  # of the lateness that one batch's length can cause
    least_size: float = 1e-3  # of an operation's mean cost
    share_stride: float = 0.3
    time_stride: float = 8  # of the plan's cost, spread over all cells and machines
    beyond_stride: float = 1.5
    bump_growth: float = 0.1  # a coordinate may also move by this much of itself
    time_growth: float = 0.5


PARAMETERS = PricingParameters()
_LEAST_SHARE = 0.01


class Parts(NamedTuple):
    """The coordinates of a point, or one value for all of a kind."""

    bumps: Floats | float  # [row, bump]; a row is an operation that may run on a path
    late_share: Floats | float  # by row
    beyond: Floats | float  # by row: its worth in the last cell
    machine_time: Floats | float  # [machine, cell]
    tool_time: Floats | float  # [tool, cell]


class _Curves(NamedTuple):
    """By row: a worth that is linear between nodes, less a share of the lateness ahead."""

    operation: Ints
    width: int  # in cells, from node to node
    ahead: Floats  # [row, cell]
    nodes: Floats  # [row, node]
    late_share: Floats


class Pricing:
    def __init__(self, grid: Grid, cost: int) -> None:
        """`cost` is some plan's, and gives the prices their size."""
        self._grid, plant, shop = grid, grid.plant, grid.plant.shop
        on_path = (shop.length < NEVER) & grid.on_path
        rows = np.flatnonzero(on_path.any(axis=1))
        whole_batch = shop.machines["batch_cost"] + shop.machines["run_cost"] * (1.0 * shop.length)
        length, running, batch = (
            np.where(on_path, table, np.inf).min(axis=1)[rows]
            for table in (shop.length, grid.running, whole_batch)
        )
        ahead = lateness_ahead(grid)
        self.prices = Prices.allocate(grid, can_start=np.isfinite(ahead))
        ahead = (ahead - np.minimum(ahead.min(axis=1, keepdims=True), NEVER))[rows]
        narrowest = PARAMETERS.narrowest_bump * length.mean() / grid.step if len(rows) else 0
        width = max(1, round(narrowest), grid.last // PARAMETERS.most_bumps)
        self._bumps = _bumps(grid.last // width + 2)
        nodes = np.zeros((len(rows), self._bumps.shape[1]))
        self._curves = _Curves(rows, width, ahead, nodes, np.zeros(len(rows)))
        self._shapes = [(len(rows), len(self._bumps)), rows.shape, rows.shape]
        self._shapes += [(len(shop.machines), grid.last), (len(plant.tools), grid.last)]

        job = shop.units[plant.routes["last"][plant.operations["route"][rows]]]
        self._late_size = np.maximum(1, job["late_fee"] + job["late_cost"] * length)
        # An operation is worth between its share of a batch and all of one.
        running_size = np.sqrt(np.maximum(running, _LEAST_SHARE * batch) * batch)
        size = running_size + PARAMETERS.contested * self._late_size
        size += PARAMETERS.least_size * cost / len(plant.operations)
        time = PARAMETERS.time_stride * cost / grid.last / len(shop.machines)
        self._tools = np.maximum(1.0, plant.tools["count"])[:, None]
        self._strides = self._joined(
            Parts(
                PARAMETERS.bump_stride * size[:, None],
                PARAMETERS.share_stride,
                PARAMETERS.beyond_stride * running_size,
                time,
                time / self._tools,
            )
        )
        growth = PARAMETERS.time_growth
        self._growth = self._joined(Parts(PARAMETERS.bump_growth, 0, 0, growth, growth))
        self.floor = self._joined(Parts(-math.inf, 0, -math.inf, 0, 0))
        constants = running[:, None] * (np.arange(len(self._bumps)) == 0)
        self.first_point = self._joined(Parts(constants, 0, running, 0, 0))

    def strides(self, point: Floats) -> Floats:
        return self._strides + self._growth * np.abs(point)

    def set_prices(self, point: Floats) -> None:
        ends = np.cumsum([math.prod(shape) for shape in self._shapes])
        parts = map(np.reshape, np.split(point, ends[:-1]), self._shapes)
        bumps, late_share, beyond, machine_time, tool_time = parts
        curves, prices, last = self._curves, self.prices, self._grid.last
        curves.nodes[:], curves.late_share[:] = bumps @ self._bumps, late_share
        _draw(curves, beyond, prices.worth)
        prices.machine_time[:, 1 : last + 1] = machine_time.cumsum(axis=1)
        prices.machine_time[:, last + 1 :] = prices.machine_time[:, last, None]
        prices.tool_time[:, 1:] = tool_time.cumsum(axis=1)

    def slope(self, usage: Usage, closing: int) -> Floats:
        """How the bound changes with each coordinate, scaled to about 1. Clears the usage."""
        grid, curves = self._grid, self._curves
        beyond, curves.nodes[:], curves.late_share[:] = usage.starts[curves.operation, -1], 0, 0
        _gather(curves, usage.starts)
        is_open, selling = np.arange(grid.last) < closing, grid.selling[:, None]
        machines = usage.machine_time.cumsum(axis=1)[:, :-1] / np.maximum(1, selling) - is_open
        tools = usage.tool_time.cumsum(axis=1)[:, :-1] / self._tools - is_open
        usage.starts[:, -1] = usage.machine_time[:] = usage.tool_time[:] = 0
        bumps, late_share = curves.nodes @ self._bumps.T, curves.late_share / self._late_size
        return self._joined(Parts(bumps, late_share, beyond, machines * (selling > 0), tools))

    def _joined(self, parts: Parts) -> Floats:
        pairs = zip(parts, self._shapes, strict=True)
        return np.concatenate([np.broadcast_to(*pair).ravel() for pair in pairs], dtype=float)


def _bumps(nodes: int) -> Floats:
    """[bump, node]: its height there. The first is the constant."""
    bumps = [np.ones((1, nodes))]
    for width in PARAMETERS.bump_widths:
        peaks = np.arange(nodes // width + 2)[:, None]
        bumps.append(np.maximum(0, 1 - np.abs(np.arange(nodes) / width - peaks)))
    return np.vstack(bumps)


@kernel
def _draw(curves: _Curves, beyond: Floats, all_worth: Floats) -> None:
    width, nodes = curves.width, curves.nodes
    for row, operation in enumerate(curves.operation):
        worth, ahead, share = all_worth[operation], curves.ahead[row], curves.late_share[row]
        for node in range(nodes.shape[1] - 1):
            low, rise = nodes[row, node], (nodes[row, node + 1] - nodes[row, node]) / width
            for cell in range(node * width, min(len(worth) - 1, (node + 1) * width)):
                if worth[cell] > -math.inf:
                    worth[cell] = low + rise * (cell - node * width) - share * ahead[cell]
        if worth[-1] > -math.inf:
            worth[-1] = beyond[row]


@kernel
def _gather(curves: _Curves, all_starts: Floats) -> None:
    """The reverse of `_draw`. It clears what it has gathered."""
    for row, operation in enumerate(curves.operation):
        starts = all_starts[operation]
        for cell in range(len(starts) - 1):
            if starts[cell]:
                node, part = cell // curves.width, cell % curves.width / curves.width
                curves.nodes[row, node] += starts[cell] * (1 - part)
                curves.nodes[row, node + 1] += starts[cell] * part
                curves.late_share[row] -= starts[cell] * curves.ahead[row, cell]
                starts[cell] = 0
