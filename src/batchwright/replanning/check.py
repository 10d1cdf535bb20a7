"""`check` and `evaluate`. A re-plan is checked against the lots that it went on with."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from batchwright.checking.checker import Figures, audit, misstated
from batchwright.checking.notices import about_kept_batches
from batchwright.checking.results import checked_result
from batchwright.checking.violations import Kind, Violation
from batchwright.checking.works_rules import faults_of_roster
from batchwright.model.errors import InputError, refuse
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance
from batchwright.model.notices import announce
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.replanning.loads import frame_of, kept_plan
from batchwright.replanning.orders import Orders
from batchwright.replanning.quantities import with_quantities


def check(instance: Instance, schedule: Schedule | Mapping[str, Any]) -> list[str]:
    """Every rule that a schedule breaks; empty when it is feasible.

    Given a whole plan as a dictionary, the figures it states are checked too. In a plan made with
    `now`, the batches that start earlier have happened, and are taken as they are.
    """
    return [*checked(instance, schedule)[0]]


def evaluate(instance: Instance, plan: Result | Schedule | Mapping[str, Any]) -> Result:
    """A plan of your own, costed and unchanged; `InputError` names each rule that it breaks.

    Any figures that the plan states are ignored. Nothing is proven, so the lower bound is 0.
    """
    instance, schedule = _opened(instance, plan.schedule if isinstance(plan, Result) else plan)
    refuse(audit(instance, schedule)[0])
    return checked_result(instance, schedule, Fraction(), "given", 0.0)


def checked(
    instance: Instance, given: Schedule | Mapping[str, Any]
) -> tuple[list[Violation], Figures | None]:
    instance, schedule = _opened(instance, given)
    plan = {} if isinstance(given, Schedule) else given
    violations, figures = audit(instance, schedule)
    if schedule.now is not None:
        announce(about_kept_batches(PlanView(instance, schedule)))
    if figures:
        violations += [Violation.of(Kind.FIGURE, fault) for fault in misstated(plan, figures)]
    if not violations and plan.get("roster") is not None:
        faults = dict.fromkeys(faults_of_roster(PlanView(instance, schedule), plan["roster"]))
        violations += [Violation.of(Kind.FIGURE, fault) for fault in faults]
    if violations and _has_another_start(instance, plan):
        fault = f"the plan's time 0 is {plan['start_date']}; read the list with that start"
        violations.append(Violation.of(Kind.FIGURE, fault))
    return violations, figures


def _opened(instance: Instance, given: Schedule | Mapping[str, Any]) -> tuple[Instance, Schedule]:
    if not isinstance(instance, Instance) or not isinstance(given, Schedule | Mapping):
        raise InputError("give an Instance, then a result's schedule or a plan dictionary")
    schedule = given if isinstance(given, Schedule) else Schedule.from_dict(given)
    if schedule.now is not None and instance.jobs.listing and not schedule.split:
        plan = given.to_dict() if isinstance(given, Schedule) else given
        instance = _as_it_went_on(instance, plan, to_fraction(schedule.now))
    return instance, schedule


def _as_it_went_on(instance: Instance, plan: Mapping[str, Any], now: Fraction) -> Instance:
    old = kept_plan(instance, {key: plan[key] for key in plan if key != "start_date"}, now)
    old.made_at = now
    for load in old.loads:
        load.has_begun = old.may_have_begun(load)
    return with_quantities(Orders(instance), old)[0]


def _has_another_start(instance: Instance, plan: Mapping[str, Any]) -> bool:
    try:
        return frame_of(instance, plan)[0] != 0
    except InputError:
        return False
