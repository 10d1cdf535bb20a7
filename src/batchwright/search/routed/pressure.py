"""What a delay of each batch would cost: the prices of all that waits for it and is late.

Cost is convex in such delays, so this tells early that a move cannot pay, and where to make room.
"""

from batchwright.forms.plant import NONE
from batchwright.kernels.compiling import subkernel
from batchwright.search.routed.state import Plan


@subkernel
def measure_pressure(plan: Plan) -> None:
    """Batches and their causes form trees, which are summed from the leaves."""
    batches, marks, shop, cursor = plan.batches, plan.marks, plan.plant.shop, plan.cursor[0]
    machines, count, cursor.last = len(shop.machines), 0, NONE
    for machine in range(machines):
        number = batches[machine].after
        while number != machine:
            batch, mark = batches[number], marks[number]
            mark.pressure, mark.followers, operation = 0, 0, batch.first if batch.late else NONE
            while operation != NONE:
                mark.pressure += shop.units[operation].late_cost * (
                    batch.end > shop.units[operation].due
                )
                operation = plan.seats[operation].next
            if batch.end == plan.tally[0].makespan and cursor.last == NONE:
                mark.pressure, cursor.last = mark.pressure + shop.terms[0].time_cost, number
            plan.lifted[count], count, number = number, count + 1, batch.after
    for number in plan.lifted[:count]:
        if batches[number].cause >= machines:
            marks[batches[number].cause].followers += 1
    for number in plan.lifted[:count]:
        while number >= machines and marks[number].followers == 0:
            marks[number].followers, batch = NONE, batches[number]
            if batch.cause >= machines:
                marks[batch.cause].followers -= 1
                marks[batch.cause].pressure += marks[number].pressure * (batch.start == batch.ready)
            number = batch.cause
