"""The level bound: the units of duration p or more need a whole number of batches that long."""

from collections.abc import Iterable

import numpy as np

from batchwright.forms.problem import Problem
from batchwright.model.exact import Floats, Ints


class Levels:
    """Least batch counts for the required units, raised by each set of weights it is shown."""

    def __init__(self, problem: Problem) -> None:
        required = np.flatnonzero(problem.required)
        keys = (-problem.duration[required], problem.family[required])
        self.order = required[np.lexsort(keys)]
        family, duration = problem.family[self.order], problem.duration[self.order]
        opens = np.diff(family, prepend=-1) != 0
        self._first = np.maximum.accumulate(np.where(opens, np.arange(len(family)), 0))
        self._drop = duration - np.where(np.roll(opens, -1), 0, np.roll(duration, -1))
        self.batches: Ints = np.ones(len(family), np.int64)
        self._release = int(problem.release[required].min()) if len(required) else 0
        self._machines, self._by_line = len(problem.capacity), problem.by_line

    def consider(self, weights: Iterable[Floats]) -> None:
        for weight in weights:
            ordered = self._by_line(weight)[self.order]
            total = np.cumsum(ordered)
            margin = 1e-9 + total * (len(total) + 1) * 2.0**-51
            within_family = total - (total - ordered)[self._first]
            self.batches = np.maximum(
                self.batches, np.ceil(within_family - margin).astype(np.int64)
            )

    def by_unit(self, units: int) -> Ints:
        """How many batches of each unit's family are at least as long as it; 0 if unknown."""
        counts = np.zeros(units, np.int64)
        counts[self.order] = self.batches
        return counts

    @property
    def makespan(self) -> int:
        return self.makespan_of(0)

    def makespan_of(self, work: int) -> int:
        """Given that the batches' lengths also add up to at least `work`."""
        work = max(work, int(np.dot(self.batches, self._drop)))
        return self._release - (-work // self._machines)
