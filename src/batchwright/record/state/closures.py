"""When a machine is closed, or a person is not at work."""

from fractions import Fraction
from itertools import pairwise

from batchwright.model.clock import Clock
from batchwright.model.hours import Span, hours_of
from batchwright.record.state.loads import Stretch
from batchwright.record.state.shop import Hours
from batchwright.record.state.state import State
from batchwright.record.times import MINUTE, epoch_minutes, wall_time


def closed_minutes(
    state: State, hours: Hours | None, closed: Hours, period: Stretch
) -> list[list[float]]:
    """The stretches of the period that lie outside the `hours`, in minutes since 1970."""
    (since, until), origin = period, epoch_minutes(period[0])

    def in_minutes(spans: Hours) -> list[Span]:
        return [
            own if isinstance(own, str) else [max(0, (edge - since) // MINUTE) for edge in own]
            for own in spans
            if isinstance(own, str) or (own[1] > since and own[0] < until)
        ]

    clock, length = Clock(wall_time(since, state.zone), "minutes", state.zone), until - since
    weeks = clock.weeks_of_changes(end := Fraction(length // MINUTE))
    found = hours_of(None if hours is None else in_minutes(hours), in_minutes(closed), clock, weeks)
    windows = (
        [(Fraction(), Fraction()), *found.within(Fraction(), end), (end, end)] if found else []
    )
    gaps = ((before[1], after[0]) for before, after in pairwise(windows))
    return [[origin + float(a), origin + float(b)] for a, b in gaps if a < b]
