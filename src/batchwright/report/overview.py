"""The facts about a plan that reports share."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.clock import SECONDS_IN
from batchwright.model.exact import Column
from batchwright.model.facts import ABORTED
from batchwright.model.instance import Instance, clock_of, format_of, setup_of
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine
from batchwright.model.replanning import Place
from batchwright.model.result import Result
from batchwright.model.schedule import Entry, StepEntry, columns_of, entry_of
from batchwright.model.view import PlanView
from batchwright.model.wording import counted, entry_name, figure, moment, percent, printable, span

_MOST_CARRIED = 6
_PRICE = re.compile("price|cost|value|margin|revenue|fee|preis|kosten|[$€£¥]", re.IGNORECASE)


class Line(NamedTuple):
    entry: Entry | StepEntry
    job: Job  # or its step, in the form of a job
    position: int  # of the job; -1 for a finished one that the list no longer has
    is_piece: bool
    duration: float  # on this machine
    late: float
    share: float  # of the machine's room
    due: float | None = None  # of the whole job

    @property
    def name(self) -> str:
        return entry_name(self.entry, self.is_piece)


class Load(NamedTuple):
    number: int
    machine: str
    capacity: float | None
    start: float
    end: float
    size: float
    lines: list[Line]
    family: str | None
    changeover: float
    kept: bool
    setup: float
    state: str  # what really happened

    @property
    def fill(self) -> float:
        return sum(line.share for line in self.lines)

    @property
    def fullness(self) -> str:
        if self.capacity is None:
            return counted(sum(line.entry.quantity for line in self.lines), "job")
        return f"{figure(self.size)} of {figure(self.capacity)}, {self.fill:.0%} full"


class Late(NamedTuple):
    id: str
    due: float
    end: float
    late: float


def loads(result: Result, most: int | None = None) -> list[Load]:
    """The batches, or the first `most`, joined with their jobs."""
    instance, schedule, found = result.instance, result.schedule, []
    machines, plan = {machine.name: machine for machine in instance.machines}, columns_of(schedule)
    shown = len(plan.entry_id) if most is None else np.searchsorted(plan.entry_batch, most)
    jobs = instance.jobs.positions(plan.entry_id[:shown])
    routed = instance.jobs.routes or plan.entry_step
    steps = iter(
        (instance.jobs.steps.positions(jobs, plan.steps[:shown]) if routed else jobs).tolist()
    )
    changeovers = [0.0] * len(plan.machine)
    if instance.changeovers:
        view = PlanView(instance, schedule)
        changeovers = list(Column(view.changeover[0], view.ticks).plain())
    for index, batch in zip(range(most or len(plan.machine)), plan.batch_dicts(), strict=False):
        machine, fact = machines[batch["machine"]], plan.facts.get(index)
        lines = [_line(instance, machine, entry_of(e), next(steps), batch) for e in batch["jobs"]]
        lines.sort(key=lambda line: -line.entry.size)
        load = Load(
            number=index + 1,
            machine=machine.name,
            capacity=None if machine.capacity is None else float(machine.capacity),
            start=batch["start"],
            end=batch["end"],
            size=round(sum(line.entry.size for line in lines), 9),
            lines=[line._replace(late=0) for line in lines]
            if fact and fact.state == ABORTED
            else lines,
            family=plan.families.get(index, lines[0].job.family if lines else None),
            changeover=changeovers[index],
            kept=bool(fact) or (schedule.now is not None and batch["start"] < schedule.now),
            setup=float(setup_of(instance, machine)),
            state=fact.state if fact else "",
        )
        found.append(load)
    return found


def _line(
    instance: Instance, machine: Machine, entry: Entry | StepEntry, step: int, batch: dict[str, Any]
) -> Line:
    length = max(0, batch["end"] - batch["start"] - float(setup_of(instance, machine)))
    share = (
        entry.size / float(machine.capacity)
        if machine.capacity
        else entry.quantity / (machine.max_jobs or 1)
    )
    if step < 0:
        return Line(entry, Job(id=entry.id, duration=length), -1, False, length, 0, share)
    job = instance.jobs.steps.table[step]
    is_piece = entry.size < entry.quantity * float(job.size) * (1 - 1e-14)
    duration = (job.durations or {}).get(machine.name, job.duration)
    late = 0 if job.due is None else max(0, round(batch["end"] - float(job.due), 9))
    duration = length if duration is None else min(float(duration), length + 1e-9)
    position, dates = int(instance.jobs.steps.job[step]), instance.jobs.rules.get("due")
    due = float(dates.values[position]) if dates and dates.given[position] else None
    return Line(entry, job, position, is_piece, round(duration, 9), late, share, due)


def late_jobs(result: Result) -> list[Late]:
    """Latest first."""
    if "due" not in result.instance.jobs.rules:
        return []
    view, found = PlanView(result.instance, result.schedule), {}
    late = np.flatnonzero(view.late > 0)
    for entry in late[np.argsort(view.late[late], kind="stable")].tolist():
        end, by = int(view.end[view.batch[entry]]), int(view.late[entry])
        times = ((end - by) / view.ticks, end / view.ticks, by / view.ticks)
        found[view.job[entry]] = Late(view.jobs.ids[view.job[entry]], *times)
    return sorted(found.values(), key=lambda job: -job.late)


def moved_jobs(result: Result) -> list[tuple[str, str, str]]:
    def where(places: tuple[Place, ...]) -> str:
        several = len(result.instance.machines) > 1
        named = (moment(result.instance, p.start) + f" on {p.machine}" * several for p in places)
        return printable(", ".join(named)) or "rejected"

    return [(printable(move.id), where(move.before), where(move.after)) for move in result.moved]


def day_of(instance: Instance, time: float) -> int:
    """Counted from the day of time 0."""
    if clock := clock_of(instance):
        return (clock.date(time).date() - clock.start.date()).days
    return int(time * SECONDS_IN[instance.time_unit] // 86_400)


def days(instance: Instance, batches: Iterable[Load]) -> dict[int, str]:
    """The names of those on which something starts or ends."""
    numbers = sorted(
        {day_of(instance, time) for load in batches for time in (load.start, load.end)}
    )
    start = instance.start
    return {n: f"{start + timedelta(n):%a %d %b %Y}" if start else f"day {n + 1}" for n in numbers}


def carried_columns(instance: Instance, prices: bool = True) -> dict[str, Sequence[Any]]:
    """The user's other columns that a load sheet has room for."""
    provenance, columns = instance.jobs.provenance, instance.jobs.other_columns
    due = (
        provenance.fields["due"].origin.split(" + ")
        if provenance and "due" in provenance.fields
        else []
    )
    useful = (name for name in columns if name not in due and any(columns[name]))
    useful = (name for name in useful if prices or not _PRICE.search(name))
    return {name: columns[name] for name in list(useful)[:_MOST_CARRIED]}


def mean_fill(result: Result) -> float:
    plan = columns_of(result.schedule)
    machines = result.instance.machines
    by_size = {machine.name: float(machine.capacity) for machine in machines if machine.capacity}
    # Ordinary machines are always full, and so count only where there are no others.
    room = by_size or {machine.name: float(machine.max_jobs or 1) for machine in machines}
    counts = np.array([name in room for name in plan.machine], bool)[plan.entry_batch]
    sizes = plan.entry_size
    held = (
        int(sizes.numerators[counts].sum()) / sizes.denominator
        if by_size
        else int(plan.entry_quantity.sum())
    )
    total = sum(room.get(name, 0) for name in plan.machine)
    return held / total if total else 0


def verdict(result: Result) -> str:
    if result.status == "optimal":
        return "Proven optimal."
    bound = figure(result.lower_bound)
    return f"Within {percent(result.gap)} of optimal: no plan costs less than {bound}."


def cost_parts(result: Result) -> str:
    parts = [f"{name} {figure(cost)}" for name, cost in result.costs.items() if cost]
    return ", ".join(parts)


def headline(result: Result) -> dict[str, str]:
    instance, plan = result.instance, columns_of(result.schedule)
    ends = f", until {moment(instance, result.makespan)}" if instance.start else ""
    rejected = f"{len(plan.rejected_id):,} of {len(instance.jobs):,}"
    parts = f": {cost_parts(result)}" if format_of(instance) > 1 and result.objective else ""
    lines = {
        "Cost": figure(result.objective) + parts,
        "Makespan": span(instance, result.makespan) + ends,
        "Penalties": f"{figure(result.penalty)}, with {rejected} jobs rejected",
        "Batches": f"{len(plan.machine):,}, on average {mean_fill(result):.0%} full",
    }
    if "due" in instance.jobs.rules:
        late = late_jobs(result)
        worst = f", by up to {span(instance, late[0].late)}" if late else ""
        lines["Late"] = counted(len(late), "job") + worst
    if result.schedule.now is not None:
        now = moment(instance, float(result.schedule.now))
        noun = "step" if instance.jobs.routes else "job"
        lines["Moved"] = f"{counted(result.moves, noun)}, re-planned from {now}"
    return lines
