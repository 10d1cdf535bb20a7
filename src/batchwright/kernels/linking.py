"""Compiling a subkernel only as far as its callers need it.

Numba optimises each function together with all that it calls, and makes machine code of that. In a
deep tree of calls the leaves would go through both many times, which doubles the first run's wait.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that never runs but as a part of a kernel's library."""

    def _optimize_final_module(self) -> None:
        """The kernel's library does that for all of them at once."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, _: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """With no machine code, there is no address at which to note a Python environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class LinkingCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _library: None, *rest: Any) -> None:
        super().__init__(typing, target, _LinkedLibrary(target.codegen(), "subkernel"), *rest)
