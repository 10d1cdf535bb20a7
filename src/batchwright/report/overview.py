"""The facts about a plan that reports share."""

from typing import NamedTuple

import numpy as np

from batchwright.model.jobs import Job
from batchwright.model.result import Result
from batchwright.model.schedule import Entry, columns_of
from batchwright.report.wording import entry_name, figure, moment, percent


class Line(NamedTuple):
    entry: Entry
    job: Job
    position: int
    is_piece: bool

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

    @property
    def fill(self) -> float:
        return self.size / self.capacity

    @property
    def family(self) -> str | None:
        return self.lines[0].job.family


def loads(result: Result, most: int | None = None) -> list[Load]:
    """The batches, or the first `most`, joined with their jobs."""
    jobs, found = result.instance.jobs, []
    capacity = {machine.name: float(machine.capacity) for machine in result.instance.machines}
    plan = columns_of(result.schedule)
    shown = len(plan.entry_id) if most is None else np.searchsorted(plan.entry_batch, most)
    positions = iter(jobs.positions(plan.entry_id[:shown]).tolist())
    for number, batch in zip(
        range(1, 1 + (most or len(plan.machine))), plan.batch_dicts(), strict=False
    ):
        lines = []
        for entry in (Entry(**entry) for entry in batch["jobs"]):
            job = jobs[position := next(positions)]
            is_piece = entry.size < entry.quantity * float(job.size) * (1 - 1e-14)
            lines.append(Line(entry, job, position, is_piece))
        lines.sort(key=lambda line: -line.entry.size)
        size, machine = round(sum(line.entry.size for line in lines), 9), batch["machine"]
        found.append(
            Load(number, machine, capacity[machine], batch["start"], batch["end"], size, lines)
        )
    return found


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


def headline(result: Result) -> dict[str, str]:
    instance, plan = result.instance, columns_of(result.schedule)
    ends = f", until {moment(instance, result.makespan)}" if instance.start else ""
    rejected = f"{len(plan.rejected_id):,} of {len(instance.jobs):,}"
    return {
        "Cost": figure(result.objective),
        "Makespan": f"{figure(result.makespan)} {instance.time_unit}{ends}",
        "Penalties": f"{figure(result.penalty)}, with {rejected} jobs rejected",
        "Batches": f"{len(plan.machine):,}, on average {mean_fill(result):.0%} full",
    }
