"""Compiling what a run needs before its clock starts, with a second process to share the work.

That process starts only once something is found not to be cached. It works from the end of the
steps and this one from their start, and a file claims each step. Both fill the same cache. If the
second fails, its steps are simply compiled here.
"""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from numba.core import event

from batchwright.kernels.compiling import announcing, cache_root
from batchwright.model.errors import BatchwrightError
from batchwright.parallel.blas import blas_controller
from batchwright.parallel.processes import Process, Processes
from batchwright.parallel.workers import Budget

Step = Callable[[], object]  # from `warming.py`

_MOST_SECONDS_WAITED = 120
_done: set[Step] = set()


def compile_steps(
    steps: Iterable[Step], threads: int, tell: Callable[[float], object] = lambda _: None
) -> None:
    """`tell` hears the share that is done."""
    blas_controller()
    steps = [step for step in dict.fromkeys(steps) if step not in _done]

    def run(step: Step) -> None:
        step()
        _done.add(step)
        tell(len(_done.intersection(steps)) / len(steps))

    with announcing(), ExitStack() as cleanup:
        helper = _Helper(waiting := list(steps), cleanup)
        if threads > 1 and cache_root():
            cleanup.enter_context(event.install_listener("numba:compile", helper))
        while waiting:
            step = waiting.pop(0)
            if helper.process is None or _claim(helper.folder, step):
                run(step)
        if left_to_helper := [step for step in steps if step not in _done]:
            helper.wait()
        for step in left_to_helper:
            run(step)


@contextmanager
def uncharged_compiling(budget: Budget) -> Iterator[None]:
    """For kernels that are needed before the methods are known."""
    with announcing(), event.install_timer("numba:compiler_lock", budget.excuse):
        yield


def assist(folder: str, steps: list[Step]) -> None:
    for step in steps:
        if _claim(folder, step):
            step()


def _claim(folder: str, step: Step) -> bool:
    try:
        Path(folder, step.__name__).touch(exist_ok=False)
    except OSError:
        return False
    return True


class _Helper(event.Listener):  # type: ignore[misc]
    def __init__(self, waiting: list[Step], cleanup: ExitStack) -> None:
        self._waiting, self._cleanup = waiting, cleanup
        self.folder = ""
        self.process: Process | None = None

    def on_start(self, _: object) -> None:
        if self.folder or not self._waiting:
            return
        with suppress(OSError):
            folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
            self.folder = self._cleanup.enter_context(folder)
            call = Processes(0).calling(f"{__name__}:assist", self.folder, self._waiting[::-1])
            self.process = self._cleanup.enter_context(call)

    def on_end(self, _: object) -> None:
        """It is started once."""

    def wait(self) -> None:
        if self.process is not None:
            with suppress(BatchwrightError, RuntimeError):
                next(self.process.messages(_MOST_SECONDS_WAITED), None)
