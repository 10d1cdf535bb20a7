"""What a move does to the energy, found by booking the list again until that is clear."""

import math

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.listed.booking import book_next, overdue
from batchwright.search.listed.edits import begin, journalled, release_empty, touch
from batchwright.search.listed.state import Plan

_DELAYS_AT_THE_START = 20  # times the usual number of pulls


@subkernel
def _book_pulling(plan: Plan, most_pulls: int) -> None:
    """Where the next batch waits too long, the earlier one must end later, and is booked again."""
    cursor, number = plan.cursor[0], plan.line[plan.cursor[0].booked]
    slot = plan.slots[number]
    if slot.pulled_in != cursor.stamp:
        slot.pulled_in, slot.pulls = cursor.stamp, 0
        if plan.batches[number].least_end:
            journalled(plan, number).least_end = 0
    book_next(plan)
    operation, back = plan.batches[number].first, cursor.booked
    while operation != NONE and slot.host != NONE and slot.pulls < most_pulls:
        if overdue(plan, operation) > 0:
            earlier = plan.seats[plan.works.tasks[operation].origin].batch
            batch, needed = (
                journalled(plan, earlier),
                slot.start - plan.works.tasks[operation].max_wait,
            )
            if needed > batch.least_end:
                batch.least_end, back = needed, min(back, plan.place[earlier])
        operation = plan.seats[operation].next
    if back < cursor.booked:
        slot.pulls, cursor.is_changed = slot.pulls + 1, True
        for place in range(back, cursor.low):  # these keep their pulls
            plan.slots[plan.line[place]].pulled_in, plan.slots[plan.line[place]].pulls = (
                cursor.stamp,
                0,
            )
        touch(plan, back, back)


@subkernel
def _trace(plan: Plan, number: int) -> int:
    slot = plan.slots[number]
    trace = slot.host
    for row in range(slot.pieces, slot.pieces_to - 1):
        trace += 3 * plan.floor.pieces[row].until + plan.floor.pieces[row + 1].since
    return trace


@subkernel
def _price_of_out(plan: Plan, when: int) -> float:
    cursor, weights = plan.cursor[when], plan.weights[0]
    return cursor.out_cost + weights.fault * cursor.out_fault + weights.drift * cursor.out_drift


@subkernel
def rise(plan: Plan, allowed: float) -> float:
    """Booking stops once the move seems sure to fail, or has changed no batch.

    Past its last edit, what the rest of the list will lose is foreseen from the delays so far.
    """
    cursor, weights, time_cost = plan.cursor[0], plan.weights[0], plan.plant.shop.terms[0].time_cost
    out = _price_of_out(plan, int64(0))
    beside = out - _price_of_out(plan, int64(1)) - cursor.dropped
    while cursor.booked < cursor.low:
        book_next(plan)
    reached, delay, least_end = cursor.booked, 0.0, 0
    while cursor.booked < cursor.count:
        _book_pulling(plan, weights.most_pulls)
        if cursor.booked <= reached:
            continue
        reached, number = cursor.booked, plan.line[cursor.booked - 1]
        slot, past, tally = plan.slots[number], plan.pasts[number], plan.tallies[reached]
        if not cursor.is_changed:
            is_moved = (slot.start, slot.end, slot.machine) != (past.start, past.end, past.machine)
            cursor.is_changed = is_moved or _trace(plan, number) != past.trace
        if reached <= cursor.high:
            continue
        if not cursor.is_changed:
            return 0.0
        if reached > cursor.high + 1 and past.end < NEVER:
            delay += (slot.end - past.end - delay) / weights.memory
            least_end = max(least_end, slot.end + past.tail)
        foreseen = weights.trust * past.pressure * delay - weights.doubt * math.sqrt(past.pressure)
        foreseen += time_cost * max(least_end - cursor.makespan, 0)
        if beside + tally.energy - tally.was + foreseen > allowed and reached < cursor.count:
            return math.inf
    tally = plan.tallies[cursor.count]
    return tally.energy + out + time_cost * tally.makespan - cursor.total


@subkernel
def settle(plan: Plan) -> None:
    """The move stands. If it has changed any batch, all are booked."""
    cursor = plan.cursor[0]
    release_empty(plan)
    if cursor.booked == cursor.count:
        _note_pasts(plan)
    for place in range(cursor.low, cursor.count if cursor.is_changed else cursor.booked):
        plan.old_line[place] = plan.line[place]


@subkernel
def _note_pasts(plan: Plan) -> None:
    cursor, works, tallies, pressure = plan.cursor[0], plan.works, plan.tallies, 0.0
    terms, way = plan.plant.shop.terms[0], 1 - cursor.is_backward
    for place in range(cursor.count - 1, -1, -1):
        number = plan.line[place]
        slot, past = plan.slots[number], plan.pasts[number]
        if place >= cursor.low:
            past.energy, past.trace = (
                tallies[place + 1].energy - tallies[place].energy,
                _trace(plan, number),
            )
            past.start, past.end, past.machine = slot.start, slot.end, slot.machine
        is_in_ring = slot.host == number and not works.stations[slot.machine].unlimited
        past.before, past.after = (slot.before, slot.after) if is_in_ring else (NONE, NONE)
        past.pressure, past.tail, tallies[place + 1].was = pressure, 0, tallies[place + 1].energy
        pressure += slot.rate
        if 0 <= past.after < len(plan.batches) and plan.place[past.after] > place:
            past.tail = plan.slots[past.after].length + plan.pasts[past.after].tail
        operation = plan.batches[number].first if terms.time_cost else NONE
        while operation != NONE:
            for at in range(works.links_from[way, operation], works.links_from[way, operation + 1]):
                later = plan.seats[works.links[at].other].batch
                if later != NONE:
                    past.tail = max(
                        past.tail,
                        works.links[at].wait + plan.slots[later].length + plan.pasts[later].tail,
                    )
            operation = plan.seats[operation].next
        if plan.weights[0].mirrors:
            plan.batches[number].machine = slot.machine
    tally, cursor.effort = tallies[cursor.count], cursor.effort + cursor.count // 8
    cursor.makespan, cursor.fault = tally.makespan, tally.fault + cursor.out_fault
    cursor.cost = tally.cost + cursor.out_cost + terms.time_cost * tally.makespan
    cursor.total = tally.energy + _price_of_out(plan, int64(0)) + terms.time_cost * tally.makespan
    cursor.tie = cursor.total - cursor.cost - plan.weights[0].fault * cursor.fault


@subkernel
def book_all(plan: Plan, pulls: bool) -> None:
    """From the start of the list, where a move has begun that changes all of it."""
    cursor = plan.cursor[0]
    while cursor.booked < cursor.count:
        if pulls:
            _book_pulling(plan, _DELAYS_AT_THE_START * plan.weights[0].most_pulls)
        else:
            book_next(plan)
    cursor.is_changed = True
    settle(plan)


@subkernel
def flip(plan: Plan) -> None:
    """Book the plan from its other end, last batch first.

    That is never longer, and gathers idle time that lay scattered in gaps too short to use.
    """
    cursor, line, slots = plan.cursor[0], plan.line, plan.slots
    begin(plan)
    touch(plan, int64(0), cursor.count)
    for place in range(cursor.count):
        number, at = plan.old_line[cursor.count - 1 - place], place
        while at and slots[line[at - 1]].end < slots[number].end:
            line[at], at = line[at - 1], at - 1
        line[at] = number
    for place in range(cursor.count):
        plan.place[line[place]] = place
        plan.batches[line[place]].since = 0
    cursor.is_backward, cursor.at = 1 - cursor.is_backward, cursor.count - 1 - cursor.at
    book_all(plan, bool_(False))
