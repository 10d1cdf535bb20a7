"""Tidying a plan without shop rules, in passes of near linear time that never raise its cost.

One pass lets each batch, in order of start, take in the rejected and the waiting pieces that fit
as it stands. The other moves each batch to the earliest pause that holds it, on any machine.
"""

from collections.abc import Callable

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.kernels.compiling import int64, kernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints
from batchwright.search.tidying.min_tree import empty_tree, first_fitting, set_size

_MOST_PAUSES_TRIED = 500


class _Piece(Record):
    """Pieces are sorted by family, then longest first."""

    batch: int
    size: int
    duration: int
    release: int
    family: int


class _Batch(Record):
    machine: int
    start: int
    length: int
    release: int
    load: int
    family: int
    following: int


class _Machine(Record):
    capacity: int
    free: int
    busy_from: int
    pause: int


class _Pause(Record):
    begin: int
    end: int
    earlier: int


def tidy(
    problem: Problem, loading: Loading, start: Ints, out_of_time: Callable[[], bool]
) -> tuple[Loading, Ints]:
    """The loading, and its batches' starts. It makes at least one pass of each kind."""
    rejected = np.flatnonzero(loading.rejected(problem))
    unit = np.concatenate([loading.unit, rejected])
    order = np.lexsort((-problem.duration[unit], problem.family[unit]))
    unit, pieces = unit[order], _Piece.zeros(len(unit))
    pieces["batch"] = np.concatenate([loading.batch, np.full(len(rejected), REJECTED)])[order]
    pieces["size"] = np.concatenate([loading.amount, problem.size[rejected]])[order]
    for name in ("duration", "release", "family"):
        pieces[name] = getattr(problem, name)[unit]
    batches, machines = _Batch.zeros(len(start)), _Machine.zeros(len(problem.capacity))
    batches["machine"], batches["start"] = loading.machine, start
    batches["length"], machines["capacity"] = loading.largest(problem.duration), problem.capacity
    arrivals = np.argsort(pieces["release"])
    trees = np.stack([empty_tree(len(unit))] * 2)
    members, pauses = np.zeros(len(start) + len(unit), np.int64), _Pause.zeros(len(start))
    while True:
        by_start = np.lexsort((batches["length"], batches["start"]))
        changes = _fill_batches(pieces, batches, machines, by_start, arrivals, trees, members)
        changes += _advance_batches(batches, machines, by_start, pauses)
        if not changes or out_of_time():
            break
        trees[:] = NEVER
    placed = pieces["batch"] != REJECTED
    unit, batch, amount = unit[placed], pieces["batch"][placed], pieces["size"][placed]
    if len(unit) > len(np.flatnonzero(np.bincount(unit))):  # pieces of a unit may have met
        keys, piece = np.unique(batch * problem.units + unit, return_inverse=True)
        amounts, (batch, unit) = np.zeros(len(keys), np.int64), np.divmod(keys, problem.units)
        np.add.at(amounts, piece, amount)
        amount = amounts
    tidied = Loading.of_pieces(unit, batch, amount, batches["machine"])
    return tidied, batches["start"][batches["load"] > 0]


@kernel
def _fill_batches(
    pieces: Records[_Piece],
    batches: Records[_Batch],
    machines: Records[_Machine],
    by_start: Ints,
    arrivals: Ints,
    trees: Ints,
    members: Ints,
) -> int:
    """`trees` hold the released pieces that are rejected, and those that start later."""
    heads, changes, arrived, gathered = len(pieces), 0, 0, 0
    for number in range(len(batches)):
        members[heads + number] = -1
    for index in range(len(pieces)):
        if pieces[index].batch != REJECTED:
            members[index] = members[heads + pieces[index].batch]
            members[heads + pieces[index].batch] = index
    for number in by_start:
        batch = batches[number]
        while arrived < len(pieces) and pieces[arrivals[arrived]].release <= batch.start:
            piece = pieces[arrivals[arrived]]
            set_size(trees[int(piece.batch != REJECTED)], arrivals[arrived], piece.size)
            arrived += 1
        while gathered < len(by_start) and batches[by_start[gathered]].start <= batch.start:
            due = batches[by_start[gathered]]
            due.load = due.length = due.release = 0
            index = members[heads + by_start[gathered]]
            while index >= 0:
                piece = pieces[index]
                if piece.batch == by_start[gathered]:
                    set_size(trees[1], index, int64(NEVER))
                    due.load, due.family = due.load + piece.size, piece.family
                    due.length = max(due.length, piece.duration)
                    due.release = max(due.release, piece.release)
                    due.following = index if piece.duration == due.length else due.following
                index = members[index]
            gathered += 1
        low, high = 0, batch.following if batch.load else 0
        while low < high:
            piece = pieces[(low + high) >> 1]
            if piece.family < batch.family or piece.duration > batch.length:
                low = ((low + high) >> 1) + 1
            else:
                high = (low + high) >> 1
        for tree in range(2 if batch.load else 0):
            while True:
                index = first_fitting(
                    trees[tree], low, machines[batch.machine].capacity - batch.load
                )
                if index >= len(pieces) or pieces[index].family != batch.family:
                    break
                set_size(trees[tree], index, int64(NEVER))
                pieces[index].batch, changes = number, changes + 1
                batch.load += pieces[index].size
                batch.release = max(batch.release, pieces[index].release)
    return changes


@kernel
def _advance_batches(
    batches: Records[_Batch], machines: Records[_Machine], by_start: Ints, pauses: Records[_Pause]
) -> int:
    """No batch starts later than before, so each keeps its own place in reserve."""
    for machine in machines:
        machine.free, machine.busy_from, machine.pause = 0, NEVER, -1
    for index in range(len(by_start) - 1, -1, -1):
        batch = batches[by_start[index]]
        if batch.load:
            batch.following = machines[batch.machine].busy_from
            machines[batch.machine].busy_from = batch.start
    changes, count = 0, 0
    for number in by_start:
        batch = batches[number]
        if not batch.load:
            continue
        machines[batch.machine].busy_from = batch.following
        chosen, within = batch.machine, -1
        start = max(machines[chosen].free, batch.release)
        for other in range(len(machines)):
            machine = machines[other]
            if batch.load > machine.capacity or start == batch.release:
                continue
            ready = max(machine.free, batch.release)
            if ready < start and ready + batch.length <= machine.busy_from:
                start, chosen, within = ready, other, -1
            pause, tried = machine.pause, 0
            while pause >= 0 and tried < _MOST_PAUSES_TRIED and pauses[pause].end >= batch.release:
                ready = max(pauses[pause].begin, batch.release)
                if ready < start and ready + batch.length <= pauses[pause].end:
                    start, chosen, within = ready, other, pause
                pause, tried = pauses[pause].earlier, tried + 1
        machine, before = machines[chosen], pauses[count]
        if within >= 0:
            before.begin, before.end, before.earlier = (
                pauses[within].begin,
                start,
                pauses[within].earlier,
            )
            pauses[within].begin, pauses[within].earlier = start + batch.length, count
        else:
            before.begin, before.end, before.earlier = machine.free, start, machine.pause
            machine.pause = count if start > machine.free else machine.pause
            machine.free = start + batch.length
        changes += start < batch.start
        batch.start, batch.machine, count = start, chosen, count + 1
    return changes
