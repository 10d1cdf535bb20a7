"""Made-up people, shifts, an outside step and assemblies for a generated instance."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from batchwright.model.instance import Instance

Json = dict[str, Any]

_DAYS = 2_000  # at most; the last is open for good
_FOR_GOOD = 10**12


def _shifts(data: Json, longest: int, part: float) -> list[list[int]]:
    """That part of each day, on the days of the rule `calendars`."""
    day = 8 * longest + 2 * int(data["setup"])
    days = min(_DAYS, 3 + len(data["jobs"]) // len(data["machines"]))
    hours = [[n * day, n * day + int(day * part)] for n in range(days)]
    return [*hours[:-1], [hours[-1][0], _FOR_GOOD]]


def _people(data: Json, random: np.random.Generator, longest: int) -> None:
    """Ordinary machines are minded, and batch machines loaded and unloaded."""
    for machine in data["machines"]:
        loading = [
            {"skill": "Loader", "time": 1 + longest // 10, "at": at} for at in ("start", "end")
        ]
        minding = [{"skill": "Operator", "amount": float(random.choice([0.5, 1]))}]
        machine["needs"] = minding if machine.get("max_jobs") == 1 else loading
    count = 1 + len(data["machines"]) // 4
    data["people"] = [
        {
            "name": "Day crew",
            "skills": ["Operator", "Loader"],
            "count": count,
            "available": _shifts(data, longest, 0.7),
        },
        {"name": "Loader", "available": _shifts(data, longest, 0.9)},
    ]


def _pauses(data: Json, random: np.random.Generator, longest: int) -> None:
    ordinary = [machine for machine in data["machines"] if machine.get("max_jobs") == 1]
    for machine in ordinary or data["machines"]:
        machine["pauses"] = True
        machine.setdefault("available", _shifts(data, longest, 0.8))


def _outside(data: Json, random: np.random.Generator, longest: int) -> None:
    """A fifth of the jobs end with a supplier's step."""
    names = [machine["name"] for machine in data["machines"]]
    for job in data["jobs"]:
        own = {
            key: job.pop(key)
            for key in ("duration", "durations", "max_duration", "machines")
            if key in job
        }
        job.setdefault("steps", [{"name": "Main", "machines": names} | own])
        if random.random() < 0.2:
            job["steps"].append(
                {
                    "name": "Outside",
                    "machines": ["Supplier"],
                    "duration": 3 * longest,
                    "holds": {},
                    "family": "",
                }
            )
    data["machines"].append({"name": "Supplier", "max_jobs": 1, "unlimited": True})


def _assemblies(data: Json, random: np.random.Generator, longest: int) -> None:
    """A quarter of the jobs wait for the one or two before them."""
    jobs = data["jobs"]
    for at in np.flatnonzero(random.random(len(jobs)) < 0.25).tolist():
        jobs[at]["after"] = [
            job["id"] for job in jobs[max(0, at - int(random.integers(1, 3))) : at]
        ]


WORKS_RULES: dict[str, Callable[[Json, np.random.Generator, int], None]] = {
    "people": _people,
    "pauses": _pauses,
    "outside": _outside,
    "assemblies": _assemblies,
}


def with_works_rules(
    instance: Instance, names: Collection[str], random: np.random.Generator, longest: int
) -> Instance:
    if not WORKS_RULES.keys() & set(names):
        return instance
    data = instance.to_dict()
    for name, add in WORKS_RULES.items():
        if name in names:
            add(data, random, longest)
    return Instance.from_dict(data)
