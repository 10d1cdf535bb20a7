"""The facts about a plan that reports share."""

import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.clock import SECONDS_IN
from batchwright.model.exact import Column, Mask
from batchwright.model.facts import ABORTED, Waiver
from batchwright.model.instance import Instance, clock_of, format_of, setup_of
from batchwright.model.jobs import Job
from batchwright.model.machines import Machine
from batchwright.model.replanning import Place
from batchwright.model.result import Result
from batchwright.model.roster import hand_overs
from batchwright.model.rows import waivers_by_row
from batchwright.model.schedule import Entry, StepEntry, columns_of, entry_of
from batchwright.model.view import PlanView
from batchwright.model.wording import (
    cost_parts,
    counted,
    entry_name,
    figure,
    moment,
    percent,
    printable,
    short_moment,
    span,
)

_MOST_DAYS_OF_A_LOAD = 60
_GAVE_WAY = {
    "max_wait": "It waits longer than allowed before this step: its max_wait gave way.",
    "holds": "It must give up its tools while it waits for this step.",
    "pin": "Its pin could not be kept at this step, and gave way.",
}


Stretch = tuple[float, float]


class Line(NamedTuple):
    entry: Entry | StepEntry
    job: Job  # or its step, in the form of a job
    position: int  # of the job; -1 for a finished one that the list no longer has
    is_piece: bool
    duration: float  # on this machine
    late: float
    share: float  # of the machine's room
    due: float | None = None  # of the whole job
    waived: Sequence[Waiver] = ()

    @property
    def warning(self) -> str:
        """For its sheets."""
        words = (_GAVE_WAY["pin" if rule.pin else rule.cell] for rule in self.waived)
        return " ".join(dict.fromkeys(words))

    @property
    def name(self) -> str:
        return entry_name(self.entry, self.is_piece)


class Load(NamedTuple):
    number: int
    name: int | str  # its id in a shop's record, or else its number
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
    is_over: bool
    spans: Sequence[Stretch]  # in which it runs

    @property
    def pauses(self) -> list[Stretch]:
        return [(before[1], after[0]) for before, after in pairwise(self.spans)]

    def having_run(self, length: float) -> float:
        """The time by which it has run for so long."""
        time = self.start + length
        for since, until in self.pauses:
            time += (until - since) * (time > since + 1e-9)
        return time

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
    now, waived = since(result, -math.inf), waivers_by_row(instance, schedule)
    for index, batch in zip(range(most or len(plan.machine)), plan.batch_dicts(), strict=False):
        machine, fact = machines[batch["machine"]], plan.facts.get(index)
        lines = [_line(instance, machine, entry_of(e), next(steps), batch) for e in batch["jobs"]]
        lines.sort(key=lambda line: -line.entry.size)
        if fact and fact.state == ABORTED:
            lines = [line._replace(late=0) for line in lines]
        elif waived:
            keys = ((line.entry.id, line.entry.step or "") for line in lines)
            lines = [
                own._replace(waived=waived.get(key, ()))
                for own, key in zip(lines, keys, strict=True)
            ]
        load = Load(
            number=index + 1,
            name=plan.batch_names[index],
            machine=machine.name,
            capacity=None if machine.capacity is None else float(machine.capacity),
            start=batch["start"],
            end=batch["end"],
            size=round(sum(line.entry.size for line in lines), 9),
            lines=lines,
            family=plan.families.get(index, lines[0].job.family if lines else None),
            changeover=changeovers[index],
            kept=(kept := bool(fact) or batch["start"] < now),
            setup=float(setup_of(instance, machine)),
            state=fact.state if fact else "",
            is_over=kept and batch["end"] <= now,
            spans=_spans(batch),
        )
        found.append(load)
    return found


def since(result: Result, otherwise: float = 0) -> float:
    """The time from which the plan was made."""
    return otherwise if result.schedule.now is None else float(result.schedule.now)


def open_batches(result: Result) -> Mask:
    """By batch: whether it has yet to end."""
    if result.schedule.now is None:
        return np.ones(len(columns_of(result.schedule).machine), bool)
    return ~PlanView(result.instance, result.schedule).over


def plan_name(result: Result) -> str:
    """What tells the sheets of two plans apart."""
    batches = list(columns_of(result.schedule).batch_dicts())
    text = json.dumps([batches, str(result.instance.start)])
    code = hashlib.sha256(text.encode()).hexdigest()[:6].upper()
    is_dated = result.instance.start or result.schedule.now is not None
    return f"Plan {code}" + (f" from {moment(result.instance, since(result))}" if is_dated else "")


def _spans(batch: dict[str, Any]) -> list[Stretch]:
    return [(since, until) for since, until in batch.get("spans", [(batch["start"], batch["end"])])]


def _line(
    instance: Instance, machine: Machine, entry: Entry | StepEntry, step: int, batch: dict[str, Any]
) -> Line:
    running = sum(until - since for since, until in _spans(batch))
    length = max(0, running - float(setup_of(instance, machine)))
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
    """Those that are not finished, latest first."""
    if "due" not in result.instance.jobs.rules:
        return []
    view, found = PlanView(result.instance, result.schedule), {}
    late = np.flatnonzero((view.late > 0) & ~view.over[view.batch])
    for entry in late[np.argsort(view.late[late], kind="stable")].tolist():
        end, by = int(view.end[view.batch[entry]]), int(view.late[entry])
        times = ((end - by) / view.ticks, end / view.ticks, by / view.ticks)
        found[view.job[entry]] = Late(view.jobs.ids[view.job[entry]], *times)
    return sorted(found.values(), key=lambda job: -job.late)


def moved_jobs(result: Result) -> list[tuple[str, str, str]]:
    """Each with the places that it has left, and those that it has taken."""
    instance = result.instance

    def where(places: tuple[Place, ...], others: tuple[Place, ...]) -> str:
        own = [place for place in places if place not in others] or places
        several = len(instance.machines) > 1
        named = (short_moment(instance, p.start) + f" on {p.machine}" * several for p in own)
        return printable(", ".join(named)) or "rejected"

    return [(printable(name), where(old, new), where(new, old)) for name, old, new in result.moved]


def day_of(instance: Instance, time: float) -> int:
    """Counted from the day of time 0."""
    if clock := clock_of(instance):
        return (clock.date(time).date() - clock.start.date()).days
    return int(time * SECONDS_IN[instance.time_unit] // 86_400)


def days_of(instance: Instance, load: Load) -> range:
    """Those on which it changes over or runs."""
    first = day_of(instance, load.start - load.changeover)
    last = day_of(instance, max(load.start, load.end - 0.5 / SECONDS_IN[instance.time_unit]))
    return range(first, min(last, first + _MOST_DAYS_OF_A_LOAD) + 1)


def days(result: Result, batches: Iterable[Load]) -> dict[int, str]:
    """The names of those that have open work."""
    instance, start = result.instance, result.instance.start
    numbers = {day for load in batches if not load.is_over for day in days_of(instance, load)}
    return {
        n: f"{start + timedelta(n):%a %d %b %Y}" if start else f"day {n + 1}"
        for n in sorted(numbers)
        if n >= day_of(instance, since(result))
    }


def sheet_columns(instance: Instance) -> dict[str, Sequence[Any]]:
    """The user's other columns that sheets for the floor show."""
    provenance, columns = instance.jobs.provenance, instance.jobs.other_columns
    names = ["Pieces", *(provenance.sheet_columns if provenance else ())]
    return {name: columns[name] for name in names if name in columns}


def mean_fill(result: Result) -> float:
    """Of the open batches."""
    plan, machines = columns_of(result.schedule), result.instance.machines
    by_size = {machine.name: float(machine.capacity) for machine in machines if machine.capacity}
    # Ordinary machines are always full, and so count only where there are no others.
    room = by_size or {machine.name: float(machine.max_jobs or 1) for machine in machines}
    rooms = np.array([room.get(name, 0) for name in plan.machine], float) * open_batches(result)
    counts, sizes = (rooms > 0)[plan.entry_batch], plan.entry_size
    if by_size:
        held = int(sizes.numerators[counts].sum()) / sizes.denominator
    else:
        held = int(plan.entry_quantity[counts].sum())
    return held / float(rooms.sum()) if rooms.any() else 0


def verdict(result: Result) -> str:
    if any(notice.code == "nothing to decide" for notice in result.notices):
        return "Nothing was left to decide."
    if result.status == "optimal":
        return "Proven optimal."
    bound = f"no plan costs less than {figure(result.lower_bound)}."
    if not result.sunk_cost:
        return f"Within {percent(result.gap)} of optimal: {bound}"
    return (
        f"The open work is within {percent(result.open_gap)} of optimal, and the whole within "
        f"{percent(result.gap)}: {bound}"
    )


def headline(result: Result) -> dict[str, str]:
    instance, plan = result.instance, columns_of(result.schedule)
    ends = f", until {moment(instance, result.makespan)}" if instance.start else ""
    rejected = f"{len(plan.rejected_id):,} of {len(instance.jobs):,}"
    parts = f": {cost_parts(result.costs)}" if format_of(instance) > 1 and result.objective else ""
    sunk = f"; {figure(result.sunk_cost)} of it is sunk" * bool(result.sunk_cost)
    batches = f"{open_batches(result).sum():,}" + " still to end" * (
        result.schedule.now is not None
    )
    lines = {
        "Cost": figure(result.objective) + parts + sunk,
        "Makespan": span(instance, result.makespan) + ends,
        "Penalties": f"{figure(result.penalty)}, with {rejected} jobs rejected",
        "Batches": f"{batches}, on average {mean_fill(result):.0%} full",
    }
    if "due" in instance.jobs.rules:
        late = late_jobs(result)
        worst = f", by up to {span(instance, late[0].late)}" if late else ""
        lines["Late"] = counted(len(late), "job") + worst
    if result.roster:
        people = counted(len({duty.person for duty in result.roster}), "name")
        lines["Roster"] = f"{people}, {counted(hand_overs(result.roster), 'hand-over')}"
    if result.schedule.now is not None:
        now = moment(instance, float(result.schedule.now))
        noun = "step" if instance.jobs.routes else "job"
        lines["Moved"] = f"{counted(result.moves, noun)}, re-planned from {now}"
    return lines
