"""All arithmetic with time in a works: from a ready time and a length to a start and an end."""

from typing import Any

from batchwright.forms.calendars import earliest_start, first_fit
from batchwright.forms.floor import Floor, has_room, locate, take
from batchwright.forms.plant import NONE
from batchwright.forms.problem import NEVER
from batchwright.forms.works import UNLOADING
from batchwright.kernels.compiling import bool_, int64, subkernel
from batchwright.kernels.records import Records

_MOST_DELAYS = 3_000  # of one batch, for the sake of hours that do not agree
_SPARE_ROWS = 4


@subkernel
def gather_needs(floor: Floor, seats: Records[Any], operation: int) -> None:
    """Of the run's machine, and of that operation and each that is `next` to it in the seats."""
    station, floor.run[0].needs = floor.works.stations[floor.run[0].machine], 0
    gather(floor, station.needs_from, station.needs_to)
    while operation != NONE:
        task = floor.works.tasks[operation]
        if task.needs_to:
            gather(floor, task.needs_from, task.needs_to)
        operation = seats[operation].next


@subkernel
def gather(floor: Floor, first: int, last: int) -> None:
    """Add some of the works' needs to those of the run."""
    run = floor.run[0]
    for at in range(run.needs):
        if floor.gathered[at] == first:
            return
    for need in range(first, last):
        floor.gathered[run.needs], run.needs = need, run.needs + 1


@subkernel
def divide(floor: Floor, is_backward: int) -> None:
    """The run into its phases. Of several needs for one skill, the largest counts."""
    run, wants = floor.run[0], floor.wants
    done, count, top = 0, 0, floor.heights[0].wants
    while done < run.length:
        phase, until, first, key = floor.phases[count], run.length, top, 0
        for at in range(run.needs):
            need = floor.works.needs[floor.gathered[at]]
            time = min(need.time, run.length)
            begin = run.length - time if need.at_end != is_backward else 0
            if begin > done:
                until = min(until, begin)
            elif begin + time > done:
                until, row = min(until, begin + time), first
                while row < top and wants[row].skill != need.skill:
                    row += 1
                if row == top:
                    wants[row].skill, wants[row].amount, top = need.skill, 0, top + 1
                more = max(0, need.amount - wants[row].amount)
                wants[row].amount += more
                key += more * floor.marks[need.skill]
        phase.until, phase.key, phase.wants_from, phase.wants_to = until, key, first, top
        done, count = until, count + 1
    run.wants_to = top


@subkernel
def after_changeover(floor: Floor, machine: int, segment: int, free: int, change: int) -> int:
    """When one that begins at `free` is over. Where work pauses, only open hours count."""
    if not change or not floor.works.stations[machine].pauses:
        return free + change
    segment = locate(floor, segment, free)
    while change and free < NEVER:
        own = floor.segments[segment]
        step = min(change, own.until - free) if floor.works.is_open[machine, own.shift] else 0
        free, change, segment = (
            free + step if step == change else own.until,
            change - step,
            own.next,
        )
    return free


@subkernel
def leaves_time(floor: Floor, change: int, start: int, length: int) -> bool:
    """Whether the run does, for the changeover to a batch that follows it."""
    run = floor.run[0]
    if not change:
        return True
    if after_changeover(floor, run.machine, run.segment, run.end, change) > start:
        return False
    change *= not floor.works.stations[run.machine].pauses
    return earliest_start(floor.shop, run.machine, start, change, length) == start


@subkernel
def time_run(floor: Floor, ready: int) -> bool:
    """Find the run's first start from `ready` on, and its end. False if it has none in time."""
    run, shop = floor.run[0], floor.shop
    pauses, is_timed = floor.works.stations[run.machine].pauses, shop.machines[run.machine].timed
    least_end = run.least_end
    for _ in range(_MOST_DELAYS):
        start = ready if pauses else max(ready, least_end - run.length)
        if is_timed:
            start = earliest_start(
                shop, run.machine, start, 0 if pauses else run.change, run.length
            )
        if start + run.length >= min(run.until + 1, NEVER):
            return False
        if pauses:
            work_through(floor, start, bool_(False))
        else:
            run.start = _first_clear(floor, start) if run.needs else start
            run.end = run.start + run.length
        if run.end >= min(run.until + 1, NEVER):
            return False
        if is_timed and run.start > start:
            ready = run.start
            continue
        least_end = max(least_end, run.end)
        if is_timed:
            least_end = first_fit(shop, run.machine, int64(UNLOADING), least_end, int64(0))
        if least_end == run.end:
            return True
        if least_end >= min(run.until + 1, NEVER):
            return False
        ready = _late_enough(floor, least_end) if pauses else run.start
    return False


@subkernel
def _late_enough(floor: Floor, least_end: int) -> int:
    """The first start of a pausing run with which it does not end too soon."""
    run = floor.run[0]
    low, high, segment = run.start, least_end - run.length, run.segment
    while high - low > 1:
        middle = (low + high) >> 1
        run.segment = segment
        work_through(floor, middle, bool_(False))
        low, high = (middle, high) if run.end < least_end else (low, middle)
    run.segment = segment
    return high


@subkernel
def _first_clear(floor: Floor, start: int) -> int:
    """The first start from then on with people for every phase, without a pause."""
    run, segments = floor.run[0], floor.segments
    number = run.segment = locate(floor, run.segment, start)
    first, at, done, time = number, 0, 0, start
    while done < run.length:
        phase, segment = floor.phases[at], segments[number]
        if segment.until <= time:
            number = segment.next
        elif phase.key and not has_room(floor, segment, number, phase):
            start = time = segment.until - done
            if start + run.length >= min(run.until + 1, NEVER):
                return NEVER
            number = first = locate(floor, first, start) if done else segment.next
            at = done = 0
        elif segment.until < start + phase.until:
            number, time = segment.next, segment.until
        else:
            at, done, time = at + 1, phase.until, start + phase.until
    return start


@subkernel
def work_through(floor: Floor, time: int, books: bool) -> None:
    """Run in every later moment that is open and has people. It ends at NEVER if too late."""
    run, segments, is_open = floor.run[0], floor.segments, floor.works.is_open[floor.run[0].machine]
    number, pause, pauses_to = locate(floor, run.segment, time), run.pauses_from, run.pauses_to
    at, done, length, latest = 0, 0, run.length, min(run.until, NEVER - 1) - run.length
    run.start = run.end = NEVER
    run.segment, phase = number, floor.phases[0]
    while time - done <= latest:
        segment = segments[number]
        until, may_run = segment.until, is_open[segment.shift]
        while pause < pauses_to and floor.pauses[pause, 1] <= time:
            pause += 1
        if pause < pauses_to:
            may_run &= time < floor.pauses[pause, 0]
            until = min(until, floor.pauses[pause, int(time >= floor.pauses[pause, 0])])
        if may_run and not length:
            run.start = run.end = time
            return
        if may_run and (not phase.key or has_room(floor, segment, number, phase)):
            until, run.start = min(until, time + phase.until - done), min(run.start, time)
            if books:
                if floor.heights[0].pieces + _SPARE_ROWS > len(floor.pieces):
                    return
                run.segment = take(floor, number, time, until, phase)
                number, segment = run.segment, segments[run.segment]
            done += until - time
            if done == length:
                run.end = until
                return
            if done == phase.until:
                at += 1
                phase = floor.phases[at]
        time, number = until, segment.next if segment.until == until else number


@subkernel
def book_run(floor: Floor, start: int, end: int) -> bool:
    """At times that have been found for it. False if the floor has no more memory."""
    run, segments, heights = floor.run[0], floor.segments, floor.heights[0]
    run.start, run.end, run.until = start, end, end
    if end - start > run.length:
        work_through(floor, start, bool_(True))
    elif heights.pieces + len(floor.phases) < len(floor.pieces):
        number, at, time = locate(floor, run.segment, start), 0, start
        while time < end:
            phase = floor.phases[at]
            number = take(floor, number, time, start + phase.until, phase)
            at, time, run.segment = at + 1, start + phase.until, number
            number = segments[number].next if segments[number].until == time else number
    else:
        return False
    heights.wants = run.wants_to
    return run.end == end
