"""Whether a load's times collide with downtime or an absence."""

from datetime import datetime

from batchwright.record.state.loads import Absence, Downtime, Duty, Load
from batchwright.record.state.state import State
from batchwright.record.times import EARLIEST, LATEST


class Outages:
    """Those count that are not over by `since`, and of a load what it does `until` then."""

    def __init__(self, state: State, since: datetime = EARLIEST) -> None:
        self._state, self._people = state, state.shop.people
        self._downtimes = [own for own in state.every(Downtime) if own.meets(since, LATEST)]
        self._absences = [own for own in state.every(Absence) if own.meets(since, LATEST)]
        self._duties: list[Duty] | None = None

    def stop(self, load: Load, until: datetime = LATEST) -> bool:
        return any(
            own.machine == load.machine and begin < until and own.meets(begin, min(end, until))
            for own in self._downtimes
            for begin, end in load.spans
        )

    def leave_unmanned(self, load: Load, until: datetime = LATEST) -> bool:
        duties = self._state.duties_of(load) if self._absences else ()
        return any(
            self._too_few(duty.person, max(duty.start, own.since))
            for duty in duties
            for own in self._absences
            if own.person == duty.person and duty.start < until
            if own.meets(duty.start, min(duty.end, until))
        )

    def _too_few(self, person: str, moment: datetime) -> bool:
        """Of several who are alike, those who are left may be enough."""
        count = self._people.get(person, {}).get("count", 1)
        own = (a for a in self._absences if a.person == person and a.covers(moment))
        left = count - sum(absence.count or count for absence in own)
        if left > 0 and self._duties is None:
            loads = [*self._state.loads_in("running"), *self._state.loads_in("planned")]
            self._duties = [duty for load in loads for duty in self._state.duties_of(load)]
        busy = (d for d in self._duties or () if d.person == person and d.start <= moment < d.end)
        return bool(left <= 0 or round(sum(duty.amount for duty in busy), 6) > left)
