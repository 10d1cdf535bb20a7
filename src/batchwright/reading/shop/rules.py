"""The shop's rules in the instance's terms, and the defaults that it gives to jobs and steps."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from batchwright.model.errors import InputError, shown
from batchwright.model.families import LOAD_FIELDS
from batchwright.reading.options import JOB_DEFAULTS, Options
from batchwright.reading.shop.machines import members_of
from batchwright.reading.shop.settings import Values

Defaults = dict[str, dict[str, Any]]  # by name of a family, a priority or a step


@dataclass
class Rules:
    settings: dict[str, Any]  # keys of the instance
    general: dict[str, Any]  # defaults for every job
    families: Defaults
    priorities: Defaults
    steps: Defaults
    speeds: dict[str, Fraction]  # by machine, where it is not 1


def read_rules(options: Options, given: Options, machines: Any, values: Values) -> Rules:
    """What is `given` directly overrides a machine's own value, which the shop file's does not."""
    settings: dict[str, Any] = {}
    speeds, members = dict[str, Fraction](), members_of(machines)
    if isinstance(machines, list):
        machines = [values.machine(number, machine) for number, machine in enumerate(machines, 1)]
        for number, machine in enumerate(machines, 1):
            if not isinstance(machine, dict):
                continue
            for key, read in (("min_load", values.load), ("run_cost", values.rate)):
                is_own = machine.get(key) is not None and getattr(given, key) is None
                if getattr(options, key) is not None and not is_own:
                    machine[key] = values.read(key, read, getattr(options, key))
            name, speed = str(machine.get("name", number)), machine.pop("speed", None)
            if speed is not None and speed <= 0:
                raise InputError(f"speed of machine {shown(name)} must be above 0")
            speeds |= {} if speed in (None, 1) else {name: speed}
    if machines is not None:
        settings |= {"capacity": None, "machines": machines}
    for key, read in (
        ("setup", values.span),
        ("time_cost", values.rate),
        ("horizon", values.moment),
        ("on_time", lambda value: value),
    ):
        if getattr(options, key) is not None:
            settings[key] = values.read(key, read, getattr(options, key))
    if settings.get("horizon", 0) < 0 and values.calendar.start:
        raise InputError(f"horizon: {options.horizon} is before the start, {values.calendar.start}")
    if isinstance(options.changeovers, list | tuple):
        settings["changeovers"] = [values.changeover(*e) for e in enumerate(options.changeovers, 1)]
    if options.changeover is not None:
        time = values.read("changeover", values.span, options.changeover)
        settings["changeovers"] = _with_general(settings.get("changeovers", []), time)
    if options.tools:
        settings["tools"] = values.read("tools", values.amounts, options.tools)
    if options.pins:
        settings["pins"] = [values.pin(*pin) for pin in enumerate(options.pins, 1)]
    families, priorities, steps = (
        {str(name): values.defaults(kind, name, entry, members) for name, entry in tables.items()}
        for kind, tables in (
            ("family", options.families),
            ("priority", options.priorities),
            ("step", options.steps),
        )
    )
    if families:
        settings["families"] = {
            n: {k: e[k] for k in LOAD_FIELDS if k in e} for n, e in families.items()
        }
    general = {
        name: values.read(name, values.reader_of(name, {}), getattr(options, name))
        for name in JOB_DEFAULTS
        if getattr(options, name) is not None
    }
    return Rules(settings, general, families, priorities, steps, speeds)


def _with_general(entries: list[Any], time: Fraction) -> list[Any]:
    """Of the entries with no pair the last counts, so those for some machines stay behind it."""
    tables = [entry for entry in entries if isinstance(entry, dict)]
    unpaired = [entry for entry in tables if not entry.keys() & {"from", "to"}]
    general = next((entry for entry in unpaired if not entry.get("machines")), {})
    local = [entry for entry in unpaired if entry.get("machines")]
    return [
        *(entry for entry in entries if entry not in unpaired),
        general | {"time": time},
        *local,
    ]
