"""From columns of values to a checked table of jobs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from batchwright.model.errors import InputError, is_unicode, refuse, shown
from batchwright.model.exact import LARGEST, Column, Mask, plain, to_column
from batchwright.model.jobs import DETAILS, JobTable, Locate, Rule, by_position, refuse_too_many
from batchwright.model.needs import checked_needs

_DEFAULTS = {"duration": 0, "size": 1, "release": 0, "penalty": 0, "quantity": 1}
_NOT_RULES = (*_DEFAULTS, "id", "family", "machines", *DETAILS)

Faults = dict[tuple[int, str], str]  # by position and field


class BadJobsError(InputError):
    """Keeps every fault with its place, for those who show them beside the cells."""

    faults: Faults
    locate: Locate


def table_of_columns(
    columns: Mapping[str, Any],
    locate: Locate = by_position,
    known_faults: Faults | None = None,
    other_columns: Mapping[str, Sequence[Any]] | None = None,
    routed: Mask | None = None,
) -> JobTable:
    """Check columns of values, with None for a blank, and report every fault at once.

    The `routed` jobs will be given steps, and need no duration.
    """
    count = len(columns["duration"])
    faults: Faults = {}
    numbers: dict[str, Rule] = {}
    for name in (*_DEFAULTS, *(name for name in columns if name not in _NOT_RULES)):
        values, given, found = _number_column(name, columns.get(name), count)
        numbers[name] = Rule(values, given)
        faults |= {(position, name): fault for position, fault in found.items()}
    own = [rule for name, rule in numbers.items() if name.startswith("durations.")]
    timed = numbers["duration"].given
    known = np.any([timed, *(rule.given for rule in own)], axis=0) | (routed is not None and routed)
    faults |= {(position, "duration"): "is missing" for position in np.flatnonzero(~known).tolist()}
    faults |= _crossed_waits(numbers)
    ids = _labels("id", columns.get("id"), count, faults)
    ids = [str(position) if name is None else name for position, name in enumerate(ids, 1)]
    faults |= _repeated(ids, locate)
    families = _labels("family", columns.get("family"), count, faults)
    machines = _name_lists("machines", columns.get("machines") or [], faults)
    details = _details(columns, faults)
    refuse_cells(faults | (known_faults or {}), locate)

    counts = numbers["quantity"].values
    quantity = (counts.numerators // counts.denominator).astype(np.int64)
    refuse_too_many(quantity.sum(dtype=np.float64))
    code_of = {name: code for code, name in enumerate(dict.fromkeys(families))}
    return JobTable(
        ids=ids,
        duration=_else_the_longest(numbers["duration"], own),
        timed=timed,
        size=numbers["size"].values,
        release=numbers["release"].values,
        penalty=numbers["penalty"].values,
        rejectable=numbers["penalty"].given,
        family=np.array([code_of[name] for name in families], np.int64),
        family_names=list(code_of),
        quantity=quantity,
        rules={n: rule for n, rule in numbers.items() if n not in _DEFAULTS and rule.given.any()},
        machines=machines,
        details=details,
        other_columns=dict(other_columns or {}),
        locate=locate,
    )


def _else_the_longest(duration: Rule, own: list[Rule]) -> Column:
    if duration.given.all() or not own:
        return duration.values
    common = math.lcm(*(rule.values.denominator for rule in (duration, *own)))
    longest = np.max([rule.values.over(common) for rule in own], axis=0)
    return Column(np.where(duration.given, duration.values.over(common), longest), common)


def _crossed_waits(numbers: Mapping[str, Rule]) -> Faults:
    if "min_wait" not in numbers or "max_wait" not in numbers:
        return {}
    least, (most, given) = numbers["min_wait"].values, numbers["max_wait"]
    common = math.lcm(least.denominator, most.denominator)
    crossed = np.flatnonzero(given & (least.over(common) > most.over(common))).tolist()
    return {(position, "min_wait"): "is above the max_wait" for position in crossed}


def refuse_cells(faults: Faults, locate: Locate) -> None:
    try:
        refuse([f"{locate(*place)}: {fault}" for place, fault in sorted(faults.items())])
    except InputError as error:
        refusal = BadJobsError(error)
        refusal.faults, refusal.locate = faults, locate
        raise refusal from None


def _number_column(name: str, values: Any, count: int) -> tuple[Column, Mask, dict[int, str]]:
    default = _DEFAULTS.get(name, 0)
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
    rules = [(np.abs(above) // below >= LARGEST, f"must be below {LARGEST:.0e}")]
    if name != "due":  # a job may be overdue at time 0
        rules += [
            (above <= 0, "must be above 0") if default else (above < 0, "must not be negative")
        ]
    if name == "quantity":
        rules.append((above % below != 0, "must be a whole number"))
    for broken, rule in rules:
        for position in np.flatnonzero(broken).tolist():
            faults[position] = f"{rule}, but is {shown(plain(column[position]))}"
    if name in ("late_cost", "late_fee", "min_wait"):
        given &= above != 0
    return column, given, faults


def _labels(name: str, values: Any, count: int, faults: Faults) -> list[Any]:
    if values is None:
        return [None] * count
    for position, value in enumerate(values):
        if isinstance(value, list | dict | bool):
            faults[position, name] = f"must be text, but is {shown(value)}"
        elif isinstance(value, str) and not is_unicode(value):
            faults[position, name] = "is not valid Unicode text"
    return [None if value is None or value == "" else str(value) for value in values]


def _details(columns: Mapping[str, Any], faults: Faults) -> dict[str, list[Any]]:
    needs, after, origins = (columns.get(name) or [] for name in DETAILS)
    parts = _name_lists("after", after, faults) or []
    found: dict[str, list[Any]] = {
        "needs": [None] * len(needs),
        "after": [tuple(dict.fromkeys(names)) if names else None for names in parts],
        "max_wait_from": _labels("max_wait_from", origins, len(origins), faults),
    }
    for position, given in enumerate(needs):
        try:
            found["needs"][position] = None if given is None else checked_needs("", given) or None
        except InputError as error:
            faults[position, "needs"] = str(error).lstrip(":, ")
    return {name: values for name, values in found.items() if any(values)}


def _name_lists(
    name: str, values: list[Any], faults: Faults
) -> list[tuple[str, ...] | None] | None:
    names: list[tuple[str, ...] | None] = [None] * len(values)
    for position, value in enumerate(values):
        if isinstance(value, list | tuple | set | frozenset):
            names[position] = tuple(map(str, value))
        elif value is not None:
            faults[position, name] = f"must be a list of names, but is {shown(value)}"
    return names if any(value is not None for value in names) else None


def _repeated(ids: list[str], locate: Locate) -> Faults:
    if len(set(ids)) == len(ids):
        return {}
    first: dict[str, int] = {}
    return {
        (position, "id"): f"duplicate id {shown(name)}, first at {locate(first[name], 'id')}"
        for position, name in enumerate(ids)
        if first.setdefault(name, position) != position
    }
