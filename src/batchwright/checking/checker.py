"""The checker, which runs a function for each rule. It shares no arithmetic with the solvers."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.checking import batch_rules, route_rules, works_rules
from batchwright.checking.batch_rules import where
from batchwright.checking.violations import Kind, Violation
from batchwright.model.errors import shown
from batchwright.model.exact import plain, product
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule
from batchwright.model.view import Costs, PlanView, totals

BATCH_RULES = {
    batch_rules.empty: Kind.LOAD,
    batch_rules.overlapping: Kind.TIME,
    batch_rules.changing_too_soon: Kind.TIME,
    batch_rules.ahead_of_the_past: Kind.TIME,
    batch_rules.early: Kind.TIME,
    batch_rules.short: Kind.LOAD,
    batch_rules.overcooking: Kind.LOAD,
    batch_rules.past_the_horizon: Kind.TIME,
    batch_rules.late: Kind.TIME,
    batch_rules.out_of_hours: Kind.TIME,
    batch_rules.overfull: Kind.LOAD,
    batch_rules.crowded: Kind.LOAD,
    batch_rules.outside_the_load_range: Kind.LOAD,
    batch_rules.over_a_limit: Kind.LOAD,
    batch_rules.mixed: Kind.LOAD,
    batch_rules.on_a_barred_machine: Kind.LOAD,
    route_rules.waiting: Kind.TIME,
    route_rules.still_in_a_batch: Kind.TIME,
    route_rules.restarting: Kind.TIME,
    route_rules.short_of_tools: Kind.TIME,
    works_rules.pausing: Kind.TIME,
    works_rules.changing_in_closed_hours: Kind.TIME,
    works_rules.lacking_parts: Kind.TIME,
    works_rules.short_of_people: Kind.TIME,
}


class Figures(NamedTuple):
    objective: Fraction
    makespan: Fraction
    penalty: Fraction
    costs: Costs


def audit(instance: Instance, schedule: Schedule) -> tuple[list[Violation], Figures | None]:
    """The violations, and what the schedule costs if its names are all known."""
    view = PlanView(instance, schedule)
    if strangers := [Violation.of(Kind.NAME, fault) for fault in _strangers(view)]:
        return strangers, None
    violations = [
        Violation.of_batch(kind, rule.__name__, batch, view.batch_name(batch), fault)
        for rule, kind in BATCH_RULES.items()
        for batch, fault in rule(view)
        if not view.kept[batch]
    ]
    for count in (_refused, _unaccounted, _broken_up):
        violations += [Violation.of(Kind.COUNT, fault) for fault in count(view)]
    violations += [Violation.of(Kind.PIN, fault) for fault in route_rules.broken_pins(view)]
    costs = view.costs()
    return violations, Figures(sum(costs, Fraction()), view.makespan, costs.penalties, costs)


def _strangers(view: PlanView) -> Iterator[str]:
    plan, unknown = view.plan, view.positions < 0
    unknown[: len(plan.entry_id)] &= ~view.kept[plan.entry_batch]
    ids = plan.entry_id + plan.rejected_id if unknown.any() else []
    yield from (f"job {shown(ids[index])} is not in the instance" for index in where(unknown))
    stepless = (view.positions[: len(plan.entry_id)] >= 0) & ~view.kept[plan.entry_batch]
    stepless[view.entry] = False
    for entry in where(stepless):
        step = plan.steps[entry]
        fault = (
            f"has no step {shown(step)}" if step else "has steps, and the plan does not say which"
        )
        yield f"job {shown(plan.entry_id[entry])} {fault}"
    for name in sorted({plan.machine[batch] for batch in where(view.machine < 0)}):
        yield f"there is no machine {shown(name)}"


def _refused(view: PlanView) -> Iterator[str]:
    for job in view.rejected[~view.jobs.rejectable[view.rejected]]:
        yield f"{view.job_name(job)} has no penalty and may not be rejected"
    for job in view.rejected[view.plan.rejected_quantity < 1]:
        yield f"{view.job_name(job)} is rejected in a quantity below 1"


def _unaccounted(view: PlanView) -> Iterator[str]:
    rejected = totals(product(view.plan.rejected_quantity, 1), view.rejected, len(view.jobs))
    owed = product(view.size, view.steps.quantity - view.past - rejected[view.jobs.steps.job])
    placed = totals(view.room * ~view.kept[view.batch], view.step, len(view.steps))
    for step in where(placed != owed):
        yield f"{view.step_name(step)} is not placed or rejected exactly once"


def _broken_up(view: PlanView) -> Iterator[str]:
    whole = product(view.size[view.step], view.quantity)
    wrong = (view.room <= 0) | (False if view.split else view.room != whole)
    for entry in where(wrong & ~view.kept[view.batch]):
        fault = "takes no room" if view.room[entry] <= 0 else "is not whole"
        yield f"{view.step_name(view.step[entry])} {fault} in {view.batch_name(view.batch[entry])}"


def misstated(plan: Mapping[str, Any], figures: Figures) -> Iterator[str]:
    parts = plan["costs"] if isinstance(plan.get("costs"), Mapping) else {}
    stated = [(n, plan[n], getattr(figures, n)) for n in Figures._fields[:3] if n in plan]
    stated += [(f"{n} cost", parts[n], v) for n, v in figures.costs._asdict().items() if n in parts]
    for name, said, value in stated:
        if said != plain(value):
            yield f"the plan says its {name} is {shown(said)}, but it is {plain(value)}"
    bound, objective = plan.get("lower_bound"), plain(figures.objective)
    if isinstance(bound, int | float):
        if bound > objective:
            yield f"the lower bound {bound} is above the objective {objective}"
        if "status" in plan and (plan["status"] == "optimal") != (bound == objective):
            yield f"the status {shown(plan['status'])} disagrees with the lower bound"
