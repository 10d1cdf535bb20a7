"""The search side of `auto` under the shop rules: dispatching, then rounds of annealing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import NEVER, Loading
from batchwright.core.shop import Shop
from batchwright.model.exact import Ints
from batchwright.runtime.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import Energy, SequenceAnnealer
from batchwright.search.sequenced.fault_prices import FaultPrices


@dataclass(frozen=True)
class SequenceParameters:
    first: Warmth = Warmth(0.005, 0.001)
    melting: Warmth = Warmth(0.16, 0.004)  # for the brief rounds, which may find a new outline
    short: Warmth = Warmth(0.09, 0.012)  # for one of several rounds, of which the best counts
    long: Warmth = Warmth(0.035, 0.003)  # for the one round that a large plan gets

    # A late fee is a cliff, which the many small rises hide from the thermostat.
    fee_heat: float = 0.3  # of the mean fee: the least temperature as a whole round begins
    fee_time: float = 0.7  # the share of the round in which that dies away

    # Rounds over the whole plan, in steps per unit
    first_round: int = 150
    longest_round: int = 12_000
    most_restarted: int = 200  # units; a larger plan gains more from one round four times as long
    growth: int = 5
    brief: float = 0.03  # of the budget; after a round that took more, the next is the longest
    whole_share: float = 0.85  # of the budget that is left, for one round over a large plan

    # Rounds focused on a stretch of time or on one family
    least_mended: int = 70  # units in the plan
    focus: tuple[int, int] = (8, 35)  # the fewest and the most units
    focused_round: int = 300
    patience: float = 0.15  # rounds without a gain, for each unit
    focused: Warmth = Warmth(0.08, 0.008)

    # See `Energy`. Each slope has plans that it steers away from, so rounds vary them.
    forgiven: float = 0.4
    spread: float = 0.2
    hopeless: float = 0.4
    variety: float = 0.9

    # The odds of shift, new batch, relocate, exchange, dissolve, repack and reject
    odds: tuple[float, ...] = (30, 16, 28, 14, 4, 6, 2)


PARAMETERS = SequenceParameters()


class Sequencer:
    def __init__(self, shop: Shop, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._shop, self._incumbent = shop, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.annealer = SequenceAnnealer(shop, seeded(seed, stream))
        self.nearest: tuple[int, Loading] | None = None  # the fewest faults, while none is feasible
        self._odds = np.cumsum(PARAMETERS.odds) / sum(PARAMETERS.odds)
        units, machines, length = shop.units, shop.machines, self.annealer.span / 2
        time = shop.term("time_cost") / len(machines) + machines["run_cost"].mean()
        self._running = time * length + machines["batch_cost"].mean()
        self._running += shop.changeovers["cost"].mean()
        self._lateness = float((units["late_fee"] + units["late_cost"] * length).mean())
        penalties = units["penalty"][~shop.required]
        others = self._lateness + (float(np.median(penalties)) if len(penalties) else 0)
        self._running = float(self._running or others / 4 or 1)
        self._stake = self._running + self._lateness
        self._fault = 2 * (self._stake + others) / length
        self.thermostat, self._focused = Thermostat(self._stake / 3), Thermostat(self._stake / 3)

    def construct(self, start: Loading | None) -> Iterator[None]:
        """Complete a given start, or try queues by release and by due date."""
        units, annealer, span = self._shop.units, self.annealer, self.annealer.span
        if start is not None:
            annealer.start_from(start)
            self._offer()
            return
        due = np.minimum(units["due"], units["release"].max() + 20 * span)
        for urgency, patience in ((0.0, 0.0), (0.3, 0.2), (0.0, 0.5), (0.8, 0.2)):
            key = (1 - urgency) * units["release"] + urgency * due
            queue = np.lexsort((-annealer.shortest, key))
            annealer.start_from(Loading.empty(), queue, int(patience * span))
            self._offer()
            yield
        if self._incumbent.loading is None and not self._shop.required.all():
            annealer.start_from(Loading.empty())
            self._offer()

    def search(self, budget: Budget) -> Iterator[None]:
        """Anneal from the best plan again and again, each round longer than the last.

        A round over a large plan gains in some places and loses in others. So its outcome is then
        mended a part at a time, and only after that compared with the best.
        """
        settings, count = PARAMETERS, len(self._shop.units)
        length, warmth, share = settings.first_round, settings.first, 0.0
        is_large = count > settings.most_restarted
        longest = settings.longest_round * (4 if is_large else 1)
        while True:
            began = budget.spent
            mending = self._incumbent.loading is not None and count > settings.least_mended
            until = began + settings.whole_share * (1 - began) if mending else 1
            self._restart()
            if not mending or began + share / 2 < until:
                yield from self._anneal(
                    self.thermostat, length * max(10, count), warmth, budget, until
                )
                share = budget.spent - began
            if mending and (length == longest or budget.spent >= 0.98 * until):
                yield from self._mend(budget)
            longer = longest if share > settings.brief else min(longest, length * settings.growth)
            warmth = settings.long if is_large else settings.short
            warmth = warmth.times(self._varied()) if longer == length else warmth
            length, warmth = longer, warmth if longer == longest else settings.melting

    def polish(
        self, loading: Loading, steps: int, warmth: Warmth, budget: Budget
    ) -> Iterator[None]:
        """One round from a given plan."""
        self.annealer.start_from(loading)
        yield from self._anneal(
            self.thermostat, steps, warmth, budget, 1, self.annealer.plan.orders[0]
        )

    def _mend(self, budget: Budget) -> Iterator[None]:
        """Focused rounds, for as long as they gain fast enough to catch up with the best plan."""
        annealer, settings, failures = self.annealer, PARAMETERS, 0
        plan, cost = annealer.best(), annealer.best_cost
        while failures < settings.patience * len(self._shop.units):
            behind = cost > self._incumbent.cost
            annealer.start_from(plan)
            focus, warmth = self._focus(), settings.focused.times(self._varied())
            yield from self._anneal(
                self._focused, settings.focused_round * len(focus), warmth, budget, 1, focus
            )
            failures = failures + 1 + behind if annealer.best_cost >= cost else 0
            plan, cost = annealer.best(), annealer.best_cost
            if behind and budget.spent > 0.9:
                return

    def _varied(self) -> float:
        return math.exp(self._random.uniform(-0.8, 0.7))

    def _restart(self) -> None:
        units = self._shop.units
        start = self._incumbent.loading or (self.nearest and self.nearest[1]) or Loading.empty()
        # Rejecting much is a trap: no single batch pays for the time that many could share.
        trapped = 2 * len(start.unit) < len(units) and self._random.random() < 0.6
        self.annealer.start_from(
            start, np.argsort(units["release"], kind="stable") if trapped else None
        )

    def _focus(self) -> Ints:
        random, family, time = self._random, self._shop.units["family"], self.annealer.times()
        centre = random.integers(len(time))
        distance = np.abs(time - time[centre]).astype(np.float64)
        distance[family != family[centre]] *= random.choice([1, 1, 4, 1000])
        return np.argsort(distance)[: random.integers(*PARAMETERS.focus)]

    def break_ties(self, loading: Loading, budget: Budget) -> Loading:
        """Among plans that cost no more: fewer moved jobs, less lateness, less running time."""
        annealer, count = self.annealer, len(self._shop.units)
        annealer.start_from(loading)
        tie = self._running / annealer.span / 200
        tie /= 2**32 / annealer.span if self._shop.term("replanned") else 1
        energy = Energy(fault=self._fault * 1e3, pace=tie / 20, tie=tie, reach=8)
        for stage in range(8):
            if budget.over:
                break
            annealer.weigh(energy)
            temperature = self._running / 200 * 0.45**stage
            annealer.walk(min(7_500, 40 * count + count**2 // 2), temperature, self._odds)
        return annealer.best()

    def _offer(self) -> None:
        annealer = self.annealer
        if annealer.best_cost < self._incumbent.cost:
            self._incumbent.offer(annealer.best())
        elif self._incumbent.loading is None and annealer.faults <= (self.nearest or [NEVER])[0]:
            self.nearest = annealer.faults, annealer.best()

    def _anneal(
        self,
        thermostat: Thermostat,
        steps: int,
        warmth: Warmth,
        budget: Budget,
        until: float,
        focus: Ints | None = None,
    ) -> Iterator[None]:
        """Cools with its steps, or faster if that share of the budget would be spent first."""
        annealer, settings, count = self.annealer, PARAMETERS, len(self._shop.units)
        slopes, prices = np.array([settings.forgiven, settings.spread]), FaultPrices(annealer.plan)
        units = np.arange(count) if focus is None else focus
        slopes *= 1 + (
            warmth not in (settings.short, settings.long)
        ) * settings.variety * self._random.uniform(-1, 1, 2)
        burst = max(min(steps // 20, 10_000), min(4 * count, 100_000))
        is_melted = focus is None and warmth != settings.first
        heat = settings.fee_heat * float(self._shop.units["late_fee"].mean()) * is_melted
        for measured in thermostat.cool(
            annealer.uphill, steps / burst, warmth, budget, 0.985 * until
        ):
            left = max(0.0, 1 - thermostat.progress / settings.fee_time)
            temperature = max(measured, heat * left**3)
            forgiven, spread = slopes * min(1.0, 4 * (1 - thermostat.progress))
            hopeless = 4 * temperature + settings.hopeless * self._stake
            annealer.weigh(
                Energy(fault=self._fault, forgiven=forgiven, spread=spread, hopeless=hopeless)
            )
            feasible = annealer.walk(burst, temperature, self._odds, prices.focus(units))
            prices.steer(feasible, thermostat.progress)
            budget.steps += burst
            if annealer.best_cost < self._incumbent.cost or budget.over:
                self._offer()
            if focus is None and thermostat.progress < 0.25 and self._incumbent.planned:
                annealer.forget_best()  # or the start would stand for the round's outcome
            yield
        self._offer()
