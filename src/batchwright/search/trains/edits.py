"""The edits of a line of trains that moves are made of. Every edit can be undone."""

from batchwright.forms.plant import NONE
from batchwright.forms.shop import most_load
from batchwright.kernels.compiling import subkernel
from batchwright.search.trains.state import Lot, Plan, Train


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
    train.first = train.favourite = train.booked = train.vessel = NONE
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
