"""Ruin and recreate: loosen the units of a few related batches, then place them again.

Units are numbered by family and duration, so close numbers are likely batch mates.
"""

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Problem
from batchwright.kernels.compiling import subkernel
from batchwright.search.by_release.state import (
    BATCH,
    COUNT,
    DATE,
    FAMILY,
    FIRST,
    FREE_DATE,
    LENGTH,
    LOAD,
    LOOSE,
    MACHINE,
    MOST_LOOSE,
    MOST_SLOTS,
    NONE,
    SLOTS,
    SPARE,
    Draft,
    Plan,
    absorb,
    clear,
)
from batchwright.search.rng import Rng, below, uniform

_MANY = 6  # units for each batch
_ODDS_BY_ROOM = 0.4  # these three add up as one draw falls below each
_ODDS_TO_FILL = 0.1
_ODDS_BY_SIZE = 0.7
_MOST_LOOKED_AT = 12
_MOST_MATES_LOOSENED = 12.0
_LEAST_REACH = 4
_REACH_DOUBLINGS = 8
_ODDS_OF_ALL_SMALL = 0.2  # that a whole batch is loosened
_ODDS_OF_ALL = 0.5
_RESERVED_SLOTS = 3
_ODDS_TO_TRADE_MACHINES = 0.3
_QUIETNESS = 3  # the power of a draw, so that most noise is small
_RELUCTANCE_OF_ACCEPTED = 0.3
_ODDS_TO_IGNORE_DELAY = 0.4
_MOST_BLINK = 0.3  # the odds of passing over a better place
_FOR_A_NEW_BATCH = 0.5
_FOR_AN_EMPTIED_BATCH = 0.25
_FOR_SPARE_ROOM = 0.2


@subkernel
def _neighbour(problem: Problem, plan: Plan, unit: int, reach: int, rng: Rng) -> int:
    """The best of a few units of like duration, by closeness in release or in size."""
    units = len(plan.batch_of)
    low, high = max(0, unit - reach), min(units, unit + reach + 1)
    wanted, batch = problem.size[unit], plan.batch_of[unit]
    kind = uniform(rng)
    if batch != REJECTED and kind < _ODDS_BY_ROOM:
        room = problem.capacity[plan.batches[batch, MACHINE]] - plan.batches[batch, LOAD]
        wanted = room if kind < _ODDS_TO_FILL else wanted + room
    date = plan.date_of[unit] if batch == REJECTED else plan.batches[batch, DATE]
    size_weight = uniform(rng) / problem.capacity[0] if kind < _ODDS_BY_SIZE else 0.0
    date_weight = uniform(rng) / units
    best, least = unit, np.inf
    for _ in range(1 + below(rng, min(reach, _MOST_LOOKED_AT))):
        other = low + below(rng, high - low)
        distance = size_weight * abs(problem.size[other] - wanted)
        distance += date_weight * abs(plan.date_of[other] - date)
        if distance < least and (batch == REJECTED or plan.batch_of[other] != batch):
            best, least = other, distance
    return best


@subkernel
def _loosen(draft: Draft, unit: int) -> None:
    draft.loose[draft.tally[LOOSE]] = unit
    draft.tally[LOOSE] += 1


@subkernel
def _take(problem: Problem, plan: Plan, draft: Draft, unit: int, share: float, rng: Rng) -> None:
    """Loosen a unit, and about `share` of its batch mates."""
    batch = plan.batch_of[unit]
    if draft.tally[LOOSE] == MOST_LOOSE:
        return
    if batch == REJECTED:
        for position in range(draft.tally[LOOSE]):
            if draft.loose[position] == unit:
                return
        _loosen(draft, unit)
        return
    for index in range(draft.tally[SLOTS]):
        if draft.slots[index, BATCH] == batch:
            return
    record, slot = plan.batches[batch], draft.slots[draft.tally[SLOTS]]
    draft.tally[SLOTS] += 1
    clear(slot)
    slot[BATCH], slot[MACHINE], slot[FREE_DATE] = batch, record[MACHINE], record[DATE]
    _loosen(draft, unit)
    share = min(share, _MOST_MATES_LOOSENED / record[COUNT])
    mate = record[FIRST]
    while mate != NONE:
        if mate != unit:
            if draft.tally[LOOSE] < MOST_LOOSE and (share >= 1 or uniform(rng) < share):
                _loosen(draft, mate)
            else:
                absorb(problem, plan, slot, mate)
        mate = plan.following[mate]


@subkernel
def ruin(problem: Problem, plan: Plan, draft: Draft, rng: Rng) -> None:
    units, machines = len(plan.batch_of), len(problem.capacity)
    draft.tally[SLOTS] = draft.tally[LOOSE] = 0
    unit, reach = below(rng, units), min(units, _LEAST_REACH << below(rng, _REACH_DOUBLINGS))
    # Greedy placement seldom betters many small units at once, so fewer are loosened.
    is_small = units > _MANY * (len(plan.spare) - plan.tally[SPARE])
    share = (
        1.0
        if uniform(rng) < (_ODDS_OF_ALL_SMALL if is_small else _ODDS_OF_ALL)
        else uniform(rng) ** 2
    )
    _take(problem, plan, draft, unit, share, rng)
    for _ in range(1 + int(uniform(rng) ** 2 * (2 if is_small else MOST_SLOTS - _RESERVED_SLOTS))):
        anchor = draft.loose[below(rng, draft.tally[LOOSE])]
        _take(problem, plan, draft, _neighbour(problem, plan, anchor, reach, rng), share, rng)

    fresh = draft.slots[draft.tally[SLOTS]]
    draft.tally[SLOTS] += 1
    clear(fresh)
    fresh[BATCH], fresh[MACHINE], fresh[FREE_DATE] = NONE, below(rng, machines), NEVER
    if machines > 1 and uniform(rng) < _ODDS_TO_TRADE_MACHINES:
        one, other = draft.slots[0], draft.slots[below(rng, draft.tally[SLOTS])]
        fits = one[LOAD] <= problem.capacity[other[MACHINE]]
        if fits and other[LOAD] <= problem.capacity[one[MACHINE]]:
            one[MACHINE], other[MACHINE] = other[MACHINE], one[MACHINE]


@subkernel
def _prioritise(problem: Problem, plan: Plan, draft: Draft, rng: Rng) -> None:
    """Sort the loose units, longest or largest first with some noise; the reluctant come last.

    A reluctant unit, marked by a negative priority, is placed only where that pays.
    """
    by_size = uniform(rng) < 0.5
    noise = uniform(rng) ** _QUIETNESS
    daring = uniform(rng)
    for position in range(draft.tally[LOOSE]):
        unit = draft.loose[position]
        measure = problem.size[unit] if by_size else problem.duration[unit]
        priority = (measure + 0.5) * (1 + noise * uniform(rng))
        if problem.penalty[unit] < NEVER:
            reluctance = (
                1 - daring if plan.batch_of[unit] == REJECTED else _RELUCTANCE_OF_ACCEPTED * daring
            )
            if uniform(rng) < reluctance:
                priority = -1 / priority
        place = position
        while place > 0 and draft.priority[place - 1] < priority:
            draft.priority[place] = draft.priority[place - 1]
            draft.loose[place] = draft.loose[place - 1]
            place -= 1
        draft.priority[place], draft.loose[place] = priority, unit


@subkernel
def _drop_poor_slots(problem: Problem, draft: Draft, pace: float) -> None:
    """Reject the units of each all-new batch whose penalties do not pay for its time."""
    for index in range(draft.tally[SLOTS]):
        slot = draft.slots[index]
        worth, members = 0.0, 0
        for position in range(draft.tally[LOOSE]):
            if draft.slot_of[position] == index:
                worth += problem.penalty[draft.loose[position]]
                members += 1
        if members == slot[COUNT] and worth < min(pace * slot[LENGTH], NEVER):
            clear(slot)
            for position in range(draft.tally[LOOSE]):
                if draft.slot_of[position] == index:
                    draft.slot_of[position] = REJECTED


@subkernel
def recreate(problem: Problem, plan: Plan, draft: Draft, pace: float, rng: Rng) -> bool:
    """Place each loose unit where it adds least. False if a required one finds no room."""
    _prioritise(problem, plan, draft, rng)
    delay_weight = 0.0 if uniform(rng) < _ODDS_TO_IGNORE_DELAY else uniform(rng)
    blink = _MOST_BLINK * uniform(rng) ** 2
    for position in range(draft.tally[LOOSE]):
        unit = draft.loose[position]
        duration, size = problem.duration[unit], problem.size[unit]
        chosen, least = REJECTED, np.inf
        for index in range(draft.tally[SLOTS]):
            slot = draft.slots[index]
            capacity = problem.capacity[slot[MACHINE]]
            room = capacity - slot[LOAD] - size
            if room < 0 or (slot[COUNT] > 0 and slot[FAMILY] != problem.family[unit]):
                continue
            added = float(max(0, duration - slot[LENGTH]))
            if draft.priority[position] < 0 and pace * added > problem.penalty[unit]:
                continue
            if slot[COUNT] == 0:
                added += _FOR_A_NEW_BATCH if slot[BATCH] == NONE else _FOR_AN_EMPTIED_BATCH
            if plan.date_of[unit] > max(slot[FREE_DATE], slot[DATE]):
                added += delay_weight * duration
            added += _FOR_SPARE_ROOM * room / capacity
            if added < least and (chosen == REJECTED or uniform(rng) >= blink):
                chosen, least = index, added
        draft.slot_of[position] = chosen
        if chosen != REJECTED:
            absorb(problem, plan, draft.slots[chosen], unit)
        elif problem.penalty[unit] >= NEVER:
            return False
    if uniform(rng) < 0.5:
        _drop_poor_slots(problem, draft, pace * 2 * uniform(rng))
    return True
