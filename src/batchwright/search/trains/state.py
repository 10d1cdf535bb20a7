"""A plan as a line of trains, and the edits that moves are made of. Every edit can be undone.

A lot is some equal units of one order, and a train is lots that travel together. A leg is what a
train puts into one batch. Trains are booked in the order of the line, and unbooked from its end.
"""

from typing import NamedTuple

import numpy as np

from batchwright.core.plant import NONE, Plant
from batchwright.core.shop import most_load
from batchwright.model.exact import Floats, Ints
from batchwright.runtime.compiling import subkernel
from batchwright.runtime.records import Record, Records
from batchwright.search.rng import Rng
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
    """Of a leg for an earlier one. It has a number from the plant's `predecessors`."""

    leg: int
    least: int
    most: int
    next: int


class Stock(Record):
    """A tool's changes in use are `changes[first:end]`, by time. They add up to the `level`."""

    first: int
    end: int
    level: int
    wanted: int


class Change(Record):
    time: int
    amount: int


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


class Journal(NamedTuple):
    lot: Ints
    old_lot: Records[Lot]
    train: Ints
    old_train: Records[Train]


class Plan(NamedTuple):
    plant: Plant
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
        trains = lots + _SPARE_TRAINS

        def ints(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        return cls(
            plant,
            orders,
            stages,
            Lot.zeros(lots),
            Train.zeros(trains),
            Seat.zeros(operations),
            Leg.zeros(operations + len(shop.machines)),
            ints(len(plant.eligible)),
            ints(operations, shop.uses.shape[1]),
            Wait.zeros(len(plant.predecessors)),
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


@subkernel
def edit_lot(plan: Plan, number: int) -> Lot:
    lot, cursor = plan.lots[number], plan.cursor[0]
    if lot.stamp != cursor.stamp:
        plan.journal.lot[cursor.lots], plan.journal.old_lot[cursor.lots] = number, lot
        cursor.lots, lot.stamp = cursor.lots + 1, cursor.stamp
    return lot


@subkernel
def edit(plan: Plan, number: int) -> Train:
    train, cursor = plan.trains[number], plan.cursor[0]
    if train.stamp != cursor.stamp:
        plan.journal.train[cursor.trains], plan.journal.old_train[cursor.trains] = number, train
        cursor.trains, train.stamp = cursor.trains + 1, cursor.stamp
    return train


@subkernel
def begin(plan: Plan) -> None:
    cursor = plan.cursor[0]
    cursor.stamp += 1
    cursor.lots = cursor.trains = cursor.is_reordered = 0
    plan.cursor[1] = cursor


@subkernel
def undo(plan: Plan) -> None:
    """Where lots have moved and trains were booked, the legs may have been overwritten."""
    cursor, journal, effort = plan.cursor[0], plan.journal, plan.cursor[0].effort
    for at in range(cursor.lots):
        plan.lots[journal.lot[at]] = journal.old_lot[at]
    for at in range(cursor.trains):
        plan.trains[journal.train[at]] = journal.old_train[at]
        plan.trains[journal.train[at]].composed *= (
            not cursor.lots or effort == plan.cursor[1].effort
        )
    is_reordered = cursor.is_reordered
    plan.cursor[0] = plan.cursor[1]
    cursor.effort = effort
    for at in range(cursor.at, cursor.end if is_reordered else 0):
        plan.line[at] = plan.old_line[at]


@subkernel
def open_train(plan: Plan, place: int) -> int:
    """An empty one, at that place in the line."""
    cursor = plan.cursor[0]
    cursor.spare -= 1
    number = plan.spare[cursor.spare]
    train = edit(plan, number)
    train.first = train.favourite = train.booked = NONE
    train.lots = train.was_faulty = train.composed = 0
    train.energy, train.was_clutter, train.haste = 0.0, 0.0, 1.0
    train.pressure = plan.trains[plan.line[max(0, place - 1)]].pressure
    plan.line[cursor.end] = number
    cursor.end += 1
    last_edit = cursor.last_edit + 1
    carry(plan, cursor.end - 1, place)
    cursor.last_edit = max(place, last_edit)
    return int(number)


@subkernel
def carry(plan: Plan, place: int, new_place: int) -> None:
    line, number, way = plan.line, plan.line[place], 1 if new_place > place else -1
    for at in range(place, new_place, way):
        line[at] = line[at + way]
    line[new_place], plan.cursor[0].is_reordered = number, True
    plan.cursor[0].last_edit = max(plan.cursor[0].last_edit, place, new_place)


@subkernel
def room_for(plan: Plan, lot: int, number: int, machine: int) -> int:
    """How many more units like the lot's the train can bring to that machine; below 0 if none."""
    shop, lots, orders, key = plan.plant.shop, plan.lots, plan.orders, plan.orders[lot].key
    room, other = most_load(shop, machine, shop.units[key].family), plan.trains[number].first
    while other != NONE:
        room -= lots[other].count * shop.units[orders[other].key].size
        other = lots[other].next
    units = room // max(1, shop.units[key].size)
    for resource in range(shop.uses.shape[1]):
        if shop.uses[key, resource]:
            room, other = shop.limits[machine, resource], plan.trains[number].first
            while other != NONE:
                room -= lots[other].count * shop.uses[orders[other].key, resource]
                other = lots[other].next
            units = min(units, room // shop.uses[key, resource])
    return int(units)


@subkernel
def couple(plan: Plan, lot: int, number: int) -> None:
    """Add a lot that is in no train."""
    train, orders = edit(plan, number), plan.orders
    before, after = NONE, train.first
    while after != NONE and orders[after].due <= orders[lot].due:
        before, after = after, plan.lots[after].next
    own = edit_lot(plan, lot)
    own.train, own.next = number, after
    if before == NONE:
        train.first = lot
    else:
        edit_lot(plan, before).next = lot
    train.lots, train.composed = train.lots + 1, False


@subkernel
def uncouple(plan: Plan, lot: int) -> None:
    own = edit_lot(plan, lot)
    train = edit(plan, own.train)
    if train.first == lot:
        train.first = own.next
    else:
        before = train.first
        while plan.lots[before].next != lot:
            before = plan.lots[before].next
        edit_lot(plan, before).next = own.next
    own.train, train.lots, train.composed = NONE, train.lots - 1, False


@subkernel
def unload(plan: Plan, lot: int, units: int) -> None:
    """Some or all of a lot's units leave their train, and are out."""
    edit(plan, plan.lots[lot].train).composed = False
    edit_lot(plan, lot).count -= units
    if not plan.lots[lot].count:
        uncouple(plan, lot)
    count_out(plan, lot, units)


@subkernel
def load(plan: Plan, lot: int, units: int, number: int) -> int:
    """Units like the lot's that are out go into a train, with their equals. Gives their lot."""
    lots, order, target = plan.lots, plan.orders[lot], plan.trains[number].first
    while target != NONE and not (
        order.equals_from <= target < order.equals_to and lots[target].count + units <= order.most
    ):
        target = lots[target].next
    if target == NONE:
        target = lot
        while lots[target].count:
            target = target + 1 if target + 1 < order.equals_to else order.equals_from
        couple(plan, target, number)
    edit(plan, number).composed = False
    edit_lot(plan, target).count += units
    count_out(plan, lot, -units)
    return int(target)


@subkernel
def count_out(plan: Plan, lot: int, units: int) -> None:
    order, cursor = plan.orders[lot], plan.cursor[0]
    edit_lot(plan, order.equals_from).out += units
    cursor.out_units += units
    cursor.out_cost += units * order.out_cost
    cursor.out_fault += units * order.out_fault


@subkernel
def transfer(plan: Plan, lot: int, units: int, number: int) -> int:
    unload(plan, lot, units)
    return load(plan, lot, units, number)
