"""The search for plants at the small scale: rounds that move single steps, and breaking ties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import NONE, Plant, Timetable
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Ints
from batchwright.parallel.workers import Budget
from batchwright.search.annealers import Annealer, annealer_for
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.routed.parameters import ROUTED

_ROUTES_AT_ONCE = 100
_PUSHES = (0.5, 6.0)  # for adding a route: delaying others freely, and sparingly
_LATEST_START = 20  # spans after the last release, for a route with no due date
_LEAST_OPERATIONS = 10
_LEAST_BURSTS = 20
_DEARER = 1.15  # the price of faults, after a burst with too few sound plans
_CHEAPER = 0.97
_DEAREST = 1e5
_TIE = 0.01  # the price of a span of lateness, where a step of cost is 1
_LATE_OVER_WORK = 30
_MOVE_OVER_LATE = 10
_LATE_OVER_WAITING = 1000
_FAULT_IN_TIES = 1e3
_TIE_STAGES = 12
_MOST_TIE_EFFORT = 60_000
_TIE_EFFORT = 400  # for each operation
_TIE_HEAT = 0.002
_TIE_COOLING = 0.4


class Attempt(NamedTuple):
    """A plan that breaks rules, and the operations that do."""

    fault: int
    timetable: Timetable
    faulty: Ints


def with_route(annealer: Annealer, timetable: Timetable, route: int) -> Timetable | None:
    """The cheapest plan that a quick try finds with a rejected route, if it finds any."""
    found = []
    for push in _PUSHES:
        annealer.start_from(timetable)
        annealer.add(np.array([route]), push)
        best = annealer.best()
        if best.cost < NEVER and annealer.plant.routes["first"][route] in best.loading.unit:
            found.append(best)
    return min(found, key=lambda plan: plan.cost, default=None)


class Router:
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._plant, self._incumbent = plant, incumbent
        self._random = np.random.default_rng([seed, stream])
        self.annealer = annealer_for(plant, seeded(seed, stream))
        self._thermostat = Thermostat(self.annealer.stake)
        self.nearest: Attempt | None = None  # while no plan is feasible

    def resume(self, start: Timetable | None, may_be_trapped: bool = False) -> Iterator[None]:
        """From that plan, or the one with the fewest faults, with what it lacks added in."""
        plant, annealer = self._plant, self.annealer
        start = start or (self.nearest.timetable if self.nearest else None)
        loaded, queue = annealer.start_from(start), self._queue(self._random.random())
        # Rejecting much is a trap: no single route pays for the batches that many could share.
        trapped = may_be_trapped and start and 2 * len(start.loading.unit) < len(plant.operations)
        wanted = plant.required | bool(trapped or not loaded)
        wanted &= annealer.plan.seats["batch"][plant.routes["first"]] == NONE
        queue = queue[wanted[queue]]
        for routes in np.array_split(queue, 1 + len(queue) // _ROUTES_AT_ONCE):
            annealer.add(routes)
            self.offer()
            yield

    def _queue(self, urgency: float) -> Ints:
        """Routes that have begun or are pinned have least choice, and so come first."""
        plant = self._plant
        first = plant.operations[plant.routes["first"]]
        start = np.minimum(
            first["due"] - first["tail"], first["head"].max() + _LATEST_START * self.annealer.span
        )
        key = (1 - urgency) * first["head"] + urgency * start
        bound = first["latest"] < NEVER
        bound[plant.operations["route"][plant.operations["pin"] != NONE]] = True
        begun = np.zeros(len(first), bool)
        givers = plant.holds["giver"][
            (plant.holds["taker"] == NONE) & (plant.holds["giver"] != NONE)
        ]
        begun[plant.operations["route"][givers]] = True
        return np.lexsort((-first["tail"], key, first["latest"], ~bound, ~begun))

    def anneal(self, effort: float, warmth: Warmth, budget: Budget, until: float) -> Iterator[None]:
        """One round, with so much effort for each operation, or less time."""
        annealer, weights, thermostat = self.annealer, self.annealer.weights, self._thermostat
        effort *= max(_LEAST_OPERATIONS, len(self._plant.operations))
        tuning, price = annealer.tuning, annealer.fault_price
        burst = int(min(effort / _LEAST_BURSTS, tuning.burst))
        homing = self._random.uniform(0, ROUTED.homing) * self._plant.move_cost / annealer.span
        weights["drift"] = max(homing, tuning.drift * annealer.delay)
        weights["work"] = tuning.work * annealer.delay
        for temperature in thermostat.cool(annealer.uphill, effort / burst, warmth, budget, until):
            weights["fault"] = price
            steps, feasible = annealer.walk(burst, temperature)
            # A large plan is seldom sound when hot.
            wanted = ROUTED.feasible_share * (2 * thermostat.progress - 1)
            price *= _DEARER if feasible < wanted * steps else _CHEAPER
            price = min(max(price, annealer.fault_price), annealer.fault_price * _DEAREST)
            budget.steps += steps
            self.offer()
            yield

    def offer(self) -> None:
        annealer = self.annealer
        if annealer.cost < self._incumbent.cost:
            self._incumbent.offer_timed(annealer.best())
        elif not self._incumbent.planned and annealer.fault < (self.nearest or [NEVER])[0]:
            self.nearest = Attempt(annealer.fault, annealer.best(), annealer.faulty())

    def accept_what_pays(self, timetable: Timetable, budget: Budget) -> Timetable:
        plant = self._plant
        accepted = plant.operations["route"][timetable.loading.unit]
        left_out = np.setdiff1d(np.arange(len(plant.routes)), accepted)
        for route in left_out[np.argsort(-plant.routes["penalty"][left_out], kind="stable")]:
            if budget.over:
                break
            other = with_route(self.annealer, timetable, route)
            timetable = other if other and other.cost < timetable.cost else timetable
        return timetable

    def break_ties(self, timetable: Timetable, budget: Budget) -> Timetable:
        """Among plans that cost no more: less change, less lateness, less running, less waiting."""
        annealer, weights = self.annealer, self.annealer.weights
        replanned = (self._plant.operations["was_on"] != NONE).any()
        tie = _TIE / annealer.span
        weights["late"], weights["work"] = tie, tie / _LATE_OVER_WORK
        weights["drift"] = tie * _MOVE_OVER_LATE if replanned else tie / _LATE_OVER_WAITING
        annealer.start_from(timetable)
        weights["fault"] = _FAULT_IN_TIES * annealer.fault_price
        for stage in range(_TIE_STAGES):
            if budget.over:
                break
            annealer.walk(
                min(_MOST_TIE_EFFORT, _TIE_EFFORT * len(annealer.everything)),
                _TIE_HEAT * _TIE_COOLING**stage,
            )
        return annealer.best() if annealer.cost <= timetable.cost else timetable
