"""What a planner's table says beyond its jobs, which matters when it meets an earlier plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from batchwright.model.exact import plain

if TYPE_CHECKING:
    from batchwright.model.jobs import JobTable

ORDERED, REMAINING = QUANTITY_MEANINGS = ("ordered", "remaining")


class Lot(NamedTuple):
    """The pieces of an order that travel together, as the job of this name."""

    name: str
    order: str
    pieces: Fraction
    most: Fraction  # that a lot of this order may have
    is_bulk: bool = False  # whether they are measured, and so need not be whole


def in_equal_shares(pieces: Fraction, count: int, is_bulk: bool) -> list[Fraction]:
    """As equal as they can be."""
    if is_bulk:
        return [pieces / count] * count
    return [Fraction(pieces // count + (lot < pieces % count)) for lot in range(count)]


class Reported(NamedTuple):
    """A step that the list shows as running or done. Either time may be unknown."""

    order: str
    step: str
    machines: tuple[str, ...]  # on one of which it ran
    done: bool
    start: Fraction | None
    end: Fraction | None


@dataclass(frozen=True)
class Listing:
    """Keyed by name, so that it stays true when jobs are added."""

    lots: Mapping[str, Lot] = field(default_factory=dict)  # by job
    in_lots: "Callable[[Mapping[str, Sequence[Lot]]], JobTable] | None" = None  # by order
    quantity_is: str | None = None
    sequences: Mapping[tuple[str, str], str] = field(
        default_factory=dict
    )  # by order and step, or ""
    states_progress: frozenset[str] = frozenset()  # orders whose open steps the list names
    reported: Sequence[Reported] = ()
    fingerprints: Mapping[str, str] = field(default_factory=dict)  # by order, of its row's cells
    numbered: frozenset[str] = frozenset()  # orders whose names hang on the list's other rows
    id_column: str | None = None

    def recorded(self, name: str, step: str) -> dict[str, Any]:
        """What a plan keeps of the list, to know a job's step again in the next one."""
        lot, order = self.lots.get(name), self.order_of(name)
        key = self.fingerprints.get(order) if self.is_numbered(order) else None
        record = {
            "sequence": self.sequences.get((order, step)),
            "pieces": plain(lot.pieces) if lot and (lot.pieces != 1 or name != order) else None,
            "row_key": key and key + "/" * (name != order),  # a slash for the lot's number
        }
        return {key: value for key, value in record.items() if value}

    @property
    def has_records(self) -> bool:
        return bool(self.lots or (self.fingerprints and (self.numbered or self.id_column is None)))

    def is_numbered(self, order: str) -> bool:
        return self.id_column is None or order in self.numbered

    def order_of(self, name: str) -> str:
        return self.lots[name].order if name in self.lots else name
