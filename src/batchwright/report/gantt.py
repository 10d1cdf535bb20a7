"""The geometry of the page's Gantt chart, which wraps like text when the plan is long."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from batchwright.model.hours import Hours
from batchwright.model.instance import Instance, attendance_of, calendars_of, clock_of
from batchwright.model.result import Result
from batchwright.model.wording import figure, printable
from batchwright.report.crews import Turn, turns_by_person
from batchwright.report.overview import Load, Stretch, since
from batchwright.report.tracks import tracks
from batchwright.report.ways import Leg, by_centre

WIDTH = 1000
PERSON_HEIGHT = 18
# Okabe and Ito's hues, which most colour-blind readers tell apart, paled to carry text.
_COLOURS = ("#b3dcf5", "#f5d08a", "#9fdcc8", "#ebc2d9", "#f7f0a0", "#f0b896", "#a9bde0", "#d9d9d9")
_BATCHES_A_STRIP = 24
_MOST_CLOSURES = 2_000
_CLOCK_STEPS = [1, 5, 15, 60, 300, 900, 1800, *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 48))]


class Block(NamedTuple):
    """A job within a batch: as high as its size, and as wide as its own duration."""

    y: float
    width: float
    height: float
    name: str
    label: str
    late: bool
    order: int


class Box(NamedTuple):
    load: Load
    x: float
    width: float
    changeover: float
    caption: str
    blocks: list[Block]
    y: float
    height: float
    pauses: list[Stretch]  # x within the box, and width


class Bar(NamedTuple):
    """A turn in a person's lane."""

    turn: Turn
    x: float
    width: float
    y: float
    height: float
    label: str


class Shifts(NamedTuple):
    bars: list[Bar]
    away: list[Stretch]  # x and width


class Lane(NamedTuple):
    boxes: list[Box]
    closed: list[Stretch]  # x and width
    dues: list[tuple[float, str, bool]]  # x, the job, and whether it is late


class Strip(NamedTuple):
    ticks: list[tuple[float, str]]
    lanes: dict[str, Lane]
    waits: list[tuple[int, float, int, float, int]]  # an order goes from x and lane to x and lane
    parts: list[tuple[int, float, int, float, int]]  # and a part goes into its assembly
    people: dict[str, Shifts]


def family_colours(loads: list[Load]) -> dict[str | None, str]:
    names = sorted({load.family for load in loads}, key=lambda name: name or "")
    return {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(names)}


def lane_names(instance: Instance) -> dict[str, str]:
    """By machine, work centre after work centre."""
    return {
        m.name: f"{centre}: {m.name}"
        if m.group
        else m.name
        if instance.jobs.routes
        else f"Machine {m.name}"
        for centre, machines in by_centre(instance).items()
        for m in machines
    }


def closed_hours(instance: Instance, end: float, loading: bool = False) -> dict[str, list[Stretch]]:
    """By machine: from when to when it is not available, or cannot be loaded, up to `end`."""
    calendars = zip(instance.machines, calendars_of(instance, Fraction(end)), strict=True)
    return {
        m.name: _outside(own.loading if loading else own.available, end) for m, own in calendars
    }


def hours_away(instance: Instance, end: float) -> dict[str, list[Stretch]]:
    """By person."""
    attendance = zip(instance.people, attendance_of(instance, Fraction(end)), strict=True)
    return {person.name: _outside(hours, end) for person, hours in attendance}


def _outside(hours: Hours | None, end: float) -> list[Stretch]:
    closed, since = [], 0.0
    for opens, closes in hours.within(Fraction(), Fraction(end)) if hours else ():
        closed += [(since, float(opens))] * (opens > since)
        since = float(closes)
        if len(closed) >= _MOST_CLOSURES:
            return closed
    return closed + [(since, end)] * (hours is not None and since < end)


def load_tracks(instance: Instance, loads: list[Load]) -> dict[int, tuple[int, int]]:
    """By number, for the loads of unlimited machines."""
    found: dict[int, tuple[int, int]] = {}
    for machine in (machine for machine in instance.machines if machine.unlimited):
        own = {
            load.number: (load.start, load.end) for load in loads if load.machine == machine.name
        }
        found.update(zip(own, tracks(list(own.values())), strict=True))
    return found


def lane_height(result: Result) -> int:
    if result.instance.jobs.routes:
        return 40
    return 130 if len(result.instance.machines) <= 2 and len(result.instance.jobs) <= 300 else 72


def strips(result: Result, loads: list[Load], legs: list[list[Leg]]) -> list[Strip]:
    """Of the open `loads`."""
    if not loads:
        return []
    instance, height = result.instance, lane_height(result)
    origin = min(since(result), *(load.start - load.changeover for load in loads))
    end = result.makespan if result.makespan > origin else origin + 1
    most = _BATCHES_A_STRIP * (2 if instance.jobs.routes else 1)
    count = math.ceil(max(Counter(load.machine for load in loads).values()) / most)
    row = {name: number for number, name in enumerate(lane_names(instance))}
    span = (end - origin) / count
    found = [
        Strip(
            list(ticks(instance, origin + number * span, span)),
            {name: Lane([], [], []) for name in row},
            [],
            [],
            {person.name: Shifts([], []) for person in instance.people},
        )
        for number in range(count)
    ]

    def place(time: float, number: int) -> float:
        return round(((time - origin) / span - number) * WIDTH, 1)

    def touched(begin: float, until: float) -> range:
        first = min(count - 1, max(0, int((begin - origin) / span)))
        return range(first, max(first + 1, min(count, math.ceil((until - origin) / span - 1e-9))))

    def across(machine: str, begin: float, until: float, at: float) -> Iterator[tuple[Lane, float]]:
        return ((found[n].lanes[machine], place(at, n)) for n in touched(begin, until))

    track_of = load_tracks(instance, loads)
    for load in loads:
        for lane, x in across(load.machine, load.start - load.changeover, load.end, load.start):
            lane.boxes.append(
                _box(load, x, WIDTH / span, height, *track_of.get(load.number, (0, 1)))
            )
        for line in load.lines:
            if line.job.due is not None and origin <= (due := float(line.job.due)) <= end:
                for lane, x in across(load.machine, due, due, due):
                    lane.dues.append((x, line.name, line.late > 0))
    for leg in (leg for own in legs for leg in own):
        for at, before in enumerate([*leg.came_from, *(load for _, load in leg.parts)]):
            for number in touched(before.end, leg.load.start):
                left, right = (place(time, number) for time in (before.end, leg.load.start))
                link = leg.line.position, left, row[before.machine], right, row[leg.load.machine]
                (found[number].waits if at < len(leg.came_from) else found[number].parts).append(
                    link
                )
    for person, turns in turns_by_person(result, loads).items():
        times = [(turn.duty.start, turn.duty.end) for turn in turns]
        for turn, (begin, until), track in zip(turns, times, tracks(times), strict=True):
            for number in touched(begin, until):
                bar = _bar(turn, place(begin, number), place(until, number), *track)
                found[number].people[person].bars.append(bar)
    for person, closures in hours_away(instance, end).items():
        for begin, until in (closure for closure in closures if closure[1] > origin):
            for number in touched(begin, until):
                wide = round((until - begin) / span * WIDTH, 1)
                found[number].people[person].away.append((place(begin, number), wide))
    for machine, closures in closed_hours(instance, end).items():
        for begin, until in (closure for closure in closures if closure[1] > origin):
            for lane, x in across(machine, begin, until, begin):
                lane.closed.append((x, round((until - begin) / span * WIDTH, 1)))
    return found


def _bar(turn: Turn, left: float, right: float, track: int, rows: int) -> Bar:
    name, height = printable(turn.load.machine), PERSON_HEIGHT / rows
    fits = rows == 1 and left >= 0 and right - left > 4 + 6.2 * _breadth(name)
    wide = round(max(1.0, right - left), 1)
    return Bar(turn, left, wide, round(track * height, 1), round(height, 1), name * fits)


def _box(load: Load, x: float, stretch: float, lane: int, track: int, rows: int) -> Box:
    height = lane / rows
    blocks, top = [], height * (track + 1)
    for line in load.lines:
        tall = height * line.share
        wide = max(1.0, (load.having_run(line.duration + load.setup) - load.start) * stretch)
        top -= tall
        letters = int((min(x + wide, WIDTH) - max(x, 0) - 4) / 6.2) if tall >= 10 else 0
        label = line.name if _breadth(line.name) <= letters else ""
        blocks.append(
            Block(
                round(top, 1),
                round(wide, 1),
                round(tall, 1),
                line.name,
                label,
                line.late > 0,
                line.position,
            )
        )
    width = max(1.0, (load.end - load.start) * stretch)
    captions = (f"{load.name} {load.family or ''}".strip(), str(load.name))
    caption = next((text for text in captions if rows == 1 and width > 6.2 * _breadth(text)), "")
    pauses = [
        (round((begin - load.start) * stretch, 1), round((until - begin) * stretch, 1))
        for begin, until in load.pauses
    ]
    change, y = round(load.changeover * stretch, 1), round(height * track, 1)
    return Box(load, x, round(width, 1), change, caption, blocks, y, round(height, 1), pauses)


def _breadth(text: str) -> int:
    return len(text) + sum(letter >= "\u2e80" for letter in text)


def ticks(
    instance: Instance, begin: float, span: float, most: int = 10
) -> Iterator[tuple[float, str]]:
    clock = clock_of(instance)
    if clock is None:
        power = 10 ** math.floor(math.log10(span / most))
        step = next(
            power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= most + 1
        )
        for index in range(math.ceil(begin / step), math.floor((begin + span) / step) + 1):
            yield round((index * step - begin) / span * WIDTH, 1), figure(index * step)
        return
    first, last = clock.date(begin), clock.date(begin + span)
    least = (last - first).total_seconds() / (most - 1)
    seconds = next(
        (step for step in _CLOCK_STEPS if step >= least), 86400 * math.ceil(least / 86400)
    )
    tick = first.replace(hour=0, minute=0, second=0, microsecond=0)
    tick += timedelta(seconds=seconds * math.ceil((first - tick).total_seconds() / seconds))
    while tick <= last:
        label = tick.strftime("%a %d %b" if seconds >= 86400 else "%a %d %H:%M")
        yield round((float(clock.time(tick)) - begin) / span * WIDTH, 1), label
        tick += timedelta(seconds=seconds)
