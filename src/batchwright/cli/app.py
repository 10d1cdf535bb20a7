"""The `batchwright` command, and how it ends."""

import gc
import os
import sys
from typing import Annotated

import typer

from batchwright import __version__
from batchwright.cli.asking import with_answers
from batchwright.cli.board import board_commands
from batchwright.cli.check import check
from batchwright.cli.export import export
from batchwright.cli.generate import generate
from batchwright.cli.options import flattened
from batchwright.cli.quote import quote
from batchwright.cli.screen import BAD_INPUT, Stream, exit_status, say, show_notices
from batchwright.cli.serve import serve
from batchwright.cli.solve import solve
from batchwright.cli.sweep import sweep
from batchwright.cli.tradeoff import tradeoff
from batchwright.cli.users import user_commands
from batchwright.model.errors import BatchwrightError, LimitError
from batchwright.model.notices import QuestionError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (solve, serve, check, quote, generate, export, sweep, tradeoff):
    app.command()(flattened(command))
app.add_typer(board_commands, name="board")
app.add_typer(user_commands, name="users")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"batchwright {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Plan batch machines: what to accept, what to load together, and when.

    Exit status: 0 a plan, 1 a failed check, 2 bad input, 3 no plan.
    """


def main() -> None:
    # The matrices here are small, and idle BLAS threads would spin on the solver's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # a large list is millions of objects, with hardly a cycle among them
    output = Stream(sys.stdout)
    sys.stdout, sys.stderr = output, Stream(sys.stderr)
    show_notices()
    try:
        app(prog_name="batchwright")
    except QuestionError as error:
        say(f"Error: {with_answers(error, sys.argv[1:])}")
        sys.exit(BAD_INPUT)
    except (BatchwrightError, MemoryError) as error:
        failure = error if isinstance(error, BatchwrightError) else LimitError("out of memory")
        say(f"Error: {failure}")
        sys.exit(exit_status(failure))
    finally:
        output.flush()
        if output.failure and not isinstance(output.failure, BrokenPipeError):
            say(f"Error: standard output cannot be written: {output.failure.strerror}")
            sys.exit(BAD_INPUT)
