"""Calls in processes of their own, which cannot stall this one, bring it down, or outlive it."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import traceback
from multiprocessing.connection import Connection
from pkgutil import resolve_name
from typing import Any

from batchwright.model.errors import BatchwrightError, LimitError


def _work(pipe: Connection) -> None:
    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)

    gc.set_threshold(100_000)  # as in the command
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a terminal sends Ctrl-C to all of them
    threading.Thread(target=end_with_parent, daemon=True).start()
    logging.getLogger("batchwright").addHandler(logging.NullHandler())
    while True:
        try:
            name, arguments = pipe.recv()
        except EOFError:
            os._exit(0)
        try:
            pipe.send((resolve_name(name)(*arguments), None))
        except BatchwrightError as error:
            pipe.send((None, error))
        except MemoryError:
            pipe.send((None, LimitError("out of memory")))
        except Exception:
            pipe.send((None, RuntimeError(traceback.format_exc())))


class _Process:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=(theirs,))
        self._process.start()
        theirs.close()

    def call(self, name: str, arguments: tuple[Any, ...]) -> tuple[Any, Exception | None]:
        self._pipe.send((name, arguments))
        value, error = self._pipe.recv()
        return value, error

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


class Processes:
    """As many as there are calls at once. Some stay for the next, since starting one is slow."""

    def __init__(self, most_idle: int) -> None:
        self._most_idle, self._lock = most_idle, threading.Lock()
        self._idle: list[_Process] = []
        self._all: set[_Process] = set()

    def call(self, name: str, *arguments: Any) -> Any:
        """The function is named as in "package.module:function", and is loaded only there."""
        with self._lock:
            self._idle = [process for process in self._idle if process.is_alive]
            process = self._idle.pop() if self._idle else _Process()
            self._all.add(process)
        try:
            value, error = process.call(name, arguments)
        except (EOFError, OSError):
            value, error = None, LimitError("the work broke off; it may have run out of memory")
        with self._lock:
            if len(self._idle) < self._most_idle and process.is_alive:
                self._idle.append(process)
            else:
                process.kill()
                self._all.discard(process)
        if error:
            raise error
        return value

    def end(self) -> None:
        """For good."""
        self._lock.acquire()
        for process in self._all:
            process.kill()
