"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from batchwright.model.errors import InputError, shown

if TYPE_CHECKING:
    from batchwright.model.instance import Instance


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


File = Annotated[
    str, typer.Argument(metavar="FILE", help="Jobs as CSV, TSV, xlsx or JSON; - is standard input.")
]
Capacity = Annotated[str | None, option("X", "Capacity of the one machine.")]
TimeCost = Annotated[str | None, option("X", "Price of one time unit of makespan.  [default: 1]")]
Seed = Annotated[int, option("N", "Seed of the random choices.")]
Threads = Annotated[int | None, option("N", "Threads for one solve.  [default: all cores]")]
Split = Annotated[bool, typer.Option("--split", help="Let a job be spread over batches in pieces.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def outputs(formats: str) -> Any:
    return option("PATH", f"Write {formats}, by extension. Repeatable.", "-o", "--output")


@dataclass
class Shop:
    """The machines and rules, and how to read the table."""

    machine: Annotated[list[str] | None, option("NAME=CAPACITY", "A machine. Repeatable.")] = None
    setup: Annotated[str | None, option("TIME", "Added to every batch: 0.5, 0:30 or 30min.")] = None
    horizon: Annotated[str | None, option("TIME", "Every batch ends by this time or date.")] = None
    start: Annotated[str | None, option("DATETIME", "Time 0.  [default: first release]")] = None
    time_unit: Annotated[str | None, option("UNIT", "Of plain numbers.  [default: hours]")] = None
    column: Annotated[
        list[str] | None, option("FIELD=HEADER", "Read a job field from this column. Repeatable.")
    ] = None
    ignore_column: Annotated[
        list[str] | None, option("HEADER", "Do not plan with this column. Repeatable.")
    ] = None
    sheet: Annotated[str | None, option("NAME", "The workbook's sheet, by name or number.")] = None
    date_order: Annotated[str | None, option("dmy|mdy", "How to read 03/04/2027.")] = None
    decimal: Annotated[str | None, option("point|comma", "The decimal mark, for 1,250.")] = None
    encoding: Annotated[str | None, option("NAME", "Of a text file.  [default: detected]")] = None

    def read(self, file: str, capacity: str | None, time_cost: str | None) -> "Instance":
        from batchwright.files.reading import read

        machines = [
            _pair("--machine", "NAME=CAPACITY", text.rpartition("=")) for text in self.machine or []
        ]
        columns = [
            _pair("--column", "FIELD=HEADER", text.partition("=")) for text in self.column or []
        ]
        if len(chosen := {field.lower(): header for field, header in columns}) < len(columns):
            raise InputError("--column names the same field twice")
        return read(
            file,
            capacity,
            machines=[{"name": name, "capacity": room} for name, room in machines] or None,
            setup=self.setup,
            time_cost=time_cost,
            horizon=self.horizon,
            start=self.start,
            time_unit=self.time_unit,
            columns=chosen,
            ignore_columns=self.ignore_column or (),
            sheet=self.sheet,
            date_order=self.date_order,
            decimal=self.decimal,
            encoding=self.encoding,
        )


@dataclass
class Solver:
    """The arguments of `solve`."""

    method: Annotated[
        str,
        option(
            "M",
            "auto, or from the paper: fblpt, dp1, dp2, algorithm-a, schedule-split, "
            "identical-release, schedule-whole.",
        ),
    ] = "auto"
    time_limit: Annotated[float, option("SECONDS", "Stop after this long.")] = 10
    gap: Annotated[float, option("FRACTION", "Stop once proven this close to optimal.")] = 0
    iterations: Annotated[
        int | None, option("N", "Stop after this many search steps; repeatable on one thread.")
    ] = None
    seed: Seed = 0
    threads: Threads = None
    split: Split = False
    epsilon: Annotated[float, option("X", "For schedule-split and schedule-whole.")] = 0.5


def _pair(flag: str, form: str, parts: tuple[str, str, str]) -> tuple[str, str]:
    if not parts[0].strip() or not parts[2].strip():
        raise InputError(f"{flag} takes {form}, not {shown(''.join(parts))}")
    return parts[0].strip(), parts[2].strip()


def check_outputs(paths: list[Path] | None, formats: tuple[str, ...], inputs: list[str]) -> None:
    from batchwright.files.plans import check_can_show
    from batchwright.files.saving import check_output

    for path in paths or []:
        check_output(path, formats, ["/dev/stdin" if name == "-" else name for name in inputs])
        check_can_show(path, 0)


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of their own."""
    groups, parameters = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(group := parameter.annotation) and isinstance(group, type):
            groups[name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=keyword) for p in parameters])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
