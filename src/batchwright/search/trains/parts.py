"""Assemblies among trains: a train can be booked only after those that have all its parts.

Outside a works `staffing` is None, and all that follows the test for it is never compiled.
"""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.works import EARLIER, LATER
from batchwright.kernels.compiling import subkernel
from batchwright.search.trains.state import Plan, Staffing


@subkernel
def parts_ready(plan: Plan, staffing: Staffing | None, number: int) -> int:
    """When the parts of a leg have ended, or NEVER if one is not in an earlier train."""
    if staffing is None:
        return 0
    works, operations, ready, operation = staffing.floor.works, plan.plant.operations, 0, number
    while operation != NONE:
        own, first = operations[operation].route, works.links_from[EARLIER]
        for at in range(first[operation], first[operation + 1]):
            route = operations[works.links[at].other].route
            if route != own and route == plan.orders[route].equals_from:
                ready = max(ready, _end_of_order(plan, route, plan.lots[own].train))
        operation = plan.seats[operation].next
    return ready


@subkernel
def _end_of_order(plan: Plan, first: int, open_train: int) -> int:
    lacking, end = plan.orders[first].equals_to - first, 0
    for route in range(first, plan.orders[first].equals_to):
        lot = plan.lots[route]
        if lot.count:
            if lot.train in (NONE, open_train) or plan.trains[lot.train].booked == NONE:
                break
            end = max(end, plan.legs[plan.seats[plan.plant.routes[route].last].leg].end)
            lacking -= lot.count
            if not lacking:
                return int(end)
    return NEVER


@subkernel
def is_awaited(plan: Plan, staffing: Staffing | None, lot: int) -> bool:
    """By an assembly that is in a train, which may lie beyond the window."""
    if staffing is None:
        return False
    works, last = staffing.floor.works, plan.plant.routes[lot].last
    for at in range(works.links_from[LATER, last], works.links_from[LATER, last + 1]):
        if plan.lots[plan.plant.operations[works.links[at].other].route].count:
            return True
    return False
