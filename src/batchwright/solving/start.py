"""The plans that a run may start from: one to improve on, and one whose past is kept."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from batchwright.checking.checker import audit
from batchwright.checking.violations import Kind
from batchwright.core.problem import Loading
from batchwright.core.scaling import Scaled, scale
from batchwright.core.unscaling import to_loading, to_schedule, to_sequence
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.replanning import Earlier, cut_at
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView

Plan: TypeAlias = Result | Schedule | Mapping[str, Any]


def earlier_plan(instance: Instance, keep: Plan | None, now: object) -> Earlier | None:
    if now is None:
        if keep is not None:
            raise InputError("keep needs now: the time up to which the plan has been carried out")
        return None
    plan = keep.to_dict() if isinstance(keep, Result | Schedule) else keep
    if isinstance(keep, Result) and plan:  # its finished jobs may be gone from the new list
        for batch, family in PlanView(keep.instance, keep.schedule).families.items():
            plan["batches"][batch]["family"] = family
    return cut_at(instance, {"batches": []} if plan is None else plan, now)


def resumed_loading(scaled: Scaled, earlier: Earlier) -> Loading:
    """The rest of the earlier plan. The shop notes where each unit was, since staying wins ties."""
    loading, start = to_sequence(scaled, earlier.rest)
    if scaled.shop is not None:
        scaled.shop.units["was_on"][loading.unit] = loading.machine[loading.batch]
        scaled.shop.units["was_at"][loading.unit] = start[loading.batch]
    return loading


def initial_loading(scaled: Scaled, plan: Plan) -> Loading:
    schedule = plan.schedule if isinstance(plan, Result) else plan
    if not isinstance(schedule, Schedule):
        schedule = Schedule.from_dict(schedule)
    if schedule.split and not scaled.split:
        raise InputError("the initial plan splits jobs, so it needs split too")
    violations = audit(scaled.instance, schedule)[0]
    if scaled.kept is not None:
        schedule = cut_at(scaled.instance, schedule.to_dict(), scaled.kept.now).rest
    # A planner who moves a job by hand need not work out the new times.
    edited = isinstance(plan, Mapping) and plan.get("edited") and not schedule.split
    if scaled.shop is None and not violations:
        return to_loading(scaled, schedule)
    if not violations or (edited and all(v.kind is Kind.TIME for v in violations)):
        if scaled.lot_of_job is not None:
            whole = scale(scaled.instance, False)
            return to_loading(scaled, to_schedule(whole, initial_loading(whole, plan)))
        loading = to_sequence(scaled, schedule)[0]
        lengths = scaled.shop and scaled.shop.length[loading.unit, loading.machine[loading.batch]]
        if lengths is None or np.all(lengths < scaled.problem.horizon + 1):
            violations = audit(scaled.instance, to_schedule(scaled, loading))[0]
        if not violations:
            return loading
    raise InputError(f"the initial plan does not fit the instance: {violations[0]}")
