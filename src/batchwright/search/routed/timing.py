"""Timing a plan again after a move: only the batches that the change reaches."""

from batchwright.forms.calendars import first_run
from batchwright.forms.plant import NONE, changeover, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import deadline, lateness_cost, running_cost, shortage
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.routed.state import (
    LOOSE,
    OVERLAPPING,
    Batch,
    Plan,
    edit,
    end_round,
    next_awake,
    wake,
)
from batchwright.search.routed.tools import set_loan, tool_ready


@subkernel
def energy(plan: Plan) -> float:
    tally, weights = plan.tally[0], plan.weights[0]
    ties = weights.late * tally.late + weights.drift * tally.drift + weights.work * tally.work
    cost = tally.cost + plan.plant.shop.terms[0].time_cost * tally.makespan
    return cost + weights.fault * tally.fault + ties


@subkernel
def retime(plan: Plan, limit: float) -> bool:
    """False if the plan has a cycle, runs out of hours, or its energy would pass the limit."""
    cursor, tally, weights = plan.cursor[0], plan.tally[0], plan.weights[0]
    terms = plan.plant.shop.terms[0]
    if (
        cursor.last == NONE
        or plan.batches[cursor.last].edited
        or not plan.batches[cursor.last].count
    ):
        tally.makespan = terms.least_makespan
    while cursor.waiting:
        number = next_awake(plan)
        if not plan.batches[number].count:
            continue
        mark = plan.marks[number]
        mark.visits = mark.visits + 1 if mark.visited_in == cursor.round else 1
        mark.visited_in = cursor.round
        cursor.effort += 1
        if mark.visits > weights.most_visits or not _visit(plan, number):
            return False
        if number == cursor.last:
            tally.makespan = plan.batches[number].end
        if energy(plan) + cursor.promised > limit + (weights.give_up if cursor.hopes else 0):
            return False
    tally.makespan = terms.least_makespan
    for machine in range(len(plan.plant.shop.machines) if terms.time_cost else 0):
        if plan.batches[machine].before != machine:
            tally.makespan = max(tally.makespan, plan.batches[plan.batches[machine].before].end)
    end_round(plan)
    return energy(plan) <= limit


@subkernel
def arrival(plan: Plan, operation: int, ready: int) -> tuple[int, int]:
    """When an operation can start, from `ready` on, and the operation that it waits for."""
    plant, seat, cause = plan.plant, plan.seats[operation], NONE
    own = plant.operations[operation]
    ready = max(ready, plant.shop.units[operation].release)
    if seat.pin != NONE:
        ready = max(ready, plant.pins[seat.pin].start)
    for at in range(own.predecessors_from, own.predecessors_to):
        earlier = plan.seats[plant.predecessors[at]].batch
        if earlier != NONE and plan.batches[earlier].end + own.min_wait > ready:
            ready, cause = plan.batches[earlier].end + own.min_wait, plant.predecessors[at]
    for at in range(own.holds_from, own.holds_to):
        hold = plant.handled[at]
        if plant.holds[hold].taker == operation and plan.loans[hold].until != NONE:
            time, giver = tool_ready(plan, hold, ready)
            if time > ready:
                ready, cause = time, giver
    return ready, cause


@subkernel
def _visit(plan: Plan, number: int) -> bool:
    plant, batch = plan.plant, edit(plan, number)
    before = plan.batches[batch.before]
    batch.change, cost = changeover(plant, batch.machine, before.family, batch.family)
    ready, cause = before.end + batch.change, batch.before
    if batch.least_end - batch.length > ready:
        ready, cause = batch.least_end - batch.length, batch.puller
    if batch.loaded_at > ready:
        ready, cause = batch.loaded_at, NONE
    operation = batch.first
    while operation != NONE:
        time, other = arrival(plan, operation, ready)
        anchor = plan.seats[operation].anchor
        if anchor != LOOSE:
            slack = max(0, batch.length - 1) if anchor == OVERLAPPING else 0
            time = max(time, plant.operations[operation].was_from - slack)
        if time > ready:
            ready, cause = time, NONE if other == NONE else plan.seats[other].batch
        operation = plan.seats[operation].next
    start, end = first_run(plant.shop, batch.machine, ready, int64(0), batch.change, batch.length)
    if end >= NEVER:
        return False
    old_end = batch.end
    sooner_ready = ready < batch.ready and len(plant.holds) > 0  # which makes its loans longer
    batch.ready, batch.cause, batch.start, batch.end = ready, cause, start, end
    if batch.edited or batch.end != old_end or sooner_ready:
        _pass_on(plan, number, NEVER if batch.edited else old_end)
    batch.edited = False
    _price(plan, number, cost)
    return True


@subkernel
def _tell(plan: Plan, number: int, cause: int, ready: int) -> None:
    """Wake a batch that is now ready then, as far as this cause goes, and foresee what follows."""
    batch, mark = plan.batches[number], plan.marks[number]
    is_known = batch.cause == cause or ready >= batch.ready
    wake(plan, number, not is_known and plan.batches[cause].edited != 0)
    if is_known:
        delay = (
            ready - batch.ready
            if ready < batch.ready
            else max(0, ready - batch.start) * plan.weights[0].caution
        )
        if mark.promise == 0 or delay * mark.pressure > mark.promise:
            plan.cursor[0].promised += delay * mark.pressure - mark.promise
            mark.promise = delay * mark.pressure


@subkernel
def _pass_on(plan: Plan, own_number: int, old_end: int) -> None:
    """Wake the batches that waited for this one, or must now."""
    plant, batches, batch = plan.plant, plan.batches, plan.batches[own_number]
    sooner, end = batch.end < old_end, max(batch.end, old_end)
    following = batches[batch.after]
    if batch.after != batch.machine and end + following.change >= following.ready:
        _tell(plan, batch.after, own_number, batch.end + following.change)
    operation = batch.first
    while operation != NONE:
        own = plant.operations[operation]
        number = plan.seats[operation + 1].batch if own.leads else NONE
        if number != NONE:
            step, following = plant.operations[operation + 1], batches[number]
            binds = end + step.min_wait >= following.ready
            if binds or batch.end + step.max_wait < following.start:
                _tell(plan, number, own_number, batch.end + step.min_wait)
        for hold in plant.handled[own.holds_from : own.holds_to]:
            until = batch.end if plant.holds[hold].giver == operation else plan.loans[hold].until
            if until != NONE:
                set_loan(plan, hold, until, sooner)
        operation = plan.seats[operation].next


@subkernel
def _pull(plan: Plan, number: int, earlier: int, max_wait: int) -> None:
    """Make the batch before end late enough. An old pull that may be needless is tried without."""
    batch, before, now = plan.batches[number], plan.batches[earlier], plan.cursor[0].round
    needed = batch.start - max_wait
    if before.end < needed:
        edit(plan, earlier)
        before.least_end, before.puller, before.pulled_in = needed, number, now
        wake(plan, earlier, bool_(False))
        return
    is_old = before.least_end and before.puller == number and before.pulled_in != now
    if is_old and (needed < before.least_end or batch.cause == earlier):
        edit(plan, earlier).least_end = 0
        wake(plan, earlier, bool_(True))


@subkernel
def _price(plan: Plan, number: int, cost: int) -> None:
    """Also looks after the waits of the batch's operations."""
    plant, shop, batch = plan.plant, plan.plant.shop, plan.batches[number]
    cost += running_cost(shop, batch.machine, batch.length)
    fault = shortage(shop, batch.machine, batch.family, batch.load, plan.weights[0].span)
    late = drift = 0
    operation = batch.first
    while operation != NONE:
        own, due = plant.operations[operation], shop.units[operation].due
        if own.max_wait < NEVER and plan.seats[operation - 1].batch != NONE:
            _pull(plan, number, plan.seats[operation - 1].batch, own.max_wait)
        if batch.end > due:
            cost, late = cost + lateness_cost(shop, operation, batch.end), late + batch.end - due
        fault += max(0, batch.end - deadline(shop, due)) + max(0, batch.start - own.latest)
        if plan.seats[operation].pin != NONE:
            fault += _broken_pin(plan, batch, plan.seats[operation].pin)
        if own.was_on == NONE:
            drift += batch.end
        elif stays(own, batch.machine, batch.start, batch.end):
            drift += abs(batch.start - own.was_from)
        else:
            cost += plant.move_cost
            drift += abs(batch.start - own.was_from) + plan.weights[0].span
        operation = plan.seats[operation].next
    recount(plan, batch, cost, fault, late, drift)


@subkernel
def recount(plan: Plan, batch: Batch, cost: int, fault: int, late: int, drift: int) -> None:
    tally = plan.tally[0]
    tally.cost += cost - batch.cost
    tally.fault += fault - batch.fault
    tally.late += late - batch.late
    tally.drift += drift - batch.drift
    tally.work += batch.length - batch.work
    batch.cost, batch.fault, batch.late = cost, fault, late
    batch.drift, batch.work = drift, batch.length


@subkernel
def _broken_pin(plan: Plan, batch: Batch, number: int) -> int:
    pin, mates, operation = plan.plant.pins[number], 0, batch.first
    while operation != NONE:
        mates, operation = mates + (plan.seats[operation].pin == number), plan.seats[operation].next
    wrong = pin.size - mates + pin.closed * (batch.count - mates)
    wrong += pin.machine != NONE and pin.machine != batch.machine
    return wrong * plan.weights[0].span + (0 if pin.start == NONE else batch.start - pin.start)
