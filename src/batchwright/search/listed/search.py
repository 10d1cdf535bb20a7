"""The search side of `auto` for a works, whose small scale is a list."""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.parallel.workers import Budget
from batchwright.search.cooling import Warmth
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.listed.dispatching import Dispatcher
from batchwright.search.two_scales import UNTIL, PlantSearch

_MOST_ENTRANTS = 100
_NEARER = 3  # trains clear faults faster, and count a late part twice


class _Entrant(NamedTuple):
    rank: tuple[int, int]  # its faults, and its cost
    timetable: Timetable


def _best_of(field: list[_Entrant], count: int) -> list[_Entrant]:
    return sorted(field, key=lambda own: own.rank)[:count]


class WorksSearch(PlantSearch):
    def __init__(self, plant: Plant, incumbent: Incumbent, seed: int, stream: int) -> None:
        super().__init__(plant, incumbent, seed, stream)
        assert isinstance(self.steps.annealer, ListAnnealer)
        self._annealer, self._dispatcher = self.steps.annealer, Dispatcher(self.steps.annealer)
        self._tuning = self._annealer.tuning
        self._choices = [plant.required | True] + [plant.required] * (not plant.required.all())
        self._first: Timetable | None = None
        self._has_had_heats = False

    def construct(self, earlier: Timetable | None) -> Iterator[None]:
        """Lists by due date, before the trains."""
        for accepted in self._choices:
            self._dispatcher.dispatch(accepted)
            self.steps.offer()
            yield
        yield from super().construct(earlier)

    def search(self, first: Timetable | None, budget: Budget) -> Iterator[None]:
        """Where time can run backward, the list always beats the trains."""
        self._first = first
        while self._annealer.weights["mirrors"]:
            yield from self._long_round_of_steps(1, budget)
        yield from super().search(first, budget)

    def _long_round_of_steps(self, spread: float, budget: Budget) -> Iterator[None]:
        """Without a plan the list gives way to trains that are nearer to one."""
        start, nearest = self._incumbent.timetable, self.steps.nearest
        if start is None and nearest and self._trains.fault <= _NEARER * nearest.fault:
            yield from self._long_round_of_trains(spread, budget)
            return
        if not self._has_had_heats:
            self._has_had_heats, start = True, (yield from self._heats(budget))
        yield from self._round(start, self._tuning.effort, budget, UNTIL)

    def _heats(self, budget: Budget) -> Generator[None, None, Timetable]:
        """Many short rounds from first lists, then longer ones from the best of those."""
        tuning, field = self._tuning, list[_Entrant]()
        end = budget.spent + tuning.heats * (1 - budget.spent)
        while not field or budget.spent < end:
            start = yield from self._start_for_steps(self._first, budget)
            field.append((yield from self._round(start, tuning.heat_effort, budget, end)))
            field = _best_of(field, _MOST_ENTRANTS)
        for stages_left in range(tuning.stages, 1, -1):
            field = _best_of(field, math.ceil(len(field) / tuning.thinning))
            share = (UNTIL - budget.spent) / stages_left / len(field)
            for at, (_, start) in enumerate(field if len(field) > 1 else ()):
                until = budget.spent + share
                field[at] = yield from self._round(start, tuning.effort, budget, until)
        return _best_of(field, 1)[0].timetable

    def _round(
        self, start: Timetable | None, effort: float, budget: Budget, until: float
    ) -> Generator[None, None, _Entrant]:
        yield from self.steps.resume(start)
        if not self._plant.move_cost:
            self._annealer.loosen(self._annealer.everything)
        yield from self.steps.anneal(
            effort, Warmth(self._tuning.first, self._tuning.last), budget, until
        )
        return _Entrant(self._annealer.rank, self._annealer.best())

    def _start_for_steps(
        self, first: Timetable | None, budget: Budget
    ) -> Generator[None, None, Timetable]:
        """The best of some first lists. Where a move has its price, it is the plan in use."""
        if first and self._plant.move_cost:
            return first
        annealer, until, tried = self._annealer, budget.spent + self._tuning.dispatching, []
        for _ in range(self._tuning.most_dispatches):
            thrift, spread = 2 ** self._random.uniform(-4, 0), self._random.uniform(0, 2)
            self._dispatcher.dispatch(
                self._choices[self._random.integers(len(self._choices))], thrift, spread
            )
            self.steps.offer()
            tried.append(_Entrant(annealer.rank, annealer.best()))
            yield
            if budget.spent > until:
                break
        return _best_of(tried, 1)[0].timetable
