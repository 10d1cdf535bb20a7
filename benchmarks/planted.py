"""Made-up shops built around a known plan, with rules mixed at random.

`python -m benchmarks.planted` solves a hundred. `--works` adds people, pauses and assemblies.
"""

import argparse
import re
from collections.abc import Iterator
from statistics import mean, median
from typing import NamedTuple

import batchwright as bw
from batchwright.adjusting.standing import plan_as_result
from benchmarks.planter import Planter
from benchmarks.works_planter import WorksPlanter


class Planted(NamedTuple):
    name: str
    instance: bw.Instance
    cost: float


def planted(seeds: range, match: str = "", works: bool = False) -> Iterator[Planted]:
    for seed in seeds:
        planter = (WorksPlanter if works else Planter)(seed)
        shape = f"s{seed}-n{planter.orders}-c{len(planter.centres)}"
        if re.search(match, name := "-".join([shape, *sorted(planter.rules)])):
            instance, plan = planter.plant()
            yield Planted(name, instance, plan_as_result(instance, plan).objective)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--match", default="", help="only shops whose name matches this regex")
    parser.add_argument("--works", action="store_true", help="with people, pauses or assemblies")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--gap", type=float, default=0, help="1 stops at the first plan")
    args, excess, unplanned = parser.parse_args(), [], 0
    seeds = range(args.first, args.first + args.count)
    for name, instance, cost in planted(seeds, args.match, args.works):
        try:
            result = bw.solve(instance, time_limit=args.time_limit, gap=args.gap)
        except bw.LimitError:
            unplanned += 1
            print(f"no plan          {name}", flush=True)
            continue
        excess.append(result.objective / cost - 1)
        print(f"{excess[-1]:+8.1%} {result.runtime:5.1f} s {name}", flush=True)
    print(
        f"{unplanned} without a plan, {sum(e <= 0.05 for e in excess)} within 5%, "
        f"median {median(excess):+.1%}, mean {mean(excess):+.1%}, worst {max(excess):+.1%}"
    )


if __name__ == "__main__":
    main()
