"""When a batch on a pausing machine runs, where only its start or its end is known."""

from collections.abc import Iterable
from fractions import Fraction

from batchwright.model.hours import Hours, Window
from batchwright.model.instance import Instance, attendance_of, calendars_of
from batchwright.model.machines import needs_of
from batchwright.model.needs import Need
from batchwright.model.people import skills_of

_MOST_DOUBLINGS = 16  # of the time in which a batch is looked for


def running_spans(
    instance: Instance, machine: str, needs: Iterable[Need], start: Fraction, length: Fraction
) -> list[Window]:
    """It has begun, even if the hours did not allow that, and pauses when they next close."""
    for doubling in range(_MOST_DOUBLINGS if length else 0):
        spans, left = [], length
        for since, until in _working(instance, machine, needs, start, start + length * 2**doubling):
            spans.append((since, min(until, since + left)))
            if (left := left - (until - since)) <= 0:
                return spans
    return [(start, start + length)]


def spans_between(
    instance: Instance, machine: str, needs: Iterable[Need], start: Fraction, end: Fraction
) -> list[Window]:
    """It has paused in the closed hours that lie wholly between the two."""
    spans = _working(instance, machine, needs, start, end) or [(start, end)]
    return [*spans[:-1], (spans[-1][0], end)]


def _working(
    instance: Instance, machine: str, needs: Iterable[Need], start: Fraction, end: Fraction
) -> list[Window]:
    """Hours that are closed at the start count as overtime, and so do those before time 0."""
    number = next((n for n, own in enumerate(instance.machines) if own.name == machine), None)
    if number is None or not instance.machines[number].pauses:
        return [(start, end)]
    throughout = [own for own in (*needs_of(instance.machines[number]), *needs) if own.time is None]
    hours = calendars_of(instance, end)[number].available
    spans = staffed(instance, hours, [own for own in throughout if own.amount], start, end)
    return [(start, spans[0][1]), *spans[1:]] if spans else []


def staffed(
    instance: Instance, hours: Hours | None, needs: list[Need], since: Fraction, until: Fraction
) -> list[Window]:
    """The parts of a machine's hours in which enough people are there for each need alone."""
    found = hours.stretches(since, until) if hours else [(since, until)]
    for need in needs:
        changes: list[tuple[Fraction, int]] = []
        for person, own in zip(instance.people, attendance_of(instance, until), strict=True):
            if need.skill in skills_of(person):
                for comes, goes in own.stretches(since, until) if own else [(since, until)]:
                    changes += [(comes, -person.count), (goes, person.count)]
        enough, present, began = [], 0, None
        for time, leaving in sorted(changes):  # those who come count before those who go
            present -= leaving
            if present >= need.amount and began is None:
                began = time
            elif present < need.amount and began is not None:
                enough.append((began, time))
                began = None
        found = [part for window in found for part in Hours(enough).stretches(*window)]
    return found
