"""The bounded simplex method on an explicit inverse, which is the quickest for few rows.

Each row has a slack variable, so the constraints read A x = 0. The dual method makes x feasible,
with costs shifted as needed; the primal method then makes it optimal. Both use Harris's ratio
test, with dual steepest edge and devex weights (Maros, 2003, has them all).
"""

from typing import NamedTuple

import numpy as np

from batchwright.kernels.compiling import int64, kernel, subkernel, vector_subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

OPTIMAL, INACCURATE, FAILED = range(3)
_RISES, _FALLS = 1, 2
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE, _LEAST_PIVOT, _ZERO = 1e-8, 1e-9, 1e-7, 1e-13
_PERTURBATION = 1e-7


class Sparse(NamedTuple):
    start: Ints
    other: Ints
    value: Floats


class Tableau(NamedTuple):
    columns: Sparse
    rows: Sparse
    cost: Floats  # by variable
    lower: Floats
    upper: Floats
    x: Floats
    place: Ints  # in the basis, or -1
    reduced: Floats
    basis: Ints  # by place
    inverse: Floats  # [place, row]
    moves: Ints  # by variable: whether it is outside the basis and rises or falls
    pivot_row: Floats
    devex: Floats
    candidates: Ints
    pivot_column: Floats  # by place
    norms: Floats
    work: Floats  # by row


@kernel
def compress(major: Ints, minor: Ints, value: Floats, matrix: Sparse) -> None:
    """A counting sort. `start` has two more places than there are lines, and is all 0."""
    for line in major:
        matrix.start[line + 2] += 1
    for line in range(2, len(matrix.start)):
        matrix.start[line] += matrix.start[line - 1]
    for entry in range(len(major)):
        at = matrix.start[major[entry] + 1]
        matrix.other[at], matrix.value[at] = minor[entry], value[entry]
        matrix.start[major[entry] + 1] = at + 1


@kernel
def optimise(whole: Tableau, wanted: Ints, most_pivots: int) -> int:
    """First brings into the basis the variables that are `wanted`, if that is not empty."""
    lp = by_reference(whole)
    for place in range(len(lp.basis)):
        lp.norms[place] = _subtract(lp.inverse[place], lp.inverse[place], 0.0)
    for variable in range(len(wanted)):
        if wanted[variable] and lp.place[variable] < 0:
            _express_column(lp, variable)
            best, largest = -1, 1e-3
            for place in range(len(lp.basis)):
                if not wanted[lp.basis[place]] and abs(lp.pivot_column[place]) > largest:
                    best, largest = place, abs(lp.pivot_column[place])
            if best >= 0:
                _exchange(lp, variable, best)
    _price_all(lp)
    for variable in range(len(lp.x)):
        lp.devex[variable] = 1.0
        _rest(lp, variable, lp.reduced[variable])
    for _ in range(6):
        error = _solve_for_basis(lp)
        pivots = _dual(lp, most_pivots)
        error = max(error, _price_all(lp) if pivots else 0.0)
        more = _primal(lp, most_pivots) if pivots >= 0 else -1
        if error > 1e-8 or more < 0:
            return INACCURATE if error > 1e-8 else FAILED
        if _price_all(lp) <= 1e-8 and pivots + more == 0:
            return OPTIMAL
    return INACCURATE


@vector_subkernel
def _subtract(target: Floats, source: Floats, factor: float) -> float:
    """Returns the target's squared length."""
    norm = 0.0
    for index in range(len(target)):
        target[index] -= factor * source[index]
        norm += target[index] * target[index]
    return norm


@subkernel
def _rest(lp: Tableau, variable: int, reduced: float) -> None:
    """Outside the basis, move to the bound that the reduced cost likes, or else the nearer."""
    lower, upper, x = lp.lower[variable], lp.upper[variable], lp.x[variable]
    if lp.place[variable] < 0 and (lower > -np.inf or upper < np.inf):
        likes_upper = reduced < 0 if abs(reduced) > _DUAL_TOLERANCE else upper - x < x - lower
        x = lp.x[variable] = (
            upper if upper < np.inf and (likes_upper or lower == -np.inf) else lower
        )
    lp.moves[variable] = (_RISES * (x < upper) + _FALLS * (x > lower)) * (lp.place[variable] < 0)


@subkernel
def _times_matrix(lp: Tableau, by_row: Floats, by_variable: Floats) -> None:
    start, other, value = lp.rows.start, lp.rows.other, lp.rows.value
    for variable in range(len(by_variable)):
        by_variable[variable] = 0.0
    for row in range(len(by_row)):
        factor = by_row[row]
        if abs(factor) > _ZERO:
            for entry in range(np.uint64(start[row]), np.uint64(start[row + 1])):
                by_variable[np.uint64(other[entry])] += factor * value[entry]


@subkernel
def _express_column(lp: Tableau, variable: int) -> None:
    inverse, column = lp.inverse, lp.pivot_column
    for place in range(len(column)):
        column[place] = 0.0
    for entry in range(lp.columns.start[variable], lp.columns.start[variable + 1]):
        row, value = np.uint64(lp.columns.other[entry]), lp.columns.value[entry]
        for place in range(len(column)):
            column[place] += inverse[place, row] * value


@subkernel
def _price_all(lp: Tableau) -> float:
    """Reduced costs afresh. Returns how far off they are in the basis, where they should be 0."""
    for row in range(len(lp.work)):
        lp.work[row] = 0.0
    for place in range(len(lp.basis)):
        if lp.cost[lp.basis[place]]:
            _subtract(lp.work, lp.inverse[place], lp.cost[lp.basis[place]])
    _times_matrix(lp, lp.work, lp.reduced)
    error, size = 0.0, 1.0
    for variable in range(len(lp.x)):
        lp.reduced[variable] += lp.cost[variable]
        if lp.place[variable] >= 0:
            error, size = max(error, abs(lp.reduced[variable])), max(size, abs(lp.cost[variable]))
            lp.reduced[variable] = 0.0
    return error / size


@subkernel
def _solve_for_basis(lp: Tableau) -> float:
    """Correct the basic values by what the rows are off. Returns what they are off then."""
    error = 0.0
    for attempt in range(3):
        error = 0.0
        for row in range(len(lp.work)):
            total, gross = 0.0, 1.0
            for entry in range(lp.rows.start[row], lp.rows.start[row + 1]):
                term = lp.rows.value[entry] * lp.x[lp.rows.other[entry]]
                total, gross = total + term, gross + abs(term)
            lp.work[row], error = total, max(error, abs(total) / gross)
        if error < 1e-12 or attempt == 2:
            break
        for row in range(len(lp.work)):
            for place in range(len(lp.basis) if abs(lp.work[row]) > _ZERO else 0):
                lp.x[lp.basis[place]] -= lp.inverse[place, row] * lp.work[row]
    return error


@subkernel
def _exchange(lp: Tableau, entering: int, place: int) -> None:
    inverse, column = lp.inverse, lp.pivot_column
    source, scale = inverse[place], 1 / column[place]
    for row in range(len(source)):
        source[row] *= scale
    lp.norms[place] *= scale * scale
    for other in range(len(column)):
        if other != place and abs(column[other]) > _ZERO:
            lp.norms[other] = _subtract(inverse[other], source, column[other])
    lp.place[lp.basis[place]] = -1
    lp.basis[place], lp.place[entering] = entering, place


@subkernel
def _move(lp: Tableau, entering: int, step: float, place: int) -> None:
    """With a `place`, the variable there leaves the basis; `pivot_row` is then its row."""
    lp.x[entering] += step
    for other in range(len(lp.basis)):
        lp.x[lp.basis[other]] -= step * lp.pivot_column[other]
    if place >= 0:
        leaving = lp.basis[place]
        _subtract(lp.reduced, lp.pivot_row, lp.reduced[entering] / lp.pivot_column[place])
        _exchange(lp, entering, place)
        _rest(lp, leaving, 0.0)
    _rest(lp, entering, 0.0)


@subkernel
def _dual(lp: Tableau, most_pivots: int) -> int:
    """The pivots taken to a feasible point, or -1."""
    reduced, alpha, moves, candidates = lp.reduced, lp.pivot_row, lp.moves, lp.candidates
    for pivots in range(most_pivots):
        place, worst, excess = -1, 0.0, 0.0
        for other in range(len(lp.basis)):
            variable = lp.basis[other]
            over = lp.x[variable] - min(max(lp.x[variable], lp.lower[variable]), lp.upper[variable])
            if abs(over) > _PRIMAL_TOLERANCE and over * over > worst * lp.norms[other]:
                place, worst, excess = other, over * over / lp.norms[other], over
        if place < 0:
            return pivots
        for variable in range(len(moves) if pivots == 0 else 0):
            sign = (moves[variable] == _RISES) - (moves[variable] == _FALLS)
            noise = _PERTURBATION * (1 + variable * 0.6180339887 % 1)
            reduced[variable] = sign * (abs(reduced[variable]) + noise)
        _times_matrix(lp, lp.inverse[place], alpha)
        count, reach, direction = 0, np.inf, 1.0 if excess > 0 else -1.0
        for variable in range(len(moves)):
            rate = direction * alpha[variable]
            candidates[count] = variable
            count += (
                moves[variable] & (_RISES * (rate > _LEAST_PIVOT) + _FALLS * (rate < -_LEAST_PIVOT))
            ) != 0
        for variable in candidates[:count]:
            rate = direction * alpha[variable]
            room = max(0.0, reduced[variable] if rate > 0 else -reduced[variable]) + _DUAL_TOLERANCE
            if room < reach * abs(rate):
                reach = room / abs(rate)
        entering, largest = -1, 0.0
        for variable in candidates[:count]:
            rate = direction * alpha[variable]
            if abs(rate) > largest and reduced[variable] * rate <= reach * rate * rate:
                entering, largest = variable, abs(rate)
        if entering < 0:
            return -1
        if reduced[entering] * direction * alpha[entering] < 0:
            reduced[entering] = 0.0
        _express_column(lp, entering)
        _move(lp, entering, excess / lp.pivot_column[place], place)
    return -1


@subkernel
def _primal(lp: Tableau, most_pivots: int) -> int:
    """The pivots taken to an optimum, or -1."""
    reduced, column, moves, devex = lp.reduced, lp.pivot_column, lp.moves, lp.devex
    for pivots in range(most_pivots):
        entering, best = -1, 0.0
        for variable in range(len(moves)):
            cost = reduced[variable]
            gains = moves[variable] & (
                _RISES * (cost < -_DUAL_TOLERANCE) + _FALLS * (cost > _DUAL_TOLERANCE)
            )
            if (gains != 0) * cost * cost > best * devex[variable]:
                entering, best = variable, cost * cost / devex[variable]
        if entering < 0:
            return pivots
        _express_column(lp, entering)
        direction = 1.0 if reduced[entering] < 0 else -1.0
        reach = span = lp.upper[entering] - lp.lower[entering]
        for other in range(len(column)):
            if abs(column[other]) > _LEAST_PIVOT:
                room = max(0.0, _room(lp, other, direction) + 0.5 * _PRIMAL_TOLERANCE)
                reach = min(reach, room / abs(column[other]))
        place, largest, step = -1, _LEAST_PIVOT, span
        for other in range(len(column) if reach < span else 0):
            rate = abs(column[other])
            if rate > largest and _room(lp, other, direction) <= reach * rate:
                place, largest, step = other, rate, max(0.0, _room(lp, other, direction)) / rate
        if step == np.inf:
            return -1
        if place >= 0:
            _times_matrix(lp, lp.inverse[place], lp.pivot_row)
            weight, alpha = min(devex[entering], 1e4) / largest**2, lp.pivot_row
            devex[lp.basis[place]] = 1.0
            for variable in range(len(devex)):
                devex[variable] = max(devex[variable], alpha[variable] * alpha[variable] * weight)
        _move(lp, entering, direction * step, int64(place))
    return -1


@subkernel
def _room(lp: Tableau, place: int, direction: float) -> float:
    variable = lp.basis[place]
    if direction * lp.pivot_column[place] > 0:
        return float(lp.x[variable] - lp.lower[variable])
    return float(lp.upper[variable] - lp.x[variable])
