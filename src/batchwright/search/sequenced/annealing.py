"""The annealer's inner loop, and getting plans in and out of it."""

import math
from typing import NamedTuple

from batchwright.forms.problem import REJECTED
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.rng import below, uniform
from batchwright.search.sequenced.batch_moves import exchange, relocate
from batchwright.search.sequenced.retiming import refresh, retime
from batchwright.search.sequenced.state import Plan, Tally, begin, first_unit, undo
from batchwright.search.sequenced.unit_moves import dissolve, found_batch, reject, repack, shift

_SHIFT, _FOUND, _RELOCATE, _EXCHANGE, _DISSOLVE, _REPACK = range(6)
_ODDS_TO_JOIN = 0.7  # for a rejected unit, which otherwise founds a batch
_UNITS_A_STEP = 30


class Rank(Record):
    faulty: int
    cost: int
    tie: int
    work: int


class Snapshot(NamedTuple):
    """The best plan of a walk. Batches are numbered in the order that they run."""

    rank: Records[Rank]
    batch_of: Ints
    machine: Ints


@subkernel
def _propose(plan: Plan, odds: Floats, focus: Ints) -> bool:
    unit, draw = focus[below(plan.rng, len(focus))], uniform(plan.rng)
    rejected = plan.seats[unit].batch == REJECTED
    if draw < (_ODDS_TO_JOIN if rejected else odds[_SHIFT]):
        return shift(plan, unit)
    if rejected or draw < odds[_FOUND]:
        return found_batch(plan, unit)
    if draw < odds[_RELOCATE]:
        return relocate(plan, unit)
    if draw < odds[_EXCHANGE]:
        return exchange(plan, unit)
    if draw < odds[_DISSOLVE]:
        return dissolve(plan, unit)
    if draw < odds[_REPACK]:
        return repack(plan, unit)
    return reject(plan, unit)


@subkernel
def ranks_before(tally: Tally | Rank, best: Tally | Rank) -> bool:
    if tally.faulty != best.faulty:
        return tally.faulty < best.faulty
    if tally.cost != best.cost:
        return tally.cost < best.cost
    return tally.tie < best.tie or (tally.tie == best.tie and tally.work < best.work)


@subkernel
def keep_if_best(plan: Plan, snapshot: Snapshot) -> bool:
    tally, best = plan.tally[0], snapshot.rank[0]
    if not ranks_before(tally, best):
        return False
    best.faulty, best.cost, best.tie, best.work = tally.faulty, tally.cost, tally.tie, tally.work
    for unit in range(len(snapshot.batch_of)):
        snapshot.batch_of[unit] = REJECTED
    count = 0
    for machine in range(len(plan.shop.machines)):
        number = plan.batches[machine].after
        while number != machine:
            unit = first_unit(plan, number)
            while unit < len(plan.shop.units):
                snapshot.batch_of[unit] = count
                unit = plan.seats[unit].after
            snapshot.machine[count] = machine
            count, number = count + 1, plan.batches[number].after
    return True


@kernel
def walk(
    state: Plan,
    best: Snapshot,
    steps: int,
    temperature: float,
    odds: Floats,
    focus: Ints,
    uphill: Records[Uphill],
) -> int:
    """Moves start from a unit in `focus`. Gives the steps spent on plans that break no rule."""
    plan, snapshot = by_reference(state), by_reference(best)
    refresh(plan)
    keep_if_best(plan, snapshot)
    now, before, feasible, next_copy = plan.tally[0], plan.tally[1], 0, 0
    for step in range(steps):
        begin(plan)
        is_made = _propose(plan, odds, focus)
        is_taken = is_made and retime(plan, -temperature * math.log(1 - uniform(plan.rng)))
        # Moves that break rules would make a tight shop seem cold at any temperature.
        counts = is_made and now.faulty == before.faulty
        if is_taken:
            if counts:
                count_taken(
                    uphill[0], now.energy - before.energy, now.cost > before.cost, temperature
                )
            if step >= next_copy and keep_if_best(plan, snapshot):
                next_copy = (
                    step + len(plan.shop.units) // _UNITS_A_STEP
                )  # a copy takes a pass over the plan
        else:
            uphill[0].refused += counts
            undo(plan)
        feasible += plan.tally[0].faulty == 0
    keep_if_best(plan, snapshot)
    return feasible
