"""The tools that legs take and give back. A hold lasts for ever until its giver is booked."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.stocks import free_from, note_change
from batchwright.search.trains.state import Plan

_CHANGES_A_BATCH = 3  # a gap in the use of a tool is looked for as far back as one on a machine
_SPARE_STEPS = 3


@subkernel
def tools_ready(plan: Plan, number: int, ready: int) -> int:
    """When a leg can take its tools, if it is to hold them no longer than it must."""
    plant, leg, operation, needed = plan.plant, plan.legs[number], number, NEVER
    while operation != NONE:
        own = plant.operations[operation]
        for at in range(own.holds_from, own.holds_to):
            hold = plant.holds[plant.handled[at]]
            if hold.taker == operation:
                plan.stocks[hold.tool].wanted += hold.amount * plan.lots[own.route].count
                needed = min(needed, own.shortest + own.tail - plant.operations[hold.giver].tail)
        operation = plan.seats[operation].next
    leg.clear_from, depth = (
        0,
        _CHANGES_A_BATCH * (plan.weights[0].depth + _SPARE_STEPS) * plan.weights[0].width,
    )
    for tool in range(len(plan.stocks) if needed < NEVER else 0):
        if plan.stocks[tool].wanted:
            ready, clear_from = free_from(plan, tool, ready, needed, depth)
            leg.clear_from, plan.stocks[tool].wanted = max(leg.clear_from, clear_from), 0
    return ready


@subkernel
def handle_tools(plan: Plan, number: int, times: int) -> None:
    """Note what a booked leg takes and gives back, or with -1 strike that out."""
    plant, leg, operation = plan.plant, plan.legs[number], number
    while operation != NONE:
        own = plant.operations[operation]
        for at in range(own.holds_from, own.holds_to):
            hold = plant.holds[plant.handled[at]]
            amount = times * hold.amount * plan.lots[own.route].count
            if hold.taker == operation:
                note_change(plan, hold.tool, leg.start, amount)
            if hold.giver == operation:
                note_change(plan, hold.tool, leg.end, -amount)
        operation = plan.seats[operation].next


@subkernel
def took_too_soon(plan: Plan, number: int) -> int:
    """A leg that must start later, since this one gives its tool back too late; or NONE."""
    plant, operation = plan.plant, number
    while operation != NONE:
        own = plant.operations[operation]
        for at in range(own.holds_from, own.holds_to):
            hold = plant.holds[plant.handled[at]]
            if hold.giver == operation and hold.taker != NONE:
                taker = plan.legs[plan.seats[hold.taker].leg]
                if taker.start < taker.clear_from:
                    needed = plan.legs[number].end - taker.start
                    free = free_from(plan, hold.tool, taker.start, needed, int64(NEVER))[0]
                    if free > taker.start:
                        taker.least_start = free
                        return int(plan.seats[hold.taker].leg)
        operation = plan.seats[operation].next
    return NONE
