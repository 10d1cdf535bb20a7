"""The search side of `auto` for a plant: whole trains and single steps, each while it gains."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Thermostat, Warmth
from batchwright.search.rng import seeded
from batchwright.search.router import Router
from batchwright.search.trains.annealer import TrainAnnealer

_ODDS_TO_ACCEPT_ALL = 0.6  # for a restart from a plan that rejects most routes
UNTIL = 0.99  # of the budget
_MOST_HALVINGS = 1.5  # of a round's warmth


@dataclass(frozen=True)
class ScaleParameters:
    """Efforts are for each lot, or for each operation."""

    first_effort: int = 1_000
    longest_effort: int = 150_000  # a small plan gains more from several rounds than from one
    growth: int = 6
    brief: float = 0.01  # of the budget; after a race that took more, long rounds begin
    race: float = 0.025  # of the budget, at most, for each scale
    close: float = 0.1  # a scale that lost by no more gets every second thread
    most_units_a_lot: float = 4  # with more, moving one unit at a time cannot win
    trains_share: float = 0.9  # of the budget that is left; steps then polish the outcome
    share_without_a_plan: float = 0.6  # the same, which leaves time to try again

    trains: Warmth = Warmth(0.025, 0.003)
    steps: Warmth = Warmth(0.14, 0.004)
    racing_steps: Warmth = Warmth(0.04, 0.002)
    polishing: Warmth = Warmth(0.015, 0.002)
    polishing_effort: int = 20_000


SCALES = ScaleParameters()


class PlantSearch:
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        self._plant, self._incumbent, self._stream = plant, incumbent, stream
        self._random = np.random.default_rng([seed, stream])
        self.steps = Router(plant, incumbent, seed, stream)
        self._trains = TrainAnnealer(plant, seeded(seed, stream))
        self._thermostat = Thermostat(self._trains.stakes.stake)
        self._is_close = True  # whether the race was
        self._has_many_pieces = self._trains.units_a_lot > SCALES.most_units_a_lot

    def construct(self, earlier: Timetable | None) -> Iterator[None]:
        """Dispatch all orders by due date, then the required ones, and mend an old plan."""
        self._trains.dispatch()
        self._offer_trains()
        yield
        if not self._plant.required.all():
            self._trains.dispatch(self._plant.required)
            self._offer_trains()
            yield
        if earlier or not self._incumbent.planned:
            yield from self.steps.resume(earlier or self._trains.timetable())

    def search(self, first: Timetable | None, budget: Budget) -> Iterator[None]:
        """Short rounds of both scales from the `first` plan say which one gets the long rounds."""
        self._dispatch_well(first)
        start = yield from self._start_for_steps(first, budget)
        trains_lead = yield from self._race(start, budget)
        spread = 1.0
        while True:
            before = self._incumbent.cost
            long_round = self._long_round_of_trains if trains_lead else self._long_round_of_steps
            yield from long_round(spread, budget)
            gained = self._incumbent.cost < before or not self._incumbent.planned
            trains_lead ^= self._is_close and not gained
            spread = 2 ** self._random.uniform(-_MOST_HALVINGS, 1)

    def _dispatch_well(self, first: Timetable | None) -> None:
        """Where a move has its price, trains must begin as the plan in use has them."""
        trains, required = self._trains, self._plant.required
        if first and self._plant.move_cost:
            trains.follow(first)
            return
        trains.dispatch()
        if not required.all():
            with_all = trains.rank
            trains.dispatch(required)
            if with_all < trains.rank:
                trains.dispatch()
        trains.follow(trains.timetable())  # a window must be a stretch of time

    def _start_for_steps(
        self, first: Timetable | None, budget: Budget
    ) -> Generator[None, None, Timetable]:
        """Inserting route by route can beat dispatching, which never makes room for a step."""
        plan = first or self._trains.timetable()
        if self._plant.move_cost or self._has_many_pieces:
            return plan
        until, steps = budget.spent + SCALES.race, self.steps.annealer
        for _ in self.steps.resume(None):
            if budget.spent > until:
                return plan
            yield
        return steps.best() if steps.cost < plan.cost else plan

    def _race(self, plan: Timetable, budget: Budget) -> Generator[None, None, bool]:
        trains, steps, effort = self._trains, self.steps.annealer, SCALES.first_effort
        while True:
            began, warmth = budget.spent, SCALES.trains
            yield from trains.sweep(self._thermostat, effort, warmth, budget, began + SCALES.race)
            self._offer_trains()
            if self._has_many_pieces:
                return True
            yield from self.steps.resume(plan)
            until = budget.spent + SCALES.race
            yield from self.steps.anneal(effort, SCALES.racing_steps, budget, until)
            plan, effort = steps.best(), effort * SCALES.growth
            if budget.spent - began > SCALES.brief or effort > SCALES.longest_effort:
                break
        winner, loser = sorted([trains.rank, steps.rank])
        self._is_close = bool(winner[0]) or (
            not loser[0] and loser[1] <= (1 + SCALES.close) * winner[1]
        )
        # The two count faults differently, and trains are the better at clearing them.
        trains_won = bool(winner[0]) or trains.rank < steps.rank
        return trains_won ^ (self._is_close and self._stream % 2 == 0)

    def _long_round_of_steps(self, spread: float, budget: Budget) -> Iterator[None]:
        may_be_trapped = self._random.random() < _ODDS_TO_ACCEPT_ALL
        yield from self.steps.resume(self._incumbent.timetable, may_be_trapped)
        yield from self.steps.anneal(
            SCALES.longest_effort, SCALES.steps.times(spread), budget, UNTIL
        )

    def _long_round_of_trains(self, spread: float, budget: Budget) -> Iterator[None]:
        share = SCALES.trains_share if self._incumbent.planned else SCALES.share_without_a_plan
        until = budget.spent + share * (1 - budget.spent)
        warmth = SCALES.trains.times(spread)
        yield from self._trains.sweep(
            self._thermostat, SCALES.longest_effort, warmth, budget, until
        )
        self._offer_trains()
        yield from self.steps.resume(self._trains.timetable())
        until = min(UNTIL, until + 1 - SCALES.trains_share)
        yield from self.steps.anneal(SCALES.polishing_effort, SCALES.polishing, budget, until)

    def _offer_trains(self) -> None:
        if self._trains.cost < self._incumbent.cost:
            self._incumbent.offer_timed(self._trains.timetable())


def plans_by_trains(
    plant: Plant, seed: int, stream: int, budget: Budget
) -> Iterator[Timetable | None]:
    """The large scale alone, in ever longer rounds. It gives None to pause."""
    trains, effort = TrainAnnealer(plant, seeded(seed, stream)), SCALES.first_effort
    thermostat, share = Thermostat(trains.stakes.stake), SCALES.race
    trains.dispatch()
    yield (first := trains.timetable())
    trains.follow(first)
    while True:
        until = budget.spent + share * (1 - budget.spent)
        yield from trains.sweep(thermostat, effort, SCALES.trains, budget, until)
        yield trains.timetable()
        effort = min(effort * SCALES.growth**2, SCALES.longest_effort)
        share = SCALES.share_without_a_plan if trains.fault else SCALES.trains_share
