"""Keeping NumPy's matrix products on one thread while a run has every core in use.

Left alone, their threads wait for a core and then spin on it, which slows the prover by a fifth.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock, _limit, _runs = threading.Lock(), ExitStack(), list[object]()


@cache
def blas_controller() -> Any:
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit holds for the process, so the last of several runs lifts it."""
    with _lock:
        if not _runs:
            _limit.enter_context(blas_controller().limit(limits=1, user_api="blas"))
        _runs.append(None)
    try:
        yield
    finally:
        with _lock:
            _runs.pop()
            if not _runs:
                _limit.close()
