"""Identical units and identical machines, pooled so that the master LP has fewer rows."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import Problem
from batchwright.model.exact import Ints, Mask
from batchwright.model.view import totals


class Kinds(NamedTuple):
    """Kinds of unit, by family and rising duration, and groups of machines."""

    duration: Ints
    size: Ints
    release: Ints
    penalty: Ints
    family: Ints
    demand: Ints
    least_batches: Ints  # led by this kind or a later one of its family; 0 where nothing is new
    kind_of: Ints  # by unit
    capacity: Ints  # by group
    machines: Ints  # by group: how many
    group_of: Ints  # by machine
    cuts: dict[int, Mask]  # the sets of kinds that subset-row cuts refer to by number

    @classmethod
    def of(
        cls, problem: Problem, pooled: bool, least_batches: Ints, rules: list[Ints] | None = None
    ) -> "Kinds":
        """`least_batches` says by unit how many batches of its family are at least as long.

        Under shop `rules`, units also differ in each of those, and no machines are pooled.
        """
        keys = [*(rules or ()), problem.penalty, problem.release, problem.size]
        keys += [problem.duration, problem.family]
        order = np.lexsort(keys)
        opens = np.ones(problem.units, bool)
        if pooled:
            opens[1:] = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        kind_of = np.empty(problem.units, np.int64)
        kind_of[order] = np.cumsum(opens) - 1
        capacity, group_of = problem.capacity, np.arange(len(problem.capacity))
        if pooled and rules is None:
            capacity, group_of = np.unique(problem.capacity, return_inverse=True)
        sample = problem.only(order[opens])
        # Each count goes to the first kind of its duration, and only if the next is smaller.
        new_family = np.diff(sample.family, prepend=-1) != 0
        level = np.cumsum(new_family | (np.diff(sample.duration, prepend=-1) != 0)) - 1
        first = np.flatnonzero(np.diff(level, prepend=-1))
        counts = np.zeros(len(level), np.int64)
        np.maximum.at(counts, first[level[kind_of]], least_batches)
        first = first[counts[first] > 0]
        same = (np.diff(counts[first]) == 0) & (np.diff(sample.family[first]) == 0)
        counts[first[:-1][same]] = 0
        return cls(
            duration=sample.duration,
            size=sample.size,
            release=sample.release,
            penalty=sample.penalty,
            family=sample.family,
            demand=totals(problem.counts, kind_of, len(level)),
            least_batches=counts,
            kind_of=kind_of,
            capacity=capacity,
            machines=np.bincount(group_of),
            group_of=group_of,
            cuts={},
        )

    @property
    def units_a_batch(self) -> float:
        return float(self.capacity.max() / np.average(self.size, weights=self.demand))

    @property
    def kinds_a_batch(self) -> float:
        """Roughly, since a batch of many units mostly repeats a few kinds."""
        return min(self.units_a_batch, max(5.0, self.units_a_batch / self.demand.mean()))

    @property
    def is_pooled(self) -> bool:
        return bool(self.demand.max() > 1 or self.machines.max() > 1)
