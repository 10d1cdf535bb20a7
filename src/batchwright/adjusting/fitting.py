"""Fitting a plan around what has happened, with as little change as there must be."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from batchwright.adjusting.standing import Standing
from batchwright.checking.checker import audit
from batchwright.checking.results import checked_result
from batchwright.forms.plant import NONE
from batchwright.model.errors import LimitError
from batchwright.model.instance import Instance
from batchwright.model.job_records import MOST_STEPS
from batchwright.model.replanning import Earlier
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, columns_of
from batchwright.parallel.workers import Budget
from batchwright.replanning.at_risk import out_of_reach
from batchwright.replanning.giving_way import waiving
from batchwright.scaling.timetables import to_timetable
from batchwright.solving.solve import solve_open_work

_SECONDS = 2  # for a search, where new times are not enough
_FIRMNESS = 5  # the price of a move, in what a step costs on average


def fitted(instance: Instance, earlier: Earlier, cost: float) -> Result:
    """The plan as it is; or its loads in their order, none sooner, with what they lack; or another.

    Time 0 is now, and `cost` is what the plan was to cost.
    """
    as_it_is = _joined(earlier)
    is_behind = (columns_of(earlier.rest).start.numerators < 0).any()  # which would pass for kept
    if not is_behind and not audit(instance, as_it_is)[0]:
        return _result(instance, earlier, as_it_is, Fraction())
    with suppress(LimitError):
        if retimed := _retimed(instance, earlier):
            return retimed
    price = price_of_a_move(instance, earlier, cost, _FIRMNESS)
    return solve_open_work(instance, earlier, Budget(_SECONDS), price)


def price_of_a_move(instance: Instance, earlier: Earlier, cost: float, share: float) -> float:
    """As a `share` of what a planned step costs on average. Too many units cannot have one."""
    planned, steps = columns_of(earlier.rest).entry_quantity.sum(), instance.jobs.steps.table
    if not planned or steps.quantity.sum() > MOST_STEPS:
        return 0
    return float(f"{share * cost / planned:.2g}")


def _joined(earlier: Earlier) -> Schedule:
    return Schedule(
        columns_of(earlier.kept).followed_by(columns_of(earlier.rest)), False, earlier.kept.now
    )


def _retimed(instance: Instance, earlier: Earlier) -> Result | None:
    standing = Standing(instance, earlier)
    if rules := out_of_reach(instance, earlier, standing.plant):
        standing = Standing(instance, earlier := waiving(earlier, rules))
    plant, annealer = standing.plant, standing.annealer()
    if not annealer.start_from(to_timetable(standing.scaled, earlier.rest)):
        return None
    rejected = instance.jobs.positions(columns_of(earlier.rest).rejected_id)
    is_missing = annealer.plan.seats["batch"][plant.routes["first"]] == NONE
    missing = np.flatnonzero(is_missing & ~np.isin(plant.routes["job"], rejected))
    annealer.add(
        missing[np.argsort(plant.operations["due"][plant.routes["first"][missing]], kind="stable")]
    )
    schedule = standing.schedule(annealer.best())
    if annealer.fault or audit(instance, schedule)[0]:
        return None
    return _result(instance, earlier, schedule, standing.bound())


def _result(instance: Instance, earlier: Earlier, schedule: Schedule, bound: Fraction) -> Result:
    result = checked_result(instance, schedule, bound, "auto", 0.0)
    return replace(result, notices=(*result.notices, *earlier.notices))
