"""Greedy packing: the longest waiting unit leads a batch, and a knapsack picks its mates."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import REJECTED, Problem
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Floats, Ints

_SIZE_BANDS = 100
_COPIES = 6
_NONE = -1
_BAND_WIDTH = 1.1  # a band whose unit is this much too large has none that fits


class Packer(NamedTuple):
    """Batches made so far, and scratch space. Only the longest of each size band are candidates."""

    band_of: Ints
    worth: Floats
    batch_of: Ints
    machine_of: Ints  # by batch
    free_at: Ints  # by machine
    first_in_band: Ints
    next_in_band: Ints
    candidates: Ints
    table: Floats  # [candidate, room]

    @classmethod
    def empty(cls, problem: Problem, worth: Floats, cells: int) -> "Packer":
        sizes, band_of = np.unique(problem.size, return_inverse=True)
        bands = min(len(sizes), _SIZE_BANDS)
        return cls(
            band_of=band_of * bands // len(sizes),
            worth=worth,
            batch_of=np.full(problem.units, REJECTED, np.int64),
            machine_of=np.zeros(problem.units, np.int64),
            free_at=np.zeros(len(problem.capacity), np.int64),
            first_in_band=np.zeros(bands, np.int64),
            next_in_band=np.zeros(problem.units, np.int64),
            candidates=np.zeros(bands * _COPIES, np.int64),
            table=np.zeros((bands * _COPIES + 1, cells + 1)),
        )


@subkernel
def _gather(problem: Problem, packer: Packer, room: int) -> int:
    """List the longest unpacked units of each band that could share the room."""
    count = 0
    for band in range(len(packer.first_in_band)):
        unit, before = packer.first_in_band[band], _NONE
        left, copies, looks = room, 0, 0
        while unit != _NONE and copies < _COPIES and looks < _COPIES:
            after = packer.next_in_band[unit]
            if packer.batch_of[unit] == REJECTED:
                before = unit
                looks += 1
                if problem.size[unit] <= left:
                    packer.candidates[count] = unit
                    count, copies, left = count + 1, copies + 1, left - problem.size[unit]
                elif copies > 0 or problem.size[unit] > _BAND_WIDTH * room:
                    break
            elif before == _NONE:
                packer.first_in_band[band] = after
            else:
                packer.next_in_band[before] = after
            unit = after
    return count


@subkernel
def _add_mates(problem: Problem, packer: Packer, batch: int, room: int) -> int:
    """Fill the room with the most worth; returns what is left of it."""
    count, table = _gather(problem, packer, room), packer.table
    cells = min(room, table.shape[1] - 1)
    for index in range(count):
        unit = packer.candidates[index]
        width = -(-problem.size[unit] * cells // room)
        without, with_it, worth = table[index], table[index + 1], packer.worth[unit]
        for cell in range(width):
            with_it[cell] = without[cell]
        source, kept, target = without[: cells + 1 - width], without[width:], with_it[width:]
        for cell in range(len(source)):
            target[cell] = max(kept[cell], source[cell] + worth)
    cell, left = cells, room
    for index in range(count - 1, -1, -1):
        if table[index + 1, cell] > table[index, cell]:
            unit = packer.candidates[index]
            packer.batch_of[unit] = batch
            cell -= -(-problem.size[unit] * cells // room)
            left -= problem.size[unit]
    return left


@kernel
def pack(problem: Problem, packer: Packer, units: Ints, ready: int, batch: int) -> int:
    """Pack units, sorted by family and then longest first, from the time `ready` on.

    Batches are numbered from `batch`; the next free number is returned.
    """
    end = 0
    for position in range(len(units)):
        leader = units[position]
        if position == end:
            end = _queue_family(problem, packer, units, position)
        if packer.batch_of[leader] != REJECTED:
            continue
        machine = _NONE
        for other in range(len(problem.capacity)):
            if problem.size[leader] <= problem.capacity[other] and (
                machine == _NONE or packer.free_at[other] < packer.free_at[machine]
            ):
                machine = other
        packer.free_at[machine] = max(packer.free_at[machine], ready) + problem.duration[leader]
        packer.machine_of[batch], packer.batch_of[leader] = machine, batch
        room = problem.capacity[machine] - problem.size[leader]
        # While the room is ample the next longest go straight in.
        for unit in units[position + 1 : end]:
            if packer.batch_of[unit] == REJECTED:
                if _COPIES * problem.size[unit] > room:
                    break
                packer.batch_of[unit] = batch
                room -= problem.size[unit]
        while room > 0:
            before, room = room, _add_mates(problem, packer, batch, room)
            if room == before:
                break
        batch += 1
    return batch


@subkernel
def _queue_family(problem: Problem, packer: Packer, units: Ints, begin: int) -> int:
    """Thread the family that starts at `begin` into its bands; returns where it ends."""
    end = begin
    while end < len(units) and problem.family[units[end]] == problem.family[units[begin]]:
        end += 1
    for band in range(len(packer.first_in_band)):
        packer.first_in_band[band] = _NONE
    for position in range(end - 1, begin - 1, -1):
        unit = units[position]
        packer.next_in_band[unit] = packer.first_in_band[packer.band_of[unit]]
        packer.first_in_band[packer.band_of[unit]] = unit
    return end
