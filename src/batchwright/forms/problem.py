"""What solvers see: integers only, a line per unit, setup folded into the durations."""

from typing import NamedTuple, TypeVar

import numpy as np

from batchwright.forms.form import Form
from batchwright.model.exact import LARGEST, Floats, Ints, Mask

# The penalty of a unit that must be processed, and the horizon where there is none.
NEVER = 4 * LARGEST
REJECTED = -1
_Amounts = TypeVar("_Amounts", Ints, Floats)


class Problem(NamedTuple):
    """Every unit fits some machine (unless splitting) and can end by the horizon on its own.

    With a `quantity` each line is a lot of so many identical units: see `lots.py`.
    """

    duration: Ints
    size: Ints
    release: Ints
    penalty: Ints
    family: Ints
    capacity: Ints
    time_cost: int
    horizon: int
    quantity: Ints | None = None

    @property
    def form(self) -> Form:
        return Form.WHOLE if self.quantity is None else Form.LOTS

    @property
    def relaxation(self) -> "Problem":
        """It has no shop rules to leave out."""
        return self

    @property
    def units(self) -> int:
        """The number of lines."""
        return len(self.duration)

    @property
    def counts(self) -> Ints:
        return np.ones(self.units, np.int64) if self.quantity is None else self.quantity

    def by_line(self, per_unit: _Amounts) -> _Amounts:
        """An amount for each unit, added up over each line's units."""
        return per_unit if self.quantity is None else per_unit * self.quantity

    @property
    def required(self) -> Mask:
        return self.penalty >= NEVER

    @property
    def latest_end(self) -> int:
        """No schedule without needless waiting ends later."""
        pieces = self.by_line(-(-self.size // max(1, self.capacity.min())) + 1)
        work = float(np.dot(self.duration, pieces.astype(np.float64)))
        return min(self.horizon, int(self.release.max(initial=0) + work * (1 + 1e-9)))

    @property
    def dearest(self) -> int:
        """No feasible schedule without needless waiting costs more."""
        return min(
            NEVER - 2,
            self.time_cost * self.latest_end + self.penalty_of(self.counts * ~self.required),
        )

    def penalty_of(self, left_out: Ints | Mask) -> int:
        """For so many units of each line."""
        lines = np.flatnonzero(left_out)
        penalty = self.penalty[lines]
        return NEVER if (penalty >= NEVER).any() else int(penalty @ left_out[lines])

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
            quantity=None if self.quantity is None else self.quantity[units],
        )


class Loading(NamedTuple):
    """Batches without times: pieces of units in batches, and the machine of each batch.

    A unit with no piece is rejected. No batch is empty. For lots, a batch may have `repeats`.
    """

    unit: Ints
    batch: Ints
    amount: Ints
    machine: Ints
    repeats: Ints | None = None

    @property
    def times(self) -> Ints:
        return np.ones(len(self.machine), np.int64) if self.repeats is None else self.repeats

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
        none = np.zeros(0, np.int64)
        return cls(none, none, none, none)

    def largest(self, per_unit: Ints) -> Ints:
        """Per batch, the largest value among its units."""
        values = np.zeros(len(self.machine), np.int64)
        np.maximum.at(values, self.batch, per_unit[self.unit])
        return values

    def rejected(self, problem: Problem) -> Mask:
        return np.logical_not(np.bincount(self.unit, minlength=problem.units))

    def left_out(self, problem: Problem) -> Ints:
        """By line: how many of its units are rejected."""
        if problem.quantity is None:
            return self.rejected(problem).astype(np.int64)
        left = problem.quantity.copy()
        np.subtract.at(
            left, self.unit, self.amount // problem.size[self.unit] * self.times[self.batch]
        )
        return left


class Solution(NamedTuple):
    loading: Loading
    lower_bound: int
