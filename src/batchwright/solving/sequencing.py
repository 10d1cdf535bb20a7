"""The search side of `auto` under the shop rules: dispatching, then rounds of annealing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import NEVER, Loading
from batchwright.core.shop import Shop
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import Energy, SequenceAnnealer
from batchwright.solving.workers import Budget


@dataclass(frozen=True)
class SequenceParameters:
    """Temperatures are shares of what one move typically puts at stake."""

    hot: float = 0.22  # of all that is at stake, lateness included
    cold: float = 0.02  # of the running and changeover costs alone
    first_round: int = 150  # steps per unit
    longest_round: int = 4_000
    growth: int = 5  # from one round to the next
    forgiven: float = 0.4  # see `Energy`
    pace: float = 0.0  # as a share of what is at stake in a batch's length of time
    spread: float = 0.25
    variety: float = 0.9
    reach: int = 0
    feasible_share: float = 0.5  # of the walk; the price of faults is steered towards it
    # The odds of shift, new batch, relocate, exchange, dissolve, repack and reject.
    odds: tuple[float, ...] = (42, 20, 12, 12, 8, 4, 2)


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
        """Anneal from the best plan again and again, each round longer than the last."""
        count = max(10, len(self._shop.units))
        steps, heat = PARAMETERS.first_round * count, 0.03
        while True:
            began = budget.spent
            yield from self._anneal(steps, heat, budget)
            share, longest = budget.spent - began, PARAMETERS.longest_round * count
            growth = min(PARAMETERS.growth, longest / steps)
            # Rather one long round than two short ones.
            last = (
                share * growth * (1 + min(PARAMETERS.growth, longest / steps / growth))
                > 1 - budget.spent
            )
            heat = 1.0 if growth > 1 else math.exp(self._random.uniform(-1, 0.7))
            steps = int(steps * growth * (100 if last and self._incumbent.loading else 1))

    def break_ties(self, loading: Loading, budget: Budget) -> Loading:
        """Among plans that cost no more: fewer moved jobs, less lateness, less running time."""
        annealer, count = self.annealer, len(self._shop.units)
        annealer.start_from(loading)
        tie = self._running / annealer.span / 200
        tie /= 2**32 / annealer.span if self._shop.term("replanned") else 1
        energy = Energy(fault=self._fault * 1e3, pace=tie / 20, tie=tie, reach=8)
        for stage in range(12):
            if budget.over:
                break
            annealer.weigh(energy)
            temperature = self._running / 200 * 0.6**stage
            annealer.walk(min(5_000, 40 * count + 200), temperature, self._odds)
        return annealer.best()

    def _offer(self) -> None:
        annealer = self.annealer
        if annealer.best_cost < self._incumbent.cost:
            self._incumbent.offer(annealer.best())
        elif self._incumbent.loading is None and annealer.faults <= (self.nearest or [NEVER])[0]:
            self.nearest = annealer.faults, annealer.best()

    def _anneal(self, steps: int, heat: float, budget: Budget) -> Iterator[None]:
        """Cools with its steps, or faster if the budget would end first."""
        annealer, settings, count = self.annealer, PARAMETERS, len(self._shop.units)
        start = self._incumbent.loading or (self.nearest and self.nearest[1]) or Loading.empty()
        # Rejecting much is a trap: no single batch pays for the time that many could share.
        if 2 * len(start.unit) < count and self._random.random() < 0.6:
            annealer.start_from(start, np.argsort(self._shop.units["release"], kind="stable"))
        else:
            annealer.start_from(start)
        cold = settings.cold * self._running
        hot = max(cold, settings.hot * heat * self._stake)
        burst = max(min(steps // 30, 10_000), min(4 * count, 100_000))
        began, done, progress, fault = budget.spent, 0, 0.0, self._fault
        # Each slope has plans that it steers away from, so short rounds vary them.
        forgiven, spread = (
            self._random.uniform(1 - settings.variety, 1 + settings.variety, 2)
            if steps < 50 * settings.longest_round * count and heat != 1
            else (1, 1)
        )
        while progress < 1:
            guidance = min(1.0, 4 * (1 - progress))
            annealer.weigh(
                Energy(
                    fault=fault,
                    forgiven=settings.forgiven * forgiven * guidance,
                    pace=settings.pace * guidance * self._stake / annealer.span * 2,
                    spread=min(1, settings.spread * spread) * guidance,
                    reach=settings.reach,
                )
            )
            feasible = annealer.walk(burst, hot * (cold / hot) ** progress, self._odds)
            fault *= 1.15 if feasible < settings.feasible_share else 0.97
            fault = min(max(fault, self._fault / 10), self._fault * 1e5)
            done += burst
            budget.steps += burst
            progress = max(done / steps, (budget.spent - began) / max(1e-9, 0.985 - began))
            if annealer.best_cost < self._incumbent.cost or progress >= 1 or budget.over:
                self._offer()
            yield
