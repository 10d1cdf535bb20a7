"""An instance: the jobs, the machines and the rules of the shop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any

from batchwright.model.clock import Clock, time_unit_named
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import Number, lossless, plain, setting
from batchwright.model.jobs import Job, JobTable, table_of_jobs

FORMAT = 1
MOST_MACHINES = 1_000
SETTINGS = ("capacity", "machines", "setup", "time_cost", "horizon", "start", "time_unit")


@dataclass(frozen=True)
class Machine:
    name: str
    capacity: Number


class Instance:
    """What to plan. Give `capacity` for one machine, or `machines` for several.

    With a `start`, time 0 is that moment, times count `time_unit`s, and plans show dates.
    """

    def __init__(
        self,
        jobs: Iterable[Job | Mapping[str, Any]],
        capacity: Number | None = None,
        *,
        machines: Iterable[Machine | Mapping[str, Any]] | None = None,
        setup: Number = 0,
        time_cost: Number = 1,
        horizon: Number | None = None,
        start: datetime | str | None = None,
        time_unit: str = "hours",
    ) -> None:
        self.jobs = jobs if isinstance(jobs, JobTable) else table_of_jobs(jobs)
        self.machines = _machines(capacity, machines)
        self.setup = _kept(setting("setup", setup))
        self.time_cost = _kept(setting("time_cost", time_cost))
        self.horizon = None if horizon is None else _kept(setting("horizon", horizon))
        self.start = _start(start)
        self.time_unit = time_unit_named(time_unit)

    def __repr__(self) -> str:
        return f"<Instance of {len(self.jobs)} jobs on {len(self.machines)} machine(s)>"

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance that `to_dict` describes; null means the default."""
        if not isinstance(data, Mapping) or "jobs" not in data:
            raise InputError('an instance must be an object with a list of "jobs"')
        keys = ("format", "jobs", *SETTINGS)
        refuse([unknown("instance field", key, keys) for key in data if key not in keys])
        if data.get("format", FORMAT) != FORMAT:
            raise InputError(f"instance format {shown(data['format'])} needs a newer batchwright")
        settings = {key: data[key] for key in SETTINGS if data.get(key) is not None}
        return cls(data["jobs"], **settings)

    def to_dict(self) -> dict[str, Any]:
        """The whole instance in plain JSON types."""
        columns = self.jobs.to_columns()
        jobs = [
            {name: value for name, value in zip(columns, row, strict=True) if value is not None}
            for row in zip(*columns.values(), strict=True)
        ]
        return {"format": FORMAT, **settings_to_dict(self), "jobs": jobs}

    def replace(self, **changes: Any) -> "Instance":
        """A copy with other settings, such as `capacity=800` or `horizon=None`."""
        keys = ("jobs", *SETTINGS)
        refuse([unknown("instance field", key, keys) for key in changes if key not in keys])
        kept = {key: getattr(self, key) for key in keys if key != "capacity"}
        if "capacity" in changes:
            del kept["machines"]
        return Instance(**(kept | changes))


def settings_to_dict(instance: Instance) -> dict[str, Any]:
    def saved(value: Number) -> int | float | str:
        return lossless(setting("number", value))

    settings: dict[str, Any] = {
        "machines": [{"name": m.name, "capacity": saved(m.capacity)} for m in instance.machines],
        "setup": saved(instance.setup),
        "time_cost": saved(instance.time_cost),
        "time_unit": instance.time_unit,
    }
    if instance.horizon is not None:
        settings["horizon"] = saved(instance.horizon)
    if instance.start is not None:
        settings["start"] = instance.start.isoformat()
    return settings


def clock_of(instance: Instance) -> Clock | None:
    return None if instance.start is None else Clock(instance.start, instance.time_unit)


def _kept(value: Fraction) -> Number:
    return value if isinstance(lossless(value), str) else plain(value)


def _start(start: object) -> datetime | None:
    if start is None or isinstance(start, datetime):
        return start
    try:
        return datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"start: {shown(start)} is not a date like 2027-03-14T06:00") from None


def _machines(capacity: object, machines: object) -> tuple[Machine, ...]:
    if capacity is not None and machines is not None:
        raise InputError("give either a capacity or machines, not both")
    if machines is None:
        if capacity is None:
            raise InputError("no capacity: give --capacity, or --machine NAME=CAPACITY for each")
        return (Machine("1", _kept(setting("capacity", capacity, positive=True))),)
    if isinstance(machines, str | Mapping) or not isinstance(machines, Iterable):
        raise InputError('machines must be a list of {"name", "capacity"}')
    found = tuple(_machine(position, machine) for position, machine in enumerate(machines, 1))
    if not 1 <= len(found) <= MOST_MACHINES:
        raise InputError(f"there must be 1 to {MOST_MACHINES:,} machines, not {len(found)}")
    names = [machine.name for machine in found]
    repeated = sorted({name for name in names if names.count(name) > 1})
    refuse([f"two machines are named {shown(name)}" for name in repeated])
    return found


def _machine(position: int, machine: object) -> Machine:
    given = vars(machine) if isinstance(machine, Machine) else machine
    if not isinstance(given, Mapping) or set(given) - {"name"} != {"capacity"}:
        raise InputError(f'machine {position} must have just a "name" and a "capacity"')
    name = str(given.get("name", position))
    capacity = setting(f"capacity of machine {shown(name)}", given["capacity"], positive=True)
    return Machine(name, _kept(capacity))
