"""What is lost without a method of `auto`: solve some instances with it and without.

python -m benchmarks.leave_out FOLDER --match REGEX --without 'beam search' --without 'a,b'
"""

import argparse
import csv
import re
import time
from pathlib import Path
from statistics import mean

import batchwright as bw
from benchmarks.suites import SUITES, folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", help=f"a folder, or one of {', '.join(SUITES)}")
    parser.add_argument("--known", type=Path, help="a CSV file that lists names and capacities")
    parser.add_argument("--match", default="")
    parser.add_argument("--without", action="append", default=[], help="methods, with commas")
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    rows = csv.DictReader(args.known.read_text().splitlines()) if args.known else []
    listed = {row["name"]: row for row in rows}
    named = SUITES[args.suite](0) if args.suite in SUITES else folder(Path(args.suite), listed)
    instances = [instance for name, instance in named if re.search(args.match, name)]
    for names in ["", *args.without]:
        options = {"time_limit": args.time_limit, "split": args.suite == "split"}
        left_out = [f"-{name}" for name in names.split(",") if name]
        began = time.perf_counter()
        results = [bw.solve(instance, **options, _methods=left_out) for instance in instances]
        proven = sum(result.status == "optimal" for result in results)
        print(
            f"without {names or 'nothing':45} proven {proven} of {len(results)}, "
            f"mean gap {mean(result.gap for result in results):.3%}, "
            f"{time.perf_counter() - began:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
