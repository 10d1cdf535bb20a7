"""What the rules of a works add to the booking of a leg: people, pauses and unlimited machines.

In any other plant `staffing` is None, and all that follows the test for it is never compiled.
"""

from batchwright.forms.calendars import first_run
from batchwright.forms.floor import Floor, give_back
from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.running import (
    after_changeover,
    book_run,
    divide,
    gather_needs,
    leaves_time,
    time_run,
)
from batchwright.kernels.compiling import int64, subkernel
from batchwright.model.exact import Ints
from batchwright.search.trains.state import Plan, Staffing


@subkernel
def is_unlimited(staffing: Staffing | None, machine: int) -> bool:
    if staffing is None:
        return False
    return bool(staffing.floor.works.stations[machine].unlimited)


@subkernel
def first_times(
    plan: Plan, staffing: Staffing | None, number: int, choice: int, before: int, ready: int
) -> tuple[int, int]:
    """The start and the end of a leg's own batch after that one, with the leg's `change`."""
    leg, machine, length = plan.legs[number], plan.plant.eligible[choice], plan.lengths[choice]
    if staffing is None:
        return first_run(plan.plant.shop, machine, ready, leg.least_end, leg.change, length)
    floor, previous, run = staffing.floor, plan.legs[before], staffing.floor.run[0]
    plan.cursor[0].effort += 1
    _prepare(plan, floor, number, machine, length)
    has_next = previous.after < len(plan.seats) and not is_unlimited(staffing, machine)
    run.change, run.until = leg.change, plan.legs[previous.after].start if has_next else NEVER
    run.segment = _segment_before(plan, staffing, number, before)
    segment = staffing.marks[before].segment
    ready = max(ready, after_changeover(floor, machine, segment, previous.end, leg.change))
    return (run.start, run.end) if time_run(floor, ready) else (NEVER, NEVER)


@subkernel
def ends_in_time(
    plan: Plan, staffing: Staffing | None, end: int, change: int, following: int
) -> bool:
    """Whether the batch that was just timed leaves the next one its changeover."""
    shop, other = plan.plant.shop, plan.legs[following]
    if staffing is None:
        ready = max(other.start, end + change)
        start = first_run(shop, other.machine, ready, int64(0), change, other.length)[0]
        return bool(start <= other.start)
    return leaves_time(staffing.floor, change, other.start, other.length)


@subkernel
def _prepare(plan: Plan, floor: Floor, number: int, machine: int, length: int) -> None:
    """Make the leg the floor's run."""
    run = floor.run[0]
    run.machine, run.length, run.least_end = machine, length, plan.legs[number].least_end
    gather_needs(floor, plan.seats, number)
    divide(floor, int64(0))


@subkernel
def _segment_before(plan: Plan, staffing: Staffing, number: int, before: int) -> int:
    """One that begins no later than the leg can, and is near."""
    segments, segment = staffing.floor.segments, staffing.marks[before].segment
    at = plan.legs[number].first_wait
    other = segment if at == NONE else staffing.marks[plan.legs[plan.waits[at].leg].host].segment
    return int(other if segments[other].time > segments[segment].time else segment)


@subkernel
def needs_no_more(plan: Plan, staffing: Staffing | None, number: int, host: int) -> bool:
    """Than the batch in which the leg would be a guest."""
    if staffing is None:
        return True
    tasks, operation = staffing.floor.works.tasks, number
    while operation != NONE and tasks[operation].needs_to in (int64(0), tasks[host].needs_to):
        operation = plan.seats[operation].next
    return operation == NONE


@subkernel
def take_people(plan: Plan, staffing: Staffing | None, number: int) -> bool:
    """For the place that was chosen. False if the floor has no more memory."""
    if staffing is None:
        return True
    floor, leg, mark = staffing.floor, plan.legs[number], staffing.marks[number]
    run, heights = floor.run[0], floor.heights[0]
    mark.segments, mark.pieces, mark.wants = heights.segments, heights.pieces, heights.wants
    if leg.host != number:
        return True
    _prepare(plan, floor, number, leg.machine, leg.length)
    run.segment = _segment_before(plan, staffing, number, leg.before)
    if leg.length and not book_run(floor, leg.start, leg.end):
        free_people(staffing, number)
        return False
    mark.segment, mark.pieces_to = run.segment, heights.pieces
    if is_unlimited(staffing, leg.machine):  # its ring is in the order of the ends
        past, leg.before = leg.before, plan.legs[leg.before].before
        while leg.before != past and plan.legs[leg.before].end > leg.end:
            leg.before = plan.legs[leg.before].before
    return True


@subkernel
def free_people(staffing: Staffing | None, number: int) -> None:
    if staffing is not None:
        mark = staffing.marks[number]
        give_back(staffing.floor, mark.segments, mark.pieces, mark.wants)


@subkernel
def note_spans(plan: Plan, staffing: Staffing | None, number: int, spans: Ints, count: int) -> int:
    """Adds the rows of a booked leg to those that there are, if it pauses. Gives their count."""
    if staffing is None:
        return count
    leg, mark, first = plan.legs[number], staffing.marks[number], count
    for row in range(mark.pieces, mark.pieces_to if leg.end - leg.start > leg.length else 0):
        piece = staffing.floor.pieces[row]
        if count == first or spans[count - 1, 2] < piece.since:
            spans[count, 0], spans[count, 1], count = leg.number, piece.since, count + 1
        spans[count - 1, 2] = piece.until
    return count
