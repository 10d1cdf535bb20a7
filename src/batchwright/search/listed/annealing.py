"""The annealer's inner loop, and getting plans in and out of it."""

import math
from typing import NamedTuple

from batchwright.forms.plant import NONE
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.listed.booking import unbook_to
from batchwright.search.listed.edits import begin, count_left_out, loosen, stiffening, undo
from batchwright.search.listed.judging import book_all, flip, rise, settle
from batchwright.search.listed.moves import Move, make
from batchwright.search.listed.state import Batch, Plan, Seat, Slot
from batchwright.search.odds import draw_kind, note_gain
from batchwright.search.rng import below, uniform
from batchwright.search.stocks import note_change

CLEAR, START, LOOSEN, WALK = range(4)

_ODDS_OF_ANY_OPERATION = 0.1  # which may be one that is left out
_MOST_TRIES = 12  # to find a critical batch
_EFFORT_A_MOVE = 2


class Rank(Record):
    fault: int
    cost: int
    tie: float
    count: int  # of the list
    is_backward: int
    makespan: int


class Snapshot(NamedTuple):
    """The best plan of a walk."""

    rank: Records[Rank]
    line: Ints
    batches: Records[Batch]
    seats: Records[Seat]
    slots: Records[Slot]  # whose faults are all of the batch's
    pieces: Ints  # [row, since or until]


class Course(NamedTuple):
    """What to do. One kernel does all, since each would compile the booking again."""

    task: int
    moves: Records[Move]
    focus: Ints  # the operations that moves start from, or none for all in turn
    effort: int
    temperature: float
    uphill: Records[Uphill]


@kernel
def work(state: Plan, best: Snapshot, whole_course: Course) -> tuple[int, int]:
    """Gives the number of moves, and of those spent on plans that break no rule."""
    plan, snapshot, course = by_reference(state), by_reference(best), by_reference(whole_course)
    cursor, steps, feasible = plan.cursor[0], 0, 0
    unbook_to(plan, int64(0))
    if course.task == CLEAR:
        return 0, 0
    if course.task == START:
        _start(plan)
    begin(plan)
    cursor.low = cursor.effort = 0
    book_all(plan, course.task == START)
    _keep_if_best(plan, snapshot)
    for operation in course.focus[: len(course.focus) * (course.task == LOOSEN)]:
        number = plan.seats[operation].batch
        if number != NONE and plan.batches[number].since and cursor.effort < course.effort:
            begin(plan)
            loosen(plan, number)
            _judge(plan, snapshot, 0.0)
    while course.task == WALK and cursor.effort < course.effort:
        cursor.at += steps % plan.weights[0].moves_a_place == 0
        cursor.at = cursor.at if cursor.at < cursor.count else 0
        move, began = draw_kind(course.moves, plan.rng), cursor.effort
        _attempt(plan, snapshot, course, move)
        cursor.effort += _EFFORT_A_MOVE
        move.effort, move.tries = move.effort + cursor.effort - began, move.tries + 1
        steps, feasible = steps + 1, feasible + (cursor.fault == 0)
    return steps, feasible


@subkernel
def _start(plan: Plan) -> None:
    """Count the routes that are left out, and the tools that are held already."""
    cursor = plan.cursor[0]
    cursor.out_cost = cursor.out_fault = cursor.out_drift = 0
    for route in range(len(plan.plant.routes)):
        if plan.seats[plan.plant.routes[route].first].batch == NONE:
            count_left_out(plan, route, int64(1))
    for tool in range(len(plan.stocks)):
        plan.stocks[tool].first = plan.stocks[tool].end = 2 * plan.plant.tools[tool].holds_from
        plan.stocks[tool].level = 0
    for hold in plan.plant.holds:
        if hold.taker == NONE:
            note_change(plan, hold.tool, int64(-1), hold.amount)
        if hold.giver == NONE:
            note_change(plan, hold.tool, hold.until, -hold.amount)


@subkernel
def _attempt(plan: Plan, snapshot: Snapshot, course: Course, move: Move) -> None:
    cursor, rng, temperature = plan.cursor[0], plan.rng, course.temperature
    distance = (1 + int(move.reach * uniform(rng) ** 2)) * (1 if uniform(rng) < 0.5 else -1)
    operation = _some_operation(plan, course, move, distance)
    begin(plan)
    if not make(plan, move, operation, distance):
        undo(plan)
        return
    before, cost = cursor.total, cursor.cost
    luck = -math.log(1 - uniform(rng)) - plan.weights[0].rigidity * stiffening(plan)
    if not _judge(plan, snapshot, temperature * luck):
        course.uphill[0].refused += 1
        return
    count_taken(course.uphill[0], cursor.total - before, cursor.cost > cost, temperature)
    note_gain(move, before - cursor.total, temperature)
    if (
        plan.weights[0].mirrors
        and cursor.is_changed
        and not cursor.fault
        and uniform(rng) < plan.weights[0].flips
    ):
        effort = cursor.effort
        flip(plan)
        _keep_if_best(plan, snapshot)
        move.effort -= cursor.effort - effort


@subkernel
def _some_operation(plan: Plan, course: Course, move: Move, distance: int) -> int:
    """Mostly one whose move changes nothing before the present place, since that stays booked."""
    cursor, rng = plan.cursor[0], plan.rng
    if len(course.focus):
        return int(course.focus[below(rng, len(course.focus))])
    if not cursor.count or uniform(rng) < _ODDS_OF_ANY_OPERATION:
        operation = below(rng, len(plan.seats))
        if plan.seats[operation].batch == NONE or not cursor.count:
            return operation
    place = min(cursor.at + max(0, -distance), cursor.count - 1)
    for _ in range(_MOST_TRIES * move.critical):
        past = plan.pasts[plan.line[place]]
        if past.end + past.tail >= cursor.makespan or place + 1 == cursor.count:
            break
        place += 1
    operation = plan.batches[plan.line[place]].first
    for _ in range(below(rng, plan.batches[plan.line[place]].count)):
        operation = plan.seats[operation].next
    return int(operation)


@subkernel
def _judge(plan: Plan, snapshot: Snapshot, allowed: float) -> bool:
    """Keep the move if it raises the energy by no more than that, or else undo it."""
    if rise(plan, allowed) > allowed:
        undo(plan)
        return False
    settle(plan)
    if plan.cursor[0].is_changed:
        _keep_if_best(plan, snapshot)
    return True


@subkernel
def _keep_if_best(plan: Plan, snapshot: Snapshot) -> None:
    cursor, best = plan.cursor[0], snapshot.rank[0]
    if (cursor.fault - best.fault or cursor.cost - best.cost or cursor.tie - best.tie) >= 0:
        return
    best.fault, best.cost, best.tie, best.count = (
        cursor.fault,
        cursor.cost,
        cursor.tie,
        cursor.count,
    )
    best.is_backward, best.makespan = cursor.is_backward, cursor.makespan
    for at in range(cursor.count):
        number = snapshot.line[at] = plan.line[at]
        snapshot.batches[number], snapshot.slots[number] = plan.batches[number], plan.slots[number]
        snapshot.slots[number].fault = plan.tallies[at + 1].fault - plan.tallies[at].fault
    for operation in range(len(plan.seats)):
        snapshot.seats[operation] = plan.seats[operation]
    for row in range(plan.floor.heights[0].pieces):
        piece = plan.floor.pieces[row]
        snapshot.pieces[row, 0], snapshot.pieces[row, 1] = piece.since, piece.until
    for number in range(len(plan.batches), len(plan.slots)):
        snapshot.slots[number] = plan.slots[number]
