"""The calendar of a machine or a person: stretches of time, given one by one or as weekly hours."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from operator import itemgetter
from typing import Any, TypeAlias

from batchwright.model.clock import SECONDS_IN, Clock
from batchwright.model.errors import InputError, shown
from batchwright.model.exact import Number, kept_setting, to_fraction

Window: TypeAlias = tuple[Fraction, Fraction]
Span: TypeAlias = str | Sequence[Number]  # weekly hours, or [from, to]

FOR_EVER = Fraction(10**18)
_DAY, _WEEK = SECONDS_IN["days"], SECONDS_IN["weeks"]
_MOST_WEEKS = 5_200
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"(\d{1,2})(?:[:.h]?([0-5]\d))?(?::([0-5]\d))? ?([ap]m)?"
_EACH_DAY = re.compile(rf"([a-z][a-z, -]*?)? ?(?:{_TIME}-{_TIME})?")
_THROUGH = re.compile(rf"([a-z]+) {_TIME}-([a-z]+) {_TIME}")


@dataclass(frozen=True)
class Hours:
    """Windows whose starts and ends both rise. From `settled` on they repeat every `period`.

    Repeating windows are listed for three periods past `settled`, and no further.
    """

    windows: list[Window]
    settled: Fraction = Fraction()
    period: Fraction = Fraction()

    def stretches(self, begin: Fraction, end: Fraction) -> list[Window]:
        """The open time between two moments, with windows joined where they touch."""
        parts = ((max(opens, begin), min(closes, end)) for opens, closes in self.within(begin, end))
        return _joined([(opens, closes) for opens, closes in parts if opens < closes])

    def time_within(self, begin: Fraction, end: Fraction) -> Fraction:
        parts = (min(closes, end) - max(opens, begin) for opens, closes in self.within(begin, end))
        return sum((part for part in parts if part > 0), Fraction())

    def within(self, begin: Fraction, end: Fraction) -> Iterator[Window]:
        """The windows that meet a stretch of time, in order."""
        last = self.settled + self.period if self.period else FOR_EVER
        windows, opening, closing = self.windows, itemgetter(0), itemgetter(1)
        once = bisect_left(windows, last, key=opening)
        first = bisect_left(windows, begin, key=closing)
        yield from windows[first : min(once, bisect_right(windows, end, key=opening))]
        cycle = windows[once : bisect_left(windows, last + self.period, key=opening)]
        shift = max(0, (begin - last) // self.period - 1) * self.period if cycle else 0
        while cycle and cycle[0][0] + shift <= end:
            shifted = ((a + shift, b + shift) for a, b in cycle)
            yield from ((a, b) for a, b in shifted if a <= end and b >= begin)
            shift += self.period


def hours_of(
    spans: Sequence[Span] | None, closed: Sequence[Span], clock: Clock | None, weeks: int = 0
) -> Hours | None:
    """The spans less the closed ones; None if that is always.

    For so many `weeks`, weekly hours follow the changes of the clocks.
    """
    if spans is None and not closed:
        return None
    dated, shut = _dated(spans or ()), _dated(closed)
    weekly, weekly_shut = (_weekly(given) for given in (spans or (), closed))
    if not weekly and not weekly_shut:
        always = [(Fraction(), FOR_EVER)]
        return Hours(_outermost(_less(always if spans is None else dated, shut)))
    if clock is None:
        raise InputError("weekly hours need a calendar: give dated releases or --start")
    if spans is None:
        weekly = [(0, _WEEK)]
    if not weekly_shut and any(b - a >= 2 * _WEEK for a, b in _joined(_weeks(weekly, 3))):
        return Hours(_less([(Fraction(), FOR_EVER)], shut))
    unit = SECONDS_IN[clock.unit]
    period = Fraction(_WEEK, unit)
    settled = max([weeks * period, *(end for _, end in dated + shut)]) + period
    if settled > _MOST_WEEKS * period:
        raise InputError("beside weekly hours, dates may lie at most 100 years after the start")
    start = clock.date(0).replace(tzinfo=None)
    since_monday = start.weekday() * _DAY + start.hour * 3600 + start.minute * 60 + start.second
    first = since_monday + _WEEK + Fraction(start.microsecond, 10**6)

    def real(on_the_wall: Fraction) -> Fraction:
        seconds = on_the_wall - first
        followed = max(0, min(int(seconds), weeks * _WEEK))
        time = clock.time(start + timedelta(seconds=followed)) if followed else 0
        return time + (seconds - followed) / unit

    def unrolled(week: list[tuple[int, int]]) -> list[Window]:
        windows = ((real(a), real(b)) for a, b in _joined(_weeks(week, int(settled / period) + 6)))
        return [(a, b) for a, b in windows if a < b]

    open_ = _joined(unrolled(weekly) + dated) if weekly else dated
    windows = _outermost(_less(open_, shut + unrolled(weekly_shut)))
    return Hours(windows, settled, period) if weekly else Hours(windows)


def weekly_seconds(text: str) -> list[tuple[int, int]]:
    """`Mon-Fri 06:00-22:00` or `Mon 06:00-Sat 14:00`, in seconds from Monday's first moment."""
    words = re.sub(r" ?(?:[-–—]|\bto\b) ?", "-", " ".join(text.lower().split()))
    try:
        if through := _THROUGH.fullmatch(words):
            parts = through.groups()
            begin, end = (_day(p[0]) * _DAY + _seconds(*p[1:]) for p in (parts[:5], parts[5:]))
            return [(begin, end + _WEEK * (end <= begin))]
        if words and (daily := _EACH_DAY.fullmatch(words)):
            days, *parts_of = daily.groups()
            begin, end = (_seconds(*p) if p[0] else 0 for p in (parts_of[:4], parts_of[4:]))
            end += _DAY * (end <= begin)
            return [(day * _DAY + begin, day * _DAY + end) for day in _days(days or "daily")]
    except ValueError:
        pass
    raise ValueError(
        f"{shown(text)} is not weekly hours like 'Mon-Fri 06:00-22:00' or 'Mon 06:00-Sat 14:00'"
    )


def _day(name: str) -> int:
    [day] = (number for number, day in enumerate(_DAYS) if name[1:] and day.startswith(name))
    return day


def _days(text: str) -> Iterator[int]:
    for part in re.split(r"[, ]+", text.replace("daily", "mon-sun").strip(", ")):
        first, _, last = part.partition("-")
        begin, end = _day(first), _day(last or first)
        yield from ((begin + day) % 7 for day in range((end - begin) % 7 + 1))


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    seconds = hours * 3600 + int(minute or 0) * 60 + int(second or 0)
    if seconds > _DAY or (half and int(hour) > 12):
        raise ValueError("no time of day")
    return seconds


def _dated(spans: Iterable[Span]) -> list[Window]:
    return [(to_fraction(s[0]), to_fraction(s[1])) for s in spans if not isinstance(s, str)]


def _weekly(spans: Iterable[Span]) -> list[tuple[int, int]]:
    return [hours for span in spans if isinstance(span, str) for hours in weekly_seconds(span)]


def _weeks(week: list[tuple[int, int]], count: int) -> list[Window]:
    shifts = (Fraction(number * _WEEK) for number in range(count))
    return [(a + shift, b + shift) for shift in shifts for a, b in week]


def _joined(windows: list[Window]) -> list[Window]:
    joined: list[Window] = []
    for begin, end in sorted(windows):
        if joined and begin <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((begin, end))
    return joined


def _less(windows: list[Window], shut: list[Window]) -> list[Window]:
    """From time 0 on. What would be left of a window for a mere instant is dropped."""
    left, stops, first = [], [(a, b) for a, b in _joined(shut) if a < b], 0
    for begin, end in sorted(windows):
        while first < len(stops) and stops[first][1] <= begin:
            first += 1
        whole, index = True, first
        while index < len(stops) and stops[index][0] < end:
            left += [(begin, stops[index][0])] if begin < stops[index][0] else []
            begin, whole, index = stops[index][1], False, index + 1
        left += [(begin, end)] if begin < end or whole else []
    return [(max(begin, Fraction()), end) for begin, end in left if end >= 0]


def _outermost(windows: list[Window]) -> list[Window]:
    kept: list[Window] = []
    for window in sorted(windows, key=lambda window: (window[0], -window[1])):
        if not kept or window[1] > kept[-1][1]:
            kept.append(window)
    return kept


def checked_calendar(place: str, given: object) -> tuple[Span, ...]:
    spans = [given] if isinstance(given, str) else given
    if not isinstance(spans, Iterable) or isinstance(spans, Mapping):
        raise InputError(f"{place} must be a list of [from, to] pairs or weekly hours")
    return tuple(_checked_span(place, span) for span in spans)


def _checked_span(place: str, span: Any) -> Span:
    if isinstance(span, str):
        try:
            weekly_seconds(span)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        return span
    if not isinstance(span, Sequence) or len(span) != 2:
        raise InputError(f"{place}: {shown(span)} is not a [from, to] pair")
    begin, end = (kept_setting(place, time) for time in span)
    if to_fraction(begin) > to_fraction(end):
        raise InputError(f"{place}: {shown(list(span))} ends before it begins")
    return begin, end
