"""Compiling kernels with Numba: cached outside the install, and announced when it takes time."""

import hashlib
import logging
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from platformdirs import user_cache_path

from batchwright import __version__
from batchwright.kernels.linking import LinkingCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a callee once more for each constant that it is given, unless that is wrapped.
int64 = cast(Callable[[int], int], np.int64)
bool_ = cast(Callable[[bool], bool], np.bool_)

# Without reference counts, passing a named tuple of arrays is cheap and compiling is quick.
_FLAGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_SUBKERNEL_FLAGS = _FLAGS | {"no_cpython_wrapper": True, "pipeline_class": LinkingCompiler}
_IMPORT = re.compile(rb"^from (batchwright\.[\w.]+) import", re.MULTILINE)
_SECONDS_UNANNOUNCED = 0.7


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing."""
    compiled = numba.njit(**_FLAGS)(function)
    if root := cache_root():
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
        try:
            with suppress(RuntimeError):  # the folder cannot be made after all
                compiled._cache = _TolerantCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)


def subkernel(function: Function) -> Function:
    """A kernel that only other kernels call. It is cached as a part of them."""
    return cast(Function, numba.njit(**_SUBKERNEL_FLAGS)(function))


def vector_subkernel(function: Function) -> Function:
    """A subkernel whose sums may be taken in any order, and so several terms at a time."""
    fast = {"reassoc", "contract"}
    return cast(Function, numba.njit(fastmath=fast, **_SUBKERNEL_FLAGS)(function))


class _TolerantCache(FunctionCache):  # type: ignore[misc]
    """A damaged or full cache costs a compile, never the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


@cache
def _fingerprint(module: str) -> str:
    """Numba misses edits to what a kernel imports, so all of that names its cache folder."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return "unknown"
    source = path.read_bytes()
    imported = "".join(_fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()[:16]


@cache
def cache_root() -> Path | None:
    """None if it cannot be written."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path(), "batchwright")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    return folder / __version__ if os.access(folder, os.W_OK) else None


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def __init__(self) -> None:
        self.timer = threading.Timer(_SECONDS_UNANNOUNCED, self._announce)
        self.timer.daemon = True

    def on_start(self, _: object) -> None:
        if self.timer.ident is None:
            self.timer.start()

    def on_end(self, _: object) -> None:
        """Nothing to add: the run simply goes on."""

    def _announce(self) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            often = "once" if cache_root() else "on every run, as no cache folder is writable"
            logging.getLogger("batchwright").warning(
                "Compiling the solver. This happens %s, and is not charged to the time limit.",
                often,
            )


@contextmanager
def announcing() -> Iterator[None]:
    """Tell the user if compiling something in the block makes them wait."""
    announcer = _Announcer()
    try:
        with event.install_listener("numba:compile", announcer):
            yield
    finally:
        announcer.timer.cancel()
