"""What a search step costs under the shop rules, by size: `python -m benchmarks.steps FILE...`."""

import argparse
import time

import batchwright as bw
from batchwright.forms.incumbent import Incumbent
from batchwright.parallel.workers import Budget, take_turns
from batchwright.scaling.shop import scale_shop
from batchwright.search.sequenced.sequencer import Sequencer
from benchmarks.scale import measure
from benchmarks.startup import first_plan_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="an instance as JSON")
    paths = parser.parse_args().files
    print("| instance | jobs | first plan, s | µs a step | peak MB |\n|" + " --- |" * 5)
    for path in paths:
        instance = bw.read(path)
        first, shop = first_plan_seconds(instance, 10), scale_shop(instance).shop
        sequencer = Sequencer(shop, Incumbent(shop), 0, 0)
        list(sequencer.construct(None))
        began = time.perf_counter()
        take_turns([sequencer.search(budget := Budget(3))], budget)
        step, memory = (time.perf_counter() - began) / budget.steps, measure("solve", path)[1]
        print(
            f"| {path} | {len(instance.jobs):,} | {first:.2f} | {1e6 * step:.2f} | {memory:.0f} |"
        )


if __name__ == "__main__":
    main()
