"""A step's working days as a duration on each of its machines."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from batchwright.model.clock import SECONDS_IN
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import to_fraction
from batchwright.model.hours import Hours, weekly_seconds
from batchwright.model.machines import Machine, is_among
from batchwright.reading.columns.reader import Columns

WEEKDAYS = {"available": ["Mon 00:00-Sat 00:00"], "pauses": True}
_DAY, _WEEK = SECONDS_IN["days"], SECONDS_IN["weeks"]


def add_lead_days(columns: Columns, machines: Sequence[Machine], unit: str) -> set[str]:
    """Gives the machines that count days and have no hours, and so rest at weekends."""
    if (days := columns.pop("lead_days", None)) is None:
        return set()
    blanks, found = [None] * len(days), set()
    places, usual = columns.get("machines", blanks), list(columns["duration"])
    for machine in machines:
        own = [at for at, names in enumerate(places) if is_among(machine, names)]
        if not any(days[at] for at in own):
            continue
        day, name = Fraction(_working_day(machine), SECONDS_IN[unit]), f"durations.{machine.name}"
        times = columns[name] = list(columns.get(name, blanks))
        for at in (at for at in own if days[at]):
            if (before := usual[at] if times[at] is None else times[at]) is not None:
                times[at], columns["duration"][at] = (
                    to_fraction(before) + to_fraction(days[at]) * day,
                    None,
                )
        if machine.available is None:
            found.add(machine.name)
    return found


def _working_day(machine: Machine) -> Fraction:
    """In seconds: its weekly hours, over the days that they take up."""
    if machine.available is None:
        return Fraction(_DAY)
    week = [
        own for span in machine.available if isinstance(span, str) for own in weekly_seconds(span)
    ]
    if not week:
        raise InputError(
            f"machine {shown(machine.name)} needs weekly hours, to say how long a working day is"
        )
    windows = sorted(
        (Fraction(a + n * _WEEK), Fraction(b + n * _WEEK)) for a, b in week for n in range(3)
    )
    spans = Hours(windows).stretches(Fraction(), Fraction(3 * _WEEK))
    # Days count from the end of the longest rest, so that a night shift is one day.
    rests = [(later[0] - earlier[1], later[0]) for earlier, later in pairwise(spans)]
    begin = max(rests, key=lambda rest: rest[0], default=(0, Fraction(_WEEK)))[1]
    spans = Hours(windows).stretches(begin, begin + _WEEK)
    days = {(a - begin) // _DAY + n for a, b in spans for n in range(max(1, round((b - a) / _DAY)))}
    return sum((b - a for a, b in spans), Fraction()) / len(days)
