"""Subset-row cuts (Jepsen et al., 2008): 2k + 1 units can form at most k pairs within batches.

They remove the odd cycles of half-used batches that counting by length cannot, and unlike
branches their gains add up.
"""

import numpy as np

from batchwright.exact.branch_price.columns import FAMILY, Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import SENSE, SUBSET_ROW, coefficients
from batchwright.model.exact import Floats, Ints, Mask

_LEAST_VIOLATION = 0.1
_MOST_ELIMINATED = 1_500
_MOST_IN_TRIPLES = 400


def cuts_of(rows: Ints, kinds: Kinds) -> tuple[Ints, Mask]:
    """Where the subset-row cuts stand, and [kind, cut] their sets."""
    positions = np.flatnonzero(rows[:, SENSE] == SUBSET_ROW)
    sets = [kinds.cuts[number] for number in rows[positions, FAMILY].tolist()]
    return positions, np.array(sets, bool).reshape(-1, len(kinds.demand)).T.copy()


def all_coefficients(rows: Ints, kinds: Kinds, columns: Columns) -> Floats:
    """[row, column], subset-row cuts included."""
    matrix = coefficients(rows, columns.traits)
    positions, in_cut = cuts_of(rows, kinds)
    if len(positions) and columns.total:
        matrix[positions] = -_pairs_within(in_cut, columns)
    return matrix


def _pairs_within(in_cut: Mask, columns: Columns) -> Ints:
    """[cut, column]: half the column's members that are in the cut, rounded down."""
    inside = np.add.reduceat(in_cut[columns.members], columns.start[:-1], dtype=np.int64)
    pairs: Ints = inside.T >> 1
    return pairs


def violated_cuts(kinds: Kinds, columns: Columns, usage: Floats, most: int) -> list[Mask]:
    """Small, well violated sets of kinds that overlap little, for the columns that the LP uses."""
    fractional = np.abs(usage - np.rint(usage)) > 1e-6
    if not fractional.any():
        return []
    sets = _triples(kinds, columns.take(fractional), usage[fractional], 5 * most)
    sets += _by_elimination(kinds, columns, usage, fractional.nonzero()[0], 5 * most)
    sets = list(dict.fromkeys(sets))
    width = -(-len(kinds.demand) // 8)
    packed = np.frombuffer(b"".join([bits.to_bytes(width, "little") for bits in sets]), np.uint8)
    table = np.unpackbits(packed.reshape(-1, width), 1, len(kinds.demand), "little") > 0
    excess = _pairs_within(table.T, columns) @ usage - table @ kinds.demand // 2
    merit = excess / table.sum(axis=1) ** 0.25
    chosen, used = list[Mask](), 0
    for index in np.argsort(-merit, kind="stable")[: np.count_nonzero(excess > 0)].tolist():
        fresh = (sets[index] & used).bit_count() < 0.7 * sets[index].bit_count()
        if fresh and excess[index] >= _LEAST_VIOLATION and len(chosen) < most:
            chosen.append(table[index].copy())
            used |= sets[index]
    return chosen


def _triples(kinds: Kinds, columns: Columns, usage: Floats, most: int) -> list[int]:
    """Sets of three kinds, as bits."""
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
    triples = involved[np.column_stack([one, other, third])[best]].tolist()
    return [1 << a | 1 << b | 1 << c for a, b, c in triples]


def _by_elimination(
    kinds: Kinds, columns: Columns, usage: Floats, fractional: Ints, most: int
) -> list[int]:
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
            is_odd = row.bit_count() <= 4 and (members & odd_kinds).bit_count() % 2
            if is_odd and _weight(row, weights) < 0.8:
                found.append(members)
            if not row or (lowest := row & -row) not in pivots:
                break
            row, members = row ^ pivots[lowest][0], members ^ pivots[lowest][1]
        if row:
            pivots[row & -row] = row, members
    return sorted(found, key=int.bit_count)[:most]


def _weight(bits: int, weights: list[float]) -> float:
    total = 0.0
    while bits:
        total += weights[(bits & -bits).bit_length() - 1]
        bits &= bits - 1
    return total
