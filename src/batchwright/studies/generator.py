"""Seeded random instances, in the classes that the literature uses."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from batchwright.model.errors import InputError, refuse, unknown
from batchwright.model.exact import Number, setting, whole_setting
from batchwright.model.instance import Instance
from batchwright.model.jobs import MOST_UNITS
from batchwright.model.machines import MOST_MACHINES
from batchwright.model.tabling import table_of_columns
from batchwright.studies.generated_routes import with_routes
from batchwright.studies.generated_rules import RULES, Draft, add_rules
from batchwright.studies.generated_works import WORKS_RULES, with_works_rules

# Least and greatest size, as shares of the capacity.
SIZE_CLASSES = {"s1": (0.0, 1.0), "s2": (0.2, 0.4), "s3": (0.4, 0.8), "s4": (0.0, 0.2)}
DURATION_CLASSES = ("p1", "p2", "general")


def generate(
    jobs: int,
    capacity: Number,
    *,
    seed: int = 0,
    sizes: str = "s1",
    durations: str = "general",
    release_spread: float = 50,
    penalties: bool = True,
    families: int = 1,
    machines: int = 1,
    max_quantity: int = 1,
    setup: Number = 0,
    horizon: Number | None = None,
    rules: str | Iterable[str] = (),
    steps: int = 1,
) -> Instance:
    """A made-up instance; the same arguments give the same one.

    Durations run from 1 to 20 (`p1`), to the number of jobs (`p2`) or to 100 (`general`).
    Releases spread over `release_spread` percent of the time that full batches would take.
    `rules` names the shop rules to add, from `generated_rules.RULES`, which are "all", and from
    people, pauses, outside and assemblies. With several `steps`, each has a work centre of so many
    `machines`, and the jobs have waits and hold racks.
    """
    count = whole_setting("jobs", jobs, 0)
    if count > MOST_UNITS:
        raise InputError(f"jobs must be at most {MOST_UNITS:,}")
    if sizes not in SIZE_CLASSES:
        raise InputError(unknown("size class", sizes, SIZE_CLASSES))
    if durations not in DURATION_CLASSES:
        raise InputError(unknown("duration class", durations, DURATION_CLASSES))
    exact_capacity = setting("capacity", capacity, positive=True)
    grain = 1
    while exact_capacity * grain < 1:
        grain *= 100
    room = int(exact_capacity * grain)
    random = np.random.default_rng(whole_setting("seed", seed, 0))

    low, high = (max(1, round(share * room)) for share in SIZE_CLASSES[sizes])
    size = random.integers(low, high + 1, count)
    longest = {"p1": 20, "p2": max(count, 1), "general": 100}[durations]
    duration = random.integers(1, longest + 1, count)
    quantity = random.integers(1, whole_setting("max_quantity", max_quantity, 1) + 1, count)
    machine_count = whole_setting("machines", machines, 1)

    order = np.argsort(-duration, kind="stable")
    batches = np.ceil(np.cumsum(size[order] * quantity[order], dtype=np.float64) / room)
    makespan = float(np.dot(np.diff(batches, prepend=0), duration[order])) / machine_count
    last_release = int(makespan * setting("release_spread", release_spread) / 100)
    columns: dict[str, Any] = {
        "duration": duration,
        "size": size / grain,
        "release": random.integers(0, last_release + 1, count),
        "quantity": quantity,
    }
    if penalties:
        share = duration * (size / room) / machine_count
        columns["penalty"] = np.maximum(1, np.rint(share * random.uniform(0.5, 3, count)))
    if whole_setting("families", families, 1) > 1:
        columns["family"] = [f"F{code}" for code in random.integers(1, families + 1, count)]
    shop = [
        {"name": str(n), "capacity": capacity}
        for n in range(1, min(machine_count, MOST_MACHINES + 1) + 1)
    ]
    settings: dict[str, Any] = {"machines": shop, "setup": setup, "horizon": horizon}
    names = [name.strip() for name in rules.split(",")] if isinstance(rules, str) else list(rules)
    known = [*RULES, "all", *WORKS_RULES]
    refuse([unknown("rule", name, known) for name in names if name and name not in known])
    add_rules(Draft(columns, settings, random, longest, makespan), names)
    instance = Instance(table_of_columns(columns), **settings)
    if whole_setting("steps", steps, 1) > 1:
        instance = with_routes(instance, steps, random, longest)
    return with_works_rules(instance, names, random, longest)
