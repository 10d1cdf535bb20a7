"""Plans and instances to files, by extension."""

import json
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from batchwright.model.errors import InputError
from batchwright.model.instance import Instance
from batchwright.model.jobs import JobTable
from batchwright.model.result import Result, lazy_plan
from batchwright.model.rows import job_columns
from batchwright.reading.formats.sources import PathLike, reading
from batchwright.report.erasing import refuse_erasing
from batchwright.report.saving import check_output, csv_text, save, save_text

PLAN_FORMATS = (".json", ".csv", ".tsv", ".xlsx", ".html", ".png", ".svg")
INSTANCE_FORMATS = (".json", ".csv", ".tsv")
MODEL_FORMATS = (".mps", ".lp")
_MOST_JOBS = {".xlsx": 1_000_000, ".html": 50_000, ".png": 50_000, ".svg": 50_000}


def write(item: Result | Instance, path: PathLike) -> None:
    """Write a plan as JSON, CSV, TSV, xlsx, HTML, PNG or SVG; an instance as JSON, CSV or TSV.

    The file appears whole or not at all. It never replaces one that the instance was read from,
    or a plan whose actual times or notes it lacks. A table holds an instance's jobs alone.
    As .mps or .lp, an instance becomes an integer programme with the same optimum.
    """
    if not isinstance(item, Result | Instance):
        raise InputError(f"write takes a Result or an Instance, not {type(item).__name__}")
    if isinstance(item, Result):
        extension = check_output(path, PLAN_FORMATS, item.instance.read_from)
        refuse_erasing(path, item.instance, lambda: item.schedule)
    else:
        extension = check_output(path, INSTANCE_FORMATS + MODEL_FORMATS, item.read_from)
        refuse_erasing(path, item)
        if any(not step.done for step in (item.jobs.listing.reported if item.jobs.listing else ())):
            raise InputError("the list shows steps as running, which an instance cannot hold")
    if extension == ".json":
        save_text(path, json_pieces(item))
    elif isinstance(item, Instance) and extension in MODEL_FORMATS:
        from batchwright.exact.compact import compact_model

        save(path, compact_model(item).write)
    elif isinstance(item, Instance):
        if unheld := {"needs", "after"} & item.jobs.steps.table.details.keys():
            raise InputError(f"a table cannot hold the jobs' {min(unheld)}, so write them as .json")
        jobs = item.jobs.to_columns() if item.jobs.routes is None else _row_per_step(item.jobs)
        if "due" in jobs:  # in a table, a blank price of lateness gets a default
            pairs = zip(jobs["due"], jobs.get("late_cost", repeat(None)), strict=False)
            jobs["late_cost"] = [None if due is None else cost or 0 for due, cost in pairs]
        if "machines" in jobs:
            jobs["machines"] = [names and "; ".join(names) for names in jobs["machines"]]
        save_text(path, csv_text(jobs, "\t" if extension == ".tsv" else ","))
    elif extension in (".csv", ".tsv"):
        columns = job_columns(item.instance, item.schedule, facts=True)
        save_text(path, csv_text(columns, "\t" if extension == ".tsv" else ","))
    else:
        check_can_show(path, len(item.instance.jobs))
        save(path, lambda draft: _render(item, draft))


def _row_per_step(jobs: JobTable) -> dict[str, list[Any]]:
    table, names, job, first = jobs.steps
    if (jobs.quantity > 1).any():
        raise InputError(
            "in a table an order with steps is one lot, so write units with steps as .json"
        )
    columns = table.to_columns()
    place = {"sequence": (np.arange(len(job)) - first[job] + 1).tolist(), "step": names}
    return {"id": columns.pop("id"), **place, "machines": [None] * len(job)} | columns


def check_can_show(path: PathLike, jobs: int) -> None:
    extension = Path(path).suffix.lower()
    if jobs > _MOST_JOBS.get(extension, jobs):
        most = _MOST_JOBS[extension]
        raise InputError(f"{path}: {extension} takes at most {most:,} jobs; use .json or .csv")
    if extension in (".png", ".svg") and find_spec("matplotlib") is None:
        raise InputError(f"{path}: pictures need Matplotlib; install batchwright's extra 'plot'")


def _render(result: Result, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        from batchwright.report.workbook import write_workbook

        write_workbook(result, path)
    elif path.suffix.lower() == ".html":
        from batchwright.report.page import render_page

        path.write_bytes(render_page(result).encode("utf-8", "replace"))
    else:
        from batchwright.report.figures import plot, save_figure

        save_figure(plot(result), path)


def json_pieces(item: Result | Instance) -> Iterator[str]:
    """A line per batch or job: readable, and far quicker than indenting everything."""
    encode, opening = json.JSONEncoder(check_circular=False).encode, "{"
    with reading(None):
        members = lazy_plan(item) if isinstance(item, Result) else item.to_dict()
        for key, value in members.items():
            yield f'{opening}\n "{key}": '
            opening, bracket = ",", "["
            if not isinstance(value, list | Iterator):
                yield encode(value)
                continue
            records = iter(value)
            while lines := list(map(encode, islice(records, 5_000))):
                yield f"{bracket}\n  " + ",\n  ".join(lines)
                bracket = ","
            yield "[]" if bracket == "[" else "\n ]"
    yield "\n}\n"
