"""A plan as a line of trains.

A lot is some equal units of one order, and a train is lots that travel together. A leg is what a
train puts into one batch. Trains are booked in the order of the line, and unbooked from its end.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.floor import Floor
from batchwright.forms.plant import NONE, Plant
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Floats, Ints
from batchwright.search.rng import Rng
from batchwright.search.stocks import Change, Stock
from batchwright.search.trains.orders import Order, Stage

_SPARE_TRAINS = 8  # that one move can open


class Lot(Record):
    """It has the number of one of its order's routes, whose operations stand for all its units."""

    count: int
    train: int
    next: int  # in its train, by due date
    out: int  # at the first of equal routes: how many of their units are in no train
    step: int  # the operation that is next to get a leg
    stamp: int


class Train(Record):
    first: int  # of its lots
    lots: int
    haste: float  # times the usual price of time, in choosing places
    favourite: int  # a machine that it takes wherever it can, or NONE
    composed: int
    first_leg: int
    last_leg: int
    booked: int  # the last of its legs that is
    # As it was last booked, perhaps in a move that was then undone
    cost: int
    fault: int
    end: int
    clutter: float  # needless lots and habits, and room that is scattered over many batches
    rate: float  # of a time step by which it is delayed
    # As it stands in the plan
    energy: float
    was_cost: int
    was_clutter: float
    was_faulty: int
    ended: int
    vessel: int  # the machine of its key leg, or NONE
    pressure: float  # the rate of this train and of those that it holds up
    to_fault: int  # how many places on the next train is that breaks a rule
    floor: float  # the least energy after an edit
    stamp: int


class Seat(Record):
    """By operation."""

    leg: int
    next: int


class Leg(Record):
    """It has the number of its first operation. Those after the last stand for machines' pasts."""

    rank: int  # in its train
    earlier: int
    later: int
    last: int  # of its operations
    count: int
    family: int
    load: int  # with that of its guests
    longest: int
    release: int
    latest: int
    due: int  # by when it must end for all its lots to be on time
    late_cost: int
    pin: int
    homing: int  # one of its operations that it would cost to move, or NONE
    takes: int  # whether it takes tools
    gives: int  # whether it gives any back
    first_wait: int
    least_start: int  # by its tools
    least_end: int  # by the max_wait of a later leg
    ready: int
    by: int  # the last start that holds up no earlier leg
    change: int  # the time of the changeover, at the place that is being tried
    guess: float  # at the price of its place
    clear_from: int  # when its tools can be had for any length of time
    host: int  # itself, or the leg of another train in whose batch it is a guest
    machine: int
    before: int  # on the machine, in a ring
    after: int
    start: int
    end: int
    length: int
    cost: int
    fault: int
    number: int  # of its batch in a timetable


class Wait(Record):
    """Of a leg for an earlier one. It has a number from the plant's `predecessors`.

    After those come the ones of a works, by operation, for a `max_wait` that is no plain one.
    """

    leg: int
    least: int
    most: int
    next: int


class Saved(Record):
    """A lot of the window's best state, and the train that it `leads` or follows in."""

    lot: int
    count: int
    leads: int
    haste: float
    favourite: int


class Cursor(Record):
    """The line is `line[:end]` and then `line[rest:]`. The window is `line[first:end]`."""

    first: int
    end: int
    rest: int
    booked: int  # trains
    at: int  # the first place that the move may change
    reach: int  # the end of those that it draws from
    last_edit: int  # the last that it has
    is_reordered: int
    keeps_vessels: int  # whether it fills trains only as far as their present machines allow
    spare: int  # trains
    stamp: int
    lots: int  # these two are the lengths of the journal's parts
    trains: int
    pressure: float  # of the trains beyond the window
    price_of_time: float
    total: float  # the window's energy without its clutter
    best: float  # these two are of the best state so far: its total but for faults, and those
    best_fault: int
    saved: int  # lots
    waiting: int  # orders
    out_units: int  # in no train
    out_cost: int
    out_fault: int
    effort: int


class Weights(Record):
    """Those with no comment are as in `parameters.py`."""

    fault: float  # the price of a time step by which a rule is broken
    haste: float  # the usual price of one by which a leg ends later
    clutter: float
    tidiness: float
    earliness: float
    hope: float
    doubt: float
    caution: float
    least_pressure: float
    decay: float  # of the pressure, from one train to the one before
    span: int  # a typical length
    width: int
    depth: int


class Mark(Record):
    """By leg: where it is on the floor."""

    segment: int  # one that begins no later than it ends
    segments: int  # these three are the floor's heights before it
    pieces: int
    wants: int
    pieces_to: int


class Staffing(NamedTuple):
    floor: Floor
    marks: Records[Mark]


class Journal(NamedTuple):
    lot: Ints
    old_lot: Records[Lot]
    train: Ints
    old_train: Records[Train]


class Plan(NamedTuple):
    plant: Plant
    staffing: Staffing | None  # of a works
    orders: Records[Order]
    stages: Records[Stage]
    lots: Records[Lot]
    trains: Records[Train]
    seats: Records[Seat]
    legs: Records[Leg]
    lengths: Ints  # of a leg on each machine that its first operation is `eligible` for
    used: Ints  # [leg, resource]
    waits: Records[Wait]
    stocks: Records[Stock]
    changes: Records[Change]
    line: Ints
    old_line: Ints  # before the move
    spare: Ints
    saved: Records[Saved]
    waiting: Ints  # the orders that may be out, and that the window could take in
    usage: Floats  # by machine: its share of the work
    cursor: Records[Cursor]  # now, and before the move
    journal: Journal
    weights: Records[Weights]
    rng: Rng

    @classmethod
    def allocate(
        cls, plant: Plant, orders: Records[Order], stages: Records[Stage], rng: Rng
    ) -> "Plan":
        lots, operations, shop = len(orders), len(plant.operations), plant.shop
        trains, legs, works = lots + _SPARE_TRAINS, operations + len(shop.machines), plant.works

        def ints(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        return cls(
            plant._replace(works=None),
            works and Staffing(Floor.allocate(shop, works), Mark.zeros(legs)),
            orders,
            stages,
            Lot.zeros(lots),
            Train.zeros(trains),
            Seat.zeros(operations),
            Leg.zeros(legs),
            ints(len(plant.eligible)),
            ints(operations, shop.uses.shape[1]),
            Wait.zeros(len(plant.predecessors) + operations * bool(works)),
            Stock.zeros(len(plant.tools)),
            Change.zeros(2 * len(plant.holds)),
            ints(trains),
            ints(trains),
            ints(trains),
            Saved.zeros(lots),
            ints(lots),
            np.zeros(len(shop.machines)),
            Cursor.zeros(2),
            Journal(ints(lots), Lot.zeros(lots), ints(trains), Train.zeros(trains)),
            Weights.zeros(1),
            rng,
        )

    def clear(self, party: Ints) -> None:
        """No trains, and each order cut into the fewest lots whose routes are of one party."""
        orders, machines = self.orders, self.plant.shop.machines
        is_lot = (np.arange(len(orders)) - orders["equals_from"]) % orders["most"] == 0
        lots = np.flatnonzero(is_lot | (party != np.roll(party, 1)))
        self.lots["count"] = 0
        self.lots["count"][lots] = np.diff(lots, append=len(orders))
        self.lots["train"] = NONE
        self.lots["out"] = self.lots["stamp"] = self.trains["stamp"] = 0
        pasts = self.legs[len(self.seats) :]
        pasts["before"] = pasts["after"] = np.arange(len(self.seats), len(self.legs))
        pasts["end"], pasts["family"] = machines["free"], machines["family"]
        self.stocks["first"] = self.stocks["end"] = 2 * self.plant.tools["holds_from"]
        self.stocks["level"] = 0
        self.spare[:], self.cursor[:] = np.arange(len(self.spare))[::-1], 0
        self.cursor["spare"] = self.cursor["rest"] = len(self.line)
