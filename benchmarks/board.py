"""How quickly a plan with routes is made and changed: `python -m benchmarks.board FILE...`."""

import argparse
import resource
import statistics
import time
from contextlib import suppress

import batchwright as bw
from batchwright.adjusting.moving import Change, moved_by_hand
from batchwright.core.plant_scaling import scale_plant
from batchwright.core.timetables import priced, to_timetable
from batchwright.search.rng import seeded
from batchwright.search.routed.annealer import RouteAnnealer


def seconds_a_move(result: bw.Result) -> float:
    scaled = scale_plant(result.instance)
    annealer = RouteAnnealer(scaled.plant, seeded(0, 0))
    annealer.start_from(priced(scaled.plant, to_timetable(scaled, scaled.plant, result.schedule)))
    for _ in range(2):  # the odds of the moves settle in the first round
        began = time.perf_counter()
        steps = sum(annealer.walk(150_000, annealer.stake / 2)[0] for _ in range(80))
    return (time.perf_counter() - began) / steps


def seconds_a_drag(result: bw.Result) -> float:
    """A median, with the drags that are refused left out."""
    batches, seconds = result.schedule.batches, []
    for number in range(0, len(batches), 1 + len(batches) // 7):
        began, batch = time.perf_counter(), batches[number]
        with suppress(bw.InfeasibleError):
            moved_by_hand(result, Change(number, batch.machine, batch.end))
            seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE", help="an instance as JSON")
    paths = parser.parse_args().files
    print("| file | jobs | first plan | µs a move | drag | quote | peak MB |")
    for path in paths:
        instance, trace = bw.read(path), []
        result = bw.solve(instance, progress=trace.append)
        first = next(state.elapsed for state in trace if state.objective is not None)
        began = time.perf_counter()
        bw.quote(result, instance.jobs.to_dicts()[1] | {"id": "new"})
        quote, peak = (
            time.perf_counter() - began,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
        )
        figures = (
            f"{first:.2f} s | {1e6 * seconds_a_move(result):.0f} | {seconds_a_drag(result):.2f} s"
        )
        print(f"| {path} | {len(instance.jobs)} | {figures} | {quote:.2f} s | {peak // 1024} |")


if __name__ == "__main__":
    main()
