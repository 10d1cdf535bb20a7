"""Booking a train leg by leg, and pricing it. Waits, hours and tools are always kept."""

from batchwright.forms.plant import NONE, stays
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import lateness_cost, most_load
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.trains.choosing import choose
from batchwright.search.trains.legs import compose
from batchwright.search.trains.parts import parts_ready
from batchwright.search.trains.staffing import free_people, take_people
from batchwright.search.trains.state import Plan, Train
from batchwright.search.trains.tools import handle_tools, took_too_soon, tools_ready

_STUCK = -2
_DELAYS, _DELAYS_A_LEG = 12, 3  # after so many a train looks for no gaps, and after twice gives up
_STUCK_FAULT = 8  # times that of leaving a required lot out, where its train finds no times
_FAULTS_A_SPAN = 4  # a fault has a fixed part, of a span over this


@subkernel
def book(plan: Plan, train: Train) -> None:
    """A train that finds no times is left out."""
    train.cost = train.fault = train.end = 0
    train.rate = train.clutter = 0.0
    plan.cursor[0].effort += 1
    if train.lots and not train.composed:
        compose(plan, train)
    if train.lots and _book_legs(plan, train):
        train.clutter = _clutter(plan, train)
        _price_legs(plan, train)
        _price_lots(plan, train)
        return
    lot = train.first
    while lot != NONE:
        train.cost += plan.lots[lot].count * plan.orders[lot].out_cost
        train.fault += plan.lots[lot].count * plan.orders[lot].out_fault * _STUCK_FAULT
        lot, train.clutter = plan.lots[lot].next, train.clutter + 2


@subkernel
def unbook(plan: Plan, train: Train, rank: int) -> None:
    """Its legs from that rank on."""
    legs = plan.legs
    while train.booked != NONE and legs[train.booked].rank >= rank:
        _enter(plan, train.booked, int64(-1))
        free_people(plan.staffing, train.booked)
        train.booked = legs[train.booked].earlier


@subkernel
def _enter(plan: Plan, number: int, times: int) -> None:
    """Put a leg in the place that was chosen for it, or with -1 take it out."""
    legs, leg = plan.legs, plan.legs[number]
    if leg.host != number:
        legs[leg.host].load += times * leg.load
        for resource in range(plan.used.shape[1]):
            plan.used[leg.host, resource] += times * plan.used[number, resource]
    elif times > 0:
        leg.after = legs[leg.before].after
        legs[leg.before].after = legs[leg.after].before = number
    else:
        legs[leg.before].after, legs[leg.after].before = leg.after, leg.before
    if leg.takes or leg.gives:
        handle_tools(plan, number, times)


@subkernel
def _book_legs(plan: Plan, train: Train) -> bool:
    """Where a leg needs an earlier one to be later, booking goes on from that one."""
    legs, number, delays = plan.legs, train.first_leg, 0
    patience = _DELAYS + _DELAYS_A_LEG * legs[train.last_leg].rank
    while number != NONE:
        legs[number].least_start = legs[number].least_end = 0
        number = legs[number].later
    number = train.first_leg
    while number != NONE:
        plan.cursor[0].effort += 1
        back = _book_leg(plan, train, number, plan.weights[0].depth * (delays < patience))
        if back == NONE:
            number = legs[number].later
        elif back == _STUCK or delays == 2 * patience:
            unbook(plan, train, int64(0))
            return False
        else:
            unbook(plan, train, legs[back].rank)
            number, delays = back, delays + 1
    return True


@subkernel
def _book_leg(plan: Plan, train: Train, number: int, depth: int) -> int:
    """Gives NONE, or the leg to go back to."""
    legs, leg = plan.legs, plan.legs[number]
    ready = max(leg.release, leg.least_start, parts_ready(plan, plan.staffing, number))
    if ready >= NEVER:
        return _STUCK
    by, at = NEVER, leg.first_wait
    while at != NONE:
        wait = plan.waits[at]
        end = legs[wait.leg].end
        ready, by, at = max(ready, end + wait.least), min(by, end + wait.most), wait.next
    leg.ready, leg.by = tools_ready(plan, number, ready) if leg.takes else ready, by
    if leg.ready >= NEVER or not choose(plan, train, number, depth):
        return _STUCK
    back, at = NONE, leg.first_wait if leg.start > by else NONE
    while at != NONE:
        wait = plan.waits[at]
        earlier = legs[wait.leg]
        if leg.start > earlier.end + wait.most:
            earlier.least_end = max(earlier.least_end, leg.start - wait.most)
            back = wait.leg if back == NONE or earlier.rank < legs[back].rank else back
        at = wait.next
    if back != NONE:
        return back
    if not take_people(plan, plan.staffing, number):
        return _STUCK
    _enter(plan, number, int64(1))
    train.booked = number
    return took_too_soon(plan, number) if leg.gives else NONE


@subkernel
def _price_legs(plan: Plan, train: Train) -> None:
    plant, number = plan.plant, train.first_leg
    while number != NONE:
        leg = plan.legs[number]
        train.cost, train.end = train.cost + leg.cost, max(train.end, leg.end)
        train.fault += leg.fault + max(0, leg.start - leg.latest)
        if leg.pin != NONE:
            pin = plant.pins[leg.pin]
            is_astray = leg.count != pin.size or pin.machine not in (NONE, leg.machine)
            train.fault += plan.weights[0].span * is_astray
            train.fault += 0 if pin.start == NONE else leg.start - pin.start
        operation = number if leg.homing != NONE else NONE
        while operation != NONE:
            own = plant.operations[operation]
            if not stays(own, leg.machine, leg.start, leg.end):
                train.cost += plant.move_cost * plan.lots[own.route].count
            operation = plan.seats[operation].next
        number = leg.later


@subkernel
def _price_lots(plan: Plan, train: Train) -> None:
    """Earliness counts from the middle of a lot's time, so that it gains nothing by being out."""
    plant, weights, lot = plan.plant, plan.weights[0], train.first
    while lot != NONE:
        last, units, order = plant.routes[lot].last, plan.lots[lot].count, plan.orders[lot]
        end = plan.legs[plan.seats[last].leg].end
        if end > order.due:
            train.cost += units * lateness_cost(plant.shop, last, end)
            train.rate += units * plant.shop.units[last].late_cost
        if end > order.deadline:
            train.fault += missed(plan, end, order.deadline)
            train.rate += weights.fault
        train.clutter += weights.earliness * (end - order.midway) * units / order.usual
        train.clutter += units < order.usual
        lot = plan.lots[lot].next


@subkernel
def _clutter(plan: Plan, train: Train) -> float:
    """For having no batch of its own, for habits, and for a batch that is half full."""
    key = plan.seats[plan.orders[train.first].key].leg
    leg = plan.legs[key]
    fill = leg.load / most_load(plan.plant.shop, leg.machine, leg.family)
    needless = (leg.host != key) + (train.haste != 1) + (train.favourite != NONE)
    return needless + plan.weights[0].tidiness * fill * (1 - fill)


@subkernel
def missed(plan: Plan, end: int, deadline: int) -> int:
    """The fault of ending then: a fixed part, and the time past the deadline."""
    over = end - deadline
    return over + plan.weights[0].span // _FAULTS_A_SPAN if over > 0 else 0
