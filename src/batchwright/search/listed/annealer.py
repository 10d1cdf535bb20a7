"""One annealer of a list, as Python sees it. It answers to the same calls as a `RouteAnnealer`."""

import itertools

import numpy as np

from batchwright.forms.plant import NONE, Plant, Timetable, works_of
from batchwright.forms.problem import NEVER
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.search.cooling import Uphill
from batchwright.search.listed import moves as kinds
from batchwright.search.listed.annealing import (
    CLEAR,
    LOOSEN,
    START,
    WALK,
    Course,
    Rank,
    Snapshot,
    work,
)
from batchwright.search.listed.lists import Listed, followed_by, held_to, listed_of, timetable_of
from batchwright.search.listed.moves import Move
from batchwright.search.listed.parameters import LISTED, MIRRORED
from batchwright.search.listed.state import Batch, Plan, Seat, Slot
from batchwright.search.odds import renew_odds
from batchwright.search.rng import Rng
from batchwright.search.stakes import Stakes

_NOTHING = np.zeros(0, np.int64)
_EFFORT_TO_LOOSEN = 200  # for each operation
_AS_TUNED = "depth", "most_pulls", "moves_a_place", "rigidity", "flips", "memory", "trust"


class ListAnnealer:
    def __init__(self, plant: Plant, rng: Rng) -> None:
        self.plant, self.plan = plant, Plan.allocate(plant, rng)
        plan, self.everything = self.plan, np.arange(len(plant.operations))
        self.weights, self.uphill = plan.weights[0], Uphill.zeros(1)
        self.span, self.stake, self.delay, self.fault_price = Stakes.of(plant)
        rows = np.zeros_like(plan.line), Batch.zeros(len(plan.batches)), Seat.zeros(len(plan.seats))
        pieces = np.zeros((len(plan.floor.pieces), 2), np.int64)
        self._best = Snapshot(Rank.zeros(1), *rows, Slot.zeros(len(plan.slots)), pieces)
        weights = self.weights
        weights["span"], weights["fault"] = self.span, self.fault_price
        weights["mirrors"] = _mirrors(plant)
        self.tuning = tuning = MIRRORED if weights["mirrors"] else LISTED
        weights["haste"] = tuning.haste * self.delay
        weights["doubt"] = tuning.doubt * self.span * self.delay**0.5
        for name in _AS_TUNED:
            weights[name] = getattr(tuning, name)
        self._moves = _moves_for(plant, tuning.reaches)
        pasts, machines = plan.slots[len(plan.batches) :], plant.shop.machines
        pasts["before"] = pasts["after"] = np.arange(len(plan.batches), len(plan.slots))
        pasts["start"], pasts["end"], pasts["family"] = NONE, machines["free"], machines["family"]
        pasts["segment"] = np.searchsorted(plan.works.edges, machines["free"], "right") - 1
        plan.tallies["makespan"][0] = plant.shop.term("least_makespan")

    @property
    def fault(self) -> int:
        """Of the best plan since the start."""
        return int(self._best.rank["fault"][0])

    @property
    def rank(self) -> tuple[int, int]:
        return self.fault, int(self._best.rank["cost"][0])

    @property
    def cost(self) -> int:
        return NEVER if self.fault else self.rank[1]

    def best(self) -> Timetable:
        listed = listed_of(self._best, self.plan.floor.pauses)
        return timetable_of(self.plant, self._best)._replace(cost=self.cost, listed=listed)

    def faulty(self) -> Ints:
        """The best plan's operations that are in a faulty batch, or wrongly left out."""
        batch, required = (
            self._best.seats["batch"],
            self.plant.required[self.plant.operations["route"]],
        )
        return np.flatnonzero(
            np.where(batch == NONE, required, self._best.slots["fault"][batch] > 0)
        )

    def start_from(self, timetable: Timetable | None) -> bool:
        """Its own list, or else its batches at their times, or sooner where that moves nothing."""
        self.plan.seats["pin"] = (
            self.plant.operations["pin"] if timetable is None else timetable.pin
        )
        if timetable is None or timetable.listed is not None:
            self._load(Listed.empty(self.plant) if timetable is None else timetable.listed)
        else:
            self._load(held_to(self.plant, timetable))
            self.loosen(np.flatnonzero(self.plant.operations["was_on"] == NONE))
        return True

    def loosen(self, operations: Ints) -> None:
        """Their batches are no longer held to their times, unless the plan would be worse."""
        batch = self.plan.seats["batch"][operations]
        in_turn = operations[np.argsort(self.plan.place[batch], kind="stable")]
        self._work(LOOSEN, in_turn, _EFFORT_TO_LOOSEN * len(operations))

    def add(self, routes: Ints, push: float = 0, reach: int = 0, key: Floats | None = None) -> None:
        """At the end of the list, where they delay nobody. `reach` is as for `depth`."""
        self.weights["depth"] = max(self.weights["depth"], reach)
        listed = listed_of(self._best, self.plan.floor.pauses)
        self._load(followed_by(self.plant, listed, routes, self.plan.seats["pin"], key))

    def walk(self, effort: int, temperature: float, focus: Ints | None = None) -> tuple[int, int]:
        """Gives the number of steps, and of those spent on plans that break no rule."""
        renew_odds(self._moves)
        return self._work(WALK, _NOTHING if focus is None else focus, effort, temperature)

    def move_gently(self) -> None:
        """From now on, moves take only the operations in focus from their batches."""
        gentle = kinds.CARRY, kinds.PASS, kinds.STEER, kinds.JOIN, kinds.PART, kinds.HOLD
        self._moves = self._moves[np.isin(self._moves["kind"], gentle)]
        self.weights["mirrors"] = False

    def _load(self, listed: Listed) -> None:
        self._work(CLEAR)
        self.plan = plan = self.plan._replace(floor=self.plan.floor._replace(pauses=listed.pauses))
        count, batches, cursor = len(listed.batches), plan.batches, plan.cursor[0]
        batches[:count] = listed.batches
        batches["first"], batches["stamp"], plan.seats["stamp"] = (
            np.arange(1, len(batches) + 1),
            0,
            0,
        )
        operations = np.flatnonzero(listed.batch_of != NONE)
        operations = operations[np.argsort(listed.batch_of[operations], kind="stable")]
        batch = listed.batch_of[operations]
        batches["count"] = np.bincount(batch, minlength=len(batches))
        batches["first"][:count] = operations[np.searchsorted(batch, np.arange(count))]
        plan.seats["batch"], plan.seats["next"] = listed.batch_of, NONE
        plan.seats["next"][operations[:-1]] = np.where(
            batch[1:] == batch[:-1], operations[1:], NONE
        )
        plan.line[:] = plan.place[:] = np.arange(len(batches))
        cursor["count"], cursor["spare"], cursor["is_backward"] = count, count, listed.is_backward
        self._best.rank["fault"] = NEVER
        self._work(START)

    def _work(
        self, task: int, focus: Ints = _NOTHING, effort: int = 0, temperature: float = 0.0
    ) -> tuple[int, int]:
        course = Course(task, self._moves, focus, effort, float(temperature), self.uphill)
        return work(self.plan, self._best, course)


def _mirrors(plant: Plant) -> bool:
    """Whether a plan read from its end to its start is a plan too, at the same cost."""
    shop, works, operations = plant.shop, works_of(plant), plant.operations
    one_way: list[Mask] = [
        *(shop.machines[name] > 0 for name in ("timed", "free")),
        ~plant.required,
        shop.units["release"] > 0,
        shop.units["due"] < NEVER,
        operations["latest"] < NEVER,
        operations["was_on"] != NONE,
        works.tasks["origin"] != NONE,
        works.stations["pauses"] >= works.stations["singly"],
        *(plant.changeovers[name] > 0 for name in ("time", "cost")),
    ]
    has_times = (
        len(works.edges) > 1 or len(plant.pins) or len(plant.holds) or shop.term("replanned")
    )
    return bool(shop.term("time_cost")) and not has_times and not any(own.any() for own in one_way)


def _moves_for(plant: Plant, distances: tuple[float, ...]) -> Records[Move]:
    """Every kind in each of its forms, but for those that can do nothing here."""
    works, operations, shop = works_of(plant), plant.operations, plant.shop
    shares = not works.stations["singly"].all()
    changes_over = plant.changeovers["time"].any() or plant.changeovers["cost"].any()
    chooses = shares or changes_over or len(plant.eligible) > len(operations)
    reaching = [kinds.CARRY, kinds.SWAP, kinds.ORDER, kinds.ORDERS] + [kinds.STEER] * bool(chooses)
    reaching += [kinds.JOIN, kinds.TRADE, kinds.PART] * shares
    reaches = sorted({min(reach, len(operations)) for reach in distances})
    forms = [*itertools.product(reaching, reaches, [0]), (kinds.PASS, reaches[0], 0)]
    if shop.term("time_cost"):
        near = [kinds.PASS, kinds.CARRY] + [kinds.STEER, kinds.SWAP] * bool(chooses)
        forms += itertools.product(near, reaches[:1], [1])
    forms += [(kinds.HOLD, 1, 0)] * (not _mirrors(plant))
    forms += [(kinds.REJECT, 1, 0)] * (not plant.required.all())
    return Move.of([(0, 1, 1, 1, *form) for form in forms])
