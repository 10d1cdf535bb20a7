"""How far the paper's algorithms reach, and their ratios: `python -m benchmarks.paper`."""

import resource
from statistics import mean

import numpy as np

import batchwright as bw

# Method, epsilon, jobs, release dates, capacity.
REACH = [
    ("dp1", 1, 10_000, 1, 1000),
    ("dp1", 1, 100_000, 1, 1000),
    ("identical-release", 1, 100_000, 1, 1000),
    ("fblpt", 1, 100_000, 1, 1000),
    ("algorithm-a", 1, 2000, 2000, 100),
    ("algorithm-a", 1, 10_000, 10_000, 100),
    ("dp2", 1, 30, 3, 10),
    ("dp2", 1, 300, 3, 10),
    ("dp2", 1, 30, 30, 10),
    ("dp2", 1, 100, 10, 10),
    ("schedule-split", 0.25, 50, 50, 10),
    ("schedule-whole", 1, 12, 12, 10),
    ("schedule-whole", 1, 100, 100, 10),
    ("schedule-whole", 1, 300, 300, 10),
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


def reach() -> None:
    print("| method | epsilon | jobs | dates | capacity | seconds | peak MB so far |")
    for method, epsilon, *shape in REACH:
        try:
            took = f"{bw.solve(made_up(*shape, seed=0), method, 10, epsilon=epsilon).runtime:.2f}"
        except bw.LimitError:
            took = "over the limit"
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
        print("|", " | ".join(map(str, (method, epsilon, *shape, took, memory))), "|", flush=True)


def ratios() -> None:
    """Against the proven bound of `auto`, over ten instances of 20 jobs."""
    print("\n| method | mean ratio | worst ratio |")
    contests = [
        (1, True, ["fblpt", "dp1"]),
        (1, False, ["identical-release"]),
        (20, True, ["dp2", "algorithm-a", "schedule-split"]),
        (20, False, ["schedule-whole", "auto"]),
    ]
    for dates, split, methods in contests:
        instances = [made_up(20, dates, 10, seed) for seed in range(10)]
        bounds = [bw.solve(instance, split=split).lower_bound for instance in instances]
        for method in methods:
            found = [
                bw.solve(i, method).objective / bound
                for i, bound in zip(instances, bounds, strict=True)
            ]
            print(f"| {method} | {mean(found):.2f} | {max(found):.2f} |", flush=True)


if __name__ == "__main__":
    reach()
    ratios()
