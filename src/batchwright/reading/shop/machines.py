"""The machines as they were typed: from the instance, the shop file and the options."""

from collections.abc import Iterable, Mapping
from typing import Any

from batchwright.model.errors import InputError, refuse, unknown
from batchwright.model.hours import weekly_seconds
from batchwright.model.machines import CALENDARS, Machine, rules_of
from batchwright.reading.findings import Findings
from batchwright.reading.tables.headers import folded, squashed
from batchwright.reading.values.times import looks_like_date

Layer = tuple[Any, Any]  # a capacity, and a list of machines


def layered(layers: Iterable[Layer], keeps_name: bool) -> Any:
    """Each layer replaces the one below, but a machine keeps its rules under the same name."""
    machines: Any = None
    for capacity, listed in layers:
        if capacity is not None and listed is not None:
            raise InputError("give either a capacity or machines, not both")
        present = machines if isinstance(machines, list) else ()
        below = {str(m.get("name")): m for m in present if isinstance(m, dict)}
        if capacity is not None:
            ruled = [m for m in below.values() if m.keys() - {"name", "capacity"} or keeps_name]
            if ruled and len(below) > 1:
                raise InputError(
                    "there are several machines; give --machine NAME=CAPACITY for each"
                )
            machines = [(ruled[0] if ruled else {"name": "1"}) | {"capacity": capacity}]
        elif isinstance(listed, str | Mapping) or not isinstance(listed, Iterable):
            machines = machines if listed is None else listed
        else:
            own = map(_as_table, listed)
            machines = [
                below.get(str(m.get("name")), {}) | dict(m) if isinstance(m, Mapping) else m
                for m in own
            ]
    return machines


def _as_table(machine: Any) -> Any:
    if not isinstance(machine, Machine):
        return machine
    return {"name": machine.name, "capacity": machine.capacity} | rules_of(machine)


def in_groups(machines: Any, groups: Mapping[str, Any], findings: Findings) -> Any:
    """With the defaults of their groups, which are spelt as in [groups] or else as first."""
    if not isinstance(machines, list):
        return machines
    refuse([f"[groups.{n}] must be a table" for n in groups if not isinstance(groups[n], Mapping)])
    spelling, found = {folded(name): name for name in groups}, []
    for machine in machines:
        if isinstance(machine, Mapping) and machine.get("group"):
            group = findings.meant(str(machine["group"]))
            group = spelling.setdefault(folded(group), group)
            defaults = groups.get(group, {})
            own = {key: value for key, value in machine.items() if value is not None}
            closed = [*_spans(defaults.get("closed")), *_spans(own.get("closed"))]
            machine = {**defaults, **own, "group": group, "closed": closed or None}
        found.append(machine)
    used = {m["group"]: None for m in found if isinstance(m, Mapping) and m.get("group")}
    refuse([f"[groups]: {unknown('group', name, used)}" for name in groups if name not in used])
    first: dict[str, str] = {}
    for name in spelling.values():
        if first.setdefault(squashed(name), name) != name:
            findings.ask_about_near_names("work centre", [name], [first[squashed(name)]])
    return found


def in_shifts(machines: Any, shifts: Mapping[str, Any], holidays: Any) -> Any:
    """Machines or people, with hours in place of the names of shifts, and off on the holidays."""
    if not isinstance(machines, list):
        return machines
    hours = {folded(name): _spans(own) for name, own in shifts.items()}

    def spelt_out(span: Any) -> list[Any]:
        if not (isinstance(span, str) and hours) or looks_like_date(span):
            return [span]
        if folded(span) in hours:
            return hours[folded(span)]
        try:
            weekly_seconds(span)
        except ValueError:
            raise InputError(unknown("shift or hours", span, shifts)) from None
        return [span]

    def changed(machine: Mapping[str, Any]) -> dict[str, Any]:
        own = dict(machine)
        if days := _spans(own.pop("holidays", holidays)):
            own["closed"] = [*_spans(own.get("closed")), *days]
        return own | {
            key: [part for span in _spans(own[key]) for part in spelt_out(span)]
            for key in CALENDARS
            if own.get(key)
        }

    return [changed(own) if isinstance(own, Mapping) else own for own in machines]


def _spans(calendar: Any) -> list[Any]:
    return list(calendar) if isinstance(calendar, list | tuple) else [calendar] if calendar else []


def members_of(machines: Any) -> dict[str, list[str]]:
    """By name of a machine or a group."""
    members: dict[str, list[str]] = {}
    for number, machine in enumerate(machines if isinstance(machines, list) else (), 1):
        if isinstance(machine, Mapping):
            name = str(machine.get("name", number))
            for place in dict.fromkeys([name, str(machine.get("group") or name)]):
                members.setdefault(place, []).append(name)
    return members
