"""Why one job cannot run at all, even with the whole shop to itself."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from batchwright.model.errors import MOST_FAULTS_SHOWN, advice, refuse, shown
from batchwright.model.exact import Mask, plain, to_fraction
from batchwright.model.hours import FOR_EVER, Hours
from batchwright.model.instance import Instance, calendars_of, clock_of, setup_of
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine, capacity_of, is_among
from batchwright.model.needs import checked_needs
from batchwright.model.unstaffed import lack_of_people
from batchwright.model.wording import listed, span

_MOST_MACHINES_NAMED = 5
_MOST_JOBS_NAMED = 500


class Stuck(NamedTuple):
    """The step that a job cannot get through."""

    step: int
    earliest_end: Fraction | None
    too_light: Mapping[str, Fraction]  # by machine: all that could share its load there
    waited: bool = False  # whether the step's max_wait held up those before
    has_begun: bool = False  # then the job can no longer be turned away
    needed_by: str = ""  # an assembly that must be processed, if it has a penalty itself
    part: str = ""  # one that cannot run, if that is the cause


def why_hopeless(instance: Instance, stuck: Sequence[Stuck]) -> str:
    names = [shown(instance.jobs.steps.table.ids[own.step]) for own in stuck]
    lines = []
    for name, own in zip(names, stuck[:MOST_FAULTS_SHOWN], strict=False):
        cause, remedy = obstacle(instance, own)
        if own.has_begun:
            lines.append(f"job {name} has begun, but {cause}. To go on, {remedy}")
        elif own.needed_by:
            lines.append(
                f"job {name} is a part of {shown(own.needed_by)}, but {cause}. To go on, {remedy}"
            )
        else:
            lines.append(
                f"job {name} must be processed, but {cause}. Give it a penalty, or {remedy}"
            )
    if others := names[MOST_FAULTS_SHOWN:]:
        lines.append(f"{listed(others, most=_MOST_JOBS_NAMED)} cannot run either")
    return "\n  ".join([f"{len(names):,} jobs cannot run:"] * (len(names) > 1) + lines)


def obstacle(instance: Instance, stuck: Stuck) -> tuple[str, str]:
    """The cause, and what would help."""
    step, earliest_end = stuck.step, stuck.earliest_end
    steps = instance.jobs.steps
    job, name = steps.table[step], steps.names[step]
    if stuck.part:
        return f"waits for its part {shown(stuck.part)}, which cannot run", "see to that part"
    if earliest_end is None and stuck.waited:
        most, before = plain(steps.table.rule("max_wait").values[step]), steps.names[step - 1]
        cause = f"the hours never let step {shown(name)} follow {shown(before)}"
        return f"{cause} within its max_wait of {most}", "allow a longer wait or longer hours"
    if earliest_end is None:
        allowed = [machine for machine in instance.machines if _may_use(job, machine)]
        places: dict[str, list[str]] = {}
        for machine in allowed:
            cause = barrier(instance, job, machine, stuck.too_light.get(machine.name))
            places.setdefault(cause, []).append(shown(machine.name))
        causes = [f"on {listed(own, most=_MOST_MACHINES_NAMED)} {c}" for c, own in places.items()]
        why = "; ".join(causes[:_MOST_MACHINES_NAMED]) or "its list of machines is empty"
        return (
            f"{f'has a step {shown(name)} that ' * bool(name)}can run nowhere: {why}",
            "relax that rule",
        )
    soonest = f"cannot end before {moment(instance, earliest_end)}"
    if instance.horizon is not None and earliest_end > to_fraction(instance.horizon):
        horizon = moment(instance, to_fraction(instance.horizon))
        return f"{soonest}, and the horizon is {horizon}", "set a later horizon"
    due = moment(instance, instance.jobs.rule("due").values[int(steps.job[step])])
    return f"{soonest}, is due at {due}, and on_time is set", "set a later due date"


def moment(instance: Instance, time: Fraction) -> str:
    clock = clock_of(instance)
    return f"{clock.date(plain(time)):%Y-%m-%d %H:%M}" if clock else str(plain(time))


def _may_use(job: Job, machine: Machine) -> bool:
    timed = job.duration is not None or machine.name in (job.durations or {})
    return timed and is_among(machine, job.machines)


def barrier(instance: Instance, job: Job, machine: Machine, company: Fraction | None) -> str:
    """`company` is all that could share its load, if that is too little."""
    if not _may_use(job, machine):
        return "it is not allowed"
    loads = instance.families.get(job.family or "", {})
    capacity = capacity_of(machine)
    most = min(capacity, to_fraction(loads.get("max_load", capacity)))
    duration = (job.durations or {}).get(machine.name, job.duration)
    if to_fraction(job.size) > most:
        limit = "capacity" if most == capacity else "family's max_load"
        return f"its size {job.size} is over the {limit} of {plain(most)}"
    least = max(to_fraction(machine.min_load), to_fraction(loads.get("min_load", 0)))
    if least > most:
        return f"the min_load is above the {plain(most)} that a batch of its family may hold"
    if company is not None:
        return (
            f"its family cannot make up the min_load of {plain(least)}, as all that could share "
            f"the load comes to {plain(company)}"
        )
    for name, limit_of in (machine.limits or {}).items():
        if to_fraction(used := (job.uses or {}).get(name, 0)) > to_fraction(limit_of):
            return f"it uses {used} {name}, over the limit of {limit_of}"
    for name, held in (job.holds or {}).items():
        if to_fraction(held) > to_fraction(instance.tools[name]):
            return (
                f"it holds {held} of the tool {shown(name)}, and there are {instance.tools[name]}"
            )
    if job.max_duration is not None and to_fraction(duration) > to_fraction(job.max_duration):
        return f"its duration {duration} is over its max_duration of {job.max_duration}"
    hours = calendars_of(instance, Fraction())[instance.machines.index(machine)].available
    length = to_fraction(duration) + to_fraction(setup_of(instance, machine))
    if (
        hours
        and not machine.pauses
        and 0 < (longest := longest_stretch(hours, Fraction())) < length
    ):
        return (
            f"it takes {span(instance, float(length))}, and the available hours last at most "
            f"{span(instance, float(longest))} at a stretch, "
            "while its work may not pause"
        )
    if cause := lack_of_people(instance, machine, checked_needs("", job.needs or ()), length):
        return cause
    kinds = (
        "available and loading" if machine.unloading is None else "available, loading and unloading"
    )
    return f"the {kinds} hours leave no window for it after its release"


def longest_stretch(hours: Hours, since: Fraction) -> Fraction:
    until = max(since, hours.settled) + 2 * hours.period if hours.period else FOR_EVER
    stretches = (closes - max(opens, since) for opens, closes in hours.within(since, until))
    return max(stretches, default=Fraction())


def refuse_oversize(instance: Instance, too_big: Mask) -> None:
    jobs = instance.jobs
    largest = max(instance.machines, key=capacity_of).capacity
    refuse([
        f"{jobs.locate(job, 'size')}: job {shown(jobs.ids[job])} of size {plain(jobs.size[job])} "
        f"fits no machine (the largest holds {largest}) and has no penalty; "
        f"give it one, or {advice('use --split', 'a smaller size')}"
        for job in np.flatnonzero(too_big).tolist()
    ])  # fmt: skip
