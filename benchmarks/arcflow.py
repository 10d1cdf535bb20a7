"""A peer: the arc-flow model of Trindade, de Araújo and Fampa (2021), on HiGHS.

Each duration has a graph whose paths from 0 to the capacity are batches of that length. Jobs that
their own duration's graph does not take are passed on to the next.
"""

import math
import time
from collections import Counter, defaultdict
from typing import Any

import highspy
import numpy as np

_MOST_ARCS = 1_500_000


def applies(instance: dict[str, Any]) -> bool:
    plain = all(
        not job["release"] and not job.keys() & {"penalty", "family", "quantity"}
        for job in instance["jobs"]
    )
    rules = (len(instance["machines"]), instance["time_cost"], "horizon" in instance)
    return plain and instance["format"] == 1 and rules == (1, 1, False)


def _arcs(available: Counter[int], capacity: int) -> set[tuple[int, int]]:
    """Larger sizes come first in a batch, which leaves most positions unreachable."""
    reached, arcs = {0}, set()
    for size in sorted(available, reverse=True):
        tails = reached
        for _ in range(min(available[size], capacity // size)):
            tails = {tail for tail in tails if tail + size <= capacity}
            arcs |= {(tail, size) for tail in tails}
            tails = {tail + size for tail in tails}
            reached = reached | tails
    return arcs


def solve(instance: dict[str, Any], deadline: float) -> tuple[float | None, float]:
    capacity = instance["machines"][0]["capacity"]
    by_duration: dict[int, Counter[int]] = defaultdict(Counter)
    for job in instance["jobs"]:
        by_duration[job["duration"] + instance["setup"]][job["size"]] += 1
    lower: dict[tuple[str, int, int], float] = defaultdict(float)
    columns: list[tuple[float, float, list[tuple[tuple[str, int, int], int]]]] = []
    available: Counter[int] = Counter()
    durations = sorted(by_duration)
    for level, duration in enumerate(durations):
        available += by_duration[duration]
        for tail, size in _arcs(available, capacity):
            flow = [(("node", level, tail + size), 1), (("size", level, size), 1)]
            flow += [(("node", level, tail), -1)] if tail else []
            columns.append((0 if tail else duration, available[size], flow))
        for size, count in available.items():
            lower["size", level, size] = by_duration[duration][size]
            if level + 1 < len(durations):
                passed = [(("size", level, size), 1), (("size", level + 1, size), -1)]
                columns.append((0, count, passed))
        if len(columns) > _MOST_ARCS or time.perf_counter() > deadline:
            return None, 0

    row_of: dict[tuple[str, int, int], int] = {}
    rows = [row_of.setdefault(key, len(row_of)) for *_, entries in columns for key, _ in entries]
    values = [value for *_, entries in columns for _, value in entries]
    starts = np.cumsum([0] + [len(entries) for *_, entries in columns])[:-1]
    model, count = highspy.Highs(), len(columns)
    model.setOptionValue("output_flag", False)
    model.addRows(
        len(row_of), [lower[key] for key in row_of], [math.inf] * len(row_of), 0, [], [], []
    )
    costs, uppers, _ = zip(*columns, strict=True)
    model.addCols(count, costs, np.zeros(count), uppers, len(rows), starts, rows, values)
    model.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    model.setOptionValue("mip_rel_gap", 0)
    model.setOptionValue("mip_abs_gap", 0.999)
    model.setOptionValue("time_limit", max(0.01, deadline - time.perf_counter()))
    model.run()
    info = model.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    bound = math.ceil(max(0, info.mip_dual_bound) - 1e-6)
    return round(info.objective_function_value) if found else None, bound
