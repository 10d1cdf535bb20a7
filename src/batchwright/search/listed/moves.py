"""The moves of the search. Each starts from one operation, and is False if it cannot be made."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.works import EARLIER, LATER
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.listed.choosing import length_on
from batchwright.search.listed.edits import (
    carry,
    count_left_out,
    edit,
    isolate,
    loosen,
    merge,
    open_batch,
    unseat,
)
from batchwright.search.listed.state import Plan
from batchwright.search.odds import Fared
from batchwright.search.rng import below, uniform

CARRY, PASS, STEER, SWAP, JOIN, TRADE, PART, ORDER, ORDERS, HOLD, REJECT = range(11)

_MOST_LOOKED_AT = 60  # places, for a batch to join or to swap with
_MOST_CARRIED = 40  # routes of one assembly
_ODDS_OF_ANY_MACHINE = 0.5
_ODDS_TO_APPEND = 0.15
_ODDS_OF_ONE_UNIT = 0.6
_ODDS_WITH_PARTS = 0.7
_ODDS_TO_CLOSE_UP = 0.5
_ODDS_TO_GATHER = 0.2
_ODDS_TO_PASS_MORE = 0.3


class Move(Fared):
    kind: int
    reach: float  # places in the list, at most
    critical: int  # it starts from a batch that holds up the last one


@subkernel
def make(plan: Plan, move: Move, operation: int, distance: int) -> bool:
    """The `distance` is in places, and either way."""
    number, kind = plan.seats[operation].batch, move.kind
    if number == NONE:
        return _take_in(plan, plan.plant.operations[operation].route)
    if kind == REJECT:
        return _reject(plan, plan.plant.operations[operation].route)
    if kind == HOLD:
        return _hold(plan, number)
    if kind in (JOIN, TRADE):
        return _join(plan, operation, distance, kind == TRADE)
    if kind in (ORDER, ORDERS):
        other = plan.batches[
            plan.line[min(max(0, plan.place[number] + distance), plan.cursor[0].count - 1)]
        ].first
        _carry_order(plan, operation, distance)
        if kind == ORDERS:
            _carry_order(plan, other, -distance)
        return True
    if kind == SWAP:
        return _swap(plan, number, distance)
    if kind == PART:
        if plan.batches[number].count == 1 or plan.seats[operation].pin != NONE:
            return False
        number = isolate(plan, operation)
    target = _passing(plan, number, distance) if kind == PASS else plan.place[number] + distance
    if kind == STEER:
        _steer(plan, number)
    loosen(plan, number)
    carry(plan, number, target)
    return True


@subkernel
def _passing(plan: Plan, number: int, distance: int) -> int:
    """The place of a neighbour on its machine."""
    other = number
    while True:
        beyond = plan.pasts[other].after if distance > 0 else plan.pasts[other].before
        if not 0 <= beyond < len(plan.batches):
            break
        other = beyond
        if uniform(plan.rng) > _ODDS_TO_PASS_MORE:
            break
    return int(plan.place[other])


@subkernel
def _steer(plan: Plan, number: int) -> None:
    """Change how a batch chooses its machine."""
    batch, draw = edit(plan, number), uniform(plan.rng)
    own = plan.plant.operations[batch.first]
    choice = own.machines_from + below(plan.rng, own.machines_to - own.machines_from)
    batch.machine = NONE if draw < _ODDS_OF_ANY_MACHINE else plan.plant.eligible[choice]
    batch.appends = uniform(plan.rng) < _ODDS_TO_APPEND and not plan.weights[0].mirrors


@subkernel
def _swap(plan: Plan, number: int, distance: int) -> bool:
    """Two batches that could use each other's machines change places."""
    way, here, own = 1 if distance > 0 else -1, plan.place[number], plan.pasts[number].machine
    for there in range(here + distance, here + distance + way * _MOST_LOOKED_AT, way):
        if not 0 <= there < plan.cursor[0].count or own == NONE:
            break
        other = plan.line[there]
        machine = plan.pasts[other].machine
        if (
            machine != NONE
            and max(length_on(plan, other, own), length_on(plan, number, machine)) < NEVER
        ):
            for mover, place, on in ((number, there, machine), (other, here, own)):
                loosen(plan, mover)
                plan.batches[mover].machine = on if plan.batches[mover].machine != NONE else NONE
                carry(plan, mover, place)
            return True
    return False


@subkernel
def _alike(plan: Plan, operation: int, distance: int) -> int:
    """A batch of its family on a machine that it could share, from so far away on; or NONE."""
    shop, own, way = plan.plant.shop, plan.seats[operation].batch, 1 if distance > 0 else -1
    first = plan.place[own] + distance
    for there in range(first, first + way * _MOST_LOOKED_AT, way):
        if not 0 <= there < plan.cursor[0].count:
            break
        other = plan.line[there]
        machine, mate = plan.pasts[other].machine, plan.batches[other].first
        is_shared = machine != NONE and not plan.works.stations[machine].singly
        if (
            is_shared
            and shop.units[mate].family == shop.units[operation].family
            and shop.length[operation, machine] < NEVER
        ):
            return int(other)
    return NONE


@subkernel
def _member(plan: Plan, number: int) -> int:
    operation = plan.batches[number].first
    for _ in range(below(plan.rng, plan.batches[number].count)):
        operation = plan.seats[operation].next
    return operation


@subkernel
def _fits(plan: Plan, number: int) -> bool:
    own = plan.plant.operations[plan.batches[number].first]
    for choice in range(own.machines_from, own.machines_to):
        if length_on(plan, number, plan.plant.eligible[choice]) < NEVER:
            return True
    return False


@subkernel
def _join(plan: Plan, operation: int, distance: int, trades: bool) -> bool:
    """An operation or its whole batch joins another batch, and one of that may leave for it."""
    home, target = plan.seats[operation].batch, _alike(plan, operation, distance)
    if target == NONE:
        return False
    other, is_single = _member(plan, target), trades or uniform(plan.rng) < _ODDS_OF_ONE_UNIT
    place, has_company = plan.place[home], plan.batches[home].count > 1
    number = isolate(plan, operation) if is_single else home
    if not merge(plan, number, target, trades or uniform(plan.rng) < 0.5):
        return False
    if trades and has_company:
        if not (merge(plan, isolate(plan, other), home, bool_(True)) and _fits(plan, home)):
            return False
    elif trades:
        carry(plan, isolate(plan, other), place)
    if uniform(plan.rng) < 0.5:
        loosen(plan, target)
    return _fits(plan, target)


@subkernel
def _gather(plan: Plan, route: int, direction: int, is_in: bool, most: int) -> int:
    """The route with its parts, or with its assemblies, as far as they must go in or out too."""
    works, cursor, marks = plan.works, plan.cursor[0], plan.marks[len(plan.batches) :]
    cursor.mark += 1
    plan.routes[0], marks[route], done, count = route, cursor.mark, 0, 1
    while done < count:
        own, done = plan.plant.routes[plan.routes[done]], done + 1
        for at in range(
            works.links_from[direction, own.first], works.links_from[direction, own.last + 1]
        ):
            other = works.links[at].other
            route = plan.plant.operations[other].route
            if (
                marks[route] != cursor.mark
                and (plan.seats[other].batch != NONE) == is_in
                and count < most
            ):
                plan.routes[count], marks[route], count = route, cursor.mark, count + 1
    return count


@subkernel
def _carry_order(plan: Plan, operation: int, distance: int) -> None:
    """Its route, and mostly its whole assembly, goes by that distance or closes up there."""
    plant, route = plan.plant, plan.plant.operations[operation].route
    most = _MOST_CARRIED if uniform(plan.rng) < _ODDS_WITH_PARTS else 1
    if most > 1:
        route = plan.routes[_gather(plan, route, int64(LATER), bool_(True), most) - 1]
    count = _gather(plan, route, int64(EARLIER), bool_(True), most)
    is_onward = (distance > 0) != plan.cursor[0].is_backward
    closes_up = not plan.cursor[0].is_backward and uniform(plan.rng) < _ODDS_TO_CLOSE_UP
    target = plan.place[plan.seats[operation].batch] + distance
    is_onward |= closes_up
    for turn in range(count):
        own = plant.routes[plan.routes[turn if is_onward else count - 1 - turn]]
        for step in range(own.last + 1 - own.first):
            number = plan.seats[own.last - step if is_onward else own.first + step].batch
            if plan.batches[number].count > 1 and uniform(plan.rng) < _ODDS_OF_ONE_UNIT:
                number = isolate(plan, own.last - step if is_onward else own.first + step)
            loosen(plan, number)
            carry(plan, number, target if closes_up else plan.place[number] + distance)
            target = plan.place[number] - 1


@subkernel
def _hold(plan: Plan, number: int) -> bool:
    """Hold a batch to its time in the earlier plan, or past a pause, or let it go."""
    batch, past, draw = plan.batches[number], plan.pasts[number], uniform(plan.rng)
    own, was = plan.plant.operations[_member(plan, number)], batch.since
    loosen(plan, number)
    if was and draw < 0.5:
        return True
    if own.was_on != NONE and uniform(plan.rng) < 0.5:
        batch.machine = own.was_on
        batch.since = own.was_from - max(0, own.shortest - 1) * (draw > 0.75)
    else:
        batch.since = past.start + below(plan.rng, max(0, past.end - past.start - own.shortest) + 1)
    return batch.since != was


@subkernel
def _reject(plan: Plan, route: int) -> bool:
    """With its assemblies, and with the parts that are worth nothing without it."""
    routes, count = plan.plant.routes, _gather(plan, route, int64(LATER), bool_(True), int64(NEVER))
    for other in plan.routes[:count]:
        if routes[other].penalty >= NEVER:
            return False
    top = plan.routes[count - 1]
    for other in plan.routes[:count]:
        _withdraw(plan, other)
    works, gathered = plan.works, _gather(plan, top, int64(EARLIER), bool_(True), int64(NEVER))
    takes_all = uniform(plan.rng) < 0.5
    for other in plan.routes[1:gathered]:
        last, is_idle = routes[other].last, routes[other].penalty < (NEVER if takes_all else 1)
        for at in range(works.links_from[LATER, last], works.links_from[LATER, last + 1]):
            is_idle &= plan.seats[works.links[at].other].batch == NONE
        if is_idle:
            _withdraw(plan, other)
    return True


@subkernel
def _withdraw(plan: Plan, route: int) -> None:
    for operation in range(plan.plant.routes[route].first, plan.plant.routes[route].last + 1):
        unseat(plan, operation)
    count_left_out(plan, route, int64(1))


@subkernel
def _take_in(plan: Plan, route: int) -> bool:
    """With its missing parts, at the present place or once the other parts are there."""
    routes, works = plan.plant.routes, plan.works
    count = _gather(plan, route, int64(EARLIER), bool_(False), int64(NEVER))
    first = min(plan.cursor[0].at, plan.cursor[0].count)
    while plan.seats[routes[route].first].batch == NONE:
        for other in plan.routes[:count][::-1]:
            own, place = routes[other], first
            for at in range(
                works.links_from[EARLIER, own.first], works.links_from[EARLIER, own.last + 1]
            ):
                part = works.links[at].other
                if not own.first <= part <= own.last:
                    number = plan.seats[part].batch
                    place = NEVER if number == NONE else max(place, plan.place[number] + 1)
            if place < NEVER and plan.seats[own.first].batch == NONE:
                count_left_out(plan, other, int64(-1))
                for operation in range(own.first, own.last + 1):
                    open_batch(plan, operation, place + operation - own.first)
    if uniform(plan.rng) < _ODDS_TO_GATHER:
        operation = routes[route].first + below(
            plan.rng, routes[route].last + 1 - routes[route].first
        )
        return _join(plan, operation, 1 if uniform(plan.rng) < 0.5 else int64(-1), bool_(False))
    return True
