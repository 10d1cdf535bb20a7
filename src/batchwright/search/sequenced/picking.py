"""Drawing the units, batches and places that a move works on, each in constant time."""

from batchwright.forms.problem import NEVER, REJECTED
from batchwright.kernels.compiling import subkernel
from batchwright.search.rng import below, uniform
from batchwright.search.sequenced.state import ORDERS, Plan, first_unit

_NEAR = 40
_LONGEST_WALK = 30
_TRIES = 4
_ODDS_BESIDE_FAMILY = 0.25  # these add up as one draw falls below each
_ODDS_AFTER_FAMILY = 0.125
_ODDS_NEAR = 0.7
_SPANS_NEAR = 3
_ODDS_IN_TIME = 0.94
_ODDS_ONE_FURTHER = 0.05


@subkernel
def neighbour(plan: Plan, unit: int) -> int:
    """A unit that is close in one of the orders, and so mostly of the same family."""
    order, count = below(plan.rng, ORDERS), len(plan.shop.units)
    draw = 2 * uniform(plan.rng) - 1
    step = 1 + int(draw * draw * min(_NEAR, count / 2))
    rank = plan.ranks[order, unit] + (step if draw > 0 else -step)
    other = plan.orders[order, min(count - 1, max(0, rank))]
    if plan.shop.units[other].family == plan.shop.units[unit].family:
        return int(other)
    return int(plan.orders[order, min(count - 1, max(0, 2 * plan.ranks[order, unit] - rank))])


@subkernel
def other_batch(plan: Plan, unit: int, own: int) -> int:
    """A batch of the unit's family that it may run in, other than `own`; else REJECTED."""
    for _ in range(_TRIES):
        number = plan.seats[neighbour(plan, unit)].batch
        if number != own and number != REJECTED:
            batch = plan.batches[number]
            alike = batch.family == plan.shop.units[unit].family
            if alike and plan.shop.length[unit, batch.machine] < NEVER:
                return number
    return REJECTED


@subkernel
def member(plan: Plan, number: int) -> int:
    unit = first_unit(plan, number)
    for _ in range(below(plan.rng, min(plan.batches[number].count, _LONGEST_WALK))):
        unit = plan.seats[unit].after
    return unit


@subkernel
def machine_for(plan: Plan, unit: int) -> int:
    machines = len(plan.shop.machines)
    machine = below(plan.rng, machines)
    while plan.shop.length[unit, machine] >= NEVER:
        machine = machine + 1 if machine + 1 < machines else 0
    return machine


@subkernel
def place_at(plan: Plan, machine: int, time: int) -> int:
    """The last batch of a machine that starts before a time, or about; else its ring's head."""
    batches, bucket = plan.batches, max(0, time) // plan.weights[0].bucket
    number = plan.hints[machine, min(bucket, plan.hints.shape[1] - 1)]
    if batches[number].machine != machine:
        number = plan.hints[machine, min(bucket + 1, plan.hints.shape[1] - 1)]
    if batches[number].machine != machine:
        number = machine
    for _ in range(_LONGEST_WALK):
        following = batches[number].after
        if number != machine and batches[number].start >= time:
            number = batches[number].before
        elif following != machine and batches[following].start < time:
            number = following
        else:
            break
    return int(number)


@subkernel
def place_for(plan: Plan, unit: int) -> int:
    """A batch to follow: beside its family, near its present time, or between release and due."""
    job, own, draw = plan.shop.units[unit], plan.seats[unit].batch, uniform(plan.rng)
    if draw < _ODDS_BESIDE_FAMILY:
        beside = other_batch(plan, unit, own)
        if beside != REJECTED:
            return beside if draw < _ODDS_AFTER_FAMILY else plan.batches[beside].before
    machine = machine_for(plan, unit)
    span, end = plan.weights[0].span, plan.batches[plan.batches[machine].before].end + 1
    if own != REJECTED and draw < _ODDS_NEAR:
        offset = 2 * uniform(plan.rng) - 1
        time = (
            plan.batches[own].start
            + int(_SPANS_NEAR * span * offset * abs(offset))
            + below(plan.rng, 2)
        )
    else:
        last = end if draw > _ODDS_IN_TIME else min(end, job.due - plan.shop.length[unit, machine])
        time = job.release + below(plan.rng, max(0, last - job.release) + 2)
    if uniform(plan.rng) < _ODDS_ONE_FURTHER:  # times alone cannot tell batches of no length apart
        return plan.batches[place_at(plan, machine, time)].after
    return place_at(plan, machine, time)
