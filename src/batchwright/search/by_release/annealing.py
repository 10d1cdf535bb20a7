"""The annealing loop: draft a change, price it, and keep it or not."""

import math
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Problem
from batchwright.forms.timing import Timeline, book, machine_end
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints
from batchwright.search.by_release.moves import recreate, ruin
from batchwright.search.by_release.state import (
    AREA,
    AREA_STEPS,
    BATCH,
    BEST_COST,
    COUNT,
    DATE,
    FIRST,
    LENGTH,
    LOOSE,
    MACHINE,
    NONE,
    PENALTY,
    SLOTS,
    SPARE,
    Draft,
    Plan,
    keep_as_best,
    note_move,
    relink,
)
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.rng import Rng, uniform


class Energy(NamedTuple):
    """How changes are judged. The two shares give a slope to the plateaus of the makespan."""

    temperature: float
    pace: float  # what a time step on one machine is worth
    prices: Floats  # of a time step, by date
    work_share: float  # of the price of time, charged on batch length instead of on makespan
    tidiness: float  # reward for gathering wasted room in few batches
    overtime: float  # price per time step past the horizon


@subkernel
def time_price(problem: Problem, timeline: Timeline, energy: Energy) -> tuple[float, int]:
    """The smoothed price of the machines' time, and the true makespan."""
    makespan, overtime = 0, 0.0
    for machine in range(len(problem.capacity)):
        end = machine_end(timeline, machine)
        makespan = max(makespan, end)
        overtime += max(0, end - problem.horizon)
    price = (1 - energy.work_share) * problem.time_cost * makespan
    return price + energy.overtime * overtime, makespan


@subkernel
def _untidiness(record: Ints) -> float:
    length = record[LENGTH]
    waste = max(0.0, length - record[AREA] / AREA_STEPS)
    return math.sqrt(waste * length) - waste


@subkernel
def _rebook(timeline: Timeline, old: Ints, new: Ints) -> None:
    had, has = np.int64(old[COUNT] > 0), np.int64(new[COUNT] > 0)
    if old[DATE] == new[DATE] and old[MACHINE] == new[MACHINE]:
        if old[LENGTH] != new[LENGTH] or had != has:
            book(timeline, new[MACHINE], new[DATE], new[LENGTH] - old[LENGTH], has - had)
        return
    if had:
        book(timeline, old[MACHINE], old[DATE], -old[LENGTH], -had)
    if has:
        book(timeline, new[MACHINE], new[DATE], new[LENGTH], has)


@subkernel
def _added_penalty(problem: Problem, plan: Plan, draft: Draft) -> int:
    added = 0
    for position in range(draft.tally[LOOSE]):
        unit = draft.loose[position]
        if draft.slot_of[position] == REJECTED:
            added += problem.penalty[unit]
        if plan.batch_of[unit] == REJECTED:
            added -= problem.penalty[unit]
    return added


@subkernel
def _commit(plan: Plan, draft: Draft) -> None:
    for position in range(draft.tally[LOOSE]):
        slot = draft.slot_of[position]
        batch = REJECTED if slot == REJECTED else draft.slots[slot, BATCH]
        relink(plan, draft.loose[position], batch)
    plan.tally[SPARE] -= 1
    for index in range(draft.tally[SLOTS]):
        slot = draft.slots[index]
        record = plan.batches[slot[BATCH]]
        unit = record[FIRST] if record[MACHINE] != slot[MACHINE] else NONE
        while unit != NONE:
            note_move(plan, unit)
            unit = plan.following[unit]
        for column in range(FIRST):
            record[column] = slot[column]
        if slot[COUNT] == 0:
            plan.spare[plan.tally[SPARE]] = slot[BATCH]
            plan.tally[SPARE] += 1


@kernel
def anneal(
    problem: Problem,
    plan: Plan,
    timeline: Timeline,
    draft: Draft,
    energy: Energy,
    steps: int,
    rng: Rng,
    uphill: Records[Uphill],
) -> None:
    price, _ = time_price(problem, timeline, energy)
    for _ in range(steps):
        ruin(problem, plan, draft, rng)
        if not recreate(problem, plan, draft, energy.pace, rng):
            continue
        slots = draft.tally[SLOTS]
        draft.slots[slots - 1, BATCH] = plan.spare[plan.tally[SPARE] - 1]
        penalty = _added_penalty(problem, plan, draft)
        mess = work = 0.0
        for index in range(slots):
            old, new = plan.batches[draft.slots[index, BATCH]], draft.slots[index]
            mess += _untidiness(new) - _untidiness(old)
            work += energy.prices[new[DATE]] * new[LENGTH] - energy.prices[old[DATE]] * old[LENGTH]
            _rebook(timeline, old, new)
        new_price, makespan = time_price(problem, timeline, energy)
        rise = new_price - price + penalty + energy.tidiness * energy.pace * mess
        rise += energy.work_share * work
        cost = problem.time_cost * makespan + plan.tally[PENALTY] + penalty
        record = makespan <= problem.horizon and cost < min(plan.tally[BEST_COST], NEVER)
        if record or rise <= -energy.temperature * math.log(1 - uniform(rng)):
            count_taken(uphill[0], rise, new_price + penalty > price, energy.temperature)
            _commit(plan, draft)
            plan.tally[PENALTY] += penalty
            price = new_price
            if record:
                keep_as_best(plan, cost)
        else:
            uphill[0].refused += 1
            for index in range(slots):
                _rebook(timeline, draft.slots[index], plan.batches[draft.slots[index, BATCH]])
