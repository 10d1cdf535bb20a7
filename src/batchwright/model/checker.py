"""The checker. It reads the instance as given, and shares no arithmetic with the solvers."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.errors import InputError, shown
from batchwright.model.exact import Column, Ints, Mask, plain, product, to_fraction
from batchwright.model.instance import Instance
from batchwright.model.schedule import Schedule, ScheduleColumns, columns_of


class Figures(NamedTuple):
    objective: Fraction
    makespan: Fraction
    penalty: Fraction


def check(instance: Instance, schedule: Schedule | Mapping[str, Any]) -> list[str]:
    """Every rule that a schedule breaks; empty when it is feasible.

    Given a whole plan as a dictionary, the figures it states are checked too.
    """
    if not isinstance(instance, Instance) or not isinstance(schedule, Schedule | Mapping):
        raise InputError("check takes an Instance, then a result's schedule or a plan dictionary")
    if isinstance(schedule, Schedule):
        return audit(instance, schedule)[0]
    violations, figures = audit(instance, Schedule.from_dict(schedule))
    return violations + (list(_misstated(schedule, figures)) if figures else [])


def audit(instance: Instance, schedule: Schedule) -> tuple[list[str], Figures | None]:
    """The violations, and what the schedule costs if its names are all known."""
    plan = columns_of(schedule)
    ids = plan.entry_id + plan.rejected_id
    jobs = instance.jobs.positions(ids)
    names = {machine.name for machine in instance.machines}
    strangers = [f"job {shown(ids[i])} is not in the instance" for i in _where(jobs < 0)]
    strangers += [f"there is no machine {shown(name)}" for name in sorted({*plan.machine} - names)]
    if strangers:
        return strangers, None
    view = _View(instance, plan, jobs)
    rules = [_empty, _overlapping, _early, _short, _late, _overfull, _mixed, _refused, _unaccounted]
    violations = [violation for rule in rules for violation in rule(view)]
    return violations + list(_broken_up(view, schedule.split)), view.figures()


class _View:
    """An instance and a schedule over common denominators."""

    def __init__(self, instance: Instance, plan: ScheduleColumns, positions: Ints) -> None:
        self.instance, self.plan, self.jobs = instance, plan, instance.jobs
        self.job, self.rejected = np.split(positions, [len(plan.entry_id)])
        self.batch = plan.entry_batch
        number_of = {machine.name: number for number, machine in enumerate(instance.machines)}
        self.machine = np.array([number_of[name] for name in plan.machine], np.int64)

        limits = Column.of([to_fraction(instance.setup), to_fraction(instance.horizon or 0)])
        given = [self.jobs.duration, self.jobs.release, limits]
        times, self.ticks = _aligned(given, [plan.start, plan.end])
        self.duration, self.release, (self.setup, self.horizon), self.start, self.end = times

        capacities = Column.of([to_fraction(machine.capacity) for machine in instance.machines])
        sizes, self.grains = _aligned([self.jobs.size, capacities], [plan.entry_size])
        self.size, self.capacity, self.room = sizes

    def batch_name(self, batch: int) -> str:
        machine, start = self.plan.machine[batch], plain(self.plan.start[batch])
        return f"batch {batch + 1} (machine {shown(machine)}, start {start})"

    def job_name(self, job: int) -> str:
        return f"job {shown(self.jobs.ids[job])}"

    def figures(self) -> Figures:
        makespan = Fraction(int(self.end.max(initial=0)), self.ticks)
        paid = product(self.jobs.penalty.numerators[self.rejected], self.plan.rejected_quantity)
        penalty = Fraction(int(paid.sum()), self.jobs.penalty.denominator)
        return Figures(to_fraction(self.instance.time_cost) * makespan + penalty, makespan, penalty)


def _aligned(given: list[Column], planned: list[Column]) -> tuple[list[Ints], int]:
    grid = math.lcm(*(column.denominator for column in given))
    columns = given + [_restored(column, grid) for column in planned]
    denominator = math.lcm(*(column.denominator for column in columns))
    return [column.over(denominator) for column in columns], denominator


def _restored(column: Column, grid: int) -> Column:
    """JSON cannot hold 5/3 of an hour, so the float nearest a grid point stands for it."""
    if grid % column.denominator == 0:
        return column
    values = [column[index] for index in range(len(column))]
    nearest = [Fraction(round(value * grid), grid) for value in values]
    pairs = zip(nearest, values, strict=True)
    return Column.of(
        [near if to_fraction(float(near)) == value else value for near, value in pairs]
    )


def _where(mask: Mask) -> list[int]:
    return [int(index) for index in np.flatnonzero(mask)]


def _totals(values: Ints, groups: Ints, count: int) -> Ints:
    totals = np.zeros(count, values.dtype)
    np.add.at(totals, groups, values)
    return totals


def _empty(view: _View) -> Iterator[str]:
    for batch in _where(np.bincount(view.batch, minlength=len(view.start)) == 0):
        yield f"{view.batch_name(batch)} holds no job"


def _overlapping(view: _View) -> Iterator[str]:
    order = np.argsort(view.end, kind="stable")
    for key in (view.start, view.machine):
        order = order[np.argsort(key[order], kind="stable")]
    before, after = order[:-1], order[1:]
    clash = (view.machine[before] == view.machine[after]) & (view.start[after] < view.end[before])
    for index in _where(clash):
        yield f"{view.batch_name(after[index])} overlaps batch {before[index] + 1}"


def _early(view: _View) -> Iterator[str]:
    for entry in _where(view.start[view.batch] < view.release[view.job]):
        batch, job = view.batch_name(view.batch[entry]), view.job_name(view.job[entry])
        yield f"{batch} starts before the release of {job}"


def _short(view: _View) -> Iterator[str]:
    length = (view.end - view.start)[view.batch]
    for entry in _where(length < view.duration[view.job] + view.setup):
        batch, job = view.batch_name(view.batch[entry]), view.job_name(view.job[entry])
        yield f"{batch} is too short for {job}"


def _late(view: _View) -> Iterator[str]:
    if view.instance.horizon is not None:
        for batch in _where(view.end > view.horizon):
            yield f"{view.batch_name(batch)} ends after the horizon"


def _overfull(view: _View) -> Iterator[str]:
    load = _totals(view.room, view.batch, len(view.start))
    for batch in _where(load > view.capacity[view.machine]):
        held = plain(Fraction(int(load[batch]), view.grains))
        yield f"{view.batch_name(batch)} is over capacity: it holds {held}"


def _mixed(view: _View) -> Iterator[str]:
    family = view.jobs.family[view.job]
    differs = (view.batch[1:] == view.batch[:-1]) & (family[1:] != family[:-1])
    for batch in np.unique(view.batch[1:][differs]):
        yield f"{view.batch_name(batch)} mixes families"


def _refused(view: _View) -> Iterator[str]:
    for job in view.rejected[~view.jobs.rejectable[view.rejected]]:
        yield f"{view.job_name(job)} has no penalty and may not be rejected"
    for job in view.rejected[view.plan.rejected_quantity < 1]:
        yield f"{view.job_name(job)} is rejected in a quantity below 1"


def _unaccounted(view: _View) -> Iterator[str]:
    count = len(view.jobs)
    rejected = _totals(product(view.plan.rejected_quantity, 1), view.rejected, count)
    owed = product(view.size, view.jobs.quantity - rejected)
    for job in _where(_totals(view.room, view.job, count) != owed):
        yield f"{view.job_name(job)} is not placed or rejected exactly once"


def _broken_up(view: _View, split: bool) -> Iterator[str]:
    whole = product(view.size[view.job], view.plan.entry_quantity)
    wrong = (view.room <= 0) | (False if split else view.room != whole)
    for entry in _where(wrong):
        fault = "takes no room" if view.room[entry] <= 0 else "is not whole"
        yield f"{view.job_name(view.job[entry])} {fault} in {view.batch_name(view.batch[entry])}"


def _misstated(plan: Mapping[str, Any], figures: Figures) -> Iterator[str]:
    for name, value in figures._asdict().items():
        if name in plan and plan[name] != plain(value):
            yield f"the plan says its {name} is {shown(plan[name])}, but it is {plain(value)}"
    bound, objective = plan.get("lower_bound"), plain(figures.objective)
    if isinstance(bound, int | float):
        if bound > objective:
            yield f"the lower bound {bound} is above the objective {objective}"
        if "status" in plan and (plan["status"] == "optimal") != (bound == objective):
            yield f"the status {shown(plan['status'])} disagrees with the lower bound"
