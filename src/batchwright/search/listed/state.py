"""A plan as a list of batches. Each takes the first time that those before it have left free.

Batches are booked in the order of the list, and unbooked from its end. Every operation comes after
all that it waits for.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.floor import Floor
from batchwright.forms.plant import Plant, works_of
from batchwright.forms.works import Works
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints
from batchwright.search.rng import Rng
from batchwright.search.stocks import Change, Stock

_SPARE_BATCHES = 4


class Batch(Record):
    """What the search decides. The next spare one is its `first`."""

    first: int  # of its operations, which are linked by their seats
    count: int
    machine: int  # or NONE for the best
    since: int  # it starts no sooner
    least_end: int  # by the max_wait of a later step
    appends: int  # whether it goes after all that its machine has so far
    pauses_from: int  # those that it had in the plan which was loaded, among the floor's
    pauses_to: int
    stamp: int


class Seat(Record):
    batch: int
    next: int
    pin: int
    stamp: int


class Slot(Record):
    """Where a batch is booked. Those after the last batch stand for the machines' pasts."""

    host: int  # itself, another batch in which it is a guest, or NONE if it found no time
    machine: int
    before: int  # on the machine, in a ring
    after: int
    start: int
    end: int
    length: int
    load: int  # with that of its guests
    own_load: int
    family: int
    longest: int  # that its operations allow
    is_shut: int  # to guests
    cost: int
    fault: int
    rate: int  # the cost of a time step by which it is delayed
    segment: int  # one that begins no later than it ends
    segments: int  # these three are the floor's heights before it
    pieces: int
    wants: int
    pieces_to: int
    pulled_in: int  # which move
    pulls: int


class Past(Record):
    """A batch as it stands in the plan, before the move."""

    energy: float
    start: int
    end: int
    machine: int
    before: int
    after: int
    trace: int  # a hash of its host and its pauses
    tail: int  # the least time that must follow its end
    pressure: float  # the rates of the batches after it in the list


class Tally(Record):
    """Of the first so many batches."""

    energy: float  # but for the makespan
    was: float  # the same before the move
    cost: int
    fault: int
    makespan: int


class Cursor(Record):
    count: int  # of the list
    spare: int  # the first such batch
    out_cost: int  # of the routes that are left out
    out_fault: int
    out_drift: int
    total: float  # the plan's energy
    cost: int
    fault: int
    tie: float
    makespan: int
    is_backward: int  # whether time runs from the plan's end to its start
    # Not restored when a move is undone
    booked: int
    at: int  # where in the list moves start from
    stamp: int  # of the move
    low: int  # the first and the last place that it has changed
    high: int
    dropped: float  # the energy of the batches that it has given up
    is_changed: int  # whether any batch differs by it, so far
    batches: int  # these two are the lengths of the journal's parts
    seats: int
    mark: int
    effort: int


class Weights(Record):
    """Prices that the energy adds to the cost, and those by which places are chosen."""

    fault: float
    late: float
    drift: float
    work: float
    haste: float  # of a time step by which a batch ends later
    doubt: float  # what the rest of the list may gain beyond the forecast, for each batch's root
    trust: float  # in the forecast
    memory: float
    flips: float
    rigidity: float  # temperatures, for each choice that is taken from the booking
    moves_a_place: int
    span: int  # a typical length
    depth: int  # batches of a machine, from its last, among which a gap is looked for
    most_pulls: int  # of one batch in one move
    mirrors: int  # whether the plant is the same with time running backward


class Journal(NamedTuple):
    batch: Ints
    old_batch: Records[Batch]
    operation: Ints
    old_seat: Records[Seat]


class Plan(NamedTuple):
    plant: Plant
    works: Works
    floor: Floor
    batches: Records[Batch]
    seats: Records[Seat]
    slots: Records[Slot]
    pasts: Records[Past]
    used: Ints  # [batch, resource], with its guests
    tallies: Records[Tally]
    line: Ints  # the list
    old_line: Ints  # before the move
    place: Ints  # by batch
    marks: Ints  # by batch, and then by route
    hand: Ints  # batches that a move is carrying
    routes: Ints  # that a move has gathered
    stocks: Records[Stock]
    changes: Records[Change]
    cursor: Records[Cursor]  # now, and before the move
    journal: Journal
    weights: Records[Weights]
    rng: Rng

    @classmethod
    def allocate(cls, plant: Plant, rng: Rng) -> "Plan":
        count, shop, works = len(plant.operations), plant.shop, works_of(plant)
        most = count + _SPARE_BATCHES

        def ints(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        return cls(
            plant._replace(works=None),
            works,
            Floor.allocate(shop, works),
            Batch.zeros(most),
            Seat.zeros(count),
            Slot.zeros(most + len(shop.machines)),
            Past.zeros(most),
            ints(most, shop.uses.shape[1]),
            Tally.zeros(most + 1),
            ints(most),
            ints(most),
            ints(most),
            ints(most + len(plant.routes)),
            ints(most),
            ints(len(plant.routes)),
            Stock.zeros(len(plant.tools)),
            Change.zeros(2 * len(plant.holds)),
            Cursor.zeros(2),
            Journal(ints(most), Batch.zeros(most), ints(count), Seat.zeros(count)),
            Weights.zeros(1),
            rng,
        )
