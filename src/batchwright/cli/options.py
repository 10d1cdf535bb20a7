"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from batchwright.model.errors import InputError, shown

if TYPE_CHECKING:
    from batchwright.reading.read import Reading


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="Jobs as CSV, TSV, xlsx, xls, ods or JSON; - is standard input."
    ),
]
Capacity = Annotated[str | None, option("X", "Capacity of the one machine.")]
TimeCost = Annotated[str | None, option("X", "Price of each time unit until the plan ends.")]
Seed = Annotated[int, option("N", "Seed of the random choices.")]
Threads = Annotated[int | None, option("N", "Threads for one solve.  [default: all cores]")]
Split = Annotated[bool, typer.Option("--split", help="Let a job be spread over batches in pieces.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def outputs(formats: str) -> Any:
    return option("PATH", f"Write {formats}, by extension. Repeatable.", "-o", "--output")


@dataclass
class Shop:
    """The machines and rules, and how to read the table."""

    shop_file: Annotated[
        str | None, option("FILE", "The shop, as TOML or JSON. Options override it.", "--shop")
    ] = None
    recipes: Annotated[
        str | None, option("FILE", "A table, or a sheet's name, with a row for each family.")
    ] = None
    routes: Annotated[
        str | None, option("FILE", "A table, or a sheet's name, with the steps of each part.")
    ] = None
    changeovers: Annotated[
        str | None, option("FILE", "A table, or a sheet's name, of from/to rows or a matrix.")
    ] = None
    people: Annotated[
        str | None, option("FILE", "A table, or a sheet's name, of people and their skills.")
    ] = None
    lot_size: Annotated[int | None, option("PIECES", "The most that travel a route together.")] = (
        None
    )
    machine: Annotated[list[str] | None, option("NAME=CAPACITY", "A machine. Repeatable.")] = None
    setup: Annotated[str | None, option("TIME", "Added to every batch: 0.5, 0:30 or 30min.")] = None
    horizon: Annotated[str | None, option("TIME", "Every batch ends by this time or date.")] = None
    duration: Annotated[str | None, option("TIME", "For jobs that have none.")] = None
    run_cost: Annotated[str | None, option("X", "Price of each time unit that a machine runs.")] = (
        None
    )
    late_cost: Annotated[
        str | None, option("X", "Price of each time unit that a piece is late.")
    ] = None
    late_fee: Annotated[str | None, option("X", "Price of a piece being late at all.")] = None
    late_cost_per: Annotated[
        str | None, option("piece|order", "What those two prices are for.  [default: piece]")
    ] = None
    on_time: Annotated[bool, typer.Option("--on-time", help="No job may be late.")] = False
    min_load: Annotated[str | None, option("X", "The least that a batch may hold.")] = None
    changeover: Annotated[str | None, option("TIME", "Between batches of different families.")] = (
        None
    )
    start: Annotated[
        str | None,
        option("DATETIME", "Time 0, or now.  [default: first release, unless it is past]"),
    ] = None
    time_unit: Annotated[str | None, option("UNIT", "Of plain numbers.  [default: hours]")] = None
    time_zone: Annotated[
        str | None, option("NAME", "Of dates, as in Europe/Berlin.  [default: this computer's]")
    ] = None
    column: Annotated[
        list[str] | None, option("FIELD=HEADER", "Read a job field from this column. Repeatable.")
    ] = None
    ignore_column: Annotated[
        list[str] | None, option("HEADER", "Do not plan with this column. Repeatable.")
    ] = None
    unit: Annotated[
        list[str] | None,
        option("FIELD=UNIT", "What a column counts: min, kg, hh.mm, date. Repeatable."),
    ] = None
    where: Annotated[
        list[str] | None,
        option(
            "HEADER=A,B", "Plan only rows with one of these values, or with != without. Repeatable."
        ),
    ] = None
    keep_row: Annotated[
        list[int] | None, option("N", "Plan this row, whatever it seems. Repeatable.")
    ] = None
    skip_row: Annotated[list[int] | None, option("N", "Leave this row out. Repeatable.")] = None
    skip_hidden: Annotated[
        bool, typer.Option("--skip-hidden", help="Leave out hidden, filtered and struck rows.")
    ] = False
    keep_hidden: Annotated[bool, typer.Option("--keep-hidden", help="Plan those rows.")] = False
    keep_status: Annotated[
        list[str] | None, option("STATUS", "Plan the rows with this status. Repeatable.")
    ] = None
    alias: Annotated[
        list[str] | None, option("NAME=OTHER", "Read one name as another. Repeatable.")
    ] = None
    quantity_is: Annotated[
        str | None, option("ordered|remaining", "What the quantity means when re-planning.")
    ] = None
    sheet: Annotated[str | None, option("NAME", "The workbook's sheet, by name or number.")] = None
    date_order: Annotated[str | None, option("dmy|mdy", "How to read 03/04/2027.")] = None
    decimal: Annotated[str | None, option("point|comma", "The decimal mark, for 1,250.")] = None
    encoding: Annotated[str | None, option("NAME", "Of a text file.  [default: detected]")] = None
    format: Annotated[
        str | None,
        option(
            "NAME",
            "A published set's format: arcflow, packing, queiroga, chiang, oven, fab, jsp, fjsp.",
        ),
    ] = None

    def reading(self, file: str, capacity: str | None, time_cost: str | None) -> "Reading":
        from batchwright.reading.inputs import Inputs
        from batchwright.reading.options import Options
        from batchwright.reading.read import Reading

        given = {name: value or None for name, value in vars(self).items()}
        machines = (
            _pair("--machine", "NAME=CAPACITY", t.rpartition("="))
            for t in given.pop("machine") or []
        )
        aliases = (
            _pair("--alias", "NAME=OTHER", t.partition("=")) for t in given.pop("alias") or []
        )
        given |= {
            "capacity": capacity,
            "time_cost": time_cost,
            "machines": [{"name": name, "capacity": room} for name, room in machines] or None,
            "columns": _by_field("--column", "FIELD=HEADER", given.pop("column")),
            "units": _by_field("--unit", "FIELD=UNIT", given.pop("unit")),
            "aliases": dict(aliases),
            "ignore_columns": given.pop("ignore_column"),
            "skip_rows": given.pop("skip_row"),
            "keep_rows": given.pop("keep_row"),
            "keep_statuses": given.pop("keep_status"),
            "lot_size": self.lot_size,
        }
        shop_file = given.pop("shop_file")
        return Reading(Inputs(file, format=given.pop("format")), Options.of(given), shop_file)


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


def _by_field(flag: str, form: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for field, value in (_pair(flag, form, text.partition("=")) for text in texts or []):
        group, dot, key = field.partition(".")
        if (field := group.lower().replace("-", "_") + dot + key) in found:
            raise InputError(f"{flag} names the same field twice")
        found[field] = value
    return found


def check_outputs(
    paths: list[Path] | None, formats: tuple[str, ...], inputs: Sequence[str | Path]
) -> None:
    from batchwright.report.saving import check_output
    from batchwright.report.writing import check_can_show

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
