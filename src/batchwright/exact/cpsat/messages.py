"""What the two processes tell each other. Nothing here needs Numba or OR-Tools."""

from types import SimpleNamespace
from typing import NamedTuple

Row = SimpleNamespace
Windows = list[tuple[int, int]] | None
Place = tuple[int, int]  # a machine and a start


class Task(NamedTuple):
    """A `Plant` in plain lists. What is NEVER there is the `horizon` or more here, or None."""

    routes: list[Row]
    operations: list[Row]  # with the fields of their units, `lengths` by machine, and `needs`
    machines: list[Row]  # with `available`, `loading`, `limits`, `loads`, `changes` and `pairs`
    tools: list[Row]
    holds: list[Row]
    pins: list[Row]  # with the `steps` that they count
    pools: list[Row]  # of people: their `skills`, their `most`, and what is `lacking` when
    horizon: int
    time_cost: int
    least_makespan: int
    move_cost: int
    below: int  # only cheaper plans count
    hint: dict[int, Place]
    seconds: float
    work: float  # in CP-SAT's deterministic time
    workers: int
    seed: int


class Found(NamedTuple):
    """By operation that is processed: its machine, start, end, the first of its batch, its pin."""

    places: dict[int, tuple[int, int, int, int, int]]


class Bound(NamedTuple):
    """No plan that costs less than the task's `below` costs less than this."""

    cost: int
