"""The shop as an instance has it from some moment on, with its downtime and absences."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any

from batchwright.record.state.loads import Absence, Downtime, Outage, Stretch
from batchwright.record.state.shop import Hours
from batchwright.record.state.state import State
from batchwright.record.times import SECOND, minute_after, minute_before, wall_time

Json = dict[str, Any]
_UNTIL_FURTHER_NOTICE = timedelta(days=365)


class ShopFrom:
    """Time 0 is `now`. What is out by then until further notice is never available."""

    def __init__(self, state: State, now: datetime) -> None:
        self._rules, self._zone, self._now = state.rules, state.zone, now
        self._downtimes = [own for own in state.every(Downtime) if self._is_ahead(own)]
        self._absences = [own for own in state.every(Absence) if self._is_ahead(own)]
        self.machines_out = {own.machine for own in self._downtimes if self._is_for_good(own)}
        self.person_of: dict[str, str] = {}  # by name in the instance
        self.people = [
            own for person in self._rules.people.values() for own in self._parted(person)
        ]

    @property
    def has_outages(self) -> bool:
        return bool(self._downtimes or self._absences)

    def time(self, moment: datetime) -> Fraction:
        return Fraction((moment - self._now) // SECOND, self._rules.seconds_a_unit)

    def moment(self, time: Fraction) -> datetime:
        return self._now + round(time * self._rules.seconds_a_unit) * SECOND

    def settings(self) -> Json:
        return self._rules.settings | {
            "machines": list(map(self._machine, self._rules.machines.values())),
            "people": self.people,
            "start": wall_time(self._now, self._zone),
            "time_zone": self._zone.key,
        }

    def _is_ahead(self, outage: Outage) -> bool:
        return not outage.until or outage.until > self._now

    def _is_for_good(self, outage: Outage) -> bool:
        return not outage.until and outage.since <= self._now

    def _machine(self, machine: Json) -> Json:
        name = machine["name"]
        if name in self.machines_out:
            return machine | {"available": []}
        closed = [_stretch(own) for own in self._downtimes if own.machine == name]
        return machine | self._in_times(self._rules.calendars.get(name, {}), closed)

    def _parted(self, person: Json) -> list[Json]:
        """Where only some of those who are alike are away, they get an entry of their own."""
        name, count = person["name"], person.get("count", 1)
        absences = [own for own in self._absences if own.person == name]
        gone = sum(own.count or count for own in absences if self._is_for_good(own))
        passing = [(_stretch(a), a.count or count) for a in absences if not self._is_for_good(a)]
        away = {
            part: sum(n for (since, until), n in passing if since <= part[0] < until)
            for part in pairwise(sorted({edge for stretch, _ in passing for edge in stretch}))
        }
        left, found = max(0, count - gone), list[Json]()
        levels = sorted({0, left, *(min(left, n) for n in away.values())}, reverse=True)
        for more, fewer in pairwise(levels):
            closed = [part for part, n in away.items() if n >= more]
            own = {
                "name": f"{name} (part {len(found) + 1})" if found else name,
                "count": more - fewer,
            }
            calendars = self._in_times(self._rules.attendance.get(name, {}), closed)
            found.append({"skills": [name]} | person | own | calendars)
        self.person_of |= {own["name"]: name for own in found}
        return found or [person | {"count": 0}]

    def _in_times(self, calendars: Mapping[str, Hours], closed: Sequence[Stretch]) -> Json:
        own = {**calendars, "closed": (*calendars.get("closed", ()), *closed)}
        return {
            name: [
                span
                if isinstance(span, str)
                else (max(Fraction(), self.time(span[0])), self.time(span[1]))
                for span in spans
                if isinstance(span, str) or span[1] >= self._now
            ]
            for name, spans in own.items()
            if spans or name != "closed"
        }


def _stretch(outage: Outage) -> Stretch:
    until = outage.until or outage.since + _UNTIL_FURTHER_NOTICE
    return minute_before(outage.since), minute_after(until)
