"""From CSV to a checked JSON plan, as a user would run it: `python -m benchmarks.scale`."""

import argparse
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one batchwright command, on Linux."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "batchwright", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--sizes", nargs="+", default=["s1", "s2", "s3", "s4"])
    parser.add_argument("--spreads", type=int, nargs="+", default=[50, 100])
    args = parser.parse_args()
    print("| jobs | class | seconds | MB | gap |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        table, plan = Path(folder, "jobs.csv"), Path(folder, "plan.json")
        for jobs, sizes, spread in itertools.product(args.jobs, args.sizes, args.spreads):
            shape = ("--jobs", jobs, "--sizes", sizes, "--release-spread", spread)
            measure("generate", "--capacity", 50, *shape, "-o", table)
            seconds, memory = measure(
                "solve", table, "--capacity", 50, "--time-limit", 10, "-o", plan
            )
            with plan.open() as lines:
                gap = json.loads(
                    next(line for line in lines if '"gap"' in line).split()[1].rstrip(",")
                )
            print(
                f"| {jobs:,} | {sizes}-r{spread} | {seconds:.1f} | {memory:.0f} | {gap:.2%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
