"""Messages and progress on standard error, and results on standard output."""

import io
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from batchwright.model.errors import BatchwrightError, InputError

if TYPE_CHECKING:
    from rich.console import Console

FAILED_CHECK, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130


def exit_status(error: BatchwrightError) -> int:
    return BAD_INPUT if isinstance(error, InputError) else NO_PLAN


def say(message: str) -> None:
    print(re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", message), file=sys.stderr)


class Stream(io.TextIOBase):
    """A standard stream that may be closed or full. The run goes on, and writes its files."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._stream, "encoding", None) or "utf-8"

    def isatty(self) -> bool:
        return self._stream is not None and bool(self._stream.isatty())

    def fileno(self) -> int:
        return int(self._stream.fileno()) if self._stream else super().fileno()

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def _attempt(self, action: str, *arguments: str) -> None:
        try:
            if self._stream is not None and self.failure is None:
                getattr(self._stream, action)(*arguments)
        except OSError as error:
            self.failure = error
            # What is still buffered would fail again when Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def show_notices() -> None:
    logger = logging.getLogger("batchwright")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.WARNING)


def console() -> "Console":
    from rich.console import Console

    sized = sys.stdout.isatty() or "COLUMNS" in os.environ
    return Console(highlight=False, width=None if sized else 160)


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
