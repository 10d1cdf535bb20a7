"""Identical units and identical machines, pooled so that the master LP has fewer rows."""

from typing import NamedTuple

import numpy as np

from batchwright.model.exact import Ints
from batchwright.model.problem import Problem


class Kinds(NamedTuple):
    """Kinds of unit, by family and rising duration, and groups of machines."""

    duration: Ints
    size: Ints
    release: Ints
    penalty: Ints
    family: Ints
    demand: Ints
    kind_of: Ints  # by unit
    capacity: Ints  # by group
    machines: Ints  # by group: how many
    group_of: Ints  # by machine

    @classmethod
    def of(cls, problem: Problem, pooled: bool) -> "Kinds":
        keys = [problem.penalty, problem.release, problem.size, problem.duration, problem.family]
        order = np.lexsort(keys)
        opens = np.ones(problem.units, bool)
        if pooled:
            opens[1:] = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        kind_of = np.empty(problem.units, np.int64)
        kind_of[order] = np.cumsum(opens) - 1
        capacity, group_of = problem.capacity, np.arange(len(problem.capacity))
        if pooled:
            capacity, group_of = np.unique(problem.capacity, return_inverse=True)
        sample = problem.only(order[opens])
        return cls(
            duration=sample.duration,
            size=sample.size,
            release=sample.release,
            penalty=sample.penalty,
            family=sample.family,
            demand=np.bincount(kind_of),
            kind_of=kind_of,
            capacity=capacity,
            machines=np.bincount(group_of),
            group_of=group_of,
        )

    @property
    def is_pooled(self) -> bool:
        return bool(self.demand.max() > 1 or self.machines.max() > 1)
