"""Running the programme again and again, wider each time, family by family."""

from collections.abc import Iterator

import numpy as np

from batchwright.bounds.waste import least_work, staircases
from batchwright.exact.open_batches.layers import Layers, advance
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.model.exact import Ints

_STATES_AT_ONCE = 100_000


def has_few_open_batches(problem: Problem) -> bool:
    """A unit over half the capacity opens a batch whatever room there is, so they pile up."""
    capacity = int(problem.capacity[0])
    return bool(2 * problem.size.max() <= capacity <= PARAMETERS.most_capacity_in_states)


class OpenBatches:
    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        self._problem, self._incumbent = problem, incumbent
        self._stairs = staircases(problem, np.zeros(problem.units, np.int64))
        self._bounds = [least_work([stairs]) for stairs in self._stairs]
        self._works = [NEVER] * len(self._stairs)
        self._batch_of: Ints = np.zeros(problem.units, np.int64)

    def widen(self, relaxed: bool) -> Iterator[None]:
        """Relaxed it gives bounds, and otherwise plans."""
        width, most = PARAMETERS.first_width, PARAMETERS.most_width
        most = most if relaxed else min(most, PARAMETERS.most_states_kept // self._problem.units)
        while width < most:
            width = min(most, width * PARAMETERS.widening)
            yield from self.sweep(width, relaxed)

    def sweep(self, width: int, relaxed: bool) -> Iterator[None]:
        problem, incumbent, release = self._problem, self._incumbent, int(self._problem.release[0])
        for family, stairs in enumerate(self._stairs):
            others = release + sum(self._bounds) - self._bounds[family]
            wanted = min(self._works[family], -(-incumbent.cost // problem.time_cost) - others)
            if wanted <= self._bounds[family]:
                continue
            layers, count = Layers.of(problem, stairs, width, wanted, relaxed), len(stairs.units)
            stride = 1 + _STATES_AT_ONCE // (len(layers.states) + layers.capacity)
            for unit in range(0, count, stride):
                advance(layers, unit, min(count, unit + stride))
                yield
            self._bounds[family] = max(self._bounds[family], layers.bound)
            if not relaxed and layers.tally["states"][0]:
                self._works[family] = int(layers.states["work"][0])
                self._batch_of[stairs.units] = stairs.units[layers.batches()]
                if max(self._works) < NEVER:
                    incumbent.offer(Loading.of_whole(problem, self._batch_of))
        if self._stairs:
            incumbent.prove(problem.time_cost * (release + sum(self._bounds)))
