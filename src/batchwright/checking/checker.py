"""The checker, with a function for each rule. It shares no arithmetic with the solvers."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.errors import InputError, shown
from batchwright.model.exact import Ints, Mask, plain, product, to_fraction
from batchwright.model.hours import Hours
from batchwright.model.instance import Instance, calendars_of
from batchwright.model.schedule import Schedule
from batchwright.model.view import Costs, PlanView, totals

Faults = Iterator[tuple[int, str]]  # a batch, and what is wrong with it


class Figures(NamedTuple):
    objective: Fraction
    makespan: Fraction
    penalty: Fraction
    costs: Costs


def check(instance: Instance, schedule: Schedule | Mapping[str, Any]) -> list[str]:
    """Every rule that a schedule breaks; empty when it is feasible.

    Given a whole plan as a dictionary, the figures it states are checked too. In a plan made with
    `now`, the batches that start earlier have happened, and are taken as they are.
    """
    if not isinstance(instance, Instance) or not isinstance(schedule, Schedule | Mapping):
        raise InputError("check takes an Instance, then a result's schedule or a plan dictionary")
    if isinstance(schedule, Schedule):
        return audit(instance, schedule)[0]
    violations, figures = audit(instance, Schedule.from_dict(schedule))
    return violations + (list(_misstated(schedule, figures)) if figures else [])


def audit(instance: Instance, schedule: Schedule) -> tuple[list[str], Figures | None]:
    """The violations, and what the schedule costs if its names are all known."""
    view = PlanView(instance, schedule)
    if strangers := list(_strangers(view)):
        return strangers, None
    violations = [
        f"{view.batch_name(batch)} {fault}"
        for rule in _BATCH_RULES
        for batch, fault in rule(view)
        if not view.kept[batch]
    ]
    violations += [fault for rule in (_refused, _unaccounted, _broken_up) for fault in rule(view)]
    costs = view.costs()
    return violations, Figures(sum(costs, Fraction()), view.makespan, costs.penalties, costs)


def _where(mask: Mask) -> list[int]:
    return [int(index) for index in np.flatnonzero(mask)]


def _batches(mask: Mask, fault: str) -> Faults:
    return ((batch, fault) for batch in _where(mask))


def _entries(view: PlanView, mask: Mask, fault: str) -> Faults:
    for entry in _where(mask):
        yield view.batch[entry], fault.format(job=view.job_name(view.job[entry]))


def _strangers(view: PlanView) -> Iterator[str]:
    plan, unknown = view.plan, view.positions < 0
    unknown[: len(plan.entry_id)] &= ~view.kept[plan.entry_batch]
    ids = plan.entry_id + plan.rejected_id if unknown.any() else []
    yield from (f"job {shown(ids[index])} is not in the instance" for index in _where(unknown))
    for name in sorted({plan.machine[batch] for batch in _where(view.machine < 0)}):
        yield f"there is no machine {shown(name)}"


def _empty(view: PlanView) -> Faults:
    return _batches(np.bincount(view.batch, minlength=len(view.start)) == 0, "holds no job")


def _overlapping(view: PlanView) -> Faults:
    before, after = view.order[:-1], view.order[1:]
    same = view.machine[before] == view.machine[after]
    pause = view.start[after] - view.end[before]
    for index in _where(same & (pause < view.changeover[0][after])):
        fault = "overlaps" if pause[index] < 0 else "leaves no time for its changeover after"
        yield after[index], f"{fault} batch {before[index] + 1}"


def _changing_too_soon(view: PlanView) -> Faults:
    time, first = view.changeover[0], "now" if view.replanned else "time 0"
    soon = (time > 0) & (view.start - time < max(view.now, 0))
    return _batches(soon, f"would begin its changeover before {first}")


def _early(view: PlanView) -> Faults:
    early = view.start[view.batch] < view.release[view.job]
    return _entries(view, early, "starts before the release of {job}")


def _short(view: PlanView) -> Faults:
    needed = view.duration[view.job]
    for number, machine in enumerate(view.instance.machines):
        if (name := f"durations.{machine.name}") in view.jobs.rules:
            own, given = view.job_times(name)
            needed = np.where(given & (view.machine[view.batch] == number), own, needed)
    length = (view.end - view.start)[view.batch]
    return _entries(view, length < needed + view.setup, "is too short for {job}")


def _overcooking(view: PlanView) -> Faults:
    if "max_duration" in view.jobs.rules:
        most, given = view.job_times("max_duration")
        over = given & ((view.end - view.start)[view.batch] - view.setup > most)
        yield from _entries(view, over, "lasts longer than the max_duration of {job}")


def _past_the_horizon(view: PlanView) -> Faults:
    if view.instance.horizon is not None:
        yield from _batches(view.end > view.horizon, "ends after the horizon")


def _late(view: PlanView) -> Faults:
    if view.instance.on_time:
        yield from _entries(view, view.late > 0, "ends after {job} is due")


def _outside(view: PlanView, hours: Hours | None, machine: int, begin: Ints, end: Ints) -> Mask:
    """The batches of a machine for which no window holds the time from `begin` to `end`."""
    outside: Mask = (view.machine == machine) & (hours is not None)
    if hours is not None and outside.any():
        first, last = begin[outside], end[outside]
        reach = (Fraction(int(time), view.ticks) for time in (first.min(), last.max()))
        edges = [[int(time * view.ticks) for time in window] for window in hours.within(*reach)]
        opens, closes = np.array([[-(2**63), -(2**63)], *edges], object).T
        outside[outside.copy()] = closes[np.searchsorted(opens, first, "right") - 1] < last
    return outside


def _out_of_hours(view: PlanView) -> Faults:
    begin = view.start - view.changeover[0]
    for machine, (available, loading) in enumerate(calendars_of(view.instance)):
        closed = _outside(view, available, machine, begin, view.end)
        yield from _batches(closed, "runs, or changes over, while the machine is not available")
        unattended = _outside(view, loading, machine, view.start, view.start)
        yield from _batches(unattended, "starts outside the loading hours")


def _overfull(view: PlanView) -> Faults:
    load = view.totals(view.room)
    for batch in _where(load > view.capacity[view.machine]):
        yield batch, f"is over capacity: it holds {plain(Fraction(int(load[batch]), view.grains))}"


def _outside_the_load_range(view: PlanView) -> Faults:
    instance, load = view.instance, view.totals(view.room)
    if not instance.families and not any(machine.min_load for machine in instance.machines):
        return
    for batch, family in view.families.items():
        held = Fraction(int(load[batch]), view.grains)
        loads = instance.families.get(family or "", {})
        least = instance.machines[view.machine[batch]].min_load, loads.get("min_load", 0)
        if held < max(map(to_fraction, least)):
            yield batch, f"is under the minimum load: it holds {plain(held)}"
        if held > to_fraction(loads.get("max_load", held)):
            yield batch, f"is over its family's max_load: it holds {plain(held)}"


def _over_a_limit(view: PlanView) -> Faults:
    for number, machine in enumerate(view.instance.machines):
        for name, limit in (machine.limits or {}).items():
            each = view.jobs.rule(f"uses.{name}").values
            used = view.totals(product(each.numerators[view.job], view.quantity))
            over = (view.machine == number) & (used > int(to_fraction(limit) * each.denominator))
            yield from _batches(over, f"is over its limit of {name}")


def _mixed(view: PlanView) -> Faults:
    family = view.jobs.family[view.job]
    differs = (view.batch[1:] == view.batch[:-1]) & (family[1:] != family[:-1])
    return ((batch, "mixes families") for batch in np.unique(view.batch[1:][differs]))


def _on_a_barred_machine(view: PlanView) -> Faults:
    if allowed := view.jobs.machines:
        pairs = zip(view.job.tolist(), view.batch.tolist(), strict=True)
        barred = [
            (names := allowed[job]) is not None and view.plan.machine[batch] not in names
            for job, batch in pairs
        ]
        yield from _entries(view, np.array(barred, bool), "is on a machine that {job} may not use")


_BATCH_RULES: tuple[Callable[[PlanView], Faults], ...] = (
    _empty,
    _overlapping,
    _changing_too_soon,
    _early,
    _short,
    _overcooking,
    _past_the_horizon,
    _late,
    _out_of_hours,
    _overfull,
    _outside_the_load_range,
    _over_a_limit,
    _mixed,
    _on_a_barred_machine,
)


def _refused(view: PlanView) -> Iterator[str]:
    for job in view.rejected[~view.jobs.rejectable[view.rejected]]:
        yield f"{view.job_name(job)} has no penalty and may not be rejected"
    for job in view.rejected[view.plan.rejected_quantity < 1]:
        yield f"{view.job_name(job)} is rejected in a quantity below 1"


def _unaccounted(view: PlanView) -> Iterator[str]:
    count, kept = len(view.jobs), view.kept[view.batch]
    rejected = totals(product(view.plan.rejected_quantity, 1), view.rejected, count)
    left = np.maximum(view.jobs.quantity - totals(view.quantity * kept, view.job, count), 0)
    owed = product(view.size, left - rejected)
    for job in _where(totals(view.room * ~kept, view.job, count) != owed):
        yield f"{view.job_name(job)} is not placed or rejected exactly once"


def _broken_up(view: PlanView) -> Iterator[str]:
    whole = product(view.size[view.job], view.quantity)
    wrong = (view.room <= 0) | (False if view.split else view.room != whole)
    for entry in _where(wrong & ~view.kept[view.batch]):
        fault = "takes no room" if view.room[entry] <= 0 else "is not whole"
        yield f"{view.job_name(view.job[entry])} {fault} in {view.batch_name(view.batch[entry])}"


def _misstated(plan: Mapping[str, Any], figures: Figures) -> Iterator[str]:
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
