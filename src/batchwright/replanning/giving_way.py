"""Rules that give way to what has happened: a `max_wait`, a pin, or the holding of a tool."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from batchwright.checking.route_rules import batches_of_pins
from batchwright.model.errors import shown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance, clock_of
from batchwright.model.notices import Notice
from batchwright.model.pins import pin_key, pinned_units
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule, columns_of
from batchwright.model.view import PlanView
from batchwright.model.visits import arrivals


def waiver_of_pin(instance: Instance, number: int) -> Waiver:
    return Waiver(pin=pin_key(instance.pins[number], clock_of(instance)))


def _with_waivers(kept: Schedule, rules: Iterable[Waiver]) -> Schedule:
    return Schedule(replace(columns_of(kept), waived=tuple(dict.fromkeys(rules))), False, kept.now)


def waiving(earlier: Earlier, rules: Iterable[Waiver]) -> Earlier:
    """With a notice for each."""
    rules = list(dict.fromkeys(rules))
    kept = _with_waivers(earlier.kept, [*columns_of(earlier.kept).waived, *rules])
    notices = (Notice.of("gave way", _in_words(rule)) for rule in rules)
    return earlier._replace(kept=kept, notices=(*earlier.notices, *notices))


def _in_words(rule: Waiver) -> str:
    if rule.holds:
        return (
            f"After what has happened, orders wait for each other's tools. So job {shown(rule.id)} "
            f"gives up its own until its step {shown(rule.step)} begins."
        )
    wait = f"max_wait of job {shown(rule.id)} before step {shown(rule.step)}"
    return (
        f"The {f'pin of {rule.pin}' if rule.pin else wait} can no longer be kept after what "
        "has happened, and gives way. That work runs as soon as it can."
    )


def still_waived(instance: Instance, kept: Schedule, rules: Iterable[Waiver]) -> Schedule:
    """Without those of pins that are lifted, and of waits after a step that is done again."""
    if not (rules := list(rules)):
        return kept
    past, steps = PlanView(instance, kept), instance.jobs.steps
    follows = np.flatnonzero((steps.job[1:] == steps.job[:-1]) & (past.past[:-1] > 0)) + 1
    reached = (*follows.tolist(), *arrivals(past))
    valid = {
        Waiver(steps.table.ids[at], steps.names[at], holds=holds)
        for at in reached
        for holds in (False, True)
    }
    valid |= {waiver_of_pin(instance, number) for number in range(len(instance.pins))}
    return _with_waivers(kept, (rule for rule in rules if rule in valid))


def overtaken_pins(instance: Instance, earlier: Earlier) -> list[Waiver]:
    """Those that no kept batch fulfils, though their time is past or their units have begun."""
    if not instance.pins:
        return []
    past = PlanView(instance, earlier.kept)
    numbers = [number for number in range(len(instance.pins)) if number not in past.waived_pins]
    fulfilled, found = batches_of_pins(past, numbers), []
    left, now = past.steps.quantity - past.past, to_fraction(earlier.kept.now)
    for number, units in enumerate(pinned_units(instance.pins, instance.jobs)):
        if number in fulfilled or number not in numbers:
            continue
        begun = any(left[step] < count and past.past[step] for step, count in units.items())
        if begun or to_fraction(instance.pins[number].get("start", now)) < now:
            found.append(waiver_of_pin(instance, number))
        else:
            left[list(units)] -= list(units.values())
    return found
