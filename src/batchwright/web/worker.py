"""One task in a process of its own, which cannot outlive the server or bring it down.

The task and the reports are pickles behind their lengths. The process never waits for input while
it works, since on Windows loading a native library would then hang. It reports a heartbeat, which
fails once nobody listens, and looks for a file that means Stop.
"""

import _thread
import asyncio
import logging
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections.abc import AsyncGenerator
from contextlib import suppress
from pathlib import Path
from typing import Any

_LENGTH = 8
_SECONDS_A_BEAT = 0.1


def _framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_LENGTH) + data


class Worker:
    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None
        self._stop: Path | None = None

    async def run(self, task: dict[str, Any]) -> AsyncGenerator[dict[str, Any], None]:
        """The task holds the arguments of `solve`. An empty one compiles ahead."""
        pipe, folder = (
            asyncio.subprocess.PIPE,
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True),
        )
        self._stop = Path(folder.name, "stop")
        line = sys.executable, "-P", "-m", __name__, str(self._stop)
        process = self._process = await asyncio.create_subprocess_exec(
            *line, stdin=pipe, stdout=pipe, start_new_session=True
        )
        assert process.stdin is not None and process.stdout is not None
        try:
            process.stdin.write(_framed(task))
            while True:
                length = int.from_bytes(await process.stdout.readexactly(_LENGTH))
                if report := pickle.loads(await process.stdout.readexactly(length)):
                    yield report
                if "view" in report or "error" in report:
                    return
        except asyncio.IncompleteReadError:
            yield {"error": "The solver ended without a plan. It may have run out of memory."}
        finally:
            self.kill()
            # Left to the collector, this would print a traceback once Ctrl-C has closed the loop.
            process._transport.close()  # type: ignore[attr-defined]
            folder.cleanup()

    def stop(self) -> None:
        if self._stop:
            with suppress(OSError):
                self._stop.touch()

    def kill(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()


def _report(**message: object) -> None:
    with _lock:
        data = memoryview(_framed(message))
        try:
            while data:
                data = data[os.write(1, data) :]
        except OSError:  # the server has gone
            with suppress(OSError):
                Path(sys.argv[1]).parent.rmdir()
            os._exit(0)


_lock, _solved = threading.Lock(), threading.Event()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _report(notice=record.getMessage())


def _beat(stop: Path) -> None:
    stopped = False
    while True:
        time.sleep(_SECONDS_A_BEAT)
        _report()
        if not stopped and not _solved.is_set() and (stopped := stop.exists()):
            _thread.interrupt_main()


def _solve(task: dict[str, Any]) -> None:
    from batchwright.model.result import Progress
    from batchwright.model.wording import figure, percent
    from batchwright.report.plan_data import plan_data
    from batchwright.solving.solve import solve

    def show(state: Progress) -> None:
        cost = None if state.objective is None else figure(state.objective)
        _report(
            elapsed=state.elapsed, cost=cost, gap=None if state.gap is None else percent(state.gap)
        )

    result = solve(**task, progress=show)
    _solved.set()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _report(result=result, view=plan_data(result))


def _compile_ahead() -> None:
    from batchwright.runtime.compiling import cache_key, cache_root

    # Without this mark, each launch would spend seconds loading kernels only to find them cached.
    mark = root / f"compiled for the page {cache_key()}" if (root := cache_root()) else None
    if mark and mark.exists():
        _report(compiled=1.0)
        return
    from batchwright.solving.warming import LIKELY_STEPS, compile_steps

    for done, step in enumerate(LIKELY_STEPS, 1):
        compile_steps([step], 1)
        _report(compiled=done / len(LIKELY_STEPS))
    if mark:
        with suppress(OSError):
            mark.touch()


def main() -> None:
    from batchwright.model.errors import BatchwrightError

    signal.signal(signal.SIGINT, signal.default_int_handler)
    logging.getLogger("batchwright").addHandler(_Notices(logging.WARNING))
    try:
        data = sys.stdin.buffer.read(int.from_bytes(sys.stdin.buffer.read(_LENGTH)))
        threading.Thread(target=_beat, args=(Path(sys.argv[1]),), daemon=True).start()
        if task := pickle.loads(data):
            _solve(task)
        else:
            _compile_ahead()
    except KeyboardInterrupt:
        _report(error="Stopped before there was a plan.")
    except BatchwrightError as error:
        _report(error=str(error))
    except (EOFError, pickle.UnpicklingError):
        pass  # the server has gone
    finally:
        if sys.exc_info()[0] is None:
            os._exit(0)


if __name__ == "__main__":
    main()
