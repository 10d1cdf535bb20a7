"""A first plan: admit units in waves of release, and pack each wave longest first."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import REJECTED, Loading, Problem
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.search.by_release.packing import Packer, pack

_KNAPSACK_WORK = 20_000_000  # units times cells of room
_LEAST_WAVES_FOR_RAMPS = 30
_LEAST_LENGTH = 0.01
_WORTH_OF_WEIGHT = 0.1
_WORTH_OF_SHARE = 0.9
_WORTH_OF_BULK = 0.06  # a large unit is harder to place later
_FEWEST_CELLS = 100
_MOST_CELLS = 1000
_END_WAVES = 8  # to a usual wave
_WAVE_GROWTH = 0.1
_FULL = 0.99
_SHARE_HELD_BACK = 0.17


class Recipe(NamedTuple):
    accepted: Mask
    weight: Floats  # the share of a batch that each unit really takes
    waves: float  # roughly how many


def construct(problem: Problem, recipe: Recipe) -> Loading:
    """A loading of the accepted units, less batches that do not pay. It may miss the horizon."""
    waiting = np.flatnonzero(recipe.accepted)
    if not len(waiting):
        return Loading.empty()
    waiting = waiting[np.argsort(problem.release[waiting], kind="stable")]
    releases = problem.release[waiting]
    first, last = int(releases[0]), int(releases[-1])
    share = problem.size / problem.capacity.max()
    worth = (problem.duration + _LEAST_LENGTH) * (
        _WORTH_OF_WEIGHT * recipe.weight + _WORTH_OF_SHARE * share + _WORTH_OF_BULK * share**2
    )
    cells = int(
        min(
            problem.capacity.max(),
            max(_FEWEST_CELLS, min(_MOST_CELLS, _KNAPSACK_WORK // problem.units)),
        )
    )
    packer = Packer.empty(problem, worth, cells)

    span = max(1.0, (last - first) / recipe.waves)
    many = recipe.waves > _LEAST_WAVES_FOR_RAMPS
    ready, admitted, batches = first, 0, 0
    held = np.zeros(0, np.int64)
    while admitted < len(waiting):
        # Shorter at both ends: machines wait for the first wave, and the makespan for the last.
        stride = (
            min(span, span / _END_WAVES + _WAVE_GROWTH * min(ready - first, last - ready))
            if many
            else span
        )
        ready = min(last, max(int(ready + max(1, stride)), int(packer.free_at.min())))
        arrived = int(np.searchsorted(releases, ready, side="right"))
        wave = np.concatenate([held, waiting[admitted:arrived]])
        wave = wave[
            np.lexsort((-problem.size[wave], -problem.duration[wave], problem.family[wave]))
        ]
        admitted, opened = arrived, batches
        batches = pack(problem, packer, wave, ready, opened)
        if ready < last and len(wave):
            held = _hold_back(problem, packer, wave, opened, recipe.weight)
            batches = _close_gaps(packer, wave, opened, batches)
    return Loading.of_whole(problem, packer.batch_of, packer.machine_of)


def _hold_back(problem: Problem, packer: Packer, wave: Ints, opened: int, weight: Floats) -> Ints:
    """Take apart the wave's most wasteful batches, to find better mates in the next."""
    batch = packer.batch_of[wave] - opened
    length = np.zeros(batch.max() + 1, np.int64)
    np.maximum.at(length, batch, problem.duration[wave])
    machine = packer.machine_of[opened : opened + len(length)]
    useful = np.bincount(batch, weight[wave] * problem.duration[wave]) / np.maximum(length, 1)
    useful *= problem.capacity.max() / problem.capacity[machine]
    poor = useful < min(_FULL, np.quantile(useful, _SHARE_HELD_BACK))
    np.subtract.at(packer.free_at, machine[poor], length[poor])
    held: Ints = wave[poor[batch]]
    packer.batch_of[held] = REJECTED
    return held


def _close_gaps(packer: Packer, wave: Ints, opened: int, batches: int) -> int:
    placed = wave[packer.batch_of[wave] != REJECTED]
    kept, number = np.unique(packer.batch_of[placed], return_inverse=True)
    packer.batch_of[placed] = opened + number
    packer.machine_of[opened : opened + len(kept)] = packer.machine_of[kept]
    return opened + len(kept)
