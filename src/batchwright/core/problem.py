"""What solvers see: integers only, a line per unit, setup folded into the durations."""

from typing import NamedTuple

import numpy as np

from batchwright.model.exact import LARGEST, Ints, Mask

# The penalty of a unit that must be processed, and the horizon where there is none.
NEVER = 4 * LARGEST
REJECTED = -1


class Problem(NamedTuple):
    """Every unit fits some machine (unless splitting) and can end by the horizon on its own."""

    duration: Ints
    size: Ints
    release: Ints
    penalty: Ints
    family: Ints
    capacity: Ints
    time_cost: int
    horizon: int

    @property
    def units(self) -> int:
        return len(self.duration)

    @property
    def required(self) -> Mask:
        return self.penalty >= NEVER

    @property
    def latest_end(self) -> int:
        """No schedule without needless waiting ends later."""
        pieces = -(-self.size // max(1, self.capacity.min())) + 1
        work = float(np.dot(self.duration, pieces.astype(np.float64)))
        return min(self.horizon, int(self.release.max(initial=0) + work * (1 + 1e-9)))

    @property
    def dearest(self) -> int:
        """No feasible schedule without needless waiting costs more."""
        return min(NEVER - 2, self.time_cost * self.latest_end + self.penalty_of(~self.required))

    def penalty_of(self, units: Mask) -> int:
        chosen = self.penalty[units]
        return NEVER if (chosen >= NEVER).any() else int(chosen.sum())

    def shortest_required(self) -> "Problem":
        """The least makespan of the required units, which decides if the horizon can be met."""
        return self.only(self.required)._replace(time_cost=1, horizon=NEVER)

    def only(self, units: Ints | Mask) -> "Problem":
        return self._replace(
            duration=self.duration[units],
            size=self.size[units],
            release=self.release[units],
            penalty=self.penalty[units],
            family=self.family[units],
        )


class Loading(NamedTuple):
    """Batches without times: pieces of units in batches, and the machine of each batch.

    A unit with no piece is rejected. No batch is empty.
    """

    unit: Ints
    batch: Ints
    amount: Ints
    machine: Ints

    @classmethod
    def of_pieces(
        cls, unit: Ints, batch: Ints, amount: Ints, machine: Ints | None = None
    ) -> "Loading":
        """Renumber the batches that are used. Without `machine` all are on the first."""
        used = np.bincount(batch) > 0
        machines = np.zeros(len(used), np.int64) if machine is None else machine[: len(used)]
        return cls(unit, (np.cumsum(used) - 1)[batch], amount, machines[used])

    @classmethod
    def of_whole(cls, problem: Problem, batch_of: Ints, machine: Ints | None = None) -> "Loading":
        unit = np.flatnonzero(batch_of != REJECTED)
        return cls.of_pieces(unit, batch_of[unit], problem.size[unit], machine)

    @classmethod
    def empty(cls) -> "Loading":
        return cls(*(np.zeros(0, np.int64) for _ in range(4)))

    def largest(self, per_unit: Ints) -> Ints:
        """Per batch, the largest value among its units."""
        values = np.zeros(len(self.machine), np.int64)
        np.maximum.at(values, self.batch, per_unit[self.unit])
        return values

    def rejected(self, problem: Problem) -> Mask:
        return np.logical_not(np.bincount(self.unit, minlength=problem.units))


class Solution(NamedTuple):
    loading: Loading
    lower_bound: int
