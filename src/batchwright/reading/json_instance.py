"""A JSON instance means exactly what its fields say. Only options fill its blanks."""

from typing import Any

from batchwright.model.errors import InputError
from batchwright.model.families import LOAD_FIELDS
from batchwright.reading.options import Options
from batchwright.reading.shop.rules import Rules

_OF_STEPS = ("duration", "durations", "max_duration", "machines")


def with_options(data: dict[str, Any], options: Options, rules: Rules) -> dict[str, Any]:
    of_tables = [f"--{name}" for name in ("recipes", "routes", "where") if getattr(options, name)]
    of_tables += ["--changeovers"] * (not isinstance(options.changeovers, list | tuple | None))
    of_tables += ["a machine's speed"] * bool(rules.speeds)
    if of_tables:
        raise InputError(f"{of_tables[0]} is for tables; a JSON instance states its jobs in full")
    jobs = data.get("jobs")
    if isinstance(jobs, list) and (rules.general or rules.families):
        data = data | {"jobs": [_with_defaults(job, rules) for job in jobs]}
    return data | rules.settings


def _with_defaults(given: Any, rules: Rules) -> Any:
    if not isinstance(given, dict):
        return given
    job, family = dict(given), rules.families.get(str(given.get("family")), {})
    for name, value in (*family.items(), *rules.general.items()):
        group, dot, key = name.partition(".")
        if job.get("steps") and group in _OF_STEPS:
            continue
        is_wanted = name == "duration" or name not in rules.general or "due" in job
        if dot and isinstance(entries := job.get(group) or {}, dict):
            job[group] = {key: value} | entries
        elif name not in LOAD_FIELDS and job.get(name) is None and is_wanted:
            job[name] = value
    return job
