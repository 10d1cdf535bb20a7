"""One run of the beam, from the start or from some batches that stay."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.forms.timing import batch_times
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints
from batchwright.search.beam.stepping import Beam, State, Terms, Unit, advance

_MOST_ROOMS = 200
_CELLS_A_BATCH = 15  # of the mean duration
_MOST_CELLS_A_BATCH = 200
_MOST_CELLS = 200_000
_MOST_TRACED = 8_000_000  # units
_WORK_AT_ONCE = 400_000  # states times units
_SPARE_CELLS = 3


class Prices(NamedTuple):
    """What the LP, or the fluid bound, says that things are worth."""

    units: Floats
    dates: Ints
    rates: Floats  # of a time step, from each date on

    def rate_at(self, times: Ints) -> Floats:
        return self.rates[np.maximum(0, self.dates.searchsorted(times, "right") - 1)]


class Steering(NamedTuple):
    width: int  # states in a cell
    ending: int  # the makespan that is aimed at
    ageing: float = 0.9  # how much a waiting unit's price follows that of time
    urgency: float = 0.3  # how far it has moved to the penalty by the end
    least: float = 0.9  # no unit is priced below this share of its room's time
    floor: float = 0.06  # nor any time below this share of the dearest


def run_beam(
    problem: Problem, prices: Prices, steering: Steering, kept: Loading
) -> Generator[None, None, Loading | None]:
    """For one machine. The `kept` batches come first."""
    order = np.flatnonzero(kept.rejected(problem))
    order = order[np.lexsort((problem.duration[order], problem.family[order]))]
    if not len(order):
        return kept
    rest, begin = problem.only(order), int(batch_times(problem, kept)[1].max(initial=0))
    beam = _lay_out(rest, prices._replace(units=prices.units[order]), steering, begin)
    cell, at_once = (
        begin // int(beam.terms["step"][0]),
        1 + _WORK_AT_ONCE // (steering.width * rest.units),
    )
    while cell < len(beam.rates) and advance(beam, cell, min(cell + at_once, len(beam.rates))):
        cell += at_once
        yield
    if beam.terms["best"][0] >= NEVER:
        return None
    batch_of, batches = np.full(problem.units, REJECTED), len(kept.machine)
    batch_of[kept.unit], node = kept.batch, beam.terms["best_node"][0]
    while node >= 0:
        batch_of[order[beam.members[beam.first[node] : beam.first[node + 1]]]] = batches
        node, batches = beam.parent[node], batches + 1
    return Loading.of_whole(problem, batch_of)


def _lay_out(problem: Problem, prices: Prices, steering: Steering, begin: int) -> Beam:
    longest, count = int(problem.duration.max()), problem.units
    last = min(problem.horizon, 2 * max(steering.ending, begin) + 2 * longest)
    usual = problem.duration.mean() / _CELLS_A_BATCH
    step = int(max(1, usual, longest / _MOST_CELLS_A_BATCH, last / _MOST_CELLS))
    rooms = min(int(problem.capacity[0]), _MOST_ROOMS)
    floor = steering.floor * prices.rates.max() + 1e-9
    prices = prices._replace(rates=np.maximum(prices.rates, floor))
    units, terms = _units(problem, prices, steering.least, rooms), Terms.zeros(1)
    for name in ("width", "ending", "ageing", "urgency"):
        terms[name] = getattr(steering, name)
    terms["step"], terms["last_release"], terms["best"] = step, problem.release.max(), NEVER
    terms["horizon"], terms["time_cost"] = problem.horizon, problem.time_cost
    shape = longest // step + _SPARE_CELLS, 2 * steering.width
    most = max(1, int(np.searchsorted(np.cumsum(np.sort(units["room"])), rooms, "right")))
    traced = 1 + min(_MOST_TRACED, (last // step + _SPARE_CELLS) * shape[1] * most)
    beam = Beam(
        units,
        terms,
        rates=prices.rate_at(np.arange(0, last + 2 * step, step)),
        filled=np.zeros(shape[0], np.int64),
        worst=np.full(shape[0], np.inf),
        states=State.zeros(shape),
        done=np.zeros((*shape, count // 64 + 1), np.int64),
        held=np.zeros((*shape, most), np.int32),
        live=np.zeros(count, np.int64),
        waiting=np.zeros(count + 1, np.int64),
        batch=np.zeros(count, np.int64),
        table=np.zeros((count + 1, rooms + 1), np.float32),
        parent=np.zeros(traced, np.int32),
        first=np.zeros(traced, np.int32),
        members=np.zeros(traced, np.int32),
    )
    slot, owed = begin // step % shape[0], problem.penalty_of(~problem.required)
    beam.filled[slot], beam.states[slot, 0] = 1, (begin, -1, 0, 0, owed, problem.required.sum(), 0)
    return beam


def _units(problem: Problem, prices: Prices, least: float, rooms: int) -> Records[Unit]:
    units, capacity = Unit.zeros(problem.units), int(problem.capacity[0])
    for name in ("duration", "release", "penalty", "family"):
        units[name] = getattr(problem, name)
    share, length = problem.size / capacity, problem.duration + 1
    units["room"] = problem.size if rooms == capacity else np.minimum(rooms, share * rooms + 1)
    units["mark"] = np.random.default_rng(0).integers(2**62, size=problem.units)
    units["rate"] = prices.rate_at(problem.release)
    units["ceiling"] = np.minimum(problem.penalty, 2 * prices.rates.max() * length)
    price = np.maximum(prices.units, least * units["rate"] * length * share)
    units["price"] = np.minimum(price, units["ceiling"])
    return units
