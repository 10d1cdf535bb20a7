"""Loads, and what a planner decides about them: plans, pins, downtime and absences."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, Literal

from batchwright.record.state.entities import Entity, Value
from batchwright.record.times import LATEST

LoadState = Literal["planned", "running", "done", "aborted", "dropped"]
Witness = Literal["floor", "list", "as_planned"]
Stretch = tuple[datetime, datetime]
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


class Duty(Value):
    """A line of the roster."""

    person: str
    skill: str
    amount: float = 1
    start: datetime
    end: datetime


class Batch(Value):
    machine: str
    start: datetime
    end: datetime
    jobs: tuple[Entry, ...]
    changeover_seconds: int = 0  # that are planned just before its start
    pauses: tuple[Stretch, ...] = ()
    duties: tuple[Duty, ...] = ()

    @property
    def spans(self) -> list[Stretch]:
        """In which it runs."""
        edges = [self.start, *(edge for pause in self.pauses for edge in pause), self.end]
        return list(zip(edges[::2], edges[1::2], strict=True))

    @property
    def running_time(self) -> timedelta:
        return sum((until - since for since, until in self.spans), timedelta())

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


class Outage(Entity):
    """With no `until`, it lasts until further notice."""

    since: datetime
    until: datetime | None = None

    def covers(self, moment: datetime) -> bool:
        return self.since <= moment < (self.until or LATEST)

    def meets(self, since: datetime, until: datetime) -> bool:
        return self.since < until and since < (self.until or LATEST)


class Downtime(Outage):
    table = "downtimes"
    machine: str


class Absence(Outage):
    """Of `count` of those who are alike, or else of all."""

    table = "absences"
    person: str
    count: int | None = None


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
    duties: dict[str, tuple[Duty, ...]] = {}  # by load that was running, from `now` on
    waived: tuple[dict[str, Any], ...] = ()
    objective: float = 0
    lower_bound: float = 0
