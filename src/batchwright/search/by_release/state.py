"""The plan that a search works on, and the draft of one change to it."""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import REJECTED, Loading, Problem
from batchwright.forms.timing import Timeline, book
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Floats, Ints

NONE = -1
MOST_SLOTS = 8
MOST_LOOSE = 48

# Columns of a batch record. A draft's slots have the last two as well.
LOAD, LENGTH, DATE, MACHINE, FAMILY, COUNT, AREA, FIRST, BATCH, FREE_DATE = range(10)
# Entries of `Plan.tally` and of `Draft.tally`.
PENALTY, SPARE, BEST_COST, MOVED = range(4)
SLOTS, LOOSE = range(2)
AREA_STEPS = 1_000  # to a step of time in a full batch


class Plan(NamedTuple):
    """Batches as linked lists of units, with the best plan seen kept beside them."""

    date_of: Ints
    area_of: Ints  # size x duration, as a share of the largest machine, in thousandths
    batch_of: Ints
    following: Ints
    previous: Ints
    batches: Ints  # [batch, column]
    spare: Ints  # a stack of unused batch numbers
    tally: Ints
    best_batch_of: Ints
    best_machine_of: Ints
    moved: Ints  # units whose place differs from the best plan's
    has_moved: Ints

    @classmethod
    def empty(cls, problem: Problem, date_of: Ints) -> "Plan":
        units, batches = problem.units, problem.units + MOST_SLOTS
        share = problem.size / problem.capacity.max()
        records = np.zeros((batches, FIRST + 1), np.int64)
        records[:, FIRST] = NONE
        return cls(
            date_of=date_of,
            area_of=(AREA_STEPS * share * problem.duration).astype(np.int64),
            batch_of=np.full(units, REJECTED, np.int64),
            following=np.full(units, NONE, np.int64),
            previous=np.full(units, NONE, np.int64),
            batches=records,
            spare=np.arange(batches)[::-1].copy(),
            tally=np.zeros(4, np.int64),
            best_batch_of=np.full(units, REJECTED, np.int64),
            best_machine_of=np.zeros(units, np.int64),
            moved=np.zeros(units, np.int64),
            has_moved=np.zeros(units, np.int64),
        )

    def best(self, problem: Problem) -> Loading:
        machine = np.zeros(len(self.batches), np.int64)
        placed = self.best_batch_of != REJECTED
        machine[self.best_batch_of[placed]] = self.best_machine_of[placed]
        return Loading.of_whole(problem, self.best_batch_of, machine)


class Draft(NamedTuple):
    """A few batches copied into slots, and the loose units to be placed among them."""

    slots: Ints  # [slot, column]
    loose: Ints
    slot_of: Ints  # by position in `loose`
    priority: Floats
    tally: Ints

    @classmethod
    def empty(cls) -> "Draft":
        return cls(
            slots=np.zeros((MOST_SLOTS, FREE_DATE + 1), np.int64),
            loose=np.zeros(MOST_LOOSE, np.int64),
            slot_of=np.zeros(MOST_LOOSE, np.int64),
            priority=np.zeros(MOST_LOOSE),
            tally=np.zeros(2, np.int64),
        )


@subkernel
def absorb(problem: Problem, plan: Plan, record: Ints, unit: int) -> None:
    record[LOAD] += problem.size[unit]
    record[LENGTH] = max(record[LENGTH], problem.duration[unit])
    record[DATE] = max(record[DATE], plan.date_of[unit])
    record[FAMILY] = problem.family[unit]
    record[COUNT] += 1
    record[AREA] += plan.area_of[unit]


@kernel
def clear(record: Ints) -> None:
    record[LOAD] = record[LENGTH] = record[DATE] = record[COUNT] = record[AREA] = 0


@subkernel
def note_move(plan: Plan, unit: int) -> None:
    if not plan.has_moved[unit]:
        plan.has_moved[unit] = 1
        plan.moved[plan.tally[MOVED]] = unit
        plan.tally[MOVED] += 1


@subkernel
def relink(plan: Plan, unit: int, batch: int) -> None:
    """Move a unit from its list to a batch's, or to none if that is `REJECTED`."""
    old, before, after = plan.batch_of[unit], plan.previous[unit], plan.following[unit]
    if old != REJECTED:
        if before == NONE:
            plan.batches[old, FIRST] = after
        else:
            plan.following[before] = after
        if after != NONE:
            plan.previous[after] = before
    plan.batch_of[unit] = batch
    if batch != REJECTED:
        first = plan.batches[batch, FIRST]
        plan.previous[unit], plan.following[unit] = NONE, first
        plan.batches[batch, FIRST] = unit
        if first != NONE:
            plan.previous[first] = unit
    note_move(plan, unit)


@subkernel
def keep_as_best(plan: Plan, cost: int) -> None:
    """Copies only what moved, so a run of improvements on a large plan stays cheap."""
    for position in range(plan.tally[MOVED]):
        unit = plan.moved[position]
        batch = plan.batch_of[unit]
        plan.best_batch_of[unit] = batch
        plan.best_machine_of[unit] = plan.batches[batch, MACHINE]
        plan.has_moved[unit] = 0
    plan.tally[MOVED] = 0
    plan.tally[BEST_COST] = cost


@kernel
def fill(problem: Problem, plan: Plan, timeline: Timeline, loading: Loading, cost: int) -> None:
    """Put a loading of the given cost into an empty plan and timeline."""
    for piece in range(len(loading.unit)):
        unit, batch = loading.unit[piece], loading.batch[piece]
        relink(plan, unit, batch)
        absorb(problem, plan, plan.batches[batch], unit)
    for batch in range(len(loading.machine)):
        record = plan.batches[batch]
        record[MACHINE] = loading.machine[batch]
        book(timeline, record[MACHINE], record[DATE], record[LENGTH], np.int64(1))
    for unit in range(len(plan.batch_of)):
        if plan.batch_of[unit] == REJECTED:
            plan.tally[PENALTY] += problem.penalty[unit]
    plan.tally[SPARE] = len(plan.spare) - len(loading.machine)
    keep_as_best(plan, cost)
