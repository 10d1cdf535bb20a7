"""How far the paper's algorithms reach, and their ratios: `python -m benchmarks.paper`."""

import math
from statistics import mean, median

import numpy as np

import batchwright as bw

SEEDS = range(10)
SECONDS = 10
# Method, epsilon, jobs, release dates, capacity.
REACH = [
    ("fblpt", None, 100_000, 1, 1000),
    ("dp1", None, 100_000, 1, 1000),
    ("identical-release", None, 100_000, 1, 1000),
    ("algorithm-a", None, 2000, 2000, 100),
    ("dp2", None, 300, 3, 10),
    ("dp2", None, 100, 10, 10),
    ("dp2", None, 20, 20, 10),
    ("dp2", None, 30, 30, 10),
    ("schedule-split", 1, 300, 300, 10),
    ("schedule-split", 0.5, 100, 100, 10),
    ("schedule-split", 0.25, 50, 50, 10),
    ("schedule-split", 0.1, 20, 20, 10),
    ("schedule-split", 0.1, 30, 30, 10),
    ("schedule-whole", 1, 300, 300, 10),
    ("schedule-whole", 0.5, 50, 50, 10),
    ("schedule-whole", 0.1, 20, 20, 10),
]
# Release dates, whether jobs are split, and each method with its epsilon.
CONTESTS = [
    (1, True, [("fblpt", None), ("dp1", None)]),
    (1, False, [("identical-release", None)]),
    (20, True, [("dp2", None), ("algorithm-a", None)]),
    (20, True, [("schedule-split", epsilon) for epsilon in (1, 0.5, 0.25, 0.1)]),
    (20, False, [("schedule-whole", epsilon) for epsilon in (1, 0.5, 0.25, 0.1)]),
]


def made_up(jobs: int, dates: int, capacity: int, seed: int) -> bw.Instance:
    """Durations 1 to 20, and release dates spread evenly over most of the work."""
    random = np.random.default_rng(seed)
    duration, size = random.integers(1, 21, jobs), random.integers(1, capacity + 1, jobs)
    penalty = np.maximum(1, np.rint(duration * size / capacity * random.uniform(0.5, 3, jobs)))
    release = random.permutation(jobs) % dates * (4 * jobs // dates)
    rows = np.column_stack([duration, size, release, penalty.astype(int)]).tolist()
    return bw.Instance(
        [bw.Job(duration=p, size=s, release=r, penalty=w) for p, s, r, w in rows], capacity
    )


def solved(instance: bw.Instance, method: str, epsilon: float | None) -> bw.Result | None:
    try:
        return bw.solve(instance, method, SECONDS, epsilon=epsilon or 1)
    except bw.LimitError:
        return None


def show(*cells: object) -> None:
    print("|", " | ".join("" if cell is None else str(cell) for cell in cells), "|", flush=True)


def reach() -> None:
    show("method", "epsilon", "jobs", "dates", "capacity", "finished", "median", "slowest")
    for method, epsilon, *shape in REACH:
        results = [solved(made_up(*shape, seed), method, epsilon) for seed in SEEDS]
        seconds = [result.runtime if result else math.inf for result in results]
        times = (f"{figure(seconds):.2f}" for figure in (median, max))
        show(method, epsilon, *shape, sum(map(bool, results)), *times)


def ratios() -> None:
    """To the proven bound of `auto`, on instances of 20 jobs."""
    show("method", "epsilon", "dates", "finished", "mean ratio", "worst ratio")
    for dates, split, methods in CONTESTS:
        instances = [made_up(20, dates, 10, seed) for seed in SEEDS]
        bounds = [bw.solve(instance, split=split).lower_bound for instance in instances]
        for method, epsilon in methods:
            results = zip((solved(i, method, epsilon) for i in instances), bounds, strict=True)
            found = [result.objective / bound for result, bound in results if result]
            show(method, epsilon, dates, len(found), f"{mean(found):.3f}", f"{max(found):.3f}")


if __name__ == "__main__":
    reach()
    ratios()
