"""A first plan for lots: fill one batch longest first, and repeat it while the lots last."""

import math

import numpy as np

from batchwright.forms.lots import spread
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.model.exact import Ints
from batchwright.search.tidying.min_tree import empty_tree, first_fitting, set_size


def construct_loads(problem: Problem, wanted: Ints) -> Loading:
    """Of so many units of each lot. Only required ones may miss the horizon."""
    order = np.lexsort((-problem.size, -problem.duration, problem.family))
    lots, left = problem.only(order), wanted[order].tolist()
    duration, size, release, penalty, family = (column.tolist() for column in lots[:5])
    arrivals = sorted(np.flatnonzero(left).tolist(), key=release.__getitem__, reverse=True)
    capacity, group_of, machines = np.unique(
        problem.capacity, return_inverse=True, return_counts=True
    )
    # Equal machines act as one that is so many times as quick.
    free, waiting = np.zeros(len(capacity)), empty_tree(len(left))
    pieces, loads = list[tuple[int, int, int]](), list[tuple[int, int]]()
    while free.min() < NEVER:
        group = len(free) - 1 - int(free[::-1].argmin())
        while arrivals and release[arrivals[-1]] <= free[group]:
            lot = arrivals.pop()
            set_size(waiting, lot, size[lot])
        arrival, room = release[arrivals[-1]] if arrivals else NEVER, int(capacity[group])
        lot = leader = first_fitting(waiting, 0, room)
        held = {}
        while lot < len(left) and family[lot] == family[leader]:
            held[lot] = min(left[lot], room // size[lot])
            room -= held[lot] * size[lot]
            lot = first_fitting(waiting, lot + 1, room)
        if not held:
            free[group] = arrival
            continue
        step = duration[leader] / machines[group]
        repeats = min(left[lot] // count for lot, count in held.items())
        if step and arrivals:
            repeats = min(repeats, math.ceil((arrival - free[group]) / step))
        if step and len(free) > 1:  # leave the other machines their share
            repeats = math.ceil(repeats * machines[group] / len(group_of))
        in_time = (problem.horizon - duration[leader] + step - free[group]) // (step or 1)
        optional = all(penalty[lot] < NEVER for lot in held)
        if not optional or in_time >= 1:
            repeats = int(min(repeats, in_time)) if optional and step else repeats
            pieces += [(lot, len(loads), count * size[lot]) for lot, count in held.items()]
            loads.append((group, repeats))
            free[group] += repeats * step
        for lot, count in held.items():
            left[lot] -= repeats * count
            if not left[lot]:
                set_size(waiting, lot, NEVER)
    unit, batch, amount = np.array(pieces, np.int64).reshape(-1, 3).T
    groups, times = np.array(loads, np.int64).reshape(-1, 2).T
    return spread(problem, Loading(order[unit], batch, amount, groups, times), group_of)
