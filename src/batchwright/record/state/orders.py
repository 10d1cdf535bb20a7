"""Orders, and how far their lots have got."""

import math
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import Literal, NamedTuple

from batchwright.record.state.entities import Entity, Value

OrderState = Literal["open", "held", "done", "gone"]
Status = Literal["open", "held", "cancelled", "done"]  # in a list


class Length(Value):
    """Seconds, as they grow with the pieces of a lot."""

    fixed: Fraction
    per_piece: Fraction = Fraction()
    per_load: Fraction = Fraction()
    pieces_per_load: Fraction = Fraction(1)

    def of(self, pieces: Fraction) -> int:
        if not (self.per_piece or self.per_load):
            return math.ceil(self.fixed)
        loads = math.ceil(pieces / self.pieces_per_load)
        return math.ceil(self.fixed + self.per_piece * pieces + self.per_load * loads)


class Need(Value):
    skill: str
    amount: Fraction = Fraction(1)
    seconds: int | None = None
    at: str = "start"


class Link(Value):
    """The `assembly` waits at that `step` for the `part`. Both are named as in the list."""

    part: str
    assembly: str
    step: str = ""


class Step(Value):
    """An order without a route has one, named "". Amounts are for a piece, and waits in seconds."""

    name: str
    sequence: str = ""
    machines: tuple[str, ...] | None = None
    family: str | None = None
    size: Fraction = Fraction(1)
    uses: dict[str, Fraction] = {}
    holds: dict[str, Fraction] = {}  # for a lot
    duration: Length | None = None
    durations: dict[str, Length] = {}
    max_duration: Length | None = None
    min_wait: int = 0
    max_wait: int | None = None
    max_wait_from: str | None = None
    needs: tuple[Need, ...] = ()

    @property
    def is_timed(self) -> bool:
        """A list need not say how long a step took that is done."""
        return bool(self.duration or self.durations)

    def seconds_on(self, machine: str, pieces: Fraction) -> int:
        """On a machine that has no time for it, the longest of the others."""
        own = self.durations.get(machine, self.duration)
        return max(
            (one.of(pieces) for one in ([own] if own else self.durations.values())), default=0
        )


class Work(Value):
    """What an order asks of the shop. Prices are for a piece, and `late_cost` for an hour."""

    steps: tuple[Step, ...]
    pieces: Fraction = Fraction(1)
    most: Fraction | None = None  # pieces in a lot; with none, each piece goes its own way
    is_bulk: bool = False
    size_unit: str = ""
    release: datetime | None = None
    due: datetime | None = None
    penalty: Fraction | None = None
    late_cost: Fraction = Fraction()
    late_fee: Fraction = Fraction()
    links: tuple[Link, ...] = ()  # that its own row states

    def position(self, step: str) -> int | None:
        return next((at for at, own in enumerate(self.steps) if own.name == step), None)


class Order(Entity):
    """As the last list had it. One that has always been on hold there has no `work`."""

    table = "orders"
    number: str  # the list's, which the lines of one order share
    fingerprint: str = ""
    cells: dict[str, str] = {}
    work: Work | None = None
    lots: tuple[str, ...] = ()
    status: Status = "open"
    is_listed: bool = True
    is_added: bool = False  # by a quote
    added_rows: tuple[dict[str, str], ...] = ()  # of that quote, until a list has the order
    promised: datetime | None = None

    @property
    def due(self) -> datetime | None:
        return (self.work.due if self.work and self.is_listed else None) or (
            self.promised or (self.work.due if self.work else None)
        )


class Decision(Entity):
    """The planner's word on the order of this id, which outranks the list's."""

    table = "decisions"
    status: Literal["open", "held", "cancelled"]


class Visit(Value):
    """Some units have begun a step. It is forgotten if they must do that step again."""

    step: str
    units: int = 1
    load: str | None = None
    end: datetime | None = None  # while it runs, none
    is_timed: bool = True  # if not, `end` is only when a list said that it was done
    by_list: bool = False


class Lot(Entity):
    """Pieces that travel together, or all of an order whose pieces each go their own way."""

    table = "lots"
    order: str
    pieces: Fraction
    visits: tuple[Visit, ...] = ()
    is_sent_back: bool = False  # by the floor, and not yet through that step again
    is_reopened: bool = False


class Way(NamedTuple):
    """A lot beside its order's work."""

    lot: Lot
    work: Work

    @property
    def units(self) -> int:
        """That a plan places one by one."""
        return (
            int(self.lot.pieces) if self.work.most is None else min(1, math.ceil(self.lot.pieces))
        )

    @property
    def pieces(self) -> Fraction:
        """Of one unit."""
        return Fraction(1) if self.work.most is None else self.lot.pieces

    @property
    def has_begun(self) -> bool:
        return bool(self.lot.visits) or self.lot.is_sent_back

    @property
    def running(self) -> list[Visit]:
        return [visit for visit in self.lot.visits if visit.end is None]

    @property
    def finished_units(self) -> int:
        last = self.work.steps[-1].name
        return sum(visit.units for visit in self.lot.visits if visit.step == last and visit.end)

    @property
    def position(self) -> int:
        """Of the first step that is not done. One added before a step that is done is skipped."""
        if self.finished_units >= self.units:
            return len(self.work.steps)
        done = {visit.step for visit in self.lot.visits if visit.end}
        return max(
            (at for at, own in enumerate(self.work.steps[:-1], 1) if own.name in done), default=0
        )

    @property
    def steps_left(self) -> tuple[Step, ...]:
        return self.work.steps[self.position :]

    @property
    def arrival(self) -> Visit | None:
        """At the step before the first that is left."""
        return self.visit_to(self.work.steps[self.position - 1].name) if self.position else None

    def visit_to(self, step: str) -> Visit | None:
        return next((visit for visit in self.lot.visits if visit.step == step), None)

    def waiting(self, step: str) -> int:
        """How many units have yet to begin that step."""
        if all(own.name != step for own in self.steps_left):
            return 0
        return self.units - sum(visit.units for visit in self.lot.visits if visit.step == step)


def state_of(order: Order, decision: Decision | None, ways: Sequence[Way]) -> OrderState:
    if ways and not any(way.steps_left for way in ways):
        return "done"
    status = decision.status if decision else order.status
    if decision and decision.status == "held" and order.status == "cancelled":
        status = "cancelled"
    stays = order.is_added or any(way.lot.is_reopened for way in ways)
    if status == "cancelled" or not (order.is_listed or stays):
        return "gone"
    return "held" if status == "held" or not ways else "open"


def changes_between(old: Order, new: Order) -> str:
    """In words."""
    both = (header for header in new.cells if header in old.cells)
    words = [
        f"{header} from {old.cells[header] or 'blank'} to {new.cells[header] or 'blank'}"
        for header in both
        if old.cells[header] != new.cells[header]
    ]
    if not words and (old.work, old.status) != (new.work, new.status):
        words = ["its steps, times or prices"]
    return "; ".join(words) or "the names of its columns" * (old.cells != new.cells)


def end_of(ways: Sequence[Way]) -> datetime | None:
    """The last time that any of them ended a step."""
    return max((visit.end for way in ways for visit in way.lot.visits if visit.end), default=None)
