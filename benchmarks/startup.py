"""How long a user waits before anything happens: `python -m benchmarks.startup`."""

import os
import tempfile
from pathlib import Path
from statistics import median

import batchwright as bw
from benchmarks.scale import measure

_RUNS = 5


def first_plan_seconds(instance: bw.Instance, time_limit: float = 1) -> float:
    states: list[bw.Progress] = []
    bw.solve(instance, time_limit=time_limit, progress=states.append)
    return next(state.elapsed for state in states if state.objective is not None)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # so that the first run has to compile
        bw.write(bw.generate(5, 10), table := Path(folder, "jobs.csv"))
        first, *later = (measure("solve", table, "--capacity", 10)[0] for _ in range(1 + _RUNS))
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "rules"))
        ruled = measure("solve", table, "--capacity", 10, "--min-load", 1)[0]
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "routes"))
        bw.write(bw.generate(5, 10, steps=2), plant := Path(folder, "plant.json"))
        routed = measure("solve", plant)[0]
        large = [bw.generate(5000, 50, sizes=sizes) for sizes in ("s1", "s2", "s3", "s4")]
        seconds = {
            "--help": median(measure("--help")[0] for _ in range(_RUNS)),
            "five jobs, the first time": first,
            "five jobs under shop rules, the first time": ruled,
            "five jobs with routes, the first time": routed,
            "five jobs, afterwards": median(later),
            "first plan for 5,000 jobs": max(map(first_plan_seconds, large)),
        }
    for name, value in seconds.items():
        print(f"| {name} | {value:.2f} s |")


if __name__ == "__main__":
    main()
