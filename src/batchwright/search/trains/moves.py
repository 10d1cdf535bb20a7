"""The moves of the search. Each is between the window's first train and one within reach."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.odds import Fared
from batchwright.search.rng import below, uniform
from batchwright.search.trains.edits import (
    carry,
    edit,
    load,
    open_train,
    room_for,
    transfer,
    unload,
)
from batchwright.search.trains.parts import is_awaited
from batchwright.search.trains.state import Plan

SHIFT, TRADE, MERGE, PART, CARRY, SWAP, CARRY_SOME, STEER, REJECT, TAKE_IN = range(10)
_OF_ITS_WAY = 0.6  # the chance that a train of the same kind alone is not good enough
_KEEPS_VESSELS = 0.8  # the chance; otherwise a train may outgrow its machine
_ORDERS_DRAWN = 40
_MOST_EJECTED = 3
_MOST_HASTE = 16.0
_ODDS_TO_CARRY = 0.15
_ODDS_OF_A_PART = 0.3
_ODDS_OUT_AT_ONCE = 0.15
_TRIES = 3
_ODDS_AWAY_FROM_HOME = 0.2
_ODDS_OUT_AT_LAST = 0.8
_ODDS_TO_GIVE_UP = 0.7  # where an ejected lot would need a new train
_ODDS_TO_DIVIDE = 0.2
_ODDS_OF_ANOTHER_MATE = 0.55
_ODDS_FROM_ELSEWHERE = 0.4
_MOST_FURTHER = 3  # trains after the second that are carried along
_ODDS_OF_NEW_HASTE = 0.4  # these three add up as one draw falls below each
_ODDS_TO_RESET = 0.6
_ODDS_AT_THE_KEY_STEP = 0.8
_ODDS_OF_THE_WHOLE_TRAIN = 0.3
_ODDS_TO_JOIN = 0.7
_ODDS_TO_TRADE = 0.3
_ODDS_OF_ANOTHER_ORDER = 0.75


class Move(Fared):
    kind: int
    reach: float  # the share of the window


@subkernel
def make(plan: Plan, move: Move) -> bool:
    """False if the move cannot be made."""
    cursor, rng, here = plan.cursor[0], plan.rng, plan.cursor[0].at
    cursor.last_edit, cursor.keeps_vessels = here, uniform(rng) < _KEEPS_VESSELS
    cursor.reach = min(cursor.end, here + 2 + int(move.reach * (cursor.end - cursor.first)))
    if move.kind == TAKE_IN or here == cursor.end:
        return cursor.out_units > 0 and _take_in(plan)
    lot = _member(plan, plan.line[here])
    if move.kind >= STEER:
        return _steer(plan, lot) if move.kind == STEER else _reject(plan, lot)
    there = _kin(plan, lot) if move.kind <= MERGE else _some_place(plan)
    if there == NONE:
        return False
    cursor.last_edit = there
    if uniform(rng) < 0.5:
        here, there = there, here
        lot = _member(plan, plan.line[here])
    if move.kind >= PART:
        return (
            _part(plan, lot, there) if move.kind == PART else _reorder(plan, here, there, move.kind)
        )
    if move.kind == MERGE:
        made = _merge(plan, lot, plan.line[there])
    else:
        made = _shift(plan, lot, there, plan.line[here], move.kind == TRADE)
    if (
        made and uniform(rng) < _ODDS_TO_CARRY
    ):  # the train may have to leave when its new lots would have
        carry(plan, there, here)
    return made


@subkernel
def _some_place(plan: Plan) -> int:
    cursor = plan.cursor[0]
    return min(cursor.at + 1 + below(plan.rng, cursor.reach - cursor.at - 1), cursor.end - 1)


@subkernel
def _member(plan: Plan, number: int) -> int:
    lot = plan.trains[number].first
    for _ in range(below(plan.rng, plan.trains[number].lots)):
        lot = plan.lots[lot].next
    return lot


@subkernel
def _kin(plan: Plan, lot: int) -> int:
    """The place of another train of the lot's kind, and mostly of its way; or NONE."""
    cursor, own, found = plan.cursor[0], plan.orders[lot], NONE
    places = cursor.end - cursor.at
    place, is_strict = _some_place(plan) - 1, uniform(plan.rng) < _OF_ITS_WAY
    for _ in range(places):
        place = place + 1 if place + 1 < cursor.end else cursor.at
        other = plan.trains[plan.line[place]].first
        is_other = other != NONE and plan.line[place] != plan.lots[lot].train
        if is_other and plan.orders[other].kind == own.kind:
            found = place
            if not is_strict or plan.orders[other].way == own.way:
                break
    return found


@subkernel
def _room(plan: Plan, lot: int, number: int) -> int:
    order, vessel = plan.orders[lot], plan.trains[number].vessel
    may_stay = vessel != NONE and plan.plant.shop.length[order.key, vessel] < NEVER
    stays = may_stay and plan.cursor[0].keeps_vessels
    return room_for(plan, lot, number, vessel if stays else order.roomiest)


@subkernel
def _may_be_out(plan: Plan, lot: int) -> bool:
    """A required lot is left out only to get away from a fault."""
    is_faulty = plan.trains[plan.lots[lot].train].was_faulty or plan.cursor[0].out_fault
    is_bound = plan.orders[lot].pinned or is_awaited(plan, plan.staffing, lot)
    return not is_bound and (not plan.orders[lot].out_fault or is_faulty != 0)


@subkernel
def _shift(plan: Plan, lot: int, place: int, home: int, trading: bool) -> bool:
    """To another train. If that has too little room, a part goes, or others leave in its place."""
    rng, target = plan.rng, plan.line[place]
    units, room = plan.lots[lot].count, _room(plan, lot, target)
    if plan.orders[lot].pinned:
        return False
    if units > 1 and uniform(rng) < _ODDS_OF_A_PART:
        units = room if 0 < room < units else 1 + below(rng, units)
    lot = transfer(plan, lot, units, target)
    for _ in range(_MOST_EJECTED):
        if not trading and _room(plan, lot, target) >= 0:
            return True
        other, trading = _member(plan, target), False
        if other == lot:
            other = (
                plan.lots[lot].next if plan.lots[lot].next != NONE else plan.trains[target].first
            )
        if other == lot or not _rehouse(plan, other, home, place):
            return False
    return _room(plan, lot, target) >= 0


@subkernel
def _rehouse(plan: Plan, lot: int, home: int, place: int) -> bool:
    """In the train `home`, or another that has room, or else out or in a new one."""
    units, excess = plan.lots[lot].count, -_room(plan, lot, plan.lots[lot].train)
    if plan.orders[lot].pinned:
        return False
    if 0 < excess < units and uniform(plan.rng) < _ODDS_OF_A_PART:
        units = excess
    may_be_out = _may_be_out(plan, lot)
    for attempt in range(0 if may_be_out and uniform(plan.rng) < _ODDS_OUT_AT_ONCE else _TRIES):
        if attempt or home == NONE or uniform(plan.rng) < _ODDS_AWAY_FROM_HOME:
            there = _kin(plan, lot)
            home = home if there == NONE else plan.line[there]
            plan.cursor[0].last_edit = max(plan.cursor[0].last_edit, there)
        if home != NONE and _room(plan, lot, home) >= units:
            transfer(plan, lot, units, home)
            return True
    if may_be_out and uniform(plan.rng) < _ODDS_OUT_AT_LAST:
        unload(plan, lot, units)
        return True
    if plan.cursor[0].spare < 2 or uniform(plan.rng) < _ODDS_TO_GIVE_UP:
        return False
    transfer(plan, lot, units, open_train(plan, place + 1))
    return True


@subkernel
def _merge(plan: Plan, lot: int, target: int) -> bool:
    """The lot's train is given up. Lots that find no room in the target go elsewhere."""
    source = plan.lots[lot].train
    for _ in range(2 * plan.trains[source].lots):
        if not plan.trains[source].lots:
            return True
        if not _rehouse(plan, _member(plan, source), target, plan.cursor[0].at):
            return False
    return False


@subkernel
def _part(plan: Plan, lot: int, place: int) -> bool:
    """A new train for the lot and perhaps for some of its mates, or for those of another train."""
    rng, source, units = plan.rng, plan.lots[lot].train, plan.lots[lot].count
    if plan.orders[lot].pinned:
        return False
    if units > 1 and (plan.trains[source].lots == 1 or uniform(rng) < _ODDS_TO_DIVIDE):
        units = 1 + below(rng, units - 1)
    number = open_train(plan, place + below(rng, int64(2)))
    lot = transfer(plan, lot, units, number)
    while uniform(rng) < _ODDS_OF_ANOTHER_MATE:
        there = _kin(plan, lot) if uniform(rng) < _ODDS_FROM_ELSEWHERE else NONE
        giver = source if there == NONE else plan.line[there]
        plan.cursor[0].last_edit = max(plan.cursor[0].last_edit, there)
        other = _member(plan, giver)
        if other == NONE or plan.orders[other].pinned:
            break
        if _room(plan, other, number) >= plan.lots[other].count:
            transfer(plan, other, plan.lots[other].count, number)
    return True


@subkernel
def _reorder(plan: Plan, here: int, there: int, kind: int) -> bool:
    """A train or a few go to another place, or two trade places."""
    way = 1 if there > here else -1
    edit(plan, plan.line[here])
    carry(plan, here, there)
    if kind == SWAP and here != there:
        edit(plan, plan.line[there - way])
        carry(plan, there - way, here)
    elif kind == CARRY_SOME:
        for passed in range(1, min(2 + below(plan.rng, int64(_MOST_FURTHER)), abs(there - here))):
            last = min(here + passed, plan.cursor[0].end - 1)
            carry(plan, here if way > 0 else last, there if way > 0 else there + passed)
    return here != there


@subkernel
def _steer(plan: Plan, lot: int) -> bool:
    """Change how a train chooses its machines."""
    plant, rng, train = plan.plant, plan.rng, edit(plan, plan.lots[lot].train)
    route, draw, was = plant.routes[lot], uniform(rng), (train.haste, train.favourite)
    if draw < _ODDS_OF_NEW_HASTE:
        train.haste = _MOST_HASTE ** (2 * uniform(rng) - 1)
    elif draw < _ODDS_TO_RESET:
        train.haste, train.favourite = 1.0, NONE
    else:
        some = route.first + below(rng, route.last + 1 - route.first)
        own = plant.operations[plan.orders[lot].key if draw < _ODDS_AT_THE_KEY_STEP else some]
        choice = own.machines_from + below(rng, own.machines_to - own.machines_from)
        train.favourite = plant.eligible[choice]
    return was != (train.haste, train.favourite)


@subkernel
def _reject(plan: Plan, lot: int) -> bool:
    """The lot is left out, or all of its train that may be."""
    is_whole = uniform(plan.rng) < _ODDS_OF_THE_WHOLE_TRAIN
    lot = plan.trains[plan.lots[lot].train].first if is_whole else lot
    while lot != NONE:
        following = plan.lots[lot].next if is_whole else NONE
        if _may_be_out(plan, lot):
            unload(plan, lot, plan.lots[lot].count)
        lot = following
    return plan.cursor[0].lots > 0


@subkernel
def _take_in(plan: Plan) -> bool:
    """Units that are out get a new train, perhaps with others, or go on from that to another."""
    cursor, rng = plan.cursor[0], plan.rng
    order = _some_out(plan, int64(NONE))
    if order == NONE:
        return False
    place = min(cursor.at + below(rng, int64(2)), cursor.end)
    number = open_train(plan, place)
    lot = load(plan, order, min(plan.lots[order].out, plan.orders[order].most), number)
    there = _kin(plan, lot) if uniform(rng) < _ODDS_TO_JOIN else NONE
    if there != NONE:
        cursor.last_edit = max(cursor.last_edit, there)
        return _shift(plan, lot, there, int64(NONE), uniform(rng) < _ODDS_TO_TRADE)
    while uniform(rng) < _ODDS_OF_ANOTHER_ORDER:
        order = _some_out(plan, plan.orders[lot].kind)
        if order == NONE:
            break
        units = min(plan.lots[order].out, plan.orders[order].most, _room(plan, order, number))
        if units > 0:
            load(plan, order, units, number)
    return True


@subkernel
def _some_out(plan: Plan, kind: int) -> int:
    """Of a few orders with units out, the one that suits the present place's time best; or NONE."""
    cursor, found, least = plan.cursor[0], NONE, NEVER
    time = plan.trains[plan.line[cursor.at - 1]].ended if cursor.at else 0
    for _ in range(_ORDERS_DRAWN if cursor.waiting else 0):
        number = plan.waiting[below(plan.rng, cursor.waiting)]
        order = plan.orders[number]
        if plan.lots[number].out and kind in (NONE, order.kind):
            distance = max(order.soonest - time - 2 * plan.weights[0].span, time - order.due)
            if distance <= 0:
                return int(number)
            if distance < least:
                found, least = number, distance
    return found
