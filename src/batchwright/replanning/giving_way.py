"""Rules that give way to what has happened: a `max_wait` after a kept batch, or a pin."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from batchwright.checking.route_rules import batches_of_pins
from batchwright.core.plant import NONE, Plant
from batchwright.core.problem import NEVER
from batchwright.model.errors import shown
from batchwright.model.exact import Ints, to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance
from batchwright.model.pins import pin_name, pinned_units
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView

_log = logging.getLogger("batchwright")


def waiving(instance: Instance, earlier: Earlier, rules: Iterable[Waiver]) -> Earlier:
    """With a notice for each."""
    columns, rules = columns_of(earlier.kept), tuple(dict.fromkeys(rules))
    for rule in rules:
        what = f"The max_wait of job {shown(rule.id)} before step {shown(rule.step)}"
        what = f"The {pin_name(instance.pins, rule.pin - 1)}" if rule.pin else what
        _log.warning("%s can no longer be kept after what has happened, and gives way.", what)
    kept = Schedule(replace(columns, waived=columns.waived + rules), False, earlier.kept.now)
    return earlier._replace(kept=kept)


def overtaken_pins(instance: Instance, earlier: Earlier) -> list[Waiver]:
    """Those that no kept batch fulfils, though their time is past or their units have begun."""
    if not instance.pins:
        return []
    past = PlanView(instance, earlier.kept)
    fulfilled, found = batches_of_pins(past, range(len(instance.pins))), []
    left, now = past.steps.quantity - past.past, to_fraction(earlier.kept.now)
    for number, units in enumerate(pinned_units(instance.pins, instance.jobs)):
        if number in fulfilled:
            continue
        begun = any(left[step] < count and past.past[step] for step, count in units.items())
        if begun or to_fraction(instance.pins[number].get("start", now)) < now:
            found.append(Waiver(pin=number + 1))
        else:
            left[list(units)] -= list(units.values())
    return found


def may_give_way(
    instance: Instance, earlier: Earlier, plant: Plant, operations: Ints
) -> list[Waiver]:
    """The rules of these operations."""
    own, steps = plant.operations[operations], instance.jobs.steps
    waits = own["step"][own["latest"] < NEVER].tolist()
    pins = plant.pins["number"][own["pin"][own["pin"] != NONE]].tolist() if earlier.upset else []
    rules = [Waiver(steps.table.ids[step], steps.names[step]) for step in waits]
    return rules + [Waiver(pin=number + 1) for number in pins]


def out_of_reach(instance: Instance, earlier: Earlier, plant: Plant) -> list[Waiver]:
    """The rules that an operation would break even with the plant to itself."""
    own = plant.operations
    start = np.append(plant.pins["start"], NONE)[own["pin"]]
    waits = may_give_way(instance, earlier, plant, np.flatnonzero(own["head"] > own["latest"]))
    pins = may_give_way(
        instance, earlier, plant, np.flatnonzero((start != NONE) & (own["head"] > start))
    )
    return [rule for rule in waits if not rule.pin] + [rule for rule in pins if rule.pin]
