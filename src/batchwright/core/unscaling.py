"""The model's edge on the way back: from a loading to a schedule, and to a checked result."""

from fractions import Fraction

import numpy as np

from batchwright.core.problem import Loading, Solution
from batchwright.core.scaling import Scaled
from batchwright.core.sequencing import sequence_times
from batchwright.core.timing import batch_times
from batchwright.model.checker import audit
from batchwright.model.errors import BatchwrightError, InputError
from batchwright.model.exact import Column, Ints, plain, product
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, ScheduleColumns, columns_of


def times_of(scaled: Scaled, loading: Loading) -> tuple[Ints, Ints]:
    if scaled.shop is None:
        return batch_times(scaled.problem, loading)
    return sequence_times(scaled.shop, loading)


def to_schedule(scaled: Scaled, loading: Loading, start: Ints | None = None) -> Schedule:
    """Without `start`, each batch runs as early as it can."""
    instance, jobs = scaled.instance, scaled.instance.jobs
    if start is None:
        start, end = times_of(scaled, loading)
    else:
        end = start + loading.largest(scaled.problem.duration)
    order = np.lexsort((end, loading.machine, start))
    number = np.argsort(order)
    # The units of one job in one batch become one entry.
    width = max(len(jobs), 1)
    keys = number[loading.batch] * width + scaled.job_of_unit[loading.unit]
    entries, entry_of, quantity = np.unique(keys, return_inverse=True, return_counts=True)
    room = np.zeros(len(entries), np.int64)
    np.add.at(room, entry_of, loading.amount)
    accepted = scaled.job_of_unit[~loading.rejected(scaled.problem)]
    left_out = scaled.left - np.bincount(accepted, minlength=len(jobs))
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
    if scaled.kept is not None:
        return Schedule(columns_of(scaled.kept).followed_by(columns), False, scaled.kept.now)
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


def to_sequence(scaled: Scaled, schedule: Schedule) -> tuple[Loading, Ints]:
    """What still applies of any schedule, in running order, and its starts to the nearest step."""
    plan, names = columns_of(schedule), [machine.name for machine in scaled.instance.machines]
    machine = np.array([names.index(n) if n in names else -1 for n in plan.machine], np.int64)
    start, end = (
        np.array(t.plain(), float) / float(scaled.time_step) for t in (plan.start, plan.end)
    )
    order = np.lexsort((end, start))
    job = scaled.instance.jobs.positions(plan.entry_id)
    counts = np.clip(plan.entry_quantity, 0, len(scaled.job_of_unit))
    counts *= (job >= 0) & (machine[plan.entry_batch] >= 0)
    entry = np.repeat(np.arange(len(job)), counts)
    entry = entry[np.argsort(job[entry], kind="stable")]
    job = job[entry]
    unit = (
        np.searchsorted(scaled.job_of_unit, job) + np.arange(len(job)) - np.searchsorted(job, job)
    )
    known = unit < np.searchsorted(scaled.job_of_unit, job, "right")
    unit, batch = unit[known], np.argsort(order)[plan.entry_batch[entry[known]]]
    loading = Loading.of_pieces(unit, batch, scaled.problem.size[unit], machine[order])
    return loading, np.rint(start[order][np.unique(batch)]).astype(np.int64)


def to_result(
    scaled: Scaled, solution: Solution, method: str, runtime: float, start: Ints | None = None
) -> Result:
    """The only way to a result, so no plan reaches a user unchecked."""
    schedule = to_schedule(scaled, solution.loading, start)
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
        costs={name: plain(part) for name, part in figures.costs._asdict().items()},
    )
