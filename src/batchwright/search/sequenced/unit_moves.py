"""Moves that change what batches hold. Each gives False where it finds nothing to try."""

from batchwright.forms.problem import NEVER, REJECTED
from batchwright.forms.shop import least_load
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.rng import below, uniform
from batchwright.search.sequenced.picking import member, neighbour, other_batch, place_for
from batchwright.search.sequenced.state import (
    ORDERS,
    Plan,
    current,
    first_unit,
    fits,
    move_unit,
    open_batch,
    price_of_leaving_out,
)

_OUT = int64(REJECTED)
_MOST_REPACKED = 40
_MOST_TRIES = 14
_USUAL_TRIES = 4
_ODDS_AT_A_LOSS = 0.3  # that a batch is preferred to a cheaper rejection
_ODDS_OF_THE_FIRST = 0.3
_ODDS_TO_SWAP = 0.25
_ODDS_TO_TRADE_PLACES = 0.7
_ODDS_TO_GIVE_UP = 0.7  # where an ejected unit would need a new batch
_ODDS_WITH_MATES = 0.35
_MOST_TRIES_TO_FILL = 16
_ODDS_WITHOUT_NEIGHBOURS = 0.6
_MOST_NEIGHBOURS = 10
_ODDS_TO_SPARE_LARGE = 0.9
_ODDS_TO_KEEP_START = 0.7


@subkernel
def _harm(plan: Plan, unit: int, number: int) -> float:
    """A guess at what joining a batch costs, from the time it adds and the unit's lateness."""
    shop, batch = plan.shop, current(plan, number)
    job, length = shop.units[unit], shop.length[unit, batch.machine]
    longer = max(0, length - batch.length)
    delay = longer + max(0, job.release - batch.start)
    late = batch.end + delay - job.due
    harm = shop.machines[batch.machine].run_cost * longer + delay * (
        batch.pressure + plan.weights[0].pace + 1e-6
    )
    if late > 0:
        harm += job.late_fee + late * (
            job.late_cost + plan.weights[0].fault * shop.terms[0].on_time
        )
    return float(harm)


@subkernel
def _may_leave_out(plan: Plan, unit: int) -> bool:
    """A required unit only where the plan breaks a rule already."""
    return plan.shop.units[unit].penalty < NEVER or (
        plan.tally[1].faulty > 0 and uniform(plan.rng) < 0.5
    )


@subkernel
def _rehouse(plan: Plan, unit: int, avoided: int, home: int) -> bool:
    """Move a unit to the best of a few batches with room, `home` among them, or reject it."""
    best, least = _OUT, float(plan.shop.units[unit].penalty)
    for attempt in range(_MOST_TRIES):
        if attempt > _USUAL_TRIES and best != REJECTED:
            break
        number = home if attempt == 0 else plan.seats[neighbour(plan, unit)].batch
        if number != avoided and number != REJECTED and fits(plan, unit, number):
            harm = _harm(plan, unit, number)
            if harm < least or (best == REJECTED and uniform(plan.rng) < _ODDS_AT_A_LOSS):
                best, least = number, harm
    if best == REJECTED and not _may_leave_out(plan, unit):
        return False
    move_unit(plan, unit, best)
    return True


@subkernel
def _target(plan: Plan, unit: int) -> int:
    """Of two batches drawn, mostly the one that suits the unit better."""
    own = plan.seats[unit].batch
    first = other_batch(plan, unit, own)
    if first == REJECTED or uniform(plan.rng) < _ODDS_OF_THE_FIRST:
        return first
    second = other_batch(plan, unit, own)
    if second != REJECTED and _harm(plan, unit, second) < _harm(plan, unit, first):
        return second
    return first


@subkernel
def shift(plan: Plan, unit: int) -> bool:
    """Move a unit to another batch, ejecting up to two others: a swap is the commonest case."""
    own, target = plan.seats[unit].batch, _target(plan, unit)
    if target == REJECTED:
        return False
    if own != REJECTED and plan.batches[own].count > 1:  # most moves fail, and most of those early
        loss = _harm(plan, unit, target) - _harm(plan, unit, own)
        if loss > plan.weights[0].hopeless:
            return False
    ejected, swapping = 0, uniform(plan.rng) < _ODDS_TO_SWAP
    while swapping or not fits(plan, unit, target):
        if ejected == 2 or plan.batches[target].count == 0:
            return False
        plan.scratch[ejected] = member(plan, target)
        move_unit(plan, plan.scratch[ejected], _OUT)
        ejected, swapping = ejected + 1, False
    move_unit(plan, unit, target)
    for index in range(ejected):
        other = plan.scratch[index]
        if own != REJECTED and fits(plan, other, own) and uniform(plan.rng) < _ODDS_TO_TRADE_PLACES:
            move_unit(plan, other, own)
        elif not _rehouse(plan, other, target, own):
            if uniform(plan.rng) < _ODDS_TO_GIVE_UP:
                return False
            family = plan.shop.units[other].family
            move_unit(plan, other, open_batch(plan, family, place_for(plan, other)))
    return True


@subkernel
def found_batch(plan: Plan, unit: int) -> bool:
    """Open a batch for a unit, and perhaps bring some of its mates or its neighbours along."""
    shop, own, draw = plan.shop, plan.seats[unit].batch, uniform(plan.rng)
    previous = place_for(plan, unit)
    machine, family = plan.batches[previous].machine, shop.units[unit].family
    if shop.length[unit, machine] >= NEVER:
        return False
    number = open_batch(plan, family, previous)
    move_unit(plan, unit, number)
    batch = plan.batches[number]
    batch.start = max(batch.start, batch.release)
    batch.end = batch.start + batch.length
    if own != REJECTED and draw < _ODDS_WITH_MATES:
        other, share = first_unit(plan, own), uniform(plan.rng)
        while other < len(shop.units):
            following = plan.seats[other].after
            if fits(plan, other, number) and uniform(plan.rng) < share:
                move_unit(plan, other, number)
            other = following
    for attempt in range(_MOST_TRIES_TO_FILL):
        short = batch.load < least_load(shop, machine, family)
        if not short and (draw < _ODDS_WITHOUT_NEIGHBOURS or attempt > _MOST_NEIGHBOURS):
            break
        other = neighbour(plan, unit)
        there = plan.seats[other].batch
        if there != number and fits(plan, other, number):
            now = (
                price_of_leaving_out(plan, other)
                if there == REJECTED
                else _harm(plan, other, there)
            )
            if short or _harm(plan, other, number) < now:
                move_unit(plan, other, number)
    return True


@subkernel
def reject(plan: Plan, unit: int) -> bool:
    if not _may_leave_out(plan, unit):
        return shift(plan, unit)
    move_unit(plan, unit, _OUT)
    return True


@subkernel
def dissolve(plan: Plan, unit: int) -> bool:
    """Spread a batch over others, which merges two where there is room."""
    own = plan.seats[unit].batch
    home = _target(plan, unit)
    if plan.batches[own].count > _MOST_REPACKED and uniform(plan.rng) < _ODDS_TO_SPARE_LARGE:
        return False
    while plan.batches[own].count:
        if not _rehouse(plan, first_unit(plan, own), own, home):
            return False
    return True


@subkernel
def repack(plan: Plan, unit: int) -> bool:
    """Pool two batches, and fill one with the longest, the most urgent or the first released."""
    shop, pool = plan.shop, plan.scratch
    first, second = plan.seats[unit].batch, _target(plan, unit)
    if (
        second == REJECTED
        or plan.batches[first].count + plan.batches[second].count > _MOST_REPACKED
    ):
        return False
    order, count = below(plan.rng, ORDERS), 0
    if (plan.batches[first].start > plan.batches[second].start) and order:
        first, second = second, first
    for number in (first, second):
        while plan.batches[number].count:
            other, index = first_unit(plan, number), count
            while index and plan.ranks[order, pool[index - 1]] > plan.ranks[order, other]:
                pool[index] = pool[index - 1]
                index -= 1
            pool[index] = other
            count += 1
            move_unit(plan, other, _OUT)
    ready = plan.batches[first].start if uniform(plan.rng) < _ODDS_TO_KEEP_START else NEVER
    for index in range(count):
        other = pool[index]
        if shop.units[other].release <= ready and fits(plan, other, first):
            move_unit(plan, other, first)
        elif fits(plan, other, second):
            move_unit(plan, other, second)
        elif not _rehouse(plan, other, second, first):
            return False
    return True
