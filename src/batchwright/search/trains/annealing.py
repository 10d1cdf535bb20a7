"""The annealer's inner loop, and getting plans out of it."""

import math
from typing import NamedTuple

from batchwright.forms.plant import NONE
from batchwright.forms.shop import lateness_cost
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.odds import draw_kind, note_gain
from batchwright.search.rng import uniform
from batchwright.search.trains.booking import missed
from batchwright.search.trains.dispatching import Queue, dispatch
from batchwright.search.trains.edits import begin, undo
from batchwright.search.trains.moves import Move, make
from batchwright.search.trains.staffing import note_spans
from batchwright.search.trains.state import Plan, Train
from batchwright.search.trains.window import (
    book_to,
    energy,
    list_waiting,
    note_pressures,
    price_of_out,
    price_of_time,
    restore_best,
    save_if_best,
    settle,
    widen,
)

DISPATCH, OPEN, WALK, CLOSE, FINISH = range(5)
_MOVES_A_PLACE, _MOVES_NEAR_A_FAULT = 4, 32
_NEAR_A_FAULT = 3  # trains, besides two for each machine of the widest centre
_TRUST_IN_A_LOSS = 0.5  # of the pressure's forecast
_TRUST_IN_A_GAIN = 1.5


class Rank(Record):
    fault: int
    cost: int
    makespan: int
    spans: int  # rows


class Snapshot(NamedTuple):
    """A whole plan. Each machine's batches are numbered in the order that they run."""

    rank: Records[Rank]
    units: Ints  # by lot
    batch_of: Ints  # by operation of a lot
    machine: Ints
    start: Ints
    spans: Ints  # as in a timetable


class Course(NamedTuple):
    """What to do. One kernel does all, since each would compile the booking again."""

    task: int
    amount: int  # the effort of a walk, or the trains of a window
    temperature: float
    queue: Queue
    moves: Records[Move]
    uphill: Records[Uphill]


@kernel
def work(state: Plan, last: Snapshot, whole_course: Course) -> int:
    """Gives the number of moves."""
    plan, snapshot, course = by_reference(state), by_reference(last), by_reference(whole_course)
    cursor = plan.cursor[0]
    if course.task == WALK:
        return _walk(plan, course)
    if course.task == OPEN:
        widen(plan, course.amount)
        book_to(plan, cursor.end)
        settle(plan, cursor.first)
        list_waiting(plan)
        cursor.at, cursor.best = cursor.first, math.inf
    elif course.task == CLOSE:
        restore_best(plan)
    else:
        if course.task == DISPATCH:
            dispatch(plan, course.queue)
        _finish(plan, snapshot)
    return 0


@subkernel
def _walk(plan: Plan, course: Course) -> int:
    """Moves start from each place of the window in turn."""
    cursor, steps, stayed, near = plan.cursor[0], 0, 0, _NEAR_A_FAULT + 2 * plan.weights[0].width
    cursor.effort = 0
    book_to(plan, cursor.first)
    book_to(plan, cursor.end)
    settle(plan, cursor.first)
    save_if_best(plan)
    while cursor.effort < course.amount:
        is_near = cursor.at < cursor.end and plan.trains[plan.line[cursor.at]].to_fault <= near
        steps, stayed = steps + 1, stayed + 1
        if stayed > (_MOVES_NEAR_A_FAULT if is_near else _MOVES_A_PLACE):
            cursor.at, stayed = cursor.at + 1, 1
        cursor.at = cursor.at if cursor.at < cursor.end else cursor.first
        book_to(plan, cursor.at)
        move, began = draw_kind(course.moves, plan.rng), cursor.effort
        _attempt(plan, course, move)
        cursor.effort += 2
        move.effort, move.tries = move.effort + cursor.effort - began, move.tries + 1
    return steps


@subkernel
def _attempt(plan: Plan, course: Course, move: Move) -> None:
    cursor, temperature, out = plan.cursor[0], course.temperature, price_of_out(plan)
    begin(plan)
    if make(plan, move):
        allowed, out = -temperature * math.log(1 - uniform(plan.rng)), price_of_out(plan) - out
        rise = out + _rise(plan, allowed - out)
        if rise <= allowed:
            settle(plan, cursor.at)
            save_if_best(plan)
            gain = plan.cursor[1].total - cursor.total
            count_taken(course.uphill[0], -gain, gain < 0, temperature)
            note_gain(move, gain, temperature)
            return
        course.uphill[0].refused += 1
        book_to(plan, cursor.at)
    undo(plan)


@subkernel
def _foreseen(plan: Plan, train: Train, place: int) -> float:
    """What an edited train should lose, judged by the old times around its place.

    Its lots wait for each other and for the trains before them, and may keep the next ones waiting.
    """
    plant, weights, trains = plan.plant, plan.weights[0], plan.trains
    if not train.lots:
        return 0.0
    departure, lot = 0, train.first
    while lot != NONE:
        departure = max(departure, plant.operations[plan.orders[lot].key].head)
        lot = plan.lots[lot].next
    old_end = plan.cursor[1].end
    before, margin = min(place - weights.width, old_end - 1), weights.span // 2
    soonest = trains[plan.old_line[before]].ended - margin if before >= 0 else 0
    lot, loss, end = train.first, 0.0, 0
    while lot != NONE:
        key = plant.operations[plan.orders[lot].key]
        end = max(departure + key.shortest + key.tail, soonest)
        loss += plan.lots[lot].count * lateness_cost(plant.shop, plant.routes[lot].last, end)
        loss, lot = (
            loss + weights.fault * missed(plan, end, plan.orders[lot].deadline),
            plan.lots[lot].next,
        )
    if place + weights.width < old_end:
        after = trains[plan.old_line[place + weights.width]]
        loss += (
            weights.caution * after.pressure * max(0, end - after.ended - margin) / weights.width
        )
    return loss + weights.clutter * min(0.0, train.was_clutter)


@subkernel
def _rise(plan: Plan, allowed: float) -> float:
    """In energy, by the move. Booking stops, and this is infinite, once it seems sure to fail."""
    cursor, weights, trains = plan.cursor[0], plan.weights[0], plan.trains
    rise, delay, passed = 0.0, 0.0, 0
    for at in range(cursor.at, min(cursor.last_edit + 1, cursor.end)):
        train = trains[plan.line[at]]
        if train.stamp == cursor.stamp:
            train.floor = _foreseen(plan, train, at)
            rise += train.floor - train.energy
    for at in range(cursor.at, cursor.end):
        train = trains[plan.line[at]]
        if passed <= weights.width:
            hope = weights.hope * train.pressure * weights.span
        else:
            hope = -train.pressure * delay * (_TRUST_IN_A_LOSS if delay > 0 else _TRUST_IN_A_GAIN)
        if rise - hope - weights.doubt > allowed:
            return math.inf
        book_to(plan, at + 1)
        is_edited = train.stamp == cursor.stamp and at <= cursor.last_edit
        rise += energy(plan, train) - (train.floor if is_edited else train.energy)
        if at > cursor.last_edit and train.end and not is_edited:
            passed += 1
            delay += (train.end - train.ended - delay) / min(passed, weights.width + 1)
    return rise + price_of_time(plan) - cursor.price_of_time


@subkernel
def _finish(plan: Plan, snapshot: Snapshot) -> None:
    """Book all that is left and take the snapshot. Then the window is at the start again."""
    cursor, rank, legs, count = plan.cursor[0], snapshot.rank[0], plan.legs, 0
    widen(plan, len(plan.line))
    book_to(plan, cursor.end)
    rank.fault, rank.cost, makespan = cursor.out_fault, cursor.out_cost, 0
    for number in plan.line[: cursor.end]:
        train = plan.trains[number]
        rank.fault, rank.cost = rank.fault + train.fault, rank.cost + train.cost
        makespan = max(makespan, train.end)
    terms = plan.plant.shop.terms[0]
    rank.makespan, rank.spans = makespan, 0
    rank.cost += terms.time_cost * max(makespan, terms.least_makespan)
    for past in range(len(plan.seats), len(legs)):
        number = legs[past].after
        while number != past:
            leg = legs[number]
            leg.number, snapshot.machine[count], snapshot.start[count] = (
                count,
                leg.machine,
                leg.start,
            )
            rank.spans = note_spans(plan, plan.staffing, number, snapshot.spans, rank.spans)
            count, number = count + 1, leg.after
    for number in range(len(plan.lots)):
        lot, route = plan.lots[number], plan.plant.routes[number]
        snapshot.units[number] = lot.count
        for operation in range(route.first, route.last + 1 if lot.count else 0):
            is_in = plan.trains[lot.train].booked != NONE
            host = legs[plan.seats[operation].leg].host
            snapshot.batch_of[operation] = legs[host].number if is_in else NONE
    note_pressures(plan, int64(0), float(terms.time_cost))
    book_to(plan, int64(0))
    while cursor.end:
        cursor.end, cursor.rest = cursor.end - 1, cursor.rest - 1
        plan.line[cursor.rest] = plan.line[cursor.end]
    cursor.first = 0
