"""One annealer of trains, as Python sees it."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from batchwright.forms.lots import spans
from batchwright.forms.plant import NONE, Plant, Timetable
from batchwright.forms.problem import NEVER, Loading
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints, Mask
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Thermostat, Uphill, Warmth
from batchwright.search.odds import renew_odds
from batchwright.search.rng import Rng
from batchwright.search.stakes import Stakes
from batchwright.search.trains.annealing import (
    CLOSE,
    DISPATCH,
    FINISH,
    OPEN,
    WALK,
    Course,
    Rank,
    Snapshot,
    work,
)
from batchwright.search.trains.dispatching import Queue
from batchwright.search.trains.moves import REJECT, STEER, TAKE_IN, Move
from batchwright.search.trains.orders import orders_of, stages_of, work_centres
from batchwright.search.trains.parameters import TRAINS
from batchwright.search.trains.queue import queue_of
from batchwright.search.trains.state import Plan

_DEAREST = 1e5  # times the least price of a fault
_NOTHING = np.zeros(0, np.int64)
_NO_QUEUE = Queue(_NOTHING, _NOTHING, _NOTHING, _NOTHING, np.zeros(0, bool))
_LEAST_WINDOW = 0.25  # of the usual one, with little time for each lot


class TrainAnnealer:
    def __init__(self, plant: Plant, rng: Rng) -> None:
        operations, routes, centres = plant.operations, plant.routes, work_centres(plant)
        centre = centres[plant.eligible[operations["machines_from"]]]
        self.plant, self._orders = plant, orders_of(plant, centre, Stakes.of(plant).span)
        self.plan = Plan.allocate(plant, self._orders, stages_of(plant, centre), rng)
        self.uphill, self.weights, self._moves = Uphill.zeros(1), self.plan.weights[0], _moves()
        batch_of, machine, start = np.zeros((3, len(operations)), np.int64)
        units, staffing = np.zeros(len(routes), np.int64), self.plan.staffing
        pieces = np.zeros((len(staffing.floor.pieces) if staffing else 0, 3), np.int64)
        self._last = Snapshot(Rank.zeros(1), units, batch_of, machine, start, pieces)
        self._lots = float(np.sum(1 / self._orders["usual"]))
        self.units_a_lot = len(routes) / self._lots
        self.stakes = Stakes.of(plant, self.units_a_lot)
        self._effort, self._pace = 0, 0.0  # of the last sweep, and the same for a whole budget
        self._weigh(centres)
        kinds = min(len(np.unique(self._orders["kind"])), TRAINS.most_kinds)
        self._window = TRAINS.window + 2 * int(self.weights["width"]) + kinds

    def _weigh(self, centres: Ints) -> None:
        plant, weights, (span, _, delay, fault) = self.plant, self.weights, self.stakes
        operations, steps = plant.operations, plant.routes["last"] - plant.routes["first"] + 1
        weights["span"], weights["fault"], weights["haste"] = span, fault, TRAINS.haste * delay
        weights["tidiness"], weights["earliness"] = TRAINS.tidiness, TRAINS.earliness / span
        weights["hope"], weights["caution"] = TRAINS.hope, TRAINS.caution
        weights["doubt"] = TRAINS.doubt * delay * span
        weights["least_pressure"] = TRAINS.least_pressure * delay
        weights["width"] = np.bincount(centres).max()
        weights["decay"] = 1 - 1 / (TRAINS.memory * weights["width"])
        more_stages = self.plan.stages["number"].max() + 1 - len(np.unique(centres[plant.eligible]))
        self._depth = TRAINS.depth + TRAINS.depth_a_step * np.clip(more_stages, 0, steps.max())
        choices = operations["machines_to"] - operations["machines_from"]
        share = operations["shortest"] / choices / self._orders["most"][operations["route"]]
        usage = np.bincount(plant.eligible, np.repeat(share, choices), len(centres))
        if plant.works:
            usage[plant.works.stations["unlimited"] > 0] = 0
        self.plan.usage[:] = usage / (usage.sum() or 1)

    @property
    def fault(self) -> int:
        """Of the plan that the last dispatch or sweep left."""
        return int(self._last.rank["fault"][0])

    @property
    def rank(self) -> tuple[int, int]:
        return self.fault, int(self._last.rank["cost"][0])

    @property
    def cost(self) -> int:
        return NEVER if self.fault else int(self._last.rank["cost"][0])

    def timetable(self) -> Timetable:
        """The units of an order's lots take its first routes."""
        last, routes, operations = self._last, self.plant.routes, self.plant.operations
        lot = np.repeat(np.arange(len(routes)), last.units)
        first = self._orders["equals_from"][lot]
        route = first + np.arange(len(lot)) - np.searchsorted(first, first)
        which, step = spans((routes["last"] - routes["first"] + 1)[lot])
        batch = np.full(len(operations), NONE)
        own, lots_own = (routes["first"][number][which] + step for number in (route, lot))
        batch[own] = last.batch_of[lots_own]
        operation = np.flatnonzero(batch != NONE)
        size = self.plant.shop.units["size"][operation]
        loading = Loading.of_pieces(operation, batch[operation], size, last.machine)
        start = last.start[: len(loading.machine)].copy()
        pieces = last.spans[:count].copy() if (count := last.rank["spans"][0]) else None
        return Timetable(loading, start, operations["pin"].copy(), self.cost, pieces)

    def dispatch(self, accepted: Mask | None = None) -> None:
        """The accepted routes, or all, by due date.

        Mates have the same way, or only the same kind, whichever gives the better plan.
        """
        way, kind = self._orders["way"], self._orders["kind"]
        # Trains that are pinned or wait for mates leave gaps, which the others must see.
        depth = (
            self._depth
            + TRAINS.first_depth
            + self._orders["pinned"][self.plant.operations["route"]].sum()
        )
        self._dispatch(accepted, None, kind, depth)
        if len(np.unique(way)) > len(np.unique(kind)):
            by_kind = self.rank
            self._dispatch(accepted, None, way, depth)
            if by_kind < self.rank:
                self._dispatch(accepted, None, kind, depth)

    def follow(self, timetable: Timetable) -> None:
        """A train for each of a plan's key batches, in their order. Required routes are added."""
        self._dispatch(self.plant.required, timetable, self._orders["way"], self._depth)

    def _dispatch(
        self, accepted: Mask | None, like: Timetable | None, sort: Ints, depth: int
    ) -> None:
        self.weights["fault"], self.weights["depth"] = self.stakes.fault, depth
        self._work(DISPATCH, queue=queue_of(self.plant, self.plan, accepted, like, sort))

    def sweep(
        self, thermostat: Thermostat, effort: float, warmth: Warmth, budget: Budget, until: float
    ) -> Iterator[None]:
        """Anneal one window after another, with so much effort for each lot, or less time.

        With little of either, windows are shorter and cooler, and overlap less: a jam that the
        heat has made would not be cleared.
        """
        cursor, line, lots = self.plan.cursor[0], self.plan.line, self.plan.trains["lots"]
        affordable = min(effort, self._pace * (until - budget.spent) / self._lots)
        ease = math.sqrt(min(1.0, max(affordable / TRAINS.ample, TRAINS.scant)))
        slide, began, self._effort = TRAINS.slide / math.sqrt(ease), budget.spent, 0
        thermostat.ceiling = math.inf
        usual = length = int(self._window * (_LEAST_WINDOW + (1 - _LEAST_WINDOW) * ease))
        while True:
            self._work(OPEN, length)
            window, rest = line[cursor["first"] : cursor["end"]], line[cursor["rest"] :]
            own, later = lots[window].sum(), lots[rest].sum()
            own = own if later else max(own, cursor["waiting"], 1)
            end = budget.spent + 1 / (1 + len(rest) / (slide * usual)) * (until - budget.spent)
            amount = effort * own * (slide if later else 1)
            yield from self._anneal_window(thermostat, amount, warmth.times(ease), budget, end)
            if budget.spent >= until or not later:
                break
            # Heat makes jams, in which all moves cost more, which would call for more heat.
            thermostat.ceiling = min(thermostat.ceiling, TRAINS.most_heating * thermostat.melting)
            # A train that breaks a rule stays in the window for a while, which grows instead.
            window, step = line[cursor["first"] : cursor["end"]], int(slide * usual)
            fixed = max(0, len(window) + step - usual)
            if self.plan.trains["fault"][window[: fixed + 2]].any():
                fixed = max(0, len(window) + step - int(TRAINS.most_growth * usual))
            cursor["first"], length = cursor["first"] + fixed, len(window) - fixed + step
        self._pace = self._effort / max(1e-12, budget.spent - began)
        self._work(FINISH)
        if self.fault and self.weights["fault"] < _DEAREST * self.stakes.fault:
            self.weights["fault"] *= TRAINS.after_a_fault
            # Only the last windows see a horizon, and all before them must save the time.
            if self._last.rank["makespan"][0] > self.plant.shop.term("horizon"):
                self.weights["least_pressure"] *= TRAINS.after_a_fault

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
            self._effort += int(cursor["effort"])
            if cursor["best_fault"] and thermostat.progress > progress:
                weights["fault"] *= TRAINS.strictness ** (thermostat.progress - progress)
            progress = max(progress, thermostat.progress)
            yield
        self._work(CLOSE)
        weights["fault"] = price

    def _work(
        self, task: int, amount: int = 0, temperature: float = 0.0, queue: Queue = _NO_QUEUE
    ) -> int:
        course = Course(task, amount, temperature, queue, self._moves, self.uphill)
        return work(self.plan, self._last, course)


def _moves() -> Records[Move]:
    """Those between two trains come in several reaches, since all in between must be timed."""
    forms = list(itertools.product(range(STEER), TRAINS.reaches))
    forms += [(kind, TRAINS.reaches[1]) for kind in (STEER, REJECT, TAKE_IN)]
    return Move.of([(0, 1, 1, 1, *form) for form in forms])
