"""One layer of states for each unit.

A batch is as long as its first unit, so the future depends only on the room left in the open
batches: that is the state. States that the waste bound rules out are dropped. Beyond a width, the
worst are either dropped too, which is a beam search, or have their room pooled as if it were one
batch, which is a relaxation. These are restricted and relaxed decision diagrams.
"""

from typing import Any, NamedTuple

import numpy as np

from batchwright.bounds.waste import Staircase
from batchwright.forms.problem import NEVER, Problem
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints

_MOST_OPEN = 40  # capacities of room in one state
_BITS = 62
_POOL = -1
_BUCKETS = 1 << 12


class _State(Record):
    """`rooms` packs the room of each open batch into one integer, the largest in the lowest bits.

    `room` is all of that and the `pool`. `work` is the length of the batches so far.
    `came` is the parent's position times the capacity, plus the room used; 0 opens a batch.
    """

    rooms: int
    pool: int
    room: int
    work: int
    bound: int
    came: int


class _Tally(Record):
    states: int
    dropped: int
    wanted: int
    width: int
    relaxed: int


class Layers(NamedTuple):
    capacity: int
    bits: int
    size: Ints
    duration: Ints
    volume: Ints  # by unit: of it and all before
    level: Ints  # by unit
    smallest: Ints  # by unit: the least size after it
    to_go: Ints  # [level, waste]: the waste bound from that level down
    states: Records[_State]
    children: Records[_State]
    slots: Ints  # a hash table of the children
    estimates: Ints  # by total room
    pooled: Ints  # by total room: the least work of the states that are merged
    histogram: Ints
    came: Any  # [unit, state]
    tally: Records[_Tally]

    @classmethod
    def of(
        cls, problem: Problem, stairs: Staircase, width: int, wanted: int, relaxed: bool
    ) -> "Layers":
        """For batches shorter in total than `wanted`. The staircase must assume no least counts."""
        capacity, size = int(problem.capacity[0]), problem.size[stairs.units]
        bits, rooms = capacity.bit_length(), _MOST_OPEN * capacity
        states = width + rooms * relaxed
        children = states * (_BITS // bits + 2)
        return cls(
            capacity,
            bits,
            size,
            duration=problem.duration[stairs.units],
            volume=np.cumsum(size),
            level=np.searchsorted(stairs.ends, np.arange(len(size)), side="right"),
            smallest=np.minimum.accumulate(np.append(size[1:], NEVER)[::-1])[::-1].copy(),
            to_go=np.minimum.accumulate(stairs.cost[:, ::-1], axis=1)[:, ::-1].copy(),
            states=_State.zeros(states),
            children=_State.zeros(children),
            slots=np.zeros(1 << children.bit_length(), np.int64),
            estimates=np.zeros(rooms, np.int64),
            pooled=np.zeros(rooms, np.int64),
            histogram=np.zeros(_BUCKETS, np.int64),
            came=np.zeros((0 if relaxed else len(size), width), np.int32),
            tally=_Tally.of([(1, wanted, wanted, width, relaxed)]),
        )

    @property
    def bound(self) -> int:
        """After the last layer."""
        states, dropped = self.tally.item(0)[:2]
        return int(self.states["work"][:states].min(initial=dropped))

    def batches(self) -> Ints:
        """Follow the one final state of a beam search back, and then replay its choices."""
        state, used = 0, []
        for came in self.came[::-1]:
            state, room = divmod(int(came[state]), self.capacity)
            used.append(room)
        with_room: list[list[int]] = [[] for _ in range(self.capacity)]
        batch_of = []
        for unit, (room, size) in enumerate(zip(used[::-1], self.size.tolist(), strict=True)):
            batch_of.append(with_room[room].pop() if room else unit)
            with_room[(room or self.capacity) - size].append(batch_of[-1])
        return np.array(batch_of)


@kernel
def advance(whole: Layers, first: int, last: int) -> None:
    layers = by_reference(whole)
    tally, mask = layers.tally[0], (1 << layers.bits) - 1
    for unit in range(first, last):
        size, children, slots = layers.size[unit], 0, 1
        while slots <= tally.states * (_BITS // layers.bits + 2):
            slots *= 2
        for slot in range(slots):
            layers.slots[slot] = -1
        for room in range(len(layers.estimates)):
            layers.estimates[room], layers.pooled[room] = -1, NEVER
        for parent in range(tally.states):
            rooms, exact = layers.states[parent].rooms, False
            while rooms:  # an exact fit is never wrong: what would go there can swap with the unit
                exact, rooms = exact or rooms & mask == size, rooms >> layers.bits
            if layers.states[parent].pool >= size and not exact:
                children = _add_child(layers, unit, parent, int64(_POOL), children, slots)
            rooms, room = layers.states[parent].rooms, size if exact else 0
            while not room or room >= size:
                children = _add_child(layers, unit, parent, room, children, slots)
                while rooms and rooms & mask == room:
                    rooms >>= layers.bits
                room = rooms & mask if rooms and not exact else -1
        _keep_best(layers, unit, children)


@subkernel
def _add_child(layers: Layers, unit: int, parent: int, used: int, count: int, slots: int) -> int:
    state, tally, bits = layers.states[parent], layers.tally[0], layers.bits
    left, taken = (used if used else layers.capacity) - layers.size[unit], used
    pool = state.pool
    if used == _POOL:
        pool, left = pool - layers.size[unit], 0
    if pool < layers.smallest[unit]:
        pool = 0
    elif pool < layers.capacity and not left:
        pool, left = 0, pool
    rooms, shift, total, old = 0, 0, pool, state.rooms
    while old or left:
        room = old & ((1 << bits) - 1)
        if left > room:
            room, left = left, 0
        else:
            old >>= bits
            if room == taken:
                room = taken = 0
        if room >= layers.smallest[unit]:
            rooms, shift, total = rooms | room << min(shift, _BITS), shift + bits, total + room
    work = state.work + (0 if used else layers.duration[unit])
    if total >= len(layers.estimates):
        tally.dropped = min(tally.dropped, work + _estimate(layers, unit, total))
        return count
    if layers.estimates[total] < 0:
        layers.estimates[total] = _estimate(layers, unit, total)
    bound = work + layers.estimates[total]
    if bound >= tally.wanted:
        return count
    if shift > _BITS:
        _give_up(layers, total, work)
        return count
    slot = (
        np.int64(np.uint64(rooms ^ pool << 20) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(36))
        & slots - 1
    )
    while layers.slots[slot] >= 0:
        child = layers.children[layers.slots[slot]]
        if child.rooms == rooms and child.pool == pool:
            break
        slot = (slot + 1) & slots - 1
    is_new = layers.slots[slot] < 0
    if is_new:
        layers.slots[slot] = count
    child = layers.children[layers.slots[slot]]
    if is_new or work < child.work:
        child.rooms, child.room, child.work, child.bound = rooms, total, work, bound
        child.pool, child.came = pool, parent * layers.capacity + used
    return count + int(is_new)


@subkernel
def _estimate(layers: Layers, unit: int, room: int) -> int:
    """The least length of the batches yet to be opened. None need be until the room is used."""
    filled, later = layers.volume[unit] + room, unit
    while later < len(layers.size) and layers.volume[later] <= filled:
        later += 1
    if later == len(layers.size):
        return 0
    # Only the waste beyond whole batches bears on the future.
    batches, most = -(-filled // layers.capacity), 0
    for other in range(unit + 1, later + 1):
        to_go = layers.to_go[layers.level[other], batches * layers.capacity - filled]
        most = max(most, to_go - batches * layers.duration[other])
    return most


@subkernel
def _keep_best(layers: Layers, unit: int, count: int) -> None:
    tally, children, histogram = layers.tally[0], layers.children, layers.histogram
    least, limit, spare = NEVER, NEVER, 0
    if count > tally.width:
        for child in range(count):
            least = min(least, children[child].bound)
        for bucket in range(_BUCKETS):
            histogram[bucket] = 0
        for child in range(count):
            histogram[min(_BUCKETS - 1, children[child].bound - least)] += 1
        limit, spare = least, tally.width
        while histogram[limit - least] <= spare:
            limit, spare = limit + 1, spare - histogram[limit - least]
    tally.states = 0
    for child in range(count):
        bound = children[child].bound
        if bound >= limit:
            if not spare or (bound > limit and limit < least + _BUCKETS - 1):
                _give_up(layers, children[child].room, children[child].work)
                continue
            spare -= 1
        layers.states[tally.states] = children[child]
        if not tally.relaxed:
            layers.came[unit, tally.states] = children[child].came
        tally.states += 1
    for room in range(len(layers.pooled) if tally.relaxed else 0):
        if layers.pooled[room] < NEVER:
            state, tally.states = layers.states[tally.states], tally.states + 1
            state.rooms, state.pool, state.work = 0, room, layers.pooled[room]


@subkernel
def _give_up(layers: Layers, room: int, work: int) -> None:
    tally = layers.tally[0]
    if tally.relaxed:
        layers.pooled[room] = min(layers.pooled[room], work)
    else:
        tally.dropped = min(tally.dropped, work + layers.estimates[room])
