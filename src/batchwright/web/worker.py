"""One solve in a process of its own, which cannot outlive the server or bring it down.

The task and the reports are pickles behind their lengths. Any further input means Stop, and the
end of the input means that nobody is waiting.
"""

import _thread
import asyncio
import logging
import os
import pickle
import signal
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

_LENGTH = 8


def _framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_LENGTH) + data


class Worker:
    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None

    async def run(self, task: dict[str, Any]) -> AsyncIterator[dict[str, Any]]:
        pipe = asyncio.subprocess.PIPE
        process = self._process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe, start_new_session=True
        )
        assert process.stdin is not None and process.stdout is not None
        try:
            process.stdin.write(_framed(task))
            while True:
                length = int.from_bytes(await process.stdout.readexactly(_LENGTH))
                yield (report := pickle.loads(await process.stdout.readexactly(length)))
                if "plan" in report or "error" in report:
                    return
        except asyncio.IncompleteReadError:
            yield {"error": "The solver ended without a plan. It may have run out of memory."}
        finally:
            self.kill()

    def stop(self) -> None:
        if self._process and self._process.stdin and self._process.returncode is None:
            self._process.stdin.write(b"s")

    def kill(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()


def _report(**message: object) -> None:
    with _lock:
        data = memoryview(_framed(message))
        while data:
            data = data[os.write(1, data) :]


_lock, _solved = threading.Lock(), threading.Event()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _report(notice=record.getMessage())


def _listen() -> None:
    if sys.stdin.buffer.read(1) and not _solved.is_set():
        _thread.interrupt_main()
    sys.stdin.buffer.read()
    os._exit(0)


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
    _report(result=result, plan=plan_data(result))


def main() -> None:
    from batchwright.model.errors import BatchwrightError

    signal.signal(signal.SIGINT, signal.default_int_handler)
    logging.getLogger("batchwright").addHandler(_Notices(logging.WARNING))
    try:
        task = pickle.loads(sys.stdin.buffer.read(int.from_bytes(sys.stdin.buffer.read(_LENGTH))))
        threading.Thread(target=_listen, daemon=True).start()
        _solve(task)
    except KeyboardInterrupt:
        _report(error="Stopped before there was a plan.")
    except BatchwrightError as error:
        _report(error=str(error))
    except (EOFError, pickle.UnpicklingError, BrokenPipeError):
        pass  # the server has gone
    finally:
        if sys.exc_info()[0] is None:
            os._exit(0)


if __name__ == "__main__":
    main()
