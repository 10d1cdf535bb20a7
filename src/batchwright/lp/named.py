"""An integer programme with named columns and rows, written to a file by HiGHS."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import highspy


class NamedProgramme:
    """It is minimised, and no column is negative."""

    def __init__(self) -> None:
        self._columns: list[tuple[str, float, float, bool]] = []
        self._rows: list[tuple[str, float, float]] = []
        self._starts, self._indices, self._values = [0], list[int](), list[float]()

    def number(
        self, name: str, cost: float = 0, most: float = math.inf, whole: bool = False
    ) -> int:
        self._columns.append((name, cost, most, whole))
        return len(self._columns) - 1

    def choice(self, name: str, cost: float = 0) -> int:
        return self.number(name, cost, most=1, whole=True)

    def require(
        self, name: str, terms: Mapping[int, float], least: float = 0, most: float = math.inf
    ) -> None:
        """The `terms` are coefficients by column."""
        self._rows.append((name, least, most))
        self._indices += terms.keys()
        self._values += terms.values()
        self._starts.append(len(self._indices))

    def write(self, path: Path) -> None:
        """In the format that the extension names."""
        model: Any = highspy.HighsLp()
        kinds = highspy.HighsVarType
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.col_names_, model.col_cost_, model.col_upper_, whole = zip(
            *self._columns, strict=True
        )
        model.col_lower_ = [0] * len(self._columns)
        model.integrality_ = [kinds.kInteger if own else kinds.kContinuous for own in whole]
        model.row_names_, model.row_lower_, model.row_upper_ = zip(*self._rows, strict=True)
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._indices, self._values
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(str(path))):
            raise OSError("HiGHS could not write the model")
