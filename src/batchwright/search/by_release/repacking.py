"""Repacking two batches at a time, by trying every way to share their units between them."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.rng import Rng, below, uniform

_OVERFULL, _ROOMY = range(2)
_MOST_MOVED = 8  # units in one repacking


class Bins(NamedTuple):
    """Batches that may overflow, numbered by falling length."""

    capacity: int
    size: Ints
    duration: Ints
    batch_of: Ints
    following: Ints  # by unit: the next in its batch, or -1
    first: Ints  # by batch
    load: Ints
    length: Ints
    listed: Ints  # [_OVERFULL or _ROOMY, position]: the batches that are so
    position: Ints  # by batch, in its list
    counts: Ints  # of those lists
    moved: Ints

    @classmethod
    def of(cls, capacity: int, size: Ints, duration: Ints) -> "Bins":
        count, most = len(size), 2 * len(size) + 2
        return cls(
            capacity,
            size,
            duration,
            batch_of=np.full(count, -1),
            following=np.full(count, -1),
            first=np.full(most, -1),
            load=np.zeros(most, np.int64),
            length=np.zeros(most, np.int64),
            listed=np.zeros((2, most), np.int64),
            position=np.zeros(most, np.int64),
            counts=np.zeros(2, np.int64),
            moved=np.zeros(count + 1, np.int64),
        )

    def copy(self) -> "Bins":
        return Bins(*self[:3], *(array.copy() for array in self[3:]))


@kernel
def open_and_place(
    whole: Bins, opened: int, wanted: int, length: int, begin: int, end: int, tightest: bool
) -> None:
    """Each unit takes the batch with most room, or else the one that it fits most tightly."""
    bins = by_reference(whole)
    for batch in range(opened, wanted):
        bins.length[batch], bins.load[batch] = length, bins.capacity
        _set_load(bins, batch, 0)
    for unit in range(begin, end):
        best, least = wanted - 1, 4 * bins.capacity
        for batch in bins.listed[_ROOMY, : bins.counts[_ROOMY]]:
            left = bins.capacity - bins.load[batch] - bins.size[unit]
            rank = left if tightest and left >= 0 else 2 * bins.capacity - left
            if rank < least:
                best, least = batch, rank
        _link(bins, unit, best)
        _set_load(bins, best, bins.load[best] + bins.size[unit])


@kernel
def repack_pairs(
    whole: Bins, recent: int, opened: int, steps: int, gathering: bool, rng: Rng
) -> bool:
    """Whether no batch overflows, or when `gathering`, whether only one has room."""
    bins, kind = by_reference(whole), _ROOMY if gathering else _OVERFULL
    for _ in range(steps):
        if bins.counts[kind] <= gathering:
            return True
        one = bins.listed[kind, below(rng, bins.counts[kind])]
        other = opened - 1 - below(rng, opened - recent)
        if bins.counts[_ROOMY] and uniform(rng) < 0.5:
            other = bins.listed[_ROOMY, below(rng, bins.counts[_ROOMY])]
        if one != other:
            _repack(bins, min(one, other), max(one, other), gathering, rng)
    return False


@subkernel
def _repack(bins: Bins, longer: int, shorter: int, gathering: bool, rng: Rng) -> None:
    """One of the best ways to share their units between two batches, drawn at random."""
    moved, count, total = bins.moved, 0, bins.load[longer] + bins.load[shorter]
    for batch in (longer, shorter):
        unit, bins.first[batch] = bins.first[batch], -1
        while unit >= 0:
            following = bins.following[unit]
            if bins.duration[unit] <= bins.length[shorter]:
                place = below(rng, count + 1)
                moved[count], count = moved[place], count + 1
                moved[place] = unit
            else:
                _link(bins, unit, batch)
            unit = following
    load, flipped, best, best_load, least = bins.load[longer], 0, 0, bins.load[longer], NEVER
    ties = 0
    for code in range(1, 1 + (1 << min(count, _MOST_MOVED))):  # a Gray code: one flip each
        rest = total - load
        rank = max(0, load - bins.capacity) + max(0, rest - bins.capacity)
        if gathering and not rank:
            rank = -(load if bins.length[longer] > bins.length[shorter] else max(load, rest))
        if rank <= least:
            ties, least = 1 + ties * (rank == least), rank
            if ties == 1 or not below(rng, ties):
                best, best_load = flipped, load
        bit = 0
        while not code >> bit & 1:
            bit += 1
        if bit < count:
            flipped ^= 1 << bit
            leaves = (bins.batch_of[moved[bit]] == longer) == (flipped >> bit & 1)
            load += -bins.size[moved[bit]] if leaves else bins.size[moved[bit]]
    for place in range(count):
        batch = bins.batch_of[moved[place]]
        flips = place < _MOST_MOVED and best >> place & 1
        _link(bins, moved[place], longer + shorter - batch if flips else batch)
    _set_load(bins, longer, best_load)
    _set_load(bins, shorter, total - best_load)


@subkernel
def _link(bins: Bins, unit: int, batch: int) -> None:
    bins.batch_of[unit], bins.following[unit], bins.first[batch] = batch, bins.first[batch], unit


@subkernel
def _set_load(bins: Bins, batch: int, load: int) -> None:
    if bins.load[batch] != bins.capacity:
        kind = _OVERFULL if bins.load[batch] > bins.capacity else _ROOMY
        bins.counts[kind] -= 1
        last = bins.listed[kind, bins.counts[kind]]
        bins.listed[kind, bins.position[batch]], bins.position[last] = last, bins.position[batch]
    bins.load[batch] = load
    if load != bins.capacity:
        kind = _OVERFULL if load > bins.capacity else _ROOMY
        bins.listed[kind, bins.counts[kind]], bins.position[batch] = batch, bins.counts[kind]
        bins.counts[kind] += 1
