"""From an instance without shop rules to the integers of a `Problem`."""

import math
from fractions import Fraction

import numpy as np

from batchwright.forms.lots import lots_of
from batchwright.forms.problem import NEVER, Problem
from batchwright.model.errors import (
    InfeasibleError,
    InputError,
)
from batchwright.model.exact import LARGEST, Column, Ints, plain, product, to_fraction
from batchwright.model.hopeless import Stuck, refuse_oversize, why_hopeless
from batchwright.model.instance import Instance
from batchwright.model.jobs import MOST_UNITS
from batchwright.model.machines import capacity_of
from batchwright.scaling.scaled import Scaled


def scale(instance: Instance, split: bool, lots: bool = False, cuts: bool = False) -> Scaled:
    """With `lots`, large quantities stay one line each.

    A method that `cuts` jobs on its way to whole ones can fill any room, so no room is rounded off.
    """
    jobs = instance.jobs
    setup = Column.of([to_fraction(instance.setup)])
    (duration, release, setups), time_step = in_steps([jobs.duration, jobs.release, setup])
    duration = duration + setups[0]
    capacities = [capacity_of(machine) for machine in instance.machines]
    rooms = [Column.of(capacities)] if split or cuts else []
    (size, *_), size_step = in_steps([jobs.size, *rooms])
    within_range(instance, ("size",), int(product(size, jobs.quantity).sum()))
    total_size = max(1, int(np.dot(size, jobs.quantity)))
    capacity = np.array([min(total_size, room // size_step) for room in capacities], np.int64)

    pieces = -(-size // max(1, capacity.min())) if split else np.ones(len(jobs), np.int64)
    latest = int(release.max(initial=0)) + int(product(duration, pieces * jobs.quantity).sum())
    within_range(instance, ("duration", "release"), latest)
    if split and np.dot(pieces, jobs.quantity) > 2 * MOST_UNITS:
        raise InputError(f"splitting would make over {2 * MOST_UNITS:,} pieces; check the capacity")
    horizon = NEVER if instance.horizon is None else to_fraction(instance.horizon) // time_step
    horizon = min(horizon, NEVER)

    step_cost = Column.of([to_fraction(instance.time_cost) * time_step])
    (penalty, (time_cost,)), cost_step = in_steps([jobs.penalty, step_cost])
    dearest = int(time_cost) * max(latest, 1) + int(product(penalty, jobs.quantity).sum())
    within_range(instance, ("penalty", "duration", "release"), dearest)

    too_big = (size > capacity.max()) & (not split)
    too_late = release + duration > horizon
    refuse_oversize(instance, too_big & ~jobs.rejectable)
    if late := np.flatnonzero(too_late & ~jobs.rejectable).tolist():
        stuck = [Stuck(job, int(release[job] + duration[job]) * time_step, {}) for job in late]
        raise InfeasibleError(why_hopeless(instance, stuck))
    hopeless = too_big | too_late
    job = np.flatnonzero(~hopeless)
    penalties = np.where(jobs.rejectable, penalty.astype(np.int64), NEVER)
    per_job = (duration, size, release, penalties, jobs.family)
    duration, size, release, penalties, family = (c.astype(np.int64)[job] for c in per_job)
    problem = Problem(
        duration, size, release, penalties, family, np.maximum(capacity, 0), int(time_cost), horizon
    )
    quantity, lot_of_job = jobs.quantity[job], None
    if lots and (found := lots_of(problem, quantity)):
        problem, lot_of_job = found[0], np.full(len(jobs), -1)
        lot_of_job[job] = found[1]
        job = job[np.unique(found[1], return_index=True)[1]]
    elif quantity.sum() != len(job):
        line = np.repeat(np.arange(len(job)), quantity)
        problem, job = problem.only(line), job[line]
    unavoidable = int(np.dot(penalty[hopeless], jobs.quantity[hopeless])) * cost_step
    return Scaled(
        instance=instance,
        problem=problem,
        job_of_unit=job,
        time_step=time_step,
        size_step=size_step,
        cost_step=cost_step,
        unavoidable=unavoidable,
        left=jobs.quantity,
        split=split,
        lot_of_job=lot_of_job,
    )


def in_steps(columns: list[Column]) -> tuple[list[Ints], Fraction]:
    """The columns as multiples of the largest step that divides them all."""
    denominator = math.lcm(*(column.denominator for column in columns))
    arrays = [column.over(denominator) for column in columns]
    divisor = math.gcd(*(int(np.gcd.reduce(array, initial=0)) for array in arrays)) or 1
    wide = divisor >= 2**62
    steps = [product((a.astype(object) if wide else a) // divisor, 1) for a in arrays]
    narrow = [a.astype(np.int64) if a.max(initial=0) < LARGEST else a.astype(object) for a in steps]
    return narrow, Fraction(divisor, denominator)


def within_range(instance: Instance, names: tuple[str, ...], total: int) -> None:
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
