"""Choosing the prices of the path bound, by the volume algorithm of Barahona and Anbil (2000)."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.bounds.paths.longest_paths import Paths, longest_path
from batchwright.bounds.paths.network import Network, Weights
from batchwright.bounds.rounding import allowance
from batchwright.core.problem import NEVER
from batchwright.core.sequencing import earliest_ends
from batchwright.core.shop import Shop
from batchwright.model.exact import Floats


@dataclass(frozen=True)
class VolumeParameters:
    first_step: float = 0.25  # as a share of Polyak's step
    last_step: float = 2e-4
    share_step: float = 8  # for the shares of the time cost, relative to the prices' step
    patience: int = 5  # failures before the step shrinks
    memory: float = 0.3  # the weight of the newest subgradient in the direction


PARAMETERS = VolumeParameters()
# Many prices overshoot together, and there is time for few steps to take that back.
_MANY_UNITS, _PARAMETERS_FOR_MANY = 300, VolumeParameters(first_step=0.12, patience=2)


class Relaxation:
    """A bound on a weighted sum of the lateness costs and of all the others."""

    def __init__(self, net: Network, lateness: float, others: float) -> None:
        self.net = net = net._replace(
            levels=net.levels.copy(),
            weights=Weights.of([(0, lateness, others)]),
            prices=net.prices.copy(),
            time_prices=net.time_prices.copy(),
        )
        self.paths, self.lateness, self.others = Paths.allocate(net), lateness, others
        shop = net.shop
        self._settings = _PARAMETERS_FOR_MANY if len(shop.units) > _MANY_UNITS else PARAMETERS
        self._ceiling = np.where(shop.required, np.inf, others * shop.units["penalty"])
        self._time_cost = others * shop.term("time_cost")
        ends = earliest_ends(shop).min(axis=1)
        least = int(ends[shop.required].max(initial=shop.term("least_makespan")))
        late = np.flatnonzero(ends > least)
        # A makespan from one of these on rejects the later ones of these units.
        self._last_units = late[np.argsort(ends[late], kind="stable")]
        self._makespans = np.append(least, ends[self._last_units])
        self.least_makespan = self._makespan = least
        # The time cost is shared among the machines' ends and, last, that makespan.
        waits = self._makespans[-1] > 0.6 * net.cells * net.step
        self._shares = np.append(
            np.ones(len(shop.machines)), len(shop.machines) * (4 if waits else 0.1)
        )
        self._shares /= self._shares.sum()
        self._prices = self._direction = self._scale = np.zeros(len(shop.units))
        self._twins, self.steps = _twins(shop), 0
        self.value, self.margin, self.bound = -math.inf, 0.0, 0.0
        self._step, self._failures, self._ends = (
            self._settings.first_step,
            0,
            np.zeros(len(self._shares)),
        )

    @property
    def settled(self) -> bool:
        return self._step < self._settings.last_step

    def start(self, prices: Floats, scale: Floats, blur: int) -> Iterator[None]:
        """`scale` is how far each price may have to move."""
        self._prices, self._scale = np.minimum(prices, self._ceiling), scale / scale.mean()
        self.net.weights["blur"] = blur
        self.value = yield from self._evaluate(self._prices, self._shares)
        self._direction, self._ends = 1 - self.paths.uses, self._path_ends()

    def start_like(self, other: "Relaxation") -> Iterator[None]:
        self._step = self._settings.first_step / 2
        self._shares = np.append(other._shares[:-1] / 2, (1 + other._shares[-1]) / 2)
        yield from self.start(other._prices, other._scale, int(other.net.weights["blur"][0]))

    def improve(self, target: float) -> Iterator[None]:
        """One step towards a value that some plan reaches."""
        self.steps += 1
        pinned = (self._prices >= self._ceiling) & (self._direction > 0)
        direction = np.where(pinned, 0, self._direction)
        slope = direction * self._scale
        room = max(target - self.value, 0.5 + 1e-4 * abs(self.value))
        prices = self._prices + slope * (self._step * room / max(float(slope @ direction), 1e-3))
        prices = np.clip(prices, -NEVER, np.minimum(self._ceiling, NEVER))
        shares = self._shares * np.exp(
            self._settings.share_step * self._step * (self._ends / (self._ends.max() + 1) - 1)
        )
        shares = np.maximum(shares / shares.sum(), 1e-4)
        shares /= shares.sum()
        value = yield from self._evaluate(prices, shares)
        gradient = 1 - self.paths.uses
        if value > self.value:
            self._step = min(2.0, self._step * (1.1 if gradient @ slope >= 0 else 1.0))
            self.value, self._prices, self._shares, self._failures = value, prices, shares, 0
        elif (failures := self._failures + 1) < self._settings.patience:
            self._failures = failures
        else:
            self._step, self._failures = self._step * 0.7, 0
        # The weight that makes the direction shortest, kept within limits.
        change = np.where(pinned, 0, gradient - self._direction)
        weight = -float(slope @ change) / max(float(change @ (change * self._scale)), 1e-12)
        weight = min(self._settings.memory, max(self._settings.memory / 10, weight))
        self._direction = self._direction + weight * (gradient - self._direction)
        self._ends = self._ends + weight * (self._path_ends() - self._ends)

    def sharpen(self, blur: int) -> Iterator[None]:
        """Evaluate the best prices with less blur, which leaves their tables in `paths`."""
        self.net.weights["blur"] = blur
        self.value = yield from self._evaluate(self._prices, self._shares)

    def revive(self) -> None:
        self._step = self._settings.first_step / 3

    def _path_ends(self) -> Floats:
        return np.append(self.paths.end, self._makespan)

    def _evaluate(self, prices: Floats, shares: Floats) -> Generator[None, None, float]:
        net, paths = self.net, self.paths
        net.prices[:], net.time_prices[:], paths.uses[:] = prices, self._time_cost * shares[:-1], 0
        for machine, twins in self._twins.items():
            before = paths.uses.copy() if twins else paths.uses
            longest_path(net, paths, machine)
            if twins:
                paths.uses[:] += len(twins) * (paths.uses - before)
                for table in (paths.profit, paths.end, paths.onward):
                    table[twins] = table[machine]
            if len(net.levels) * net.cells > 500_000:
                yield
        forgone = np.append((self._ceiling - prices)[self._last_units], 0)
        times = self._time_cost * shares[-1] * self._makespans + np.cumsum(forgone[::-1])[::-1]
        time, self._makespan = float(times[best := times.argmin()]), int(self._makespans[best])
        paths.uses[self._last_units[best:]] += 1
        value = float(prices.sum() - paths.profit.sum() + time)
        gross = (
            np.abs(prices) @ (1 + paths.uses)
            + paths.profit.sum()
            + self._time_cost * net.cells * net.step
        )
        self.margin = allowance(float(gross + time), len(prices) + 3 * net.cells + 2_000)
        self.bound = max(self.bound, value - self.margin)
        yield
        return value


def _twins(shop: Shop) -> dict[int, list[int]]:
    """Identical machines have one best path, and so keep equal shares of the time cost."""
    alike = defaultdict(list)
    for number, calendars in enumerate(shop.calendars.tolist()):
        hours = [
            (shop.windows[first:last].tobytes(), first < 0, *rest)
            for first, last, *rest in calendars
        ]
        rules = (shop.machines[number : number + 1], shop.limits[number], shop.length[:, number])
        alike[*hours, *(rule.tobytes() for rule in rules)].append(number)
    return {first: others for first, *others in alike.values()}
