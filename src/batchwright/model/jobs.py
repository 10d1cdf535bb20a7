"""Jobs, one at a time for users and as columns for everything else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple, overload

import numpy as np

from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import Column, Ints, Mask, Number, kept, lossless
from batchwright.model.listing import Listing
from batchwright.model.machines import Machine, is_among, place_names
from batchwright.model.needs import Need
from batchwright.model.provenance import Provenance

MOST_UNITS = 5_000_000


@dataclass(frozen=True, kw_only=True, slots=True)
class Step:
    """A step of a job's route. `family`, `size`, `uses`, `holds` and `needs` default to the job's.

    It starts from `min_wait` to `max_wait` after the end of the step before, and once the jobs
    that it comes `after` have ended. `max_wait_from` names an earlier step to count from.
    """

    name: str | None = None
    duration: Number | None = None
    durations: Mapping[str, Number] | None = field(default=None, hash=False)
    max_duration: Number | None = None
    machines: Sequence[str] | None = None
    family: str | None = None
    size: Number | None = None
    uses: Mapping[str, Number] | None = field(default=None, hash=False)
    holds: Mapping[str, Number] | None = field(default=None, hash=False)
    min_wait: Number = 0
    max_wait: Number | None = None
    max_wait_from: str | None = None
    needs: Sequence[Need | Mapping[str, Any]] | None = field(default=None, hash=False)
    after: Sequence[str] | None = None

    def __repr__(self) -> str:
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self))
        return f"Step({', '.join(f'{n}={v!r}' for n, v, default in values if v != default)})"


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    """An order for `quantity` identical units. Without a `penalty` it must be processed.

    It has a `duration`, `durations` by machine, or `steps` that run in their order.
    """

    id: str | None = None
    duration: Number | None = None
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
    holds: Mapping[str, Number] | None = field(default=None, hash=False)
    steps: Sequence[Step | Mapping[str, Any]] | None = field(default=None, hash=False)
    needs: Sequence[Need | Mapping[str, Any]] | None = field(default=None, hash=False)
    after: Sequence[str] | None = None

    def __repr__(self) -> str:
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self))
        given = (f"{n}={v!r}" for n, v, default in values if n in BASIC_FIELDS or v != default)
        return f"Job({', '.join(given)})"


FIELDS = tuple(job_field.name for job_field in fields(Job))
BASIC_FIELDS = FIELDS[: FIELDS.index("due")]
STEP_FIELDS = tuple(step_field.name for step_field in fields(Step))
DETAILS = ("needs", "after", "max_wait_from")  # the rules that are no numbers
INHERITED = ("family", "size", "uses", "holds", "needs")  # by a step from its job
KEYED_FIELDS = ("durations", "uses", "holds")  # a column for each key, named as in "uses.ports"

Locate = Callable[[int, str], str]


def refuse_too_many(units: float) -> None:
    if units > MOST_UNITS:
        raise InputError(f"the jobs come to more than {MOST_UNITS:,} units, which is the limit")


def by_position(position: int, name: str) -> str:
    return f"job {position + 1}, {name}"


class Rule(NamedTuple):
    """A number that only some jobs have; it is 0 for the others."""

    values: Column
    given: Mask


class Steps(NamedTuple):
    """The steps of all jobs, each in the form of a job. A job without steps is one, named "".

    A first step has its job's release, and a last one its due date and the prices of lateness.
    """

    table: "JobTable"
    names: list[str]
    job: Ints
    first: Ints  # by job, and one more for the end

    def of(self, job: int) -> range:
        return range(int(self.first[job]), int(self.first[job + 1]))

    def positions(self, jobs: Ints, names: Sequence[str]) -> Ints:
        """Where the step of each name stands for each job, or -1."""
        position_of = {
            key: at for at, key in enumerate(zip(self.job.tolist(), self.names, strict=True))
        }
        keys = zip(jobs.tolist(), names, strict=True)
        return np.fromiter(map(position_of.get, keys, repeat(-1)), np.int64, len(jobs))


@dataclass(frozen=True, eq=False, repr=False)
class JobTable(Sequence[Job]):
    """Checked jobs as columns. Indexing gives a `Job`."""

    ids: list[str]
    duration: Column  # where none is stated: the longest by machine, or the sum over the steps
    timed: Mask  # where one is stated
    size: Column
    release: Column
    penalty: Column
    rejectable: Mask
    family: Ints
    family_names: list[str | None]
    quantity: Ints
    rules: dict[str, Rule] = field(default_factory=dict)  # only those that some job has
    machines: list[tuple[str, ...] | None] | None = None
    details: dict[str, list[Any]] = field(default_factory=dict)  # only those that some job has
    routes: Steps | None = None  # if some job has steps
    other_columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    locate: Locate = by_position
    provenance: Provenance | None = None
    listing: Listing | None = None  # if they were read from a table
    has_integer_ids: bool = False  # as a program gave them
    rounded: tuple[str, ...] = ()  # the fields whose floats had too many digits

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
        job, steps = self._fields(index), None
        if self.routes and self.routes.names[self.routes.first[:-1][index]]:
            table, names = self.routes.table, self.routes.names
            rows = self.routes.of(index % len(self))
            steps = tuple(
                Step(**_step(names[row], table._fields(row), job, row == rows[0])) for row in rows
            )
        return Job(**{name: job[name] for name in job if name in FIELDS}, steps=steps)

    def _fields(self, index: int) -> dict[str, Any]:
        rules = {n: kept(rule.values[index]) for n, rule in self.rules.items() if rule.given[index]}
        return {
            "id": self.ids[index],
            "duration": kept(self.duration[index]) if self.timed[index] else None,
            "size": kept(self.size[index]),
            "release": kept(self.release[index]),
            "penalty": kept(self.penalty[index]) if self.rejectable[index] else None,
            "family": self.family_names[self.family[index]],
            "quantity": int(self.quantity[index]),
            "machines": self.machines[index] if self.machines else None,
            **nested(rules),
            **{name: values[index] for name, values in self.details.items()},
        }

    @cached_property
    def steps(self) -> Steps:
        count = len(self)
        return self.routes or Steps(self, [""] * count, np.arange(count), np.arange(count + 1))

    def keyed(self, name: str) -> dict[str, Rule]:
        """The columns of a field such as `uses`, by key."""
        named = ((n.partition("."), rule) for n, rule in self.rules.items())
        return {key: rule for (group, _, key), rule in named if group == name}

    def needs(self, row: int) -> tuple[Need, ...]:
        return (self.details["needs"][row] if "needs" in self.details else None) or ()

    def allowed_on(self, machine: Machine) -> Mask:
        allowed: Mask = self.timed | self.rule(f"durations.{machine.name}").given
        if self.machines:
            lists, list_of = self._lists_of_machines
            allowed &= np.array([is_among(machine, names) for names in lists])[list_of]
        return allowed

    @cached_property
    def _lists_of_machines(self) -> tuple[list[tuple[str, ...] | None], Ints]:
        """The distinct ones, and by row its own."""
        lists = self.machines or []
        numbers = {names: number for number, names in enumerate(dict.fromkeys(lists))}
        return list(numbers), np.array([numbers[names] for names in lists], np.int64)

    def rule(self, name: str) -> Rule:
        count = len(self)
        return self.rules.get(name) or Rule(
            Column(np.zeros(count, np.int64)), np.zeros(count, bool)
        )

    def positions(self, ids: Sequence[str]) -> Ints:
        """Where each id stands in the table, or -1."""
        position_of = dict(zip(self.ids, range(len(self)), strict=True))
        return np.fromiter(map(position_of.get, ids, repeat(-1)), np.int64, len(ids))

    def unknown_machines(self, machines: Sequence[Machine]) -> list[str]:
        """A fault for the first mention of each machine or group that the shop does not have."""
        table, places, mentions = self.steps.table, place_names(machines), dict[str, int]()
        for position, names in enumerate(table.machines or ()):
            for name in names or ():
                mentions.setdefault(name, position)
        kind = "machine or group" if len(places) > len(machines) else "machine"
        return [
            f"{table.locate(position, 'machines')}: {unknown(kind, name, places)}"
            for name, position in mentions.items()
            if name not in places
        ] + self.unknown_keys("durations", "machine", [machine.name for machine in machines])

    def unknown_keys(self, name: str, kind: str, known: list[str]) -> list[str]:
        table = self.steps.table
        firsts = {key: int(rule.given.argmax()) for key, rule in table.keyed(name).items()}
        return [
            f"{table.locate(first, f'{name}.{key}')}: {unknown(kind, key, known)}"
            for key, first in firsts.items()
            if key not in known
        ]

    def to_columns(self) -> dict[str, list[Any]]:
        """JSON values by field, without the fields that no job uses."""
        columns: dict[str, list[Any]] = {
            "id": self.ids,
            "duration": _where_given(Rule(self.duration, self.timed)),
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
        for name, values in self.details.items():
            columns[name] = list(map(_saved_detail, values))
        return columns | {name: _where_given(rule) for name, rule in self.rules.items()}

    def to_dicts(self) -> list[dict[str, Any]]:
        columns = self.to_columns()
        jobs = [
            {name: value for name, value in zip(columns, row, strict=True) if value is not None}
            for row in zip(*columns.values(), strict=True)
        ]
        jobs = list(map(nested, jobs)) if self.rules else jobs
        if self.routes:
            table, names, owners, _ = self.routes
            for name, step, owner in zip(names, table.to_dicts(), owners.tolist(), strict=True):
                if name:
                    route = jobs[owner].setdefault("steps", [])
                    route.append(_step(name, step, jobs[owner], not route))
        return jobs


def _step(
    name: str, row: Mapping[str, Any], job: Mapping[str, Any], is_first: bool
) -> dict[str, Any]:
    """What a row of the steps says that its job does not."""
    step = {key: row[key] for key in STEP_FIELDS if row.get(key) is not None}
    for key in INHERITED:
        if row.get(key) == job.get(key):
            step.pop(key, None)
        elif key not in step:
            step[key] = {"family": "", "needs": []}.get(key, {})
    if (
        is_first
        and (after := step.pop("after", None))
        and (own := after[len(job.get("after") or ()) :])
    ):
        step["after"] = own
    return {"name": name} | step


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    job: dict[str, Any] = {}
    for name, value in flat.items():
        group, dot, key = name.partition(".")
        job[group] = job.get(group, {}) | {key: value} if dot else value
    return job


def _saved_detail(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value
    return [item.to_dict() if isinstance(item, Need) else item for item in value]


def _where_given(rule: Rule) -> list[Any]:
    pairs = zip(_lossless_values(rule.values), rule.given.tolist(), strict=True)
    return [value if given else None for value, given in pairs]


def _lossless_values(column: Column) -> list[Any]:
    if column.denominator == 1:
        return column.plain()
    numerators = column.numerators.tolist()
    values = {own: lossless(Fraction(own, column.denominator)) for own in set(numerators)}
    return [values[own] for own in numerators]
