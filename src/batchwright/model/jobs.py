"""Jobs, one at a time for users and as columns for everything else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import repeat
from typing import Any, NamedTuple, overload

import numpy as np

from batchwright.model.errors import unknown
from batchwright.model.exact import Column, Ints, Mask, Number, kept, lossless
from batchwright.model.provenance import Provenance

MOST_UNITS = 5_000_000


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """An order for `quantity` identical units. Without a `penalty` it must be processed."""

    id: str | None = None
    duration: Number
    size: Number = 1
    release: Number = 0
    penalty: Number | None = None
    family: str | None = None
    quantity: int = 1
    due: Number | None = None
    late_cost: Number = 0
    late_fee: Number = 0
    max_duration: Number | None = None
    machines: Sequence[str] | None = None
    durations: Mapping[str, Number] | None = field(default=None, hash=False)
    uses: Mapping[str, Number] | None = field(default=None, hash=False)

    def __repr__(self) -> str:
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self))
        given = (f"{n}={v!r}" for n, v, default in values if n in BASIC_FIELDS or v != default)
        return f"Job({', '.join(given)})"


FIELDS = tuple(job_field.name for job_field in fields(Job))
BASIC_FIELDS = FIELDS[: FIELDS.index("due")]
KEYED_FIELDS = ("durations", "uses")  # a column for each key, named as in "uses.ports"

Locate = Callable[[int, str], str]


def by_position(position: int, name: str) -> str:
    return f"job {position + 1}, {name}"


class Rule(NamedTuple):
    """A number that only some jobs have; it is 0 for the others."""

    values: Column
    given: Mask


@dataclass(frozen=True, eq=False, repr=False)
class JobTable(Sequence[Job]):
    """Checked jobs as columns. Indexing gives a `Job`."""

    ids: list[str]
    duration: Column
    size: Column
    release: Column
    penalty: Column
    rejectable: Mask
    family: Ints
    family_names: list[str | None]
    quantity: Ints
    rules: dict[str, Rule] = field(default_factory=dict)  # only those that some job has
    machines: list[tuple[str, ...] | None] | None = None
    other_columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    locate: Locate = by_position
    provenance: Provenance | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self)} jobs>"

    @overload
    def __getitem__(self, index: int) -> Job: ...
    @overload
    def __getitem__(self, index: slice) -> list[Job]: ...
    def __getitem__(self, index: int | slice) -> Job | list[Job]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        rules = {n: kept(rule.values[index]) for n, rule in self.rules.items() if rule.given[index]}
        return Job(
            id=self.ids[index],
            duration=kept(self.duration[index]),
            size=kept(self.size[index]),
            release=kept(self.release[index]),
            penalty=kept(self.penalty[index]) if self.rejectable[index] else None,
            family=self.family_names[self.family[index]],
            quantity=int(self.quantity[index]),
            machines=self.machines[index] if self.machines else None,
            **_nested(rules),
        )

    def rule(self, name: str) -> Rule:
        count = len(self)
        return self.rules.get(name) or Rule(
            Column(np.zeros(count, np.int64)), np.zeros(count, bool)
        )

    def positions(self, ids: Sequence[str]) -> Ints:
        """Where each id stands in the table, or -1."""
        position_of = dict(zip(self.ids, range(len(self)), strict=True))
        return np.fromiter(map(position_of.get, ids, repeat(-1)), np.int64, len(ids))

    def unknown_machines(self, known: list[str]) -> list[str]:
        """A fault for the first mention of each machine that the shop does not have."""
        mentions: dict[str, tuple[int, str]] = {}
        for position, names in enumerate(self.machines or ()):
            for name in names or ():
                mentions.setdefault(name, (position, "machines"))
        for name, rule in self.rules.items():
            if name.startswith("durations."):
                mentions.setdefault(name.partition(".")[2], (int(rule.given.argmax()), name))
        return [
            f"{self.locate(*place)}: {unknown('machine', name, known)}"
            for name, place in mentions.items()
            if name not in known
        ]

    def to_columns(self) -> dict[str, list[Any]]:
        """JSON values by field, without the fields that no job uses."""
        columns: dict[str, list[Any]] = {
            "id": self.ids,
            "duration": _lossless_values(self.duration),
            "size": _lossless_values(self.size),
            "release": _lossless_values(self.release),
            "penalty": _where_given(Rule(self.penalty, self.rejectable)),
        }
        if any(self.family_names):
            columns["family"] = [self.family_names[code] for code in self.family.tolist()]
        if (self.quantity != 1).any():
            columns["quantity"] = self.quantity.tolist()
        if self.machines:
            columns["machines"] = [None if n is None else list(n) for n in self.machines]
        return columns | {name: _where_given(rule) for name, rule in self.rules.items()}

    def to_dicts(self) -> list[dict[str, Any]]:
        columns = self.to_columns()
        jobs = [
            {name: value for name, value in zip(columns, row, strict=True) if value is not None}
            for row in zip(*columns.values(), strict=True)
        ]
        return list(map(_nested, jobs)) if self.rules else jobs


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    job: dict[str, Any] = {}
    for name, value in flat.items():
        group, dot, key = name.partition(".")
        job[group] = job.get(group, {}) | {key: value} if dot else value
    return job


def _where_given(rule: Rule) -> list[Any]:
    pairs = zip(_lossless_values(rule.values), rule.given.tolist(), strict=True)
    return [value if given else None for value, given in pairs]


def _lossless_values(column: Column) -> list[Any]:
    if column.denominator == 1:
        return column.plain()
    return [lossless(column[index]) for index in range(len(column))]
