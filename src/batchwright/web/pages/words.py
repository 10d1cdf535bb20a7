"""Times and messages as the page shows them, and times as a planner types them."""

import re
from datetime import datetime, time, timedelta, tzinfo

from batchwright.model.errors import InputError, shown
from batchwright.model.wording import in_plain_words, spelt_span
from batchwright.reading.values.times import parse_date
from batchwright.record.state.state import State
from batchwright.record.times import SECOND, instant, parsed

_DAY, _NEAR = timedelta(days=1), timedelta(days=180)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3])(?:[:.]?([0-5]\d))?")


def day_of(moment: datetime, now: datetime, zone: tzinfo) -> str:
    local = moment.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b}" + f" {local.year}" * (abs(moment - now) > _NEAR)


def when(moment: datetime | None, now: datetime, zone: tzinfo) -> str:
    return f"{day_of(moment, now, zone)} {moment.astimezone(zone):%H:%M}" if moment else ""


def due(moment: datetime | None, now: datetime, zone: tzinfo) -> str:
    """Midnight is the day that it ends."""
    if moment and moment.astimezone(zone).time() == time():
        return day_of(moment - SECOND, now, zone)
    return when(moment, now, zone)


def until(end: datetime, start: datetime, now: datetime, zone: tzinfo) -> str:
    local = end.astimezone(zone)
    return (
        f"{local:%H:%M}" if local.date() == start.astimezone(zone).date() else when(end, now, zone)
    )


def span(length: timedelta | int) -> str:
    seconds = length if isinstance(length, int) else length // SECOND
    if seconds < 3 * 86_400:
        return spelt_span(seconds) if seconds else "0 min"
    return spelt_span(seconds // 3_600 * 3_600, in_days=True)


def sentence(message: str) -> str:
    """A file's name keeps its case."""
    text = in_plain_words(message.strip())
    opening = text[:1].upper() if text.partition(" ")[0].rstrip(":,").isalpha() else text[:1]
    return opening + text[1:] + "." * (text[-1:] not in ".?" and "\n" not in text)


def whole_numbers(text: str) -> list[int]:
    """Those that it lists with commas. Anything else is passed over."""
    return [int(own) for own in text.split(",") if re.fullmatch("[0-9]{1,17}", own)]


def typed_time(state: State, text: str, near: datetime, is_after: bool = False) -> datetime:
    """A time of day is the one nearest to `near`, or with `is_after` the next after that."""
    if found := _TIME_OF_DAY.fullmatch(text):
        local = near.astimezone(state.zone)
        own = local.replace(hour=int(found[1]), minute=int(found[2] or 0), second=0)
        moments = [instant(own + days * _DAY, state.zone) for days in (-1, 0, 1)]
        return min((m for m in moments if m > near or not is_after), key=lambda m: abs(m - near))
    try:
        return instant(parsed(parse_date(text, state.shop.file.get("date_order"))), state.zone)
    except ValueError:
        example = f"{near.astimezone(state.zone):%Y-%m-%d}"
        raise InputError(f"{shown(text)} is not a time like 14:30 or {example} 14:30") from None
