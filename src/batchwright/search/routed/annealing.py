"""The annealer's inner loop, and getting plans in and out of it."""

import math
from typing import NamedTuple

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import bool_, int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints
from batchwright.search.cooling import Uphill, count_taken
from batchwright.search.odds import draw_kind, note_gain
from batchwright.search.rng import below, uniform
from batchwright.search.routed.moves import Move, make
from batchwright.search.routed.placing import place_route
from batchwright.search.routed.pressure import measure_pressure
from batchwright.search.routed.seating import count_left_out, fits, open_batch, seat, withdraw
from batchwright.search.routed.state import (
    LOOSE,
    NOT_EARLIER,
    Plan,
    begin,
    edit,
    end_round,
    undo,
    wake,
)
from batchwright.search.routed.timing import energy, retime

_ATTEMPTS = 12  # to add a route, each at a later time
_VISITS_TO_ADVANCE = 8
_MOVES_A_PATH = 12
_MOST_TRIES = 30  # to find a batch that is late
_SEATS_AN_EFFORT = 12  # in measuring the pressure
_USUAL_PUSH = 0.25
_LEAST_DRAW = 0.03
_EFFORT_A_MOVE = 5


class Rank(Record):
    fault: int
    cost: int
    tie: float


class Snapshot(NamedTuple):
    """The best plan of a walk. Each machine's batches are numbered in the order that they run."""

    rank: Records[Rank]
    batch_of: Ints
    machine: Ints
    start: Ints
    fault: Ints


class Course(NamedTuple):
    """Where a walk goes. It starts with the `queue` of routes to add, if there is one."""

    moves: Records[Move]
    focus: Ints  # the operations that moves start from
    path: Ints  # room for a critical path
    queue: Ints
    effort: int
    temperature: float
    push: float
    uphill: Records[Uphill]


@kernel
def walk(state: Plan, best: Snapshot, whole_course: Course) -> tuple[int, int]:
    """Gives the number of steps, and of those spent on plans that break no rule."""
    plan, snapshot, course = by_reference(state), by_reference(best), by_reference(whole_course)
    cursor, weights, rng, temperature = (
        plan.cursor[0],
        plan.weights[0],
        plan.rng,
        course.temperature,
    )
    cursor.effort = steps = feasible = next_copy = length = 0
    for route in course.queue:
        _add(plan, route)
    _keep_if_best(plan, snapshot)
    now, next_measure, changed = energy(plan), 0, True
    while cursor.effort < course.effort:
        if changed and cursor.effort >= next_measure:
            measure_pressure(plan)
            cursor.effort += len(plan.seats) // _SEATS_AN_EFFORT
            next_measure, changed = cursor.effort + len(plan.seats) // 2, False
        if steps % _MOVES_A_PATH == 0:
            length = _critical_path(plan, course)
        move, began = draw_kind(course.moves, rng), cursor.effort
        operation = course.focus[below(rng, len(course.focus))]
        if move.critical and length:
            operation = course.path[below(rng, length)]
        begin(plan)
        weights.push = course.push * _USUAL_PUSH / (_LEAST_DRAW + uniform(rng))
        weights.haste = course.push * uniform(rng) ** 2
        cursor.effort += _EFFORT_A_MOVE
        is_made = make(plan, move, operation)
        if is_made and retime(plan, now - temperature * math.log(1 - uniform(rng))):
            after, is_dearer = energy(plan), plan.tally[0].cost > plan.tally[1].cost
            count_taken(course.uphill[0], after - now, is_dearer, temperature)
            note_gain(move, now - after, temperature)
            now, changed = after, changed or after != now
            if cursor.effort >= next_copy and _keep_if_best(plan, snapshot):
                next_copy = cursor.effort + len(plan.seats) // 2  # a copy is a pass over the plan
        else:
            course.uphill[0].refused += is_made
            undo(plan)
        move.effort, move.tries = move.effort + cursor.effort - began, move.tries + 1
        steps, feasible = steps + 1, feasible + (plan.tally[0].fault == 0)
    _keep_if_best(plan, snapshot)
    return steps, feasible


@subkernel
def _critical_path(plan: Plan, course: Course) -> int:
    """An operation of each batch that holds up a late one, a faulty one, or the last of all."""
    batches, machines, number = plan.batches, len(plan.plant.shop.machines), NONE
    for _ in range(_MOST_TRIES):
        other = plan.seats[course.focus[below(plan.rng, len(course.focus))]].batch
        if other != NONE and (
            batches[other].fault or (batches[other].late and not plan.tally[0].fault)
        ):
            number = other
            break
    if plan.plant.shop.terms[0].time_cost and (number == NONE or uniform(plan.rng) < 0.5):
        first = below(plan.rng, machines)
        for machine in range(first, first + machines):
            if batches[batches[machine % machines].before].end == plan.tally[0].makespan:
                number = batches[machine % machines].before
    length = 0
    while number >= machines and length < len(course.path) and batches[number].count:
        operation = batches[number].first
        for _ in range(below(plan.rng, batches[number].count)):
            operation = plan.seats[operation].next
        course.path[length], length, number = operation, length + 1, batches[number].cause
    return length


@subkernel
def _add(plan: Plan, number: int) -> None:
    """Where a route cannot go in among the others, it can after them."""
    first = plan.plant.routes[number].first
    for attempt in range(_ATTEMPTS if plan.seats[first].batch == NONE else 0):
        since = plan.plant.operations[first].head + plan.weights[0].span * ((1 << attempt) - 1) // 2
        if attempt == _ATTEMPTS - 1:
            since = 0
            for machine in range(len(plan.plant.shop.machines)):
                since = max(since, plan.batches[plan.batches[machine].before].end)
        begin(plan)
        count_left_out(plan, number, int64(-1))
        if place_route(plan, first, since) and retime(plan, math.inf):
            return
        undo(plan)


@subkernel
def _keep_if_best(plan: Plan, snapshot: Snapshot) -> bool:
    tally, best, weights = plan.tally[0], snapshot.rank[0], plan.weights[0]
    cost = tally.cost + plan.plant.shop.terms[0].time_cost * tally.makespan
    tie = weights.late * tally.late + weights.drift * tally.drift + weights.work * tally.work
    if (tally.fault - best.fault or cost - best.cost or tie - best.tie) >= 0:
        return False
    best.fault, best.cost, best.tie, count = tally.fault, cost, tie, 0
    for operation in range(len(plan.seats)):
        snapshot.batch_of[operation] = NONE
    for machine in range(len(plan.plant.shop.machines)):
        number = plan.batches[machine].after
        while number != machine:
            batch, operation = plan.batches[number], plan.batches[number].first
            while operation != NONE:
                snapshot.batch_of[operation], operation = count, plan.seats[operation].next
            snapshot.machine[count], snapshot.start[count] = machine, batch.start
            snapshot.fault[count], count, number = batch.fault, count + 1, batch.after
    return True


@kernel
def load(state: Plan, operation: Ints, batch: Ints, machine: Ints, start: Ints) -> bool:
    """Into a cleared plan, batch by batch. Routes that do not fit whole are left out."""
    plan, number = by_reference(state), NONE
    begin(plan)
    for at in range(len(operation)):
        if at == 0 or batch[at] != batch[at - 1]:
            number = NONE
        own, on = operation[at], machine[batch[at]]
        if plan.plant.shop.length[own, on] < NEVER:
            if number == NONE or not fits(plan, own, number):
                number = open_batch(plan, plan.batches[on].before)
            seat(plan, own, number, start[batch[at]])
            was = plan.plant.operations[own]
            if was.was_on == on and was.was_from <= start[batch[at]]:
                plan.seats[own].anchor = NOT_EARLIER
            elif was.was_on != on:
                plan.seats[own].anchor = LOOSE
    for index in range(len(plan.plant.routes)):
        route = plan.plant.routes[index]
        for own in range(route.first, route.last + 1):
            if plan.seats[own].batch == NONE:
                withdraw(plan, route.first)
                count_left_out(plan, index, int64(1))
                break
    for at in range(len(operation)):
        if plan.seats[operation[at]].batch != NONE:
            plan.batches[plan.seats[operation[at]].batch].loaded_at = start[batch[at]]
    if not retime(plan, math.inf):
        end_round(plan)
        return False
    plan.weights[0].most_visits = _VISITS_TO_ADVANCE
    for own in operation:  # each batch starts sooner if that does no harm
        number, before = plan.seats[own].batch, energy(plan)
        if number != NONE and plan.batches[number].loaded_at and plan.batches[number].first == own:
            begin(plan)
            edit(plan, number).loaded_at = 0
            wake(plan, number, bool_(True))
            if not retime(plan, before):
                undo(plan)
    return True
