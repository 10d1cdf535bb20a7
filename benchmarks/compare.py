"""Run batchwright beside its peers: `python -m benchmarks.compare classic`."""

import argparse
import csv
import json
import re
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, mean
from typing import NamedTuple

import batchwright as bw
from benchmarks.suites import SUITES, folder


class Run(NamedTuple):
    objective: float | None
    bound: float
    seconds: float

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.objective if self.objective else float(self.objective is None)

    def __str__(self) -> str:
        if self.objective is None:
            return "no plan"
        return f"{self.objective}, gap {self.gap:.2%}, {self.seconds:.2f} s"


def run_peer(name: str, instance: bw.Instance, seconds: float) -> Run | None:
    """None if the peer has no model for the instance."""
    command = [sys.executable, "-m", "benchmarks.peer", name, str(seconds)]
    text, patience = json.dumps(instance.to_dict()), 2 * seconds + 5
    try:
        output = subprocess.check_output(command, input=text, text=True, timeout=patience)
    except subprocess.TimeoutExpired:
        return Run(None, 0, patience)
    except subprocess.CalledProcessError as error:
        if error.returncode > 0:  # a fault of ours, such as a missing package, is not its defeat
            raise
        return Run(None, 0, patience)  # native code aborts at the cap on memory
    return Run(*outcome) if (outcome := json.loads(output)) else None


def summary(name: str, pairs: list[tuple[Run, Run]]) -> str:
    """Each pair is a solver's run and batchwright's on the same instance."""
    planned = [(run, ours) for run, ours in pairs if run.objective is not None]
    proven = [(run, ours) for run, ours in planned if run.gap <= 0]
    words = f"{name}: {len(pairs)} run, {len(planned)} with a plan, {len(proven)} proven"
    words += f", mean gap {mean(run.gap for run, _ in planned):.2%}" if planned else ""
    if name != "batchwright":
        words += (
            f", better than batchwright on {sum(r.objective < o.objective for r, o in planned)}"
        )
        words += f", a higher bound on {sum(run.bound > ours.bound for run, ours in pairs)}"
        if proven:
            ratio = geometric_mean(run.seconds / ours.seconds for run, ours in proven)
            missed = sum(ours.gap > 0 for _, ours in proven)
            words += f", {ratio:.1f} times as long to its proofs ({missed} that batchwright lacks)"
    return words


def by_class(runs: dict[str, Run]) -> str:
    """Each part of a name between hyphens, such as n100 or s4, is a class."""
    classes: dict[str, list[Run]] = {}
    for name, run in runs.items():
        for part in name.split("-"):
            classes.setdefault(part, []).append(run)
    lines = ["| class | proven | mean gap |", "| --- | --- | --- |"]
    for part in sorted(classes, key=lambda part: (part[:1], len(part), part)):
        gaps = [run.gap for run in classes[part]]
        lines.append(f"| {part} | {gaps.count(0)} of {len(gaps)} | {mean(gaps):.2%} |")
    return "\n".join(lines)


def plot_gaps(traces: dict[str, list[bw.Progress]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds", ylabel="proven gap (%)")
    for name, trace in traces.items():
        states = [state for state in trace if state.gap is not None]
        axes.step(
            [s.elapsed for s in states], [100 * s.gap for s in states], where="post", label=name
        )
    axes.set_yscale("symlog", linthresh=0.1)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", help=f"{', '.join(SUITES)}, or a folder of instances")
    parser.add_argument(
        "--peers",
        nargs="*",
        default=["arcflow", "cpsat"],
        choices=["arcflow", "cpsat", "pyjobshop"],
    )
    parser.add_argument("--match", default="", help="only instances whose name matches this regex")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1, help="of a made-up suite, and of the search")
    parser.add_argument("--split", action="store_true")
    parser.add_argument("--known", type=Path, help="a CSV of name, best_known and perhaps capacity")
    parser.add_argument("--plot", type=Path, help="draw batchwright's gap against time here")
    args = parser.parse_args()
    if args.suite not in SUITES and not Path(args.suite).is_dir():
        parser.error(f"{args.suite} is neither a suite nor a folder")
    rows = csv.DictReader(args.known.read_text().splitlines()) if args.known else ()
    known = {row["name"]: row for row in rows}
    named = (
        SUITES[args.suite](args.seed) if args.suite in SUITES else folder(Path(args.suite), known)
    )

    pairs: dict[str, list[tuple[Run, Run]]] = {name: [] for name in ("batchwright", *args.peers)}
    traces: dict[str, list[bw.Progress]] = {}
    excess: dict[str, list[float]] = {}
    print("| instance |", " | ".join(pairs), "|\n|", "--- | " * (len(pairs) + 1))
    for name, instance in named:
        if re.search(args.match, name):
            trace = traces.setdefault(name, [])
            result = bw.solve(
                instance,
                time_limit=args.time_limit,
                seed=args.seed - 1,
                split=args.split,
                progress=trace.append,
            )
            ours = Run(result.objective, result.lower_bound, result.runtime)
            runs = [ours, *(run_peer(peer, instance, args.time_limit) for peer in args.peers)]
            print(f"| {name} |", " | ".join(str(run or "") for run in runs), "|", flush=True)
            for solver, run in zip(pairs, runs, strict=True):
                pairs[solver] += [(run, ours)] if run else []
                if known and run and run.objective is not None:
                    best = int(known[name]["best_known"])
                    excess.setdefault(solver, []).append(run.objective / best - 1)
    print("", *(summary(name, runs) for name, runs in pairs.items() if runs), sep="\n")
    print(
        "",
        by_class({name: run for name, (run, _) in zip(traces, pairs["batchwright"], strict=True)}),
        sep="\n",
    )
    if known:
        print("\nOver the best known")
        for solver, own in excess.items():
            print(f"{solver}: mean {mean(own):+.2%}, worst {max(own):+.2%}")
    if args.plot:
        plot_gaps(traces, args.plot)


if __name__ == "__main__":
    main()
