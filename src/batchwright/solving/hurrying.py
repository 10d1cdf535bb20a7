"""Where a rule has given way to facts, the step that it was about runs as soon as it can.

The bound comes from the search without that rule, and the plan from a second search, in which
each such step has a latest start.
"""

from dataclasses import replace

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import Plant, Timetable
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Ints
from batchwright.parallel.workers import Budget
from batchwright.scaling.scaled import ScaledPlant
from batchwright.search.annealers import annealer_for
from batchwright.search.rng import seeded
from batchwright.solving.run import Run
from batchwright.solving.scheduler import run_methods
from batchwright.solving.start import checked_timetable

SHARE_WITHOUT_RULES = 0.5  # of the budget, for the first search
_STAGES, _EFFORT_A_STAGE = 16, 40_000
_PRICE_OF_DELAY = 10  # times the usual price of a fault, which then costs as many times more


def hurried(
    scaled: ScaledPlant, run: Run, soonest: Ints, is_new: bool
) -> tuple[ScaledPlant, Timetable]:
    """`soonest` is by operation, and NEVER for the others. An old waiver keeps its old start."""
    plant, relaxed = run.plant, run.incumbent.timetable
    assert relaxed is not None
    old = run.timetable and not is_new and checked_timetable(scaled, run.timetable)
    if old and old.cost < NEVER:
        found = old
    elif (_starts(plant, relaxed) <= soonest).all():
        found = relaxed
    else:
        found = checked_timetable(scaled, _nearest(plant, soonest, relaxed))
        found = found if found.cost < NEVER else relaxed
    limits = np.where(soonest < NEVER, np.maximum(soonest, _starts(plant, found)), NEVER)
    tight = _limited(plant, limits)
    incumbent = Incumbent(tight)
    incumbent.offer_timed(found)
    if (_starts(plant, relaxed) <= limits).all():
        incumbent.offer_timed(relaxed)
    incumbent.prove(run.incumbent.bound)
    if not incumbent.closed:
        _search(run, incumbent, found)
    return replace(scaled, plant=tight), incumbent.timetable or found


def _starts(plant: Plant, timetable: Timetable) -> Ints:
    starts = np.zeros(len(plant.operations), np.int64)
    starts[timetable.loading.unit] = timetable.start[timetable.loading.batch]
    return starts


def _limited(plant: Plant, latest: Ints) -> Plant:
    operations = plant.operations.copy()
    operations["latest"] = np.minimum(operations["latest"], latest)
    return plant._replace(operations=operations)


def _nearest(plant: Plant, soonest: Ints, start: Timetable) -> Timetable:
    """The best plan if any delay to these operations costs far the most."""
    shop, urgent = plant.shop.without("on_time"), np.flatnonzero(soonest < NEVER)
    units, annealer = shop.units, annealer_for(plant._replace(shop=shop), seeded(0, 0))
    price = 1 + int(_PRICE_OF_DELAY * annealer.fault_price)
    if plant.shop.term("on_time"):
        units["late_fee"] = _PRICE_OF_DELAY**2 * price * annealer.span
    units["due"][urgent] = (soonest + plant.operations["shortest"])[urgent]
    units["late_cost"][urgent], units["late_fee"][urgent] = price, 0
    annealer.start_from(start)
    annealer.weights["fault"] = _PRICE_OF_DELAY * price
    for stage in range(_STAGES):
        heat = price * annealer.span * 0.5**stage
        annealer.walk(_EFFORT_A_STAGE, heat, None if stage % 2 else urgent)
    return annealer.best()


def _search(run: Run, incumbent: Incumbent, start: Timetable) -> None:
    budget: Budget = run.budget
    budget.stopped, budget.good_enough = False, lambda: incumbent.closed
    with budget.part(1) as rest:
        second = run.aside(incumbent, rest)
        second.timetable = start
        run_methods(second)
