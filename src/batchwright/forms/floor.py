"""What the people of a works are doing over time, as batches are booked and unbooked in turn.

Nobody is assigned. A stretch of time has room for more work if all of its work can then be shared
out, which a matching decides. Few states ever occur, so the verdicts are remembered.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.forms.works import Works
from batchwright.kernels.compiling import int64, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.model.exact import Ints

_VERDICTS = 1 << 16
_PIECES_AN_OPERATION, _SPARE_PIECES = 64, 200_000


class Segment(Record):
    """A stretch in which nothing changes. The first ones are those of the timeline, in order."""

    time: int
    until: int
    next: int
    key: int  # a hash of its shift and its work, which is the sum of theirs
    shift: int
    edge: int  # of the timeline, after which it lies
    parent: int  # from which it was cut


class Want(Record):
    skill: int
    amount: int


class Phase(Record):
    """A part of a batch's running that takes `wants[wants_from:wants_to]`."""

    until: int  # how much of the running is done at its end
    key: int
    wants_from: int
    wants_to: int


class Piece(Record):
    """A stretch in which a booked batch runs, within one phase."""

    since: int
    until: int
    segment: int
    key: int
    wants_from: int
    wants_to: int


class Heights(Record):
    """Of the stacks."""

    segments: int
    pieces: int
    wants: int


class Run(Record):
    """The batch that is being timed."""

    machine: int
    length: int
    change: int  # the time of its changeover
    least_end: int
    until: int  # by when it must end
    segment: int  # one that begins no later than it does
    pauses_from: int  # it also pauses in `pauses[pauses_from:pauses_to]`
    pauses_to: int
    needs: int  # how many the floor has gathered for it
    wants_to: int
    start: int
    end: int


class Floor(NamedTuple):
    shop: Shop
    works: Works
    segments: Records[Segment]
    used: Ints  # [segment, skill]
    pieces: Records[Piece]
    wants: Records[Want]
    heights: Records[Heights]
    run: Records[Run]
    gathered: Ints  # among the works' needs
    phases: Records[Phase]
    pauses: Ints  # [row, from or to]
    marks: Ints  # by skill: the key of one share
    verdicts: Ints  # by a key's last bits: that key twice, plus 1 if there is room
    flow: Ints  # [crew, skill]; this and the rest are for the matching
    spare: Ints  # by crew
    search: Ints  # [queue, skill before, or crew; skill]

    @classmethod
    def allocate(cls, shop: Shop, works: Works) -> "Floor":
        """The stacks take memory only as they fill."""
        (skills, crews), edges = works.able.shape, len(works.edges)
        pieces = _PIECES_AN_OPERATION * len(works.tasks) + _SPARE_PIECES
        random, shares = np.random.default_rng(0), int(works.present.sum(axis=1).max())
        most = 2**59 // (shares + int(works.needs["amount"].sum()) + 1)
        marks = random.integers(1, most, (skills,))
        segments, used = (
            Segment.zeros(edges + 2 * pieces),
            np.zeros((edges + 2 * pieces, skills), np.int64),
        )
        first = segments[:edges]
        first["time"], first["until"] = works.edges, np.append(works.edges[1:], NEVER)
        first["edge"], first["shift"] = np.arange(edges), works.shift_at
        first["next"] = np.minimum(first["edge"] + 1, edges - 1)
        first["key"] = random.integers(1, 2**59, len(works.present))[works.shift_at]
        used[:edges] = works.taken[works.shift_at]
        return cls(
            shop,
            works,
            segments,
            used,
            Piece.zeros(pieces),
            Want.zeros(pieces + (2 * len(works.needs) + 2) * skills),
            Heights.of([(edges, 0, 0)]),
            Run.zeros(1),
            np.zeros(len(works.needs), np.int64),
            Phase.zeros(len(works.needs) + 2),
            np.zeros((0, 2), np.int64),
            marks,
            np.zeros(_VERDICTS, np.int64),
            np.zeros((crews, skills), np.int64),
            np.zeros(crews, np.int64),
            np.zeros((3, skills), np.int64),
        )


@subkernel
def locate(floor: Floor, number: int, time: int) -> int:
    """The segment of a time, from one that begins no later."""
    segments, edges = floor.segments, floor.works.edges
    low, high = segments[number].edge + 1, len(edges)
    if low < high and edges[low] <= time:
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if edges[middle] <= time else (low, middle)
        number = low
    while segments[number].until <= time:
        number = segments[number].next
    return number


@subkernel
def has_room(floor: Floor, segment: Segment, number: int, phase: Phase) -> bool:
    key = segment.key + phase.key
    verdict = floor.verdicts[key & (_VERDICTS - 1)]
    if verdict >> 1 != key:
        verdict = floor.verdicts[key & (_VERDICTS - 1)] = 2 * key + _can_be_shared(
            floor, number, phase
        )
    return bool(verdict & 1)


@subkernel
def _can_be_shared(floor: Floor, number: int, phase: Phase) -> bool:
    for crew in range(len(floor.spare)):
        floor.spare[crew] = floor.works.present[floor.segments[number].shift, crew]
        for skill in range(len(floor.marks)):
            floor.flow[crew, skill] = 0
    for skill in range(len(floor.marks)):
        lacking = floor.used[number, skill]
        for at in range(phase.wants_from, phase.wants_to):
            lacking += floor.wants[at].amount * (floor.wants[at].skill == skill)
        while lacking:
            found = _augment(floor, skill, lacking)
            if not found:
                return False
            lacking -= found
    return True


@subkernel
def _augment(floor: Floor, wanted: int, amount: int) -> int:
    """Breadth first, for a crew with room that lets others hand work on. Gives the amount."""
    flow, queue, before, by_crew = floor.flow, floor.search[0], floor.search[1], floor.search[2]
    for skill in range(len(queue)):
        before[skill] = NONE
    queue[0], before[wanted], head, count = wanted, wanted, 0, 1
    while head < count:
        skill, head = queue[head], head + 1
        for crew in range(len(floor.spare)):
            if floor.works.able[skill, crew] and floor.spare[crew]:
                amount, other = min(amount, floor.spare[crew]), skill
                while other != wanted:
                    amount, other = min(amount, flow[by_crew[other], other]), before[other]
                floor.spare[crew] -= amount
                flow[crew, skill] += amount
                while skill != wanted:
                    flow[by_crew[skill], skill] -= amount
                    flow[by_crew[skill], before[skill]] += amount
                    skill = before[skill]
                return amount
            for other in range(len(queue) if floor.works.able[skill, crew] else 0):
                if flow[crew, other] and before[other] == NONE:
                    queue[count], before[other], by_crew[other], count = (
                        other,
                        skill,
                        crew,
                        count + 1,
                    )
    return 0


@subkernel
def _cut(floor: Floor, number: int, time: int) -> int:
    """Gives the later part."""
    heights, old = floor.heights[0], floor.segments[number]
    later, heights.segments = heights.segments, heights.segments + 1
    floor.segments[later] = old
    floor.segments[later].time, floor.segments[later].parent = time, number
    old.until, old.next = time, later
    for skill in range(len(floor.marks)):
        floor.used[later, skill] = floor.used[number, skill]
    return later


@subkernel
def _spread(
    floor: Floor, number: int, until: int, key: int, first: int, last: int, times: int
) -> int:
    """Add some wants from a segment on, or with -1 take them off. Gives the last segment."""
    segments, used, key = floor.segments, floor.used, times * key
    skill, amount = floor.wants[first].skill, times * floor.wants[first].amount
    while True:
        segment = segments[number]
        if segment.until > until:
            _cut(floor, number, until)
        segment.key += key
        used[number, skill] += amount
        for at in range(first + 1, last):
            used[number, floor.wants[at].skill] += times * floor.wants[at].amount
        if segment.until == until:
            return number
        number = segment.next


@subkernel
def take(floor: Floor, number: int, since: int, until: int, phase: Phase) -> int:
    """Book a phase for a stretch that begins in a segment. Gives the one in which it ends."""
    heights = floor.heights[0]
    if phase.key and floor.segments[number].time < since:
        number = _cut(floor, number, since)
    last = floor.pieces[heights.pieces - 1]
    if (
        since > floor.run[0].start
        and last.until == since
        and last.wants_to == phase.wants_to
        and last.key == phase.key
    ):
        last.until = until
    else:
        piece, heights.pieces = floor.pieces[heights.pieces], heights.pieces + 1
        piece.since, piece.until, piece.segment, piece.key = since, until, number, phase.key
        piece.wants_from, piece.wants_to = phase.wants_from, phase.wants_to
    if not phase.key:
        return locate(floor, number, until - 1)
    return _spread(floor, number, until, phase.key, phase.wants_from, phase.wants_to, int64(1))


@subkernel
def give_back(floor: Floor, segments: int, pieces: int, wants: int) -> None:
    """All that was booked since the stacks had these heights."""
    heights = floor.heights[0]
    for row in range(pieces, heights.pieces):
        own = floor.pieces[row]
        if own.key:
            _spread(floor, own.segment, own.until, own.key, own.wants_from, own.wants_to, int64(-1))
    for number in range(heights.segments - 1, segments - 1, -1):
        segment = floor.segments[number]
        parent = floor.segments[segment.parent]
        parent.until, parent.next = segment.until, segment.next
    heights.segments, heights.pieces, heights.wants = segments, pieces, wants
