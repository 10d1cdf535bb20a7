"""Where a rule has given way to facts, the step that it was about runs as soon as it can.

The bound comes from the search without that rule, and the plan from a second search, in which
each such step has a latest start.
"""

from dataclasses import replace

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.plant import Plant, Timetable
from batchwright.core.problem import NEVER
from batchwright.core.scaling import Scaled
from batchwright.model.exact import Ints
from batchwright.runtime.workers import Budget
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer
from batchwright.solving.run import Run
from batchwright.solving.scheduler import run_methods
from batchwright.solving.start import checked_timetable

SHARE_WITHOUT_RULES = 0.5  # of the budget, for the first search
_STAGES, _EFFORT_A_STAGE = 16, 40_000
_PRICE_OF_DELAY = 30  # times the usual price of a fault


def hurried(scaled: Scaled, run: Run, soonest: Ints, is_new: bool) -> tuple[Scaled, Timetable]:
    """`soonest` is by operation, and NEVER for the others. An old waiver keeps its old start."""
    plant, relaxed = run.plant, run.incumbent.timetable
    assert relaxed is not None
    old = (
        None if is_new or run.timetable is None else checked_timetable(scaled, plant, run.timetable)
    )
    if old is not None and old.cost < NEVER:
        found = old
    elif (_starts(plant, relaxed) <= soonest).all():
        found = relaxed
    else:
        found = checked_timetable(scaled, plant, _nearest(_limited(plant, soonest), relaxed))
    limits = np.where(soonest < NEVER, np.maximum(soonest, _starts(plant, found)), NEVER)
    scaled = replace(scaled, plant=(tight := _limited(plant, limits)))
    if (_starts(plant, relaxed) <= limits).all() and run.incumbent.closed:
        return scaled, relaxed
    incumbent = Incumbent(tight)
    for timetable in (found, relaxed):
        if (_starts(plant, timetable) <= limits).all():
            incumbent.offer_timed(timetable)
    incumbent.prove(run.incumbent.bound)
    _search(run, tight, incumbent, found)
    return (
        (scaled, incumbent.timetable)
        if incumbent.timetable
        else (replace(scaled, plant=plant), relaxed)
    )


def _starts(plant: Plant, timetable: Timetable) -> Ints:
    starts = np.zeros(len(plant.operations), np.int64)
    starts[timetable.loading.unit] = timetable.start[timetable.loading.batch]
    return starts


def _limited(plant: Plant, latest: Ints) -> Plant:
    operations = plant.operations.copy()
    operations["latest"] = np.minimum(operations["latest"], latest)
    return plant._replace(operations=operations)


def _nearest(plant: Plant, start: Timetable) -> Timetable:
    """The plan that comes nearest to every latest start."""
    annealer = RouteAnnealer(plant, seeded(0, 0))
    annealer.start_from(start)
    urgent = np.flatnonzero(plant.operations["latest"] < NEVER)
    annealer.weights["fault"] = _PRICE_OF_DELAY * annealer.fault_price
    for stage in range(_STAGES):
        annealer.walk(_EFFORT_A_STAGE, annealer.stake * 0.6**stage, None if stage % 2 else urgent)
    return annealer.best()


def _search(run: Run, plant: Plant, incumbent: Incumbent, start: Timetable) -> None:
    budget: Budget = run.budget
    budget.stopped, budget.good_enough = False, lambda: incumbent.closed
    with budget.part(1) as rest:
        second = Run(run.form, run.problem, incumbent, rest, run.methods, run.seed, run.threads)
        second.as_shop, second.as_plant, second.timetable = run.as_shop, plant, start
        run_methods(second)
