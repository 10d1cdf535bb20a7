"""Jobs, one at a time for users and as columns for everything else."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import repeat
from typing import Any, overload

import numpy as np

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import LARGEST, Column, Ints, Mask, Number, lossless, plain, to_column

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


FIELDS = tuple(job_field.name for job_field in fields(Job))
_DEFAULTS = {"duration": 0, "size": 1, "release": 0, "penalty": 0, "quantity": 1}

Locate = Callable[[int, str], str]


def _by_position(position: int, name: str) -> str:
    return f"job {position + 1}, {name}"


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
    other_columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    locate: Locate = _by_position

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
        return Job(
            id=self.ids[index],
            duration=_as_given(self.duration, index),
            size=_as_given(self.size, index),
            release=_as_given(self.release, index),
            penalty=_as_given(self.penalty, index) if self.rejectable[index] else None,
            family=self.family_names[self.family[index]],
            quantity=int(self.quantity[index]),
        )

    def positions(self, ids: Sequence[str]) -> Ints:
        """Where each id stands in the table, or -1."""
        position_of = dict(zip(self.ids, range(len(self)), strict=True))
        return np.fromiter(map(position_of.get, ids, repeat(-1)), np.int64, len(ids))

    def to_columns(self) -> dict[str, list[Any]]:
        """JSON values by field, without the fields that no job uses."""
        penalties = zip(_lossless_values(self.penalty), self.rejectable.tolist(), strict=True)
        columns: dict[str, list[Any]] = {
            "id": self.ids,
            "duration": _lossless_values(self.duration),
            "size": _lossless_values(self.size),
            "release": _lossless_values(self.release),
            "penalty": [penalty if rejectable else None for penalty, rejectable in penalties],
        }
        if any(self.family_names):
            columns["family"] = [self.family_names[code] for code in self.family.tolist()]
        if (self.quantity != 1).any():
            columns["quantity"] = self.quantity.tolist()
        return columns


def _as_given(column: Column, index: int) -> Number:
    value = column[index]
    return value if isinstance(lossless(value), str) else plain(value)


def _lossless_values(column: Column) -> list[Any]:
    if column.denominator == 1:
        return column.plain()
    return [lossless(column[index]) for index in range(len(column))]


def table_of_jobs(jobs: Iterable[Job | Mapping[str, Any]]) -> JobTable:
    if isinstance(jobs, str | Mapping) or not isinstance(jobs, Iterable):
        raise InputError("jobs must be a list of jobs")
    records, faults, known = [], [], set(FIELDS)
    for position, job in enumerate(jobs, 1):
        if isinstance(job, Job):
            records.append({name: getattr(job, name) for name in FIELDS})
        elif not isinstance(job, Mapping):
            faults.append(f"job {position}: {shown(job)} is not a job with named fields")
        elif job.keys() <= known:
            records.append(dict(job))
        else:
            strays = (name for name in job if name not in known)
            faults += [f"job {position}: {unknown('field', name, FIELDS)}" for name in strays]
    refuse(faults)
    return table_of_columns({name: [row.get(name) for row in records] for name in FIELDS})


def table_of_columns(
    columns: Mapping[str, Any],
    locate: Locate = _by_position,
    known_faults: Mapping[tuple[int, str], str] | None = None,
    other_columns: Mapping[str, Sequence[Any]] | None = None,
) -> JobTable:
    """Check columns of values, with None for a blank, and report every fault at once."""
    count = len(columns["duration"])
    faults: dict[tuple[int, str], str] = {}
    numbers, given = {}, {}
    for name in _DEFAULTS:
        numbers[name], given[name], found = _number_column(name, columns.get(name), count)
        faults |= {(position, name): fault for position, fault in found.items()}
    ids = _labels("id", columns.get("id"), count, faults)
    ids = [str(position) if name is None else name for position, name in enumerate(ids, 1)]
    faults |= _repeated(ids, locate)
    families = _labels("family", columns.get("family"), count, faults)
    faults |= known_faults or {}
    refuse([f"{locate(*place)}: {fault}" for place, fault in sorted(faults.items())])

    quantity = (numbers["quantity"].numerators // numbers["quantity"].denominator).astype(np.int64)
    if quantity.sum(dtype=np.float64) > MOST_UNITS:
        raise InputError(f"the jobs come to more than {MOST_UNITS:,} units, which is the limit")
    code_of = {name: code for code, name in enumerate(dict.fromkeys(families))}
    return JobTable(
        ids=ids,
        duration=numbers["duration"],
        size=numbers["size"],
        release=numbers["release"],
        penalty=numbers["penalty"],
        rejectable=given["penalty"],
        family=np.array([code_of[name] for name in families], np.int64),
        family_names=list(code_of),
        quantity=quantity,
        other_columns=dict(other_columns or {}),
        locate=locate,
    )


def _number_column(name: str, values: Any, count: int) -> tuple[Column, Mask, dict[int, str]]:
    default = _DEFAULTS[name]
    if values is None:
        return Column(np.full(count, default, np.int64)), np.zeros(count, bool), {}
    given = np.ones(count, bool)
    if not isinstance(values, np.ndarray):
        given = np.array([value is not None for value in values], bool)
        values = [default if value is None else value for value in values]
    column, faults = to_column(values)
    above, below = column.numerators, column.denominator
    if below >= 2**62:
        above = above.astype(object)
    rules = [
        (above <= 0, "must be above 0") if default else (above < 0, "must not be negative"),
        (above // below >= LARGEST, f"must be below {LARGEST:.0e}"),
    ]
    if name == "quantity":
        rules.append((above % below != 0, "must be a whole number"))
    for broken, rule in rules:
        for position in np.flatnonzero(broken).tolist():
            faults[position] = f"{rule}, but is {shown(plain(column[position]))}"
    if name == "duration":
        faults |= dict.fromkeys(np.flatnonzero(~given).tolist(), "is missing")
    return column, given, faults


def _labels(name: str, values: Any, count: int, faults: dict[tuple[int, str], str]) -> list[Any]:
    if values is None:
        return [None] * count
    for position, value in enumerate(values):
        if isinstance(value, list | dict | bool):
            faults[position, name] = f"must be text, but is {shown(value)}"
        elif isinstance(value, str) and not value.isascii() and not _is_unicode(value):
            faults[position, name] = "is not valid Unicode text"
    return [None if value is None or value == "" else str(value) for value in values]


def _is_unicode(text: str) -> bool:
    return not any("\ud800" <= character <= "\udfff" for character in text)


def _repeated(ids: list[str], locate: Locate) -> dict[tuple[int, str], str]:
    if len(set(ids)) == len(ids):
        return {}
    first: dict[str, int] = {}
    return {
        (position, "id"): f"duplicate id {shown(name)}, first at {locate(first[name], 'id')}"
        for position, name in enumerate(ids)
        if first.setdefault(name, position) != position
    }
