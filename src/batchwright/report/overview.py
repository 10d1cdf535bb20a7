"""The facts about a plan that reports share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.exact import Column
from batchwright.model.instance import Instance, format_of
from batchwright.model.jobs import Job
from batchwright.model.replanning import Place
from batchwright.model.result import Result
from batchwright.model.schedule import Entry, columns_of
from batchwright.model.view import PlanView
from batchwright.model.wording import counted, entry_name, figure, moment, percent, printable, span

_MOST_CARRIED = 6


class Line(NamedTuple):
    entry: Entry
    job: Job
    position: int  # -1 for a finished job that the list no longer has
    is_piece: bool
    duration: float  # on this machine
    late: float

    @property
    def name(self) -> str:
        return entry_name(self.entry, self.is_piece)


class Load(NamedTuple):
    number: int
    machine: str
    capacity: float
    start: float
    end: float
    size: float
    lines: list[Line]
    family: str | None
    changeover: float
    kept: bool

    @property
    def fill(self) -> float:
        return self.size / self.capacity


class Late(NamedTuple):
    id: str
    due: float
    end: float
    late: float


def loads(result: Result, most: int | None = None) -> list[Load]:
    """The batches, or the first `most`, joined with their jobs."""
    instance, schedule, found = result.instance, result.schedule, []
    capacity = {machine.name: float(machine.capacity) for machine in instance.machines}
    plan = columns_of(schedule)
    shown = len(plan.entry_id) if most is None else np.searchsorted(plan.entry_batch, most)
    positions = iter(instance.jobs.positions(plan.entry_id[:shown]).tolist())
    changeovers = [0.0] * len(plan.machine)
    if instance.changeovers:
        view = PlanView(instance, schedule)
        changeovers = list(Column(view.changeover[0], view.ticks).plain())
    for index, batch in zip(range(most or len(plan.machine)), plan.batch_dicts(), strict=False):
        machine, start, end = batch["machine"], batch["start"], batch["end"]
        lines = [_line(instance, Entry(**e), next(positions), batch) for e in batch["jobs"]]
        lines.sort(key=lambda line: -line.entry.size)
        size = round(sum(line.entry.size for line in lines), 9)
        family = plan.families.get(index, lines[0].job.family if lines else None)
        kept = schedule.now is not None and start < schedule.now
        rest = lines, family, changeovers[index], kept
        found.append(Load(index + 1, machine, capacity[machine], start, end, size, *rest))
    return found


def _line(instance: Instance, entry: Entry, position: int, batch: dict[str, Any]) -> Line:
    if position < 0:
        length = max(0, batch["end"] - batch["start"] - float(instance.setup))
        return Line(entry, Job(id=entry.id, duration=length), position, False, length, 0)
    job = instance.jobs[position]
    is_piece = entry.size < entry.quantity * float(job.size) * (1 - 1e-14)
    duration = float((job.durations or {}).get(batch["machine"], job.duration))
    late = 0 if job.due is None else max(0, round(batch["end"] - float(job.due), 9))
    return Line(entry, job, position, is_piece, duration, late)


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


def carried_columns(instance: Instance) -> dict[str, Sequence[Any]]:
    """The user's other columns that a load sheet has room for."""
    provenance, columns = instance.jobs.provenance, instance.jobs.other_columns
    due = (
        provenance.fields["due"].origin.split(" + ")
        if provenance and "due" in provenance.fields
        else []
    )
    useful = (name for name in columns if name not in due and any(columns[name]))
    return {name: columns[name] for name in list(useful)[:_MOST_CARRIED]}


def mean_fill(result: Result) -> float:
    plan = columns_of(result.schedule)
    capacity = {machine.name: float(machine.capacity) for machine in result.instance.machines}
    room = sum(capacity[name] for name in plan.machine)
    return int(plan.entry_size.numerators.sum()) / plan.entry_size.denominator / room if room else 0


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
        lines["Moved"] = f"{counted(len(result.moved), 'job')}, re-planned from {now}"
    return lines
