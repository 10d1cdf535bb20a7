"""The search side of `auto` under the shop rules: dispatching, then rounds of annealing."""

import math
from collections.abc import Iterator

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import Energy, SequenceAnnealer
from batchwright.search.sequenced.fault_prices import FaultPrices
from batchwright.search.sequenced.parameters import SEQUENCED, TIES
from batchwright.search.sequenced.retiming import MOVED


class Sequencer:
    def __init__(self, shop: Shop, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._shop, self._incumbent = shop, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.annealer = SequenceAnnealer(shop, seeded(seed, stream))
        self.nearest: tuple[int, Loading] | None = None  # the fewest faults, while none is feasible
        self._odds = np.cumsum(SEQUENCED.odds) / sum(SEQUENCED.odds)
        units, machines, length = shop.units, shop.machines, self.annealer.span / 2
        time = shop.term("time_cost") / len(machines) + machines["run_cost"].mean()
        self._running = time * length + machines["batch_cost"].mean()
        self._running += shop.changeovers["cost"].mean()
        self._lateness = float((units["late_fee"] + units["late_cost"] * length).mean())
        penalties = units["penalty"][~shop.required]
        others = self._lateness + (float(np.median(penalties)) if len(penalties) else 0)
        self._running = float(self._running or others * SEQUENCED.running_if_free or 1)
        self._stake = self._running + self._lateness
        self._fault = 2 * (self._stake + others) / length
        heat = SEQUENCED.first_heat * self._stake
        self.thermostat, self._focused = Thermostat(heat), Thermostat(heat)

    def construct(self, start: Loading | None) -> Iterator[None]:
        """Complete a given start, or try queues by release and by due date."""
        units, annealer, span = self._shop.units, self.annealer, self.annealer.span
        if start is not None:
            annealer.start_from(start)
            self._offer()
            return
        due = np.minimum(units["due"], units["release"].max() + SEQUENCED.latest_due * span)
        for urgency, patience in SEQUENCED.queues:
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
        settings, count = SEQUENCED, len(self._shop.units)
        length, warmth, share = settings.first_round, settings.first, 0.0
        is_large = count > settings.most_restarted
        longest = settings.large_round if is_large else settings.longest_round
        while True:
            began = budget.spent
            mending = self._incumbent.loading is not None and count > settings.least_mended
            until = began + settings.whole_share * (1 - began) if mending else 1
            self._restart()
            if not mending or began + share / 2 < until:
                yield from self._anneal(
                    self.thermostat,
                    length * max(settings.least_counted, count),
                    warmth,
                    budget,
                    until,
                )
                share = budget.spent - began
            if mending and (length == longest or budget.spent >= settings.nearly * until):
                yield from self._mend(budget)
            longer = longest if share > settings.brief else min(longest, length * settings.growth)
            warmth = settings.long if is_large else settings.short
            if longer < longest:
                warmth = settings.melting
            elif longer == length:
                warmth = warmth.times(self._varied())
            length = longer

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
        annealer, settings, failures = self.annealer, SEQUENCED, 0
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
            if behind and budget.spent > settings.last_to_catch_up:
                return

    def _varied(self) -> float:
        return math.exp(self._random.uniform(*SEQUENCED.warmth_spread))

    def _restart(self) -> None:
        units = self._shop.units
        start = self._incumbent.loading or (self.nearest and self.nearest[1]) or Loading.empty()
        # Rejecting much is a trap: no single batch pays for the time that many could share.
        rejects_most = 2 * len(start.unit) < len(units)
        trapped = rejects_most and self._random.random() < SEQUENCED.odds_to_accept_all
        self.annealer.start_from(
            start, np.argsort(units["release"], kind="stable") if trapped else None
        )

    def _focus(self) -> Ints:
        random, family, time = self._random, self._shop.units["family"], self.annealer.times()
        centre = random.integers(len(time))
        distance = np.abs(time - time[centre]).astype(np.float64)
        distance[family != family[centre]] *= random.choice(SEQUENCED.strangeness)
        return np.argsort(distance)[: random.integers(*SEQUENCED.focus)]

    def break_ties(self, loading: Loading, budget: Budget) -> Loading:
        """Among plans that cost no more: fewer moved jobs, less lateness, less running time."""
        annealer, count = self.annealer, len(self._shop.units)
        annealer.start_from(loading)
        heat = TIES.share * self._running
        tie = heat / (MOVED if self._shop.term("replanned") else annealer.span)
        energy = Energy(self._fault * TIES.fault, pace=TIES.work * tie, tie=tie, reach=TIES.reach)
        steps = min(TIES.most_steps, TIES.steps_a_unit * count + count**2 // 2)
        for stage in range(TIES.stages):
            if budget.over:
                break
            annealer.weigh(energy)
            annealer.walk(steps, heat * TIES.cooling**stage, self._odds)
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
        annealer, settings, count = self.annealer, SEQUENCED, len(self._shop.units)
        units = np.arange(count) if focus is None else focus
        slopes, prices, burst = (
            self._slopes(warmth),
            FaultPrices(annealer.plan),
            _burst(steps, count),
        )
        is_melted = focus is None and warmth != settings.first
        fee_heat = settings.fee_heat * float(self._shop.units["late_fee"].mean()) * is_melted
        until *= settings.in_time
        for measured in thermostat.cool(annealer.uphill, steps / burst, warmth, budget, until):
            progress = thermostat.progress
            fee_left = max(0.0, 1 - progress / settings.fee_time) ** settings.fee_decay
            temperature = max(measured, fee_heat * fee_left)
            annealer.weigh(self._energy(slopes, temperature, progress))
            feasible = annealer.walk(burst, temperature, self._odds, prices.focus(units))
            prices.steer(feasible, progress)
            budget.steps += burst
            if annealer.best_cost < self._incumbent.cost or budget.over:
                self._offer()
            if focus is None and progress < settings.forgetting and self._incumbent.planned:
                annealer.forget_best()  # or the start would stand for the round's outcome
            yield
        self._offer()

    def _slopes(self, warmth: Warmth) -> Floats:
        """The first of the longest rounds takes them as they are, and the others vary them."""
        variety = SEQUENCED.variety * (warmth not in (SEQUENCED.short, SEQUENCED.long))
        factors = 1 + variety * self._random.uniform(-1, 1, 2)
        slopes: Floats = np.array([SEQUENCED.forgiven, SEQUENCED.spread]) * factors
        return slopes

    def _energy(self, slopes: Floats, temperature: float, progress: float) -> Energy:
        forgiven, spread = slopes * min(1.0, (1 - progress) / SEQUENCED.fading)
        hopeless = SEQUENCED.hopeless_temperatures * temperature + SEQUENCED.hopeless * self._stake
        return Energy(fault=self._fault, forgiven=forgiven, spread=spread, hopeless=hopeless)


def _burst(steps: int, units: int) -> int:
    usual = min(steps // SEQUENCED.bursts, SEQUENCED.usual_burst)
    return max(usual, min(SEQUENCED.burst_a_unit * units, SEQUENCED.longest_burst))
