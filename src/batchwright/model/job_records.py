"""From jobs given one by one, with or without steps, to a checked table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import LARGEST, Column, Ints, Mask
from batchwright.model.jobs import (
    FIELDS,
    INHERITED,
    KEYED_FIELDS,
    STEP_FIELDS,
    Job,
    JobTable,
    Locate,
    Step,
    Steps,
    by_position,
    refuse_too_many,
)
from batchwright.model.rounding import settle
from batchwright.model.tabling import table_of_columns

MOST_STEPS_A_ROUTE = 500
MOST_STEPS = 200_000  # of all units together
_OF_STEPS_ALONE = ("duration", "durations", "max_duration", "machines")
_OF_THE_LAST = ("due", "late_cost", "late_fee")

Fields = Mapping[str, Any]


def table_of_jobs(jobs: Iterable[Job | Fields]) -> JobTable:
    if isinstance(jobs, str | Mapping) or not isinstance(jobs, Iterable):
        raise InputError("jobs must be a list of jobs")
    refuse_too_many(len(jobs := list(jobs)))
    records = _records(jobs, Job, FIELDS, "job")
    routes = [record.get("steps") for record in records]
    if not any(route is not None for route in routes):
        return _table(records, by_position)
    routed = np.array([route is not None for route in routes])
    return with_steps(_table(records, by_position, routed), routes)


def with_steps(jobs: JobTable, routes: Sequence[Any], locate: Locate | None = None) -> JobTable:
    """`routes` has each job's steps, or None. `locate` counts the steps of all jobs."""
    _refuse_shapes(jobs, routes)
    rows: list[Fields] = []
    names: list[str] = []
    for position, (job, route) in enumerate(zip(jobs.to_dicts(), routes, strict=True)):
        del job["id"]
        if route is None:
            rows.append(job)
            names.append("")
            continue
        own = [name for name in _OF_STEPS_ALONE if name in job]
        refuse([f"{jobs.locate(position, name)}: belongs to the job's steps" for name in own])
        steps = _records(route, Step, STEP_FIELDS, f"job {position + 1}, step")
        names += _names(steps, jobs.locate(position, "steps"))
        rows += _as_jobs(job, steps)
    counts = np.array([1 if route is None else len(route) for route in routes], np.int64)
    first, owner = np.concatenate([[0], np.cumsum(counts)]), np.repeat(np.arange(len(jobs)), counts)
    table = _table(rows, locate or _StepPlaces(jobs.locate, owner, names))
    table = replace(table, ids=[jobs.ids[job] for job in owner.tolist()])
    total = Column(
        np.add.reduceat(table.duration.numerators, first[:-1]), table.duration.denominator
    )
    rounded = tuple(dict.fromkeys(jobs.rounded + table.rounded))
    return replace(jobs, duration=total, routes=Steps(table, names, owner, first), rounded=rounded)


@dataclass(frozen=True)
class _StepPlaces:
    of_job: Locate
    job: Ints
    names: list[str]

    def __call__(self, step: int, name: str) -> str:
        within = f"step {shown(self.names[step])}, " if self.names[step] else ""
        return self.of_job(int(self.job[step]), within + name)


def _refuse_shapes(jobs: JobTable, routes: Sequence[Any]) -> None:
    refuse([
        f"{jobs.locate(position, 'steps')}: must be a list of 1 to {MOST_STEPS_A_ROUTE} steps"
        for position, route in enumerate(routes)
        if route is not None
        and not (isinstance(route, list | tuple) and 1 <= len(route) <= MOST_STEPS_A_ROUTE)
    ])  # fmt: skip
    total = int(np.dot([len(route or [None]) for route in routes], jobs.quantity))
    if total > MOST_STEPS:
        raise InputError(f"the units go through {total:,} steps, and the limit is {MOST_STEPS:,}")


def _names(steps: list[Fields], place: str) -> list[str]:
    given = enumerate((step.get("name") for step in steps), 1)
    names = [str(number if name is None or name == "" else name) for number, name in given]
    repeated = {name for name in names if names.count(name) > 1}
    refuse([f"{place}: two steps are named {shown(name)}" for name in sorted(repeated)])
    return names


def _as_jobs(job: Fields, steps: list[Fields]) -> list[dict[str, Any]]:
    shared = {key: job[key] for key in (*INHERITED, "quantity", "penalty") if key in job}
    rows = [shared | {k: v for k, v in step.items() if v is not None} for step in steps]
    rows[0]["release"] = job["release"]
    if "after" in job and isinstance(own := rows[0].get("after", ()), list | tuple):
        rows[0]["after"] = [*job["after"], *own]
    rows[-1] |= {key: job[key] for key in _OF_THE_LAST if key in job}
    return rows


def _records(given: Iterable[Any], kind: type, known: tuple[str, ...], noun: str) -> list[Fields]:
    records: list[Fields] = []
    faults, names = [], set(known)
    for position, one in enumerate(given, 1):
        if isinstance(one, kind):
            records.append({name: getattr(one, name) for name in known})
        elif not isinstance(one, Mapping):
            what = kind.__name__.lower()
            faults.append(f"{noun} {position}: {shown(one)} is not a {what} with named fields")
        elif one.keys() <= names:
            records.append(one)
        else:
            strays = (name for name in one if name not in names)
            faults += [f"{noun} {position}: {unknown('field', name, known)}" for name in strays]
    refuse(faults)
    return records


def _table(records: Sequence[Fields], locate: Locate, routed: Mask | None = None) -> JobTable:
    present = {"duration"}.union(*records) - {"name", "steps"}
    names = [name for name in dict.fromkeys(FIELDS + STEP_FIELDS) if name in present]
    columns = {name: [row.get(name) for row in records] for name in names}
    for name in KEYED_FIELDS:
        columns |= _by_key(name, columns.pop(name, []), locate)
    table, rounded = table_of_columns(columns, locate, routed=routed), []
    if too_fine := [name for name in columns if _is_too_fine(table, name, columns[name])]:
        for name in too_fine:
            columns[name], is_rounded = settle(name, columns[name])
            rounded += [name] * is_rounded
        table = table_of_columns(columns, locate, routed=routed)
    has_integer_ids = all(isinstance(name, Integral) for name in columns.get("id", [None]))
    return replace(table, has_integer_ids=has_integer_ids, rounded=tuple(rounded))


def _is_too_fine(table: JobTable, name: str, values: list[Any]) -> bool:
    """Whether floats have more digits than add up exactly. Other numbers are exact on purpose."""
    column = table.rules[name].values if name in table.rules else getattr(table, name, None)
    if not isinstance(column, Column) or column.denominator == 1:
        return False
    steps = max(column.denominator, sum(map(abs, column.numerators.tolist())))
    return steps >= LARGEST and all(
        isinstance(v, float | np.floating | Integral | None) for v in values
    )


def _by_key(name: str, entries: list[Any], locate: Locate) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for position, entry in enumerate(entries):
        if entry is not None and not isinstance(entry, Mapping):
            raise InputError(f"{locate(position, name)}: must map names to numbers")
        for key, value in (entry or {}).items():
            if (column := f"{name}.{key}") not in columns:
                columns[column] = [None] * len(entries)
            columns[column][position] = value
    return columns
