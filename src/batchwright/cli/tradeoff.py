"""`batchwright tradeoff`."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from batchwright.cli import options
from batchwright.cli.screen import progress_bar, say
from batchwright.cli.tables import TABLE_FORMATS, deliver
from batchwright.model.errors import InputError, LimitError

if TYPE_CHECKING:
    from batchwright.model.result import Result

_CHART_FORMATS = (".png", ".svg")


def tradeoff(
    file: options.File,
    *,
    capacity: options.Capacity = None,
    points: Annotated[int, options.option("N", "Most points on the curve.")] = 8,
    time_limit: Annotated[float, options.option("SECONDS", "For each point.")] = 3,
    output: Annotated[
        list[Path] | None,
        options.outputs("the table as .csv or .json, or the chart as .png or .svg"),
    ] = None,
    plans: Annotated[Path | None, options.option("FOLDER", "Save each point's plan here.")] = None,
    as_json: options.Json = False,
    shop: options.Shop,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    split: options.Split = False,
) -> None:
    """Show how much each extra hour of makespan saves in penalties and other costs."""
    from batchwright.report.erasing import refuse_erasing
    from batchwright.report.figures import plot_tradeoff, save_figure
    from batchwright.report.saving import save
    from batchwright.report.writing import write
    from batchwright.studies.tradeoff import tradeoff as curve_of

    formats = TABLE_FORMATS + _CHART_FORMATS
    options.check_outputs(output, formats, [file])
    instance = shop.reading(file, capacity, "1").instance()  # each point has its own time cost
    paths = [*(output or []), *(plan_paths := _plan_paths(plans, points) if plans else [])]
    options.check_outputs(paths, formats, instance.read_from)
    for path in paths:
        refuse_erasing(path, instance)
    with progress_bar(points) as update:
        done = itertools.count(1)
        curve = curve_of(
            instance,
            points,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            split=split,
            progress=lambda point: update(next(done), f"makespan {point.makespan:g}"),
        )
    if not curve:
        raise LimitError("interrupted before there was a plan")
    for point, path in zip(curve, plan_paths, strict=False):
        write(point, path)
    charts = [path for path in output or [] if path.suffix.lower() in _CHART_FORMATS]
    for path in charts:
        save(path, lambda draft: save_figure(plot_tradeoff(curve), draft))
        say(f"Wrote {path}")
    deliver(_rows(curve), [path for path in output or [] if path not in charts], as_json)


def _plan_paths(folder: Path, points: int) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be used for plans: {error.strerror}") from None
    return [folder / f"point-{number}.json" for number in range(1, points + 1)]


def _rows(curve: "list[Result]") -> list[dict[str, Any]]:
    """`break_even` is the time cost below which a point beats the one before it."""
    ruled = any(point.objective != point.penalty for point in curve)
    return [
        {
            "point": number,
            "makespan": point.makespan,
            "penalty": point.penalty,
            **({"cost": point.objective} if ruled else {}),
            "least_cost" if ruled else "least_penalty": point.lower_bound,
            "rejected": len(point.schedule.rejected),
            "break_even": before
            and round((before.objective - point.objective) / (point.makespan - before.makespan), 6),
        }
        for number, (before, point) in enumerate(zip([None, *curve], curve, strict=False), 1)
    ]
