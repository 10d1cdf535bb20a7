"""The rules of a batch, with a function for each."""

from fractions import Fraction
from functools import cache

import numpy as np

from batchwright.checking.route_rules import Faults
from batchwright.checking.works_rules import open_time
from batchwright.model.exact import Ints, Mask, Number, plain, product, to_fraction
from batchwright.model.hours import Hours
from batchwright.model.view import PlanView


def where(mask: Mask) -> list[int]:
    return [int(index) for index in np.flatnonzero(mask)]


def _batches(mask: Mask, fault: str) -> Faults:
    return ((batch, fault) for batch in where(mask))


def _entries(view: PlanView, mask: Mask, fault: str) -> Faults:
    for entry in where(mask):
        yield view.batch[entry], fault.format(job=view.step_name(view.step[entry]))


def empty(view: PlanView) -> Faults:
    return _batches(np.bincount(view.batch, minlength=len(view.start)) == 0, "holds no job")


def overlapping(view: PlanView) -> Faults:
    before, after = view.order[:-1], view.order[1:]
    same = (view.machine[before] == view.machine[after]) & ~view.on_machines("unlimited")[after]
    pause = view.start[after] - view.end[before]
    for index in where(same & (pause < view.changeover[0][after])):
        fault = "overlaps" if pause[index] < 0 else "leaves no time for its changeover after"
        yield after[index], f"{fault} batch {before[index] + 1}"


def changing_too_soon(view: PlanView) -> Faults:
    time, first = view.changeover[0], "now" if view.replanned else "time 0"
    soon = (time > 0) & (view.start - time < max(view.now, 0))
    return _batches(soon, f"would begin its changeover before {first}")


def ahead_of_the_past(view: PlanView) -> Faults:
    """A batch that has not begun follows now, and every kept batch of its machine."""
    free = np.zeros(len(view.instance.machines), view.end.dtype)
    np.maximum.at(free, view.machine[view.kept], view.end[view.kept])
    yield from _batches(
        (view.start < view.now) & view.replanned, "is waiting, so it cannot start before now"
    )
    soon = (view.start - view.changeover[0] < free[view.machine]) & ~view.on_machines("unlimited")
    yield from _batches(
        soon & view.kept.any(), "starts before a kept batch on its machine has ended"
    )


def early(view: PlanView) -> Faults:
    early = view.start[view.batch] < view.release[view.step]
    return _entries(view, early, "starts before the release of {job}")


def short(view: PlanView) -> Faults:
    needed = view.duration[view.step]
    for number, machine in enumerate(view.instance.machines):
        if (name := f"durations.{machine.name}") in view.steps.rules:
            own, given = view.job_times(name)
            needed = np.where(given & (view.machine[view.batch] == number), own, needed)
    length = view.length[view.batch]
    return _entries(view, length < needed + view.setup[view.batch], "is too short for {job}")


def overcooking(view: PlanView) -> Faults:
    if "max_duration" in view.steps.rules:
        most, given = view.job_times("max_duration")
        over = given & ((view.length - view.setup)[view.batch] > most)
        yield from _entries(view, over, "lasts longer than the max_duration of {job}")


def past_the_horizon(view: PlanView) -> Faults:
    if view.instance.horizon is not None:
        yield from _batches(view.end > view.horizon, "ends after the horizon")


def late(view: PlanView) -> Faults:
    if view.instance.on_time:
        yield from _entries(view, view.late > 0, "ends after {job} is due")


def _outside(view: PlanView, hours: Hours | None, machine: int, begin: Ints, end: Ints) -> Mask:
    """The batches of a machine for which no window holds the time from `begin` to `end`."""
    outside: Mask = (view.machine == machine) & (hours is not None)
    if hours is not None and outside.any():
        first, last = begin[outside], end[outside]
        reach = (Fraction(int(time), view.ticks) for time in (first.min(), last.max()))
        edges = [[int(time * view.ticks) for time in window] for window in hours.within(*reach)]
        opens, closes = np.array([[-(2**63), -(2**63)], *edges], object).T
        outside[outside.copy()] = closes[np.searchsorted(opens, first, "right") - 1] < last
    return outside


def unavailable(view: PlanView) -> Mask:
    """Of a kept batch, only what is still to come counts."""
    pauses = view.on_machines("pauses")
    begin = view.start - view.changeover[0] * ~pauses
    begin = np.where(view.kept, np.clip(view.now, begin, view.end), begin)
    closed = np.zeros(len(begin), bool)
    for machine, calendar in enumerate(view.calendars):
        closed |= _outside(view, calendar.available, machine, begin, view.end)
    for batch in where(pauses & (begin < view.end)):
        spans = ((max(a, int(begin[batch])), b) for a, b in view.spans(batch))
        closed[batch] = any(open_time(view, view.machine[batch], a, b) < b - a for a, b in spans)
    return closed


def out_of_hours(view: PlanView) -> Faults:
    yield from _batches(
        unavailable(view), "runs, or changes over, while the machine is not available"
    )
    for machine, (_, loading, unloading) in enumerate(view.calendars):
        unattended = _outside(view, loading, machine, view.start, view.start)
        yield from _batches(unattended, "starts outside the loading hours")
        unattended = _outside(view, unloading, machine, view.end, view.end)
        yield from _batches(unattended, "ends outside the unloading hours")


def overfull(view: PlanView) -> Faults:
    load = view.totals(view.room)
    for batch in where(load > view.capacity[view.machine]):
        yield batch, f"is over capacity: it holds {plain(Fraction(int(load[batch]), view.grains))}"


def outside_the_load_range(view: PlanView) -> Faults:
    instance, load = view.instance, view.totals(view.room)
    if not instance.families and not any(machine.min_load for machine in instance.machines):
        return

    @cache
    def grains(size: Number) -> Fraction:
        return to_fraction(size) * view.grains

    for batch, family in view.families.items():
        held, loads = int(load[batch]), instance.families.get(family or "", {})
        least = instance.machines[view.machine[batch]].min_load, loads.get("min_load", 0)
        if any(size and held < grains(size) for size in least):
            yield batch, f"is under the minimum load: it holds {plain(Fraction(held, view.grains))}"
        if "max_load" in loads and held > grains(loads["max_load"]):
            size = plain(Fraction(held, view.grains))
            yield batch, f"is over its family's max_load: it holds {size}"


def over_a_limit(view: PlanView) -> Faults:
    for number, machine in enumerate(view.instance.machines):
        for name, limit in (machine.limits or {}).items():
            each = view.steps.rule(f"uses.{name}").values
            used = view.totals(product(each.numerators[view.step], view.quantity))
            over = (view.machine == number) & (used > int(to_fraction(limit) * each.denominator))
            yield from _batches(over, f"is over its limit of {name}")


def mixed(view: PlanView) -> Faults:
    family = view.steps.family[view.step]
    differs = (view.batch[1:] == view.batch[:-1]) & (family[1:] != family[:-1])
    return ((batch, "mixes families") for batch in np.unique(view.batch[1:][differs]))


def on_a_barred_machine(view: PlanView) -> Faults:
    if view.steps.machines or not view.steps.timed.all():
        barred, machines = np.zeros(len(view.step), bool), view.machine[view.batch]
        for number, machine in enumerate(view.instance.machines):
            barred |= (machines == number) & ~view.steps.allowed_on(machine)[view.step]
        yield from _entries(view, barred, "is on a machine that {job} may not use")


def crowded(view: PlanView) -> Faults:
    for number, machine in enumerate(view.instance.machines):
        if machine.max_jobs is not None:
            over = (view.machine == number) & (view.totals(view.quantity) > machine.max_jobs)
            yield from _batches(over, f"holds more than its max_jobs of {machine.max_jobs}")
