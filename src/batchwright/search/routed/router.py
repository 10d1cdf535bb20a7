"""The search for plants at the small scale: rounds that move single steps, and breaking ties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import NONE, Plant, Timetable
from batchwright.core.problem import NEVER
from batchwright.model.exact import Ints
from batchwright.runtime.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer
from batchwright.search.routed.parameters import ROUTED

_ROUTES_AT_ONCE = 100


class Attempt(NamedTuple):
    """A plan that breaks rules, and the operations that do."""

    fault: int
    timetable: Timetable
    faulty: Ints


def with_route(annealer: RouteAnnealer, timetable: Timetable, route: int) -> Timetable | None:
    """The cheapest plan that a quick try finds with a rejected route, if it finds any."""
    found = []
    for push in (0.5, 6.0):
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
        self.annealer = RouteAnnealer(plant, seeded(seed, stream))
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
            self._offer()
            yield

    def _queue(self, urgency: float) -> Ints:
        """Routes that have begun or are pinned have least choice, and so come first."""
        plant = self._plant
        first = plant.operations[plant.routes["first"]]
        start = np.minimum(
            first["due"] - first["tail"], first["head"].max() + 20 * self.annealer.span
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
        effort *= max(10, len(self._plant.operations))
        burst, price = int(min(effort / 20, ROUTED.burst)), annealer.fault_price
        homing = self._random.uniform(0, ROUTED.homing) * self._plant.move_cost / annealer.span
        weights["drift"] = max(homing, ROUTED.drift * annealer.delay)
        weights["work"] = ROUTED.work * annealer.delay
        for temperature in thermostat.cool(annealer.uphill, effort / burst, warmth, budget, until):
            weights["fault"] = price
            steps, feasible = annealer.walk(burst, temperature)
            # A large plan is seldom sound when hot.
            wanted = ROUTED.feasible_share * (2 * thermostat.progress - 1)
            price *= 1.15 if feasible < wanted * steps else 0.97
            price = min(max(price, annealer.fault_price), annealer.fault_price * 1e5)
            budget.steps += steps
            self._offer()
            yield

    def _offer(self) -> None:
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
        tie = 0.01 / annealer.span
        weights["late"], weights["work"] = tie, tie / 30
        weights["drift"] = tie * 10 if replanned else tie / 1000
        annealer.start_from(timetable)
        weights["fault"] = 1e3 * annealer.fault_price
        for stage in range(12):
            if budget.over:
                break
            annealer.walk(min(60_000, 400 * len(annealer.everything)), 0.002 * 0.4**stage)
        return annealer.best() if annealer.cost <= timetable.cost else timetable
