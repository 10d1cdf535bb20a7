"""Booking the list batch by batch, and pricing it. Hours, people and tools are always kept."""

from batchwright.forms.floor import give_back
from batchwright.forms.plant import NONE, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.running import book_run
from batchwright.forms.shop import deadline, lateness_cost
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.listed.choosing import choose, prepare
from batchwright.search.listed.state import Plan
from batchwright.search.stocks import free_from, note_change

SPANS_LEFT_OUT = 200  # the fault of a route that must be processed and is not
_SPANS_STUCK = 300  # that of an operation which finds no time
_FAULTS_A_SPAN = 4  # a fault has a fixed part, of a span over this
_PAUSE = 0.2  # spans of work, which a pause counts for


@subkernel
def book_next(plan: Plan) -> None:
    cursor, floor = plan.cursor[0], plan.floor
    number = plan.line[cursor.booked]
    slot, heights = plan.slots[number], floor.heights[0]
    slot.segments, slot.pieces, slot.wants = heights.segments, heights.pieces, heights.wants
    ready, segment = _arrive(plan, number)
    slot.host = NONE
    if ready < NEVER:
        choose(plan, number, ready, segment)
    if slot.host == number:
        _occupy(plan, number)
    if slot.host == NONE:
        slot.start = slot.end = ready if ready < NEVER else plan.tallies[cursor.booked].makespan
        slot.machine, slot.segment, slot.length, slot.cost = NONE, 0, 0, 0
        slot.fault = _SPANS_STUCK * plan.weights[0].span * plan.batches[number].count
    slot.pieces_to = heights.pieces
    _enter(plan, number, int64(1))
    _price(plan, number)
    cursor.booked, cursor.effort = cursor.booked + 1, cursor.effort + 1


@subkernel
def unbook_to(plan: Plan, place: int) -> None:
    cursor = plan.cursor[0]
    if cursor.booked <= place:
        return
    while cursor.booked > place:
        cursor.booked -= 1
        _enter(plan, plan.line[cursor.booked], int64(-1))
    slot = plan.slots[plan.line[place]]
    give_back(plan.floor, slot.segments, slot.pieces, slot.wants)


@subkernel
def _arrive(plan: Plan, number: int) -> tuple[int, int]:
    """Sums up a batch in its slot. Gives when it is ready, and a segment that begins by then."""
    plant, works, slot, batch = plan.plant, plan.works, plan.slots[number], plan.batches[number]
    operation, ready, arrived, segment = batch.first, batch.since, 0, 0
    slot.family, slot.own_load, slot.longest, slot.is_shut = (
        plant.shop.units[operation].family,
        0,
        NEVER,
        0,
    )
    for resource in range(plan.used.shape[1]):
        plan.used[number, resource] = 0
    while operation != NONE:
        unit, pin, way = (
            plant.shop.units[operation],
            plan.seats[operation].pin,
            plan.cursor[0].is_backward,
        )
        ready, slot.longest = max(ready, unit.release), min(slot.longest, unit.longest)
        slot.own_load += unit.size
        for resource in range(plan.used.shape[1]):
            plan.used[number, resource] += plant.shop.uses[operation, resource]
        if pin != NONE:
            ready, slot.is_shut = (
                max(ready, plant.pins[pin].start),
                slot.is_shut | plant.pins[pin].closed,
            )
        for at in range(works.links_from[way, operation], works.links_from[way, operation + 1]):
            earlier = plan.slots[plan.seats[works.links[at].other].batch]
            ready = max(ready, earlier.end + works.links[at].wait)
            if earlier.end >= arrived:
                arrived, segment = earlier.end, earlier.segment
        operation = plan.seats[operation].next
    slot.load = slot.own_load
    return _tools_ready(plan, number, ready) if len(plant.holds) else ready, segment


@subkernel
def _tools_ready(plan: Plan, number: int, ready: int) -> int:
    """From when on its tools are free for good, since it is not yet known when they come back."""
    plant, operation = plan.plant, plan.batches[number].first
    while operation != NONE:
        for at in range(
            plant.operations[operation].holds_from, plant.operations[operation].holds_to
        ):
            hold = plant.holds[plant.handled[at]]
            plan.stocks[hold.tool].wanted += hold.amount * (hold.taker == operation)
        operation = plan.seats[operation].next
    for tool in range(len(plan.stocks)):
        if plan.stocks[tool].wanted:
            ready = max(ready, free_from(plan, tool, min(ready, NEVER), int64(0), int64(NEVER))[1])
            plan.stocks[tool].wanted = 0
    return ready


@subkernel
def _occupy(plan: Plan, number: int) -> None:
    """Take the people for the place that was chosen."""
    slot, run = plan.slots[number], plan.floor.run[0]
    if run.machine != slot.machine:
        prepare(plan, number, slot.machine, slot.length)
    if slot.length and (run.needs or plan.works.stations[slot.machine].pauses):
        run.segment = slot.segment
        if not book_run(plan.floor, slot.start, slot.end):
            give_back(plan.floor, slot.segments, slot.pieces, slot.wants)
            slot.host = NONE
        slot.segment = run.segment


@subkernel
def _enter(plan: Plan, number: int, times: int) -> None:
    """Put a batch in its place, or with -1 take it out."""
    plant, slots, slot = plan.plant, plan.slots, plan.slots[number]
    if slot.host == number and not plan.works.stations[slot.machine].unlimited:
        if times > 0:
            slot.after = slots[slot.before].after
            slots[slot.before].after = slots[slot.after].before = number
        else:
            slots[slot.before].after, slots[slot.after].before = slot.after, slot.before
    elif slot.host != number and slot.host != NONE:
        slots[slot.host].load += times * slot.own_load
        for resource in range(plan.used.shape[1]):
            plan.used[slot.host, resource] += times * plan.used[number, resource]
    operation = plan.batches[number].first if len(plant.holds) else NONE
    while operation != NONE:
        for at in range(
            plant.operations[operation].holds_from, plant.operations[operation].holds_to
        ):
            hold = plant.holds[plant.handled[at]]
            if hold.taker == operation:
                note_change(plan, hold.tool, slot.start, times * hold.amount)
            if hold.giver == operation:
                note_change(plan, hold.tool, slot.end, -times * hold.amount)
        operation = plan.seats[operation].next


@subkernel
def _price(plan: Plan, number: int) -> None:
    plant, slot, weights, cursor = plan.plant, plan.slots[number], plan.weights[0], plan.cursor[0]
    operation, cost, fault, late, drift, slot.rate = (
        plan.batches[number].first,
        slot.cost,
        slot.fault,
        0,
        0,
        0,
    )
    while operation != NONE:
        own, unit = plant.operations[operation], plant.shop.units[operation]
        if slot.end > unit.due:
            cost, late = (
                cost + lateness_cost(plant.shop, operation, slot.end),
                late + slot.end - unit.due,
            )
            slot.rate += unit.late_cost
        over = max(
            slot.end - deadline(plant.shop, unit.due),
            slot.start - own.latest,
            overdue(plan, operation),
        )
        if over > 0:
            fault += over + weights.span // _FAULTS_A_SPAN
        if plan.seats[operation].pin != NONE:
            fault += _broken_pin(plan, number, plan.seats[operation].pin)
        if own.was_on == NONE:
            drift += slot.end
        elif stays(own, slot.machine, slot.start, slot.end):
            drift += abs(slot.start - own.was_from)
        else:
            cost, drift = (
                cost + plant.move_cost,
                drift + abs(slot.start - own.was_from) + weights.span,
            )
        operation = plan.seats[operation].next
    work = slot.length + _PAUSE * weights.span * max(0, slot.pieces_to - slot.pieces - 1)
    before, tally = plan.tallies[cursor.booked], plan.tallies[cursor.booked + 1]
    tally.energy = before.energy + cost + weights.fault * fault
    tally.energy += weights.late * late + weights.drift * drift + weights.work * work
    tally.was, tally.makespan = (
        before.was + plan.pasts[number].energy,
        max(before.makespan, slot.end),
    )
    tally.cost, tally.fault = before.cost + cost, before.fault + fault


@subkernel
def overdue(plan: Plan, operation: int) -> int:
    """By how much a booked operation starts past its max_wait."""
    task = plan.works.tasks[operation]
    if task.origin == NONE:
        return 0
    start = plan.slots[plan.seats[operation].batch].start
    return start - task.max_wait - plan.slots[plan.seats[task.origin].batch].end


@subkernel
def _broken_pin(plan: Plan, number: int, row: int) -> int:
    pin, slot, batch = plan.plant.pins[row], plan.slots[number], plan.batches[number]
    mates, operation = 0, batch.first
    while operation != NONE:
        mates, operation = mates + (plan.seats[operation].pin == row), plan.seats[operation].next
    wrong = pin.size - mates + pin.closed * (batch.count - mates)
    wrong += pin.machine != NONE and pin.machine != slot.machine
    return wrong * plan.weights[0].span + (0 if pin.start == NONE else abs(slot.start - pin.start))
