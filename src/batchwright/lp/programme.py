"""What goes into an LP, and what comes out."""

from typing import NamedTuple

import numpy as np

from batchwright.model.exact import Floats, Ints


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
