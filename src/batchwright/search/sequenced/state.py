"""A plan as linked lists, and the edits that moves are made of. Every edit can be undone."""

from typing import Any, NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED
from batchwright.forms.shop import Shop, most_load
from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Floats, Ints
from batchwright.search.rng import Rng

UNUSED = -1
ORDERS = 4
_BUCKETS = 256
_SPANS_LEFT_OUT = 0.35  # about the fault of a load that is half the least
_SPARE_BATCHES = 4
_LOGGED_A_UNIT = 4
_LEAST_LOGGED = 64
_LEAST_BULK = 0.4


class _Seat(Record):
    """The units of a batch form a ring through seat `units + batch`."""

    batch: int
    before: int
    after: int


class _Batch(Record):
    """The batches of a machine form a ring through batch `machine`, which stands for its past."""

    number: int
    stamp: int
    dirty: int
    stale: int
    machine: int
    before: int
    after: int
    family: int
    count: int
    load: int
    length: int
    release: int
    longest: int
    due: int
    start: int
    end: int
    cost: int
    tie: int
    work: int
    faulty: int
    energy: float
    pressure: float


class Tally(Record):
    """`tie` ranks plans of equal cost, then `work` does."""

    cost: int
    tie: int
    work: int
    faulty: int
    makespan: int
    spare: int
    stamp: int
    saved: int
    trail: int
    dirty: int
    ended: int
    energy: float
    end_energy: float


class Weights(Record):
    """See `annealer.Energy`."""

    reach: int
    bucket: int
    fault: float
    slope: float
    span: float
    pace: float
    spread: float
    tie: float
    hopeless: float
    largest: float  # of the units' sizes


class Plan(NamedTuple):
    shop: Shop
    rng: Rng
    seats: Records[_Seat]
    batches: Records[_Batch]
    used: Ints  # [batch, resource]
    tally: Records[Tally]  # now, and before the move
    weights: Records[Weights]
    saved: Records[_Batch]  # the batches that the move has touched, as they were
    trail: Ints  # the units that it has moved, and from where
    dirty: Ints  # the batches whose times may have changed
    scratch: Ints
    orders: Ints  # [order, rank]: units sorted by family, then in several ways
    ranks: Ints  # [order, unit]
    hints: Ints  # [machine, stretch of time]: a batch near there
    fault_prices: Floats  # by family: times the price in the weights

    @classmethod
    def allocate(cls, shop: Shop, rng: Rng) -> "Plan":
        units, machines = len(shop.units), len(shop.machines)
        batches = units + machines + _SPARE_BATCHES
        return cls(
            shop,
            rng,
            _Seat.zeros(units + batches),
            _Batch.zeros(batches),
            np.zeros((batches, shop.uses.shape[1]), np.int64),
            Tally.zeros(2),
            Weights.zeros(1),
            _Batch.zeros(batches),
            np.zeros((_LOGGED_A_UNIT * units + _LEAST_LOGGED, 2), np.int64),
            np.zeros(batches, np.int64),
            np.zeros(units + 1, np.int64),
            np.zeros((ORDERS, units), np.int64),
            np.zeros((ORDERS, units), np.int64),
            np.zeros((machines, _BUCKETS), np.int64),
            np.ones(len(shop.families)),
        )

    def clear(self) -> None:
        """Reject every unit."""
        shop, seats, batches = self.shop, self.seats, self.batches
        machines = len(shop.machines)
        seats["batch"], seats["before"] = REJECTED, np.arange(len(seats))
        seats["after"] = seats["before"]
        # Spare batches are wiped when opened, so that a large plan need not touch them all.
        batches["machine"], batches["after"] = UNUSED, np.arange(1, len(batches) + 1)
        batches["stamp"] = batches["dirty"] = 0
        for name in ("machine", "before", "after"):
            batches[name][:machines] = np.arange(machines)
        batches["family"][:machines] = shop.machines["family"]
        batches["start"][:machines] = batches["end"][:machines] = shop.machines["free"]
        self.used[:] = 0
        self.tally[:] = 0
        self.tally["spare"] = machines


@subkernel
def begin(plan: Plan) -> None:
    """Keep what has been done, and start a move."""
    tally = plan.tally[0]
    tally.stamp += 1
    tally.saved = tally.trail = tally.dirty = tally.ended = 0
    plan.tally[1] = tally


@subkernel
def undo(plan: Plan) -> None:
    tally = plan.tally[0]
    for step in range(tally.trail - 1, -1, -1):
        _reseat(plan, plan.trail[step, 0], plan.trail[step, 1])
    for step in range(tally.saved):
        plan.batches[plan.saved[step].number] = plan.saved[step]
    plan.tally[0] = plan.tally[1]


@subkernel
def edit(plan: Plan, number: int) -> Any:
    """The batch, saved for `undo`."""
    batch, tally = plan.batches[number], plan.tally[0]
    if batch.stamp != tally.stamp:
        batch.number = number
        plan.saved[tally.saved] = batch
        tally.saved += 1
        batch.stamp = tally.stamp
    return batch


@subkernel
def disturb(plan: Plan, number: int) -> Any:
    """The batch, to be timed and priced again."""
    batch, tally = edit(plan, number), plan.tally[0]
    if number < len(plan.shop.machines):
        tally.ended = 1
    elif batch.dirty != tally.stamp:
        batch.dirty = tally.stamp
        plan.dirty[tally.dirty] = number
        tally.dirty += 1
    return batch


@subkernel
def first_unit(plan: Plan, number: int) -> int:
    """Members follow by `seats[unit].after`, for as long as that is a unit."""
    return plan.seats[len(plan.shop.units) + number].after


@subkernel
def _reseat(plan: Plan, unit: int, number: int) -> None:
    seats, uses = plan.seats, plan.shop.uses
    seat = seats[unit]
    if seat.batch != REJECTED:
        seats[seat.before].after, seats[seat.after].before = seat.after, seat.before
        for resource in range(uses.shape[1]):
            plan.used[seat.batch, resource] -= uses[unit, resource]
    seat.batch = number
    if number != REJECTED:
        ring = len(uses) + number
        seat.before, seat.after = seats[ring].before, ring
        seats[seat.before].after = seats[ring].before = unit
        for resource in range(uses.shape[1]):
            plan.used[number, resource] += uses[unit, resource]


@subkernel
def move_unit(plan: Plan, unit: int, number: Any) -> None:
    """Into a batch that it fits, or to REJECTED. An emptied batch stays until `retime`."""
    job, tally, old = plan.shop.units[unit], plan.tally[0], plan.seats[unit].batch
    plan.trail[tally.trail, 0], plan.trail[tally.trail, 1] = unit, old
    tally.trail += 1
    _reseat(plan, unit, number)
    if old != REJECTED:
        batch = disturb(plan, old)
        batch.count, batch.load, batch.stale = batch.count - 1, batch.load - job.size, 1
    if number != REJECTED:
        batch = disturb(plan, number)
        batch.count, batch.load = batch.count + 1, batch.load + job.size
        _include(plan, batch, unit)
    if (number == REJECTED) != (old == REJECTED):
        count_left_out(plan, unit, 1 if number == REJECTED else -1)


@subkernel
def price_of_leaving_out(plan: Plan, unit: int) -> float:
    """A required unit may be left out too, as a fault, on the way to a plan."""
    job, weights = plan.shop.units[unit], plan.weights[0]
    if job.penalty < NEVER:
        return float(job.penalty)
    spans = _SPANS_LEFT_OUT * (
        _LEAST_BULK + job.size / weights.largest
    )  # a small unit soon finds room
    return float(weights.fault * plan.fault_prices[job.family] * weights.span * spans)


@subkernel
def count_left_out(plan: Plan, unit: int, times: int) -> None:
    """Add to the tally what a unit costs when it is rejected, or with -1 take it off."""
    tally, penalty = plan.tally[0], plan.shop.units[unit].penalty
    tally.energy += times * price_of_leaving_out(plan, unit)
    if penalty < NEVER:
        tally.cost += times * penalty
    else:
        tally.faulty += times


@subkernel
def _include(plan: Plan, batch: Any, unit: int) -> None:
    job = plan.shop.units[unit]
    batch.length = max(batch.length, plan.shop.length[unit, batch.machine])
    batch.release = max(batch.release, job.release)
    batch.longest, batch.due = min(batch.longest, job.longest), min(batch.due, job.due)


@subkernel
def current(plan: Plan, number: int) -> Any:
    """The batch, with its length, release and limits brought up to date."""
    batch = plan.batches[number]
    if batch.stale:
        batch.stale = batch.length = batch.release = 0
        batch.longest, batch.due = NEVER - 1, NEVER
        unit = first_unit(plan, number)
        while unit < len(plan.shop.units):
            _include(plan, batch, unit)
            unit = plan.seats[unit].after
    return batch


@subkernel
def fits(plan: Plan, unit: int, number: int) -> bool:
    """Whether the rules on a batch's contents let the unit join. The search never breaks them."""
    shop = plan.shop
    job, batch = shop.units[unit], plan.batches[number]
    if batch.load + job.size > most_load(shop, batch.machine, job.family):
        return False
    batch = current(plan, number)
    length = max(batch.length, shop.length[unit, batch.machine])
    if job.family != batch.family or length > min(batch.longest, job.longest):
        return False
    for resource in range(shop.uses.shape[1]):
        used = plan.used[number, resource] + shop.uses[unit, resource]
        if used > shop.limits[batch.machine, resource]:
            return False
    return True


@subkernel
def unlink(plan: Plan, number: int) -> None:
    batch = edit(plan, number)
    edit(plan, batch.before).after = batch.after
    disturb(plan, batch.after).before = batch.before


@subkernel
def link(plan: Plan, number: int, previous: int) -> bool:
    """Put a batch after another. False if its contents may not run on that machine."""
    shop, batch, before = plan.shop, disturb(plan, number), edit(plan, previous)
    batch.before, batch.after = previous, before.after
    disturb(plan, before.after).before = before.after = number
    batch.start = before.end
    if batch.machine == before.machine:
        return True
    batch.machine, batch.stale = before.machine, 1
    for resource in range(shop.uses.shape[1]):
        if plan.used[number, resource] > shop.limits[batch.machine, resource]:
            return False
    room = most_load(shop, batch.machine, batch.family)
    return bool(batch.load <= room and current(plan, number).length <= batch.longest)


@subkernel
def open_batch(plan: Plan, family: int, previous: int) -> int:
    tally = plan.tally[0]
    number = tally.spare
    batch = edit(plan, number)
    tally.spare, batch.family = batch.after, family
    batch.count = batch.load = batch.cost = batch.tie = batch.work = batch.faulty = 0
    batch.energy, batch.end = 0.0, plan.batches[previous].end
    batch.pressure = plan.batches[plan.batches[previous].after].pressure
    link(plan, number, previous)
    return number


@subkernel
def close_batch(plan: Plan, number: int) -> None:
    unlink(plan, number)
    batch, tally = plan.batches[number], plan.tally[0]
    withdraw(plan, batch)
    batch.machine, batch.after, tally.spare = UNUSED, tally.spare, number


@subkernel
def withdraw(plan: Plan, batch: Any) -> None:
    """Take a batch's prices out of the tally."""
    tally = plan.tally[0]
    tally.cost -= batch.cost
    tally.tie -= batch.tie
    tally.work -= batch.work
    tally.faulty -= batch.faulty
    tally.energy -= batch.energy
