"""Choosing places for operations by a guess at their cost, without timing the plan."""

import math

from batchwright.forms.calendars import first_run
from batchwright.forms.plant import NONE, changeover, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import deadline, lateness_cost, running_cost, shortage
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.rng import below, uniform
from batchwright.search.routed.seating import batch_at, fits, leave, open_batch, seat
from batchwright.search.routed.state import Plan
from batchwright.search.routed.timing import arrival
from batchwright.search.routed.tools import set_loan

_MOST_MACHINES = 8  # that one choice looks at
_PLACES_BACK = 3


@subkernel
def place(plan: Plan, operation: int, since: int, around: int, by: int) -> bool:
    """Seat it from `since` on, near the time `around`, and if possible to end `by` then."""
    plant, batches, weights = plan.plant, plan.batches, plan.weights[0]
    own, ready = plant.operations[operation], _ready(plan, operation, since)
    choices, pin = own.machines_to - own.machines_from, plan.seats[operation].pin
    if pin != NONE:
        mate = plan.seats[plan.pinned[pin]]
        if mate.pin == pin and mate.batch != NONE and fits(plan, operation, mate.batch):
            seat(plan, operation, mate.batch, ready)
            return True
    best, chosen, joins, offset = math.inf, NONE, False, below(plan.rng, choices)
    for turn in range(min(choices, _MOST_MACHINES)):
        machine = plant.eligible[own.machines_from + (offset + turn) % choices]
        if pin != NONE and plant.pins[pin].machine != NONE:
            machine = plant.pins[pin].machine
        number = batch_at(plan, machine, max(ready, around))
        for _ in range(_PLACES_BACK):
            if number != machine and batches[number].start >= ready:
                number = batches[number].before
        for looked in range(weights.reach + 1):
            number = batches[machine].before if looked == weights.reach else number
            if weights.haste * (batches[number].start - ready) > best:
                break
            plan.cursor[0].effort += 1
            joining, opening = _guesses(plan, operation, number, ready, by)
            if min(joining, opening) < best:
                best, chosen, joins = min(joining, opening), number, joining < opening
            number = batches[number].after
            if number == machine:
                break
    number = chosen if joins or chosen == NONE else open_batch(plan, chosen)
    if number == NONE:
        return False
    seat(plan, operation, number, ready)
    return True


@subkernel
def _ready(plan: Plan, operation: int, since: int) -> int:
    """A tool whose return is not yet planned is guessed to come back without any waiting."""
    plant, own = plan.plant, plan.plant.operations[operation]
    ready = arrival(plan, operation, max(since, own.head))[0]
    for at in range(own.holds_from, own.holds_to):
        number = plant.handled[at]
        hold = plant.holds[number]
        if hold.taker == operation and plan.seats[hold.giver].batch == NONE:
            held = own.shortest + own.tail - plant.operations[hold.giver].tail
            for _ in range(plan.weights[0].reach):
                set_loan(plan, number, ready + held, bool_(True))
                ready, was = arrival(plan, operation, ready)[0], ready
                if ready == was:
                    break
    return ready


@subkernel
def _guesses(plan: Plan, operation: int, number: int, ready: int, by: int) -> tuple[float, float]:
    """What it would cost to join a batch, and to open one after it."""
    plant, shop, weights = plan.plant, plan.plant.shop, plan.weights[0]
    batch, unit = plan.batches[number], shop.units[operation]
    machine, following = batch.machine, plan.batches[batch.after]
    length, joining = shop.length[operation, machine], math.inf
    if length >= NEVER:
        return math.inf, math.inf
    last = batch.after == machine
    next_start = NEVER if last else following.start
    if fits(plan, operation, number) and not _is_shut(plan, operation, number):
        longer, start, end = max(0, length - batch.length), batch.start, batch.end
        if longer or ready > start:
            start, end = first_run(
                shop, machine, max(ready, start), int64(0), batch.change, batch.length + longer
            )
        pushed = (end - batch.end) * 0.5 * batch.count + max(0, end + following.change - next_start)
        relief = shortage(shop, machine, unit.family, batch.load, weights.span)
        relief -= shortage(shop, machine, unit.family, batch.load + unit.size, weights.span)
        joining = (shop.machines[machine].run_cost + weights.work) * longer
        joining += weights.trust * plan.marks[number].pressure * (end - batch.end)
        joining += weights.push * pushed - weights.fault * relief
        joining += _own_cost(plan, operation, machine, ready, start, end, by)
    change, price = changeover(plant, machine, batch.family, unit.family)
    start, end = first_run(shop, machine, max(ready, batch.end + change), int64(0), change, length)
    opening = float(price + running_cost(shop, machine, length)) + weights.work * (length + change)
    opening += weights.fault * shortage(shop, machine, unit.family, unit.size, weights.span)
    if not last:
        change, price = changeover(plant, machine, unit.family, following.family)
        opening += price - changeover(plant, machine, batch.family, following.family)[1]
        push = weights.push * following.count + weights.trust * plan.marks[batch.after].pressure
        opening += push * max(0, end + change - next_start)
    opening += _own_cost(plan, operation, machine, ready, start, end, by)
    return joining, opening


@subkernel
def _is_shut(plan: Plan, operation: int, number: int) -> bool:
    """The batch holds the step before, or a closed pin."""
    pin = plan.seats[plan.batches[number].first].pin
    if pin != NONE and plan.plant.pins[pin].closed:
        return True
    return (
        plan.plant.operations[operation].follows != 0 and plan.seats[operation - 1].batch == number
    )


@subkernel
def _own_cost(
    plan: Plan, operation: int, machine: int, ready: int, start: int, end: int, by: int
) -> float:
    plant, weights, own = plan.plant, plan.weights[0], plan.plant.operations[operation]
    if end >= NEVER:
        return math.inf
    over = max(0, end - by)
    if own.max_wait < NEVER and plan.seats[operation - 1].batch != NONE:
        over += max(0, start - own.max_wait - plan.batches[plan.seats[operation - 1].batch].end)
    fault = max(0, end + own.tail - deadline(plant.shop, own.due)) + max(0, start - own.latest)
    pin = plan.seats[operation].pin
    if pin != NONE and plant.pins[pin].start != NONE:
        fault += start - plant.pins[pin].start
    cost = lateness_cost(plant.shop, plant.routes[own.route].last, end + own.tail)
    cost += 0 if stays(own, machine, start, end) else plant.move_cost
    guess = weights.haste * (end - ready) + weights.push * over + weights.fault * fault
    return cost + guess + weights.noise * uniform(plan.rng)


@subkernel
def place_route(plan: Plan, first: int, since: int) -> bool:
    """The operations of a route from this one on."""
    for operation in range(first, plan.plant.routes[plan.plant.operations[first].route].last + 1):
        if not place(plan, operation, since, since, int64(NEVER)):
            return False
    return True


@subkernel
def follow(plan: Plan, operation: int, eagerly: bool) -> bool:
    """Move the later steps that no longer suit this one, or `eagerly` all that would wait."""
    operations, batches, seats = plan.plant.operations, plan.batches, plan.seats
    while operations[operation].leads and seats[operation + 1].batch != NONE:
        operation += 1
        wait = batches[seats[operation].batch].start - batches[seats[operation - 1].batch].end
        least = operations[operation].min_wait
        if least <= wait <= (least if eagerly else operations[operation].max_wait):
            break
        leave(plan, operation)
        if not place(plan, operation, int64(0), int64(0), int64(NEVER)):
            return False
    return True


@subkernel
def precede(plan: Plan, operation: int) -> bool:
    """Move the earlier steps that no longer suit this one."""
    operations, batches, seats = plan.plant.operations, plan.batches, plan.seats
    first, since = operation, batches[seats[operation].batch].start
    by = start = since
    while operations[first].follows and seats[first - 1].batch != NONE:
        own, before = operations[first], batches[seats[first - 1].batch]
        in_time = since - own.max_wait <= before.end <= by - own.min_wait
        if in_time and arrival(plan, first - 1, before.start)[0] == before.start:
            break
        first -= 1
        by -= own.min_wait + operations[first].shortest
        since = max(0, since - own.max_wait - operations[first].shortest)
        leave(plan, first)
    for earlier in range(first, operation):
        by = start + operations[operation].shortest - operations[earlier].tail
        by += operations[operation].tail
        if not place(plan, earlier, since, by - operations[earlier].shortest, by):
            return False
    return True
