"""Spans of time and calendar dates as people write them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

from batchwright.model.clock import SECONDS_IN, UNIT_OF, present
from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.reading.findings import Doubt
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import squashed
from batchwright.reading.tables.vocabulary import COUNTS, MEASURES
from batchwright.reading.values.numerals import normalised

_CLOCK = re.compile(r"(?:(\d+) ?d(?:ays?)?,? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_PART = r"(\d[\d.,]*) ?([a-z]+)\.?,? ?(?:and )?"
_ISO_SPAN = re.compile(r"p(\d+d)?(?:t([\d.hms]+))?")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?![\d:])\.?,?(.*)")
# By month: how its name begins in English, German, French, Spanish, Italian, Dutch and Portuguese
_MONTHS = {
    "jan": "jan|ene|gen", "feb": "feb|fev", "mar": "mar|mrz|mrt", "apr": "apr|avr|abr",
    "may": "may|mai|mag|mei", "jun": "jun|juin|giu", "jul": "jul|juil|lug", "aug": "aug|aou|ago",
    "sep": "sep|set", "oct": "oct|okt|ott|out", "nov": "nov", "dec": "dec|dez|dic",
}  # fmt: skip
_NAMED_MONTH = re.compile(r"(?<=\d)(?:st|nd|rd|th)?([-./ ]+)([^\W\d_]{3,9})\.?(?=[-./, ]+\d)")
_DATE_LIKE = re.compile(
    r"\d{1,4}([./-]) ?\d{1,2}\1 ?\d|^\d{8}T\d|\d年"
    rf"|\d(st|nd|rd|th)?[-./ ]*({'|'.join(_MONTHS)})|\b({'|'.join(_MONTHS)})[a-z]*[-./ ]+\d\d?\b",
    re.IGNORECASE,
)
ANY_UNIT = MEASURES | COUNTS | UNIT_OF.keys()
# Data frames give 30 hours in a workbook's h:mm cell as a moment just after its epoch.
_WORKBOOK_EPOCH = datetime(1899, 12, 31)
_LEAP_BUG = datetime(1900, 3, 1)
_TIME_OF_DAY = re.compile(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?|uhr)?")
DAY_NUMBER = r"4[2-9]\d{3}(?:[.,]\d+)?"  # a workbook's days of 2015 to 2036
COMPACT_DATE = r"(20\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[ T_-]?([0-2]\d):?([0-5]\d):?([0-5]\d)?)?"


def clock_time(cell: object) -> timedelta | None:
    """The time since midnight of 14:30, 2 pm or a workbook's time of day."""
    if isinstance(cell, time):
        return timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6
        )
    found = _TIME_OF_DAY.fullmatch(normalised(cell).lower()) if isinstance(cell, str) else None
    if found is None or found[0].isdecimal() or int(found[1]) > (12 if found[4] else 24):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return timedelta(hours=hours, minutes=int(found[2] or 0), seconds=int(found[3] or 0))


def time_of_day(cell: object) -> timedelta | None:
    """As `clock_time`, for a cell that can be nothing else: also 0600, 6.30 or 6."""
    if isinstance(cell, timedelta):
        return cell if timedelta() <= cell <= timedelta(days=1) else None
    if isinstance(cell, datetime):
        return clock_time(cell.time())
    if isinstance(cell, float) and 0 < cell < 1:
        return timedelta(seconds=round(cell * 86_400))
    text = as_text(cell)
    if digits := re.fullmatch(r"(\d\d?)(?:[.h]?(\d\d)(\d\d)??|h)?", text):
        text = f"{digits[1]}:{digits[2] or '00'}:{digits[3] or '00'}"
    return clock_time(cell if isinstance(cell, time) else text)


def is_time_of_day(cell: object) -> bool:
    return time_of_day(cell) is not None


def has_time_of_day(cell: object) -> bool:
    """Of a cell that is a date."""
    if isinstance(cell, date):
        return isinstance(cell, datetime)
    return bool(
        re.search(
            r"\d:\d|\d ?[ap]m\b|\dT\d|\d ?h|時|时| \d\d?\.\d\d\.\d\d(\.\d+)?$",
            str(cell),
            re.IGNORECASE,
        )
    )


def from_number(cell: object, notation: str) -> object:
    """The date that a number stands for in the notation `date` or `unix`; else the cell."""
    text = as_text(cell)
    if notation == "yymmdd":
        text, notation = "20" + text, "date"
    try:
        if notation == "unix":
            return datetime.fromtimestamp(float(text), UTC)
        if notation == "date" and (compact := re.fullmatch(COMPACT_DATE, text)):
            year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
            moment = datetime(year, month, day, hour, minute, second)
            return moment if compact[4] else moment.date()
        if notation == "date" and re.fullmatch(r"\d{5}(?:[.,]\d+)?", text):
            days = float(text.replace(",", "."))
            moment = datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
            return moment.date() if days.is_integer() else moment
    except (ValueError, OverflowError, OSError):
        raise ValueError(f"{shown(text)} is not a date") from None
    return cell


def in_notation(cell: object, notation: str) -> object:
    """A cell written as hh.mm, hhmm or mm:ss, rewritten as h:mm or a span."""
    text = as_text(cell)
    if notation == "mm:ss" and (parts := re.fullmatch(r"(\d{1,6}):([0-5]\d)", text)):
        return timedelta(minutes=int(parts[1]), seconds=int(parts[2]))
    if notation in ("hh.mm", "hhmm", "clock") and re.fullmatch(r"\d+(?:[.,]\d+)?", text):
        hours, mark, minutes = text.replace(",", ".").partition(".")
        if notation != "hh.mm" and not mark and (notation == "hhmm" or len(text) > 2):
            hours, minutes = text[:-2] or "0", text[-2:].zfill(2)
        minutes = minutes.rstrip("0").ljust(2, "0")
        if not re.fullmatch(r"[0-5]\d", minutes):
            raise ValueError(f"{shown(text)} is not hours and minutes written as {notation}")
        return f"{hours}:{minutes}"
    return cell


def span_seconds(cell: object, number: Callable[[str], Fraction]) -> Fraction | None:
    """The seconds in `1:30`, `90 min`, `1h30` or a workbook's time; None for anything else."""
    if isinstance(cell, time):
        cell = datetime.combine(_WORKBOOK_EPOCH, cell.replace(tzinfo=None))
    if isinstance(cell, date) and cell.year <= 1900:
        moment = _as_datetime(cell).replace(tzinfo=None)
        cell = moment - _WORKBOOK_EPOCH + timedelta(days=moment >= _LEAP_BUG)
    if isinstance(cell, timedelta):
        return _without_noise(cell.total_seconds())
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = " ".join(normalised(cell).lower().split())
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (Fraction(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if iso := _ISO_SPAN.fullmatch(text):
        text = "".join(iso.groups(""))
    text = re.sub(r"(\d ?h ?[0-5]\d)$", r"\1m", text)
    parts = re.findall(_PART, text)
    if not parts or re.sub(_PART, "", text) or any(unit not in UNIT_OF for _, unit in parts):
        return None
    return sum((number(digits) * SECONDS_IN[UNIT_OF[unit]] for digits, unit in parts), Fraction())


def _without_noise(seconds: float) -> Fraction:
    """Workbooks hold times as fractions of a day, a millisecond or so off."""
    near = abs(seconds - round(seconds)) < 0.0025
    return Fraction(round(seconds)) if near else Fraction(round(seconds * 1000), 1000)


def _as_datetime(day: date) -> datetime:
    if not isinstance(day, datetime):
        return datetime.combine(day, time())
    whole = datetime.combine(day.date(), day.timetz().replace(microsecond=0))
    return whole + timedelta(seconds=float(_without_noise(day.microsecond / 10**6)))


def looks_like_date(cell: object) -> bool:
    if isinstance(cell, date):
        return cell.year > 1900
    return isinstance(cell, str) and len(cell) < 80 and bool(_DATE_LIKE.search(_in_english(cell)))


def _in_english(text: str) -> str:
    def month(found: re.Match[str]) -> str:
        names = (name for name, own in _MONTHS.items() if re.match(own, squashed(found[2])))
        return found[1] + next(names, found[2])

    return _NAMED_MONTH.sub(month, normalised(text))


def is_date(cell: object) -> bool:
    return looks_like_date(cell) or bool(re.fullmatch(COMPACT_DATE, as_text(cell)))


def is_span(cell: object) -> bool:
    return clock_time(cell) is not None or span_seconds(cell, lambda _: Fraction(1)) is not None


def evident_order(cells: Iterable[object]) -> str | None:
    """`dmy` or `mdy`, if the dates that can be read in only one way agree."""
    orders = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _NUMERIC_DATE.search(normalised(cell[:80]))):
            starts_with_year = found.start() > 0 and found.string[found.start() - 1].isdigit()
            if not starts_with_year and not (found[2] == "-" and len(found[4]) == 2):
                orders |= (
                    {"dmy"} if int(found[1]) > 12 else {"mdy"} if int(found[3]) > 12 else set()
                )
    return orders.pop() if len(orders) == 1 else None


def parse_date(cell: object, order: str | None) -> datetime:
    cell = from_number(cell, "date") if re.fullmatch(COMPACT_DATE, as_text(cell)) else cell
    if isinstance(cell, date):
        return _as_datetime(cell)
    text = re.sub(
        r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", "", _in_english(str(cell)), flags=re.I
    )
    if zoned := re.fullmatch(r"(.+) ([A-Za-z]+/[A-Za-z_/]+)", text):  # as Oracle writes its zones
        with suppress(LookupError, ValueError, OSError):
            return parse_date(zoned[1], order).replace(tzinfo=ZoneInfo(zoned[2].title()))
    # Oracle and DB2 put dots in the time of day, and nine decimals after it.
    text = re.sub(
        r"(?<=[\w.]{2})[ -](\d\d?)[.:](\d\d)[.:](\d\d)([.,]0+|(?<=\.\d\d)[.,]\d+|,\d+)?"
        r"(?= ?[AaPp][Mm]|$| [A-Z+-])",
        r" \1:\2:\3",
        text,
    )
    if numeric := _NUMERIC_DATE.fullmatch(text):
        first, mark, second, year, rest = numeric.groups()
        order = order or ("dmy" if mark == "." else None)
        if order is None and (int(first) != int(second) or (len(year) == 2 and mark == "-")):
            raise _order_doubt(cell, int(first), int(second))
        day, month = (first, second) if order == "dmy" else (second, first)
        text = f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2} {rest.strip()}"
    try:
        return _parse_unambiguous(text.strip())
    except (ValueError, OverflowError):
        raise ValueError(f"{shown(cell)} is not a date like 2027-03-14 06:00") from None


def _order_doubt(cell: object, first: int, second: int) -> Doubt:
    """The likelier order is the one that gives the month nearer to the present."""
    month = present(UTC).month
    choices = [
        (second, Choice("the day is first", {"date_order": "dmy"})),
        (first, Choice("the month is first", {"date_order": "mdy"})),
    ]
    choices.sort(key=lambda own: (own[0] > 12, min((own[0] - month) % 12, (month - own[0]) % 12)))
    text = f"{shown(cell)} may have the day or the month first."
    return Doubt("date order", text, *(choice for _, choice in choices))


def _parse_unambiguous(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

    def zone(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:  # an abbreviation can stand for several zones
            raise ValueError("unknown zone")
        return offset

    text = re.sub("[年月]", "-", text).replace("日", " ")
    text = re.sub(r"(?:UTC|GMT)(?=[-+]\d)", "", text)  # dateutil would flip the sign
    if re.match(r"\d{4}\D(?:1[3-9]|[2-9]\d)\D", text):
        raise ValueError("dateutil would swap the day and the month")
    # Two defaults expose a missing year, month or day.
    defaults = (datetime(2001, 1, 1), datetime(2004, 3, 3))
    one, other = (parser.parse(text, default=default, tzinfos=zone) for default in defaults)
    if one != other:
        raise ValueError("incomplete")
    return one
