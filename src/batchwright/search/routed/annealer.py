"""One annealer's state, as Python sees it."""

import itertools
import math

import numpy as np

from batchwright.forms.plant import NONE, Plant, Timetable
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.route_times import runs_singly
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints
from batchwright.search.cooling import Uphill
from batchwright.search.odds import renew_odds
from batchwright.search.rng import Rng
from batchwright.search.routed import moves as kinds
from batchwright.search.routed.annealing import Course, Rank, Snapshot, load, walk
from batchwright.search.routed.moves import Move
from batchwright.search.routed.parameters import ROUTED
from batchwright.search.routed.state import Plan
from batchwright.search.stakes import Stakes

_NOTHING = np.zeros(0, np.int64)
_FAULT_WHEN_ADDING = 30  # times the usual price
_TEMPERATURES_TO_GIVE_UP = 5


class RouteAnnealer:
    tuning = ROUTED

    def __init__(self, plant: Plant, rng: Rng) -> None:
        self.plant, self.plan = plant, Plan.allocate(plant, rng)
        self.weights, self.moves = self.plan.weights[0], _moves_for(plant)
        operations = plant.operations
        self.everything = np.arange(len(operations))
        self._best = Snapshot(Rank.zeros(1), *np.zeros((4, len(operations)), np.int64))
        self._path = np.zeros(min(len(operations), ROUTED.longest_path), np.int64)
        self._loops = bool(len(plant.holds) or (operations["max_wait"] < NEVER).any())

        self.uphill = Uphill.zeros(1)
        self.span, self.stake, self.delay, self.fault_price = Stakes.of(plant)
        self.weights["span"], self.weights["bucket"] = self.span, self.span
        self.weights["fault"] = self.fault_price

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
        best = self._best
        operation = np.flatnonzero(best.batch_of != NONE)
        size = self.plant.shop.units["size"][operation]
        loading = Loading.of_pieces(operation, best.batch_of[operation], size, best.machine)
        start = best.start[: len(loading.machine)].copy()
        return Timetable(loading, start, self.plan.seats["pin"].copy(), self.cost)

    def faulty(self) -> Ints:
        """The best plan's operations that are in a faulty batch, or wrongly left out."""
        batch, required = self._best.batch_of, self.plant.required[self.plant.operations["route"]]
        return np.flatnonzero(np.where(batch == NONE, required, self._best.fault[batch] > 0))

    def forget_best(self) -> None:
        self._best.rank["fault"] = NEVER

    def start_from(self, timetable: Timetable | None) -> bool:
        """Its order of batches, timed anew. If no timing exists, all routes are left out."""
        if not self.load(timetable):
            self.start_from(None)
            return False
        self.add(_NOTHING)
        return True

    def load(self, timetable: Timetable | None) -> bool:
        self.weights["most_visits"], self.weights["give_up"] = ROUTED.visits_to_load, math.inf
        self.plan.clear(self.plant.operations["pin"] if timetable is None else timetable.pin)
        loading, start = (Loading.empty(), _NOTHING) if timetable is None else timetable[:2]
        order = np.lexsort((loading.batch, start[loading.batch]))
        self.plan.marks["pressure"], self.plan.cursor["last"] = 0, NONE
        return load(self.plan, loading.unit[order], loading.batch[order], loading.machine, start)

    def move_gently(self) -> None:
        """From now on, moves take only the operations in focus from their batches."""
        moves, gentle = self.moves, (kinds.SHIFT, kinds.JOIN, kinds.REFIT, kinds.REBUILD)
        self.moves = moves[
            np.isin(moves["kind"], gentle) & (moves["whole"] + moves["critical"] == 0)
        ]

    def add(self, routes: Ints, push: float = ROUTED.first_push, reach: int = 0) -> None:
        """One after another, each where it seems best."""
        weights, fault = self.weights, self.weights["fault"]
        weights["reach"], weights["most_visits"] = (
            max(reach, ROUTED.first_reach),
            ROUTED.visits_with_loops,
        )
        weights["push"], weights["haste"], weights["noise"] = push * self.delay, self.delay / 2, 0
        weights["fault"] = _FAULT_WHEN_ADDING * self.fault_price
        self.forget_best()
        self._walk(self.everything, routes, 0, 1.0)
        weights["fault"] = fault

    def walk(self, effort: int, temperature: float, focus: Ints | None = None) -> tuple[int, int]:
        """Gives the number of steps, and of those spent on plans that break no rule."""
        weights = self.weights
        weights["most_visits"] = ROUTED.visits_with_loops if self._loops else ROUTED.visits
        weights["reach"], weights["noise"] = ROUTED.reach, ROUTED.noise * self.stake
        weights["give_up"] = (
            ROUTED.give_up * (self.stake + self.plant.move_cost)
            + _TEMPERATURES_TO_GIVE_UP * temperature
        )
        weights["trust"], weights["caution"] = ROUTED.trust, ROUTED.caution
        renew_odds(self.moves)
        return self._walk(
            self.everything if focus is None else focus, _NOTHING, effort, temperature
        )

    def _walk(self, focus: Ints, queue: Ints, effort: int, temperature: float) -> tuple[int, int]:
        batches, machines = self.plan.batches, len(self.plant.shop.machines)
        end = max(batches["end"][batches["before"][:machines]].max(), self.span)
        self.weights["bucket"] = end // self.plan.hints.shape[1] + 1
        self.plan.measure_loans()
        push = self.delay * ROUTED.push
        course = Course(
            self.moves, focus, self._path, queue, effort, temperature, push, self.uphill
        )
        return walk(self.plan, self._best, course)


def _moves_for(plant: Plant) -> Records[Move]:
    """Every kind in each of its forms, but for those that can do nothing here."""
    singly, routed = runs_singly(plant.shop).all(), plant.operations["leads"].any()
    wholes, mends = (0,) if singly else (0, 1), (0, 1) if routed else (0,)
    placing = [kinds.SHIFT, kinds.TRADE, kinds.REFIT] + [kinds.JOIN] * (not singly)
    forms = [
        *itertools.product(placing, wholes, mends, (0, 1)),
        *itertools.product([kinds.NUDGE], [1], mends, (0, 1)),
        *itertools.product([kinds.REBUILD], (0, 1), mends, (0, 1)),
    ]
    forms += [(kinds.REJECT, 0, 0, 0), (kinds.REJECT, 0, 0, 1)] * (not plant.required.all())
    forms += [(kinds.ANCHOR, 0, 0, 0)] * bool((plant.operations["was_on"] != NONE).any())
    return Move.of([(0, 1, 1, 1, *form) for form in forms])
