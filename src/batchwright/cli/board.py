"""`batchwright board`: the shop's record from a scheduled task."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from batchwright.cli.options import Json, option, outputs
from batchwright.cli.screen import say
from batchwright.model.errors import InputError

if TYPE_CHECKING:
    from datetime import datetime

    from batchwright.record.previews import Preview
    from batchwright.record.state.shop import TableKind
    from batchwright.record.storage.record import Record

Board = Annotated[
    Path | None, option("FILE", "The shop's record.  [default: board.sqlite in your state folder]")
]
Now = Annotated[str | None, option("TIME", "As in 2027-03-14T06:00.  [default: the clock]")]
_BY = "command"

board_commands = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Work on the shop's record. All but restore may run beside the server.",
)


class Kind(StrEnum):
    orders = "orders"
    routes = "routes"
    recipes = "recipes"
    changeovers = "changeovers"
    people = "people"
    shop = "shop"


def path_of(board: Path | None) -> Path:
    from batchwright.record.storage.database import usual_path

    return board or usual_path()


def record_at(board: Path | None, may_be_new: bool = False) -> "Record":
    from batchwright.record.storage.opening import open_record

    if not (path := path_of(board)).exists() and not may_be_new:
        raise InputError(f"there is no record at {path}; give --board FILE, or import a shop first")
    return open_record(path)


def _moment(text: str | None) -> "datetime | None":
    from batchwright.record.times import parsed

    try:
        return None if text is None else parsed(text)
    except ValueError as error:
        raise InputError(f"--now: {error}") from None


@board_commands.command("import")
def import_file(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A table, or the shop file.")],
    kind: Annotated[Kind, typer.Option(help="What the file holds.")] = Kind.orders,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Take a list even if it looks cut short.")
    ] = False,
    now: Now = None,
    board: Board = None,
) -> None:
    """Bring in the ERP's list of orders, a table beside it, or the shop file."""
    from batchwright.reading.formats.sources import name_of, read_bytes, reading
    from batchwright.record.lists.imports import apply_import, start_import
    from batchwright.record.lists.shop_changes import change_shop

    with reading(file):
        data = read_bytes(file)
    record = record_at(board, may_be_new=True)
    if kind is Kind.shop:
        with reading(file):
            change_shop(record, _BY, data)
        print("The shop is in place.")
        return
    preview = start_import(record, cast("TableKind", kind.value), name_of(file), data, _moment(now))
    _refuse_unless_sound(preview, confirm)
    preview = apply_import(record, _BY, preview.id)
    for notice in preview.notices:
        say(notice)
    counts = (f"{len(getattr(preview, what)):,} {what}" for what in ("new", "changed", "gone"))
    print(f"Imported {preview.name}. Orders: {', '.join(counts)}.")


def _refuse_unless_sound(preview: "Preview", confirm: bool) -> None:
    from batchwright.reading.shop.shop_file import shop_text

    if preview.questions:
        lines = []
        for question in preview.questions:
            lines.append(question.text)
            for choice in question.choices:
                keys = "; ".join(filter(None, shop_text(choice.answers).splitlines()))
                lines.append(f"  {choice.words}: {keys}")
        raise InputError("\n  ".join([f"{preview.name} needs answers in the shop file:", *lines]))
    if preview.error:
        raise InputError(preview.error.message)
    if preview.warnings and not confirm:
        doubts = " ".join(warning.message for warning in preview.warnings)
        raise InputError(
            f"{preview.name} may be cut short. {doubts} If that is right, add --confirm"
        )


@board_commands.command()
def replan(
    now: Now = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", min=0, max=3_600)] = 10,
    move_cost: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            min=0,
            max=1e12,
            help="The price of moving a planned step.  [default: a quarter of a step's cost]",
        ),
    ] = None,
    json: Json = False,
    board: Board = None,
) -> None:
    """Plan the open work, and adopt that plan."""
    from batchwright.model.exact import setting
    from batchwright.model.wording import counted, figure
    from batchwright.record.planning import solving
    from batchwright.record.solves import SolveRequest

    for name, value in (("--time-limit", time_limit), ("--move-cost", move_cost or 0)):
        setting(name, value)
    request = SolveRequest(now=_moment(now), time_limit=time_limit, move_cost=move_cost)
    view = solving.replan(record_at(board), _BY, request)
    if json:
        print(view.model_dump_json(exclude={"id", "error"}))
        return
    cost, bound = figure(view.objective or 0), figure(view.lower_bound or 0)
    steps = counted(view.steps or 0, "step")
    print(f"Planned {steps} from {view.now}, of which {view.moved:,} moved.")
    print(f"The open work costs {cost}, and no plan can cost less than {bound}.")


@board_commands.command()
def export(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PATH]...", help="The same as -o.")
    ] = None,
    output: Annotated[list[Path] | None, outputs(".xlsx, .csv, .html or .json")] = None,
    board: Board = None,
) -> None:
    """Write the plan in use, as it was adopted."""
    from batchwright.record.planning.plans import as_adopted
    from batchwright.record.storage.database import OWNER_ONLY
    from batchwright.report.saving import check_output
    from batchwright.report.writing import PLAN_FORMATS, write

    if not (targets := [*(paths or ()), *(output or ())]):
        raise InputError("name a file to write, as in -o plan.xlsx")
    record = record_at(board)
    result = as_adopted(record, "current")
    for path in targets:
        check_output(path, PLAN_FORMATS, [record.path])
    usual = os.umask(0o077)  # so that nobody else can read even a draft
    try:
        for path in targets:
            write(result, path)
            path.chmod(OWNER_ONLY)
            print(f"Wrote {path}.")
    finally:
        os.umask(usual)


@board_commands.command()
def backup(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="The copy to write.")],
    board: Board = None,
) -> None:
    """Copy the record, as it is at one moment."""
    from batchwright.record.storage.backups import back_up

    back_up(record_at(board), path)
    print(f"Wrote {path}.")


@board_commands.command()
def restore(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A backup.")], board: Board = None
) -> None:
    """Go back to a backup. The present record is saved first."""
    from batchwright.record.storage import backups

    saved = backups.restore(path_of(board), path, _BY)
    print(f"Restored {path}." + f" The record as it was is now {saved}." * bool(saved))
