"""An instance of format 1 as an integer programme, with which other solvers can check an optimum.

Units are sorted by release, then by duration. A batch is named after its last unit, the leader, and
is ready when that one is. Some optimal plan runs each machine's batches in their leaders' order.
Sizes and times count whole steps, so that no solver's tolerance lets a batch overflow.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from batchwright.lp.named import NamedProgramme
from batchwright.model.errors import InputError
from batchwright.model.exact import to_fraction
from batchwright.model.hopeless import refuse_oversize
from batchwright.model.instance import Instance, format_of, stated_rules
from batchwright.model.machines import capacity_of

MOST_PAIRS = 1_000_000  # of a unit and a batch that might hold it
_LONGEST_NAME = 40


class _Unit(NamedTuple):
    name: str
    job: int
    release: int
    length: int
    size: int
    family: int
    choices: list[int]  # the columns of its batches and of its rejection


def compact_model(instance: Instance) -> NamedProgramme:
    _refuse_unsuited(instance)
    jobs, model, setup = instance.jobs, NamedProgramme(), to_fraction(instance.setup)
    ticks = math.lcm(jobs.duration.denominator, jobs.release.denominator, setup.denominator)
    units, price = _units(instance, ticks), to_fraction(instance.time_cost) / ticks
    horizon = math.inf if instance.horizon is None else to_fraction(instance.horizon) * ticks // 1
    makespan = model.number("makespan", float(price), horizon, whole=True)
    names = _names(machine.name for machine in instance.machines)
    for machine, name in zip(instance.machines, names, strict=True):
        place = f".{name}" * (len(names) > 1)
        room = min(capacity_of(machine) * jobs.size.denominator // 1, sum(u.size for u in units))
        last_end = _add_machine(model, [unit for unit in units if unit.size <= room], room, place)
        model.require(f"ends{place}", {makespan: 1} | dict.fromkeys(last_end, -1))
    for unit in units:
        if jobs.rejectable[unit.job]:
            unit.choices.append(model.choice(f"reject.{unit.name}", float(jobs.penalty[unit.job])))
        model.require(f"once.{unit.name}", dict.fromkeys(unit.choices, 1), 1, 1)
    return model


def _add_machine(model: NamedProgramme, units: list[_Unit], room: int, place: str) -> list[int]:
    """Gives the columns that add up to the end of its last batch."""
    earlier, end = defaultdict[int, list[_Unit]](list), list[int]()
    for leader in units:
        batch = leader.name + place
        start, length = model.number(f"start.{batch}"), model.number(f"length.{batch}")
        leader.choices.append(used := model.choice(f"load.{leader.name}.{batch}"))
        spare = {used: room - leader.size}
        for unit in (unit for unit in earlier[leader.family] if unit.size <= spare[used]):
            unit.choices.append(load := model.choice(f"load.{unit.name}.{batch}"))
            spare[load] = -unit.size
            if unit.length > leader.length:
                model.require(f"lasts.{unit.name}.{batch}", {length: 1, load: -unit.length})
        model.require(f"fits.{batch}", spare)
        model.require(f"lasts.{leader.name}.{batch}", {length: 1, used: -leader.length})
        model.require(f"released.{batch}", {start: 1, used: -leader.release})
        model.require(f"follows.{batch}", {start: 1} | dict.fromkeys(end, -1))
        earlier[leader.family].append(leader)
        end = [start, length]
    return end


def _refuse_unsuited(instance: Instance) -> None:
    jobs = instance.jobs
    if (number := format_of(instance)) > 1:
        raise InputError(
            f"only an instance of format 1 can be exported as a model. This one is of format "
            f"{number}, since it has {', '.join(stated_rules(instance))}"
        )
    units = np.bincount(jobs.family, jobs.quantity)
    if (pairs := int(units @ (units + 1) / 2 * len(instance.machines))) > MOST_PAIRS:
        raise InputError(
            f"the model would have up to {pairs:,} pairs of a unit and a batch, "
            f"and the limit is {MOST_PAIRS:,}"
        )
    room = max(map(capacity_of, instance.machines)) * jobs.size.denominator // 1
    refuse_oversize(instance, (jobs.size.numerators > room) & ~jobs.rejectable)


def _units(instance: Instance, ticks: int) -> list[_Unit]:
    jobs, setup = instance.jobs, to_fraction(instance.setup)
    owners = [(job, n + 1) for job in range(len(jobs)) for n in range(jobs.quantity[job])]
    names = _names(jobs.ids[job] + f"_{n}" * int(jobs.quantity[job] > 1) for job, n in owners)
    units = [
        _Unit(
            name=name,
            job=job,
            release=int(jobs.release[job] * ticks),
            length=int((setup + jobs.duration[job]) * ticks),
            size=int(jobs.size.numerators[job]),
            family=int(jobs.family[job]),
            choices=[],
        )
        for (job, _), name in zip(owners, names, strict=True)
    ]
    return sorted(units, key=lambda unit: (unit.release, unit.length))


def _names(texts: Iterable[str]) -> list[str]:
    """In characters that every solver takes. One that would repeat gets its position added."""
    names: dict[str, None] = {}
    for position, text in enumerate(texts, 1):
        name = re.sub(r"[^A-Za-z0-9]", "_", text)[:_LONGEST_NAME]
        names[f"{name}#{position}" if name in names else name] = None
    return list(names)
