"""The record for a server: whatever reads files or plans runs in other processes."""

import os
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any

from batchwright.model.errors import BatchwrightError
from batchwright.parallel.processes import Processes
from batchwright.record.errors import BusyError, code_of
from batchwright.record.solves import SolveRequest, SolveView, add_solve, fail_solves
from batchwright.record.storage.record import Record
from batchwright.record.views import Fault

MOST_AT_WORK, MOST_WAITING = 2, 16  # of the slow requests, such as imports and quotes
_NICENESS = 10


def solve_in_the_background(record: Record, key: str) -> None:
    """In a process of its own, which lets reports and screens go first."""
    from batchwright.record.planning.solving import run_solve

    if sys.platform != "win32":
        os.nice(max(0, _NICENESS - os.nice(0)))
    run_solve(record, key)


class Office:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._solvers, self._clerks = Processes(most_idle=1), Processes(most_idle=MOST_AT_WORK)
        self._at_work = threading.Semaphore(MOST_AT_WORK)
        self._admitted = threading.Semaphore(MOST_AT_WORK + MOST_WAITING)
        self._began: dict[str, float] = {}  # by solve that is running
        self._made_ready, self.getting_ready = set[str](), set[str]()
        fail_solves(record, Fault(code="crashed", message="the server ended during this solve"))
        self.get_ready()

    def run(self, command: str, *arguments: Any) -> Any:
        """The `command` is a function of this package that takes the record first."""
        if not self._admitted.acquire(blocking=False):
            raise BusyError("busy", f"{MOST_WAITING} imports, quotes or moves are waiting already")
        try:
            with self._at_work:
                return self._clerks.call(f"batchwright.record.{command}", self.record, *arguments)
        finally:
            self._admitted.release()

    def get_ready(self) -> None:
        """So that the first import, and with a plan the first move, is as quick as the others."""
        with self.record.reading() as state:
            name = "planning.standing:get_ready" if state.plan else "lists.imports:get_ready"
        if name not in self._made_ready:
            self._made_ready.add(name)
            threading.Thread(target=self._get_ready, args=(name,), daemon=True).start()

    def _get_ready(self, name: str) -> None:
        self.getting_ready.add(name)
        with suppress(BatchwrightError):
            self._clerks.call(f"batchwright.record.{name}", self.record)
        self.getting_ready.discard(name)

    def start_solve(self, request: SolveRequest) -> SolveView:
        if request.shop is not None:
            self.run("lists.shop_changes:try_shop", request.shop)
        view = add_solve(self.record, request)
        threading.Thread(target=self._solve, args=(view.id,), daemon=True).start()
        return view

    def seconds_into(self, solve: str) -> float:
        """With the time for compiling, which its own figures leave out."""
        return time.monotonic() - self._began.get(solve, time.monotonic())

    def _solve(self, key: str) -> None:
        self._began[key] = time.monotonic()
        try:
            self._solvers.call(f"{__name__}:solve_in_the_background", self.record, key)
        except BatchwrightError as error:
            fail_solves(self.record, Fault(code=code_of(error), message=str(error)), key)
        except RuntimeError:
            traceback.print_exc()
            fail_solves(
                self.record, Fault(code="bug", message="the solver failed; please report it"), key
            )
        del self._began[key]

    def close(self) -> None:
        self._solvers.end()
        self._clerks.end()
