"""One annealer of trains, as Python sees it."""

import itertools
from collections.abc import Iterator

import numpy as np

from batchwright.core.lots import spans
from batchwright.core.plant import NONE, Plant, Timetable
from batchwright.core.problem import NEVER, Loading
from batchwright.model.exact import Ints, Mask
from batchwright.runtime.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth, Uphill
from batchwright.runtime.records import Records
from batchwright.search.odds import renew_odds
from batchwright.search.trains.moves import REJECT, STEER, TAKE_IN, Move
from batchwright.search.rng import Rng
from batchwright.search.stakes import Stakes
from batchwright.search.trains.annealing import CLOSE, DISPATCH, FINISH, OPEN, WALK, Course, Rank, Snapshot, work
from batchwright.search.trains.dispatching import Queue
from batchwright.search.trains.orders import orders_of, stages_of, work_centres
from batchwright.search.trains.parameters import TRAINS
from batchwright.search.trains.state import Plan

_DEAREST = 1e5  # times the least price of a fault
_NOTHING = np.zeros(0, np.int64)
_NO_QUEUE = Queue(_NOTHING, _NOTHING, _NOTHING, _NOTHING, np.zeros(0, bool), 0.0)


class TrainAnnealer:
    def __init__(self, plant: Plant, rng: Rng) -> None:
        operations, routes, centres = plant.operations, plant.routes, work_centres(plant)
        centre = centres[plant.eligible[operations["machines_from"]]]
        self.plant, self._orders = plant, orders_of(plant, centre, Stakes.of(plant).span)
        self.plan = Plan.allocate(plant, self._orders, stages_of(plant, centre), rng)
        self.uphill, self.weights = Uphill.zeros(1), self.plan.weights[0]
        by_operation = np.zeros((3, len(operations)), np.int64)
        self._best = Snapshot(Rank.zeros(1), np.zeros(len(routes), np.int64), *by_operation)
        self.plan.clear()
        self.lots = int(np.count_nonzero(self.plan.lots["count"]))
        self.stakes = Stakes.of(plant, len(routes) / self.lots)

        weights, width = self.weights, int(np.bincount(centres).max())
        kinds = min(len(np.unique(self._orders["kind"])), TRAINS.most_kinds)
        steps = routes["last"] - routes["first"] + 1
        weights["span"], weights["haste"] = self.stakes.span, TRAINS.haste * self.stakes.delay
        weights["fault"], weights["width"] = self.stakes.fault, width
        weights["least_pressure"] = TRAINS.least_pressure * self.stakes.delay
        weights["decay"] = 1 - 1 / (TRAINS.memory * width)
        self.window = TRAINS.window + 2 * width + kinds
        for name in ("hope","x","y","z","k","strict","tidiness"): weights[name] = getattr(TRAINS, name)
        self._moves = _moves_for(plant)
        choices = operations["machines_to"] - operations["machines_from"]
        share = operations["shortest"] / choices / self._orders["most"][operations["route"]]
        usage = np.bincount(plant.eligible, np.repeat(share, choices), len(centres)) + 1e-9
        self.plan.usage[:] = usage / usage.sum()
        # Pinned trains are booked first, so the others must see past them.
        pinned = steps[self._orders["pinned"] != 0].sum()
        returns = min(steps.max(), max(0, self.plan.stages["number"].max() + 1 - len(np.unique(centre))))
        weights["depth"] = TRAINS.depth + TRAINS.depth_a_step * returns + pinned

    @property
    def fault(self) -> int:
        """Of the best plan since the start."""
        return int(self._best.rank["fault"][0])

    @property
    def rank(self) -> tuple[int, int]:
        return self.fault, int(self._best.rank["cost"][0])

    @property
    def cost(self) -> int:
        return NEVER if self.fault else int(self._best.rank["cost"][0])

    def best(self) -> Timetable:
        """The units of an order's lots take its first routes."""
        best, routes, operations = self._best, self.plant.routes, self.plant.operations
        lot = np.repeat(np.arange(len(routes)), best.count)
        first = self._orders["equals_from"][lot]
        route = first + np.arange(len(lot)) - np.searchsorted(first, first)
        which, step = spans((routes["last"] - routes["first"] + 1)[lot])
        batch = np.full(len(operations), NONE)
        batch[routes["first"][route][which] + step] = best.batch_of[routes["first"][lot][which] + step]
        operation = np.flatnonzero(batch != NONE)
        size = self.plant.shop.units["size"][operation]
        loading = Loading.of_pieces(operation, batch[operation], size, best.machine)
        start = best.start[: len(loading.machine)].copy()
        return Timetable(loading, start, operations["pin"].copy(), self.cost)

    def dispatch(self, accepted: Mask | None = None, like: Timetable | None = None) -> None:
        """The accepted routes, or all, by due date. Those in a plan to be `like` keep its loads."""
        self.plan.clear()
        orders, key, lots = self._orders, self._orders["key"], self.plan.lots
        party, favourite = np.full((2, len(orders)), NONE)
        operations, release = self.plant.operations, self.plant.operations["head"][key]
        time = orders["due"] - operations["tail"][key] - operations["shortest"][key]
        time = np.where(orders["due"] < NEVER, time, NEVER)
        if like is not None:
            batch = np.full(len(operations), NONE)
            batch[like.loading.unit] = like.loading.batch
            party, placed = batch[key], np.flatnonzero(batch[key] != NONE)
            time = np.minimum(time, max(release.max(), like.start.max(initial=0)))
            time[placed] = like.start[party[placed]]
            favourite[placed] = like.loading.machine[party[placed]]
        urgency, party = self._with_pins(party)
        time, urgency = _least_in_party(time, party), _least_in_party(urgency, party)
        release = np.where(party == NONE, release, 0)
        queue = np.lexsort((-orders["soonest"], orders["way"] * (party == NONE), party, release, time, urgency))
        queue = queue[lots["count"][queue] > 0]
        accepted = self.plant.required | (True if accepted is None else accepted)
        alike = queue[(accepted & (party == NONE))[queue]]
        alike = alike[np.argsort(orders["way"][alike], kind="stable")]
        next_alike, same = np.full(len(orders), NONE), np.diff(orders["way"][alike]) == 0
        next_alike[alike[:-1][same]] = alike[1:][same]
        self.weights["fault"] = self.stakes.fault
        rule = Queue(queue, next_alike, party, favourite, accepted, TRAINS.patience)
        self._work(DISPATCH, queue=rule)

    def _with_pins(self, party: Ints) -> tuple[Ints, Ints]:
        """Routes that have begun or are pinned to a time have least choice, and so come first.

        Those that share pins form one party.
        """
        plant, operations, holds = self.plant, self.plant.operations, self.plant.holds
        urgency = np.minimum(operations["latest"][plant.routes["first"]], NEVER // 2 - 1)
        urgency = np.where(urgency < NEVER // 2 - 1, urgency, NEVER)
        givers = holds["giver"][(holds["taker"] == NONE) & (holds["giver"] != NONE)]
        np.minimum.at(urgency, operations["route"][givers], NEVER // 2)
        pinned = operations[operations["pin"] != NONE]
        route, start = pinned["route"], plant.pins["start"][pinned["pin"]]
        np.minimum.at(urgency, route[start != NONE], NEVER // 2 + start[start != NONE])
        party[route] = len(operations) + route
        while (party[route] != (shared := _least_in_party(party[route], pinned["pin"]))).any():
            np.minimum.at(party, route, shared)
        return urgency, party

    def sweep(
        self, thermostat: Thermostat, effort: float, warmth: Warmth, budget: Budget, until: float
    ) -> Iterator[None]:
        """Anneal one window after another, with so much effort for each lot, or less time."""
        cursor, line, lots = self.plan.cursor[0], self.plan.line, self.plan.trains["lots"]
        while True:
            self._work(OPEN, self.window)
            window, rest = line[cursor["first"] : cursor["end"]], line[cursor["rest"] :]
            own, later = lots[window].sum(), lots[rest].sum()
            own = own if later else max(own, cursor["waiting"], 1)
            share = own / (own + later / TRAINS.slide)
            end = budget.spent + share * (until - budget.spent)
            yield from self._anneal_window(thermostat, effort * own, warmth, budget, end)
            if budget.spent >= until or not later:
                break
            cursor["first"] += int(TRAINS.slide * (cursor["end"] - cursor["first"]))
        self._work(FINISH)
        if self.fault:
            self.weights["fault"] = min(2 * self.weights["fault"], _DEAREST * self.stakes.fault)

    def _anneal_window(
        self, thermostat: Thermostat, effort: float, warmth: Warmth, budget: Budget, until: float
    ) -> Iterator[None]:
        """Faults get dearer for as long as they last. The window is left in its best state."""
        cursor, weights, price = self.plan.cursor[0], self.weights, self.weights["fault"]
        bursts, progress = max(TRAINS.least_bursts, effort / TRAINS.burst), TRAINS.lenient
        for temperature in thermostat.cool(self.uphill, bursts, warmth, budget, until):
            weights["clutter"] = TRAINS.clutter * temperature
            renew_odds(self._moves)
            budget.steps += self._work(WALK, int(effort / bursts), temperature)
            if cursor["best_fault"] and thermostat.progress > progress:
                weights["fault"] *= TRAINS.strictness ** (thermostat.progress - progress)
            progress = max(progress, thermostat.progress)
            yield
        self._work(CLOSE)
        weights["fault"] = price

    def _work(self, task: int, amount: int = 0, temperature: float = 0.0, queue: Queue = _NO_QUEUE) -> int:
        return work(self.plan, self._best, Course(task, amount, temperature, queue, self._moves, self.uphill))


def _moves_for(plant: Plant) -> Records[Move]:
    """Those between two trains come in several reaches, since all in between must be timed."""
    forms = list(itertools.product(range(STEER), TRAINS.reaches))
    forms += [(kind, TRAINS.reaches[1]) for kind in (STEER, REJECT, TAKE_IN)]
    return Move.of([(0, 1, 1, 1, *form) for form in forms])


def _least_in_party(values: Ints, party: Ints) -> Ints:
    least = np.full(party.max(initial=0) + 2, NEVER)
    np.minimum.at(least, party, values)
    return np.where(party == NONE, values, least[party])
