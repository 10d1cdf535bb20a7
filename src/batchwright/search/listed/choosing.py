"""Where a batch goes: into the first gap of some machine, or as a guest into a batch with room.

No batch that is booked already is moved for it.
"""

import math

from batchwright.forms.plant import NONE, changeover, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.running import after_changeover, divide, gather_needs, leaves_time, time_run
from batchwright.forms.shop import most_load, running_cost, shortage
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.listed.state import Plan, Slot

_WORK = 0.5  # of the price of haste, for a time step of a machine's work
_IDLE = 1e-4  # the same for one that it is left idle, so that the snuggest of equals is taken


@subkernel
def length_on(plan: Plan, number: int, machine: int) -> int:
    """Of a batch, or NEVER if it does not fit the machine."""
    shop, seats, first = plan.plant.shop, plan.seats, plan.batches[number].first
    if plan.batches[number].count == 1:
        return int(shop.length[first, machine])
    operation, length, load, longest = first, 0, 0, NEVER
    while operation != NONE:
        unit = shop.units[operation]
        length, load = max(length, shop.length[operation, machine]), load + unit.size
        longest, operation = min(longest, unit.longest), seats[operation].next
    if load > most_load(shop, machine, shop.units[first].family):
        return NEVER
    for resource in range(shop.uses.shape[1]):
        operation, used = first, 0
        while operation != NONE:
            operation, used = seats[operation].next, used + shop.uses[operation, resource]
        if used > shop.limits[machine, resource]:
            return NEVER
    return length if length - shop.machines[machine].extra_setup <= longest else NEVER


@subkernel
def prepare(plan: Plan, number: int, machine: int, length: int) -> None:
    """Make the batch the floor's run."""
    floor, run, batch = plan.floor, plan.floor.run[0], plan.batches[number]
    run.machine, run.length, run.least_end = machine, length, batch.least_end
    gather_needs(floor, plan.seats, batch.first)
    divide(floor, plan.cursor[0].is_backward)
    run.pauses_from = batch.pauses_from
    run.pauses_to = batch.pauses_to if run.needs and plan.works.stations[machine].pauses else 0


@subkernel
def choose(plan: Plan, number: int, ready: int, segment: int) -> None:
    """Fills in the slot's host, place, times and prices. It is not ready before the `segment`."""
    plant, slot, wanted = plan.plant, plan.slots[number], plan.batches[number].machine
    first = plant.operations[plan.batches[number].first]
    slot.host, best = NONE, math.inf
    if wanted != NONE:
        best = _try_machine(plan, number, wanted, ready, segment, best)
    for choice in range(first.machines_from, first.machines_to if slot.host == NONE else 0):
        if plant.eligible[choice] != wanted:
            best = _try_machine(plan, number, plant.eligible[choice], ready, segment, best)


@subkernel
def _try_machine(
    plan: Plan, number: int, machine: int, ready: int, segment: int, best: float
) -> float:
    """Gives the least guess so far."""
    plant, slots, slot, run = plan.plant, plan.slots, plan.slots[number], plan.floor.run[0]
    length, weights, station = (
        length_on(plan, number, machine),
        plan.weights[0],
        plan.works.stations[machine],
    )
    if length >= NEVER:
        return best
    past, appends = len(plan.batches) + machine, plan.batches[number].appends
    before = slots[past].before
    for _ in range(0 if appends else weights.depth):
        if before == past or slots[before].start < ready:
            break
        before = slots[before].before
    fault = shortage(plant.shop, machine, slot.family, slot.own_load, weights.span)
    running = running_cost(plant.shop, machine, length)
    fixed, is_prepared = running + weights.fault * fault + weights.haste * _WORK * length, False
    while True:
        previous, after = slots[before], slots[before].after
        if not (station.singly or appends or before == past) and previous.start >= ready:
            best = _try_joining(plan, number, before, length, best)
        change, cost = changeover(plant, machine, previous.family, slot.family)
        begin = max(ready, previous.end + change)
        if weights.haste * (begin + length) + (fixed if station.singly else 0) >= best:
            return best
        if slot.host != NONE and _is_no_sooner(plan, slot, machine, begin):
            return best
        run.until = NEVER if after == past else slots[after].start
        if begin + length <= run.until:
            plan.cursor[0].effort += 1
            if not is_prepared:
                prepare(plan, number, machine, length)
            run.change, is_prepared = change, True
            run.segment = previous.segment if previous.end > ready else segment
            if change:
                begin = max(
                    ready,
                    after_changeover(plan.floor, machine, previous.segment, previous.end, change),
                )
            if time_run(plan.floor, begin) and (
                after == past or _leaves_time(plan, slot.family, after)
            ):
                if after != past:
                    cost += changeover(plant, machine, slot.family, slots[after].family)[1]
                    cost -= changeover(plant, machine, previous.family, slots[after].family)[1]
                guess = (
                    fixed + cost + weights.haste * (run.end + _IDLE * (run.start - previous.end))
                )
                guess += _price_of_moving(plan, number, machine, run.start, run.end)
                if guess < best:
                    slot.host, slot.machine, slot.before, slot.length = (
                        number,
                        machine,
                        before,
                        length,
                    )
                    slot.start, slot.end, slot.segment = run.start, run.end, run.segment
                    slot.cost, slot.fault, best = cost + running, fault, guess
                if station.singly and not cost:
                    return best
        if after == past:
            return best
        before = after


@subkernel
def _is_no_sooner(plan: Plan, slot: Slot, machine: int, begin: int) -> bool:
    """Than on the twin that has been chosen so far."""
    stations = plan.works.stations
    is_twin = stations[machine].singly and stations[machine].twin == stations[slot.machine].twin
    return bool(is_twin) and begin > slot.start and not plan.plant.move_cost


@subkernel
def _leaves_time(plan: Plan, family: int, number: int) -> bool:
    """For the changeover from the run to the batch after it."""
    following = plan.slots[number]
    change = changeover(plan.plant, following.machine, family, following.family)[0]
    return leaves_time(plan.floor, change, following.start, following.length)


@subkernel
def _try_joining(plan: Plan, number: int, host_number: int, length: int, best: float) -> float:
    shop, slot, host = plan.plant.shop, plan.slots[number], plan.slots[host_number]
    machine, load, weights = host.machine, host.load + slot.own_load, plan.weights[0]
    if host.family != slot.family or host.is_shut or load > most_load(shop, machine, slot.family):
        return best
    if host.length < max(1, length) or host.end < plan.batches[number].least_end:
        return best
    if host.length - shop.machines[machine].extra_setup > slot.longest:
        return best
    for resource in range(plan.used.shape[1]):
        if (
            plan.used[host_number, resource] + plan.used[number, resource]
            > shop.limits[machine, resource]
        ):
            return best
    operation, needs = (
        plan.batches[number].first,
        plan.works.tasks[plan.batches[host_number].first].needs_to,
    )
    while operation != NONE:
        if (
            plan.works.tasks[operation].needs_to not in (int64(0), needs)
            or plan.seats[operation].pin != NONE
        ):
            return best
        operation = plan.seats[operation].next
    fault = shortage(shop, machine, slot.family, load, weights.span)
    fault -= shortage(shop, machine, slot.family, host.load, weights.span)
    guess = weights.haste * host.end + weights.fault * fault
    guess += _price_of_moving(plan, number, machine, host.start, host.end)
    if guess < best:
        slot.host, slot.machine, slot.start, slot.end = host_number, machine, host.start, host.end
        slot.cost, slot.fault, slot.segment, slot.length = 0, fault, host.segment, 0
    return min(best, guess)


@subkernel
def _price_of_moving(plan: Plan, number: int, machine: int, start: int, end: int) -> int:
    plant, batch = plan.plant, plan.batches[number]
    if not plant.move_cost or stays(plant.operations[batch.first], machine, start, end):
        return 0
    return plant.move_cost * batch.count
