"""From a whole-numbered flow to a plan: each machine's batches along an Euler trail."""

from collections import defaultdict

import numpy as np

from batchwright.exact.columns import BEFORE, DATE, FAMILY, GROUP, Columns
from batchwright.exact.flows.periods import Periods
from batchwright.model.exact import Floats


def in_running_order(periods: Periods, columns: Columns, usage: Floats) -> Columns:
    """A batch may be spread over several columns, which differ in what came before it."""
    traits, units = columns.traits, periods.shop.units
    states = periods.state_of(traits[:, FAMILY]).tolist()
    changes: dict[tuple[int, int], dict[tuple[int, int], float]] = defaultdict(
        lambda: defaultdict(float)
    )
    batches: dict[tuple[int, int], dict[tuple[int, ...], list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for column, trait in enumerate(traits.tolist()):
        members = columns.members[columns.start[column] : columns.start[column + 1]]
        changes[trait[GROUP], trait[DATE]][trait[BEFORE], states[column]] += usage[column]
        batches[trait[GROUP], trait[DATE]][tuple(sorted(members.tolist()))].append(column)
    order, state = [], periods.state_of(periods.shop.machines["family"]).tolist()
    for place in sorted(batches):
        waiting = [
            same[0]
            for members, same in sorted(
                batches[place].items(), key=lambda batch: units["release"][list(batch[0])].max()
            )
            for _ in range(int(usage[same].sum() + 0.5))
        ]
        for visited in _euler_trail(state[place[0]], changes[place]):
            if (chosen := next((c for c in waiting if states[c] == visited), None)) is not None:
                waiting.remove(chosen)
                order.append(chosen)
        order += waiting
        if order and traits[order[-1], GROUP] == place[0]:
            state[place[0]] = states[order[-1]]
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
