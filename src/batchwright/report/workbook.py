"""A plan as an Excel workbook."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from batchwright.model.errors import InputError
from batchwright.model.instance import clock_of
from batchwright.model.result import Result
from batchwright.model.rows import job_columns
from batchwright.report.baseline import first_come_cost
from batchwright.report.overview import loads, mean_fill
from batchwright.report.rejections import explain_rejections

_MOST_ROWS = 1_048_575
_MOST_LETTERS = 32_767

Columns = Mapping[str, Sequence[Any]]


def write_workbook(result: Result, path: Path) -> None:
    processed, rejected = _job_sheets(result)
    sheets = {
        "Summary": _summary(result),
        "Batches": _batches(result),
        "Jobs": processed,
        "Rejected": rejected,
    }
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "remove_timezone": True}) as book:
            for name, columns in sheets.items():
                _add_sheet(book, name, columns)
    except FileCreateError as error:
        raise error.args[0] from None


def _when(result: Result, elapsed: float) -> Any:
    clock = clock_of(result.instance)
    return clock.date(elapsed) if clock else elapsed


def _summary(result: Result) -> Columns:
    baseline = first_come_cost(result)
    figures = {
        "Status": result.status,
        "Cost": result.objective,
        "Lower bound": result.lower_bound,
        "Proven gap (%)": 100 * result.gap,
        f"Makespan ({result.instance.time_unit})": result.makespan,
        "Start": _when(result, 0),
        "End": _when(result, result.makespan),
        "Penalties": result.penalty,
        "Fill (%)": round(100 * mean_fill(result), 1),
        "First come, first served": "misses the horizon" if baseline is None else baseline,
        "Method": result.method,
    }
    return {"Figure": list(figures), "Value": list(figures.values())}


def _batches(result: Result) -> Columns:
    batches = loads(result)
    return {
        "batch": [load.number for load in batches],
        "machine": [load.machine for load in batches],
        "start": [_when(result, load.start) for load in batches],
        "end": [_when(result, load.end) for load in batches],
        "family": [load.family for load in batches],
        "size": [load.size for load in batches],
        "capacity": [load.capacity for load in batches],
        "fill (%)": [round(100 * load.fill, 1) for load in batches],
        "jobs": [", ".join(line.name for line in load.lines) for load in batches],
    }


def _job_sheets(result: Result) -> tuple[Columns, Columns]:
    table = job_columns(result.instance, result.schedule)
    placed = table.pop("status").count("processed")
    if result.instance.start:
        table["start"], table["end"] = table.pop("start_date"), table.pop("end_date")
        table["release"] = [_when(result, release) for release in table["release"]]
    processed = {name: values[:placed] for name, values in table.items() if name != "penalty_paid"}
    rejected = {}
    for name, values in table.items():
        if name not in ("batch", "machine", "start", "end"):
            rejected[name] = values[placed:]
        if name == "penalty_paid":
            rejected["why rejected"] = [job.reason for job in explain_rejections(result)]
    return processed, rejected


def _add_sheet(book: Any, name: str, columns: Columns) -> None:
    rows = len(next(iter(columns.values())))
    if rows > _MOST_ROWS:
        raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows; write .csv or .json instead")
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    dates = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    spans = book.add_format({"num_format": "[h]:mm:ss"})
    for column, (header, values) in enumerate(columns.items()):
        longest = max(len(str(value)) for value in [header, *values[:200]])
        sheet.set_column(column, column, min(70, longest + 3))
        _write_text(sheet, 0, column, header, bold)
    for row, values in enumerate(zip(*columns.values(), strict=True), 1):
        for column, value in enumerate(values):
            if isinstance(value, date | time | timedelta):
                sheet.write_datetime(
                    row, column, value, dates if isinstance(value, date) else spans
                )
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float | Decimal) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif value is not None and value != "":
                _write_text(sheet, row, column, str(value)[:_MOST_LETTERS])
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Always a string, never a formula or a link."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this on as its own markup for rich text.
        text += " "
    sheet.write_string(row, column, text, style)
