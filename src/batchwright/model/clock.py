"""What the plain times of an instance mean on a calendar, and what time it is."""

import os
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction
from functools import cached_property
from zoneinfo import ZoneInfo, available_timezones

from batchwright.model.errors import InputError, shown, unknown

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}
UNIT_OF = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds sek sekunden 秒",
        "minutes": "m min mins minute minutes minuten mn minutos minuti 分 分钟",
        "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur 小时 時間",
        "days": "d day days tag tage jour jours dias días giorni",
        "weeks": "w wk wks week weeks wochen",
    }.items()
    for spelling in spellings.split()
}
_MOST_WEEKS_SEARCHED = 520  # for a change of the clocks


def time_unit_named(name: object) -> str:
    if str(name).lower() not in UNIT_OF:
        raise InputError(unknown("time unit", name, SECONDS_IN))
    return UNIT_OF[str(name).lower()]


def zone_named(name: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(name))
    except (LookupError, ValueError, OSError):
        by_city = {zone.rpartition("/")[2].lower(): zone for zone in sorted(available_timezones())}
        meant = by_city.get(str(name).rpartition("/")[2].lower().replace(" ", "_"))
        hint = f"did you mean {meant!r}?" if meant else "give a name such as 'Europe/Berlin'"
        raise InputError(f"unknown time_zone {shown(name)}; {hint}") from None


def usual_zone(name: str | None) -> ZoneInfo:
    """The one of that name, or else the computer's."""
    if name is not None:
        return zone_named(name)
    import tzlocal

    try:
        return zone_named(tzlocal.get_localzone_name() or "UTC")
    except (LookupError, ValueError, OSError):
        raise InputError("this computer's time zone has no name; give --time-zone") from None


def present(zone: tzinfo | None) -> datetime:
    """The time of day in that zone, or else in the computer's."""
    stand_in = os.environ.get("BATCHWRIGHT_NOW")
    try:
        moment = datetime.fromisoformat(stand_in) if stand_in else datetime.now(UTC)
    except ValueError:
        fault = f"{shown(stand_in)} is not a date like 2027-03-14T06:00"
        raise InputError(f"BATCHWRIGHT_NOW: {fault}") from None
    return moment.replace(tzinfo=zone) if zone and not moment.tzinfo else moment.astimezone(zone)


@dataclass(frozen=True)
class Clock:
    """Plain times count real `unit`s from `start`. Dates with no offset are in the `zone`.

    With no zone, and no offset in `start`, the clocks never change.
    """

    start: datetime
    unit: str
    zone: tzinfo | None = None

    @cached_property
    def _local(self) -> tzinfo | None:
        return self.zone or self.start.tzinfo

    @cached_property
    def _origin(self) -> datetime:
        return self._absolute(self.start)

    def date(self, time: float) -> datetime:
        """It has an offset if `start` has one."""
        elapsed = round(time * SECONDS_IN[self.unit], 3)
        try:
            moment = self._origin + timedelta(seconds=elapsed)
            moment = moment.astimezone(self._local) if self._local else moment
        except OverflowError:
            raise InputError(f"{time} {self.unit} from the start is past the year 9999") from None
        return moment if self.start.tzinfo else moment.replace(tzinfo=None)

    def cell(self, time: float) -> datetime | str:
        """For a table: the date, or text with an offset in the hour that autumn repeats."""
        date = self.date(time)
        return date.replace(tzinfo=self._local).isoformat(" ") if date.fold else date

    def time(self, date: datetime) -> Fraction:
        if date.tzinfo and not self._local:
            raise ValueError("has a UTC offset, but the start has none and there is no time_zone")
        try:
            microseconds = (self._absolute(date) - self._origin) // timedelta(microseconds=1)
        except OverflowError:  # 9999-12-31 stands for never
            plain = date.replace(tzinfo=None) - self.start.replace(tzinfo=None)
            microseconds = plain // timedelta(microseconds=1)
        return Fraction(microseconds, 10**6 * SECONDS_IN[self.unit])

    def now(self) -> Fraction:
        """To the minute."""
        moment = present(self._local).replace(second=0, microsecond=0)
        return self.time(moment if self._local else moment.replace(tzinfo=None))

    def weeks_of_changes(self, until: Fraction) -> int:
        """After how many weeks the clocks have changed for the last time before `until`."""
        if self._local is None or self._local.utcoffset(None) is not None:
            return 0
        weeks = min(_MOST_WEEKS_SEARCHED, 1 + until * SECONDS_IN[self.unit] // SECONDS_IN["weeks"])
        wall = self.start.replace(tzinfo=None)
        weeks = min(weeks, (datetime.max - wall).days // 7 - 1)
        offsets = [self._local.utcoffset(wall + timedelta(weeks=n)) for n in range(weeks + 1)]
        return max((n for n in range(1, weeks + 1) if offsets[n] != offsets[n - 1]), default=0)

    def _absolute(self, date: datetime) -> datetime:
        # Arithmetic within one zone counts wall-clock hours, which summer time breaks.
        if self._local is None:
            return date
        return date.replace(tzinfo=date.tzinfo or self._local).astimezone(UTC)
