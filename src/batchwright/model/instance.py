"""An instance: the jobs, the machines and the rules of the shop."""

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from batchwright.model.assemblies import parts_first, unknown_links
from batchwright.model.clock import Clock, time_unit_named, zone_named
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import Number, kept_setting, saved, to_fraction
from batchwright.model.families import checked_changeovers, checked_families
from batchwright.model.hours import Hours, hours_of
from batchwright.model.job_records import table_of_jobs
from batchwright.model.jobs import Job, JobTable
from batchwright.model.machines import (
    Machine,
    checked_machines,
    machine_to_dict,
    needs_of,
    place_names,
    rules_of,
)
from batchwright.model.needs import Need
from batchwright.model.notices import Notice, announce
from batchwright.model.people import Person, checked_people, skill_names
from batchwright.model.pins import checked_pins
from batchwright.model.rounding import ROUNDED

FORMATS = (1, 2, 3, 4)
_SHOP_RULES = ("changeovers", "families", "on_time", "tools", "pins")
_OF_FORMAT_3 = ("steps", "holds", "tools", "pins", "group", "max_jobs", "setup")
OF_FORMAT_4 = frozenset(
    {"people", "needs", "pauses", "unloading", "unlimited", "after", "max_wait_from"}
)
SETTINGS = (
    *("capacity", "machines", "setup", "time_cost", "horizon", "start", "time_unit", "time_zone"),
    *_SHOP_RULES,
    "people",
)


class Calendar(NamedTuple):
    available: Hours | None
    loading: Hours | None
    unloading: Hours | None


class Instance:
    """What to plan. Give `capacity` for one machine, or `machines` for several.

    With a `start`, time 0 is that moment, times count `time_unit`s, and plans show dates. Dates
    with no offset are in the `time_zone`; with none, their clocks never change.
    """

    notices: tuple[Notice, ...] = ()
    read_from: tuple[Path, ...] = ()  # `read` sets it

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
        time_zone: str | None = None,
        changeovers: Iterable[Mapping[str, Any]] | None = None,
        families: Mapping[str, Mapping[str, Number]] | None = None,
        on_time: bool = False,
        tools: Mapping[str, Number] | None = None,
        pins: Iterable[Mapping[str, Any]] | None = None,
        people: Iterable[Person | Mapping[str, Any]] | None = None,
    ) -> None:
        self.jobs = _table(jobs)
        self.machines = checked_machines(capacity, machines)
        self.setup = kept_setting("setup", setup)
        self.time_cost = kept_setting("time_cost", time_cost)
        self.horizon = None if horizon is None else kept_setting("horizon", horizon)
        self.start = _start(start)
        self.time_unit = time_unit_named(time_unit)
        self.time_zone = None if time_zone is None else zone_named(time_zone).key
        zone = None if time_zone is None else zone_named(time_zone)
        self._clock = None if self.start is None else Clock(self.start, self.time_unit, zone)
        self.changeovers = checked_changeovers(changeovers)
        self.families = checked_families(families)
        if on_time not in (True, False):
            raise InputError(f"on_time must be true or false, not {shown(on_time)}")
        self.on_time = bool(on_time)
        self._calendars: dict[int, list[Calendar]] = {}
        calendars_of(self, Fraction())
        self.people = checked_people(people)
        self._attendance: dict[int, list[Hours | None]] = {}
        attendance_of(self, Fraction())
        self.tools = _tools(tools)
        self._match_names(pins)
        if not isinstance(jobs, JobTable):
            self.notices = tuple(Notice.of("rounded", ROUNDED.format(n)) for n in self.jobs.rounded)
            announce(self.notices)

    def _match_names(self, pins: Iterable[Mapping[str, Any]] | None) -> None:
        refuse([
            *self.jobs.unknown_machines(self.machines),
            *self.jobs.unknown_keys("holds", "tool", list(self.tools)),
            *_unknown_in_changeovers(self),
            *_unknown_skills(self),
            *unknown_links(self.jobs),
        ])  # fmt: skip
        parts_first(self.jobs)
        self.pins = checked_pins(pins, self.jobs, self.machines)

    def __repr__(self) -> str:
        return f"<Instance of {len(self.jobs)} jobs on {len(self.machines)} machine(s)>"

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Instance) and self.to_dict() == other.to_dict())

    def __hash__(self) -> int:
        return hash(tuple(self.jobs.ids))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Instance":
        """The instance that `to_dict` describes; null means the default."""
        if not isinstance(data, Mapping) or "jobs" not in data:
            raise InputError('an instance must be an object with a list of "jobs"')
        if data.get("format", 1) not in FORMATS:
            raise InputError(f"instance format {shown(data['format'])} needs a newer batchwright")
        keys = ("format", "jobs", *SETTINGS)
        refuse([unknown("instance field", key, keys) for key in data if key not in keys])
        settings = {key: data[key] for key in SETTINGS if data.get(key) is not None}
        return cls(data["jobs"], **settings)

    def to_dict(self) -> dict[str, Any]:
        """The whole instance in plain JSON types."""
        return {"format": format_of(self), **settings_to_dict(self), "jobs": self.jobs.to_dicts()}

    def replace(self, **changes: Any) -> "Instance":
        """A copy with other settings, such as `capacity=800` or `horizon=None`."""
        keys = ("jobs", *SETTINGS)
        refuse([unknown("instance field", key, keys) for key in changes if key not in keys])
        if changes.keys() <= {"jobs", "pins"}:  # the shop's calendars are slow to work out again
            other = copy(self)
            other.jobs = _table(changes.get("jobs", self.jobs))
            other._match_names(changes.get("pins", self.pins))
            return other
        kept = {key: getattr(self, key) for key in keys if key != "capacity"}
        if "capacity" in changes:
            del kept["machines"]
            if len(self.machines) == 1 and format_of(self) > 1 and "machines" not in changes:
                kept["machines"] = [vars(self.machines[0]) | {"capacity": changes.pop("capacity")}]
        other = Instance(**(kept | changes))
        other.notices, other.read_from = self.notices, self.read_from
        return other


def checked_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see bw.read")
    return instance


def stated_rules(instance: Instance) -> list[str]:
    """The names of the fields beyond format 1 that the instance uses."""
    steps = instance.jobs.steps.table
    names = ["steps"] * bool(instance.jobs.routes)
    names += [name.partition(".")[0] for name in steps.rules]
    names += ["machines"] * bool(steps.machines) + [*steps.details]
    names += ["people"] * bool(instance.people)
    names += [name for machine in instance.machines for name in rules_of(machine)]
    return list(dict.fromkeys(names + [name for name in _SHOP_RULES if getattr(instance, name)]))


def binding_rules(instance: Instance) -> list[str]:
    """The stated rules, less those that lack the partner without which they change nothing."""
    stated, jobs = stated_rules(instance), instance.jobs
    dated = jobs.rule("due").given
    idle = {"due", "uses", "last_family"}
    idle |= {
        n for n in ("late_cost", "late_fee") if not jobs.rule(n).values.numerators[dated].any()
    }
    idle |= set() if dated.any() else {"on_time"}
    idle |= set() if "needs" in stated else {"people"}
    return [name for name in stated if name not in idle]


def format_of(instance: Instance) -> int:
    stated = stated_rules(instance)
    if not OF_FORMAT_4.isdisjoint(stated):
        return 4
    if any(name in stated for name in _OF_FORMAT_3) or not instance.jobs.timed.all():
        return 3
    return 3 if any("machines" in entry for entry in instance.changeovers) else 2 if stated else 1


def is_works(instance: Instance) -> bool:
    """Whether any rule of format 4 bears on its plans."""
    return not OF_FORMAT_4.isdisjoint(binding_rules(instance))


def all_needs(instance: Instance) -> set[Need]:
    lists = {*instance.jobs.steps.table.details.get("needs", ()), *map(needs_of, instance.machines)}
    return {need for needs in lists for need in needs or ()}


def setup_of(instance: Instance, machine: Machine) -> Number:
    return instance.setup if machine.setup is None else machine.setup


def batch_length(instance: Instance, machine: str, steps: Iterable[int]) -> Fraction:
    """Of a batch of these `jobs.steps`, whether or not they may use the machine."""
    table = instance.jobs.steps.table
    own = table.rules.get(f"durations.{machine}")
    durations = (own.values[at] if own and own.given[at] else table.duration[at] for at in steps)
    setup = next(
        (setup_of(instance, m) for m in instance.machines if m.name == machine), instance.setup
    )
    return to_fraction(setup) + max(durations, default=0)


def calendars_of(instance: Instance, until: Fraction) -> list[Calendar]:
    """By machine. Weekly hours follow the changes of the clocks at least `until` then."""
    clock = clock_of(instance)
    weeks = clock.weeks_of_changes(until) if clock else 0
    if weeks not in instance._calendars:
        instance._calendars[weeks] = [_calendar(m, clock, weeks) for m in instance.machines]
    return instance._calendars[weeks]


def attendance_of(instance: Instance, until: Fraction) -> list[Hours | None]:
    """The same by person. None is always."""
    clock = clock_of(instance)
    weeks = clock.weeks_of_changes(until) if clock and instance.people else 0
    if weeks not in instance._attendance:
        known: dict[object, Hours | None] = {}  # many work the same shifts
        for person in instance.people:
            try:
                if (key := (person.available, person.closed)) not in known:
                    known[key] = hours_of(person.available, person.closed or (), clock, weeks)
            except InputError as error:
                raise InputError(f"person {shown(person.name)}: {error}") from None
        instance._attendance[weeks] = [known[p.available, p.closed] for p in instance.people]
    return instance._attendance[weeks]


def settings_to_dict(instance: Instance) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "machines": [machine_to_dict(machine) for machine in instance.machines],
        "setup": saved(instance.setup),
        "time_cost": saved(instance.time_cost),
        "time_unit": instance.time_unit,
    }
    if instance.horizon is not None:
        settings["horizon"] = saved(instance.horizon)
    if instance.start is not None:
        settings["start"] = instance.start.isoformat()
    if instance.time_zone is not None:
        settings["time_zone"] = instance.time_zone
    if instance.people:
        settings["people"] = [person.to_dict() for person in instance.people]
    rules = ((name, getattr(instance, name)) for name in _SHOP_RULES)
    return settings | {name: saved(value) for name, value in rules if value}


def clock_of(instance: Instance) -> Clock | None:
    return instance._clock


def _table(jobs: Iterable[Job | Mapping[str, Any]]) -> JobTable:
    return jobs if isinstance(jobs, JobTable) else table_of_jobs(jobs)


def _calendar(machine: Machine, clock: Clock | None, weeks: int) -> Calendar:
    try:
        available = hours_of(machine.available, machine.closed or (), clock, weeks)
        attended = (hours_of(own, (), clock, weeks) for own in (machine.loading, machine.unloading))
        return Calendar(available, *attended)
    except InputError as error:
        raise InputError(f"machine {shown(machine.name)}: {error}") from None


def _tools(tools: object) -> dict[str, Number]:
    if not isinstance(tools, Mapping | None):
        raise InputError('tools must name counts, as in {"Rack": 4}')
    counts = (tools or {}).items()
    return {str(name): kept_setting(f"tool {shown(name)}", count) for name, count in counts}


def _unknown_in_changeovers(instance: Instance) -> list[str]:
    places = place_names(instance.machines)
    return [
        f"changeover {number}: {unknown('machine or group', name, places)}"
        for number, entry in enumerate(instance.changeovers, 1)
        for name in entry.get("machines", ())
        if name not in places
    ]


def _unknown_skills(instance: Instance) -> list[str]:
    """A fault for the first mention of each."""
    table, known, places = instance.jobs.steps.table, skill_names(instance.people), dict[str, str]()
    for row in reversed(range(len(table)) if "needs" in table.details else ()):
        strays = (need.skill for need in table.needs(row) if need.skill not in known)
        places |= {skill: table.locate(row, "needs") for skill in strays}
    for machine in instance.machines:
        strays = (need.skill for need in needs_of(machine) if need.skill not in known)
        places |= dict.fromkeys(strays, f"needs of machine {shown(machine.name)}")
    hint = "" if known else ", so list the people and their skills"
    return [f"{place}: {unknown('skill', skill, known)}{hint}" for skill, place in places.items()]


def _start(start: object) -> datetime | None:
    if start is None or isinstance(start, datetime):
        return start
    try:
        return datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"start: {shown(start)} is not a date like 2027-03-14T06:00") from None
