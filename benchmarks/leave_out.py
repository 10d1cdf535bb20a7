"""What is lost without a method of `auto`: solve some instances with it and without.

python -m benchmarks.leave_out FOLDER --match REGEX --without 'beam search' --without 'a,b'
"""

import argparse
import csv
import re
from pathlib import Path
from statistics import mean

import batchwright as bw
from batchwright.parallel.workers import Budget
from batchwright.solving.auto import Request, compiled_run
from batchwright.solving.table import METHODS
from benchmarks.suites import SUITES, folder

SEEDS = (0, 1)


def applies(names: list[str], instance: bw.Instance, split: bool) -> bool:
    run = compiled_run(Request(instance, split, None, 0, METHODS, 0, 2), Budget(0))[1]
    return any(method.name in names for method in run.applicable)


def summary(results: list[bw.Result]) -> str:
    if not results:
        return "it applies to none of these instances"
    proven = sum(result.status == "optimal" for result in results)
    gap, seconds = mean(result.gap for result in results), sum(r.runtime for r in results)
    return f"proven {proven} of {len(results)}, mean gap {gap:.3%}, {seconds:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", help=f"a folder, or one of {', '.join(SUITES)}")
    parser.add_argument("--known", type=Path, help="a CSV file that lists names and capacities")
    parser.add_argument("--match", default="")
    parser.add_argument("--without", action="append", default=[], help="methods, with commas")
    parser.add_argument("--time-limit", type=float, default=3)
    args = parser.parse_args()
    rows = csv.DictReader(args.known.read_text().splitlines()) if args.known else []
    listed, split = {row["name"]: row for row in rows}, "split" in args.suite
    named = SUITES[args.suite](0) if args.suite in SUITES else folder(Path(args.suite), listed)
    instances = [instance for name, instance in named if re.search(args.match, name)]
    for seed in SEEDS:
        options = {"time_limit": args.time_limit, "split": split, "seed": seed}
        with_all = {instance: bw.solve(instance, **options) for instance in instances}
        for names in (names.split(",") for names in args.without):
            served = [instance for instance in instances if applies(names, instance, split)]
            left_out = [f"-{name}" for name in names]
            print(f"{', '.join(names)}, seed {seed}")
            print("  with   ", summary([with_all[instance] for instance in served]))
            results = [bw.solve(instance, **options, _methods=left_out) for instance in served]
            print("  without", summary(results), flush=True)


if __name__ == "__main__":
    main()
