"""The model's edge: from an instance to integers, and from a loading back to a checked result."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from batchwright.core.problem import NEVER, Loading, Problem, Solution
from batchwright.core.timing import batch_times
from batchwright.model.checker import audit
from batchwright.model.errors import (
    BatchwrightError,
    InfeasibleError,
    InputError,
    LimitError,
    refuse,
    shown,
)
from batchwright.model.exact import LARGEST, Column, Ints, Mask, plain, product, to_fraction
from batchwright.model.instance import Instance
from batchwright.model.jobs import MOST_UNITS
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, ScheduleColumns, columns_of


@dataclass(frozen=True)
class Scaled:
    """A problem, and what one of its integers is worth in the instance's own terms."""

    instance: Instance
    split: bool
    problem: Problem
    job_of_unit: Ints
    time_step: Fraction
    size_step: Fraction
    cost_step: Fraction
    unavoidable: Fraction  # the penalties of jobs that no plan can take

    def cost(self, steps: int) -> Fraction:
        return self.unavoidable + steps * self.cost_step


def scale(instance: Instance, split: bool) -> Scaled:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see bw.read")
    jobs = instance.jobs
    setup = Column.of([to_fraction(instance.setup)])
    (duration, release, setups), time_step = _in_steps([jobs.duration, jobs.release, setup])
    duration = duration + setups[0]
    capacities = [to_fraction(machine.capacity) for machine in instance.machines]
    (size, *_), size_step = _in_steps([jobs.size, *([Column.of(capacities)] if split else [])])
    _within_range(instance, ("size",), int(product(size, jobs.quantity).sum()))
    total_size = max(1, int(np.dot(size, jobs.quantity)))
    capacity = np.array([min(total_size, room // size_step) for room in capacities], np.int64)

    pieces = -(-size // max(1, capacity.min())) if split else np.ones(len(jobs), np.int64)
    latest = int(release.max(initial=0)) + int(product(duration, pieces * jobs.quantity).sum())
    _within_range(instance, ("duration", "release"), latest)
    if split and np.dot(pieces, jobs.quantity) > 2 * MOST_UNITS:
        raise LimitError(f"splitting would make over {2 * MOST_UNITS:,} pieces; check the capacity")
    horizon = NEVER if instance.horizon is None else to_fraction(instance.horizon) // time_step
    horizon = min(horizon, NEVER)

    step_cost = Column.of([to_fraction(instance.time_cost) * time_step])
    (penalty, (time_cost,)), cost_step = _in_steps([jobs.penalty, step_cost])
    dearest = int(time_cost) * max(latest, 1) + int(product(penalty, jobs.quantity).sum())
    _within_range(instance, ("penalty", "duration", "release"), dearest)

    too_big = (size > capacity.max()) & (not split)
    too_late = release + duration > horizon
    _refuse_hopeless(instance, too_big & ~jobs.rejectable, too_late & ~jobs.rejectable)
    hopeless = too_big | too_late
    job = np.repeat(np.arange(len(jobs)), np.where(hopeless, 0, jobs.quantity))
    penalties = np.where(jobs.rejectable, penalty.astype(np.int64), NEVER)
    per_job = (duration, size, release, penalties, jobs.family)
    duration, size, release, penalties, family = (c.astype(np.int64)[job] for c in per_job)
    problem = Problem(
        duration, size, release, penalties, family, np.maximum(capacity, 0), int(time_cost), horizon
    )
    unavoidable = int(np.dot(penalty[hopeless], jobs.quantity[hopeless])) * cost_step
    return Scaled(instance, split, problem, job, time_step, size_step, cost_step, unavoidable)


def _in_steps(columns: list[Column]) -> tuple[list[Ints], Fraction]:
    """The columns as multiples of the largest step that divides them all."""
    denominator = math.lcm(*(column.denominator for column in columns))
    arrays = [column.over(denominator) for column in columns]
    divisor = math.gcd(*(int(np.gcd.reduce(array, initial=0)) for array in arrays)) or 1
    wide = divisor >= 2**62
    steps = [product((a.astype(object) if wide else a) // divisor, 1) for a in arrays]
    narrow = [a.astype(np.int64) if a.max(initial=0) < LARGEST else a.astype(object) for a in steps]
    return narrow, Fraction(divisor, denominator)


def _within_range(instance: Instance, names: tuple[str, ...], total: int) -> None:
    if total < LARGEST:
        return
    jobs = instance.jobs
    name = max(names, key=lambda name: getattr(jobs, name).denominator)
    column: Column = getattr(jobs, name)
    position = max(range(len(jobs)), key=lambda job: (column[job].denominator, column[job]))
    raise InputError(
        f"the numbers are too large or too finely divided to add up exactly in 15 digits, "
        f"for example {jobs.locate(position, name)}: {plain(column[position])}. "
        f"Round them (and the options) to fewer decimals, or use larger units"
    )


def _refuse_hopeless(instance: Instance, too_big: Mask, too_late: Mask) -> None:
    jobs = instance.jobs
    largest = max(instance.machines, key=lambda machine: to_fraction(machine.capacity)).capacity
    refuse([
        f"{jobs.locate(job, 'size')}: job {shown(jobs.ids[job])} of size {plain(jobs.size[job])} "
        f"fits no machine (the largest holds {largest}) and has no penalty; "
        f"give it one, or use --split"
        for job in np.flatnonzero(too_big).tolist()
    ])  # fmt: skip
    if too_late.any():
        job = int(np.argmax(too_late))
        end = jobs.release[job] + jobs.duration[job] + to_fraction(instance.setup)
        raise InfeasibleError(
            f"job {shown(jobs.ids[job])} must be processed, but cannot end before "
            f"{plain(end)}, and the horizon is {instance.horizon}"
        )


def to_schedule(scaled: Scaled, loading: Loading) -> Schedule:
    instance, jobs = scaled.instance, scaled.instance.jobs
    start, end = batch_times(scaled.problem, loading)
    order = np.lexsort((end, loading.machine, start))
    number = np.argsort(order)
    # The units of one job in one batch become one entry.
    width = max(len(jobs), 1)
    keys = number[loading.batch] * width + scaled.job_of_unit[loading.unit]
    entries, entry_of, quantity = np.unique(keys, return_inverse=True, return_counts=True)
    room = np.zeros(len(entries), np.int64)
    np.add.at(room, entry_of, loading.amount)
    accepted = scaled.job_of_unit[~loading.rejected(scaled.problem)]
    left_out = jobs.quantity - np.bincount(accepted, minlength=len(jobs))
    rejected = np.flatnonzero(left_out)

    def column(steps: Ints, step: Fraction) -> Column:
        return Column(product(steps, step.numerator), step.denominator)

    ids = np.array(jobs.ids, object)
    columns = ScheduleColumns(
        machine=[instance.machines[machine].name for machine in loading.machine[order].tolist()],
        start=column(start[order], scaled.time_step),
        end=column(end[order], scaled.time_step),
        entry_batch=entries // width,
        entry_id=ids[entries % width].tolist(),
        entry_size=column(room, scaled.size_step),
        entry_quantity=quantity,
        rejected_id=ids[rejected].tolist(),
        rejected_quantity=left_out[rejected],
    )
    return Schedule(columns, scaled.split)


def to_loading(scaled: Scaled, schedule: Schedule) -> Loading:
    """The batches of a feasible schedule, as pieces of units."""
    plan, size = columns_of(schedule), scaled.problem.size
    jobs = scaled.instance.jobs.positions(plan.entry_id)
    first_unit = np.searchsorted(scaled.job_of_unit, jobs).tolist()
    placed = dict.fromkeys(first_unit, 0)
    pieces = []
    for entry, first in enumerate(first_unit):
        room = round(plan.entry_size[entry] / scaled.size_step)
        if abs(room - plan.entry_size[entry] / scaled.size_step) > 1e-6:
            raise InputError(f"the starting plan must be cut in steps of {plain(scaled.size_step)}")
        while room > 0:
            units, started = divmod(placed[first], int(size[first]))
            amount = min(room, int(size[first]) - started)
            pieces.append((first + units, plan.entry_batch[entry], amount))
            placed[first] += amount
            room -= amount
    number_of = {machine.name: number for number, machine in enumerate(scaled.instance.machines)}
    machine = np.array([number_of[name] for name in plan.machine], np.int64)
    unit, batch, amount_of = np.array(pieces, np.int64).reshape(-1, 3).T.copy()
    return Loading.of_pieces(unit, batch, amount_of, machine)


def to_result(scaled: Scaled, solution: Solution, method: str, runtime: float) -> Result:
    """The only way to a result, so no plan reaches a user unchecked."""
    schedule = to_schedule(scaled, solution.loading)
    violations, figures = audit(scaled.instance, schedule)
    bound = scaled.cost(solution.lower_bound)
    if figures is None or violations or bound > figures.objective:
        fault = violations[0] if violations else "its bound is above its cost"
        raise BatchwrightError(f"{method} made a faulty plan ({fault}); please report this bug")
    return Result(
        objective=plain(figures.objective),
        makespan=plain(figures.makespan),
        penalty=plain(figures.penalty),
        lower_bound=plain(bound),
        method=method,
        runtime=runtime,
        schedule=schedule,
        instance=scaled.instance,
    )
