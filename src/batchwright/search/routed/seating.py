"""Putting operations into batches and taking them out. Times are guesses until `retime`."""

from batchwright.forms.calendars import first_run
from batchwright.forms.plant import NONE, changeover, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import most_load
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.routed.state import LOOSE, OVERLAPPING, Plan, edit, edit_seat, wake
from batchwright.search.routed.timing import recount
from batchwright.search.routed.tools import set_loan

_SPANS_LEFT_OUT = 200  # the fault of a route that must be processed and is not
_DRIFT_OF_DROPPING = 4  # times that of a route that had no place


@subkernel
def batch_at(plan: Plan, machine: int, time: int) -> int:
    """The last batch to start by then, or the machine's own."""
    batches = plan.batches
    bucket = min(max(0, time) // plan.weights[0].bucket, plan.hints.shape[1] - 1)
    number = int64(plan.hints[machine, bucket])
    if batches[number].machine != machine or number == machine:
        number = batches[machine].before
    while number != machine and batches[number].start > time:
        number = batches[number].before
    while batches[number].after != machine and batches[batches[number].after].start <= time:
        number = batches[number].after
    plan.hints[machine, bucket] = batches[machine].after if number == machine else number
    return number


@subkernel
def fits(plan: Plan, operation: int, number: int) -> bool:
    shop, batch = plan.plant.shop, plan.batches[number]
    unit, machine = shop.units[operation], batch.machine
    if not batch.count:
        return number != machine and shop.length[operation, machine] < NEVER
    if unit.family != batch.family or batch.load + unit.size > most_load(
        shop, machine, unit.family
    ):
        return False
    length = max(batch.length, shop.length[operation, machine])
    if length >= NEVER or length - shop.machines[machine].extra_setup > min(
        batch.longest, unit.longest
    ):
        return False
    for resource in range(shop.uses.shape[1]):
        used, other = shop.uses[operation, resource], batch.first
        if used and shop.limits[machine, resource] < NEVER:
            while other != NONE:
                used, other = used + shop.uses[other, resource], plan.seats[other].next
            if used > shop.limits[machine, resource]:
                return False
    return True


@subkernel
def _touch(plan: Plan, number: int) -> None:
    if number >= len(plan.plant.shop.machines):
        batch = edit(plan, number)
        batch.edited, batch.loaded_at = True, 0
        wake(plan, number, bool_(True))


@subkernel
def open_batch(plan: Plan, before: int) -> int:
    """An empty batch, to be filled at once. NONE if the move has used up the spare ones."""
    tally = plan.tally[0]
    number = tally.free
    if number != NONE:
        batch, previous = edit(plan, number), edit(plan, before)
        tally.free, batch.cause, plan.marks[number].pressure = batch.after, NONE, 0
        batch.machine, batch.before, batch.after = previous.machine, before, previous.after
        batch.start = batch.end = batch.ready = previous.end
        edit(plan, batch.after).before = previous.after = number
    return number


@subkernel
def drop_if_empty(plan: Plan, number: int) -> None:
    batch, tally, none = plan.batches[number], plan.tally[0], int64(0)
    if batch.count or batch.machine == NONE:
        return
    edit(plan, batch.before).after = batch.after
    edit(plan, batch.after).before = batch.before
    _touch(plan, batch.after)
    recount(plan, batch, none, none, none, none)
    batch.machine, batch.after, tally.dropped = NONE, tally.dropped, number


@subkernel
def seat(plan: Plan, operation: int, number: int, ready: int) -> None:
    """The batch is guessed to start no sooner than `ready`."""
    plant, batch, place = plan.plant, edit(plan, number), edit_seat(plan, operation)
    unit, own, machine = plant.shop.units[operation], plant.operations[operation], batch.machine
    if not batch.count:
        before = plan.batches[batch.before]
        batch.family, batch.longest = unit.family, NEVER
        batch.change = changeover(plant, machine, before.family, unit.family)[0]
        batch.start = before.end + batch.change
    place.batch, place.next, batch.first = number, batch.first, operation
    batch.count, batch.load = batch.count + 1, batch.load + unit.size
    batch.length = max(batch.length, plant.shop.length[operation, machine])
    batch.longest, ready = min(batch.longest, unit.longest), max(ready, batch.start)
    start, end = first_run(plant.shop, machine, ready, int64(0), batch.change, batch.length)
    batch.ready = ready
    batch.start, batch.end = (start, end) if end < NEVER else (ready, ready + batch.length)
    at_home = own.was_on != NONE and stays(own, machine, batch.start, batch.end)
    place.anchor = OVERLAPPING if at_home else LOOSE
    if place.pin != NONE:
        plan.pinned[place.pin] = operation
    _touch(plan, number)
    for at in range(own.holds_from, own.holds_to):
        if plant.holds[plant.handled[at]].giver == operation:
            set_loan(plan, plant.handled[at], batch.end, bool_(True))


@subkernel
def unseat(plan: Plan, operation: int) -> int:
    """Gives its batch, which stays even if it is empty."""
    shop, place = plan.plant.shop, edit_seat(plan, operation)
    number = place.batch
    batch = edit(plan, number)
    if batch.first == operation:
        batch.first = place.next
    batch.count, batch.load = batch.count - 1, batch.load - shop.units[operation].size
    batch.length, batch.longest, batch.least_end, other = 0, NEVER, 0, batch.first
    while other != NONE:
        batch.length = max(batch.length, shop.length[other, batch.machine])
        batch.longest = min(batch.longest, shop.units[other].longest)
        if plan.seats[other].next == operation:
            edit_seat(plan, other).next = place.next
        other = plan.seats[other].next
    batch.end, place.batch = batch.start + batch.length, NONE
    if batch.count:
        _touch(plan, number)
    if plan.plant.operations[operation].follows:
        earlier = plan.seats[operation - 1].batch
        if earlier != NONE and plan.batches[earlier].least_end:
            edit(plan, earlier).least_end = 0
            _touch(plan, earlier)
    return number


@subkernel
def leave(plan: Plan, operation: int) -> None:
    drop_if_empty(plan, unseat(plan, operation))


@subkernel
def withdraw(plan: Plan, first: int) -> None:
    """Take out the operations of a route from this one on."""
    plant = plan.plant
    for operation in range(first, plant.routes[plant.operations[first].route].last + 1):
        if plan.seats[operation].batch != NONE:
            leave(plan, operation)
        for at in range(
            plant.operations[operation].holds_from, plant.operations[operation].holds_to
        ):
            if plant.holds[plant.handled[at]].giver == operation:
                set_loan(plan, plant.handled[at], int64(NONE), bool_(True))


@subkernel
def count_left_out(plan: Plan, number: int, times: int) -> None:
    """Add to the tally what a route costs when it is rejected, or with -1 take it off."""
    plant, tally, span = plan.plant, plan.tally[0], plan.weights[0].span
    route, may_be_rejected = plant.routes[number], plant.routes[number].penalty < NEVER
    for operation in range(route.first, route.last + 1):
        own = plant.operations[operation]
        may_be_rejected &= plan.seats[operation].pin == NONE  # a pin may go to any unit of a job
        tally.cost += times * plant.move_cost * (own.was_on != NONE)
        tally.drift += times * (own.head + span) * (1 if own.was_on == NONE else _DRIFT_OF_DROPPING)
    if may_be_rejected:
        tally.cost += times * route.penalty
    else:
        tally.fault += times * _SPANS_LEFT_OUT * span
