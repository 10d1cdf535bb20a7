"""Instants. The record keeps them in UTC and to the second, and shows them in the shop's zone."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import Annotated, Any

from pydantic import BeforeValidator

from batchwright.model.clock import present
from batchwright.model.errors import shown

SECOND, MINUTE, HOUR = timedelta(seconds=1), timedelta(minutes=1), timedelta(hours=1)
EARLIEST, LATEST = datetime(1971, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def parsed(value: Any) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(f"{shown(value)} is not a time like 2027-03-14T06:00") from None
    if not EARLIEST.year <= moment.year < LATEST.year:
        raise ValueError(f"{shown(value)} is not between {EARLIEST.year} and {LATEST.year}")
    return moment


# As it was sent, and so perhaps with no offset
Moment = Annotated[datetime, BeforeValidator(parsed)]


def instant(moment: datetime, zone: tzinfo) -> datetime:
    return moment.replace(tzinfo=moment.tzinfo or zone, microsecond=0).astimezone(UTC)


def clock_time(zone: tzinfo) -> datetime:
    return instant(present(zone), zone)


def instant_or_clock(moment: datetime | None, zone: tzinfo) -> datetime:
    return clock_time(zone) if moment is None else instant(moment, zone)


def epoch_minutes(moment: datetime) -> float:
    return moment.timestamp() / 60


def minute_before(moment: datetime) -> datetime:
    """Or the moment itself, if it is a whole minute."""
    return moment.replace(second=0)


def minute_after(moment: datetime) -> datetime:
    return minute_before(moment + MINUTE - SECOND)


def wall_time(moment: datetime, zone: tzinfo) -> datetime:
    """It keeps its offset only in the hour that autumn repeats."""
    local = moment.astimezone(zone)
    return local if local.fold else local.replace(tzinfo=None)


def spoken_time(moment: datetime, zone: tzinfo) -> str:
    local = moment.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b %H:%M}"


def local_text(moment: datetime, zone: tzinfo) -> str:
    return wall_time(moment, zone).isoformat(timespec="seconds" if moment.second else "minutes")
