"""The window: the trains that are being annealed. Those before it are fixed, and stay booked.

All that follows it is replaced by a price on the machines' time. So work grows in step with size,
and an early jam is cleared before later trains are looked at.
"""

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, subkernel
from batchwright.search.trains.booking import book, unbook
from batchwright.search.trains.edits import begin, count_out, couple, open_train, unload
from batchwright.search.trains.state import Plan, Train

_FEW_LEFT = 4  # a window takes all trains if no more than one in so many would be left


@subkernel
def widen(plan: Plan, wanted: int) -> None:
    """To so many trains, or to all if few would be left."""
    cursor, line = plan.cursor[0], plan.line
    more = max(0, wanted - cursor.end + cursor.first)
    left = len(line) - cursor.rest
    for _ in range(more if left > more + wanted // _FEW_LEFT else left):
        line[cursor.end] = line[cursor.rest]
        cursor.end, cursor.rest = cursor.end + 1, cursor.rest + 1
    cursor.pressure = 0.0
    if cursor.rest < len(line):
        cursor.pressure = plan.trains[line[cursor.rest]].pressure + plan.weights[0].least_pressure


@subkernel
def list_waiting(plan: Plan) -> None:
    """The orders in the window, and those that are out and could end within its time."""
    cursor, until = plan.cursor[0], NEVER
    if cursor.rest < len(plan.line):
        until = plan.trains[plan.line[cursor.end - 1]].ended
    cursor.waiting, cursor.stamp = 0, cursor.stamp + 1
    for number in plan.line[cursor.first : cursor.end]:
        lot = plan.trains[number].first
        while lot != NONE:
            plan.lots[plan.orders[lot].equals_from].stamp, lot = cursor.stamp, plan.lots[lot].next
    first = 0
    while first < len(plan.lots):
        lot, order = plan.lots[first], plan.orders[first]
        if lot.stamp == cursor.stamp or (lot.out and order.soonest <= until):
            plan.waiting[cursor.waiting], cursor.waiting = first, cursor.waiting + 1
        first = order.equals_to


@subkernel
def book_to(plan: Plan, place: int) -> None:
    """Book or unbook trains until just those before that place are booked."""
    cursor = plan.cursor[0]
    while cursor.booked < place:
        book(plan, plan.trains[plan.line[cursor.booked]])
        cursor.booked += 1
    while cursor.booked > place:
        cursor.booked -= 1
        unbook(plan, plan.trains[plan.line[cursor.booked]], int64(0))


@subkernel
def energy(plan: Plan, train: Train) -> float:
    return (
        train.cost + plan.weights[0].fault * train.fault + plan.weights[0].clutter * train.clutter
    )


@subkernel
def price_of_out(plan: Plan) -> float:
    return plan.cursor[0].out_cost + plan.weights[0].fault * plan.cursor[0].out_fault


@subkernel
def price_of_time(plan: Plan) -> float:
    """That of the makespan, or while trains follow, that of the machines' last ends."""
    cursor, terms, legs = plan.cursor[0], plan.plant.shop.terms[0], plan.legs
    makespan, mean_end = terms.least_makespan, 0.0
    for machine in range(len(plan.usage)):
        last = legs[len(plan.seats) + machine].before
        makespan = max(makespan, legs[last].end if last < len(plan.seats) else 0)
        mean_end += plan.usage[machine] * legs[last].end
    is_last = cursor.rest == len(plan.line)
    return terms.time_cost * float(makespan) if is_last else cursor.pressure * mean_end


@subkernel
def settle(plan: Plan, first: int) -> None:
    """The trains from that place on stand as they have been booked, and empty ones leave."""
    cursor, line, kept = plan.cursor[0], plan.line, first
    ended = plan.trains[line[first - 1]].ended if first else 0
    for place in range(first, cursor.end):
        train = plan.trains[line[place]]
        ended = train.end or ended
        train.energy, train.ended = energy(plan, train), ended
        train.was_cost, train.was_faulty = train.cost, train.fault
        train.was_clutter, train.vessel = train.clutter, NONE
        if train.booked != NONE:
            train.vessel = plan.legs[plan.seats[plan.orders[train.first].key].leg].machine
        if train.lots:
            line[kept] = plan.old_line[kept] = line[place]
            kept += 1
        else:
            plan.spare[cursor.spare], cursor.spare = line[place], cursor.spare + 1
    cursor.end = cursor.booked = kept
    cursor.price_of_time = price_of_time(plan)
    note_pressures(plan, first, max(cursor.pressure, plan.plant.shop.terms[0].time_cost))


@subkernel
def note_pressures(plan: Plan, first: int, beyond: float) -> None:
    pressure, to_fault = 0.0, NEVER
    for place in range(plan.cursor[0].end - 1, first - 1, -1):
        train = plan.trains[plan.line[place]]
        pressure = pressure * plan.weights[0].decay + train.rate
        to_fault = 0 if train.fault else to_fault + 1
        train.pressure, train.to_fault = pressure + beyond, to_fault


@subkernel
def save_if_best(plan: Plan) -> None:
    cursor, saved, count = plan.cursor[0], plan.saved, 0
    cost, fault, price = (
        cursor.price_of_time + cursor.out_cost,
        cursor.out_fault,
        plan.weights[0].fault,
    )
    for number in plan.line[cursor.first : cursor.end]:
        cost, fault = cost + plan.trains[number].was_cost, fault + plan.trains[number].was_faulty
    cursor.total = cost + price * fault
    if cursor.total > cursor.best + price * cursor.best_fault:
        return
    for number in plan.line[cursor.first : cursor.end]:
        train, lot = plan.trains[number], plan.trains[number].first
        while lot != NONE:
            own = saved[count]
            own.lot, own.count, own.leads = lot, plan.lots[lot].count, lot == train.first
            own.haste, own.favourite = train.haste, train.favourite
            lot, count = plan.lots[lot].next, count + 1
    cursor.best, cursor.best_fault, cursor.saved = cost, fault, count


@subkernel
def restore_best(plan: Plan) -> None:
    cursor, number = plan.cursor[0], NONE
    book_to(plan, cursor.first)
    begin(plan)
    for number in plan.line[cursor.first : cursor.end]:
        plan.spare[cursor.spare], cursor.spare = number, cursor.spare + 1
        while plan.trains[number].lots:
            unload(plan, plan.trains[number].first, plan.lots[plan.trains[number].first].count)
    cursor.end = cursor.first
    for own in plan.saved[: cursor.saved]:
        if own.leads:
            number = open_train(plan, cursor.end)
            plan.trains[number].haste, plan.trains[number].favourite = own.haste, own.favourite
        plan.lots[own.lot].count = own.count
        couple(plan, own.lot, number)
        count_out(plan, own.lot, -own.count)
    book_to(plan, cursor.end)
    settle(plan, cursor.first)
