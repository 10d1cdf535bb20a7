"""A schedule beside its instance, in integers over common denominators, and what it costs."""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from batchwright.model.errors import shown
from batchwright.model.exact import Column, Ints, Mask, plain, product, restored, to_fraction
from batchwright.model.facts import ABORTED, WAITING
from batchwright.model.families import changeovers_by_machine
from batchwright.model.instance import (
    Instance,
    all_needs,
    attendance_of,
    calendars_of,
    clock_of,
    setup_of,
)
from batchwright.model.machines import capacity_of, needs_of
from batchwright.model.needs import Need
from batchwright.model.pins import pin_key
from batchwright.model.schedule import Schedule, columns_of


class Costs(NamedTuple):
    time: Fraction
    penalties: Fraction
    lateness: Fraction
    running: Fraction
    changeovers: Fraction


class PlanView:
    """Arrays by batch, and by entry. Entries of kept batches whose jobs are gone are left out.

    An entry's `job` counts in `jobs`, and its `step` in `steps`, whose fields its batch obeys.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        plan = columns_of(schedule)
        self.instance, self.plan, self.jobs = instance, plan, instance.jobs
        self.split, self.replanned = schedule.split, schedule.now is not None
        self.steps = steps = instance.jobs.steps.table
        self.changeovers = changeovers_by_machine(instance.changeovers, instance.machines)
        number_of = {machine.name: number for number, machine in enumerate(instance.machines)}
        self.machine = np.array([number_of.get(name, -1) for name in plan.machine], np.int64)
        last = Fraction(int(plan.end.numerators.max(initial=0)), plan.end.denominator)
        self.calendars = calendars_of(instance, last)

        moments = Column.of([to_fraction(time or 0) for time in (instance.horizon, schedule.now)])
        setups = Column.of([to_fraction(setup_of(instance, m)) for m in instance.machines])
        given = [steps.duration, steps.release, setups]
        planned = [moments, plan.start, plan.end, plan.spans.begin, plan.spans.end]
        (*times, begins, ends), self.ticks = _aligned(given, planned, time_grid(instance))
        self.duration, self.release, setup, (self.horizon, self.now), self.start, self.end = times
        self.paused: dict[int, list[tuple[int, int]]] = {}  # the spans of the batches that have any
        self.length = self.end - self.start  # of the running
        for batch, begin, end in zip(plan.spans.batch.tolist(), begins, ends, strict=True):
            self.paused.setdefault(batch, []).append((int(begin), int(end)))
        for batch, spans in self.paused.items():
            self.length[batch] = sum(end - begin for begin, end in spans)
        self.setup = setup[self.machine]
        self.kept: Mask = (self.start < self.now) & self.replanned
        self.kept[list(plan.facts)] = [fact.state != WAITING for fact in plan.facts.values()]
        self.aborted = np.zeros(len(self.start), bool)
        self.aborted[[batch for batch, fact in plan.facts.items() if fact.state == ABORTED]] = True

        capacities = Column.of([capacity_of(machine) for machine in instance.machines])
        sizes, self.grains = _aligned([steps.size, capacities], [plan.entry_size])
        self.size, self.capacity, room = sizes

        self.positions = self.jobs.positions(plan.entry_id + plan.rejected_id)
        job, self.rejected = np.split(self.positions, [len(plan.entry_id)])
        routed = self.jobs.routes or plan.entry_step
        step = self.jobs.steps.positions(job, plan.steps) if routed else job
        self.entry = np.flatnonzero(step >= 0)
        self.job, self.step = job[self.entry], step[self.entry]
        self.batch = plan.entry_batch[self.entry]
        self.room, self.quantity = room[self.entry], plan.entry_quantity[self.entry]
        self.done = self.quantity * ~self.aborted[self.batch]  # the units that the entry takes on

    @cached_property
    def over(self) -> Mask:
        """By batch: whether it is kept, and has ended."""
        over: Mask = self.kept & (self.end <= self.now) & self.replanned
        return over

    @cached_property
    def stays_held(self) -> Mask:
        """By step: whether a unit keeps the tools of the step before while it waits for it."""
        steps, rules = self.jobs.steps, [rule for rule in self.plan.waived if rule.holds]
        stays: Mask = np.arange(len(steps.job)) > steps.first[steps.job]
        if rules and self.replanned:
            jobs = self.jobs.positions([rule.id for rule in rules])
            waived = steps.positions(jobs, [rule.step for rule in rules])
            stays[waived[waived >= 0]] = False
        return stays

    @cached_property
    def waived_pins(self) -> set[int]:
        keys = {rule.pin for rule in self.plan.waived} if self.replanned else set()
        pins, clock = enumerate(self.instance.pins if keys else ()), clock_of(self.instance)
        return {number for number, pin in pins if keys & {number + 1, pin_key(pin, clock)}}

    def spans(self, batch: int) -> list[tuple[int, int]]:
        return self.paused.get(batch) or [(int(self.start[batch]), int(self.end[batch]))]

    @cached_property
    def needs(self) -> dict[int, tuple[Need, ...]]:
        """By batch that has any: its machine's and its steps'."""
        own = [*map(needs_of, self.instance.machines), ()]
        machines = enumerate(self.machine.tolist() if any(own) else ())
        found = {batch: own[machine] for batch, machine in machines}
        if "needs" in self.steps.details:
            for batch, step in zip(self.batch.tolist(), self.step.tolist(), strict=True):
                found[batch] = tuple(dict.fromkeys(found.get(batch, ()) + self.steps.needs(step)))
        return {batch: needs for batch, needs in found.items() if needs}

    def on_machines(self, rule: str) -> Mask:
        """By batch: whether its machine `pauses`, or is `unlimited`."""
        return np.array([*(getattr(m, rule) for m in self.instance.machines), False])[self.machine]

    def batch_name(self, batch: int) -> str:
        machine, start = self.plan.machine[batch], plain(self.plan.start[batch])
        return f"batch {batch + 1} (machine {shown(machine)}, start {start})"

    def job_name(self, job: int) -> str:
        return f"job {shown(self.jobs.ids[job])}"

    def step_name(self, step: int) -> str:
        _, names, job, _ = self.jobs.steps
        return self.job_name(job[step]) + (f" at step {shown(names[step])}" if names[step] else "")

    def job_times(self, name: str) -> tuple[Ints, Mask]:
        """By entry: an optional time of its job or step, and whether it has one."""
        rule = self.steps.rule(name)
        return rule.values.over(self.ticks)[self.step], rule.given[self.step]

    @cached_property
    def past(self) -> Ints:
        """By step: the units that kept batches have taken through it, or through a later one."""
        past = totals(self.done * self.kept[self.batch], self.step, len(self.steps))
        owner = self.jobs.steps.job
        for step in np.flatnonzero(owner[:-1] == owner[1:])[::-1].tolist() if past.any() else ():
            past[step] = max(past[step], past[step + 1])
        return np.minimum(past, self.steps.quantity)

    def totals(self, by_entry: Ints) -> Ints:
        return totals(by_entry, self.batch, len(self.start))

    @cached_property
    def order(self) -> Ints:
        """The batches by machine, each in the order that it runs them."""
        order = np.argsort(self.end, kind="stable")
        for key in (self.start, self.machine):
            order = order[np.argsort(key[order], kind="stable")]
        return order

    @cached_property
    def families(self) -> dict[int, str | None]:
        """By batch. A kept batch has none if its jobs are gone and the plan does not say."""
        codes = self.steps.family[self.step].tolist()
        names = (self.steps.family_names[code] for code in codes)
        found = dict(zip(self.batch.tolist(), names, strict=True))
        return found | {b: name for b, name in self.plan.families.items() if self.kept[b]}

    @cached_property
    def changeover(self) -> tuple[Ints, Fraction]:
        """The time directly before each batch, and the cost of them all."""
        time, changes = np.zeros(len(self.start), self.start.dtype), defaultdict(list)
        machines = enumerate(self.instance.machines)
        last: dict[int, str | None] = {n: m.last_family for n, m in machines if m.last_family}
        in_turn = self.order[~self.on_machines("unlimited")[self.order]]
        for batch in in_turn.tolist() if self.instance.changeovers else []:
            machine = int(self.machine[batch])
            if batch not in self.families:
                last.pop(machine, None)
                continue
            if machine in last:
                changes[machine, last[machine], self.families[batch]].append(batch)
            last[machine] = self.families[batch]
        cost = Fraction()
        for (machine, before, after), batches in changes.items():
            span, price = self.changeovers[machine](before, after)
            time[batches], cost = int(span * self.ticks), cost + price * len(batches)
        return time, cost

    @cached_property
    def late(self) -> Ints:
        """By entry."""
        due, given = self.job_times("due")
        counts = given & ~self.aborted[self.batch]
        return np.where(counts, np.maximum(self.end[self.batch] - due, 0), 0)

    @property
    def makespan(self) -> Fraction:
        return Fraction(int(self.end.max(initial=0)), self.ticks)

    def costs(self) -> Costs:
        return Costs(
            time=to_fraction(self.instance.time_cost) * self.makespan,
            penalties=_priced(self.jobs.penalty, self.rejected, self.plan.rejected_quantity),
            lateness=self._lateness(),
            running=self._running(),
            changeovers=self.changeover[1],
        )

    def _lateness(self) -> Fraction:
        if "due" not in self.jobs.rules:
            return Fraction()
        rate, fee = (self.jobs.rule(name).values for name in ("late_cost", "late_fee"))
        by_time = _priced(rate, self.job, product(self.late, self.quantity)) / self.ticks
        return by_time + _priced(fee, self.job, self.quantity * (self.late > 0))

    def _running(self) -> Fraction:
        machines = self.instance.machines
        rate = Column.of([to_fraction(machine.run_cost) for machine in machines])
        each = Column.of([to_fraction(machine.batch_cost) for machine in machines])
        by_time = _priced(rate, self.machine, self.length) / self.ticks
        return by_time + _priced(each, self.machine, np.ones_like(self.machine))


def totals(values: Ints, groups: Ints, count: int) -> Ints:
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, groups, values)
    return sums


def _is_time(name: str) -> bool:
    return name.partition(".")[0] in ("due", "max_duration", "durations", "min_wait", "max_wait")


def _priced(prices: Column, chosen: Ints, amounts: Ints) -> Fraction:
    return Fraction(int(product(prices.numerators[chosen], amounts).sum()), prices.denominator)


def time_grid(instance: Instance) -> int:
    """Into how many parts a unit must be divided for all times of the instance to be whole."""
    steps, calendars = instance.jobs.steps.table, calendars_of(instance, Fraction())
    columns = [steps.duration, steps.release]
    columns += [rule.values for name, rule in steps.rules.items() if _is_time(name)]
    times = [instance.horizon or 0, *(setup_of(instance, m) for m in instance.machines)]
    times += {entry["time"] for entry in instance.changeovers}
    times += [pin["start"] for pin in instance.pins if "start" in pin]
    times += {need.time or 0 for need in all_needs(instance)}
    every = [*(hours for own in calendars for hours in own), *attendance_of(instance, Fraction())]
    windows = (window for hours in every if hours for window in hours.windows)
    below = {time.denominator for window in windows for time in window}
    below |= {column.denominator for column in columns}
    # When the clocks change, weekly hours shift by half hours.
    below |= {48 * 7} if instance.time_unit in ("days", "weeks") and instance.start else set()
    return math.lcm(*below, *(to_fraction(time).denominator for time in times))


def _aligned(given: list[Column], planned: list[Column], grid: int = 1) -> tuple[list[Ints], int]:
    grid = math.lcm(grid, *(column.denominator for column in given))
    if any(grid % column.denominator for column in planned):
        values = iter(restored([c[index] for c in planned for index in range(len(c))], grid))
        planned = [Column.of(list(islice(values, len(column)))) for column in planned]
    denominator = math.lcm(grid, *(column.denominator for column in planned))
    return [column.over(denominator) for column in given + planned], denominator
