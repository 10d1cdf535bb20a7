"""Messages and progress on standard error, and results on standard output."""

import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from batchwright.model.errors import BatchwrightError, InputError

if TYPE_CHECKING:
    from rich.console import Console

FAILED_CHECK, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130


def exit_status(error: BatchwrightError) -> int:
    return BAD_INPUT if isinstance(error, InputError) else NO_PLAN


def say(message: str) -> None:
    print(re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", message), file=sys.stderr)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def show_notices() -> None:
    logger = logging.getLogger("batchwright")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)


def console() -> "Console":
    from rich.console import Console

    return Console(highlight=False, width=None if sys.stdout.isatty() else 160)


@contextmanager
def progress_bar(total: float | None) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to set how much is done, and a caption. Only a terminal shows anything."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, caption: bar.update(task, completed=done, description=caption)
