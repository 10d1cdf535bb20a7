"""The few things that every linear programme here asks of HiGHS."""

from typing import Any

import highspy
import numpy as np

from batchwright.model.exact import Floats, Ints

DUAL, PRIMAL = 1, 4


def new_model() -> Any:
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")
    model.setOptionValue("solver", "simplex")
    return model


def add_columns(
    model: Any, cost: Floats, upper: Floats | None, column: Ints, row: Ints, value: Floats
) -> None:
    """Add variables from 0 up, given their entries sorted by column."""
    count = len(cost)
    model.addCols(
        count,
        np.asarray(cost, np.float64),
        np.zeros(count),
        np.full(count, highspy.kHighsInf) if upper is None else upper,
        len(row),
        np.searchsorted(column, np.arange(count)).astype(np.int32),
        row.astype(np.int32),
        value.astype(np.float64),
    )
