"""Annealing for split jobs. A plan is two wishes per unit, and pouring turns them into batches.

Units are poured longest first into the free room they may use. What does not fit opens batches at
the wished date and machine, as in DP2.
"""

import math
from typing import NamedTuple

import numpy as np

from batchwright.core.compiling import kernel
from batchwright.core.problem import NEVER, REJECTED, Loading, Problem
from batchwright.core.timing import Timeline, book, machine_work, timeline_dates
from batchwright.model.exact import Ints
from batchwright.search.by_release.annealing import Climate, time_price
from batchwright.search.rng import Chance, below, uniform

_LEAST_BUSY = -1
_MOST_OPEN = 64
_DATE, _MACHINE, _LENGTH, _ROOM = range(4)
_PIECES, _BATCHES, _OPEN, _BEST_COST = range(4)


class Mould(NamedTuple):
    order: Ints  # by family, longest first
    date_of: Ints
    wishes: Ints  # [unit, (date or REJECTED, machine)]
    best_wishes: Ints
    pieces: Ints  # [piece, (unit, batch, amount)]
    batches: Ints  # [batch, column]
    open: Ints  # batches with room, by date
    tally: Ints


@kernel
def _fill_open(mould: Mould, unit: int, amount: int, last_date: int) -> int:
    """Use the free room from the unit's date to `last_date`; returns the amount left over."""
    still_open = 0
    for batch in mould.open[: mould.tally[_OPEN]]:
        record = mould.batches[batch]
        if amount > 0 and mould.date_of[unit] <= record[_DATE] <= last_date:
            poured = min(amount, record[_ROOM])
            _add_piece(mould, unit, batch, poured)
            amount -= poured
        if record[_ROOM] > 0:
            mould.open[still_open] = batch
            still_open += 1
    mould.tally[_OPEN] = still_open
    return amount


@kernel
def _add_piece(mould: Mould, unit: int, batch: int, amount: int) -> None:
    piece = mould.pieces[mould.tally[_PIECES]]
    piece[0], piece[1], piece[2] = unit, batch, amount
    mould.batches[batch, _ROOM] -= amount
    mould.tally[_PIECES] += 1


@kernel
def _open_batch(problem: Problem, mould: Mould, timeline: Timeline, unit: int, amount: int) -> int:
    date, machine = mould.wishes[unit, 0], mould.wishes[unit, 1]
    if machine == _LEAST_BUSY:
        machine = 0
        for other in range(len(problem.capacity)):
            idler = machine_work(timeline, other) < machine_work(timeline, machine)
            machine = other if idler else machine
    batch, record = mould.tally[_BATCHES], mould.batches[mould.tally[_BATCHES]]
    mould.tally[_BATCHES] += 1
    record[_DATE], record[_MACHINE] = date, machine
    record[_LENGTH], record[_ROOM] = problem.duration[unit], problem.capacity[machine]
    book(timeline, machine, date, record[_LENGTH], np.int64(1))
    poured: int = min(amount, record[_ROOM])
    _add_piece(mould, unit, batch, poured)
    if record[_ROOM] > 0:
        place = min(mould.tally[_OPEN], _MOST_OPEN - 1)
        mould.tally[_OPEN] = place + 1
        while place > 0 and mould.batches[mould.open[place - 1], _DATE] > date:
            mould.open[place] = mould.open[place - 1]
            place -= 1
        mould.open[place] = batch
    return amount - poured


@kernel
def _pour(problem: Problem, mould: Mould, timeline: Timeline) -> int:
    """Rebuild the batches and the timeline from the wishes; returns the penalty."""
    for batch in range(mould.tally[_BATCHES]):
        record = mould.batches[batch]
        book(timeline, record[_MACHINE], record[_DATE], -record[_LENGTH], np.int64(-1))
    mould.tally[_PIECES] = mould.tally[_BATCHES] = penalty = 0
    family = -1
    for unit in mould.order:
        if problem.family[unit] != family:
            family, mould.tally[_OPEN] = problem.family[unit], 0
        if mould.wishes[unit, 0] == REJECTED:
            penalty += problem.penalty[unit]
            continue
        usable = 0
        for batch in mould.open[: mould.tally[_OPEN]]:
            if mould.batches[batch, _DATE] >= mould.date_of[unit]:
                usable += mould.batches[batch, _ROOM]
        last_date = NEVER if usable >= problem.size[unit] else mould.wishes[unit, 0]
        amount = _fill_open(mould, unit, problem.size[unit], last_date)
        while amount > 0:
            amount = _open_batch(problem, mould, timeline, unit, amount)
    return penalty


@kernel
def _rewish(problem: Problem, mould: Mould, unit: int, dates: int, chance: Chance) -> None:
    wish, own, draw = mould.wishes[unit], mould.date_of[unit], uniform(chance)
    if draw < 0.3 and wish[0] != REJECTED and problem.penalty[unit] < NEVER:
        wish[0] = REJECTED
    elif draw < 0.5 and wish[0] != REJECTED and len(problem.capacity) > 1:
        wish[1] = below(chance, len(problem.capacity) + 1) - 1
    elif draw < 0.75:
        wish[0] = max(own, mould.wishes[below(chance, len(mould.order)), 0])
    else:
        wish[0] = own + int(uniform(chance) ** 3 * (dates - own))


@kernel
def _anneal(
    problem: Problem, mould: Mould, timeline: Timeline, climate: Climate, steps: int, chance: Chance
) -> None:
    """Each step changes the wishes of two units close in duration, often the same unit."""
    units, wishes, energy = len(mould.order), mould.wishes, np.inf
    for step in range(steps + 1):
        place = below(chance, units)
        one, other = (
            mould.order[place],
            mould.order[min(units - 1, place + below(chance, 8) ** 2 // 8)],
        )
        old = wishes[one, 0], wishes[one, 1], wishes[other, 0], wishes[other, 1]
        if step > 0:
            _rewish(problem, mould, one, len(timeline.dates), chance)
            if other != one:
                _rewish(problem, mould, other, len(timeline.dates), chance)
        penalty = _pour(problem, mould, timeline)
        price, makespan = time_price(problem, timeline, climate)
        for machine in range(len(problem.capacity)):
            price += climate.work_share * climate.pace * machine_work(timeline, machine)
        cost = problem.time_cost * makespan + penalty
        if makespan <= problem.horizon and cost < mould.tally[_BEST_COST]:
            mould.tally[_BEST_COST] = cost
            for unit in range(units):
                mould.best_wishes[unit, 0], mould.best_wishes[unit, 1] = (
                    wishes[unit, 0],
                    wishes[unit, 1],
                )
        if price + penalty - energy <= -climate.temperature * math.log(1 - uniform(chance)):
            energy = price + penalty
        else:
            wishes[one, 0], wishes[one, 1], wishes[other, 0], wishes[other, 1] = old


class Pourer:
    """The counterpart of `Walker` for split jobs."""

    def __init__(self, problem: Problem, chance: Chance) -> None:
        self._problem, self._chance = problem, chance
        self._dates, date_of = timeline_dates(problem)
        batches = int((-(-problem.size // problem.capacity.min())).sum())
        self.effort = 1 + (problem.units + batches) // 30
        self._timeline = Timeline.empty(self._dates, len(problem.capacity))
        self._mould = Mould(
            order=np.lexsort((-problem.duration, problem.family)),
            date_of=date_of,
            wishes=np.zeros((problem.units, 2), np.int64),
            best_wishes=np.zeros((problem.units, 2), np.int64),
            pieces=np.zeros((problem.units + 2 * batches, 3), np.int64),
            batches=np.zeros((batches, 4), np.int64),
            open=np.zeros(_MOST_OPEN, np.int64),
            tally=np.zeros(4, np.int64),
        )

    def start_from(self, loading: Loading) -> None:
        """Each unit wishes for the date of its batch. Sizes in the loading do not matter."""
        wishes = self._mould.wishes
        wishes[:] = REJECTED, _LEAST_BUSY
        date = loading.largest(self._mould.date_of)
        np.maximum.at(wishes[:, 0], loading.unit, date[loading.batch])
        self._mould.tally[_BEST_COST] = NEVER

    def walk(self, steps: int, climate: Climate) -> None:
        pourings = steps // self.effort
        _anneal(self._problem, self._mould, self._timeline, climate, pourings, self._chance)

    @property
    def best_cost(self) -> int:
        return int(self._mould.tally[_BEST_COST])

    def best(self) -> Loading:
        mould = self._mould._replace(wishes=self._mould.best_wishes)
        _pour(self._problem, mould, self._timeline)
        unit, batch, amount = mould.pieces[: mould.tally[_PIECES]].T.copy()
        return Loading.of_pieces(unit, batch, amount, mould.batches[:, _MACHINE])
