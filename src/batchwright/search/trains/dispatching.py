"""The first trains: the most urgent lot leaves with the next like it that fit and are ready."""

from typing import NamedTuple

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import least_load
from batchwright.kernels.compiling import int64, subkernel
from batchwright.model.exact import Ints, Mask
from batchwright.search.stocks import note_change
from batchwright.search.trains.booking import book, unbook
from batchwright.search.trains.edits import (
    count_out,
    couple,
    load,
    open_train,
    room_for,
    uncouple,
    unload,
)
from batchwright.search.trains.parameters import TRAINS
from batchwright.search.trains.state import Plan, Train

_PATIENCE, _SIGHT, _LONGEST_SLACK = TRAINS.patience, TRAINS.sight, TRAINS.longest_slack


class Queue(NamedTuple):
    """All but the first are by lot."""

    lots: Ints
    next_alike: Ints  # in the queue, of its sort and with no party
    party: Ints  # neighbours in the queue with the same one form a train; or NONE
    favourite: Ints
    accepted: Mask


@subkernel
def dispatch(plan: Plan, queue: Queue) -> None:
    """Every lot gets a train, and every train is booked."""
    cursor = plan.cursor[0]
    for hold in plan.plant.holds:
        if hold.taker == NONE:
            note_change(plan, hold.tool, int64(-1), hold.amount)
        if hold.giver == NONE:
            note_change(plan, hold.tool, hold.until, -hold.amount)
    for at in range(len(queue.lots)):
        leader = queue.lots[at]
        if plan.lots[leader].train != NONE or not plan.lots[leader].count:
            continue
        number = open_train(plan, cursor.end)
        train = plan.trains[number]
        train.favourite = queue.favourite[leader]
        couple(plan, leader, number)
        for lot in queue.lots[at + 1 :]:
            if queue.party[leader] == NONE or queue.party[lot] != queue.party[leader]:
                break
            couple(plan, lot, number)
        if queue.accepted[leader]:
            book(plan, train)
        if queue.party[leader] == NONE and train.booked != NONE:
            _take_mates(plan, queue, leader)
        if (train.booked == NONE or train.fault) and _may_be_rejected(plan, train):
            unbook(plan, train, int64(0))
            while train.lots:
                unload(plan, train.first, plan.lots[train.first].count)
            cursor.end, cursor.spare = cursor.end - 1, cursor.spare + 1
    cursor.booked = cursor.end


@subkernel
def _take_mates(plan: Plan, queue: Queue, leader: int) -> None:
    """A load under the least waits for as long as it takes. Mates that do harm stay behind."""
    shop, lots, orders, mates = plan.plant.shop, plan.lots, plan.orders, plan.old_line
    number = lots[leader].train
    train, key = plan.trains[number], plan.legs[orders[leader].key]
    slack = min(orders[leader].due - train.end, _LONGEST_SLACK * plan.weights[0].span)
    departure = key.start + int(_PATIENCE * max(0, slack))
    machine, alone, count = key.machine, train.fault, 0
    lacking = least_load(shop, machine, key.family) - key.load
    if key.host != orders[leader].key:
        return
    unbook(plan, train, int64(0))
    previous, passed, too_large = leader, 0, NONE
    while queue.next_alike[previous] != NONE and passed < _SIGHT:
        lot = queue.next_alike[previous]
        if lots[lot].train != NONE or not lots[lot].count:
            queue.next_alike[previous] = queue.next_alike[lot]
            continue
        must_wait = lacking > 0 and too_large == NONE
        is_ready = must_wait or plan.plant.operations[orders[lot].key].head <= departure
        if is_ready and room_for(plan, lot, number, machine) >= lots[lot].count:
            couple(plan, lot, number)
            mates[count], count = lot, count + 1
            lacking -= lots[lot].count * shop.units[orders[lot].key].size
        else:
            passed += 1
            if too_large == NONE and is_ready and lots[lot].count > 1:
                too_large = lot
        previous = lot
    book(plan, train)
    while count and (
        train.booked == NONE or train.fault > alone + plan.weights[0].span * (alone > 0)
    ):
        unbook(plan, train, int64(0))
        for lot in mates[count // 2 : count]:
            uncouple(plan, lot)
        count, too_large = count // 2, NONE
        book(plan, train)
    if too_large != NONE:
        _top_up(plan, too_large, number, room_for(plan, too_large, number, machine))


@subkernel
def _top_up(plan: Plan, lot: int, number: int, units: int) -> None:
    """With some pieces of a lot that has no train yet, unless they do harm."""
    train, fault = plan.trains[number], plan.trains[number].fault
    if units <= 0:
        return
    unbook(plan, train, int64(0))
    plan.lots[lot].count -= units
    count_out(plan, lot, units)
    part = load(plan, lot, units, number)
    book(plan, train)
    if train.booked == NONE or train.fault > fault:
        unbook(plan, train, int64(0))
        unload(plan, part, units)
        count_out(plan, lot, -units)
        plan.lots[lot].count += units
        book(plan, train)


@subkernel
def _may_be_rejected(plan: Plan, train: Train) -> bool:
    lot = train.first
    while lot != NONE and plan.plant.routes[lot].penalty < NEVER:
        lot = plan.lots[lot].next
    return lot == NONE
