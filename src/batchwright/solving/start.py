"""The plans that a run may start from: one to improve on, and one whose past is kept."""

from collections.abc import Mapping
from functools import singledispatch
from typing import Any, TypeAlias

from batchwright.checking.checker import audit
from batchwright.checking.violations import Kind, Violation
from batchwright.forms.plant import Timetable, priced
from batchwright.forms.problem import NEVER, Loading
from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.replanning import Earlier
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.replanning.deadlocks import deadlocked
from batchwright.replanning.giving_way import overtaken_pins, waiving
from batchwright.replanning.open_work import listed_now, open_work
from batchwright.scaling.choosing import scale_to_fit
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop
from batchwright.scaling.timetables import to_timetable
from batchwright.scaling.unscaling import of_timetable, to_loading, to_schedule, to_sequence
from batchwright.search.annealers import annealer_for
from batchwright.search.rng import seeded
from batchwright.solving.run import Run

Plan: TypeAlias = Result | Schedule | Mapping[str, Any]


def work_to_plan(
    instance: Instance, keep: Plan | None, now: object
) -> tuple[Instance, Earlier | None]:
    """With no `now`, there is an earlier plan only if the list itself shows work under way."""
    if now is None and keep is not None:
        raise InputError("keep needs now: the time up to which the plan has been carried out")
    is_listed = now is None
    if (now := listed_now(instance) if is_listed else now) is None:
        return instance, None
    plan = keep.to_dict() if isinstance(keep, Result | Schedule) else keep
    if isinstance(keep, Result) and plan:  # its finished jobs may be gone from the new list
        for batch, family in PlanView(keep.instance, keep.schedule).families.items():
            plan["batches"][batch]["family"] = family
    instance, earlier = open_work(instance, {"batches": []} if plan is None else plan, now)
    if is_listed and not now and not earlier.kept.batches:
        return instance, None
    return instance, waiving(
        earlier, overtaken_pins(instance, earlier) + deadlocked(instance, earlier)
    )


@singledispatch
def start_run(scaled: Scaled, run: Run, earlier: Earlier | None, initial: Plan | None) -> None:
    """Hand a run the rest of the earlier plan, and the plan to improve on."""
    if initial is not None:
        run.incumbent.offer(initial_loading(scaled, initial))


@start_run.register
def _start_shop(
    scaled: ScaledShop, run: Run, earlier: Earlier | None, initial: Plan | None
) -> None:
    """The shop notes where each unit was, since staying wins ties."""
    if earlier:
        loading, start = to_sequence(scaled, earlier.rest)
        scaled.shop.units["was_on"][loading.unit] = loading.machine[loading.batch]
        scaled.shop.units["was_at"][loading.unit] = start[loading.batch]
        run.start = loading
    if initial is not None:
        run.incumbent.offer(initial_loading(scaled, initial))


@start_run.register
def _start_plant(
    scaled: ScaledPlant, run: Run, earlier: Earlier | None, initial: Plan | None
) -> None:
    if earlier and earlier.rest.batches:
        run.timetable = to_timetable(scaled, earlier.rest)
        run.incumbent.offer_timed(checked_timetable(scaled, run.timetable))
    if initial is not None:
        run.incumbent.offer_timed(_initial_timetable(scaled, initial))


def checked_timetable(scaled: ScaledPlant, timetable: Timetable) -> Timetable:
    """With its cost, if it keeps every rule."""
    plant, timetable = scaled.plant, timetable._replace(cost=NEVER)
    free = plant.shop.machines["free"][timetable.loading.machine]
    if (plant.shop.lengths(timetable.loading) >= NEVER).any() or (timetable.start < free).any():
        return timetable
    faults = audit(scaled.instance, of_timetable(scaled, timetable))[0]
    return timetable if faults else priced(plant, timetable)


def _initial_timetable(scaled: ScaledPlant, plan: Plan) -> Timetable:
    schedule, violations, edited = _given(scaled, plan)
    plant, timetable = scaled.plant, checked_timetable(scaled, to_timetable(scaled, schedule))
    if edited and timetable.cost == NEVER and len(plant.operations):
        annealer = annealer_for(plant, seeded(0, 0))
        timetable = annealer.best() if annealer.start_from(timetable) else timetable
    if timetable.cost == NEVER or (violations and not edited):
        fault = violations[0] if violations else "it does not go on from the kept batches"
        raise InputError(f"the initial plan does not fit the instance: {fault}")
    return timetable


def _given(scaled: Scaled, plan: Plan) -> tuple[Schedule, list[Violation], bool]:
    """Its batches that are not kept, its violations, and whether new times may mend those."""
    schedule = plan.schedule if isinstance(plan, Result) else plan
    if not isinstance(schedule, Schedule):
        schedule = Schedule.from_dict(schedule)
    if schedule.split and not scaled.split:
        raise InputError("the initial plan splits jobs, so it needs split too")
    violations = audit(scaled.instance, schedule)[0]
    if scaled.kept is not None:
        schedule = open_work(scaled.instance, schedule.to_dict(), scaled.kept.now).earlier.rest
    # A planner who moves a job by hand need not work out the new times.
    edited = isinstance(plan, Mapping) and plan.get("edited") and not schedule.split
    return schedule, violations, bool(edited) and all(v.kind is Kind.TIME for v in violations)


def initial_loading(scaled: Scaled, plan: Plan) -> Loading:
    schedule, violations, edited = _given(scaled, plan)
    if not violations and not isinstance(scaled, ScaledShop):
        return to_loading(scaled, schedule)
    if not violations or edited:
        if scaled.lot_of_job is not None:
            whole = scale_to_fit(scaled.instance, lots=False)
            return to_loading(scaled, to_schedule(whole, initial_loading(whole, plan)))
        loading = to_sequence(scaled, schedule)[0]
        if (scaled.lengths(loading) < min(NEVER, scaled.problem.horizon + 1)).all():
            violations = audit(scaled.instance, to_schedule(scaled, loading))[0]
        if not violations:
            return loading
    raise InputError(f"the initial plan does not fit the instance: {violations[0]}")
