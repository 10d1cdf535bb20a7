"""A node of the search tree: the plans that obey a set of branching decisions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel
from batchwright.model.exact import Floats, Ints, Mask

ANY = -1
TIME, AT_LEAST, AT_MOST, SUBSET_ROW, CONNECTIVITY = 0, 1, -1, 2, 3
SENSE, FOLLOWING = 4, 5


class Row(NamedTuple):
    """A constraint on the batches of a group and family with at least this date and length.

    `AT_LEAST` and `AT_MOST` rows count them; a negative date means before that date. A `TIME` row
    fits their lengths between the date and the makespan. A `SUBSET_ROW` or `CONNECTIVITY` row is a
    cut: `family` is its number, and `length` its limit.
    """

    group: int
    family: int
    date: int
    length: int
    sense: int
    following: int = ANY  # under the shop rules: only batches after one of this family


def covers_date(row_date: Ints, date: Ints) -> Mask:
    covered: Mask = (date >= np.abs(row_date)) != (row_date < 0)
    return covered


def coefficients(rows: Ints, traits: Ints) -> Floats:
    """[row, column], with every row written as `>=`. Those of cuts are left at 0."""
    matrix = np.zeros((len(rows), len(traits)))
    _fill_coefficients(np.ascontiguousarray(rows), np.ascontiguousarray(traits), matrix)
    return matrix


@kernel
def _fill_coefficients(rows: Ints, traits: Ints, matrix: Floats) -> None:
    for row in range(len(rows)):
        group, family, date = rows[row, GROUP], rows[row, FAMILY], rows[row, DATE]
        length, sense, following = rows[row, LENGTH], rows[row, SENSE], rows[row, FOLLOWING]
        for column in range(len(traits) if sense < SUBSET_ROW else 0):
            if (
                traits[column, LENGTH] >= length
                and (traits[column, DATE] >= abs(date)) != (date < 0)
                and (group == ANY or traits[column, GROUP] == group)
                and (family == ANY or traits[column, FAMILY] == family)
                and (following == ANY or traits[column, BEFORE] == following)
            ):
                matrix[row, column] = -traits[column, LENGTH] if sense == TIME else sense


def makespan_coefficients(rows: Ints, kinds: Kinds) -> Floats:
    return np.where(rows[:, SENSE] == TIME, kinds.machines[rows[:, GROUP]], 0.0)


class Origin(NamedTuple):
    """The branch that made a node, kept to learn what such branches gain."""

    choice: tuple[object, int]  # what was decided, and which child this is
    expected: float
    parent_value: float


@dataclass(frozen=True, slots=True)
class Node:
    low: int  # the range of the makespan
    high: int
    bound: float = 0.0
    counts: Mapping[Row, int] = field(default_factory=dict)
    rejections: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    bans: tuple[tuple[int, int], ...] = ()  # group, kind
    pairs: tuple[tuple[int, int, bool], ...] = ()  # kind, kind, together or apart
    origin: Origin | None = None
    # Under the shop rules only
    lateness: tuple[int, int] = (0, NEVER)  # the range of its cost
    starts: Mapping[int, tuple[int, int]] = field(default_factory=dict)  # by kind: from, before

    def rejection_range(self, kinds: Kinds) -> tuple[Ints, Ints]:
        least = np.zeros(len(kinds.demand), np.int64)
        most = np.where(kinds.penalty >= NEVER, 0, kinds.demand)
        for kind, (fewest, utmost) in self.rejections.items():
            least[kind], most[kind] = fewest, utmost
        return least, most

    def available(self, kinds: Kinds) -> Ints:
        """[group, kind]: how many units may go into batches."""
        units = kinds.demand - self.rejection_range(kinds)[0]
        fits = (kinds.size <= kinds.capacity[:, None]) & (
            kinds.release + kinds.duration <= self.high
        )
        available: Ints = fits * units
        for group, kind in self.bans:
            available[group, kind] = 0
        return available

    def limits(self, rows: Ints, kinds: Kinds) -> Floats:
        """The right-hand sides; minus infinity for the rows of other nodes."""
        # No batch need follow a date beyond the makespan, so such a date counts as `low`.
        limits = makespan_coefficients(rows, kinds) * np.minimum(rows[:, DATE], self.low)
        limits -= rows[:, LENGTH] * (rows[:, SENSE] >= SUBSET_ROW)
        counting = np.abs(rows[:, SENSE]) == 1
        counts: Mapping[Any, int] = self.counts  # a plain tuple finds the row that equals it
        limits[counting] = [
            row[SENSE] * counts[row] if row in counts else -np.inf
            for row in map(tuple, rows[counting].tolist())
        ]
        return limits

    @property
    def bounds_on_variables(self) -> tuple[object, ...]:
        """Every decision that is not a row."""
        ranges = self.low, self.high, self.lateness
        return *ranges, self.rejections, self.bans, self.pairs, self.starts
