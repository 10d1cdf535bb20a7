"""Pins that cannot hold even with the plant to themselves."""

from fractions import Fraction

import numpy as np

from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.model.errors import InfeasibleError, shown
from batchwright.model.exact import Ints
from batchwright.model.hopeless import barrier, longest_stretch, moment
from batchwright.model.instance import calendars_of
from batchwright.model.pins import pin_name
from batchwright.scaling.scaled import Scaled, ScaledPlant


def refuse_impossible_pins(scaled: ScaledPlant) -> None:
    faults, pins, plant = [], scaled.instance.pins, scaled.plant
    for row, pin in enumerate(plant.pins):
        own = np.flatnonzero(plant.operations["pin"] == row)
        if causes := _causes(scaled, plant, own, int(pin["machine"]), int(pin["start"])):
            name = pin_name(pins, int(pin["number"]))
            faults.append(f"{name} cannot hold: {'; '.join(causes[:5])}. Lift it, or move it")
    if faults:
        raise InfeasibleError("\n  ".join(faults))


def _causes(scaled: Scaled, plant: Plant, own: Ints, machine: int, start: int) -> list[str]:
    """One for each machine that it could be on, or none if some machine will do."""
    instance, lengths = scaled.instance, plant.shop.length[own].max(axis=0)
    ready = int(plant.operations["head"][own].max()) * scaled.time_step
    if machine != NONE and lengths[machine] >= NEVER:
        step = plant.operations["step"][own[plant.shop.length[own, machine].argmax()]]
        job, place = instance.jobs.steps.table[step], instance.machines[machine]
        cause = barrier(instance, job, place, None)
        return [f"job {shown(job.id)} cannot run on {shown(place.name)}, as {cause}"]
    since = ready if start == NONE else start * scaled.time_step
    causes = [
        _closure(scaled, number, since, int(lengths[number]) * scaled.time_step, start != NONE)
        for number in (np.flatnonzero(lengths < NEVER).tolist() if machine == NONE else [machine])
    ]
    if all(causes):
        return causes
    soonest = "the releases, the steps before it and the hours allow no start before"
    return [f"{soonest} {moment(instance, ready)}"] if since < ready else []


def _closure(
    scaled: Scaled, machine: int, since: Fraction, length: Fraction, is_fixed: bool
) -> str:
    instance, end = scaled.instance, since + length
    available, loading, _ = calendars_of(instance, end)[machine]
    if instance.machines[machine].pauses:  # it need only be open at the start
        length, end = min(length, scaled.time_step), since + min(length, scaled.time_step)
    name, at = shown(instance.machines[machine].name), moment(instance, since)
    if not is_fixed:
        is_shut = available and longest_stretch(available, since) < length
        return f"the hours of {name} leave no window for it from {at} on" if is_shut else ""
    if available and not any(a <= since and end <= b for a, b in available.within(since, end)):
        return f"by its hours, {name} is closed in the time from {at} to {moment(instance, end)}"
    if loading and not any(loading.within(since, since)):
        return f"by its hours, {name} cannot be loaded at {at}"
    return ""
