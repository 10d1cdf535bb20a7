"""Choosing the prices of the path bound, in rounds that grow longer and finer."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.bounds.ascent import Ascent
from batchwright.bounds.paths.longest_paths import Paths, longest_path
from batchwright.bounds.paths.network import Network, Weights
from batchwright.bounds.rounding import allowance
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import identical_machines
from batchwright.model.exact import Floats, Mask


@dataclass(frozen=True)
class RoundParameters:
    """A round is its number of steps, its first rate and its last."""

    first: tuple[int, float, float] = (60, 0.3, 0.006)
    inherited: tuple[int, float, float] = (100, 0.05, 0.002)  # from the prices of a like problem
    near_first: tuple[int, float, float] = (20, 0.3, 0.03)  # from prices that are known to be close
    near: float = 0.05  # of such a price: how far it may have to move
    near_blur: int = 3
    later_rate: float = 0.07  # at which each later round begins
    refining: float = 0.4  # by which its last rate falls
    longest: int = 480
    own_scale: float = 0.5  # a price may also move by this much of itself
    share_scale: float = 4  # of the logarithms of the shares of the time cost
    sharpness: int = 12  # by which the blur is divided for a round's outcome
    least_gain: float = 0.01  # of the gap, in a round


PARAMETERS = RoundParameters()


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
        shares = np.append(np.ones(len(shop.machines)), len(shop.machines) * (4 if waits else 0.1))
        # A point is the prices, then the logarithms of the shares.
        self._best = np.append(np.zeros(len(shop.units)), np.log(shares))
        self._highest = np.append(np.minimum(self._ceiling, NEVER), np.inf * shares)
        self._twins, self.rounds, self.settled = identical_machines(shop), 0, False
        self.value, self.margin, self.bound = -math.inf, 0.0, 0.0
        self._before_round = -math.inf
        self.end = float(least)  # the makespan of the last steps' paths, on average

    def start(self, prices: Floats, scale: Floats, blur: int) -> None:
        """`scale` is how far each price may have to move."""
        self._best[: len(prices)] = np.minimum(prices, self._ceiling)
        self._scale, self._blur = scale, blur
        self._own_scale = np.full(len(prices), PARAMETERS.own_scale)
        self._begin_round(*PARAMETERS.first)

    def start_near(self, prices: Floats, known: Mask) -> None:
        """After `start`: the `known` prices are close, and need only small steps."""
        self._best[: len(prices)][known] = np.minimum(prices, self._ceiling)[known]
        self._scale = np.where(known, PARAMETERS.near * (self._scale + prices), self._scale)
        self._own_scale = np.where(known, PARAMETERS.near, self._own_scale)
        self._blur *= PARAMETERS.near_blur
        self._begin_round(*PARAMETERS.near_first)

    def start_like(self, other: "Relaxation") -> None:
        prices, shares = other._parts(other._best)
        shares = np.append(shares[:-1] / 2, (1 + shares[-1]) / 2)
        self._best = np.append(prices, np.log(shares))
        self._scale, self._own_scale, self._blur = other._scale, other._own_scale, other._blur
        self._begin_round(*PARAMETERS.inherited)

    def improve(self, target: float) -> Iterator[None]:
        """One step. `target` is a value that some plan reaches."""
        ascent = self._ascent
        yield from self._evaluate(ascent.point, self._blur)
        prices, shares = self._parts(ascent.point)
        ends = np.append(self.paths.end, self._makespan)
        self.end += (shares @ ends - self.end) / min(10, 1 + ascent.taken)
        # In mean batch lengths, so that these slopes are about as large as those of the prices.
        later = (ends - shares @ ends) / (1 + self.net.levels["length"].mean())
        scale = self._scale + self._own_scale * np.abs(prices)
        ascent.step(
            np.append(1 - self.paths.uses, later),
            np.append(scale, np.full(len(ends), PARAMETERS.share_scale)),
        )
        if ascent.taken == ascent.steps:
            yield from self._end_round(target)

    def frozen(self) -> Generator[None, None, "Relaxation"]:
        """A copy with the tables of the best prices, which further steps here leave alone."""
        copy = Relaxation(self.net, self.lateness, self.others)
        yield from copy._evaluate(self._best, 0)
        self.bound = max(self.bound, copy.bound)
        return copy

    def _begin_round(self, steps: int, first_rate: float, last_rate: float) -> None:
        self._ascent = Ascent(self._best, steps, first_rate, last_rate, ceiling=self._highest)
        self._last_rate = last_rate

    def _end_round(self, target: float) -> Iterator[None]:
        yield from self._evaluate(self._ascent.mean, self._blur // PARAMETERS.sharpness)
        gain, self._before_round = self.value - self._before_round, self.value
        self.settled = gain <= PARAMETERS.least_gain * max(0, target - self.value)
        self.rounds, self._blur = self.rounds + 1, self._blur * 3 // 4
        steps = min(2 * self._ascent.steps, PARAMETERS.longest)
        self._begin_round(steps, PARAMETERS.later_rate, self._last_rate * PARAMETERS.refining)

    def _parts(self, point: Floats) -> tuple[Floats, Floats]:
        prices, logarithms = np.split(point, [len(self._ceiling)])
        shares = np.exp(np.maximum(logarithms - logarithms.max(), -20))
        return prices, shares / shares.sum()

    def _evaluate(self, point: Floats, blur: int) -> Iterator[None]:
        net, paths, (prices, shares) = self.net, self.paths, self._parts(point)
        net.weights["blur"] = blur
        net.prices[:], net.time_prices[:], paths.uses[:] = prices, self._time_cost * shares[:-1], 0
        # Identical machines have one best path, and so keep equal shares of the time cost.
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
        if value > self.value:
            self.value, self._best = value, point
        yield
