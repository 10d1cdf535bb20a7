"""Why each rejected job is not in the plan."""

from collections.abc import Container
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from batchwright.explaining.plants import reasons_in_plant
from batchwright.explaining.rule_rejections import reasons_under_rules
from batchwright.explaining.solved import Solved, overlooked
from batchwright.forms.plant import Timetable
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.timing import Timeline, book, machine_end
from batchwright.kernels.compiling import announcing, kernel
from batchwright.model.exact import Ints, plain, to_fraction
from batchwright.model.machines import capacity_of
from batchwright.model.result import Result
from batchwright.model.wording import figure, in_plain_words, moment, span
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop

_MACHINE, _DATE, _LENGTH, _ROOM, _FAMILY = range(5)


class Rejected(NamedTuple):
    id: str
    quantity: int
    penalty: float
    reason: str


def explain_rejections(result: Result, among: Container[str] | None = None) -> list[Rejected]:
    instance = result.instance
    rejected = [own for own in result.schedule.rejected if among is None or own.id in among]
    if not rejected:
        return []
    positions = instance.jobs.positions([rejection.id for rejection in rejected])
    reasons = _reasons(*Solved.of(result), result, positions)
    return [
        Rejected(
            *rejection,
            plain(instance.jobs.penalty[job] * rejection.quantity),
            in_plain_words(reason),
        )
        for rejection, job, reason in zip(rejected, positions.tolist(), reasons, strict=True)
    ]


@singledispatch
def _reasons(scaled: Scaled, loading: Loading, result: Result, jobs: Ints) -> list[str]:
    ends = _ends_with(scaled, loading, jobs)
    return [_reason(scaled, result, job, ends.get(job)) for job in jobs.tolist()]


@_reasons.register
def _under_rules(scaled: ScaledShop, loading: Loading, _: Result, jobs: Ints) -> list[str]:
    return reasons_under_rules(scaled, loading, jobs.tolist())


@_reasons.register
def _in_plant(scaled: ScaledPlant, timetable: Timetable, _: Result, jobs: Ints) -> list[str]:
    return reasons_in_plant(scaled, timetable, jobs.tolist())


def _reason(scaled: Scaled, result: Result, job: int, end: int | None) -> str:
    instance, jobs = result.instance, result.instance.jobs
    largest = max(map(capacity_of, instance.machines))
    if jobs.size[job] > largest and not scaled.split:
        return f"Fits no machine: the largest holds {figure(plain(largest))}."
    if end is None:
        too_long = jobs.duration[job] + to_fraction(instance.setup) > to_fraction(instance.horizon)
        return f"{'Takes too long' if too_long else 'Released too late'} to end by the horizon."
    what = "one more unit" if jobs.quantity[job] > 1 else "it"
    delay = max(0.0, float(makespan := end * scaled.time_step) - result.makespan)
    is_in_time = end <= scaled.problem.horizon
    if is_in_time and delay * float(instance.time_cost) < jobs.penalty[job] * (1 - 1e-9):
        return overlooked(what)
    what += " to this plan" + (", uncut or in loads of its own," if scaled.split else "")
    if not is_in_time:
        return f"Adding {what} would run to {moment(instance, plain(makespan))}, past the horizon."
    late = "Released too late, after the last batch ends. " * (
        0 < result.makespan < jobs.release[job]
    )
    cost = figure(delay * float(instance.time_cost))
    return f"{late}Adding {what} would take {span(instance, delay)} more and cost {cost}."


def _ends_with(scaled: Scaled, loading: Loading, jobs: Ints) -> dict[int, int]:
    """By job that some plan could take: the least makespan once a unit of it is added."""
    problem = scaled.problem
    units = scaled.lines_of(jobs)
    jobs, units = jobs[units >= 0], units[units >= 0]
    dates, date_of = np.unique(problem.release, return_inverse=True)
    room = problem.capacity[loading.machine]
    np.subtract.at(room, loading.batch, loading.amount)
    date, length, family = map(loading.largest, (date_of, problem.duration, problem.family))
    batches = np.column_stack([loading.machine, date, length, room, family])
    timeline = Timeline.empty(dates, len(problem.capacity))
    with announcing():
        for batch, times in zip(batches.tolist(), loading.times.tolist(), strict=True):
            book(timeline, batch[_MACHINE], batch[_DATE], times * batch[_LENGTH], times)
        makespan = max(machine_end(timeline, machine) for machine in range(len(problem.capacity)))
        roomy, problem = batches[np.argsort(-room)], problem._replace(quantity=None)
        return {
            job: _least_end(problem, timeline, roomy, unit, date_of[unit], makespan, scaled.split)
            for job, unit in zip(jobs.tolist(), units.tolist(), strict=True)
        }


@kernel
def _least_end(
    problem: Problem, timeline: Timeline, batches: Ints, unit: int, date: int, now: int, split: bool
) -> int:
    """Try the unit alone on each machine, then in each batch, which come roomiest first."""
    size, duration, least, one = problem.size[unit], problem.duration[unit], NEVER, np.int64(1)
    for machine in range(len(problem.capacity)):
        if split or size <= problem.capacity[machine]:
            length = duration * -(-size // problem.capacity[machine])
            book(timeline, machine, date, length, one)
            least = min(least, machine_end(timeline, machine))
            book(timeline, machine, date, -length, -one)
    for batch in batches:
        if batch[_ROOM] < size or least <= now:
            break
        if batch[_FAMILY] == problem.family[unit]:
            machine, later, longer = (
                batch[_MACHINE],
                max(date, batch[_DATE]),
                max(duration, batch[_LENGTH]),
            )
            book(timeline, machine, batch[_DATE], -batch[_LENGTH], -one)
            book(timeline, machine, later, longer, one)
            least = min(least, machine_end(timeline, machine))
            book(timeline, machine, later, -longer, -one)
            book(timeline, machine, batch[_DATE], batch[_LENGTH], one)
    return max(least, now)
