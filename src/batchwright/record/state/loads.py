"""Loads, and what a planner decides about them: plans, pins and downtime."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from typing import Any, Literal

from batchwright.record.state.entities import Entity, Value

LoadState = Literal["planned", "running", "done", "aborted", "dropped"]
Witness = Literal["floor", "list", "as_planned"]
IN_USE = "in use"  # the id of the one plan that the state has


class Entry(Value):
    """Some units of a lot, at one step."""

    id: str
    order: str
    step: str = ""
    quantity: int = 1
    pieces: Fraction | None = None  # once the load has begun


def contents_of(entries: Iterable[Entry]) -> Counter[tuple[str, str]]:
    units = Counter[tuple[str, str]]()
    for entry in entries:
        units[entry.id, entry.step] += entry.quantity
    return units


class Batch(Value):
    machine: str
    start: datetime
    end: datetime
    jobs: tuple[Entry, ...]
    changeover_seconds: int = 0  # that are planned just before its start

    @property
    def identity(self) -> tuple[str, frozenset[tuple[tuple[str, str], int]]]:
        """What the id of a load stands for."""
        return self.machine, frozenset(contents_of(self.jobs).items())


class Load(Entity, Batch):
    """While it runs, its `end` is an estimate."""

    table = "loads"
    state: LoadState
    witness: Witness | None = None  # who says that it has begun
    planned_seconds: int | None = None
    family: str | None = None
    fill: float | None = None
    scrap: dict[str, Fraction] = {}  # by lot

    @property
    def has_begun(self) -> bool:
        return self.state not in ("planned", "dropped")


class Pin(Entity):
    table = "pins"
    jobs: tuple[Entry, ...]
    machine: str | None = None
    start: datetime | None = None
    closed: bool = False

    def holds_in(self, load: Batch) -> bool:
        own, there = contents_of(self.jobs), contents_of(load.jobs)
        is_placed = self.machine in (None, load.machine) and self.start in (None, load.start)
        return is_placed and (own == there if self.closed else own <= there)


class Downtime(Entity):
    table = "downtimes"
    machine: str
    since: datetime
    until: datetime | None = None


class Plan(Entity):
    """The costs are those of the work that had not begun at `now`.

    Once it is in use its `batches` have become loads, and it has none.
    """

    table = "plans_in_use"
    id: str = IN_USE
    origin: str  # such as "solve 12"
    event: str = ""  # that adopted it
    now: datetime
    batches: tuple[Batch, ...] = ()
    rejected: dict[str, int] = {}  # units, by lot
    waived: tuple[dict[str, Any], ...] = ()
    objective: float = 0
    lower_bound: float = 0
