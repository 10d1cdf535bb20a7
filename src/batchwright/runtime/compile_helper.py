"""A second process that shares the first run's compiling, through the cache.

It starts only once something is found not to be cached. It works from the end of the list of
steps and this process from the start, and a file claims each step. If it fails, the steps are
simply compiled here.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from numba.core import event

from batchwright.runtime.compiling import cache_root

_MOST_SECONDS_WAITED = 120
_PROGRAM = "import sys; from batchwright.solving.warming import assist; assist(*sys.argv[1:])"


def claim(folder: str, step: str) -> bool:
    try:
        Path(folder, step).touch(exist_ok=False)
    except OSError:
        return False
    return True


class _Helper(event.Listener):  # type: ignore[misc]
    def __init__(self, steps: list[str], cleanup: ExitStack) -> None:
        self._steps, self._cleanup = steps, cleanup
        self.folder = ""
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        is_python = sys.executable and not getattr(sys, "frozen", False)
        if self.folder or not (self._steps and is_python and cache_root()):
            return
        with suppress(OSError):
            folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            self.folder = self._cleanup.enter_context(folder)
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, self.folder, *reversed(self._steps)],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._cleanup.callback(self.process.wait)
            self._cleanup.callback(self.process.kill)

    def on_end(self, _: object) -> None:
        """It is started once."""


def run_with_helper(steps: Sequence[str], run: Callable[[str], None]) -> None:
    waiting, left_to_helper = list(steps), []
    with ExitStack() as cleanup:
        helper = _Helper(waiting, cleanup)
        with event.install_listener("numba:compile", helper):
            while waiting:
                step = waiting.pop(0)
                if helper.process is None or claim(helper.folder, step):
                    run(step)
                else:
                    left_to_helper.append(step)
        if helper.process is not None and left_to_helper:
            with suppress(subprocess.TimeoutExpired):
                helper.process.wait(_MOST_SECONDS_WAITED)
    for step in left_to_helper:
        run(step)
