"""The compiled steps of DP2: successors of a state, a bound for pruning, and dominance.

A state is a row of integers. After the fixed columns come two runs with an entry per date: the
length of all batches from that date on, and the free room in the open batches from that date on.
"""

from typing import NamedTuple

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.model.exact import Ints

PENALTY, LAST_DATE, DROPPED, PARENT, DECISION, BOUND, LENGTHS = range(7)
# Decisions other than the date at which to open a batch.
REJECT, FIT_IN = -2, -1


class Step(NamedTuple):
    """One job, or one capacity's worth of a larger job, and what lies ahead of it."""

    size: int
    duration: int
    date: int
    penalty: int
    is_first: bool
    is_last: bool
    capacity: int
    time_cost: int
    dates: Ints
    cost_ahead: Ints  # [date, room]: DP1 on the later jobs released from that date on
    penalty_ahead: Ints  # [date]: of rejecting all of those


@kernel
def _bound(step: Step, state: Ints) -> int:
    count, makespan = len(step.dates), 0
    for date in range(state[LAST_DATE] + 1):
        makespan = max(makespan, step.dates[date] + state[LENGTHS + date])
    bound = so_far = step.time_cost * makespan
    for date in range(count):
        room = min(state[LENGTHS + count + date], step.cost_ahead.shape[1] - 1)
        cost = step.time_cost * (step.dates[date] + state[LENGTHS + date])
        cost += step.cost_ahead[date, room]
        if date > state[LAST_DATE]:
            cost = min(cost, so_far + step.penalty_ahead[date])
        bound = max(bound, cost)
    total: int = state[PENALTY] + bound
    return total


@subkernel
def _decide(step: Step, state: Ints, decision: int) -> bool:
    """Apply a decision to a copy of its parent; False if it is not open to the job."""
    count = len(step.dates)
    rooms, own = state[LENGTHS + count :], step.date
    if not step.is_first and state[DROPPED] != (decision == REJECT):
        return False
    state[DROPPED] = decision == REJECT and not step.is_last
    if decision == REJECT:
        state[PENALTY] += step.penalty
        return bool(step.penalty < NEVER)
    if decision == FIT_IN:
        left = rooms[own] - step.size
    else:
        beyond = rooms[decision + 1] if decision + 1 < count else 0
        if decision < own or step.size <= rooms[own] - beyond:
            return False
        left = rooms[own] + step.capacity - step.size
        state[LAST_DATE] = max(state[LAST_DATE], decision)
    # The job fills free room from its own date upward.
    change = left - rooms[own]
    for date in range(count):
        if date <= own:
            rooms[date] += change
        else:
            rooms[date] = left if date <= decision else min(rooms[date], left)
        if date <= decision:
            state[LENGTHS + date] += step.duration
    return bool(left >= 0)


@kernel
def expand(step: Step, states: Ints, first: int, last: int, known: int, out: Ints) -> int:
    """Write the successors of some states that might beat the `known` cost; returns how many."""
    count = 0
    for parent in range(first, last):
        for decision in range(REJECT, len(step.dates)):
            if 0 <= decision < step.date:
                continue
            state = out[count]
            for column in range(len(state)):
                state[column] = states[parent, column]
            if _decide(step, state, decision):
                state[PARENT], state[DECISION] = parent, decision
                state[BOUND] = _bound(step, state)
                count += state[BOUND] < known
    return count


@subkernel
def _dominates(one: Ints, other: Ints, time_cost: int) -> bool:
    """No less room, and a penalty lower by enough to pay for any extra length."""
    count = (len(one) - LENGTHS) // 2
    if one[LAST_DATE] > other[LAST_DATE] or one[DROPPED] != other[DROPPED]:
        return False
    saving = other[PENALTY] - one[PENALTY]
    for column in range(LENGTHS, LENGTHS + count):
        longer = one[column] - other[column]
        if time_cost * longer > saving or one[column + count] < other[column + count]:
            return False
    return True


@kernel
def undominated(states: Ints, order: Ints, window: int, time_cost: int) -> int:
    """Move to the front of `order` each state that none of the last `window` kept dominates."""
    kept = 0
    for index in order:
        rival, beaten = kept - 1, False
        while rival >= max(0, kept - window) and not beaten:
            beaten = _dominates(states[order[rival]], states[index], time_cost)
            rival -= 1
        if not beaten:
            order[kept] = index
            kept += 1
    return kept


@kernel
def look_ahead(size: int, batch: int, penalty: int, capacity: int, later: Ints, now: Ints) -> None:
    """One backward step of DP1: the least further cost, by free room."""
    top = len(now) - 1
    for room in range(top):
        fits = size <= room
        left = room - size + (0 if fits else capacity)
        now[room] = min(penalty + later[room], later[min(left, top)] + (0 if fits else batch))
