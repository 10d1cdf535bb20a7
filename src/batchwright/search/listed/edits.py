"""The edits of the list that moves are made of. Every edit can be undone."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.listed.booking import SPANS_LEFT_OUT, unbook_to
from batchwright.search.listed.state import Batch, Plan, Seat

_DRIFT_OF_DROPPING = 4  # times that of an operation that had no place


@subkernel
def begin(plan: Plan) -> None:
    cursor = plan.cursor[0]
    cursor.stamp, cursor.low, cursor.high = cursor.stamp + 1, cursor.count, NONE
    cursor.batches = cursor.seats = cursor.is_changed = 0
    cursor.dropped = 0.0
    plan.cursor[1] = cursor


@subkernel
def undo(plan: Plan) -> None:
    cursor, old, journal = plan.cursor[0], plan.cursor[1], plan.journal
    unbook_to(plan, cursor.low)
    for at in range(cursor.batches):
        plan.batches[journal.batch[at]] = journal.old_batch[at]
    for at in range(cursor.seats):
        plan.seats[journal.operation[at]] = journal.old_seat[at]
    for at in range(cursor.low, old.count if cursor.seats else min(old.count, cursor.high + 1)):
        plan.line[at] = plan.old_line[at]
        plan.place[plan.line[at]] = at
    cursor.count, cursor.spare = old.count, old.spare
    cursor.out_cost, cursor.out_fault, cursor.out_drift = old.out_cost, old.out_fault, old.out_drift


@subkernel
def _fixed_choices(batch: Batch) -> int:
    fixed = (batch.machine != NONE) + batch.appends + (batch.since > 0) + batch.count - 1
    return fixed if batch.count else 0


@subkernel
def stiffening(plan: Plan) -> int:
    """How many more choices the move fixes, which the booking would otherwise make.

    A list with many of them cannot follow a change, so each must earn its place.
    """
    journal, more = plan.journal, 0
    for at in range(plan.cursor[0].batches):
        more += _fixed_choices(plan.batches[journal.batch[at]]) - _fixed_choices(
            journal.old_batch[at]
        )
    return more


@subkernel
def touch(plan: Plan, first: int, last: int) -> None:
    """These places are about to change."""
    cursor = plan.cursor[0]
    unbook_to(plan, first)
    cursor.low, cursor.high = min(cursor.low, first), max(cursor.high, last)


@subkernel
def journalled(plan: Plan, number: int) -> Batch:
    batch, cursor = plan.batches[number], plan.cursor[0]
    if batch.stamp != cursor.stamp:
        plan.journal.batch[cursor.batches], plan.journal.old_batch[cursor.batches] = number, batch
        cursor.batches, batch.stamp = cursor.batches + 1, cursor.stamp
    return batch


@subkernel
def edit(plan: Plan, number: int) -> Batch:
    touch(plan, plan.place[number], plan.place[number])
    return journalled(plan, number)


@subkernel
def _edit_seat(plan: Plan, operation: int) -> Seat:
    seat, cursor = plan.seats[operation], plan.cursor[0]
    if seat.stamp != cursor.stamp:
        plan.journal.operation[cursor.seats], plan.journal.old_seat[cursor.seats] = operation, seat
        cursor.seats, seat.stamp = cursor.seats + 1, cursor.stamp
    cursor.is_changed = True
    return seat


@subkernel
def loosen(plan: Plan, number: int) -> None:
    """It is no longer held to the times of the plan that was loaded."""
    batch = edit(plan, number)
    batch.since = batch.pauses_from = batch.pauses_to = 0


@subkernel
def _mark_linked(plan: Plan, number: int, direction: int) -> None:
    works, operation = plan.works, plan.batches[number].first
    while operation != NONE:
        for at in range(
            works.links_from[direction, operation], works.links_from[direction, operation + 1]
        ):
            other = plan.seats[works.links[at].other].batch
            if other != NONE:
                plan.marks[other] = plan.cursor[0].mark
        operation = plan.seats[operation].next


@subkernel
def carry(plan: Plan, number: int, target: int) -> None:
    """Past all batches up to that place. Those that must stay on its far side go along."""
    cursor, line, place = plan.cursor[0], plan.line, plan.place[number]
    target = min(max(0, target), cursor.count - 1)
    way, count, kept = 1 if target > place else -1, 0, place
    touch(plan, min(place, target), max(place, target))
    cursor.mark, cursor.effort = cursor.mark + 1, cursor.effort + abs(target - place) // 32
    plan.marks[number] = cursor.mark
    for at in range(place, target + way, way):
        if plan.marks[line[at]] == cursor.mark:
            plan.hand[count], count = line[at], count + 1
            _mark_linked(plan, line[at], int64((way > 0) != cursor.is_backward))
        else:
            line[kept], plan.place[line[at]] = line[at], kept
            kept += way
    for at in range(count):
        line[kept], plan.place[plan.hand[at]] = plan.hand[at], kept
        kept += way


@subkernel
def open_batch(plan: Plan, operation: int, place: int) -> int:
    """At that place, for an operation that has no seat."""
    cursor, number = plan.cursor[0], plan.cursor[0].spare
    cursor.high += cursor.high >= place
    touch(plan, place, place)
    batch = journalled(plan, number)
    cursor.spare, cursor.count = batch.first, cursor.count + 1
    batch.first = batch.machine = NONE
    batch.count = batch.since = batch.least_end = batch.appends = batch.pauses_from = (
        batch.pauses_to
    ) = 0
    for at in range(cursor.count - 1, place - 1, -1):
        plan.line[at] = plan.line[at - 1] if at > place else number
        plan.place[plan.line[at]] = at
    past = plan.pasts[number]
    past.energy, past.end, past.tail, past.machine = 0.0, NEVER, 0, NONE
    past.pressure = plan.pasts[plan.line[place - 1]].pressure if place else 0.0
    seat(plan, operation, number)
    return number


@subkernel
def seat(plan: Plan, operation: int, number: int) -> None:
    batch, own = edit(plan, number), _edit_seat(plan, operation)
    own.batch, own.next, batch.first, batch.count = number, batch.first, operation, batch.count + 1


@subkernel
def unseat(plan: Plan, operation: int) -> None:
    """A batch that is left empty leaves the list, and is spare once the move is kept."""
    cursor, own = plan.cursor[0], _edit_seat(plan, operation)
    number, own.batch = own.batch, NONE
    batch = edit(plan, number)
    batch.count -= 1
    if batch.first == operation:
        batch.first = own.next
    else:
        before = batch.first
        while plan.seats[before].next != operation:
            before = plan.seats[before].next
        _edit_seat(plan, before).next = own.next
    if not batch.count:
        cursor.count, cursor.dropped = cursor.count - 1, cursor.dropped + plan.pasts[number].energy
        for at in range(plan.place[number], cursor.count):
            plan.line[at] = plan.line[at + 1]
            plan.place[plan.line[at]] = at


@subkernel
def release_empty(plan: Plan) -> None:
    cursor = plan.cursor[0]
    for number in plan.journal.batch[: cursor.batches]:
        if not plan.batches[number].count:
            plan.batches[number].first, cursor.spare = cursor.spare, number
    cursor.batches = 0


@subkernel
def isolate(plan: Plan, operation: int) -> int:
    """Gives its batch, which is a new one if it had company."""
    number = plan.seats[operation].batch
    if plan.batches[number].count > 1:
        unseat(plan, operation)
        return open_batch(plan, operation, plan.place[number] + 1)
    return number


@subkernel
def merge(plan: Plan, number: int, target: int, goes_there: bool) -> bool:
    """At the target's place, or else at its own. False if one of the two waits for the other."""
    mover, other = (number, target) if goes_there else (target, number)
    carry(plan, mover, plan.place[other])
    if plan.marks[other] == plan.cursor[0].mark:
        return False
    while plan.batches[number].count:
        operation = plan.batches[number].first
        unseat(plan, operation)
        seat(plan, operation, target)
    return True


@subkernel
def count_left_out(plan: Plan, number: int, times: int) -> None:
    """Add what a route costs when it is rejected, or with -1 take it off."""
    plant, cursor, span = plan.plant, plan.cursor[0], plan.weights[0].span
    route, may_be_rejected = plant.routes[number], bool_(plant.routes[number].penalty < NEVER)
    for operation in range(route.first, route.last + 1):
        own = plant.operations[operation]
        may_be_rejected &= plan.seats[operation].pin == NONE  # a pin may go to any unit of a job
        cursor.out_cost += times * plant.move_cost * (own.was_on != NONE)
        cursor.out_drift += times * span * _DRIFT_OF_DROPPING * (own.was_on != NONE)
    if may_be_rejected:
        cursor.out_cost += times * route.penalty
    else:
        cursor.out_fault += times * SPANS_LEFT_OUT * span
