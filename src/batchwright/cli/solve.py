"""`batchwright solve`."""

import logging
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from batchwright.cli import options
from batchwright.cli.screen import NO_PLAN, console, progress_bar, say
from batchwright.model.errors import InputError, refuse

if TYPE_CHECKING:
    from batchwright.model.result import Result
    from batchwright.model.schedule import Schedule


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
        str | None, options.option("PLAN", "A saved or edited plan to improve on.")
    ] = None,
    keep: Annotated[
        str | None, options.option("PLAN", "Re-plan: what starts before --now stays.")
    ] = None,
    now: Annotated[
        str | None, options.option("TIME", "Nothing new starts before this time or date.")
    ] = None,
    move_cost: Annotated[
        str | None, options.option("X", "With --keep: move a planned step only to save this much.")
    ] = None,
    verbose: Annotated[
        bool,
        typer.Option(
            "--verbose",
            help="Tell which columns were used, and which method gave each plan and bound.",
        ),
    ] = False,
    methods: Annotated[str, typer.Option(hidden=True)] = "",
) -> None:
    """Plan the jobs in FILE. Ctrl-C stops early with the best plan so far.

    FILE has one job a row. Its columns are duration and, where they apply, id, size, release,
    penalty, family, quantity, due, late_cost, late_fee, max_duration and machines. Usual
    headers such as Cycle time or Order Qty are recognised, and --column names any other. With
    --routes, each order names a part whose steps that table lists.

    \b
    Example:
      batchwright solve orders.xlsx --capacity 1200 --time-cost 85 \\
          --column size=Weight --late-cost 20 -o plan.html
    """
    from batchwright.model.result import Progress
    from batchwright.model.wording import figure, percent
    from batchwright.reading.plans.saved import SavedPlan
    from batchwright.report.erasing import refuse_erasing
    from batchwright.report.terminal import show_plan
    from batchwright.report.writing import PLAN_FORMATS, check_can_show, json_pieces

    if as_json or verbose:  # otherwise the summary says how the list was read
        logging.getLogger("batchwright").setLevel(logging.INFO)
    options.check_outputs(output, PLAN_FORMATS, [file])
    reading = shop.reading(file, capacity, time_cost)
    named = {"keep": keep, "initial_plan": initial_plan}
    plans = {name: SavedPlan(path) for name, path in named.items() if path}
    if plans:
        reading.go_on_from(next(iter(plans.values())), outranks_shop=not keep)
    instance = reading.instance()
    options.check_outputs(output, PLAN_FORMATS, instance.read_from)
    starts: dict[str, Any] = {name: plan.read(instance) for name, plan in plans.items()}
    starts["now"] = reading.setting("now", now)
    starts["move_cost"] = reading.setting("move_cost", move_cost) or 0
    starts["_methods"] = [name.strip() for name in methods.split(",") if name.strip()]
    if verbose:
        logging.getLogger("batchwright").setLevel(logging.DEBUG)

    from batchwright.solving.solve import solve as solve_instance
    from batchwright.solving.start import work_to_plan

    def past() -> "Schedule | None":
        earlier = work_to_plan(instance, starts.get("keep"), starts["now"])[1]
        return earlier and earlier.kept

    for path in output or []:
        check_can_show(path, len(instance.jobs))
        refuse_erasing(path, instance, past)

    with progress_bar(solver.time_limit if math.isfinite(solver.time_limit) else None) as update:

        def show(state: Progress) -> None:
            best = "no plan yet" if state.objective is None else f"best {figure(state.objective)}"
            gap = "" if state.gap is None else f"  gap {percent(state.gap)}"
            update(state.elapsed, f"{best}  bound {figure(state.lower_bound)}{gap}")

        try:
            result = solve_instance(instance, **vars(solver), **starts, progress=show)
        except KeyboardInterrupt:
            say("Interrupted before there was a plan.")
            raise typer.Exit(NO_PLAN) from None
    if result.interrupted:
        say("Interrupted; this is the best plan so far.")
    try:
        write_all(result, output or [])
    finally:  # a full disk must not lose the plan
        if as_json:
            sys.stdout.writelines(json_pieces(result))
        else:
            show_plan(console(), result)


def write_all(result: "Result", paths: list[Path]) -> None:
    """One that fails does not stop the others."""
    from batchwright.report.writing import write

    faults = []
    for path in paths:
        try:
            write(result, path)
            say(f"Wrote {path}")
        except InputError as error:
            faults.append(str(error))
    refuse(faults)
