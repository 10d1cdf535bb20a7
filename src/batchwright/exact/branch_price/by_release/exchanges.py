"""Exchange columns: a unit may take the place of one that is no shorter and no smaller.

They are dual-optimal inequalities (Ben Amor, Desrosiers and Valério de Carvalho, 2006): the LP's
value stays the same, but its duals are ordered, and a batch becomes a pattern of places.
"""

from bisect import bisect_right, insort

import numpy as np

from batchwright.core.problem import Loading, Problem
from batchwright.exact.branch_price.columns import Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.model.exact import Ints

_SIGHT = 1_500
_MOST_EACH = 4


def exchange_pairs(kinds: Kinds) -> Ints:
    """[pair, (giver, taker)]: for each kind a few of the least above it, release aside."""
    pairs = []
    for taker, size in enumerate(kinds.size.tolist()):
        later = slice(taker + 1, taker + 1 + _SIGHT)
        above = np.flatnonzero(
            (kinds.size[later] >= size) & (kinds.family[later] == kinds.family[taker])
        )
        sizes = kinds.size[later][above]
        least = above[np.diff(np.minimum.accumulate(sizes), prepend=sizes[:1] + 1) < 0].tolist()
        chosen = least if len(least) <= _MOST_EACH else least[: _MOST_EACH - 1] + least[-1:]
        pairs += [(taker + 1 + giver, taker) for giver in chosen]
    return np.array(pairs, np.int64).reshape(-1, 2)


def fill_places(columns: Columns, problem: Problem, kinds: Kinds) -> Loading:
    """Shortest first, each place takes the largest unit that it can. Units left over run alone."""
    order = np.argsort(columns.members, kind="stable")
    places = zip(columns.members[order].tolist(), columns.owner[order].tolist(), strict=True)
    sizes, left, families = kinds.size.tolist(), kinds.demand.tolist(), kinds.family.tolist()
    waiting: list[tuple[int, int]] = []
    members, owners, seen = [], [], 0
    for place, owner in places:
        while seen <= place:
            if seen and families[seen] != families[seen - 1]:
                waiting.clear()
            insort(waiting, (sizes[seen], seen))
            seen += 1
        if index := bisect_right(waiting, (sizes[place], len(sizes))):
            kind = waiting[index - 1][1]
            members.append(kind)
            owners.append(owner)
            left[kind] -= 1
            if not left[kind]:
                del waiting[index - 1]
    order = np.argsort(owners, kind="stable")
    start = np.searchsorted(np.array(owners)[order], np.arange(columns.total + 1))
    return Columns(start, np.array(members, np.int64)[order], columns.traits).to_loading(
        problem, kinds
    )
