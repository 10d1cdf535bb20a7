"""What loading first come, first served would cost, as a yardstick for a plan."""

from collections import defaultdict, deque

import numpy as np

from batchwright.core.problem import NEVER, Problem
from batchwright.core.scaling import scale
from batchwright.model.exact import plain
from batchwright.model.result import Result
from batchwright.report.wording import figure


def first_come_cost(result: Result) -> float | None:
    """None if a job that must be processed would miss the horizon."""
    scaled = scale(result.instance, result.schedule.split)
    cost = _simulate(scaled.problem, scaled.split)
    return None if cost >= NEVER else plain(scaled.cost(cost))


def saving(result: Result) -> str:
    cost = first_come_cost(result)
    if cost is None:
        return "Loading first come, first served would miss the horizon."
    saved = cost - result.objective
    words = f"Loading first come, first served would cost {figure(cost)}"
    if saved <= 0:
        return f"{words}, so this plan saves nothing."
    return f"{words}, so this plan saves {figure(saved)} ({saved / cost:.0%})."


def _simulate(problem: Problem, split: bool) -> int:
    """The oldest unit takes the first free machine that fits, and its family's queue follows it in.

    Nothing is rejected, except a unit that would end after the horizon.
    """
    duration, left, release, penalty, family, capacity = (column.tolist() for column in problem[:6])
    arrivals = np.argsort(problem.release, kind="stable").tolist()
    queues: dict[int, deque[int]] = defaultdict(deque)
    for unit in arrivals:
        queues[family[unit]].append(unit)
    free_at, paid = [0] * len(capacity), 0
    for oldest in arrivals:
        queue = queues[family[oldest]]
        while queue and queue[0] == oldest:
            fitting = [m for m, room in enumerate(capacity) if split or left[oldest] <= room]
            machine = min(fitting, key=lambda m: (max(free_at[m], release[oldest]), -capacity[m]))
            start, room = max(free_at[machine], release[oldest]), capacity[machine]
            while queue and room and release[unit := queue[0]] <= start:
                if start + duration[unit] > problem.horizon:
                    paid += penalty[queue.popleft()]
                    continue
                if left[unit] > room and (not split or room < capacity[machine]):
                    break
                left[unit], room = max(0, left[unit] - room), max(0, room - left[unit])
                free_at[machine] = max(free_at[machine], start + duration[unit])
                if not left[unit]:
                    queue.popleft()
    return problem.time_cost * max(free_at) + paid
