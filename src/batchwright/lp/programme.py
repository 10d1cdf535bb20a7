"""What column generation asks of an LP solver."""

from collections.abc import Generator
from typing import NamedTuple, Protocol

import numpy as np

from batchwright.model.exact import Floats, Ints, Mask


class Entries(NamedTuple):
    """Coefficients, in any order. Those of one cell add up."""

    column: Ints
    row: Ints
    value: Floats

    @classmethod
    def joined(cls, *parts: "Entries") -> "Entries":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Optimum(NamedTuple):
    value: float
    values: Floats  # by column
    reduced_costs: Floats
    duals: Floats  # by row


class Programme(Protocol):
    """A minimum that is changed a little and solved again, from the last basis."""

    def add_columns(self, cost: Floats, entries: Entries) -> None:
        """Variables from 0 up. `entries` counts them from 0."""

    def add_rows(self, dense: Floats) -> None:
        """With no limits yet."""

    def delete_columns(self, columns: Ints) -> None: ...

    def delete_rows(self, rows: Ints) -> None: ...

    def set_cost(self, column: int, cost: float) -> None: ...

    def bound_columns(self, columns: Ints, lower: Floats | Ints, upper: Floats | Ints) -> None: ...

    def bound_rows(self, first: int, lower: Floats) -> None:
        """Lower limits for the rows from the first on."""

    def basic_rows(self, first: int) -> Mask: ...

    def basis(self) -> Ints | None:
        """Something to give to `recall`, where that is worth it."""

    def recall(self, basis: Ints) -> None:
        """Start the next solve from what is left of an earlier basis."""

    def solve(self) -> Generator[None, None, Optimum | None]:
        """Pauses every so many pivots. Gives None if it fails even from scratch."""

    def estimate(self) -> Generator[None, None, float]:
        """Roughly the value, after a change of limits. The next solve need not start from here."""
