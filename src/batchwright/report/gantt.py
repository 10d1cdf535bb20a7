"""The geometry of the page's Gantt chart, which wraps like text when the plan is long."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from batchwright.model.instance import Instance, clock_of
from batchwright.model.result import Result
from batchwright.report.overview import Load
from batchwright.report.wording import figure

WIDTH = 1000
_BATCHES_A_STRIP = 24
_CLOCK_STEPS = [1, 5, 15, 60, 300, 900, 1800, *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 48))]


class Block(NamedTuple):
    """A job within a batch: as high as its size, and as wide as its own duration."""

    y: float
    width: float
    height: float
    name: str
    label: str


class Box(NamedTuple):
    load: Load
    x: float
    width: float
    blocks: list[Block]


class Strip(NamedTuple):
    ticks: list[tuple[float, str]]
    lanes: dict[str, list[Box]]


def lane_height(result: Result) -> int:
    return 130 if len(result.instance.machines) <= 2 and len(result.instance.jobs) <= 300 else 72


def strips(result: Result, loads: list[Load]) -> list[Strip]:
    if not loads:
        return []
    count = math.ceil(max(Counter(load.machine for load in loads).values()) / _BATCHES_A_STRIP)
    span, height = (result.makespan or 1) / count, lane_height(result)
    found = [
        Strip(
            list(_ticks(result.instance, number * span, span)),
            {machine.name: [] for machine in result.instance.machines},
        )
        for number in range(count)
    ]
    for load in loads:
        first = min(count - 1, int(load.start / span))
        for number in range(first, max(first + 1, min(count, math.ceil(load.end / span - 1e-9)))):
            x = (load.start / span - number) * WIDTH
            box = _box(load, x, WIDTH / span, height, float(result.instance.setup))
            found[number].lanes[load.machine].append(box)
    return found


def _box(load: Load, x: float, stretch: float, height: int, setup: float) -> Box:
    blocks, top = [], float(height)
    for line in load.lines:
        tall = height * line.entry.size / load.capacity
        wide = max(1.0, (float(line.job.duration) + setup) * stretch)
        top -= tall
        letters = int((min(x + wide, WIDTH) - max(x, 0) - 4) / 6.2) if tall >= 10 else 0
        label = line.name if len(line.name) <= letters else ""
        blocks.append(Block(round(top, 1), round(wide, 1), round(tall, 1), line.name, label))
    return Box(load, round(x, 1), round(max(1.0, (load.end - load.start) * stretch), 1), blocks)


def _ticks(instance: Instance, begin: float, span: float) -> Iterator[tuple[float, str]]:
    clock = clock_of(instance)
    if clock is None:
        power = 10 ** math.floor(math.log10(span / 10))
        step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 11)
        for index in range(math.ceil(begin / step), math.floor((begin + span) / step) + 1):
            yield round((index * step - begin) / span * WIDTH, 1), figure(index * step)
        return
    first, last = clock.date(begin), clock.date(begin + span)
    least = (last - first).total_seconds() / 9
    seconds = next(
        (step for step in _CLOCK_STEPS if step >= least), 86400 * math.ceil(least / 86400)
    )
    tick = first.replace(hour=0, minute=0, second=0, microsecond=0)
    tick += timedelta(seconds=seconds * math.ceil((first - tick).total_seconds() / seconds))
    while tick <= last:
        label = tick.strftime("%a %d %b" if seconds >= 86400 else "%a %d %H:%M")
        yield round((float(clock.time(tick)) - begin) / span * WIDTH, 1), label
        tick += timedelta(seconds=seconds)
