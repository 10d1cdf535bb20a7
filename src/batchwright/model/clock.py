"""What the plain times of an instance mean on a calendar."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from batchwright.model.errors import InputError, unknown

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


def time_unit_named(name: object) -> str:
    if str(name).lower() not in UNIT_OF:
        raise InputError(unknown("time unit", name, SECONDS_IN))
    return UNIT_OF[str(name).lower()]


@dataclass(frozen=True)
class Clock:
    """Plain times count `unit`s from `start`."""

    start: datetime
    unit: str

    def date(self, time: float) -> datetime:
        elapsed = round(time * SECONDS_IN[self.unit], 3)
        try:
            moment = _absolute(self.start) + timedelta(seconds=elapsed)
            return moment.astimezone(self.start.tzinfo) if self.start.tzinfo else moment
        except OverflowError:
            raise InputError(f"{time} {self.unit} from the start is past the year 9999") from None

    def time(self, date: datetime) -> Fraction:
        if (date.tzinfo is None) != (self.start.tzinfo is None):
            raise ValueError("dates with and without a UTC offset are mixed, --start included")
        microseconds = (_absolute(date) - _absolute(self.start)) // timedelta(microseconds=1)
        return Fraction(microseconds, 10**6 * SECONDS_IN[self.unit])


def _absolute(date: datetime) -> datetime:
    # Arithmetic within one zone counts wall-clock hours, which summer time breaks.
    return date.astimezone(UTC) if date.tzinfo else date
