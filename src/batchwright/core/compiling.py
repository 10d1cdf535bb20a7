"""Compiling kernels with Numba: cached outside the install, and announced when it takes time."""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from batchwright import __version__

Function = TypeVar("Function", bound=Callable[..., Any])

_fingerprints: dict[str, str] = {}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Without reference counts, passing a named tuple of arrays is free and compiling is quick.
    """
    root = _cache_root()
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / _fingerprint(function)) if root else previous
    try:
        compiler = numba.njit(
            cache=root is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,
        )
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = previous


def _fingerprint(function: Callable[..., Any]) -> str:
    """Numba misses edits to kernels imported from other files, so they name the cache folder."""
    module = function.__module__
    if module not in _fingerprints:
        imported = {
            _fingerprints[value.py_func.__module__]
            for value in function.__globals__.values()
            if isinstance(value, numba.core.dispatcher.Dispatcher)
        }
        source = Path(function.__code__.co_filename).read_bytes()
        digest = hashlib.sha256(source + "".join(sorted(imported)).encode())
        _fingerprints[module] = digest.hexdigest()[:16]
    return _fingerprints[module]


@cache
def _cache_root() -> Path | None:
    for folder in _cache_candidates():
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder / __version__
    return None


def _cache_candidates() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "batchwright")
    if chosen := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(chosen, "batchwright")
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is none)
    if home.is_absolute():
        yield home / ".cache" / "batchwright"
    yield Path(__file__).parents[1] / "__pycache__"


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            often = "once" if _cache_root() else "on every run, as no cache folder is writable"
            logging.getLogger("batchwright").warning(
                "Compiling the solver. This happens %s, and is not charged to the time limit.",
                often,
            )

    def on_end(self, _: object) -> None:
        """Nothing to add: the run simply goes on."""


@contextmanager
def announcing() -> Iterator[None]:
    """Tell the user if anything in the block has to be compiled."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
