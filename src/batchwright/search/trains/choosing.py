"""Where a leg goes: after a machine's last batch, into a gap, or into another train's batch.

No batch that is booked already is moved for it.
"""

import math

from batchwright.forms.plant import NONE, changeover, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import deadline, most_load, running_cost, shortage
from batchwright.kernels.compiling import subkernel
from batchwright.search.trains.staffing import (
    ends_in_time,
    first_times,
    is_unlimited,
    needs_no_more,
)
from batchwright.search.trains.state import Plan, Train

_WORK = 0.3  # of the price of haste, for a time step of a machine's work
_IDLE = 1e-4  # the same for one that it is left idle, so that the snuggest of equals is taken
_HOLDING_BACK = 3.0  # and for one by which an earlier leg must be put off


@subkernel
def choose(plan: Plan, train: Train, number: int, depth: int) -> bool:
    """Fills in the leg's place, times and prices: those with the least `guess`.

    Most places are ruled out here, by a part of the guess that is quickly had.
    """
    plant, legs, leg, first = (
        plan.plant,
        plan.legs,
        plan.legs[number],
        plan.plant.operations[number],
    )
    wanted = train.favourite if leg.pin == NONE else plant.pins[leg.pin].machine
    choices_from, choices_to = first.machines_from, first.machines_to
    for choice in range(first.machines_from, first.machines_to if wanted != NONE else 0):
        if plant.eligible[choice] == wanted and plan.lengths[choice] < NEVER:
            choices_from, choices_to = choice, choice + 1
    haste, ready, due, late_cost = (
        plan.weights[0].haste * train.haste,
        leg.ready,
        leg.due,
        float(leg.late_cost),
    )
    leg.guess = math.inf
    for choice in range(choices_from, choices_to):
        machine, length = plant.eligible[choice], plan.lengths[choice]
        if length >= NEVER:
            continue
        past, since = len(plan.seats) + machine, max(ready, leg.least_end - length)
        running = running_cost(plant.shop, machine, length) + haste * _WORK * length
        before, until = past if is_unlimited(plan.staffing, machine) else legs[past].before, NEVER
        for _ in range(depth + 1):
            previous = legs[before]
            end = max(since, previous.end) + length
            if end <= until:
                guess = running + haste * (end - ready + _IDLE * (end - length - previous.end))
                if guess + late_cost * max(0, end - due) < leg.guess:
                    _try_after(plan, train, number, choice, before, guess - haste * (end - ready))
            if before == past or previous.end <= since:
                break
            is_alike = previous.family == leg.family and previous.start >= ready
            is_soon = haste * (previous.end - ready) < leg.guess
            if is_alike and is_soon and _may_join(plan, number, before, length):
                _try_joining(plan, train, number, before)
            before, until = previous.before, previous.start
    return leg.guess < math.inf


@subkernel
def _try_after(
    plan: Plan, train: Train, number: int, choice: int, before: int, work: float
) -> None:
    """A batch of the leg's own. A train in no haste waits for its time in the earlier plan."""
    plant, shop, leg, previous = plan.plant, plan.plant.shop, plan.legs[number], plan.legs[before]
    machine, length = plant.eligible[choice], plan.lengths[choice]
    leg.change, cost = changeover(plant, machine, previous.family, leg.family)
    ready = max(leg.ready, previous.end + leg.change)
    if leg.homing != NONE and train.haste <= 1 and plant.operations[leg.homing].was_on == machine:
        ready = max(ready, plant.operations[leg.homing].was_from)
    start, end = first_times(plan, plan.staffing, number, choice, before, ready)
    if end >= NEVER:
        return
    if previous.after < len(plan.seats):
        following = plan.legs[previous.after]
        onward, price = changeover(plant, machine, leg.family, following.family)
        if not ends_in_time(plan, plan.staffing, end, onward, previous.after):
            return
        cost += price - changeover(plant, machine, previous.family, following.family)[1]
    fault = shortage(shop, machine, leg.family, leg.load, plan.weights[0].span)
    guess = work + cost + plan.weights[0].haste * train.haste * _WORK * leg.change
    guess += _guess(plan, train, number, machine, start, end, fault)
    if guess < leg.guess:
        leg.guess, leg.host, leg.machine, leg.before = guess, number, machine, before
        leg.start, leg.end, leg.length = start, end, length
        leg.cost, leg.fault = cost + running_cost(shop, machine, length), fault


@subkernel
def _try_joining(plan: Plan, train: Train, number: int, host_number: int) -> None:
    shop, leg, host = plan.plant.shop, plan.legs[number], plan.legs[host_number]
    fault = shortage(shop, host.machine, leg.family, host.load + leg.load, plan.weights[0].span)
    fault -= shortage(shop, host.machine, leg.family, host.load, plan.weights[0].span)
    guess = _guess(plan, train, number, host.machine, host.start, host.end, fault)
    if guess < leg.guess:
        leg.guess, leg.host, leg.machine = guess, host_number, host.machine
        leg.start, leg.end, leg.cost, leg.fault = host.start, host.end, 0, fault


@subkernel
def _may_join(plan: Plan, number: int, host_number: int, length: int) -> bool:
    shop, leg, host = plan.plant.shop, plan.legs[number], plan.legs[host_number]
    if host.family != leg.family or host.load + leg.load > most_load(
        shop, host.machine, leg.family
    ):
        return False
    if host.length < max(1, length) or host.end < leg.least_end or leg.pin != NONE:
        return False
    for resource in range(plan.used.shape[1]):
        used = plan.used[host_number, resource] + plan.used[number, resource]
        if used > shop.limits[host.machine, resource]:
            return False
    if not needs_no_more(plan, plan.staffing, number, host_number):
        return False
    is_closed = host.pin != NONE and plan.plant.pins[host.pin].closed != 0
    return not is_closed and host.length - shop.machines[host.machine].extra_setup <= leg.longest


@subkernel
def _guess(
    plan: Plan, train: Train, number: int, machine: int, start: int, end: int, fault: int
) -> float:
    """What the leg's lots should lose by these times."""
    plant, leg, weights = plan.plant, plan.legs[number], plan.weights[0]
    fault += max(0, end - deadline(plant.shop, leg.due)) + max(0, start - leg.latest)
    if leg.pin != NONE and plant.pins[leg.pin].start != NONE:
        fault += start - plant.pins[leg.pin].start
    time = end - leg.ready + _HOLDING_BACK * max(0, start - leg.by)
    guess = weights.haste * train.haste * time + weights.fault * fault
    if leg.homing != NONE and not stays(plant.operations[leg.homing], machine, start, end):
        guess += plant.move_cost * leg.count
    return guess + float(leg.late_cost) * max(0, end - leg.due)
