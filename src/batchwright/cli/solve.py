"""`batchwright solve`."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from batchwright.cli import options
from batchwright.cli.screen import NO_PLAN, console, progress_bar, say


def solve(
    file: options.File,
    *,
    capacity: options.Capacity = None,
    time_cost: options.TimeCost = None,
    output: Annotated[
        list[Path] | None, options.outputs(".html, .xlsx, .json, .csv, .tsv, .png or .svg")
    ] = None,
    as_json: options.Json = False,
    shop: options.Shop,
    solver: options.Solver,
    initial_plan: Annotated[
        str | None, options.option("PLAN", "A saved JSON plan to improve on.")
    ] = None,
) -> None:
    """Plan the jobs in FILE. Ctrl-C stops early with the best plan so far."""
    from batchwright.files.plans import PLAN_FORMATS, check_can_show, json_text, read_plan, write
    from batchwright.model.result import Progress
    from batchwright.report.terminal import show_plan
    from batchwright.report.wording import figure, percent

    options.check_outputs(output, PLAN_FORMATS, [file])
    instance = shop.read(file, capacity, time_cost)
    for path in output or []:
        check_can_show(path, len(instance.jobs))
    start = None if initial_plan is None else read_plan(initial_plan)

    from batchwright.solving.solve import solve as solve_instance

    with progress_bar(solver.time_limit if math.isfinite(solver.time_limit) else None) as update:

        def show(state: Progress) -> None:
            best = "no plan yet" if state.objective is None else f"best {figure(state.objective)}"
            gap = "" if state.gap is None else f"  gap {percent(state.gap)}"
            update(state.elapsed, f"{best}  bound {figure(state.lower_bound)}{gap}")

        try:
            result = solve_instance(instance, **vars(solver), initial_plan=start, progress=show)
        except KeyboardInterrupt:
            say("Interrupted before there was a plan.")
            raise typer.Exit(NO_PLAN) from None
    if result.interrupted:
        say("Interrupted; this is the best plan so far.")
    try:
        for path in output or []:
            write(result, path)
            say(f"Wrote {path}")
    finally:  # a full disk must not lose the plan
        if as_json:
            sys.stdout.write(json_text(result))
        else:
            show_plan(console(), result)
