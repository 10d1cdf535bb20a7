"""Tidying a plan under the shop rules: the same moves, each tried against every rule and cost."""

from collections.abc import Callable

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Loading
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.sequenced.annealer import EXACT, SequenceAnnealer
from batchwright.search.sequenced.annealing import ranks_before
from batchwright.search.sequenced.picking import place_at
from batchwright.search.sequenced.retiming import refresh, retime
from batchwright.search.sequenced.state import (
    Plan,
    begin,
    first_unit,
    fits,
    link,
    move_unit,
    undo,
    unlink,
)

_MOST_PASSES = 50
_MOST_BATCHES_TRIED = 400  # on each machine, from the unit's release on
_UNITS_AT_ONCE = 2_000


def tidy(annealer: SequenceAnnealer, loading: Loading, out_of_time: Callable[[], bool]) -> Loading:
    annealer.start_from(loading)
    annealer.weigh(EXACT)
    count = len(annealer.shop.units)
    for _ in range(_MOST_PASSES):
        start = annealer.plan.batches["start"][annealer.plan.seats["batch"][:count]]
        order = np.argsort(np.where(annealer.plan.seats["batch"][:count] < 0, -1, start))
        changes = 0
        for units in np.array_split(order, 1 + count // _UNITS_AT_ONCE):
            changes += _tidy_units(annealer.plan, units)
            if out_of_time():
                return annealer.current()
        if not changes:
            break
    return annealer.current()


@kernel
def _tidy_units(state: Plan, units: Ints) -> int:
    plan, changes = by_reference(state), 0
    refresh(plan)
    for unit in units:
        for machine in range(len(plan.shop.machines)):
            if plan.shop.length[unit, machine] < NEVER:
                changes += _advance(plan, unit, machine)
    return changes


@subkernel
def _advance(plan: Plan, unit: int, machine: int) -> bool:
    """Move a unit to an earlier batch of a machine, or its whole batch to an earlier pause."""
    batches, release, own = plan.batches, plan.shop.units[unit].release, plan.seats[unit].batch
    now = NEVER if own == REJECTED else batches[own].start
    length, leads = (
        plan.shop.length[unit, machine],
        own != REJECTED and first_unit(plan, own) == unit,
    )
    number = place_at(plan, machine, release)
    for _ in range(_MOST_BATCHES_TRIED if release < now else 0):
        batch, following = batches[number], batches[number].after
        if number != machine and batch.start >= now:
            break
        joins = number != machine and release <= batch.start and length <= batch.length
        if joins and fits(plan, unit, number):
            begin(plan)
            move_unit(plan, unit, number)
            if _kept(plan, number, batch.start):
                return True
        if leads and own != following and batch.end < now:
            next_start = NEVER if following == machine else batches[following].start
            ready = max(batch.end, batches[own].release)
            if ready < now and ready + length <= next_start:
                begin(plan)
                unlink(plan, own)
                if not link(plan, own, number):
                    undo(plan)
                elif _kept(plan, own, now - 1):
                    if following == machine or batches[following].start <= next_start:
                        return True
                    undo(plan)
        if following == machine:
            break
        number = following
    return False


@subkernel
def _kept(plan: Plan, number: int, latest_start: int) -> bool:
    """Finish a move, and undo it if the plan ranks lower or the batch starts too late."""
    retime(plan, float(NEVER))
    if ranks_before(plan.tally[1], plan.tally[0]) or plan.batches[number].start > latest_start:
        undo(plan)
        return False
    return True
