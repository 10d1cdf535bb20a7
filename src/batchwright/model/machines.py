"""Machines, and the rules that belong to one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from fractions import Fraction
from typing import Any, cast

from batchwright.model.errors import InputError, advice, is_unicode, refuse, shown, unknown
from batchwright.model.exact import LARGEST, Number, kept_setting, saved, to_fraction
from batchwright.model.hours import Span, checked_calendar
from batchwright.model.needs import Need, checked_needs

MOST_MACHINES = 1_000


@dataclass(frozen=True)
class Machine:
    """It needs a `capacity`, or `max_jobs`, which is 1 for an ordinary machine.

    A calendar lists `[from, to]` pairs, or weekly hours such as "Mon-Fri 06:00-22:00". Work on
    one that `pauses` goes on after closed hours, and batches on an `unlimited` one may overlap.
    """

    name: str
    capacity: Number | None = None
    _: KW_ONLY
    min_load: Number = 0
    limits: Mapping[str, Number] | None = field(default=None, hash=False)
    available: Sequence[Span] | None = None
    loading: Sequence[Span] | None = None
    closed: Sequence[Span] | None = None
    run_cost: Number = 0
    batch_cost: Number = 0
    last_family: str | None = None
    group: str | None = None
    max_jobs: int | None = None
    setup: Number | None = None
    pauses: bool = False
    unloading: Sequence[Span] | None = None
    unlimited: bool = False
    needs: Sequence[Need | Mapping[str, Any]] | None = field(default=None, hash=False)

    def __repr__(self) -> str:
        given = {"name": self.name, "capacity": self.capacity} | rules_of(self)
        return f"Machine({', '.join(f'{key}={value!r}' for key, value in given.items())})"


MACHINE_FIELDS = tuple(machine_field.name for machine_field in fields(Machine))
CALENDARS = ("available", "loading", "unloading", "closed")


def rules_of(machine: Machine) -> dict[str, Any]:
    """The fields beyond name and capacity that differ from their defaults."""
    values = ((rule, getattr(machine, rule.name)) for rule in fields(Machine)[2:])
    return {rule.name: value for rule, value in values if value != rule.default}


def is_among(machine: Machine, names: Sequence[str] | None) -> bool:
    """Whether a list of machines and groups takes it in. No list takes in all."""
    return names is None or machine.name in names or machine.group in names


def place_names(machines: Sequence[Machine]) -> list[str]:
    """What a list of machines may name."""
    groups = (machine.group for machine in machines if machine.group)
    return list(dict.fromkeys([*(machine.name for machine in machines), *groups]))


def needs_of(machine: Machine) -> tuple[Need, ...]:
    """Of a machine that has been checked."""
    return cast(tuple[Need, ...], machine.needs or ())


def capacity_of(machine: Machine) -> Fraction:
    """Beyond any load, if it has none."""
    return Fraction(LARGEST) if machine.capacity is None else to_fraction(machine.capacity)


def machine_to_dict(machine: Machine) -> dict[str, Any]:
    room = {} if machine.capacity is None else {"capacity": machine.capacity}
    needs = {"needs": [need.to_dict() for need in needs_of(machine)]} if machine.needs else {}
    return dict(saved({"name": machine.name} | room | rules_of(machine) | needs))


def checked_machines(capacity: object, machines: object) -> tuple[Machine, ...]:
    if capacity is not None and machines is not None:
        raise InputError("give either a capacity or machines, not both")
    if machines is None:
        if capacity is None:
            options = "give --capacity, or --machine NAME=CAPACITY for each"
            raise InputError(f"no capacity: {advice(options, 'the shop has no machines yet')}")
        return (Machine("1", kept_setting("capacity", capacity, positive=True)),)
    if isinstance(machines, str | Mapping) or not isinstance(machines, Iterable):
        raise InputError('machines must be a list of {"name", "capacity"}')
    found = tuple(_checked(position, machine) for position, machine in enumerate(machines, 1))
    if not 1 <= len(found) <= MOST_MACHINES:
        raise InputError(f"there must be 1 to {MOST_MACHINES:,} machines, not {len(found)}")
    names = [machine.name for machine in found]
    repeated = sorted({name for name in names if names.count(name) > 1})
    refuse([f"two machines are named {shown(name)}" for name in repeated])
    return found


def _checked(position: int, machine: object) -> Machine:
    given = vars(machine) if isinstance(machine, Machine) else machine
    if not isinstance(given, Mapping):
        raise InputError(f'machine {position} must have a "name" and a "capacity"')
    given = {key: value for key, value in given.items() if value is not None}
    name = str(given.pop("name", position))
    owner = f"machine {shown(name)}"
    if not is_unicode(name):
        raise InputError(f"the name of {owner} is not valid Unicode text")
    strays = [key for key in given if key not in MACHINE_FIELDS]
    refuse([f"{owner}: {unknown('field', key, MACHINE_FIELDS)}" for key in strays])
    if "capacity" not in given and "max_jobs" not in given:
        raise InputError(f'{owner} has no "capacity", and no "max_jobs"')
    checked = Machine(name, **{k: _value(k, f"{k} of {owner}", v) for k, v in given.items()})
    if to_fraction(checked.min_load) > capacity_of(checked):
        raise InputError(f"min_load of {owner} is above its capacity")
    return checked


def _value(key: str, place: str, value: Any) -> Any:
    if key in ("last_family", "group"):
        return str(value) or None
    if key == "max_jobs":
        if not isinstance(count := kept_setting(place, value, positive=True), int):
            raise InputError(f"{place} must be a whole number, not {shown(value)}")
        return count
    if key == "limits":
        if not isinstance(value, Mapping):
            raise InputError(f'{place} must name amounts, as in {{"ports": 12}}')
        return {str(k): kept_setting(f"{place}, {k}", v) for k, v in value.items()} or None
    if key in CALENDARS:
        calendar = checked_calendar(place, value)
        return calendar if calendar or key != "closed" else None
    if key in ("pauses", "unlimited"):
        if value not in (True, False):
            raise InputError(f"{place} must be true or false, not {shown(value)}")
        return bool(value)
    if key == "needs":
        return checked_needs(place, value) or None
    return kept_setting(place, value, positive=key == "capacity")
