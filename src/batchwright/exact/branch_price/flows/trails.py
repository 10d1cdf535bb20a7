"""From a whole-numbered flow to a plan: each machine's batches along an Euler trail."""

import itertools
from collections import defaultdict

import numpy as np

from batchwright.exact.branch_price.columns import BEFORE, FAMILY, GROUP, Columns
from batchwright.exact.branch_price.flows.periods import Periods
from batchwright.model.exact import Floats


def in_running_order(periods: Periods, columns: Columns, usage: Floats) -> Columns:
    """Within a period come the batch that enters it, those that loop, and the one that leaves."""
    traits, arcs, order = columns.traits, periods.arcs(columns), list[int]()
    if not columns.total:
        return columns
    after = periods.state_of(traits[:, FAMILY]).tolist()
    stage = np.where(arcs["head"] > arcs["period"], 2, arcs["tail"] == arcs["period"])
    release = np.maximum.reduceat(
        periods.shop.units["release"][columns.members], columns.start[:-1]
    )
    # A batch may be spread over several columns, which differ in what came before it.
    batches: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
    for column in np.lexsort((-usage, release)).tolist():
        members = columns.members[columns.start[column] : columns.start[column + 1]]
        batches[arcs["period"][column], tuple(sorted(members.tolist()))].append(column)
    stages: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
    for (period, _), same in batches.items():
        stages[period, stage[same[0]]].append(same)
    state = periods.state_of(periods.shop.machines["family"]).tolist()
    for _, alike in sorted(stages.items()):
        machine = traits[alike[0][0], GROUP]
        changes: dict[tuple[int, int], float] = defaultdict(float)
        for column in itertools.chain(*alike):
            changes[traits[column, BEFORE], after[column]] += usage[column]
        waiting = [same[0] for same in alike for _ in range(int(usage[same].sum() + 0.5))]
        ordered = []
        for visited in _euler_trail(state[machine], changes):
            if (chosen := next((c for c in waiting if after[c] == visited), None)) is not None:
                waiting.remove(chosen)
                ordered.append(chosen)
        for column in ordered + waiting:
            order.append(column)
            state[machine] = after[column]
    return columns.take(np.array(order, np.int64))


def _euler_trail(first: int, changes: dict[tuple[int, int], float]) -> list[int]:
    """The states after the first, by Hierholzer's method."""
    following: dict[int, list[int]] = defaultdict(list)
    for (before, after), count in changes.items():
        following[before] += [after] * int(count + 0.5)
    stack, trail = [first], []
    while stack:
        if following[stack[-1]]:
            stack.append(following[stack[-1]].pop())
        else:
            trail.append(stack.pop())
    return trail[-2::-1]
