"""A schedule: which jobs run together, where and when, and which are turned away."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.errors import InputError, refuse, shown
from batchwright.model.exact import (
    LARGEST,
    Column,
    Ints,
    Number,
    kept,
    plain,
    to_column,
    to_fraction,
)
from batchwright.model.facts import Fact, Waiver, as_it_happened, fact_of, waivers_in

_FORMATS = (1, 2, 3, 4)


class Entry(NamedTuple):
    """A job in a batch. `size` is all the room it takes there."""

    id: str
    size: float
    quantity: int

    @property
    def step(self) -> None:
        return None


class StepEntry(NamedTuple):
    """The same for a job with steps."""

    id: str
    size: float
    quantity: int
    step: str


class Batch(NamedTuple):
    machine: str
    start: float
    end: float
    jobs: tuple[Entry | StepEntry, ...]

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """When it runs: several times if it pauses."""
        return getattr(self, "_spans", ((self.start, self.end),))


class _PausingBatch(Batch):
    """Its spans are no fifth field, since programs unpack a batch into four."""

    _spans: tuple[tuple[float, float], ...]


class Spans(NamedTuple):
    """When the batches that pause are running, in order."""

    batch: Ints
    begin: Column
    end: Column

    @classmethod
    def of(cls, rows: Sequence[tuple[int, Fraction, Fraction]] = ()) -> "Spans":
        begin, end = (Column.of([Fraction(row[at]) for row in rows]) for at in (1, 2))
        return cls(np.array([row[0] for row in rows], np.int64), begin, end)

    def by_batch(self) -> dict[int, list[list[float]]]:
        found: dict[int, list[list[float]]] = {}
        for batch, *span in zip(
            self.batch.tolist(), self.begin.plain(), self.end.plain(), strict=True
        ):
            found.setdefault(batch, []).append(span)
        return found


class Rejection(NamedTuple):
    id: str
    quantity: int


@dataclass(frozen=True, eq=False)
class ScheduleColumns:
    """The storage behind a schedule. Entries are grouped by batch, in the batches' order."""

    machine: list[str]
    start: Column
    end: Column
    entry_batch: Ints
    entry_id: list[str]
    entry_size: Column
    entry_quantity: Ints
    rejected_id: list[str]
    rejected_quantity: Ints
    families: dict[int, str | None] = field(default_factory=dict)  # by batch, where a plan says
    entry_step: list[str] | None = None  # "" for a job without steps
    facts: dict[int, Fact] = field(default_factory=dict)  # by batch
    waived: tuple[Waiver, ...] = ()
    batch_ids: list[str] | None = None  # in a plan from a shop's record
    spans: Spans = field(default_factory=Spans.of)

    @property
    def batch_names(self) -> Sequence[int | str]:
        return self.batch_ids or range(1, len(self.machine) + 1)

    @property
    def steps(self) -> list[str]:
        return self.entry_step or [""] * len(self.entry_id)

    def followed_by(self, later: "ScheduleColumns") -> "ScheduleColumns":
        """These batches, then the later ones with their rejections."""
        return replace(
            later,
            machine=self.machine + later.machine,
            start=self.start.followed_by(later.start),
            end=self.end.followed_by(later.end),
            entry_batch=np.concatenate([self.entry_batch, later.entry_batch + len(self.machine)]),
            entry_id=self.entry_id + later.entry_id,
            entry_size=self.entry_size.followed_by(later.entry_size),
            entry_quantity=np.concatenate([self.entry_quantity, later.entry_quantity]),
            families=self.families,
            entry_step=self.steps + later.steps if self.entry_step or later.entry_step else None,
            facts=self.facts,
            waived=self.waived,
            spans=Spans(
                np.concatenate([self.spans.batch, later.spans.batch + len(self.machine)]),
                self.spans.begin.followed_by(later.spans.begin),
                self.spans.end.followed_by(later.spans.end),
            ),
        )

    def batch_dicts(self) -> Iterator[dict[str, Any]]:
        counts = np.bincount(self.entry_batch, minlength=len(self.machine)).tolist()
        sizes, quantities = self.entry_size.plain(), self.entry_quantity.tolist()
        entries = (
            {"id": name, "size": size, "quantity": quantity}
            for name, size, quantity in zip(self.entry_id, sizes, quantities, strict=True)
        )
        if self.entry_step:
            pairs = zip(entries, self.entry_step, strict=True)
            entries = (entry | {"step": step} if step else entry for entry, step in pairs)
        rows = zip(self.machine, self.start.plain(), self.end.plain(), counts, strict=True)
        spans = self.spans.by_batch()
        for number, (machine, start, end, count) in enumerate(rows):
            jobs = list(islice(entries, count))
            batch = {"machine": machine, "start": start, "end": end, "jobs": jobs}
            yield batch | {"spans": spans[number]} if number in spans else batch


class Schedule:
    """The `batches` in order of start, the `rejected` jobs, and whether jobs may be `split`.

    After re-planning, the batches that start before `now` are those kept from the earlier plan.
    """

    def __init__(self, columns: ScheduleColumns, split: bool, now: Number | None = None) -> None:
        self._columns = columns
        self.split = split
        self.now = now

    def __repr__(self) -> str:
        batches, rejected = len(self._columns.machine), len(self._columns.rejected_id)
        return f"<Schedule of {batches} batches, {rejected} jobs rejected>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.to_dict() == other.to_dict()

    @cached_property
    def batches(self) -> tuple[Batch, ...]:
        return tuple(map(batch_of, self._columns.batch_dicts()))

    @cached_property
    def rejected(self) -> tuple[Rejection, ...]:
        columns = self._columns
        return tuple(map(Rejection, columns.rejected_id, columns.rejected_quantity.tolist()))

    def to_dict(self) -> dict[str, Any]:
        members = lazy_members(self)
        return members | {"batches": list(members["batches"])}

    @classmethod
    def from_dict(cls, plan: Mapping[str, Any]) -> "Schedule":
        """The schedule in a saved plan. Whether it is feasible is for `check` to say."""
        batches = _records(plan, "batches", "the plan", ("machine", "start", "end"))
        if plan.get("format", 1) not in _FORMATS:
            raise InputError(f"plan format {shown(plan['format'])} needs a newer batchwright")
        if not isinstance(split := plan.get("split", False), bool):
            raise InputError(f"the plan's split must be true or false, not {shown(split)}")
        facts = {n: fact_of(batch, f"batch {n + 1}") for n, batch in enumerate(batches)}
        for number in filter(facts.get, facts):
            batches[number] = as_it_happened(batches[number], f"batch {number + 1}")
        rejected = _records({"rejected": [], **plan}, "rejected", "the plan", ("id",))
        loads = [
            _records(batch, "jobs", f"batch {number}", ("id", "size"))
            for number, batch in enumerate(batches, 1)
        ]
        entries = [entry for load in loads for entry in load]
        steps = ["" if entry.get("step") is None else str(entry["step"]) for entry in entries]
        columns = ScheduleColumns(
            machine=[str(batch["machine"]) for batch in batches],
            start=_numbers(batches, "start"),
            end=_numbers(batches, "end"),
            entry_batch=np.repeat(np.arange(len(loads)), np.array([*map(len, loads)], np.int64)),
            entry_id=[str(entry["id"]) for entry in entries],
            entry_size=_numbers(entries, "size"),
            entry_quantity=_quantities(entries),
            rejected_id=[str(entry["id"]) for entry in rejected],
            rejected_quantity=_quantities(rejected),
            families={
                number: None if batch["family"] is None else str(batch["family"])
                for number, batch in enumerate(batches)
                if "family" in batch
            },
            entry_step=steps if any(steps) else None,
            facts={number: fact for number, fact in facts.items() if fact},
            waived=waivers_in(plan),
            spans=_spans(batches),
        )
        try:
            now = None if plan.get("now") is None else kept(to_fraction(plan["now"]))
        except ValueError as error:
            raise InputError(f"the plan's now: {error}") from None
        return cls(columns, split, now)


def lazy_members(schedule: Schedule) -> dict[str, Any]:
    """As `to_dict`, but the batches come one at a time, so that a large plan can be written."""
    columns, now = schedule._columns, schedule.now
    rejected = zip(columns.rejected_id, columns.rejected_quantity.tolist(), strict=True)
    families = {} if now is None else columns.families

    def batches() -> Iterator[dict[str, Any]]:
        for number, batch in enumerate(columns.batch_dicts()):
            if columns.batch_ids:
                batch = {"id": columns.batch_ids[number]} | batch
            if number in families:
                batch["family"] = families[number]
            if number in columns.facts:
                batch |= columns.facts[number].keys_for(batch)
            yield batch

    return {
        "split": schedule.split,
        **({} if now is None else {"now": plain(to_fraction(now))}),
        "batches": batches(),
        "rejected": [{"id": name, "quantity": quantity} for name, quantity in rejected],
        **({"waived": [rule.to_dict() for rule in columns.waived]} if columns.waived else {}),
    }


def batch_of(batch: dict[str, Any]) -> Batch:
    fields = batch["machine"], batch["start"], batch["end"], tuple(map(entry_of, batch["jobs"]))
    if "spans" not in batch:
        return Batch(*fields)
    pausing = _PausingBatch(*fields)
    pausing._spans = tuple(map(tuple, batch["spans"]))
    return pausing


def entry_of(entry: dict[str, Any]) -> Entry | StepEntry:
    return StepEntry(**entry) if "step" in entry else Entry(**entry)


def columns_of(schedule: Schedule) -> ScheduleColumns:
    """For the package's own use: users see `batches` and `rejected`."""
    return schedule._columns


def _records(parent: object, key: str, place: str, needed: tuple[str, ...]) -> list[Any]:
    records = parent.get(key) if isinstance(parent, Mapping) else None
    if not isinstance(records, list | tuple):
        raise InputError(f'{place} has no list of "{key}"')
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or not all(name in record for name in needed):
            raise InputError(f'{place}, "{key}" entry {number}: needs {", ".join(needed)}')
    return list(records)


def _spans(batches: list[Any]) -> Spans:
    rows = []
    for number, batch in enumerate(batches):
        try:
            rows += [(number, to_fraction(a), to_fraction(b)) for a, b in batch.get("spans") or ()]
        except (TypeError, ValueError):
            raise InputError(f"batch {number + 1}, spans: must be [from, to] pairs") from None
    return Spans.of(rows)


def _numbers(records: list[Any], key: str) -> Column:
    column, faults = to_column([record.get(key, 1) for record in records])
    refuse([f"{_place(records, index)}, {key}: {fault}" for index, fault in faults.items()])
    return column


def _place(records: list[Any], index: int) -> str:
    return f"job {shown(records[index]['id'])}" if "id" in records[index] else f"batch {index + 1}"


def _quantities(records: list[Any]) -> Ints:
    column = _numbers(records, "quantity")
    if column.denominator != 1 or (np.abs(column.numerators) >= LARGEST).any():
        index = next(i for i in range(len(column)) if column[i] % 1 or abs(column[i]) >= LARGEST)
        raise InputError(f"{_place(records, index)}, quantity: must be a whole number of units")
    return column.numerators
