"""A sweep: variants of instances, each result saved as it comes so that a rerun resumes."""

import hashlib
import itertools
import json
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from batchwright import __version__
from batchwright.model.errors import BatchwrightError, InputError
from batchwright.model.exact import to_fraction
from batchwright.model.instance import Instance
from batchwright.model.jobs import JobTable
from batchwright.model.machines import MOST_MACHINES, place_names
from batchwright.model.result import Result
from batchwright.reading.plans.saved import read_plan
from batchwright.replanning.check import check
from batchwright.report.saving import check_output
from batchwright.report.writing import json_pieces, write
from batchwright.studies.many import as_solved

FIGURES = ("objective", "makespan", "penalty", "lower_bound", "gap", "status")


class Case(NamedTuple):
    source: str
    instance: Instance


class Finished(NamedTuple):
    position: int
    figures: dict[str, Any]
    plan: Path | None
    error: BatchwrightError | None = None
    reused: bool = False


def variants(
    instance: Instance, capacities: Sequence[Any], counts: Sequence[int], time_costs: Sequence[Any]
) -> Iterator[Instance]:
    """Every combination; an empty list keeps what the instance has.

    A capacity applies to every machine that has one. Machines are dropped from the end, or added
    as copies of the largest.
    """
    choices = (
        capacities or [None],
        counts or [len(instance.machines)],
        time_costs or [instance.time_cost],
    )
    largest = max(instance.machines, key=lambda machine: to_fraction(machine.capacity or 0))
    for capacity, count, time_cost in itertools.product(*choices):
        if not 1 <= count <= MOST_MACHINES:
            raise InputError(f"--machines takes counts from 1 to {MOST_MACHINES:,}, not {count}")
        machines = list(instance.machines[:count])
        taken = {machine.name for machine in machines}
        names = (name for name in map(str, itertools.count(len(machines) + 1)) if name not in taken)
        copies = [next(names) for _ in range(count - len(machines))]
        machines += [replace(largest, name=name) for name in copies]
        if capacity is not None:
            machines = [replace(m, capacity=capacity) if m.capacity else m for m in machines]
        places = set(place_names(machines))
        jobs = _on_machines(instance.jobs, places - set(copies), largest.name, copies)
        changeovers = [
            entry
            | {"machines": _renamed(entry["machines"], places - set(copies), largest.name, copies)}
            if "machines" in entry
            else entry
            for entry in instance.changeovers
        ]
        changeovers = [entry for entry in changeovers if entry.get("machines") != ()]
        yield instance.replace(
            jobs=jobs, machines=machines, time_cost=time_cost, changeovers=changeovers
        )


def _renamed(
    names: Sequence[str], kept: set[str], original: str, copies: list[str]
) -> tuple[str, ...]:
    return (*(name for name in names if name in kept), *(copies if original in names else ()))


def _on_machines(jobs: JobTable, kept: set[str], original: str, copies: list[str]) -> JobTable:
    """A job treats a copy as it does the original, and forgets a machine that is dropped."""
    if jobs.routes:
        steps = jobs.routes._replace(table=_on_machines(jobs.routes.table, kept, original, copies))
        jobs = replace(jobs, routes=steps)
    rules = {}
    for name, rule in jobs.rules.items():
        group, _, machine = name.partition(".")
        if group != "durations" or machine in kept:
            rules[name] = rule
        if name == f"durations.{original}":
            rules |= {f"durations.{copy}": rule for copy in copies}
    allowed = jobs.machines and [
        names and _renamed(names, kept, original, copies) for names in jobs.machines
    ]
    return replace(jobs, rules=rules, machines=allowed)


def run_sweep(
    cases: Sequence[Case], folder: Path, executor: Any, options: Mapping[str, Any]
) -> Generator[Finished, None, None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be used for results: {error.strerror}") from None
    check_output(folder / "plan.json", [".json"])
    paths = [folder / _file_name(case, options) for case in cases]
    pending = []
    for position, (case, path) in enumerate(zip(cases, paths, strict=True)):
        if figures := _saved_figures(case.instance, path):
            yield Finished(position, figures, path, reused=True)
        else:
            pending.append(position)
    for index, outcome in as_solved([cases[i].instance for i in pending], executor, options):
        position = pending[index]
        if not isinstance(outcome, Result):
            yield Finished(position, {}, None, outcome)
        elif outcome.interrupted:
            yield Finished(position, {}, None, BatchwrightError("its worker was interrupted"))
        else:
            write(outcome, paths[position])
            yield Finished(
                position, {key: getattr(outcome, key) for key in FIGURES}, paths[position]
            )


def _file_name(case: Case, options: Mapping[str, Any]) -> str:
    """Named after everything that shapes the result, so a changed input is never matched."""
    recipe = "".join(json_pieces(case.instance)) + json.dumps(
        [__version__, options], sort_keys=True
    )
    return f"{Path(case.source).stem[:40]}-{hashlib.sha256(recipe.encode()).hexdigest()[:20]}.json"


def _saved_figures(instance: Instance, path: Path) -> dict[str, Any] | None:
    try:
        plan = read_plan(path)
        return None if check(instance, plan) else {key: plan[key] for key in FIGURES}
    except (InputError, KeyError):
        return None
