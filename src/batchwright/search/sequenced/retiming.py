"""Timing and pricing a plan again after a move, only as far as the move reaches.

The `cost` is the objective. The `energy` is what the annealer walks on: it adds prices for broken
rules, and slopes where the objective is flat.
"""

import math
from typing import Any

from batchwright.forms.calendars import earliest_start
from batchwright.forms.problem import NEVER, REJECTED
from batchwright.forms.shop import changeover, deadline, lateness_cost, least_load, running_cost
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.sequenced.state import (
    UNUSED,
    Plan,
    close_batch,
    count_left_out,
    current,
    edit,
    first_unit,
    withdraw,
)

MOVED = 2**32  # among plans of equal cost, moving a job counts as this much lateness
_FAULTS_A_SPAN = 8  # a fault has a fixed part, of a span over this
_MOST_SORTED = 16
_PROBES_A_SPAN = 4  # pressure is measured over a delay of a span over this


@subkernel
def _lateness(plan: Plan, number: int, end: int) -> tuple[int, int, float]:
    """Its cost, its total time, and the part of the fees that the energy forgives."""
    shop, weights = plan.shop, plan.weights[0]
    cost, late, forgiven = 0, 0, 0.0
    unit = first_unit(plan, number) if end > plan.batches[number].due else len(shop.units)
    while unit < len(shop.units):
        job = shop.units[unit]
        if end > job.due:
            cost += lateness_cost(shop, unit, end)
            late += end - job.due
            forgiven += job.late_fee * max(0.0, weights.span - (end - job.due))
        unit = plan.seats[unit].after
    return cost, late, forgiven * weights.slope


@subkernel
def _moved(plan: Plan, number: int) -> int:
    batch, moved, unit = plan.batches[number], 0, first_unit(plan, number)
    while unit < len(plan.shop.units):
        job = plan.shop.units[unit]
        moved += job.was_on >= 0 and (job.was_on != batch.machine or job.was_at != batch.start)
        unit = plan.seats[unit].after
    return moved


@subkernel
def _time_batch(plan: Plan, number: int) -> None:
    shop, weights, tally = plan.shop, plan.weights[0], plan.tally[0]
    batch = current(plan, number)
    before = plan.batches[batch.before]
    withdraw(plan, batch)
    change, change_cost = changeover(shop, before.family, batch.family)
    ready = max(before.end + change, batch.release)
    batch.start = earliest_start(shop, batch.machine, ready, change, batch.length)
    fault = 0.0
    if batch.start >= NEVER:
        over = ready + batch.length - shop.machines[batch.machine].closes
        batch.start, fault = ready, 1.0 + (over if over > 0 else batch.length + change)
    batch.end = batch.start + batch.length
    fault += max(0, batch.end - deadline(shop, batch.due))
    least = least_load(shop, batch.machine, batch.family)
    if batch.load < least:
        fault += weights.span * (1 - batch.load / least) / 2
    late_cost, batch.tie, forgiven = _lateness(plan, number, batch.end)
    if shop.terms[0].replanned:
        batch.tie += MOVED * _moved(plan, number)
    batch.cost = change_cost + running_cost(shop, batch.machine, batch.length) + late_cost
    batch.work, batch.faulty = batch.length + change, fault > 0
    batch.energy = batch.cost - forgiven + weights.pace * batch.work + weights.tie * batch.tie
    if fault > 0:
        batch.energy += (
            weights.fault
            * plan.fault_prices[batch.family]
            * (fault + weights.span / _FAULTS_A_SPAN)
        )
    tally.cost += batch.cost
    tally.tie += batch.tie
    tally.work += batch.work
    tally.faulty += batch.faulty
    tally.energy += batch.energy


@subkernel
def _time_machines(plan: Plan) -> None:
    terms, tally, machines = plan.shop.terms[0], plan.tally[0], len(plan.shop.machines)
    if not tally.ended or not terms.time_cost:
        return
    makespan, ends = terms.least_makespan, 0.0
    for machine in range(machines):
        last = plan.batches[machine].before
        if last != machine:
            makespan = max(makespan, plan.batches[last].end)
            ends += plan.batches[last].end
    spread = plan.weights[0].spread
    energy = terms.time_cost * ((1 - spread) * makespan + spread * ends / machines)
    tally.cost += terms.time_cost * (makespan - tally.makespan)
    tally.energy += energy - tally.end_energy
    tally.makespan, tally.end_energy, tally.ended = makespan, energy, 0


@subkernel
def _ripple(plan: Plan, number: int, reach: int) -> tuple[int, int]:
    """Time batches until one ends as before. Past `reach`, gives the next batch and its delay."""
    tally, left = plan.tally[0], reach
    while number >= len(plan.shop.machines):
        batch = edit(plan, number)
        if batch.dirty == tally.stamp:
            batch.dirty, left = 0, reach
        end = batch.end
        _time_batch(plan, number)
        number, left = batch.after, left - 1
        if plan.batches[number].dirty != tally.stamp:
            if batch.end == end:
                return UNUSED, 0
            if left < 0 and number >= len(plan.shop.machines):
                return number, batch.end - end
    tally.ended = 1
    return UNUSED, 0


@subkernel
def retime(plan: Plan, allowed: float) -> bool:
    """Finish a move. False if the energy rises by more than is allowed, or seems sure to.

    A long ripple is first estimated from the `pressure` where it was left, so that the many moves
    that fail cost the same in a plan of any length.
    """
    tally, dirty, batches = plan.tally[0], plan.dirty, plan.batches
    for index in range(tally.dirty):
        if batches[dirty[index]].count == 0:
            close_batch(plan, dirty[index])
    for index in range(1, min(tally.dirty, _MOST_SORTED)):
        while index and batches[dirty[index - 1]].start > batches[dirty[index]].start:
            dirty[index - 1], dirty[index] = dirty[index], dirty[index - 1]
            index -= 1
    most, reach = plan.tally[1].energy + allowed, plan.weights[0].reach
    unfinished, estimate = 0, 0.0
    for index in range(tally.dirty):
        batch = batches[dirty[index]]
        if batch.dirty == tally.stamp and batch.machine != UNUSED:
            following, delay = _ripple(plan, dirty[index], reach)
            if following != UNUSED:
                dirty[unfinished] = following
                unfinished += 1
                estimate += delay * batches[following].pressure
    _time_machines(plan)
    if tally.energy + min(estimate, estimate / 2) > most:
        return False
    for index in range(unfinished):
        _ripple(plan, dirty[index], len(batches))
    _time_machines(plan)
    return tally.energy <= most


@subkernel
def refresh(plan: Plan) -> None:
    """Time and price everything afresh, and renew the pressures and the hints."""
    shop, tally, weights = plan.shop, plan.tally[0], plan.weights[0]
    tally.cost = tally.tie = tally.work = tally.faulty = tally.makespan = 0
    tally.energy, tally.end_energy, tally.ended = 0.0, 0.0, 1
    for unit in range(len(shop.units)):
        if plan.seats[unit].batch == REJECTED:
            count_left_out(plan, unit, int64(1))
    for machine in range(len(shop.machines)):
        number, bucket = plan.batches[machine].after, 0
        while number != machine:
            batch = plan.batches[number]
            batch.cost = batch.tie = batch.work = batch.faulty = 0
            batch.energy = 0.0
            _time_batch(plan, number)
            while bucket < plan.hints.shape[1] and bucket * weights.bucket < batch.end:
                plan.hints[machine, bucket] = number
                bucket += 1
            number = batch.after
        for rest in range(bucket, plan.hints.shape[1]):
            plan.hints[machine, rest] = plan.batches[machine].before
        _renew_pressures(plan, machine)
    _time_machines(plan)


@subkernel
def _renew_pressures(plan: Plan, machine: int) -> None:
    """What it costs, roughly, when a batch's machine comes free one time step later."""
    shop, weights = plan.shop, plan.weights[0]
    step = int(weights.span / _PROBES_A_SPAN) + 1
    pressure = shop.terms[0].time_cost / len(shop.machines)
    plan.batches[machine].pressure = pressure
    number = plan.batches[machine].before
    while number != machine:
        batch: Any = plan.batches[number]
        later, _, forgiven_later = _lateness(plan, number, batch.end + step)
        sooner, _, forgiven_sooner = _lateness(plan, number, batch.end - step)
        pressure += (later - forgiven_later - sooner + forgiven_sooner) / (2 * step)
        pressure += weights.fault * plan.fault_prices[batch.family] * batch.faulty
        wait = batch.end - batch.work - plan.batches[batch.before].end
        pressure *= math.exp(-wait / step)
        batch.pressure, number = pressure, batch.before
