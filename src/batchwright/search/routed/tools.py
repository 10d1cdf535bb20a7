"""Tools go first to those who give them back first.

A hold may begin once it fits beside all the holds that end before it and are not yet over. That is
safe, since of any holds that overlap, the last to end has counted the others.
"""

from batchwright.core.plant import NONE
from batchwright.core.problem import NEVER
from batchwright.runtime.compiling import bool_, int64, subkernel
from batchwright.search.routed.state import Plan, rank_loan, wake


@subkernel
def tool_ready(plan: Plan, number: int, ready: int) -> tuple[int, int]:
    """When a hold can begin, from `ready` on, and the operation that it waits for."""
    holds, loans = plan.plant.holds, plan.loans
    tool, rank = plan.plant.tools[holds[number].tool], loans[number].rank
    held, soonest = holds[number].amount, NEVER
    for taken in range(tool.holds_from, tool.taken_to):
        if loans[taken].rank > rank:
            held, soonest = held + holds[taken].amount, min(soonest, loans[taken].until)
    if held > tool.count:
        return max(ready, soonest), NONE
    for earlier in range(rank - 1, tool.holds_from - 1, -1):
        other = plan.ranked[earlier]
        if loans[other].until <= ready:
            break
        held += holds[other].amount
        if held > tool.count:
            return loans[other].until, holds[other].giver
    return ready, NONE


@subkernel
def give_back(plan: Plan, number: int, until: int) -> None:
    """Set the end of a hold, and wake those to whom that matters."""
    loan, cursor, journal = plan.loans[number], plan.cursor[0], plan.journal
    was, old_rank = loan.until, loan.rank
    if until == was:
        return
    if journal.hold_stamp[number] != cursor.stamp:
        journal.hold_stamp[number] = cursor.stamp
        journal.hold[cursor.loans], journal.old_until[cursor.loans] = number, was
        cursor.loans += 1
    rank_loan(plan, number, until)
    hold = plan.plant.holds[number]
    if loan.rank == old_rank and was != NONE:
        _wake_behind(plan, number, old_rank + 1, max(was, until), until < was)
        return
    if hold.taker == NONE:  # it was counted by all before it
        for rank in range(plan.plant.tools[hold.tool].holds_from, max(old_rank, loan.rank) + 1):
            _wake_taker(plan, plan.ranked[rank], int64(NEVER), until < was)
    if was != NONE:
        _wake_behind(plan, number, old_rank + (loan.rank < old_rank), was, bool_(True))
    if until != NONE:
        _wake_behind(plan, number, loan.rank + 1, until, until < was)
        _wake_taker(plan, number, int64(NEVER), until < was)


@subkernel
def _wake_behind(plan: Plan, number: int, rank: int, time: int, hopeful: bool) -> None:
    holds = plan.plant.holds
    tool, held = plan.plant.tools[holds[number].tool], 0
    while rank < tool.holds_to and held < tool.count:
        _wake_taker(plan, plan.ranked[rank], time, hopeful)
        rank, held = rank + 1, held + holds[plan.ranked[rank]].amount


@subkernel
def _wake_taker(plan: Plan, hold: int, time: int, hopeful: bool) -> None:
    taker = plan.plant.holds[hold].taker
    if taker != NONE:
        batch = plan.seats[taker].batch
        if batch != NONE and plan.batches[batch].ready <= time:
            wake(plan, batch, hopeful)
