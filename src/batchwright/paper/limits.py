"""The time and memory that an algorithm of the paper may use."""

from collections.abc import Callable
from dataclasses import dataclass

from batchwright.model.errors import LimitError


@dataclass(frozen=True)
class Limits:
    out_of_time: Callable[[], bool] = bool
    memory: int = 2 * 10**9

    def check_time(self) -> None:
        if self.out_of_time():
            raise LimitError("it ran out of time")

    def check_memory(self, needed: int) -> None:
        if needed > self.memory:
            raise LimitError(f"it would pass its memory limit of {self.memory / 10**9:g} GB")
