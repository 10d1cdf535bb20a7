"""Pins: the planner's own decisions that some units share a batch, and perhaps where and when."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from batchwright.model.clock import Clock
from batchwright.model.errors import InputError, shown, unknown
from batchwright.model.exact import kept, to_fraction, whole_setting
from batchwright.model.families import checked_fields
from batchwright.model.jobs import JobTable
from batchwright.model.machines import Machine

Pin: TypeAlias = dict[str, Any]
_FIELDS = ("jobs", "machine", "start", "closed")


def checked_pins(pins: object, jobs: JobTable, machines: Sequence[Machine]) -> tuple[Pin, ...]:
    if pins is None or pins == ():
        return ()
    if isinstance(pins, str | Mapping) or not isinstance(pins, Iterable):
        raise InputError('pins must be a list of {"jobs", "machine", "start", "closed"}')
    position_of = {name: position for position, name in enumerate(jobs.ids)}
    names, found = [machine.name for machine in machines], []
    for number, given in enumerate(pins, 1):
        place = f"pin {number}"
        given = checked_fields(place, given, _FIELDS)
        if not isinstance(members := given.get("jobs"), list | tuple) or not members:
            raise InputError(f'{place} needs a list of "jobs"')
        pin: Pin = {"jobs": [_member(place, member, jobs, position_of) for member in members]}
        if given.get("machine") is not None:
            pin["machine"] = str(given["machine"])
            if pin["machine"] not in names:
                raise InputError(f"{place}: {unknown('machine', pin['machine'], names)}")
        if given.get("start") is not None:
            try:
                pin["start"] = kept(to_fraction(given["start"]))
            except ValueError as error:
                raise InputError(f"{place}, start: {error}") from None
        if given.get("closed") not in (True, False, None):
            raise InputError(f"{place}, closed: must be true or false")
        found.append(pin | ({"closed": True} if given.get("closed") else {}))
    return tuple(found)


def _member(place: str, given: Any, jobs: JobTable, position_of: Mapping[str, int]) -> Pin:
    given = {"id": given} if isinstance(given, str | int) else given
    given = checked_fields(f"{place}, each job", given, ("id", "step", "quantity"))
    if (name := str(given.get("id"))) not in position_of:
        raise InputError(f"{place}: {unknown('job', name, jobs.ids)}")
    steps = [jobs.steps.names[step] for step in jobs.steps.of(position_of[name])]
    step = "" if given.get("step") is None else str(given["step"])
    if step not in steps:
        fault = unknown("step", step, filter(None, steps))
        fault = fault if step else f'needs a "step", one of {", ".join(steps)}'
        raise InputError(f"{place}, job {shown(name)}: {fault}")
    quantity = 1 if given.get("quantity") is None else given["quantity"]
    quantity = whole_setting(f"{place}, the quantity of job {shown(name)}", quantity, 1)
    member: Pin = {"id": name} | ({"step": step} if step else {})
    return member | ({"quantity": quantity} if quantity > 1 else {})


def pinned_units(pins: Sequence[Pin], jobs: JobTable) -> list[Counter[int]]:
    """By pin: how many units of each of the `jobs.steps` it holds."""
    members = [(number, member) for number, pin in enumerate(pins) for member in pin["jobs"]]
    owners = jobs.positions([member["id"] for _, member in members])
    steps = jobs.steps.positions(owners, [member.get("step", "") for _, member in members])
    units = [Counter[int]() for _ in pins]
    for (number, member), step in zip(members, steps.tolist(), strict=True):
        units[number][step] += member.get("quantity", 1)
    return units


def pin_key(pin: Pin, clock: Clock | None) -> str:
    """All that it says, in words that hold whatever its place in the list and whatever time 0."""
    members = (
        m["id"]
        + f" at {m.get('step')}" * ("step" in m)
        + f" x{m.get('quantity')}" * ("quantity" in m)
        for m in pin["jobs"]
    )
    words = ", ".join(sorted(members)) + " alone" * ("closed" in pin)
    words += f" on {pin['machine']}" if "machine" in pin else ""
    if "start" not in pin:
        return words
    start = float(pin["start"])
    return f"{words} from {f'{clock.date(start):%Y-%m-%d %H:%M:%S}' if clock else f'{start:.9g}'}"


def pin_name(pins: Sequence[Pin], number: int) -> str:
    members = pins[number]["jobs"]
    named = [shown(m["id"]) + (f" at {shown(m['step'])}" if "step" in m else "") for m in members]
    return f"pin {number + 1} ({', '.join(named[:3])}{', ...' * (len(named) > 3)})"
