"""The moves of the search. Each starts from one operation, and is False if it cannot be made."""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.search.odds import Fared
from batchwright.search.rng import below, uniform
from batchwright.search.routed.placing import follow, place, place_route, precede
from batchwright.search.routed.seating import (
    batch_at,
    count_left_out,
    drop_if_empty,
    fits,
    open_batch,
    seat,
    unseat,
    withdraw,
)
from batchwright.search.routed.state import NOT_EARLIER, Plan, edit_seat, wake
from batchwright.search.routed.timing import arrival

SHIFT, JOIN, TRADE, REFIT, NUDGE, REBUILD, REJECT, ANCHOR = range(8)
_BATCHES_TRIED = 8  # on either side of a time, for one with room
_MOST_REBUILT = 6  # routes
_ODDS_OF_EAGERNESS = 0.4
_ODDS_OF_THE_OLD_TIME = 0.2
_LEAST_SHIFT_DRAW = 0.04  # a reach is a span over a draw, and so now and then far
_MOST_SLACK = 20  # spans
_ODDS_BACK_IF_HELD_UP = 0.75
_ODDS_BACK = 0.1
_ODDS_TO_PASS_NO_MORE = 0.65
_SPANS_AROUND = 3
_LEAST_REBUILD_DRAW = 0.03
_ODDS_FROM_THE_START = 0.3


class Move(Fared):
    kind: int
    whole: int  # it takes the operation's whole batch, or several routes
    mends: int  # the other steps of the routes go along
    critical: int  # it starts on a path to something late


@subkernel
def make(plan: Plan, move: Move, operation: int) -> bool:
    own = plan.plant.operations[operation]
    route = plan.plant.routes[own.route]
    if plan.seats[operation].batch == NONE:
        count_left_out(plan, own.route, int64(-1))
        return place_route(plan, route.first, _some_start(plan, route.first))
    if move.kind == REJECT:
        if route.penalty < NEVER:
            withdraw(plan, route.first)
            count_left_out(plan, own.route, int64(1))
        return route.penalty < NEVER
    if move.kind == REBUILD:
        return _rebuild(plan, operation, move)
    if move.kind == ANCHOR:
        return _anchor(plan, operation)
    if move.kind == TRADE:
        made = _trade(plan, operation, move)
    elif move.kind == REFIT:
        made = _refit(plan, operation, move)
    else:
        made = _shift(plan, operation, move)
    eagerly = uniform(plan.rng) < _ODDS_OF_EAGERNESS
    for at in range(plan.cursor[0].lifted if made and move.mends else 0):
        if not (precede(plan, plan.lifted[at]) and follow(plan, plan.lifted[at], eagerly)):
            return False
    return made


@subkernel
def _lift(plan: Plan, operation: int, whole: int) -> int:
    """Take it in hand, or all of its batch, which is left standing."""
    cursor, number = plan.cursor[0], plan.seats[operation].batch
    while operation != NONE:
        unseat(plan, operation)
        plan.lifted[cursor.lifted] = operation
        cursor.lifted += 1
        operation = plan.batches[number].first if whole else NONE
    return number


@subkernel
def _set_down(plan: Plan, first: int, end: int, number: int, time: int, mends: int) -> bool:
    """Some of the operations in hand. Unless routes are mended, sure cycles are refused here."""
    operations, batches, seats = plan.plant.operations, plan.batches, plan.seats
    batch = batches[number]
    for operation in plan.lifted[first:end]:
        own = operations[operation]
        if not fits(plan, operation, number):
            return False
        ready = max(own.head, time) if mends else arrival(plan, operation, own.head)[0]
        later = seats[operation + 1].batch if own.leads and not mends else NONE
        earlier = seats[operation - 1].batch if own.follows and not mends else NONE
        if number in (later, earlier):
            return False
        if later != NONE and batches[batch.before].start >= batches[later].start:
            return False
        is_last = batch.after == batch.machine
        if earlier != NONE and not is_last and batches[batch.after].end <= batches[earlier].end:
            return False
        seat(plan, operation, number, ready)
    return True


@subkernel
def _some_machine(plan: Plan, operation: int) -> int:
    own = plan.plant.operations[operation]
    choice = own.machines_from + below(plan.rng, own.machines_to - own.machines_from)
    return int(plan.plant.eligible[choice])


@subkernel
def _some_time(plan: Plan, operation: int, mends: int) -> int:
    """Mostly near its start. If the other steps stay, mostly between them."""
    own, batches, rng = plan.plant.operations[operation], plan.batches, plan.rng
    if own.was_on != NONE and uniform(rng) < _ODDS_OF_THE_OLD_TIME:
        return own.was_from
    time, reach = (
        batches[plan.seats[operation].batch].start,
        plan.weights[0].span / (_LEAST_SHIFT_DRAW + uniform(rng)),
    )
    low, high = max(own.head, time - int(reach)), time + int(reach)
    if own.follows and not mends:
        low = max(low, batches[plan.seats[operation - 1].batch].start)
    if own.leads and not mends:
        high = min(high, batches[plan.seats[operation + 1].batch].end)
    return low + below(rng, max(1, high - low))


@subkernel
def _some_start(plan: Plan, first: int) -> int:
    own = plan.plant.operations[first]
    slack = min(own.due - own.tail - own.head, _MOST_SLACK * plan.weights[0].span)
    return own.head + int(max(0, slack) * max(0.0, 2 * uniform(plan.rng) - 1))


@subkernel
def _shift(plan: Plan, operation: int, move: Move) -> bool:
    """To a new batch near some time or a few places away, or into another batch."""
    batches, old = plan.batches, plan.seats[operation].batch
    machine, time = _some_machine(plan, operation), _some_time(plan, operation, move.mends)
    if move.kind == NUDGE:
        machine, number = batches[old].machine, _neighbour(plan, old)
        time = batches[number].end - (
            batches[old].length if batches[number].start > batches[old].start else 0
        )
    else:
        number = batch_at(plan, machine, time)
    if move.kind == JOIN:
        number = _with_room(plan, operation, number)
        if number == NONE:
            return False
        time = batches[number].start
    elif (move.whole or batches[old].count == 1) and (
        number == old or number == batches[old].before
    ):
        return False
    _lift(plan, operation, move.whole)
    drop_if_empty(plan, old)
    number = number if move.kind == JOIN else open_batch(plan, number)
    return _set_down(plan, int64(0), plan.cursor[0].lifted, number, time, move.mends)


@subkernel
def _neighbour(plan: Plan, number: int) -> int:
    """The batch to go after, in order to pass one or a few."""
    batches, machine = plan.batches, plan.batches[number].machine
    held_up = batches[number].cause == batches[number].before
    backwards = uniform(plan.rng) < (_ODDS_BACK_IF_HELD_UP if held_up else _ODDS_BACK)
    other = batches[number].before if backwards else number
    while other != machine and (backwards or batches[other].after != machine):
        other = batches[other].before if backwards else batches[other].after
        if uniform(plan.rng) < _ODDS_TO_PASS_NO_MORE:
            break
    return other


@subkernel
def _with_room(plan: Plan, operation: int, number: int) -> int:
    batches, own = plan.batches, plan.seats[operation].batch
    later = batches[number].after
    for _ in range(_BATCHES_TRIED):
        if number != own and fits(plan, operation, number):
            return number
        if later != own and fits(plan, operation, later):
            return later
        machine = batches[number].machine
        number = number if number == machine else batches[number].before
        later = later if later == machine else batches[later].after
    return NONE


@subkernel
def _trade(plan: Plan, operation: int, move: Move) -> bool:
    """Two operations change places, or two whole batches."""
    batches, own, cursor = plan.batches, plan.seats[operation].batch, plan.cursor[0]
    machine = _some_machine(plan, operation)
    number = batch_at(plan, machine, _some_time(plan, operation, move.mends))
    for _ in range(_BATCHES_TRIED if batches[own].count > 1 and not move.whole else 0):
        if number == own or batches[number].family != batches[own].family:
            number = batches[number].after if operation % 2 else batches[number].before
    if number in (machine, own):
        return False
    other, times = batches[number].first, (batches[own].start, batches[number].start)
    for _ in range(below(plan.rng, batches[number].count)):
        other = plan.seats[other].next
    if plan.plant.shop.length[other, batches[own].machine] >= NEVER:
        return False
    _lift(plan, operation, move.whole)
    middle = cursor.lifted
    _lift(plan, other, move.whole)
    return _set_down(plan, int64(0), middle, number, times[1], move.mends) and _set_down(
        plan, middle, cursor.lifted, own, times[0], move.mends
    )


@subkernel
def _refit(plan: Plan, operation: int, move: Move) -> bool:
    """Each goes to what seems its best place."""
    around = _some_time(plan, operation, move.mends)
    drop_if_empty(plan, _lift(plan, operation, move.whole))
    for lifted in plan.lifted[: plan.cursor[0].lifted]:
        by = NEVER
        if plan.plant.operations[lifted].leads and not move.mends:
            by = plan.batches[plan.seats[lifted + 1].batch].start
            by -= plan.plant.operations[lifted + 1].min_wait
        if not place(plan, lifted, int64(0), around, by):
            return False
    return True


@subkernel
def _rebuild(plan: Plan, operation: int, move: Move) -> bool:
    """Routes that are near each other on a machine are taken out, and put back in any order."""
    plant, batches, lifted, count = plan.plant, plan.batches, plan.lifted, 0
    number, wanted = (
        plan.seats[operation].batch,
        2 + below(plan.rng, _MOST_REBUILT - 1) if move.whole else 1,
    )
    machine, time = batches[number].machine, batches[number].start
    while count < wanted and number != machine:
        lifted[count] = (
            plant.routes[plant.operations[operation].route].first if move.mends else operation
        )
        other = below(plan.rng, count + 1)
        withdraw(plan, lifted[count])
        lifted[count], lifted[other], count = lifted[other], lifted[count], count + 1
        number = batch_at(
            plan,
            machine,
            time + int(plan.weights[0].span * (_SPANS_AROUND * uniform(plan.rng) - 1)),
        )
        operation = batches[number].first
        for earlier in lifted[:count]:
            if (
                number != machine
                and plant.operations[earlier].route == plant.operations[operation].route
            ):
                wanted = 0
    for first in lifted[:count]:
        reach = plan.weights[0].span / (_LEAST_REBUILD_DRAW + uniform(plan.rng))
        since = time + int(reach * (2 * uniform(plan.rng) - 1)) - plant.operations[first].tail // 2
        since = 0 if uniform(plan.rng) < _ODDS_FROM_THE_START else since
        if not place_route(plan, first, since):
            return False
    return True


@subkernel
def _anchor(plan: Plan, operation: int) -> bool:
    """Hold a batch to its earlier time more firmly, or less."""
    number, anchor = plan.seats[operation].batch, below(plan.rng, int64(NOT_EARLIER + 1))
    batch, was_from = plan.batches[number], plan.plant.operations[operation].was_from
    operation = batch.first
    while operation != NONE:
        own = plan.plant.operations[operation]
        if own.was_on == batch.machine and own.was_from <= was_from:
            edit_seat(plan, operation).anchor = anchor
        operation = plan.seats[operation].next
    wake(plan, number, bool_(True))
    return True
