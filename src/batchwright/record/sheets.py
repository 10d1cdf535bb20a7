"""What a load's sheet says, and whether the one that was printed still says that."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from batchwright.record.state.assemblies import joints
from batchwright.record.state.loads import Duty, Entry, Load
from batchwright.record.state.orders import Order, Step, Way
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record
from batchwright.record.times import SECOND


class Line(NamedTuple):
    """Times are in seconds. `goes_to` is the machine that is planned for the `next_step`."""

    entry: Entry
    pieces: Fraction
    size: Fraction
    seconds: int
    due: datetime | None
    next_step: Step | None
    goes_to: str | None
    parts: tuple[str, ...]  # that go into it at this step
    used_in: tuple[str, ...]  # after its last step
    details: tuple[tuple[str, str], ...]  # the order's cells that operators may see


class Sheet(NamedTuple):
    load: Load
    family: str | None
    lines: tuple[Line, ...]
    duties: tuple[Duty, ...]

    @property
    def people(self) -> list[str]:
        return list(dict.fromkeys(duty.person for duty in self.duties))

    @property
    def size(self) -> Fraction:
        return sum((line.size for line in self.lines), Fraction())

    @property
    def changeover_from(self) -> datetime | None:
        seconds = self.load.changeover_seconds * (not self.load.has_begun)
        return self.load.start - seconds * SECOND if seconds else None

    @property
    def digest(self) -> str:
        lines = [
            (line._replace(next_step=None), step and (step.name, step.min_wait, step.max_wait))
            for line in self.lines
            for step in [line.next_step]
        ]
        times = self.load.start.timestamp(), self.load.end.timestamp(), self.load.changeover_seconds
        pauses = [edge.timestamp() for pause in self.load.pauses for edge in pause]
        text = repr((times, self.family, lines, *pauses, *self.people))
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class Sheets:
    def __init__(
        self, state: State, planned: Iterable[Load], columns: Sequence[str] | None = None
    ) -> None:
        self._state = state
        self._columns = state.sources.sheet_columns if columns is None else columns
        self._machine_of = {(e.id, e.step): load.machine for load in planned for e in load.jobs}

    def of(self, load: Load) -> Sheet:
        ways = ((entry, self._state.way(entry.id)) for entry in load.jobs)
        found = [
            (entry, way, at)
            for entry, way in ways
            if way and (at := way.work.position(entry.step)) is not None
        ]
        family = next((way.work.steps[at].family for _, way, at in found), load.family)
        lines = tuple(self._line(load, *own) for own in found)
        return Sheet(load, family, lines, self._state.duties_of(load))

    def _line(self, load: Load, entry: Entry, way: Way, position: int) -> Line:
        order, (step, *later) = self._state.need(Order, entry.order), way.work.steps[position:]
        pieces = way.pieces * entry.quantity if entry.pieces is None else entry.pieces
        return Line(
            entry=entry,
            pieces=pieces,
            size=step.size * pieces,
            seconds=step.seconds_on(load.machine, way.pieces),
            due=order.due,
            next_step=later[0] if later else None,
            goes_to=self._machine_of.get((entry.id, later[0].name)) if later else None,
            parts=tuple(self._links[0].get((order.id, step.name), ())),
            used_in=() if later else tuple(self._links[1].get(order.id, ())),
            details=details_of(order, self._columns),
        )

    @cached_property
    def _links(self) -> tuple[dict[tuple[str, str], list[str]], dict[str, list[str]]]:
        """The parts by assembly and step, and the assemblies by part."""
        parts, used_in = defaultdict(list), defaultdict(list)
        for part, assembly, step in joints(self._state):
            parts[assembly.id, step].append(part.id)
            used_in[part.id].append(assembly.id)
        return parts, used_in


def details_of(order: Order, columns: Iterable[str]) -> tuple[tuple[str, str], ...]:
    return tuple((header, order.cells[header]) for header in columns if order.cells.get(header))


def printed(state: State) -> dict[str, str]:
    """The digests, by load."""
    return dict(state.database.execute("SELECT load, digest FROM printed_sheets"))


def note_printed(record: Record, digests: Mapping[str, str]) -> None:
    over = "(SELECT state FROM loads WHERE id = load) NOT IN ('planned', 'dropped')"
    with record.writing() as writer:
        writer.database.execute(f"DELETE FROM printed_sheets WHERE {over}")
        writer.database.executemany("REPLACE INTO printed_sheets VALUES (?, ?)", digests.items())


def forget_printed(record: Record, loads: Iterable[str]) -> None:
    with record.writing() as writer:
        query = "DELETE FROM printed_sheets WHERE load = ?"
        writer.database.executemany(query, [(load,) for load in loads])
