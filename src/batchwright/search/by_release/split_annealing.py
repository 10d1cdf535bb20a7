"""Annealing for split jobs. A plan is two wishes per unit, and decoding turns them into batches.

Units are placed longest first into the free room they may use. What does not fit opens batches at
the wished date and machine, as in DP2.
"""

import math
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.forms.timing import Timeline, book, machine_work, timeline_dates
from batchwright.kernels.compiling import bool_, kernel, subkernel
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints
from batchwright.search.by_release.annealing import Energy, time_price
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.rng import Rng, below, uniform

_LEAST_BUSY = -1
_MOST_OPEN = 64
_DATE, _MACHINE, _LENGTH, _ROOM = range(4)
_PIECES, _BATCHES, _OPEN, _BEST_COST = range(4)
_ODDS_TO_REJECT = 0.3  # these three add up as one draw falls below each
_ODDS_OF_A_MACHINE = 0.5
_ODDS_OF_A_MATES_DATE = 0.75
_NEARNESS = 3  # the power of a draw, so that most dates are near
_REACH = 8
_LINES_A_STEP = 30  # whose decoding takes as long as a step with whole jobs


class Decoder(NamedTuple):
    order: Ints  # by family, longest first
    date_of: Ints
    wishes: Ints  # [unit, (date or REJECTED, machine)]
    best_wishes: Ints
    pieces: Ints  # [piece, (unit, batch, amount)]
    batches: Ints  # [batch, column]
    open: Ints  # batches with room, by date
    tally: Ints


@subkernel
def _fill_open(decoder: Decoder, unit: int, amount: int, last_date: int) -> int:
    """Use the free room from the unit's date to `last_date`; returns the amount left over."""
    still_open = 0
    for batch in decoder.open[: decoder.tally[_OPEN]]:
        record = decoder.batches[batch]
        if amount > 0 and decoder.date_of[unit] <= record[_DATE] <= last_date:
            placed = min(amount, record[_ROOM])
            _add_piece(decoder, unit, batch, placed)
            amount -= placed
        if record[_ROOM] > 0:
            decoder.open[still_open] = batch
            still_open += 1
    decoder.tally[_OPEN] = still_open
    return amount


@subkernel
def _add_piece(decoder: Decoder, unit: int, batch: int, amount: int) -> None:
    piece = decoder.pieces[decoder.tally[_PIECES]]
    piece[0], piece[1], piece[2] = unit, batch, amount
    decoder.batches[batch, _ROOM] -= amount
    decoder.tally[_PIECES] += 1


@subkernel
def _open_batch(
    problem: Problem, decoder: Decoder, timeline: Timeline, unit: int, amount: int
) -> int:
    date, machine = decoder.wishes[unit, 0], decoder.wishes[unit, 1]
    if machine == _LEAST_BUSY:
        machine = 0
        for other in range(len(problem.capacity)):
            idler = machine_work(timeline, other) < machine_work(timeline, machine)
            machine = other if idler else machine
    batch, record = decoder.tally[_BATCHES], decoder.batches[decoder.tally[_BATCHES]]
    decoder.tally[_BATCHES] += 1
    record[_DATE], record[_MACHINE] = date, machine
    record[_LENGTH], record[_ROOM] = problem.duration[unit], problem.capacity[machine]
    book(timeline, machine, date, record[_LENGTH], np.int64(1))
    placed: int = min(amount, record[_ROOM])
    _add_piece(decoder, unit, batch, placed)
    if record[_ROOM] > 0:
        place = min(decoder.tally[_OPEN], _MOST_OPEN - 1)
        decoder.tally[_OPEN] = place + 1
        while place > 0 and decoder.batches[decoder.open[place - 1], _DATE] > date:
            decoder.open[place] = decoder.open[place - 1]
            place -= 1
        decoder.open[place] = batch
    return amount - placed


@kernel
def _decode(problem: Problem, decoder: Decoder, timeline: Timeline) -> int:
    """Rebuild the batches and the timeline from the wishes; returns the penalty."""
    for batch in range(decoder.tally[_BATCHES]):
        record = decoder.batches[batch]
        book(timeline, record[_MACHINE], record[_DATE], -record[_LENGTH], np.int64(-1))
    decoder.tally[_PIECES] = decoder.tally[_BATCHES] = penalty = 0
    family = -1
    for unit in decoder.order:
        if problem.family[unit] != family:
            family, decoder.tally[_OPEN] = problem.family[unit], 0
        if decoder.wishes[unit, 0] == REJECTED:
            penalty += problem.penalty[unit]
            continue
        usable = 0
        for batch in decoder.open[: decoder.tally[_OPEN]]:
            if decoder.batches[batch, _DATE] >= decoder.date_of[unit]:
                usable += decoder.batches[batch, _ROOM]
        last_date = NEVER if usable >= problem.size[unit] else decoder.wishes[unit, 0]
        amount = _fill_open(decoder, unit, problem.size[unit], last_date)
        while amount > 0:
            amount = _open_batch(problem, decoder, timeline, unit, amount)
    return penalty


@subkernel
def _rewish(problem: Problem, decoder: Decoder, unit: int, dates: int, rng: Rng) -> None:
    wish, own, draw = decoder.wishes[unit], decoder.date_of[unit], uniform(rng)
    if draw < _ODDS_TO_REJECT and wish[0] != REJECTED and problem.penalty[unit] < NEVER:
        wish[0] = REJECTED
    elif draw < _ODDS_OF_A_MACHINE and wish[0] != REJECTED and len(problem.capacity) > 1:
        wish[1] = below(rng, len(problem.capacity) + 1) - 1
    elif draw < _ODDS_OF_A_MATES_DATE:
        wish[0] = max(own, decoder.wishes[below(rng, len(decoder.order)), 0])
    else:
        wish[0] = own + int(uniform(rng) ** _NEARNESS * (dates - own))


@kernel
def _anneal(
    problem: Problem,
    decoder: Decoder,
    timeline: Timeline,
    energy: Energy,
    steps: int,
    rng: Rng,
    uphill: Records[Uphill],
) -> None:
    """Each step changes the wishes of two units close in duration, often the same unit."""
    units, wishes, current = len(decoder.order), decoder.wishes, np.inf
    for step in range(steps + 1):
        place = below(rng, units)
        one, other = (
            decoder.order[place],
            decoder.order[min(units - 1, place + below(rng, _REACH) ** 2 // _REACH)],
        )
        old = wishes[one, 0], wishes[one, 1], wishes[other, 0], wishes[other, 1]
        if step > 0:
            _rewish(problem, decoder, one, len(timeline.dates), rng)
            if other != one:
                _rewish(problem, decoder, other, len(timeline.dates), rng)
        penalty = _decode(problem, decoder, timeline)
        price, makespan = time_price(problem, timeline, energy)
        for machine in range(len(problem.capacity)):
            price += energy.work_share * energy.pace * machine_work(timeline, machine)
        cost = problem.time_cost * makespan + penalty
        if makespan <= problem.horizon and cost < decoder.tally[_BEST_COST]:
            decoder.tally[_BEST_COST] = cost
            for unit in range(units):
                decoder.best_wishes[unit, 0], decoder.best_wishes[unit, 1] = (
                    wishes[unit, 0],
                    wishes[unit, 1],
                )
        if price + penalty - current <= -energy.temperature * math.log(1 - uniform(rng)):
            count_taken(uphill[0], price + penalty - current, bool_(False), energy.temperature)
            current = price + penalty
        else:
            uphill[0].refused += 1
            wishes[one, 0], wishes[one, 1], wishes[other, 0], wishes[other, 1] = old


class SplitAnnealer:
    """The counterpart of `Annealer` for split jobs."""

    def __init__(self, problem: Problem, rng: Rng) -> None:
        self._problem, self._rng, self.uphill = problem, rng, Uphill.zeros(1)
        self._dates, date_of = timeline_dates(problem)
        batches = int((-(-problem.size // problem.capacity.min())).sum())
        self.effort = 1 + (problem.units + batches) // _LINES_A_STEP
        self._timeline = Timeline.empty(self._dates, len(problem.capacity))
        self._decoder = Decoder(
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
        wishes = self._decoder.wishes
        wishes[:] = REJECTED, _LEAST_BUSY
        date = loading.largest(self._decoder.date_of)
        np.maximum.at(wishes[:, 0], loading.unit, date[loading.batch])
        self._decoder.tally[_BEST_COST] = NEVER

    def walk(self, steps: int, energy: Energy) -> None:
        decodings = steps // self.effort
        _anneal(
            self._problem, self._decoder, self._timeline, energy, decodings, self._rng, self.uphill
        )

    @property
    def best_cost(self) -> int:
        return int(self._decoder.tally[_BEST_COST])

    def best(self) -> Loading:
        decoder = self._decoder._replace(wishes=self._decoder.best_wishes)
        _decode(self._problem, decoder, self._timeline)
        unit, batch, amount = decoder.pieces[: decoder.tally[_PIECES]].T.copy()
        return Loading.of_pieces(unit, batch, amount, decoder.batches[:, _MACHINE])
