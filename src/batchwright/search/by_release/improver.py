"""The search side of `auto`: constructions from the bound's prices, then rounds of annealing."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from batchwright.bounds.fluid import Fluid, fluid_bound, machine_speeds
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.timing import makespan_of, timeline_dates
from batchwright.model.exact import Ints
from batchwright.parallel.workers import Budget
from batchwright.search.by_release.annealer import Annealer
from batchwright.search.by_release.annealing import Energy
from batchwright.search.by_release.construction import Recipe, construct
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.split_annealing import SplitAnnealer
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.lots.construction import construct_loads
from batchwright.search.rng import seeded

_SHORTEST_BURST = 500
_LONGEST_BURST = 15_000
_LEAST_UNITS_FOR_LOSSES = 20_000  # with fewer there is time to try many constructions
_LOSS_BY_WAVES = 0.2  # the room lost grows about as this power of their number
_STAGES = 20
_LONGEST_ROUND = 1_200_000
WARMTHS = [Warmth(first, min(first / 4, 0.002)) for first in (0.002, 0.005, 0.015, 0.04, 0.1)]
_UNITS_ROOT_A_WAVE = 4  # the waves grow with the root of a machine's units
_LEAST_WAVE_SHARE = 0.3
_COARSE_BATCH = 3  # units; in fuller batches, changes are smaller
_CHEAP_QUANTILE = 0.1  # of the penalties for each step of work
_FIRST_ROUND = 200  # steps for each unit
_POLISHING_ROUND = 40
_REBUILDS = 30
_MANY_UNITS = 200
_FEW_REBUILDS = 3
_REBUILD_SPREADS = [0.6, 0.05]  # of the logarithms of the waves and the thrift
_MORE_THRIFT = 1.15
_ODDS_OF_SCARCE_PACE = 0.7
_WORK_SHARE = 0.15  # the most of the price of time that is put on batch length
_TRUST_IN_LP = 0.95
_TRUST_IN_PACE = 0.05
_WORK_SHARE_WITH_LP = 0.6
_WORK_SHARE_ON_MACHINES = 0.9
_WORK_SHARE_RANGE = 4
_MOST_TIDINESS = 0.15
_LEAST_OVERTIME = 1.01
_MOST_OVERTIME = 1.3  # times the pace
_UNTIL = 0.98  # of the budget
_LATENESS_OF_PRESSURE = 5  # the price of overtime rises only near a round's end


def build(problem: Problem, guide: Fluid, waves: float = 1, thrift: float = 1) -> Loading:
    """Accept what pays at `thrift` times the guide's prices, and pack it."""
    work = guide.weight * problem.duration
    pays = problem.penalty >= thrift * np.minimum(guide.price, NEVER) * work
    in_time = problem.release + problem.duration <= guide.makespan
    if problem.quantity is not None:
        return construct_loads(problem, problem.quantity * (problem.required | (pays & in_time)))
    waves *= 2 + math.sqrt(problem.units / len(problem.capacity)) / _UNITS_ROOT_A_WAVE
    recipe = Recipe(problem.required | (pays & in_time), guide.weight, waves)
    # Only split units can be too large, and decoding takes no more than dates from this loading.
    return construct(
        problem._replace(size=np.minimum(problem.size, problem.capacity.max())), recipe
    )


def _allow_for_losses(problem: Problem, guide: Fluid, loading: Loading) -> tuple[Fluid, float]:
    """Prices for machines as much slower as this plan packs loosely, and a share of its waves.

    Longer waves pack tighter and wait more, so the share balances the two losses.
    """
    speeds = machine_speeds(problem, guide.weight)
    used = float(loading.largest(problem.duration) @ speeds[loading.machine])
    useful = float((guide.weight * problem.duration)[loading.unit].sum())
    if not 0 < useful < used:
        return guide, 1.0
    idle = max(0.0, makespan_of(problem, loading) * speeds.sum() - used)
    share = min(2.0, max(_LEAST_WAVE_SHARE, 2 * idle / (used - useful)))
    loss = (1 - useful / used) * share**_LOSS_BY_WAVES
    return fluid_bound(problem, guide.edges, guide.weight, speeds.sum() * (1 - loss)), share


class Improver:
    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        guide: Fluid,
        seed: int,
        stream: int,
        split: bool = False,
        typical: Problem | None = None,
    ) -> None:
        """The prices are made to suit the `typical` units, or else all."""
        self._problem, self._incumbent, self._guide = problem, incumbent, guide
        self._random = np.random.default_rng([seed, stream])
        self._split, self._rng = split, seeded(seed, stream)
        prices = guide.price[np.isfinite(guide.price)]
        self._pace = max(problem.time_cost / len(problem.capacity), prices.max(initial=0)) or 1.0
        problem = typical or problem
        # Changes shrink as durations lie closer together, and as more units share a batch.
        self._fineness = min(1.0, _COARSE_BATCH * problem.size.mean() / problem.capacity.max())
        spacing = max(1.0, problem.duration.mean()) / math.sqrt(problem.units)
        self.thermostat = Thermostat(self._pace * spacing * self._fineness or 1.0)
        penalties = problem.penalty[~problem.required]
        # Against the horizon, time is worth what the poorer jobs pay, even if the bound sees room.
        work = (problem.size / problem.capacity.max() * problem.duration)[~problem.required]
        rates = penalties[work > 0] / work[work > 0]
        self._scarce_pace = float(
            max(self._pace, np.quantile(rates, _CHEAP_QUANTILE) if len(rates) else 0)
        )
        self._overtime = 2.0 * (self._scarce_pace + problem.time_cost) + penalties.max(initial=0)

    @cached_property
    def _annealer(self) -> Annealer | SplitAnnealer:
        """Made when first needed, since on a million units constructions come first."""
        return (SplitAnnealer if self._split else Annealer)(self._problem, self._rng)

    @cached_property
    def _dates(self) -> Ints:
        return timeline_dates(self._problem)[0]

    def search(self, first: Loading, budget: Budget) -> Iterator[None]:
        """Anneal from the best plan again and again, each round longer than the last."""
        yield from self._rebuild(budget)
        steps, warmth = _FIRST_ROUND * self._problem.units, WARMTHS[2]
        while True:
            start, before = self._incumbent.loading, self._incumbent.cost
            # Rejecting everything is a trap: no single batch may pay for the wait before it.
            if start is None or (not len(start.unit) and self._random.random() < 0.5):
                start = first
            yield from self.anneal(start, steps, warmth, budget)
            if (
                self._annealer.best_cost >= before
                or self._annealer.best_cost > self._incumbent.cost
            ):
                warmth = WARMTHS[self._random.integers(len(WARMTHS))]
            steps = min(2 * steps, _LONGEST_ROUND)

    def adopt(self, loading: Loading) -> int:
        """Offer a loading as the annealer decodes it; gives its cost."""
        self._annealer.start_from(loading)
        self._annealer.walk(0, self._energy(self._pace))
        self._offer()
        return self._annealer.best_cost

    def polish(self, loading: Loading, budget: Budget) -> Iterator[None]:
        """A short, cool round for a loading from elsewhere."""
        return self.anneal(loading, _POLISHING_ROUND * self._problem.units, WARMTHS[0], budget)

    def _rebuild(self, budget: Budget) -> Iterator[None]:
        """Vary the construction's two settings, keeping each change that helps."""
        problem, guide, settings, least = self._problem, self._guide, np.ones(2), NEVER
        if not problem.release.any() and problem.required.all():
            return
        offer = self._incumbent.offer
        if problem.units >= _LEAST_UNITS_FOR_LOSSES and not self._split and self._incumbent.loading:
            guide, settings[0] = _allow_for_losses(problem, guide, self._incumbent.loading)
        for number in range(_REBUILDS if problem.units > _MANY_UNITS else _FEW_REBUILDS):
            trial = settings * np.exp(self._random.normal(0, _REBUILD_SPREADS) * bool(number))
            loading = build(problem, guide, *trial)
            cost = self.adopt(loading) if self._split else offer(repair_horizon(problem, loading))
            if cost < least:
                settings, least = trial, cost
            elif least == NEVER:  # nothing meets the horizon yet, so accept less
                settings[1] *= _MORE_THRIFT
                guide = guide._replace(price=np.maximum(guide.price, self._scarce_pace / 2))
            yield
            if budget.spent > 0.5:
                return

    def _pace_from(self, start: Loading) -> float:
        problem = self._problem
        near = problem.horizon - problem.duration.max()
        pressed = problem.horizon < NEVER and makespan_of(problem, start) > near
        return (
            self._scarce_pace
            if pressed and self._random.random() < _ODDS_OF_SCARCE_PACE
            else self._pace
        )

    def _energy(self, pace: float) -> Energy:
        """Drawn afresh for each round, since no one setting suits every instance."""
        random, known = self._random, self._incumbent.time_prices
        prices, most_share = np.full(len(self._dates), pace), _WORK_SHARE * self._fineness
        if known is not None:
            period = np.maximum(0, np.searchsorted(known[0], self._dates, side="right") - 1)
            prices, most_share = (
                _TRUST_IN_LP * known[1][period] + _TRUST_IN_PACE * pace,
                _WORK_SHARE_WITH_LP,
            )
        machines = len(self._problem.capacity)
        if machines > 1:
            most_share = _WORK_SHARE_ON_MACHINES
        return Energy(
            temperature=0.0,
            pace=pace,
            prices=prices,
            work_share=random.uniform(most_share / _WORK_SHARE_RANGE, most_share),
            tidiness=random.uniform(0, _MOST_TIDINESS) * self._fineness**2,
            overtime=pace * random.uniform(_LEAST_OVERTIME, _MOST_OVERTIME)
            - self._problem.time_cost / machines,
        )

    def anneal(self, start: Loading, steps: int, warmth: Warmth, budget: Budget) -> Iterator[None]:
        """Cools with its steps, or faster if the budget would end first.

        Overtime is cheap until near the end, so that the walk can cross the horizon and return.
        """
        annealer = self._annealer
        annealer.start_from(start)
        energy = self._energy(self._pace_from(start))
        burst = min(_LONGEST_BURST, max(_SHORTEST_BURST, steps // _STAGES))
        thermostat, unoffered = self.thermostat, 0
        for temperature in thermostat.cool(annealer.uphill, steps / burst, warmth, budget, _UNTIL):
            dearer = (
                (self._overtime / energy.overtime) ** thermostat.progress**_LATENESS_OF_PRESSURE
            )
            annealer.walk(
                burst, energy._replace(temperature=temperature, overtime=energy.overtime * dearer)
            )
            budget.steps, unoffered = budget.steps + burst, unoffered + burst
            # Handing a plan over takes a pass over it, so large ones go less often.
            if unoffered > self._problem.units or budget.over:
                unoffered = 0
                self._offer()
            yield
        self._offer()

    def _offer(self) -> None:
        if self._annealer.best_cost < self._incumbent.cost:
            self._incumbent.offer(self._annealer.best())
