"""Lots and loads: identical units as one line with a count, and identical batches as one load.

A problem of lots has a `quantity`. In its loadings a piece is some units of a lot, and each batch
has `repeats`. Everything here costs what the distinct loads cost, until `one_by_one`.
"""

import numpy as np

from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.model.exact import Ints
from batchwright.model.view import totals

_LEAST_UNITS = 2_000
_LEAST_UNITS_FROM_EQUAL_ROWS = 20_000  # below that, the methods for one release date do better
_LEAST_REPEATS = 30  # units for each lot
_MOST_LOTS = 20_000


def are_lots(quantity: Ints, most: int = _MOST_LOTS) -> bool:
    """Whether so many units of each job are better planned as counts."""
    many = quantity.sum() > max(_LEAST_UNITS, _LEAST_REPEATS * len(quantity))
    return bool(many) and len(quantity) <= most


def lots_of(by_job: Problem, quantity: Ints) -> tuple[Problem, Ints] | None:
    """The lots in the jobs' order, and each job's; None unless units are many and lots are few."""
    units = int(quantity.sum())
    if not are_lots(quantity, units) and units <= _LEAST_UNITS_FROM_EQUAL_ROWS:
        return None
    most, lot = min(_MOST_LOTS, units // _LEAST_REPEATS), np.zeros(len(quantity), np.int64)
    if len(np.unique(np.column_stack([c[: 2 * most] for c in by_job[:5]]), axis=0)) > most:
        return None
    for column in by_job[:5]:
        code = np.unique(column, return_inverse=True)[1]
        _, first, lot = np.unique(lot * len(lot) + code, return_index=True, return_inverse=True)
        if len(first) > most:
            return None
    lot, first = np.argsort(np.argsort(first))[lot], np.sort(first)
    return by_job.only(first)._replace(quantity=totals(quantity, lot, len(first))), lot


def spans(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each place's run, and its rank within it."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def merged(loading: Loading) -> Loading:
    """With one piece for each lot in a batch, by batch and lot."""
    width = int(loading.unit.max(initial=0)) + 1
    keys, piece = np.unique(loading.batch * width + loading.unit, return_inverse=True)
    amount = totals(loading.amount, piece, len(keys))
    return loading._replace(unit=keys % width, batch=keys // width, amount=amount)


def copies_of(loading: Loading, batches: Ints) -> Loading:
    """These batches of a merged loading, once for each time that they are listed."""
    first = np.searchsorted(loading.batch, np.arange(len(loading.machine) + 1))
    batch, rank = spans(np.diff(first)[batches])
    piece = first[batches[batch]] + rank
    return Loading(loading.unit[piece], batch, loading.amount[piece], loading.machine[batches])


def one_by_one(loading: Loading) -> Loading:
    return copies_of(merged(loading), spans(loading.times)[0])


def as_loads(loading: Loading) -> Loading:
    """Identical batches on one machine become one, with repeats."""
    loading, times = merged(loading), loading.times
    first = np.searchsorted(loading.batch, np.arange(len(loading.machine) + 1)).tolist()
    pieces, number = np.column_stack([loading.unit, loading.amount]), dict[object, int]()
    load = np.array(
        [
            number.setdefault((machine, pieces[begin:end].tobytes()), len(number))
            for machine, begin, end in zip(loading.machine.tolist(), first, first[1:], strict=False)
        ],
        np.int64,
    )
    distinct = copies_of(loading, np.unique(load, return_index=True)[1])
    return distinct._replace(repeats=totals(times, load, len(number)))


def joined(one: Loading, other: Loading) -> Loading:
    return Loading(
        np.append(one.unit, other.unit),
        np.append(one.batch, other.batch + len(one.machine)),
        np.append(one.amount, other.amount),
        np.append(one.machine, other.machine),
        np.append(one.times, other.times),
    )


def spread(problem: Problem, loading: Loading, group_of: Ints) -> Loading:
    """Share each load, whose `machine` is a group, among that group's: the latest loads first."""
    loading = merged(loading)
    length, release = loading.largest(problem.duration), loading.largest(problem.release)
    groups = [np.flatnonzero(group_of == group) for group in range(group_of.max() + 1)]
    if len(groups) == len(group_of):
        return loading._replace(machine=np.concatenate(groups)[loading.machine])
    work, shares = np.zeros(len(group_of), np.int64), []
    for load in np.lexsort((-length, -release)).tolist():
        machines, repeats = groups[loading.machine[load]], int(loading.times[load])
        machines = machines[np.argsort(work[machines], kind="stable")][:repeats]
        share = repeats // len(machines) + (np.arange(len(machines)) < repeats % len(machines))
        work[machines] += share * length[load]
        shares.append(np.stack([np.full(len(machines), load), machines, share]))
    loads, machine, times = np.concatenate([np.zeros((3, 0), np.int64), *shares], axis=1)
    return copies_of(loading, loads)._replace(machine=machine, repeats=times)


def within_quantities(problem: Problem, loading: Loading) -> Loading:
    """Less the units beyond each lot's quantity. A load may split into up to three for each."""
    loading = merged(loading)
    first = np.cumsum(loading.times) - loading.times
    count = loading.amount // problem.size[loading.unit]
    order = np.argsort(loading.unit, kind="stable")
    lot, count, batch = loading.unit[order], count[order], loading.batch[order]
    held = count * loading.times[batch]
    before = np.cumsum(held) - held
    left = problem.counts[lot] - (before - before[np.searchsorted(lot, lot)])
    # Counting batches one by one, a lot runs out within this one.
    last = (first[batch] + left // count)[(left > 0) & (left < held)]
    edges = np.unique(np.concatenate([first, last, last + 1, [loading.times.sum()]]))
    load = np.searchsorted(first, edges[:-1], side="right") - 1
    left_by_piece = np.empty_like(left)
    left_by_piece[order] = left
    parts = copies_of(loading, load)
    left = copies_of(loading._replace(amount=left_by_piece), load).amount
    size = problem.size[parts.unit]
    left -= (edges[:-1] - first[load])[parts.batch] * (parts.amount // size)
    amount = np.clip(left * size, 0, parts.amount)
    kept = amount > 0
    trimmed = Loading.of_pieces(parts.unit[kept], parts.batch[kept], amount[kept], parts.machine)
    return trimmed._replace(repeats=np.diff(edges)[np.unique(parts.batch[kept])])


def in_doublings(count: Ints) -> tuple[Ints, Ints]:
    """Each count cut into 1, 1, 2, 4 and so on, which can make up any part of it.

    Gives where each cut is from, and its units.
    """
    source, rank = spans(1 + np.ceil(np.log2(count)).astype(np.int64))
    taken = (1 << rank) >> 1
    return source, np.minimum(np.maximum(taken, 1), count[source] - taken)


def bundles(problem: Problem, lot: Ints, count: Ints) -> tuple[Problem, Ints]:
    """Some units of lots as an ordinary problem, and where in the arguments each line is from."""
    source, units = in_doublings(count)
    lines = problem.only(lot[source])
    penalty = np.where(lines.required, NEVER, units * (lines.penalty * ~lines.required))
    return lines._replace(size=lines.size * units, penalty=penalty, quantity=None), source
