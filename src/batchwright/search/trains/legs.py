"""A train's legs: stage by stage, its lots share a batch where they can, and part where not."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import most_load
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.trains.state import Plan, Staffing, Train

_LEGS_TRIED = 6  # of its stage, by an operation with no pin


@subkernel
def compose(plan: Plan, train: Train) -> None:
    lots, routes, stages = plan.lots, plan.plant.routes, plan.stages
    train.first_leg = train.last_leg = NONE
    lot, stage, train.composed = train.first, NEVER, True
    while lot != NONE:
        lots[lot].step = routes[lot].first
        lot, stage = lots[lot].next, min(stage, stages[routes[lot].first].number)
    while stage < NEVER:
        lot, earlier_stage, next_stage = train.first, train.last_leg, NEVER
        while lot != NONE:
            own, last = lots[lot], routes[lot].last
            if own.step <= last and stages[own.step].number == stage:
                _seat(plan, own.step, own.count, _leg_for(plan, train, lot, earlier_stage))
                own.step += 1
            if own.step <= last:
                next_stage = min(next_stage, stages[own.step].number)
            lot = own.next
        stage = next_stage


@subkernel
def _leg_for(plan: Plan, train: Train, lot: int, earlier_stage: int) -> int:
    """For the lot's next operation: one that has room, or else a new one."""
    operation, units = plan.lots[lot].step, plan.lots[lot].count
    own, family = plan.plant.operations[operation], plan.plant.shop.units[operation].family
    number, tried = train.last_leg if plan.stages[operation].shares else earlier_stage, 0
    while number != earlier_stage and (tried < _LEGS_TRIED or own.pin != NONE):
        leg = plan.legs[number]
        is_alike = leg.family == family and leg.pin == own.pin
        if is_alike and _has_room(plan, number, operation, units, bool_(False)):
            return number
        number, tried = leg.earlier, tried + 1
    leg = plan.legs[operation]
    leg.earlier, leg.later, leg.rank = train.last_leg, NONE, 0
    if train.last_leg == NONE:
        train.first_leg = operation
    else:
        plan.legs[train.last_leg].later = operation
        leg.rank = plan.legs[train.last_leg].rank + 1
    train.last_leg = leg.last = operation
    leg.count = leg.load = leg.release = leg.late_cost = leg.takes = leg.gives = 0
    leg.longest = leg.latest = leg.due = NEVER
    leg.family, leg.pin, leg.homing, leg.first_wait = family, own.pin, NONE, NONE
    if own.pin != NONE:
        leg.release = max(0, plan.plant.pins[own.pin].start)
    for resource in range(plan.used.shape[1]):
        plan.used[operation, resource] = 0
    for choice in range(own.machines_from, own.machines_to):
        plan.lengths[choice] = 0
    return operation


@subkernel
def _has_room(plan: Plan, number: int, operation: int, units: int, joins: bool) -> bool:
    """On some machine. If it `joins`, the leg's lengths are brought up to date."""
    shop, leg, first = plan.plant.shop, plan.legs[number], plan.plant.operations[number]
    unit = shop.units[operation]
    load, longest = leg.load + units * unit.size, min(leg.longest, unit.longest)
    for choice in range(first.machines_from, first.machines_to):
        machine = plan.plant.eligible[choice]
        length = max(plan.lengths[choice], shop.length[operation, machine])
        fits = length < NEVER and load <= most_load(shop, machine, leg.family)
        fits &= length - shop.machines[machine].extra_setup <= longest
        for resource in range(plan.used.shape[1]):
            used = plan.used[number, resource] + units * shop.uses[operation, resource]
            fits &= used <= shop.limits[machine, resource]
        if joins:
            plan.lengths[choice] = length if fits else NEVER
        elif fits:
            return True
    return False


@subkernel
def _seat(plan: Plan, operation: int, units: int, number: int) -> None:
    plant, leg, seats = plan.plant, plan.legs[number], plan.seats
    own, unit = plant.operations[operation], plant.shop.units[operation]
    _has_room(plan, number, operation, units, bool_(True))
    seats[leg.last].next, leg.last = operation, operation
    seats[operation].leg, seats[operation].next = number, NONE
    leg.count, leg.load = leg.count + units, leg.load + units * unit.size
    leg.longest, leg.latest = min(leg.longest, unit.longest), min(leg.latest, own.latest)
    leg.release, leg.due = max(leg.release, own.head), min(leg.due, plan.stages[operation].due)
    leg.late_cost += units * plant.shop.units[plant.routes[own.route].last].late_cost
    leg.takes |= plan.stages[operation].takes
    leg.gives |= plan.stages[operation].gives
    if plant.move_cost and own.was_on != NONE and leg.homing == NONE:
        leg.homing = operation
    for resource in range(plan.used.shape[1]):
        plan.used[number, resource] += units * plant.shop.uses[operation, resource]
    for at in range(own.predecessors_from, own.predecessors_to):
        _wait(plan, number, at, plant.predecessors[at], own.min_wait, own.max_wait)
    _wait_from_origin(plan, plan.staffing, number, operation)


@subkernel
def _wait(plan: Plan, number: int, at: int, operation: int, least: int, most: int) -> None:
    """The leg waits for that of an earlier operation. `at` is free for the purpose."""
    leg, earlier = plan.legs[number], plan.seats[operation].leg
    if leg.first_wait == NONE or plan.waits[leg.first_wait].leg != earlier:
        new = plan.waits[at]
        new.leg, new.least, new.most, new.next = earlier, 0, NEVER, leg.first_wait
        leg.first_wait = at
    wait = plan.waits[leg.first_wait]
    wait.least, wait.most = max(wait.least, least), min(wait.most, most)


@subkernel
def _wait_from_origin(plan: Plan, staffing: Staffing | None, number: int, operation: int) -> None:
    if staffing is not None:
        task, at = staffing.floor.works.tasks[operation], len(plan.plant.predecessors) + operation
        if task.origin != NONE:
            _wait(plan, number, at, task.origin, int64(0), task.max_wait)
