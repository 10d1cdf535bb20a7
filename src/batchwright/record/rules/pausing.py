"""The pauses and the people of a load whose times are no longer the planned ones."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from batchwright.model.instance import Instance
from batchwright.model.needs import Need
from batchwright.model.people import skill_names
from batchwright.model.working_hours import running_spans, spans_between
from batchwright.record.rules.members import steps_of
from batchwright.record.state.calendars import ShopFrom
from batchwright.record.state.loads import Duty, Load, Stretch
from batchwright.record.state.state import State
from batchwright.record.times import minute_before


def started_at(state: State, load: Load, start: datetime) -> Load:
    """It runs for as long as before."""
    if start == load.start and (load.duties or load.pauses):
        return load
    spans = [(start, start + load.running_time)]
    if _may_pause(state, load):
        spans = _by_the_hours(state, load, *spans[0], is_length=True)
    duties = _joined(own for duty in load.duties for own in _moved(duty, load.spans, spans))
    return load.replace(start=start, end=spans[-1][1], pauses=_between(spans), duties=duties)


def with_times(state: State, load: Load, start: datetime, end: datetime) -> Load:
    """Work that takes longer is taken to pause when its hours close, and to keep its people."""
    load = load if start == load.start else started_at(state, load, start)
    pauses = tuple(pause for pause in load.pauses if pause[1] < end)
    duties = [own.replace(end=min(own.end, end)) for own in load.duties if own.start < end]
    if end > load.end:
        more = [(load.end, end)]
        if _may_pause(state, load):
            spans = _by_the_hours(state, load, load.spans[-1][0], end, is_length=False)
            pauses += tuple(pause for pause in _between(spans) if pause[0] >= load.end)
            edges = [load.end, *(t for pause in pauses if pause[0] >= load.end for t in pause), end]
            more = list(zip(edges[::2], edges[1::2], strict=True))
        last = [own for own in duties if own.end == load.end]
        duties += [own.replace(start=a, end=b) for a, b in more if a < b for own in last]
    return load.replace(end=end, pauses=pauses, duties=_joined(duties))


def _may_pause(state: State, load: Load) -> bool:
    return bool(state.shop.machines.get(load.machine, {}).get("pauses"))


def _by_the_hours(
    state: State, load: Load, start: datetime, end: datetime, is_length: bool
) -> list[Stretch]:
    """With `is_length`, the `end` is the one that it would have with no pauses."""
    shop = ShopFrom(state, minute_before(start))
    instance = Instance.from_dict(shop.settings() | {"jobs": []})
    skills = skill_names(instance.people)
    needs = [
        Need(need.skill, need.amount)
        for _, _, step in steps_of(state, load.jobs)
        for need in step.needs
        if need.seconds is None and need.skill in skills
    ]
    since, until = shop.time(start), shop.time(end)
    spans: Sequence[tuple[Fraction, Fraction]] = (
        running_spans(instance, load.machine, needs, since, until - since)
        if is_length
        else spans_between(instance, load.machine, needs, since, until)
    )
    return [(shop.moment(a), shop.moment(b)) for a, b in spans]


def _between(spans: Sequence[Stretch]) -> tuple[Stretch, ...]:
    return tuple((before[1], after[0]) for before, after in pairwise(spans))


def _joined(duties: Iterable[Duty]) -> tuple[Duty, ...]:
    found: dict[tuple[str, str, float, datetime], Duty] = {}  # by their ends
    for duty in duties:
        task = duty.person, duty.skill, duty.amount
        found[*task, duty.end] = found.pop((*task, duty.start), duty).replace(end=duty.end)
    return tuple(found.values())


def _moved(duty: Duty, old: Sequence[Stretch], new: Sequence[Stretch]) -> Iterator[Duty]:
    """It covers the same part of the running."""
    first, last = (
        sum((min(b, time) - a for a, b in old if a < time), timedelta())
        for time in (duty.start, duty.end)
    )
    for since, until in new:
        begin, end = since + max(first, timedelta()), min(until, since + last)
        if begin < end:
            yield duty.replace(start=begin, end=end)
        first, last = first - (until - since), last - (until - since)
