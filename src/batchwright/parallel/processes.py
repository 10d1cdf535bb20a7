"""Calls in processes of their own, which cannot stall this one, bring it down, or outlive it."""

import gc
import logging
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pkgutil import resolve_name
from typing import Any, NamedTuple

from batchwright.model.errors import BatchwrightError, LimitError

_pipes: list[Connection] = []  # in such a process: the one to its caller
_sending, _starting = threading.Lock(), threading.Lock()


class _Outcome(NamedTuple):
    value: Any = None
    error: Exception | None = None


def tell(message: object) -> None:
    """From a function that is called in a process, to its caller's `messages`."""
    with _sending:
        _pipes[0].send(message)


def _serve(pipe: Connection) -> None:
    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                calls.put(pipe.recv_bytes())
        os._exit(0)  # the caller has gone

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to all of them
    for stream in (1, 2):  # OR-Tools prints, and the caller's output may be JSON
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    gc.set_threshold(100_000)  # as in the command
    logging.getLogger("batchwright").addHandler(logging.NullHandler())
    calls = queue.Queue[bytes]()
    _pipes.append(pipe)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            name, arguments = pickle.loads(calls.get())
            tell(_Outcome(resolve_name(name)(*arguments)))
        except BatchwrightError as error:
            tell(_Outcome(error=error))
        except MemoryError:
            tell(_Outcome(error=LimitError("out of memory")))
        except Exception:
            tell(_Outcome(error=RuntimeError(traceback.format_exc())))


class Process:
    """It runs one call after another."""

    def __init__(self) -> None:
        # Unlike the standard library, loky neither forks threads nor runs the user's script again.
        from loky.backend.process import LokyProcess

        if getattr(sys, "frozen", False):
            raise OSError("a frozen program has no Python to start")
        self._pipe, theirs = multiprocessing.Pipe()
        self._owner, self.outcome = os.getpid(), _Outcome()
        self.is_busy = False
        safe = {"PYTHONSAFEPATH": "1"}  # or a user's random.py would be loaded
        self._process = LokyProcess(target=_serve, args=(theirs,), daemon=True, env=safe)
        # A worker of Dask or of a pool may have no children, lest they outlive it. Ours do not.
        with _starting, theirs:
            own = multiprocessing.current_process()
            was_daemon, own.daemon = own.daemon, False
            try:
                self._process.start()
            finally:
                own.daemon = was_daemon

    @property
    def is_ready(self) -> bool:
        return self._owner == os.getpid() and not self.is_busy and self._process.is_alive()

    def begin(self, name: str, arguments: tuple[Any, ...]) -> None:
        self.is_busy = True
        with suppress(OSError):  # `messages` then finds that it has ended
            self._pipe.send((name, arguments))

    def messages(self, patience: float | None = None) -> Iterator[Any]:
        """What the call tells, and None after so many seconds of silence. Its error is raised."""
        while self.is_busy:
            try:
                message = self._pipe.recv() if self._pipe.poll(patience) else None
            except (EOFError, OSError):
                raise LimitError("the work broke off; it may have run out of memory") from None
            if isinstance(message, _Outcome):
                self.outcome, self.is_busy = message, False
            else:
                yield message
        if self.outcome.error:
            raise self.outcome.error

    def end(self) -> None:
        if self._owner == os.getpid():
            self._process.terminate()
            self._process.join()


class Processes:
    """As many as there are calls at once. Some stay for the next, since starting one is slow."""

    def __init__(self, most_idle: int) -> None:
        self._most_idle, self._lock = most_idle, threading.Lock()
        self._idle: list[Process] = []
        self._all: set[Process] = set()

    @contextmanager
    def calling(self, name: str, *arguments: Any) -> Iterator[Process]:
        """The function is named as in "package.module:function", and is loaded only there.

        A call that has not ended with the block is stopped.
        """
        with self._lock:
            self._idle = [process for process in self._idle if process.is_ready]
            process = self._idle.pop() if self._idle else Process()
            self._all.add(process)
        try:
            process.begin(name, arguments)
            yield process
        finally:
            with self._lock:
                if len(self._idle) < self._most_idle and process.is_ready:
                    self._idle.append(process)
                else:
                    process.end()
                    self._all.discard(process)

    def call(self, name: str, *arguments: Any) -> Any:
        with self.calling(name, *arguments) as process:
            list(process.messages())
            return process.outcome.value

    def end(self) -> None:
        """For good."""
        self._lock.acquire()
        for process in self._all:
            process.end()
