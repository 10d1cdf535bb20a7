"""Tools go first to those who give them back first.

A hold may begin once it fits, for the rest of its time, beside the holds that end before it. That
is enough, since of any holds that overlap, the last to end has counted the others.
"""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import subkernel
from batchwright.search.routed.state import Plan, rank_loan, wake


@subkernel
def _taken_at(plan: Plan, hold: int) -> int:
    taker = plan.plant.holds[hold].taker
    batch = NONE if taker == NONE else plan.seats[taker].batch
    return 0 if batch == NONE else plan.batches[batch].start


@subkernel
def tool_ready(plan: Plan, number: int, ready: int) -> tuple[int, int]:
    """When a hold can begin, from `ready` on, and the operation that it waits for."""
    holds, loans, ranked = plan.plant.holds, plan.loans, plan.ranked
    tool, rank = plan.plant.tools[holds[number].tool], loans[number].rank
    spare, soonest = tool.count - holds[number].amount, NEVER
    for taken in range(tool.holds_from, tool.taken_to):
        if loans[taken].rank > rank:
            spare, soonest = spare - holds[taken].amount, min(soonest, loans[taken].until)
    if spare < 0:
        return max(ready, soonest), NONE
    most = 0  # that can be held just before an earlier one ends; it is counted only if too many
    for earlier in range(rank - 1, tool.holds_from - 1, -1):
        until = loans[ranked[earlier]].until
        if until <= ready:
            break
        most += holds[ranked[earlier]].amount
        if most > spare:
            most = 0
            for other in ranked[earlier:rank]:
                most += holds[other].amount * (_taken_at(plan, other) < until)
            if most > spare:
                return until, holds[ranked[earlier]].giver
    return ready, NONE


@subkernel
def set_loan(plan: Plan, number: int, until: int, hopeful: bool) -> None:
    """After a hold's start or end has changed: rank it, and wake those who count it."""
    loan, cursor, journal = plan.loans[number], plan.cursor[0], plan.journal
    hold, was, old_rank = plan.plant.holds[number], loan.until, loan.rank
    if until != was:
        if journal.hold_stamp[number] != cursor.stamp:
            journal.hold_stamp[number] = cursor.stamp
            journal.hold[cursor.loans], journal.old_until[cursor.loans] = number, was
            cursor.loans += 1
        rank_loan(plan, number, until)
    tool, time = plan.plant.tools[hold.tool], max(was, until)
    if hold.taker != NONE and plan.seats[hold.taker].batch != NONE:
        since = plan.batches[plan.seats[hold.taker].batch].ready
        plan.longest_loan[hold.tool] = max(plan.longest_loan[hold.tool], until - since)
    first = max(old_rank, loan.rank) if NONE in (was, until) else min(old_rank, loan.rank)
    for other in plan.ranked[tool.holds_from if hold.taker == NONE else first : tool.holds_to]:
        if plan.loans[other].until > time + plan.longest_loan[hold.tool]:
            break
        taker = plan.plant.holds[other].taker
        batch = NONE if taker == NONE else plan.seats[taker].batch
        counts = other != number or loan.rank != old_rank or was == NONE
        if batch != NONE and counts and plan.batches[batch].ready <= time:
            wake(plan, batch, hopeful)
