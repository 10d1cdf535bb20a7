"""From the times that a table states to how long a job or a step takes on each machine."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from batchwright.model.exact import to_fraction
from batchwright.model.machines import Machine, capacity_of, is_among
from batchwright.model.tabling import Faults
from batchwright.reading.columns.reader import Columns
from batchwright.reading.orders.layouts import Fields


def plain_times(columns: Columns, faults: Faults) -> None:
    """In any table: leaves a `duration` for the lot, a `run_time` for one piece, and a `setup`."""
    for name in columns.keys() & {"base_quantity", "pieces_per_load", "efficiency"}:
        columns[name] = [value or None for value in columns[name]]  # ERPs write 0 for none
    for name, added in (("setup", "cleanup"), ("min_wait", "queue")):
        if added in columns:
            _add(columns, name, columns.pop(added))
    if "rate" in columns:
        _add(columns, "run_time", [1 / rate if rate else None for rate in columns.pop("rate")])
    if not columns.keys() & {"base_quantity", "basis"}:
        return
    name = "run_time" if "run_time" in columns else "duration"
    counts = columns.pop("base_quantity") if "base_quantity" in columns else None
    bases, times = columns.pop("basis", None), columns.pop(name, None)
    if times is None:
        return
    fixed: list[Any] = [None] * len(times)
    each: list[Any] = [None] * len(times)
    for at, time in ((at, to_fraction(time)) for at, time in enumerate(times) if time is not None):
        count = to_fraction((counts and counts[at]) or 1)
        if bases and bases[at] is None and time:
            faults.setdefault((at, "basis"), "must say whether the time is per piece or per lot")
        elif bases[at] if bases else name == "run_time" or count != 1:
            each[at] = time / count / (bases[at] if bases else 1)
        else:
            fixed[at] = time
    _add(columns, "duration", fixed)
    _add(columns, "run_time", each)


def _add(columns: Columns, name: str, values: Sequence[Any]) -> None:
    """A blank is 0, unless both are blank."""
    pairs = zip(columns.get(name, [None] * len(values)), values, strict=True)
    columns[name] = [
        None if own is None and other is None else to_fraction(own or 0) + to_fraction(other or 0)
        for own, other in pairs
    ]


def run_of(step: Fields, stated: Any, pieces: Fraction) -> Fraction:
    """Of a lot, without its setup. `stated` is the duration, in general or on some machine."""
    if not step.keys() & {"pieces_per_load", "run_time", "efficiency", "lead_time"}:
        return to_fraction(stated or 0)
    loads = (
        math.ceil(pieces / to_fraction(step["pieces_per_load"])) if "pieces_per_load" in step else 1
    )
    work = to_fraction(stated or 0) * loads + to_fraction(step.get("run_time", 0)) * pieces
    return work / to_fraction(step.get("efficiency", 1)) + to_fraction(step.get("lead_time", 0))


def add_speeds(
    columns: Columns, machines: Sequence[Machine], speeds: Mapping[str, Fraction]
) -> None:
    """A duration that is stated for one machine stays as it is."""
    count = len(columns["duration"])
    for machine in (machine for machine in machines if machine.name in speeds):
        name, speed = f"durations.{machine.name}", speeds[machine.name]
        own, places = (columns.get(key, [None] * count) for key in (name, "machines"))
        columns[name] = [
            to_fraction(usual) / speed
            if stated is None and usual is not None and is_among(machine, names)
            else stated
            for stated, usual, names in zip(own, columns["duration"], places, strict=True)
        ]


def add_setups(columns: Columns, machines: Sequence[Machine]) -> int:
    """Each takes the longest setup of those that could share its load, since a load needs its
    longest setup and then its longest run. Gives how many take a longer one than their own."""
    if (setups := columns.pop("setup", None)) is None:
        return 0
    families, sizes, places = (
        columns.get(n, [None] * len(setups)) for n in ("family", "size", "machines")
    )
    kinds = list(
        zip(families, (size or 1 for size in sizes), places, (s or 0 for s in setups), strict=True)
    )
    longest = {kind: to_fraction(kind[3]) for kind in set(kinds)}
    own = dict(longest)
    for machine in (machine for machine in machines if machine.max_jobs != 1):
        by_family = defaultdict(list)
        for kind in (kind for kind in own if is_among(machine, kind[2])):
            by_family[kind[0]].append((to_fraction(kind[1]), kind))
        for members in by_family.values():
            members.sort(key=lambda member: member[0])
            rising = [size for size, _ in members]
            longest_up_to = list(accumulate((own[kind] for _, kind in members), max))
            for size, kind in members:
                if fitting := bisect_right(rising, capacity_of(machine) - size):
                    longest[kind] = max(longest[kind], longest_up_to[fitting - 1])
    for name in (name for name in columns if name.startswith(("duration", "max_duration"))):
        pairs = list(zip(columns[name], kinds, strict=True))
        sums = {
            (t, kind): t if t is None else to_fraction(t) + longest[kind] for t, kind in set(pairs)
        }
        columns[name] = [sums[pair] for pair in pairs]
    return sum(longest[kind] > own[kind] for kind in kinds)
