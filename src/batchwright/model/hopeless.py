"""Why one job cannot run at all, even with the whole shop to itself."""

from fractions import Fraction

from batchwright.model.errors import shown
from batchwright.model.exact import plain, to_fraction
from batchwright.model.instance import Instance, clock_of
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine, capacity_of, is_among

_MOST_MACHINES_NAMED = 5


def why_hopeless(
    instance: Instance, step: int, earliest_end: Fraction | None, waited: bool = False
) -> str:
    cause, remedy = obstacle(instance, step, earliest_end, waited)
    name = shown(instance.jobs.steps.table.ids[step])
    return f"job {name} must be processed, but {cause}. Give it a penalty, or {remedy}"


def obstacle(
    instance: Instance, step: int, earliest_end: Fraction | None, waited: bool = False
) -> tuple[str, str]:
    """The cause, and what would help. With `waited`, the step's max_wait held up those before."""
    steps = instance.jobs.steps
    job, name = steps.table[step], steps.names[step]
    if earliest_end is None and waited:
        most, before = plain(steps.table.rule("max_wait").values[step]), steps.names[step - 1]
        cause = f"the hours never let step {shown(name)} follow {shown(before)}"
        return f"{cause} within its max_wait of {most}", "allow a longer wait or longer hours"
    if earliest_end is None:
        allowed = [machine for machine in instance.machines if _may_use(job, machine)]
        causes = [f"on {shown(m.name)} {_barrier(instance, job, m)}" for m in allowed]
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
    return f"{soonest}, is due at {due}, and on_time is set", "a later due date"


def moment(instance: Instance, time: Fraction) -> str:
    clock = clock_of(instance)
    return f"{clock.date(plain(time)):%Y-%m-%d %H:%M}" if clock else str(plain(time))


def _may_use(job: Job, machine: Machine) -> bool:
    timed = job.duration is not None or machine.name in (job.durations or {})
    return timed and is_among(machine, job.machines)


def _barrier(instance: Instance, job: Job, machine: Machine) -> str:
    loads = instance.families.get(job.family or "", {})
    capacity = capacity_of(machine)
    most = min(capacity, to_fraction(loads.get("max_load", capacity)))
    duration = (job.durations or {}).get(machine.name, job.duration)
    if to_fraction(job.size) > most:
        limit = "capacity" if most == capacity else "family's max_load"
        return f"its size {job.size} is over the {limit} of {plain(most)}"
    if max(to_fraction(machine.min_load), to_fraction(loads.get("min_load", 0))) > most:
        return f"the min_load is above the {plain(most)} that a batch of its family may hold"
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
    if machine.available is None and machine.loading is None and machine.closed is None:
        return "its family cannot make up the min_load"
    return "the available and loading hours leave no window for it after its release"
