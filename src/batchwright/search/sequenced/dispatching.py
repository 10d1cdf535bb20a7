"""Building a plan as a foreman would: the next job in a queue, with whatever waits and fits."""

from typing import NamedTuple

from batchwright.forms.calendars import earliest_start
from batchwright.forms.problem import NEVER, REJECTED
from batchwright.forms.shop import changeover, deadline, least_load, most_load
from batchwright.kernels.compiling import kernel, subkernel
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.sequenced.retiming import retime
from batchwright.search.sequenced.state import Plan, begin, fits, move_unit, open_batch

_END = -1


class Queue(NamedTuple):
    order: Ints  # the units to place, first to last
    next_alike: Ints  # by unit: the next in the queue of its family, or -1
    patience: int  # how long a batch waits for a unit that fits
    sight: int  # how many units that do not fit are passed over


@kernel
def dispatch(state: Plan, units: Ints, batch_of: Ints, machine_of: Ints, queue: Queue) -> None:
    """Put the given units into their batches, as far as they fit, and then work off the queue."""
    plan = by_reference(state)
    opened, number = REJECTED, REJECTED
    for index in range(len(units)):
        unit, machine = units[index], machine_of[batch_of[index]]
        if plan.shop.length[unit, machine] >= NEVER:
            continue
        if batch_of[index] != opened:
            retime(plan, float(NEVER) ** 2)
            begin(plan)
            family = plan.shop.units[unit].family
            opened, number = batch_of[index], open_batch(plan, family, plan.batches[machine].before)
        if fits(plan, unit, number):
            move_unit(plan, unit, number)
    for leader in queue.order:
        if plan.seats[leader].batch == REJECTED:
            retime(plan, float(NEVER) ** 2)
            begin(plan)
            _load_with(plan, leader, queue)
    retime(plan, float(NEVER) ** 2)


@subkernel
def _soonest(plan: Plan, unit: int) -> tuple[int, int, int]:
    """The machine on which a unit would end first, and its changeover and start there."""
    shop, job = plan.shop, plan.shop.units[unit]
    best, least = (0, 0, 0), 4 * NEVER
    for machine in range(len(shop.machines)):
        last, length = plan.batches[plan.batches[machine].before], shop.length[unit, machine]
        if length < NEVER:
            change = changeover(shop, last.family, job.family)[0]
            ready = max(last.end + change, job.release)
            start = earliest_start(shop, machine, ready, change, length)
            end = start + length + (ready if start >= NEVER else 0)
            if end < least:
                best, least = (machine, change, ready if start >= NEVER else start), end
    return best


@subkernel
def _load_with(plan: Plan, leader: int, queue: Queue) -> None:
    shop, family = plan.shop, plan.shop.units[leader].family
    machine, change, start = _soonest(plan, leader)
    number = open_batch(plan, family, plan.batches[machine].before)
    move_unit(plan, leader, number)
    batch = plan.batches[number]
    for short in (False, True):  # a load under the minimum waits for as long as it takes
        wanted = least_load(shop, machine, family) if short else most_load(shop, machine, family)
        previous, passed = leader, 0
        while queue.next_alike[previous] != _END and passed < queue.sight and batch.load < wanted:
            unit = queue.next_alike[previous]
            job = shop.units[unit]
            waiting = short or job.release <= start + queue.patience
            if waiting and plan.seats[unit].batch == REJECTED and fits(plan, unit, number):
                length = max(batch.length, shop.length[unit, machine])
                ready = max(start, batch.release, job.release)
                kept = earliest_start(shop, machine, ready, change, length) == ready
                in_time = ready + length <= deadline(shop, min(batch.due, job.due))
                if short or (kept and in_time) or (ready == start and length == batch.length):
                    move_unit(plan, unit, number)
            if plan.seats[unit].batch == REJECTED:
                previous, passed = unit, passed + 1
            else:
                queue.next_alike[previous] = queue.next_alike[unit]
