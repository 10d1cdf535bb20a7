"""The beam search at work: run after run, with varied steering, from the start or part way."""

from collections.abc import Callable, Iterator

import numpy as np

from batchwright.bounds.fluid import Fluid
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.timing import batch_times, makespan_of
from batchwright.parallel.workers import Budget
from batchwright.search.beam.beam import Prices, Steering, run_beam

_UNITS = 64, 10_000  # with fewer, annealing finds the best plan; with more, a run takes too long
_UNITS_A_BATCH = 1.9, 40  # pairs are the dives' work, and the knapsack is too coarse for more
_FIRST_WORK = 8_000  # the width times the units
_WIDTHS = 2, 16, 120  # the least, the most at first, and the most
_WIDENING = 1.04
_PART_WAY = 0.6  # the share of runs that keep the best plan's first batches
_MOST_NOISE = 0.03
_WORTH_POLISHING = 0.002  # of the cost, over the best plan's
_STEPS_A_STATE = 10  # of the budget, for each unit
_SPREADS = [0.25, 0.5, 0.08, 0.5]  # of the logarithms of the steering's four settings
_MOST_AGEING = 1.5
_MOST_LEAST = 1.05
_MOST_FLOOR = 0.5
_ADDED_LENGTH = 0.06  # of the mean, so that a short unit has a price too


def suits_beam(problem: Problem) -> bool:
    """One machine, and releases that make the order of the batches matter."""
    if not _UNITS[0] <= problem.units <= _UNITS[1] or problem.quantity is not None:
        return False
    mates = problem.capacity[0] / problem.size.mean()
    staggered = problem.release.min() < problem.release.max() and problem.duration.any()
    return len(problem.capacity) == 1 and bool(
        staggered and _UNITS_A_BATCH[0] <= mates <= _UNITS_A_BATCH[1]
    )


def search_by_beam(
    problem: Problem,
    incumbent: Incumbent,
    guide: Fluid,
    budget: Budget,
    random: np.random.Generator,
    polish: Callable[[Loading], Iterator[None]],
) -> Iterator[None]:
    width = float(np.clip(_FIRST_WORK / problem.units, *_WIDTHS[:2]))
    settled, least = Steering(width=0, ending=0), NEVER
    while True:
        best, before = incumbent.loading, incumbent.cost
        planned = best is not None and len(best.unit) > 0
        ending = makespan_of(problem, best) if best and planned else guide.makespan
        steering = _varied(settled, random) if least < NEVER else settled
        kept = Loading.empty()
        if best and planned and least < NEVER and random.random() < _PART_WAY:
            kept = _first_batches(problem, best, random.random() ** 0.5)
        steering = steering._replace(width=round(width), ending=ending)
        loading = yield from run_beam(
            problem, _prices(problem, incumbent, guide, random), steering, kept
        )
        budget.steps += round(width) * (problem.units - len(kept.unit)) * _STEPS_A_STATE
        cost = NEVER if loading is None else incumbent.offer(loading)
        if not len(kept.unit) and cost <= least:
            settled, least = steering, cost
        if loading is not None and cost <= before * (1 + _WORTH_POLISHING):
            yield from polish(loading)
        width = min(_WIDTHS[2], width * _WIDENING)
        yield


def _varied(steering: Steering, random: np.random.Generator) -> Steering:
    ageing, urgency, least, floor = np.exp(random.normal(0, _SPREADS))
    return steering._replace(
        ageing=min(_MOST_AGEING, steering.ageing * ageing),
        urgency=min(1.0, steering.urgency * urgency),
        least=min(_MOST_LEAST, steering.least * least),
        floor=min(_MOST_FLOOR, steering.floor * floor),
    )


def _first_batches(problem: Problem, loading: Loading, share: float) -> Loading:
    end = batch_times(problem, loading)[1]
    kept = (end < share * end.max())[loading.batch]
    return Loading.of_pieces(loading.unit[kept], loading.batch[kept], loading.amount[kept])


def _prices(
    problem: Problem, incumbent: Incumbent, guide: Fluid, random: np.random.Generator
) -> Prices:
    """The LP's once it has any, and the fluid bound's until then. Noise makes the runs differ."""
    noise = 1 + _MOST_NOISE * random.random() * random.uniform(-1, 1, problem.units)
    order = np.argsort(problem.release)
    finite = np.isfinite(guide.price)
    rate = np.where(finite, guide.price, guide.price[finite].max(initial=problem.time_cost))
    fluid = rate * guide.weight * (problem.duration + _ADDED_LENGTH * problem.duration.mean())
    if (units := incumbent.unit_prices) is None or (time := incumbent.time_prices) is None:
        return Prices(fluid * noise, problem.release[order], rate[order])
    # The LP's duals are at a vertex, so a little of the smoother fluid prices often helps.
    smooth = 0.5 * random.random() ** 2
    return Prices((smooth * fluid + (1 - smooth) * units) * noise, *time)
