"""What a plan was made from, in words: how the list was read, and the shop."""

from collections import defaultdict

from batchwright.model.exact import Column, product
from batchwright.model.hours import Span
from batchwright.model.instance import Instance
from batchwright.model.machines import CALENDARS, Machine, needs_of
from batchwright.model.needs import END, Need
from batchwright.model.people import Person
from batchwright.model.pins import Pin
from batchwright.model.wording import counted, figure, moment, printable, span

_MOST_LISTED = 12


def reading_facts(instance: Instance) -> dict[str, str]:
    facts, provenance = {}, instance.jobs.provenance
    if provenance:
        sheet = f"sheet {provenance.sheet}" if provenance.sheet else ""
        facts["Read from"] = ", ".join(filter(None, (provenance.file, sheet, provenance.encoding)))
        facts["Columns"] = "; ".join(
            (field if source.origin.casefold() == field else f"{field} from {source.origin}")
            + (f" [{source.unit}]" if source.unit else "")
            for field, source in provenance.fields.items()
        )
        facts["Not used"] = ", ".join(provenance.unused)
        rows = defaultdict(list)
        for number, why in sorted(provenance.left_out.items()):
            rows[why].append(str(number))
        left_out = (f"row{'s' * (len(n) > 1)} {_listed(n)} ({why})" for why, n in rows.items())
        facts["Left out"] = "; ".join(left_out) or "no rows"
        facts["Check"] = "; ".join(provenance.assumed)
    facts["Totals"] = _totals(instance)
    return {label: printable(text) for label, text in facts.items() if text}


def shop_facts(instance: Instance) -> dict[str, str]:
    time = [f"{figure(float(instance.time_cost))} per {instance.time_unit[:-1]} of makespan"]
    time += [
        f"setup {span(instance, float(instance.setup))} a batch" if instance.setup else "no setup"
    ]
    time += [f"dates in {instance.time_zone}"] * bool(instance.time_zone)
    if instance.horizon is not None:
        time.append(f"horizon {moment(instance, float(instance.horizon))}")
    loads = (
        f"{name} {' '.join(f'{key} {figure(float(value))}' for key, value in entry.items())}"
        for name, entry in instance.families.items()
    )
    changes = (
        (f"{entry['from']} to {entry['to']}" if "to" in entry else "between families")
        + f" {span(instance, entry['time'])}"
        + (f" at {figure(entry['cost'])}" if entry["cost"] else "")
        + (f" on {', '.join(entry['machines'])}" if "machines" in entry else "")
        for entry in instance.changeovers
    )
    alike = defaultdict(list)
    for machine in instance.machines:
        alike[_machine(instance, machine)].append(machine.name)
    machines = (
        f"{_listed(names)} {'hold' if len(names) > 1 else 'holds'} {words}"
        for words, names in alike.items()
    )
    facts = {
        "Machines": _listed(list(machines), "; "),
        "Time": ", ".join(time + ["no job may be late"] * instance.on_time),
        "Families": _listed(list(loads), "; "),
        "Changeovers": _listed(list(changes), "; "),
        "Tools": _listed(
            [f"{figure(float(count))} × {name}" for name, count in instance.tools.items()]
        ),
        "People": _listed([_person(instance, person) for person in instance.people], "; "),
        "Pins": _listed([pin_words(instance, pin) for pin in instance.pins], "; "),
    }
    return {label: printable(text) for label, text in facts.items() if text}


def pin_words(instance: Instance, pin: Pin) -> str:
    names = [
        member["id"] + f" ({member.get('step')})" * ("step" in member) for member in pin["jobs"]
    ]
    words = (
        _listed(names, most=4) + " together" * (len(names) > 1) + " and alone" * ("closed" in pin)
    )
    words += f" on {pin['machine']}" if "machine" in pin else ""
    return printable(
        words + (f" at {moment(instance, float(pin['start']))}" if "start" in pin else "")
    )


def _totals(instance: Instance) -> str:
    """Plain sums of the columns, as a spreadsheet gives them."""
    jobs = instance.jobs

    def total(column: Column, weighted: bool = False) -> float:
        return (
            int(product(column.numerators, jobs.quantity if weighted else 1).sum())
            / column.denominator
        )

    units = int(jobs.quantity.sum())
    parts = [counted(len(jobs), "job"), *([counted(units, "unit")] if units != len(jobs) else [])]
    parts += [counted(len(jobs.steps.names), "step")] if jobs.routes else []
    parts.append(f"durations {span(instance, total(jobs.duration))}")
    all_units = f" ({figure(total(jobs.size, True))} over all units)" * (units != len(jobs))
    parts.append(f"sizes {figure(total(jobs.size))}{all_units}")
    parts += [f"penalties {figure(total(jobs.penalty))}"] * bool(jobs.rejectable.any())
    return ", ".join(parts)


def _calendars(instance: Instance, owner: Machine | Person) -> list[str]:
    def hours(entry: Span) -> str:
        if isinstance(entry, str):
            return entry
        return " to ".join(moment(instance, float(time)) for time in entry)

    return [
        f"{name} {_listed(list(map(hours, spans)), most=3) or 'never'}"
        for name in CALENDARS
        if (spans := getattr(owner, name, None)) is not None
    ]


def _person(instance: Instance, person: Person) -> str:
    name = person.name + f" ×{person.count}" * (person.count != 1)
    skills = "" if person.skills is None else f" ({_listed(list(person.skills)) or 'no skills'})"
    return ", ".join([name + skills, *_calendars(instance, person)])


def need_words(instance: Instance, need: Need) -> str:
    part = "last" if need.at == END else "first"
    time = "" if need.time is None else f" for the {part} {span(instance, float(need.time))}"
    return f"{figure(float(need.amount))} × {need.skill}{time}"


def _machine(instance: Instance, machine: Machine) -> str:

    amounts = {"min_load": machine.min_load, **(machine.limits or {})}
    amounts |= {"run_cost": machine.run_cost, "batch_cost": machine.batch_cost}
    rules = [f"{name} {figure(float(value))}" for name, value in amounts.items() if value]
    rules += _calendars(instance, machine)
    rules += ["pauses"] * machine.pauses + ["any number of loads at once"] * machine.unlimited
    rules += [f"needs {need_words(instance, need)}" for need in needs_of(machine)]
    rules += [] if machine.setup is None else [f"setup {span(instance, float(machine.setup))}"]
    room = [] if machine.capacity is None else [figure(float(machine.capacity))]
    room += [] if machine.max_jobs is None else [counted(machine.max_jobs, "job")]
    return ", ".join([" or ".join(room), *rules])


def _listed(items: list[str], separator: str = ", ", most: int = _MOST_LISTED) -> str:
    return separator.join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)
