"""A small LP, kept in the form that `pivoting` works on. HiGHS steps in where that fails."""

from collections.abc import Generator

import numpy as np

from batchwright.lp.highs import HighsProgramme
from batchwright.lp.pivoting import OPTIMAL, Sparse, Tableau, compress, optimise
from batchwright.lp.programme import Entries, Optimum
from batchwright.model.exact import Floats, Ints, Mask

_COST, _LOWER, _UPPER, _X, _REDUCED = range(5)
_TRIAL_PIVOTS = 40
_NOTHING = np.zeros(0, np.int64)


class DenseProgramme:
    """Columns and the rows' slacks are variables alike, numbered as they come."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._variables = np.zeros((5, 0))
        self._columns = self._slacks = self._serials = self._basis = self._wanted = _NOTHING
        self._entries = Entries(_NOTHING, _NOTHING, np.zeros(0))
        self._inverse, self._issued = np.zeros((0, 0)), 0
        self.add_rows(np.zeros((len(lower), 0)))
        self._variables[_LOWER], self._variables[_UPPER] = lower, upper

    def add_columns(self, cost: Floats, entries: Entries) -> None:
        added = self._add_variables(cost, 0.0)
        self._columns = np.concatenate([self._columns, added])
        self._entries = Entries.joined(
            self._entries, entries._replace(column=added[entries.column])
        )

    def add_rows(self, dense: Floats) -> None:
        height, count = len(self._slacks), len(dense)
        added, (row, column) = self._add_variables(np.zeros(count), -np.inf), np.nonzero(dense)
        self._entries = Entries.joined(
            self._entries,
            Entries(self._columns[column], height + row, dense[row, column]),
            Entries(added, height + np.arange(count), -np.ones(count)),
        )
        by_variable = np.zeros((count, len(self._serials)))
        by_variable[:, self._columns] = dense
        inverse = -np.eye(height + count)
        inverse[:height, :height] = self._inverse
        inverse[height:, :height] = np.einsum("ij,jk", by_variable[:, self._basis], self._inverse)
        self._inverse = inverse
        self._slacks, self._basis = np.append(self._slacks, added), np.append(self._basis, added)

    def delete_columns(self, columns: Ints) -> None:
        self._delete(self._columns[columns], _NOTHING)

    def delete_rows(self, rows: Ints) -> None:
        self._delete(self._slacks[rows], rows)

    def set_cost(self, column: int, cost: float) -> None:
        self._variables[_COST, self._columns[column]] = cost

    def bound_columns(self, columns: Ints, lower: Floats | Ints, upper: Floats | Ints) -> None:
        variables = self._columns[columns]
        self._variables[_LOWER, variables], self._variables[_UPPER, variables] = lower, upper

    def bound_rows(self, first: int, lower: Floats) -> None:
        self._variables[_LOWER, self._slacks[first:]] = lower

    def basic_rows(self, first: int) -> Mask:
        return self._places()[self._slacks[first:]] >= 0

    def basis(self) -> Ints:
        """The serial numbers in it, and last the first that was not yet issued."""
        return np.append(self._serials[self._basis], self._issued).astype(np.int32)

    def recall(self, basis: Ints) -> None:
        self._wanted = basis

    def solve(self) -> Generator[None, None, Optimum | None]:
        for _ in range(2):
            if (
                optimise(self._tableau(), self._wanted_now(), 10 * len(self._basis) + 500)
                == OPTIMAL
            ):
                self._wanted = _NOTHING
                cost, _, _, x, reduced = self._variables
                value = float(cost[self._columns] @ x[self._columns])
                return Optimum(
                    value, x[self._columns], reduced[self._columns], reduced[self._slacks]
                )
            self._start_afresh()
            yield
        return (yield from self._in_highs().solve())

    def estimate(self) -> Generator[None, None, float]:
        lp = self._tableau()
        lp = lp._replace(x=lp.x.copy(), basis=lp.basis.copy(), inverse=lp.inverse.copy())
        optimise(lp, _NOTHING, _TRIAL_PIVOTS)
        yield
        return float(lp.cost @ lp.x)

    def _start_afresh(self) -> None:
        """From the slacks, which sheds the errors that have built up, back to the same basis."""
        self._wanted = self._wanted if len(self._wanted) else self.basis()
        self._basis, self._inverse = self._slacks.copy(), -np.eye(len(self._slacks))
        self._variables[_X] = 0

    def _wanted_now(self) -> Ints:
        if not len(self._wanted):
            return _NOTHING
        wanted = np.zeros(len(self._serials), np.int64)
        wanted[self._slacks] = self._serials[self._slacks] >= self._wanted[-1]
        at = np.minimum(np.searchsorted(self._serials, self._wanted[:-1]), len(wanted) - 1)
        wanted[at[self._serials[at] == self._wanted[:-1]]] = 1
        return wanted

    def _add_variables(self, cost: Floats, lower: float) -> Ints:
        added, count = np.zeros((5, len(cost))), len(self._serials)
        added[_COST], added[_LOWER], added[_UPPER] = cost, lower, np.inf
        self._variables = np.concatenate([self._variables, added], axis=1)
        self._serials = np.concatenate([self._serials, self._issued + np.arange(len(cost))])
        self._issued += len(cost)
        self._matrices: tuple[Sparse, Sparse] | None = None
        return count + np.arange(len(cost))

    def _delete(self, variables: Ints, rows: Ints) -> None:
        stays, row_stays = np.ones(len(self._serials), bool), np.ones(len(self._slacks), bool)
        stays[variables] = row_stays[rows] = False
        # The inverse survives if just the deleted rows' slacks leave the basis.
        survives = np.count_nonzero(~stays[self._basis]) == len(rows)
        earlier, kept = self.basis(), stays[self._basis]
        number, (column, row, value) = np.cumsum(stays) - 1, self._entries
        alive = stays[column] & row_stays[row]
        self._entries = Entries(
            number[column[alive]], (np.cumsum(row_stays) - 1)[row[alive]], value[alive]
        )
        self._columns, self._slacks, self._basis = (
            number[old[stays[old]]] for old in (self._columns, self._slacks, self._basis)
        )
        self._variables, self._serials = (
            self._variables.compress(stays, axis=1),
            self._serials[stays],
        )
        self._matrices = None
        if not survives:
            self._wanted = self._wanted if len(self._wanted) else earlier
            self._start_afresh()
        elif len(rows):
            self._inverse = self._inverse[kept].compress(row_stays, axis=1)

    def _places(self) -> Ints:
        places = np.full(len(self._serials), -1)
        places[self._basis] = np.arange(len(self._basis))
        return places

    def _tableau(self) -> Tableau:
        count, height, (column, row, value) = len(self._serials), len(self._slacks), self._entries
        if self._matrices is None:
            self._matrices = _sorted(column, row, value, count), _sorted(row, column, value, height)
        cost, lower, upper, x, reduced = self._variables
        return Tableau(
            *self._matrices,
            cost,
            lower,
            upper,
            x,
            self._places(),
            reduced,
            self._basis,
            self._inverse,
            moves=np.empty(count, np.int64),
            pivot_row=np.empty(count),
            devex=np.empty(count),
            candidates=np.empty(count + 1, np.int64),
            pivot_column=np.empty(height),
            norms=np.empty(height),
            work=np.empty(height),
        )

    def _in_highs(self) -> HighsProgramme:
        cost, lower, upper = self._variables[:3, self._columns]
        number = np.full(len(self._serials), -1)
        number[self._columns] = columns = np.arange(len(cost))
        column, row, value = self._entries
        own = number[column] >= 0
        programme = HighsProgramme(*self._variables[_LOWER : _UPPER + 1, self._slacks])
        programme.add_columns(cost, Entries(number[column[own]], row[own], value[own]))
        programme.bound_columns(columns, lower, upper)
        return programme


def _sorted(major: Ints, minor: Ints, value: Floats, lines: int) -> Sparse:
    matrix = Sparse(np.zeros(lines + 2, np.int64), np.empty_like(minor), np.empty_like(value))
    compress(major, minor, value, matrix)
    return matrix
