"""The compiled core of pricing under the shop rules: the best batch of each period and leader."""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import Knapsack, add_item, empty, fill, put
from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH
from batchwright.exact.branch_price.flows.periods import (
    Periods,
    change_from,
    first_start,
    period_at,
)
from batchwright.exact.branch_price.knapsack import EFFORT, FOUND, MEMBERS, UNSURE
from batchwright.exact.branch_price.node import ANY, FOLLOWING, SENSE
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import deadline, lateness_cost, least_load, most_load, running_cost
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints, Mask

WORK = 4  # in the tally: the nodes that are left for the whole sweep
_LEAST_NODES = 100


class Connection(Record):
    """`price` is that of a unit of the kind, so it is the cut's over the demand."""

    machine: int
    kind: int
    begin: int
    end: int
    whole_price: float
    price: float


class Sweep(NamedTuple):
    periods: Periods
    sack: Knapsack
    tally: Ints
    paired: Mask  # by kind: whether a branch keeps it with another
    order: Ints  # [machine, position]: kinds by family and length there
    available: Ints  # [machine, kind]
    starts: Ints  # [kind, from or before]
    high: int
    tolerance: float
    cover: Floats
    potential: Floats  # [period, state]
    time_prices: Floats  # by machine: of its end
    work_prices: Floats  # by machine: of the time that it runs or changes over
    lateness: float  # its weight
    counts: Ints  # rows
    count_prices: Floats
    connections: Records[Connection]
    connected: Mask  # [connection, state]
    charge: Floats  # by kind: for connections, in this period
    entry: Floats  # by state: what leaving it for this family costs, in this period
    start: Ints  # the batches found
    members: Ints
    traits: Ints


@kernel
def sweep(whole: Sweep, machine: int, first: int, last: int) -> None:
    """Find profitable batches in these periods, and lower their leaders' prices by as much."""
    state = by_reference(whole)
    periods, shop, order = state.periods, state.periods.shop, state.order[machine]
    for period in range(last - 1, first - 1, -1):
        begin = periods.begins[period]
        for kind in range(len(order)):
            state.charge[kind] = 0.0
        for cut in state.connections:
            if cut.machine == machine and cut.begin <= begin < cut.end:
                state.charge[cut.kind] += cut.price
        family, shortest = -1, 0
        for position in range(len(order)):
            leader = order[position]
            if not _may_start(state, machine, period, leader):
                continue
            if shop.units[leader].family != family:
                family, shortest = shop.units[leader].family, position
                _price_entries(state, machine, period, family)
            _lead(state, machine, period, shortest, position)


@subkernel
def _may_start(state: Sweep, machine: int, period: int, kind: int) -> bool:
    begin, end = state.periods.begins[period], state.periods.ends[period]
    earliest = max(state.periods.shop.units[kind].release, state.starts[kind, 0])
    return bool(state.available[machine, kind] and earliest < end and begin < state.starts[kind, 1])


@subkernel
def _price_entries(state: Sweep, machine: int, period: int, family: int) -> None:
    periods, begin = state.periods, state.periods.begins[period]
    for before in range(periods.states):
        change, cost = change_from(periods, before, family)
        tail = period_at(periods, machine, periods.ends[period] - 1 - change)
        entry = cost + state.potential[tail, before] + state.work_prices[machine] * change
        entry -= state.time_prices[machine] * periods.begins[tail]
        for number in range(len(state.connections)):
            cut, inside = state.connections[number], state.connected[number]
            if cut.machine == machine and inside[before] != inside[family % periods.states]:
                crossing = int(begin < cut.end) if not inside[before] else -int(begin < cut.begin)
                entry -= crossing * cut.whole_price
        state.entry[before] = entry
    for number in range(len(state.counts)):
        row = state.counts[number]
        if row[FOLLOWING] != ANY and _counts(row, machine, family, begin):
            state.entry[row[FOLLOWING]] -= row[SENSE] * state.count_prices[number]


@subkernel
def _counts(row: Ints, machine: int, family: int, begin: int) -> bool:
    here = row[GROUP] == ANY or row[GROUP] == machine
    return bool(here and (row[FAMILY] == ANY or row[FAMILY] == family) and begin >= row[DATE])


@subkernel
def _lead(state: Sweep, machine: int, period: int, shortest: int, position: int) -> None:
    """Record the leader's best batch if it is worth more than it costs."""
    periods, shop, sack, tally = state.periods, state.periods.shop, state.sack, state.tally
    leader, begin, end = (
        state.order[machine, position],
        periods.begins[period],
        periods.ends[period],
    )
    family, length = shop.units[leader].family, shop.length[leader, machine]
    start = first_start(periods, machine, begin, int64(0), length)
    if start >= end or start + length > state.high:
        return
    gain = _gain(state, leader, start, length)
    before, cost = -1, np.inf
    for other in range(periods.states if gain > -np.inf else 0):
        if state.entry[other] < cost:
            change = change_from(periods, other, family)[0]
            if first_start(periods, machine, begin, change, length) < end:
                before, cost = other, state.entry[other]
    if before < 0:
        return
    head = period_at(periods, machine, start + length)
    cost += running_cost(shop, machine, length) + state.time_prices[machine] * periods.begins[head]
    cost += state.work_prices[machine] * length - state.potential[head, family % periods.states]
    for number in range(len(state.counts)):
        row = state.counts[number]
        if row[FOLLOWING] == ANY and length >= row[LENGTH] and _counts(row, machine, family, begin):
            cost -= row[SENSE] * state.count_prices[number]
    for number in range(len(state.connections)):
        cut = state.connections[number]
        if cut.machine == machine and begin < cut.begin and begin + length >= cut.end:
            cost += cut.whole_price * state.connected[number, family % periods.states]

    least, room, count = least_load(shop, machine, family), most_load(shop, machine, family), 0
    nodes, size = min(tally[EFFORT], max(_LEAST_NODES, tally[WORK])), shop.units[leader].size
    empty(sack, shop, machine, room, nodes)
    cost += put(sack, leader, size, float(size), int64(1)) - gain
    for mate in state.order[machine, shortest : position + 1]:
        copies = state.available[machine, mate] - (mate == leader)
        fits = shop.units[mate].size + size <= room
        if copies and fits and _may_start(state, machine, period, mate):
            own = _gain(state, mate, start, length)
            if own > (-np.inf if least or state.paired[mate] else 0.0):
                count = add_item(sack, count, mate, shop.units[mate].size, copies, own)
    best, most = fill(sack, count, room - least, cost + state.tolerance)
    tally[WORK] -= nodes - sack.room[0].nodes
    tally[UNSURE] += most > best
    if best > cost + state.tolerance and _has_space(state, count):
        trait = state.traits[tally[FOUND]]
        trait[GROUP], trait[FAMILY], trait[DATE] = machine, family, begin
        trait[LENGTH], trait[BEFORE] = length, before
        _record_members(state, leader, count)
    # Afterwards no batch with this leader is worth more than it costs, which is what a bound needs.
    state.cover[leader] -= max(0.0, most - cost)


@subkernel
def _has_space(state: Sweep, count: int) -> bool:
    members = state.tally[MEMBERS] + 1
    for item in state.sack.items[:count]:
        members += item.best
    return bool(state.tally[FOUND] < len(state.traits) and members <= len(state.members))


@subkernel
def _record_members(state: Sweep, leader: int, count: int) -> None:
    state.members[state.tally[MEMBERS]], used = leader, state.tally[MEMBERS] + 1
    for item in state.sack.items[:count]:
        for _ in range(item.best):
            state.members[used], used = item.kind, used + 1
    state.tally[FOUND] += 1
    state.tally[MEMBERS] = state.start[state.tally[FOUND]] = used


@subkernel
def _gain(state: Sweep, kind: int, start: int, length: int) -> float:
    shop = state.periods.shop
    job = shop.units[kind]
    end = max(start, job.release) + length
    if length > job.longest or end > min(NEVER - 1, deadline(shop, job.due)):
        return -np.inf
    late = state.lateness * lateness_cost(shop, kind, end)
    return float(state.cover[kind] - state.charge[kind] - late)
