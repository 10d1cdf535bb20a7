"""What all times of one reading share: their unit, their zone, and time 0."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from batchwright.model.clock import SECONDS_IN, UNIT_OF, Clock, present, usual_zone
from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.reading.findings import Doubt
from batchwright.reading.formats.grid import Formatted, as_text
from batchwright.reading.values import times
from batchwright.reading.values.cells import CellReader
from batchwright.reading.values.numerals import parse_amount

_QUARTER = timedelta(minutes=15)
START_NOW = Choice("it starts now", {"start": "now"})


@dataclass
class Calendar:
    unit: str
    unit_is_chosen: bool = False
    date_order: str | None = None
    zone_name: str | None = None  # if it is chosen
    keeps_offset: bool = False  # whether an offset of time 0 outranks the zone in any case
    start: datetime | None = None
    start_is_chosen: bool = False
    starts_by_the_clock: bool = False  # as in --start 06:00, so other such times are of that day

    @cached_property
    def _usual_zone(self) -> ZoneInfo:
        return usual_zone(self.zone_name)

    @property
    def zone(self) -> ZoneInfo | None:
        """None if time 0 has a local offset that is not the computer's, and so says better."""
        start = self.start
        if self.keeps_offset and start is not None and start.tzinfo:
            return None
        if self.zone_name is None and start is not None and start.utcoffset():
            is_usual = start.utcoffset() == start.astimezone(self._usual_zone).utcoffset()
            if not is_usual or isinstance(start.tzinfo, ZoneInfo):
                return None
        return self._usual_zone

    @property
    def clock(self) -> Clock:
        if self.start is None:
            raise Doubt("start", "it is a date, so time 0 needs one too.", START_NOW)
        return Clock(self.start, self.unit, self.zone)

    def present(self, word: str = "now") -> datetime:
        """`now` to the minute, or the first moment of `today`."""
        moment = present(self._usual_zone).replace(second=0, microsecond=0, tzinfo=None)
        return moment if word.strip().lower() == "now" else moment.replace(hour=0, minute=0)

    def instant(self, date: datetime) -> datetime:
        """So that dates with and without an offset can be compared."""
        return date if date.tzinfo else date.replace(tzinfo=self._usual_zone)

    def choose_start(self, start: Any, releases: Sequence[Any]) -> None:
        """A time of day is on the day of the first release."""
        self.start_is_chosen = True
        if str(start).strip().lower() in ("now", "today"):
            self.start = self.present(start)
        elif (since_midnight := times.clock_time(start)) is not None:
            dates = []
            for cell in filter(times.looks_like_date, releases):
                with suppress(ValueError):
                    dates.append(times.parse_date(cell, self.date_order))
            day = min(dates, key=self.instant, default=None) or self.present()
            self.start = datetime.combine(day, time(), day.tzinfo) + since_midnight
            self.starts_by_the_clock = True
        else:
            self.start = times.parse_date(start, self.date_order)

    def assume_start(self, releases: Iterable[datetime], others: Iterable[datetime]) -> None:
        """From the dates of the list, if it has any."""
        releases, others = set(releases), set(others)
        if self.start is not None or not (releases or others):
            return
        now, first = self.present(), min(releases, key=self.instant, default=None)
        if first is not None and self.instant(first) >= self.instant(now):
            self.start = first
            return
        self.start = now + (datetime.min - now) % _QUARTER
        if first is not None and max(map(self.instant, releases | others)) <= self.instant(now):
            then = first.isoformat(timespec="seconds" if first.second else "minutes")
            replay = Choice("it is a replay from the first release", {"start": then})
            text = "Every date of the list is past. When does the plan start?"
            raise Doubt("start", text, START_NOW, replay)

    def span(self, cell: object, unit: str, numbers: CellReader, mark: str | None) -> Fraction:
        """A length of time; a bare number counts `unit`s."""
        seconds = times.span_seconds(
            cell, lambda text: parse_amount(text, mark, numbers.dot_is_decimal)[0]
        )
        if seconds is None:
            value, label = numbers.number(cell, mark)
            if label and label not in UNIT_OF:
                said = f"{as_text(cell)} {label}" if isinstance(cell, Formatted) else cell
                raise ValueError(f"{shown(said)} is not a number or a length of time")
            seconds = value * SECONDS_IN[UNIT_OF.get(label, unit)]
        return seconds / SECONDS_IN[self.unit]
