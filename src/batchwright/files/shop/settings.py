"""The values of options and of the shop file, which take every form that cells do."""

import logging
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

from batchwright.files.jobs.job_columns import machine_list
from batchwright.files.shop.shop_file import flattened
from batchwright.files.tables.vocabulary import GRAMS
from batchwright.files.values import times
from batchwright.files.values.cells import CellReader
from batchwright.files.values.numerals import has_doubtful_mark, parse_amount
from batchwright.files.values.time_cells import Calendar, is_time_field
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.jobs import FIELDS, STEP_FIELDS
from batchwright.model.machines import CALENDARS, Machine

_log = logging.getLogger("batchwright")
_DEFAULTABLE = [field for field in FIELDS if field not in ("id", "family", "steps")]
_OF_A_STEP = [*(field for field in STEP_FIELDS if field != "name"), "setup", "run_time"]
_KEYS_OF = {"family": [*LOAD_FIELDS, *_DEFAULTABLE], "priority": _DEFAULTABLE, "step": _OF_A_STEP}
_PER_TIME = re.compile(r"(.*?) ?(?:/|per )\s*([a-z]+)\.?", re.IGNORECASE)

_HOUR = r"\d\d?:\d\d(?: ?[ap]m)?"


class _Length(timedelta):
    """In place of the end of a span."""


@dataclass
class Values:
    """Reads a setting as the table would: its decimal mark, its unit of size, its calendar."""

    numbers: CellReader
    calendar: Calendar
    size_unit: str = ""
    usual_size: float = 0.0

    def read(self, place: str, read: Callable[[Any], Any], value: Any) -> Any:
        try:
            return None if value is None else read(value)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    def amount(self, value: Any) -> Any:
        number, unit = self._number(value)
        if unit in ("k", "m", "mn", "mio", "bn", "e", "x"):
            raise ValueError(f"{shown(value)} is not a number; write it out in digits")
        return number

    def rate(self, value: Any) -> Any:
        """A price of time, which may name its own unit, as in 70/h."""
        per = _PER_TIME.fullmatch(value) if isinstance(value, str) else None
        if per is None:
            return self.amount(value)
        return self.amount(per[1]) / self.span(f"1 {per[2]}")

    def load(self, value: Any) -> Any:
        """1,200 means 1200 if hardly a job would fit 1.2."""
        number, unit = self._number(value, thousands=False)
        scale = Fraction(1)
        if unit in GRAMS:
            self.size_unit = self.size_unit or unit
            scale = Fraction(GRAMS[unit]) / GRAMS.get(self.size_unit, GRAMS[unit])
        elif unit in ("k", "mn", "mio", "bn", "e", "x"):
            raise ValueError(f"{shown(value)} is not a number; write it out in digits")
        doubtful = isinstance(value, str) and has_doubtful_mark(value)
        if doubtful and not self.numbers.chosen_mark and number * scale < self.usual_size:
            _log.warning("%s is read as %s. If not, give --decimal.", value, 1000 * number)
            return 1000 * number * scale
        return self._number(value)[0] * scale

    def span(self, value: Any) -> Fraction:
        if isinstance(value, str) and "/" in value:
            return to_fraction(value)
        mark, numbers = self._mark(value), CellReader(dot_is_decimal=False)
        return self.calendar.span(
            value.strip() if isinstance(value, str) else value, self.calendar.unit, numbers, mark
        )

    def moment(self, value: Any, ends_day: bool = False) -> Fraction:
        """A plain time, a date, or with a calendar the next time that the clock shows 15:00."""
        calendar, start = self.calendar, self.calendar.start
        if str(value).strip().lower() in ("now", "today"):
            return calendar.since_start(present(value, start))
        if times.looks_like_date(value) or (start and re.fullmatch(times.COMPACT_DATE, str(value))):
            whole_day = ends_day and not times.has_time_of_day(times.from_number(value, "date"))
            return calendar.since_start(
                times.parse_date(value, calendar.date_order) + timedelta(whole_day)
            )
        if (since_midnight := times.clock_time(value)) is None:
            return self.span(value)
        if start is None or start.time() == time():
            return self.span(since_midnight)
        moment = datetime.combine(start, time(), start.tzinfo) + since_midnight
        moment += timedelta(days=moment <= start)
        _log.warning("%s is read as the time of day, %s.", value, f"{moment:%a %Y-%m-%d %H:%M}")
        return calendar.since_start(moment)

    def machine(self, position: int, machine: Any) -> Any:
        given = vars(machine) if isinstance(machine, Machine) else machine
        if not isinstance(given, Mapping):
            return given
        readers: dict[str, Callable[[Any], Any]] = {
            "capacity": self.load,
            "min_load": self.load,
            "run_cost": self.rate,
            "batch_cost": self.amount,
            "limits": self.amounts,
            "setup": self.span,
            "max_jobs": self.amount,
            **dict.fromkeys(CALENDARS, self._calendar),
        }
        owner = f"machine {shown(str(given.get('name', position)))}"
        return self._table(given, readers, lambda key: f"{key} of {owner}")

    def changeover(self, position: int, entry: Any) -> Any:
        readers: dict[str, Callable[[Any], Any]] = {"time": self.span, "cost": self.amount}
        return self._table(entry, readers, lambda key: f"changeover {position}, {key}")

    def pin(self, position: int, pin: Any) -> Any:
        return self._table(pin, {"start": self.moment}, lambda key: f"pin {position}, {key}")

    def defaults(self, kind: str, name: str, entry: Any, machines: Iterable[str]) -> dict[str, Any]:
        """For the jobs of a family or a priority, or for the steps of a name."""
        owner, known, names = f"{kind} {shown(name)}", _KEYS_OF[kind], list(machines)
        if not isinstance(entry, Mapping):
            raise InputError(f"{owner} must be a table, under [{re.sub('y$', 'ie', kind)}s.{name}]")
        flat = flattened(entry)
        strays = (key for key in flat if key.partition(".")[0] not in known)
        refuse([f"{owner}: {unknown('key', key, known)}" for key in strays])
        listed = machine_list(flat.get("machines"), names) or ()
        strays = (machine for machine in listed if names and machine not in names)
        refuse([f"{owner}: {unknown('machine', stray, names)}" for stray in strays])
        readers = {key: self.reader_of(key, names) for key in flat}
        return dict(self._table(flat, readers, lambda key: f"{key} of {owner}"))

    def reader_of(self, field: str, machines: list[str]) -> Callable[[Any], Any]:
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(("size", *LOAD_FIELDS), self.load),
            "machines": lambda value: machine_list(value, machines),
            "release": lambda value: max(Fraction(), self.moment(value)),
            "due": lambda value: self.moment(value, ends_day=True),
            "late_cost": self.rate,
            "family": str,
        }
        return readers.get(field, self.span if is_time_field(field) else self.amount)

    def _table(self, table: Any, readers: Mapping[str, Any], place: Callable[[str], str]) -> Any:
        if not isinstance(table, Mapping):
            return table
        return {
            k: self.read(place(k), readers[k], v) if k in readers else v for k, v in table.items()
        }

    def amounts(self, limits: Any) -> Any:
        return (
            {k: self.amount(v) for k, v in limits.items()}
            if isinstance(limits, Mapping)
            else limits
        )

    def _calendar(self, spans: Any) -> Any:
        """A lone date is that whole day. What lies before time 0 is cut off."""
        found: list[Any] = []
        for span in spans if isinstance(spans, list | tuple) else [spans]:
            if times.looks_like_date(span):
                span = _ends_of(span)
            if not isinstance(span, list | tuple) or len(span) != 2:
                found.append(span)
                continue
            begin = self.moment(span[0])
            if isinstance(span[1], _Length):
                end = begin + self.span(span[1])
            else:
                end = self.moment(span[1], ends_day=True)
            if begin > end:
                raise ValueError(f"{shown([str(edge) for edge in span])} ends before it begins")
            found += [(max(begin, Fraction()), end)] * (end >= 0)
        return found

    def _mark(self, value: Any) -> str | None:
        """Without evidence 1.125 is a decimal, as typed; but nobody types 1.2 as 1.200."""
        numbers = self.numbers
        typed = numbers.dot_is_decimal or not re.search(r"\.\d\d0", str(value))
        return (
            numbers.chosen_mark
            or numbers.table_mark
            or ("." if typed and "." in str(value) else None)
        )

    def _number(self, value: Any, thousands: bool = True) -> tuple[Fraction, str]:
        if not isinstance(value, str) or "/" in value:
            return to_fraction(value), ""
        mark = self._mark(value)
        if not thousands and has_doubtful_mark(value):
            mark = "." if "." in value else ","
        return parse_amount(value.strip(), mark, False)


def _ends_of(span: Any) -> tuple[Any, Any]:
    """An end with no date, as in 5.1.2027 22:00-06:00, is the next time that the clock shows it."""
    if not isinstance(span, str):
        return span, span
    hours = re.fullmatch(
        rf"(.+?)[ T]+({_HOUR}) ?(?:to|-|–) ?({_HOUR})", span.strip(), re.IGNORECASE
    )
    if hours and not re.search(r" (to|-|–) ", hours[1]) and "T" not in span[10:11]:
        opens, closes = (times.clock_time(hour) for hour in hours.group(2, 3))
        if opens is not None and closes is not None:
            return f"{hours[1]} {hours[2]}", _Length(seconds=(closes - opens).seconds or 86_400)
    ends = re.split(r" (?:to|-|–) ", span)
    return ends[0], ends[-1]


def present(word: str, like: datetime | None) -> datetime:
    """`now` to the minute, or the first moment of `today`."""
    moment = datetime.now(like.tzinfo if like else None).replace(second=0, microsecond=0)
    return moment if word.strip().lower() == "now" else moment.replace(hour=0, minute=0)
