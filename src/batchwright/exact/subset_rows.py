"""Subset-row cuts (Jepsen et al., 2008): 2k + 1 units can form at most k pairs within batches.

They remove the odd cycles of half-used batches that counting by length cannot, and unlike
branches their gains add up.
"""

import numpy as np
from numpy.typing import NDArray

from batchwright.exact.columns import FAMILY, Columns
from batchwright.exact.kinds import Kinds
from batchwright.exact.node import SENSE, SUBSET_ROW, coefficients
from batchwright.model.exact import Floats, Ints

Cut = tuple[int, ...]  # a set of kinds

_LEAST_VIOLATION = 0.1
_MOST_ELIMINATED = 1_500
_MOST_IN_TRIPLES = 400


def cuts_of(rows: Ints, kinds: Kinds) -> tuple[Ints, list[Cut]]:
    """Where the subset-row cuts stand, and their sets."""
    positions = np.flatnonzero(rows[:, SENSE] == SUBSET_ROW)
    return positions, [kinds.cuts[number] for number in rows[positions, FAMILY].tolist()]


def all_coefficients(rows: Ints, kinds: Kinds, columns: Columns) -> Floats:
    """[row, column], subset-row cuts included."""
    matrix = coefficients(rows, columns.traits)
    positions, cuts = cuts_of(rows, kinds)
    if cuts:
        matrix[positions] = -_pairs_within(cuts, kinds, columns)
    return matrix


def _pairs_within(cuts: list[Cut], kinds: Kinds, columns: Columns) -> Floats:
    """[cut, column]: half the column's members that are in the cut, rounded down."""
    if not cuts or not columns.total:
        return np.zeros((len(cuts), columns.total))
    inside = membership(cuts, kinds)[columns.members]
    pairs: Floats = (np.add.reduceat(inside, columns.start[:-1], dtype=np.int32) >> 1).T * 1.0
    return pairs


def membership(cuts: list[Cut], kinds: Kinds) -> NDArray[np.int8]:
    """[kind, cut]"""
    table = np.zeros((len(kinds.demand), len(cuts)), np.int8)
    for index, cut in enumerate(cuts):
        table[cut, index] = 1
    return table


def most_pairs(cut: Cut, kinds: Kinds) -> int:
    return int(kinds.demand[list(cut)].sum()) // 2


def violated_cuts(kinds: Kinds, columns: Columns, usage: Floats, most: int) -> list[Cut]:
    """Small, well violated cuts that overlap little, for the columns that the LP uses."""
    fractional = np.abs(usage - np.rint(usage)) > 1e-6
    if not fractional.any():
        return []
    candidates = [*_triples(kinds, columns.take(fractional), usage[fractional], 5 * most)]
    candidates += _by_elimination(kinds, columns, usage, fractional.nonzero()[0], 5 * most)
    candidates = list(dict.fromkeys(candidates))
    excess = _pairs_within(candidates, kinds, columns) @ usage
    excess -= [most_pairs(cut, kinds) for cut in candidates]
    merit = excess / np.array([len(cut) for cut in candidates]) ** 0.25
    chosen, used = list[Cut](), np.zeros(len(kinds.demand), np.int64)
    for index in np.argsort(-merit, kind="stable").tolist():
        cut = candidates[index]
        if (
            excess[index] >= _LEAST_VIOLATION
            and len(chosen) < most
            and used[list(cut)].mean() < 0.7
        ):
            chosen.append(cut)
            used[list(cut)] += 1
    return chosen


def _triples(kinds: Kinds, columns: Columns, usage: Floats, most: int) -> list[Cut]:
    single = kinds.demand[columns.members] == 1
    involved, row = np.unique(columns.members[single], return_inverse=True)
    if not 3 <= len(involved) <= _MOST_IN_TRIPLES:
        return []
    holds = np.zeros((len(involved), columns.total))
    holds[row, columns.owner[single]] = 1
    together = (holds * usage) @ holds.T
    one, other = np.nonzero(np.triu((together > 0.33) & (together < 0.99), 1))
    all_three = (holds[one] * holds[other] * usage) @ holds.T
    pairs = together[one, other, None] + together[one] + together[other] - 2 * all_three
    pairs[np.arange(len(one)), one] = pairs[np.arange(len(one)), other] = 0
    third = pairs.argmax(axis=1)
    best = np.argsort(-pairs.max(axis=1), kind="stable")[:most]
    return [tuple(sorted(involved[[one[i], other[i], third[i]]].tolist())) for i in best]


def _by_elimination(
    kinds: Kinds, columns: Columns, usage: Floats, fractional: Ints, most: int
) -> list[Cut]:
    """Gaussian elimination modulo 2, most used columns first, with bit sets as rows.

    A set is violated if its demand is odd and the columns that meet it oddly are little used.
    """
    owner = columns.owner
    covered = np.bincount(columns.members, usage[owner], len(kinds.demand))
    # Whole-numbered columns link kinds too, where a kind has many units.
    involved = np.zeros(len(kinds.demand), bool)
    involved[columns.take(fractional).members] = True
    for _ in range(3):
        involved[columns.members[(columns.sum(involved * 1.0) > 0)[owner]]] = True
    involved &= covered > kinds.demand - 1e-6
    if involved.sum() > _MOST_ELIMINATED:
        return []
    order = np.argsort(-usage, kind="stable")
    rank, weights = np.argsort(order), usage[order].tolist()
    odd_columns = dict.fromkeys(np.flatnonzero(involved).tolist(), 0)
    for kind, bit in zip(columns.members.tolist(), rank[owner].tolist(), strict=True):
        if kind in odd_columns:
            odd_columns[kind] ^= 1 << bit
    odd_kinds = sum(1 << kind for kind in odd_columns if kinds.demand[kind] % 2)

    pivots: dict[int, tuple[int, int]] = {}
    found = []
    for kind, row in odd_columns.items():
        members = 1 << kind
        while True:
            is_odd = (members & odd_kinds).bit_count() % 2
            if is_odd and row.bit_count() <= 4 and sum(weights[b] for b in _bits(row)) < 0.8:
                found.append(members)
            if not row or (lowest := row & -row) not in pivots:
                break
            row, members = row ^ pivots[lowest][0], members ^ pivots[lowest][1]
        if row:
            pivots[row & -row] = row, members
    return [_bits(members) for members in sorted(found, key=int.bit_count)[:most]]


def _bits(number: int) -> tuple[int, ...]:
    positions = []
    while number:
        positions.append((number & -number).bit_length() - 1)
        number &= number - 1
    return tuple(positions)
