"""The few things that every linear programme here asks of HiGHS."""

from collections.abc import Generator
from typing import Any

import highspy
import numpy as np

from batchwright.lp.programme import Entries, Optimum
from batchwright.model.exact import Floats, Ints, Mask

DUAL, PRIMAL = 1, 4
_PIVOT_WORK = 2_000_000  # pivots times rows between pauses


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


class HighsProgramme:
    """A minimum that is changed a little and solved again, from the last basis."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._model, self._strategy = new_model(), DUAL
        self._model.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._model.setOptionValue("simplex_scale_strategy", 0)
        self._model.setOptionValue("simplex_iteration_limit", max(200, _PIVOT_WORK // len(lower)))
        self._model.addRows(len(lower), lower, upper, 0, [], [], [])

    def add_columns(self, cost: Floats, entries: Entries) -> None:
        """Variables from 0 up. `entries` counts them from 0."""
        height = self._model.getNumRow()
        cells, cell = np.unique(entries.column * height + entries.row, return_inverse=True)
        values = np.bincount(cell, entries.value).astype(float)
        add_columns(self._model, cost, None, cells // height, cells % height, values)

    def add_rows(self, dense: Floats) -> None:
        """With no limits yet."""
        row, column = np.nonzero(dense)
        start = np.searchsorted(row, np.arange(len(dense))).astype(np.int32)
        free = np.full(len(dense), np.inf)
        entries = (len(row), start, column.astype(np.int32), dense[row, column])
        self._model.addRows(len(dense), -free, free, *entries)

    def delete_columns(self, columns: Ints) -> None:
        self._model.deleteCols(len(columns), columns.astype(np.int32))

    def delete_rows(self, rows: Ints) -> None:
        self._model.deleteRows(len(rows), rows.astype(np.int32))

    def set_cost(self, column: int, cost: float) -> None:
        self._model.changeColCost(column, cost)

    def bound_columns(self, columns: Ints, lower: Floats | Ints, upper: Floats | Ints) -> None:
        indices = columns.astype(np.int32)
        self._model.changeColsBounds(len(lower), indices, lower.astype(float), upper.astype(float))
        self._strategy = DUAL

    def bound_rows(self, first: int, lower: Floats) -> None:
        """Lower limits for the rows from the first on."""
        indices = first + np.arange(len(lower), dtype=np.int32)
        self._model.changeRowsBounds(len(lower), indices, lower, np.full(len(lower), np.inf))
        self._strategy = DUAL

    def solve(self) -> Generator[None, None, Optimum | None]:
        """Pauses every so many pivots. Gives None if it fails even from scratch."""
        statuses = highspy.HighsModelStatus
        for _ in range(2):
            self._model.setOptionValue("simplex_strategy", self._strategy)
            self._model.run()
            while self._model.getModelStatus() == statuses.kIterationLimit:
                yield
                self._model.run()
            if self._model.getModelStatus() == statuses.kOptimal:
                self._strategy, found = PRIMAL, self._model.getSolution()
                lists = found.col_value, found.col_dual, found.row_dual
                return Optimum(self._model.getObjectiveValue(), *map(np.array, lists))
            self._model.clearSolver()
            self._strategy = DUAL
        return None

    def basic_rows(self, first: int) -> Mask:
        statuses = self._model.getBasis().row_status[first:]
        return np.array([status == highspy.HighsBasisStatus.kBasic for status in statuses], bool)
