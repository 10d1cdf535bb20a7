"""The compiled core: the best states of one cell of time each run a batch, or wait.

A state is the set of units that have run. States of one cell are ranked by their backlog: what
the units that still wait are expected to cost, by their prices.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

_LEAST_YIELD = 0.3  # of the price of its time, for a batch to be tried
_WORD, _BIT = 6, 63  # a set of units has 64 to a word: the shift to the word, and the mask within


class Unit(Record):
    """Sorted by family and duration. `room` is the size in cells of the knapsack, rounded up.

    A unit is worth `price` at its release, when time costs `rate`, and `ceiling` at the very end.
    """

    duration: int
    room: int
    release: int
    penalty: int
    family: int
    mark: int
    price: float
    rate: float
    ceiling: float
    worth: float


class State(Record):
    """`node` is the last batch, or the one before if the state has `held` units of a new one."""

    time: int
    node: int
    held: int
    mark: int
    owed: int
    missing: int
    key: float


class Terms(Record):
    step: int
    width: int
    horizon: int
    time_cost: int
    last_release: int
    ending: int
    nodes: int
    used: int
    best: int
    best_node: int
    ageing: float
    urgency: float


class Beam(NamedTuple):
    units: Records[Unit]
    terms: Records[Terms]
    rates: Floats  # by cell: the price of a time step
    filled: Ints  # by slot of the ring of cells: its number of states
    worst: Floats  # by slot: the key to beat, once it is full
    states: Records[State]  # [slot, state]
    done: Ints  # [slot, state, word]: a bit for each unit
    held: NDArray[np.int32]  # [slot, state, place]
    live: Ints  # the released units that some state still has
    waiting: Ints
    batch: Ints
    table: NDArray[np.float32]  # [waiting unit, room]
    parent: NDArray[np.int32]  # by node
    first: NDArray[np.int32]  # by node: where its units begin in `members`
    members: NDArray[np.int32]


@subkernel
def _has(units: Ints, unit: int) -> int:
    bit: int = units[unit >> _WORD] >> (unit & _BIT) & 1
    return bit


@kernel
def advance(whole: Beam, first: int, last: int) -> bool:
    """Work off these cells. False once no state is left, or no room to trace one."""
    beam = by_reference(whole)
    terms = beam.terms[0]
    for cell in range(first, last):
        slot = cell % len(beam.filled)
        states, count = beam.states[slot, :], beam.filled[slot]
        if terms.used + count * beam.held.shape[2] >= len(beam.members):
            return False
        live, offset = _revalue(beam, cell, slot) if count else (0, 0.0)
        for number in range(count):
            state, done = states[number], beam.done[slot, number]
            state.key = offset + beam.rates[cell] * (state.time - cell * terms.step)
            for unit in beam.live[:live]:
                state.key += beam.units[unit].worth * (1 - _has(done, unit))
        for rank in range(count):
            number = 0
            for other in range(count):
                number = other if states[other].key < states[number].key else number
            state = states[number]
            cost = NEVER if state.missing else terms.time_cost * state.time + state.owed
            if rank < terms.width or cost < terms.best:
                _trace(beam, state, beam.held[slot, number])
            if cost < terms.best:
                terms.best, terms.best_node = cost, state.node
            if rank < terms.width and terms.time_cost * state.time < terms.best:
                _expand(beam, cell, number, live)
            state.key = np.inf
        beam.filled[slot], beam.worst[slot] = 0, np.inf
    for count in beam.filled:  # noqa: SIM110 (kernels have no generators)
        if count:
            return True
    return False


@subkernel
def _revalue(beam: Beam, cell: int, slot: int) -> tuple[int, float]:
    """List the live units with what they are worth now; also gives the keys' common offset.

    A unit that waits grows dearer as time does, and nears its penalty as the end does.
    """
    terms, live, offset, common = beam.terms[0], 0, 0.0, 0
    time = cell * terms.step
    for unit in range(len(beam.units)):
        if unit & _BIT == 0:
            common = -1
            for number in range(beam.filled[slot]):
                common &= beam.done[slot, number, unit >> _WORD]
        job = beam.units[unit]
        if job.release < time + terms.step:
            offset -= job.price
            if not common >> (unit & _BIT) & 1:
                aged = min(
                    job.ceiling, job.price * (1 + terms.ageing * (beam.rates[cell] / job.rate - 1))
                )
                waited = max(0, time - job.release) / max(1, terms.ending - job.release)
                share = 1.0 if time >= terms.ending else terms.urgency * waited**2
                job.worth = aged + share * (job.ceiling - aged)
                beam.live[live], live = unit, live + 1
    return live, offset


@subkernel
def _trace(beam: Beam, state: Any, held: Any) -> None:
    terms = beam.terms[0]
    if state.held:
        for place in range(state.held):
            beam.members[terms.used + place] = held[place]
        beam.parent[terms.nodes], state.node = state.node, terms.nodes
        terms.used, terms.nodes = terms.used + state.held, terms.nodes + 1
        beam.first[terms.nodes] = terms.used


@subkernel
def _expand(beam: Beam, cell: int, number: int, live: int) -> None:
    """For each duration, the knapsack of the units that are no longer."""
    terms, units, table, slot = beam.terms[0], beam.units, beam.table, cell % len(beam.filled)
    state, done, rate, count = (
        beam.states[slot, number],
        beam.done[slot, number],
        beam.rates[cell],
        0,
    )
    base, rooms = state.key - rate * (state.time - cell * terms.step), table.shape[1]
    for unit in beam.live[:live]:
        beam.waiting[count] = unit
        count += not _has(done, unit) and units[unit].release <= state.time
    if state.time < terms.last_release:
        _offer(beam, cell, number, (cell + 1) * terms.step, base, int64(0))
    first = 0
    for place in range(count):
        job = units[beam.waiting[place]]
        first = place if job.family != units[beam.waiting[first]].family else first
        before, after = table[0 if place == first else place], table[place + 1]
        worth, shifted, target = np.float32(job.worth), before[job.room :], after[job.room :]
        for room in range(job.room):
            after[room] = before[room]
        for room in range(len(target)):
            target[room] = max(shifted[room], before[room] + worth)
        following = units[beam.waiting[min(place + 1, count - 1)]]
        if (
            place + 1 < count
            and following.duration == job.duration
            and following.family == job.family
        ):
            continue
        end, gain = state.time + job.duration, after[rooms - 1]
        later = max(cell + 1, end // terms.step)
        key = base - gain + rate * (end - later * terms.step)
        poor = gain < _LEAST_YIELD * rate * job.duration
        if poor or end > terms.horizon or key >= beam.worst[later % len(beam.filled)]:
            continue
        held, room = 0, rooms - 1
        for row in range(place, first - 1, -1):
            if table[row + 1, room] > table[0 if row == first else row, room]:
                beam.batch[held], held = beam.waiting[row], held + 1
                room -= units[beam.waiting[row]].room
            elif held == 0 and units[beam.waiting[row]].duration < job.duration:
                break
        if held and units[beam.batch[0]].duration == job.duration:
            _offer(beam, cell, number, end, key, held)


@subkernel
def _offer(beam: Beam, cell: int, number: int, time: int, key: float, held: int) -> None:
    """The state after `batch` takes the place of its twin, a free one, or the worst."""
    ring = len(beam.filled)
    slot, later = cell % ring, max(cell + 1, time // beam.terms[0].step) % ring
    parent, states, count = beam.states[slot, number], beam.states[later, :], beam.filled[later]
    mark, place = parent.mark, count
    for unit in beam.batch[:held]:
        mark ^= beam.units[unit].mark
    for other in range(count):
        if states[other].mark == mark:
            if states[other].time <= time:
                return
            place = other
            break
        if count == len(states) and states[other].key == beam.worst[later] > key:
            place = other
    if place == len(states):
        return
    states[place] = parent
    state, done = states[place], beam.done[later, place]
    state.time, state.key, state.mark, state.held = max(time, parent.time), key, mark, held
    for word in range(len(done)):
        done[word] = beam.done[slot, number, word]
    for index in range(held):
        unit = beam.held[later, place, index] = beam.batch[index]
        done[unit >> _WORD] |= 1 << (unit & _BIT)
        required = beam.units[unit].penalty >= NEVER
        state.missing -= required
        state.owed -= 0 if required else beam.units[unit].penalty
    beam.filled[later] = count = max(count, place + 1)
    if count == len(states):
        beam.worst[later] = -np.inf
        for other in range(count):
            beam.worst[later] = max(beam.worst[later], states[other].key)
