"""A plan under search, and the journal that undoes a move.

Each machine's batches form a ring through the batch of its own number, which stands for its past.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.plant import NONE, Plant
from batchwright.kernels.compiling import subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints
from batchwright.search.rng import Rng

# How an operation is held near its place in the earlier plan
LOOSE, OVERLAPPING, NOT_EARLIER = range(3)
_HINTS_A_BATCH = 2
_SPARE_BATCHES = 8


class Batch(Record):
    machine: int
    before: int
    after: int
    first: int  # of its operations, which are linked by their seats
    count: int
    load: int
    family: int
    length: int
    longest: int  # that its operations allow
    change: int  # the time of its changeover
    ready: int  # its start, were it not for the calendars
    start: int
    end: int
    cause: int  # the batch that it waits for
    least_end: int  # by the max_wait of an operation in the `puller`
    puller: int
    loaded_at: int  # the start that it was given, if the plan is no better without that
    pulled_in: int  # which round of timing
    edited: int  # since it was last timed
    cost: int  # this and the next four are its part of the tally
    fault: int
    late: int
    drift: int
    work: int
    stamp: int


class Seat(Record):
    batch: int
    next: int
    pin: int
    anchor: int
    stamp: int


class Loan(Record):
    """A hold is given back at `until`, or is not in the plan. A tool's loans are ranked by that."""

    until: int
    rank: int


class Tally(Record):
    cost: int  # but for the makespan
    fault: int  # in time steps
    late: int
    drift: int  # the ends of operations, or how far they are from their earlier starts
    work: int
    makespan: int
    free: int  # the first spare batch
    dropped: int  # the first of those that are spare from the next move on


class Cursor(Record):
    stamp: int  # of the move
    batches: int  # these three are the lengths of the journal's parts
    seats: int
    loans: int
    round: int
    waiting: int  # batches in the heap
    hopes: int  # those of them that may get cheaper, by how much is not known
    promised: float  # by all of them
    last: int  # the batch that ends the plan
    effort: int
    lifted: int


class Mark(Record):
    queued_in: int  # which round
    hopeful: int
    visited_in: int
    visits: int
    pressure: int  # the cost of a time step by which it is delayed
    followers: int
    promise: float  # what the wake-ups so far should add to the cost


class Waiting(Record):
    time: int
    batch: int


class Weights(Record):
    """Prices that the energy adds to the cost, and those by which places are chosen."""

    fault: float
    late: float
    drift: float
    work: float
    push: float  # of a time step by which others are delayed
    haste: float  # of a time step that the operation itself waits
    noise: float
    trust: float  # in the pressure, for choosing places
    caution: float  # the share of a foreseen loss that counts, since some are foreseen twice
    give_up: float  # the loss at which timing stops, though some batches may still gain
    span: int  # a typical length
    reach: int  # how many places on a machine are looked at
    bucket: int  # the time that one hint covers
    most_visits: int  # of one batch in a round; more are taken for a cycle


class Journal(NamedTuple):
    batch: Ints
    old_batch: Records[Batch]
    operation: Ints
    old_seat: Records[Seat]
    hold: Ints
    old_until: Ints
    hold_stamp: Ints


class Plan(NamedTuple):
    plant: Plant
    batches: Records[Batch]
    seats: Records[Seat]
    loans: Records[Loan]
    ranked: Ints  # the holds
    longest_loan: Ints  # by tool: no hold is longer, from when its taker was ready
    tally: Records[Tally]  # now, and before the move
    cursor: Records[Cursor]
    journal: Journal
    marks: Records[Mark]
    heap: Records[Waiting]
    hints: Ints  # [machine, time // bucket]: a batch that was near
    lifted: Ints  # operations that a move has in hand
    pinned: Ints  # by pin: the operation that was seated last
    weights: Records[Weights]
    rng: Rng

    @classmethod
    def allocate(cls, plant: Plant, rng: Rng) -> "Plan":
        count, machines, holds = len(plant.operations), len(plant.shop.machines), len(plant.holds)
        most = machines + 2 * count + _SPARE_BATCHES

        def ints(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        old = ints(most), Batch.zeros(most), ints(count), Seat.zeros(count)
        plan = cls(
            plant,
            Batch.zeros(most),
            Seat.zeros(count),
            Loan.zeros(holds),
            ints(holds),
            ints(len(plant.tools)),
            Tally.zeros(2),
            Cursor.zeros(1),
            Journal(*old, ints(holds), ints(holds), ints(holds)),
            Mark.zeros(most),
            Waiting.zeros(most),
            ints(machines, 1 + _HINTS_A_BATCH * count // machines),
            ints(count),
            ints(len(plant.pins)),
            Weights.zeros(1),
            rng,
        )
        plan.cursor["round"] = 1
        return plan

    def clear(self, pins: Ints) -> None:
        """No operation has a seat, and the tally does not yet count the routes as left out."""
        batches, machines, holds = self.batches, self.plant.shop.machines, self.plant.holds
        batches[:], self.tally[:], self.seats[:] = 0, 0, 0
        batches["after"] = np.append(np.arange(1, len(batches)), NONE)
        batches["machine"] = batches["first"] = self.seats["batch"] = NONE
        own = batches[: len(machines)]
        own["machine"] = own["before"] = own["after"] = np.arange(len(machines))
        own["start"], own["end"], own["family"] = NONE, machines["free"], machines["family"]
        self.tally["free"], self.tally["dropped"] = len(machines), NONE
        self.seats["pin"] = pins
        self.loans["until"] = np.where(holds["giver"] == NONE, holds["until"], NONE)
        self.ranked[:] = np.lexsort((self.loans["until"], holds["tool"]))
        self.loans["rank"][self.ranked] = np.arange(len(holds))

    def measure_loans(self) -> None:
        """Moves that were undone have left `longest_loan` larger than it need be."""
        holds = self.plant.holds
        batch = self.seats["batch"][holds["taker"]]
        own = (holds["taker"] != NONE) & (batch != NONE)
        self.longest_loan[:] = 0
        lengths = self.loans["until"] - self.batches["ready"][batch]
        np.maximum.at(self.longest_loan, holds["tool"][own], lengths[own])


@subkernel
def begin(plan: Plan) -> None:
    tally, cursor = plan.tally[0], plan.cursor[0]
    while tally.dropped != NONE:
        number = tally.dropped
        tally.dropped = plan.batches[number].after
        plan.batches[number].after, tally.free = tally.free, number
    cursor.stamp += 1
    cursor.batches = cursor.seats = cursor.loans = cursor.lifted = 0
    plan.tally[1] = tally


@subkernel
def edit(plan: Plan, number: int) -> Batch:
    batch, cursor = plan.batches[number], plan.cursor[0]
    if batch.stamp != cursor.stamp:
        plan.journal.batch[cursor.batches] = number
        plan.journal.old_batch[cursor.batches] = batch
        cursor.batches += 1
        batch.stamp = cursor.stamp
    return batch


@subkernel
def edit_seat(plan: Plan, operation: int) -> Seat:
    seat, cursor = plan.seats[operation], plan.cursor[0]
    if seat.stamp != cursor.stamp:
        plan.journal.operation[cursor.seats] = operation
        plan.journal.old_seat[cursor.seats] = seat
        cursor.seats += 1
        seat.stamp = cursor.stamp
    return seat


@subkernel
def rank_loan(plan: Plan, hold: int, until: int) -> None:
    """Ties go by number, so that undoing a move restores the ranks."""
    loans, ranked, tool = plan.loans, plan.ranked, plan.plant.tools[plan.plant.holds[hold].tool]
    rank, way = loans[hold].rank, 1 if until > loans[hold].until else -1
    while tool.holds_from <= rank + way < tool.holds_to:
        other = ranked[rank + way]
        if (loans[other].until - until or other - hold) * way > 0:
            break
        ranked[rank], loans[other].rank = other, rank
        rank += way
    ranked[rank], loans[hold].rank, loans[hold].until = hold, rank, until


@subkernel
def undo(plan: Plan) -> None:
    cursor, journal = plan.cursor[0], plan.journal
    for at in range(cursor.batches):
        plan.batches[journal.batch[at]] = journal.old_batch[at]
    for at in range(cursor.seats):
        plan.seats[journal.operation[at]] = journal.old_seat[at]
    for at in range(cursor.loans):
        rank_loan(plan, journal.hold[at], journal.old_until[at])
    plan.tally[0] = plan.tally[1]
    end_round(plan)


@subkernel
def end_round(plan: Plan) -> None:
    cursor = plan.cursor[0]
    cursor.round, cursor.waiting, cursor.hopes, cursor.promised = cursor.round + 1, 0, 0, 0.0


@subkernel
def wake(plan: Plan, number: int, hopeful: bool) -> None:
    """Have a batch timed again. The heap gives them in the order of their present starts."""
    mark, cursor, heap = plan.marks[number], plan.cursor[0], plan.heap
    if mark.queued_in != cursor.round:
        mark.queued_in, mark.hopeful, mark.promise = cursor.round, 0, 0.0
        time, at = plan.batches[number].start, cursor.waiting
        cursor.waiting += 1
        while at and heap[(at - 1) >> 1].time > time:
            heap[at] = heap[(at - 1) >> 1]
            at = (at - 1) >> 1
        heap[at].time, heap[at].batch = time, number
    if hopeful and not mark.hopeful:
        mark.hopeful = 1
        cursor.hopes += 1


@subkernel
def next_awake(plan: Plan) -> int:
    cursor, heap = plan.cursor[0], plan.heap
    number, at = heap[0].batch, 0
    cursor.waiting -= 1
    last = cursor.waiting
    while 2 * at + 1 < last:
        child = 2 * at + 1 + (heap[2 * at + 2].time < heap[2 * at + 1].time)
        if heap[child].time >= heap[last].time:
            break
        heap[at], at = heap[child], child
    heap[at] = heap[last]
    plan.marks[number].queued_in = 0
    cursor.hopes -= plan.marks[number].hopeful
    cursor.promised -= plan.marks[number].promise
    return number
