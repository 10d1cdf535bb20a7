"""What it would cost to add a rejected unit to a plan."""

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel
from batchwright.kernels.references import by_reference
from batchwright.search.sequenced.picking import place_at
from batchwright.search.sequenced.retiming import retime
from batchwright.search.sequenced.state import Plan, begin, fits, move_unit, open_batch, undo

_MOST_BATCHES_TRIED = 300


@kernel
def cheapest_insertion(state: Plan, unit: int) -> int:
    """In a batch or in one of its own, penalty aside. NEVER if every place breaks a rule."""
    plan, least = by_reference(state), NEVER
    job, tally = plan.shop.units[unit], plan.tally
    for machine in range(len(plan.shop.machines)):
        number = plan.batches[place_at(plan, machine, job.release)].before
        number = machine if plan.batches[number].after == machine else number
        for tried in range(_MOST_BATCHES_TRIED if plan.shop.length[unit, machine] < NEVER else 0):
            if tried == _MOST_BATCHES_TRIED - 1:
                number = plan.batches[machine].before
            for joins in range(1 + (number != machine and fits(plan, unit, number))):
                begin(plan)
                move_unit(plan, unit, number if joins else open_batch(plan, job.family, number))
                if retime(plan, float(least)) and not tally[0].faulty:
                    least = min(least, tally[0].cost - tally[1].cost + job.penalty)
                undo(plan)
            number = plan.batches[number].after
            if number == machine:
                break
    return least
