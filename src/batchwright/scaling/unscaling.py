"""The model's edge on the way back: from a loading to a schedule, and to a checked result."""

from fractions import Fraction

import numpy as np

from batchwright.checking.results import checked_result
from batchwright.forms.form import Form
from batchwright.forms.lots import as_loads, spans
from batchwright.forms.plant import Timetable
from batchwright.forms.problem import Loading, Solution
from batchwright.model.errors import InputError
from batchwright.model.exact import Column, Ints, plain, product
from batchwright.model.result import Result
from batchwright.model.schedule import Schedule, ScheduleColumns, Spans, columns_of
from batchwright.model.view import totals
from batchwright.scaling.scaled import Scaled


def to_schedule(
    scaled: Scaled, loading: Loading, start: Ints | None = None, pausing: Ints | None = None
) -> Schedule:
    """Without `start`, each batch runs as early as it can. `pausing` has a timetable's spans."""
    instance, jobs, steps = scaled.instance, scaled.instance.jobs, scaled.instance.jobs.steps
    if start is None:
        start, end = scaled.earliest_times(loading)
    else:
        end = start + scaled.lengths(loading)
    pausing = np.zeros((0, 3), np.int64) if pausing is None else pausing
    np.maximum.at(end, pausing[:, 0], pausing[:, 2])
    order = np.lexsort((end, loading.machine, start))
    number = np.argsort(order)
    # The units of one job in one batch become one entry.
    width = max(len(steps.job), 1)
    if scaled.lot_of_job is None:
        keys = number[loading.batch] * width + scaled.job_of_unit[loading.unit]
        entries, entry_of, quantity = np.unique(keys, return_inverse=True, return_counts=True)
        room = totals(loading.amount, entry_of, len(entries))
        placed = scaled.job_of_unit[~loading.rejected(scaled.problem)]
        accepted = np.bincount(placed, minlength=width)[steps.first[:-1]]
    else:
        entries, quantity = _lots_to_jobs(scaled, scaled.lot_of_job, loading, number)
        room = quantity * scaled.problem.size[scaled.lot_of_job[entries % width]]
        accepted = totals(quantity, entries % width, len(jobs))
    left_out = scaled.left - accepted
    rejected = np.flatnonzero(left_out)

    def column(steps: Ints, step: Fraction) -> Column:
        return Column(product(steps, step.numerator), step.denominator)

    ids = np.array(jobs.ids, object)
    columns = ScheduleColumns(
        machine=[instance.machines[machine].name for machine in loading.machine[order].tolist()],
        start=column(start[order], scaled.time_step),
        end=column(end[order], scaled.time_step),
        entry_batch=entries // width,
        entry_id=ids[steps.job[entries % width]].tolist(),
        entry_step=[steps.names[step] for step in entries % width] if jobs.routes else None,
        entry_size=column(room, scaled.size_step),
        entry_quantity=quantity,
        rejected_id=ids[rejected].tolist(),
        rejected_quantity=left_out[rejected],
        spans=Spans(
            number[pausing[:, 0]], *(column(pausing[:, at], scaled.time_step) for at in (1, 2))
        ),
    )
    if scaled.kept is not None:
        return Schedule(columns_of(scaled.kept).followed_by(columns), False, scaled.kept.now)
    return Schedule(columns, scaled.split)


def of_timetable(scaled: Scaled, timetable: Timetable) -> Schedule:
    return to_schedule(scaled, timetable.loading, timetable.start, timetable.spans)


def _lots_to_jobs(
    scaled: Scaled, lot_of_job: Ints, loading: Loading, number: Ints
) -> tuple[Ints, Ints]:
    """Each entry's batch times the jobs plus its job, sorted, and its quantity.

    A lot's units are laid out job after job, and its batches take them in order of start.
    """
    lots, job = scaled.problem, np.flatnonzero(lot_of_job >= 0)
    job = job[np.argsort(lot_of_job[job], kind="stable")]
    order = np.argsort(loading.unit * len(number) + number[loading.batch])
    lot, batch = loading.unit[order], number[loading.batch[order]]
    count, left_out = loading.amount[order] // lots.size[lot], loading.left_out(lots)
    end = np.cumsum(count) + (np.cumsum(left_out) - left_out)[lot]
    job_ends = np.cumsum(scaled.left[job])
    first = np.searchsorted(job_ends, end - count, side="right")
    piece, rank = spans(np.searchsorted(job_ends, end) - first + 1)
    at = first[piece] + rank
    begin = np.maximum((end - count)[piece], (job_ends - scaled.left[job])[at])
    quantity, keys = (
        np.minimum(end[piece], job_ends[at]) - begin,
        batch[piece] * len(lot_of_job) + job[at],
    )
    order = np.argsort(keys)
    return keys[order], quantity[order]


def to_loading(scaled: Scaled, schedule: Schedule) -> Loading:
    """The batches of a feasible schedule, as pieces of units."""
    plan, size = columns_of(schedule), scaled.problem.size
    jobs = scaled.instance.jobs.positions(plan.entry_id)
    number_of = {machine.name: number for number, machine in enumerate(scaled.instance.machines)}
    machine = np.array([number_of[name] for name in plan.machine], np.int64)
    if scaled.lot_of_job is not None:
        lot = scaled.lot_of_job[jobs]
        loading = Loading.of_pieces(lot, plan.entry_batch, plan.entry_quantity * size[lot], machine)
        return as_loads(loading) if scaled.to_solve.form is Form.LOTS else loading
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
    scaled: Scaled,
    solution: Solution,
    method: str,
    runtime: float,
    start: Ints | None = None,
    pausing: Ints | None = None,
) -> Result:
    schedule = to_schedule(scaled, solution.loading, start, pausing)
    bound = scaled.cost(solution.lower_bound)
    return checked_result(scaled.instance, schedule, bound, method, runtime)
