"""The search side of `auto` for a plant: a first plan, rounds of annealing, and breaking ties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import NONE, Plant, Timetable
from batchwright.core.problem import NEVER
from batchwright.model.exact import Ints
from batchwright.runtime.workers import Budget
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer
from batchwright.search.routed.parameters import ROUTED

_ROUTES_AT_ONCE = 300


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
        self.nearest: Attempt | None = None  # while no plan is feasible

    def construct(self, start: Timetable | None) -> Iterator[None]:
        """Complete a given start, or try queues by release and by due date."""
        for urgency in (0.5,) if start else (0.5, 0.0, 1.0):
            self.annealer.start_from(start)
            queue = self._queue(urgency)
            for routes in np.array_split(queue, 1 + len(queue) // _ROUTES_AT_ONCE):
                self.annealer.add(routes)
                yield
            self._offer()
        if not self._plant.required.all():
            self.annealer.start_from(start)
            self.annealer.add(queue[self._plant.required[queue]])
            self._offer()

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

    def search(self, budget: Budget) -> Iterator[None]:
        """Anneal from the best plan again and again, each round longer than the last."""
        length, heat = ROUTED.first_round, 0.2
        while True:
            began = budget.spent
            self._restart()
            yield from self._anneal(length * max(10, len(self._plant.operations)), heat, budget)
            brief = budget.spent - began < ROUTED.brief or not self._incumbent.planned
            longer = min(ROUTED.longest_round, length * ROUTED.growth if brief else NEVER)
            length, heat = longer, 1.0 if longer > length else 2 ** self._random.uniform(-1.5, 1)

    def _restart(self) -> None:
        start = self._incumbent.timetable or (self.nearest.timetable if self.nearest else None)
        loaded, queue = self.annealer.start_from(start), self._queue(self._random.random())
        # Rejecting much is a trap: no single route pays for the batches that many could share.
        trapped = start is None or 2 * len(start.loading.unit) < len(self._plant.operations)
        everything = not loaded or (trapped and self._random.random() < 0.6)
        self.annealer.add(queue if everything else queue[self._plant.required[queue]])

    def _anneal(self, effort: int, heat: float, budget: Budget) -> Iterator[None]:
        """Cools with its effort, or faster if the budget would be spent first."""
        annealer, weights = self.annealer, self.annealer.weights
        cold = ROUTED.cold * annealer.stake
        hot = max(cold, ROUTED.hot * heat * annealer.stake)
        burst, price = min(effort // 20, ROUTED.burst), annealer.fault_price
        began, done, progress = budget.spent, 0, 0.0
        homing = self._random.uniform(0, ROUTED.homing) * self._plant.move_cost / annealer.span
        weights["drift"] = max(homing, ROUTED.drift * annealer.delay)
        weights["work"] = ROUTED.work * annealer.delay
        while progress < 1:
            weights["fault"] = price
            temperature = hot * (cold / hot) ** progress * min(1.0, 20 * (1.001 - progress))
            steps, feasible = annealer.walk(burst, temperature)
            wanted = ROUTED.feasible_share * (
                2 * progress - 1
            )  # a large plan is seldom sound when hot
            price *= 1.15 if feasible < wanted * steps else 0.97
            price = min(max(price, annealer.fault_price), annealer.fault_price * 1e5)
            budget.steps, done = budget.steps + steps, done + burst
            progress = max(done / effort, (budget.spent - began) / max(1e-9, 0.99 - began))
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
