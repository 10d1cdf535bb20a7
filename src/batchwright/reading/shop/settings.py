"""The values of options and of the shop file, which take every form that cells do."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import MAXYEAR, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.families import LOAD_FIELDS
from batchwright.model.hours import weekly_seconds
from batchwright.model.jobs import FIELDS, STEP_FIELDS
from batchwright.model.machines import CALENDARS
from batchwright.model.needs import Need
from batchwright.model.notices import Choice, Question, QuestionError
from batchwright.model.people import PERSON_CALENDARS
from batchwright.reading.columns.column import Kind
from batchwright.reading.columns.meanings import meaning_named
from batchwright.reading.findings import Doubt, Findings
from batchwright.reading.shop.shop_file import flattened
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.vocabulary import GRAMS
from batchwright.reading.values import times
from batchwright.reading.values.calendar import START_NOW, Calendar
from batchwright.reading.values.cells import MULTIPLIERS, CellReader
from batchwright.reading.values.labels import Members, machine_list
from batchwright.reading.values.numerals import has_doubtful_mark, parse_amount

_DEFAULTABLE = [name for name in FIELDS if name not in ("id", "family", "steps", "after")]
_OF_A_STEP = [name for name in STEP_FIELDS if name not in ("name", "after")]
_OF_A_STEP += ["setup", "run_time", "skill", "crew", "setup_crew", "lead_days"]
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
    findings: Findings
    size_unit: str = ""
    usual_size: float = 0.0
    capacity: Any = None  # as it was typed, where there is one machine
    keeps_past: bool = False  # whether calendars keep what lies before time 0
    skills: Mapping[str, str] = field(default_factory=dict)  # of the people, by folded name

    def read(self, place: str, read: Callable[[Any], Any], value: Any) -> Any:
        try:
            return None if value is None else read(value)
        except Doubt as doubt:
            raise QuestionError(
                [Question(doubt.code, f"{place}: {doubt}", doubt.choices)]
            ) from None
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None

    def amount(self, value: Any) -> Any:
        number, unit = self._number(value)
        if unit in MULTIPLIERS:
            raise ValueError(f"{shown(value)} is not a number; write it out in digits")
        return number

    def rate(self, value: Any) -> Any:
        """A price of time, which may name its own unit, as in 70/h."""
        per = _PER_TIME.fullmatch(value) if isinstance(value, str) else None
        if per is None:
            return self.amount(value)
        return self.amount(per[1]) / self.span(f"1 {per[2]}")

    def load(self, value: Any) -> Any:
        """Where the table shows no decimal mark, 1,200 is 1200 if hardly a job would fit 1.2."""
        numbers, is_doubtful = self.numbers, isinstance(value, str) and has_doubtful_mark(value)
        is_open = is_doubtful and not (numbers.chosen_mark or numbers.table_mark)
        number, unit = self._number(value, ("." if "." in value else ",") if is_open else None)
        scale = Fraction(1)
        if unit in GRAMS:
            self.size_unit = self.size_unit or unit
            scale = Fraction(GRAMS[unit]) / GRAMS.get(self.size_unit, GRAMS[unit])
        elif unit in MULTIPLIERS - {"m"}:
            raise ValueError(f"{shown(value)} is not a number; write it out in digits")
        elif GRAMS.get(self.size_unit) == GRAMS["t"] and number >= max(100, 1000 * self.usual_size):
            meant = [f"{value}{own}" for own in ("kg", "t")]
            choices = [Choice(own, {"capacity": own}) for own in meant if value == self.capacity]
            raise Doubt(
                "unit", f"the sizes are in tonnes, so write {' or '.join(meant)}.", *choices
            )
        if is_open and number * scale < self.usual_size:
            self.findings.tell("decimal mark", f"{value} is read as {1000 * number}.")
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
            return calendar.clock.time(calendar.instant(calendar.present(value)))
        if times.looks_like_date(value) or (start and re.fullmatch(times.COMPACT_DATE, str(value))):
            whole_day = ends_day and not times.has_time_of_day(times.from_number(value, "date"))
            date = times.parse_date(value, calendar.date_order)
            return calendar.clock.time(date + timedelta(whole_day and date.year < MAXYEAR))
        if (since_midnight := times.clock_time(value)) is None:
            try:
                return self.span(value)
            except Doubt:
                raise
            except ValueError:
                fault = "is not a date like 2027-03-14 06:00, nor a length of time"
                raise ValueError(f"{shown(value)} {fault}") from None
        if start is None or start.time() == time():
            return self.span(since_midnight)
        moment = datetime.combine(start, time(), start.tzinfo) + since_midnight
        moment += timedelta(days=moment <= start)
        text = f"{value} is read as the time of day, {moment:%a %Y-%m-%d %H:%M}."
        self.findings.tell("time of day", text)
        return calendar.clock.time(moment)

    def machine(self, position: int, given: Any) -> Any:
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
            "speed": self.amount,
            "needs": self.needs,
            **dict.fromkeys(CALENDARS, self._calendar),
        }
        owner = f"machine {shown(str(given.get('name', position)))}"
        return self._table(given, readers, lambda key: f"{key} of {owner}")

    def person(self, position: int, given: Any) -> Any:
        readers: dict[str, Callable[[Any], Any]] = {
            "skills": lambda own: (
                [*map(self._skill, own)] if isinstance(own, list | tuple) else own
            ),
            "count": self.amount,
            **dict.fromkeys(PERSON_CALENDARS, self._calendar),
        }
        name = given.get("name", position) if isinstance(given, Mapping) else position
        return self._table(given, readers, lambda key: f"{key} of person {shown(str(name))}")

    def needs(self, given: Any) -> Any:
        """A skill's name alone is one person throughout."""
        readers: dict[str, Callable[[Any], Any]] = {
            "skill": self._skill,
            "amount": self.amount,
            "time": self.span,
        }
        listed = given if isinstance(given, list | tuple) else [given]
        tables = (
            {"skill": own} if isinstance(own, str) else vars(own) if isinstance(own, Need) else own
            for own in listed
        )
        return [
            {k: readers[k](v) if k in readers and v is not None else v for k, v in own.items()}
            if isinstance(own, Mapping)
            else own
            for own in tables
        ]

    def _skill(self, name: Any) -> str:
        return self.skills.get(folded(meant := self.findings.meant(str(name))), meant)

    def changeover(self, position: int, entry: Any) -> Any:
        readers: dict[str, Callable[[Any], Any]] = {"time": self.span, "cost": self.amount}
        return self._table(entry, readers, lambda key: f"changeover {position}, {key}")

    def pin(self, position: int, pin: Any) -> Any:
        return self._table(pin, {"start": self.moment}, lambda key: f"pin {position}, {key}")

    def defaults(self, kind: str, name: str, entry: Any, names: Members) -> dict[str, Any]:
        """For the jobs of a family or a priority, or for the steps of a name."""
        owner, known = f"{kind} {shown(name)}", _KEYS_OF[kind]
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

    def reader_of(self, name: str, machines: Members) -> Callable[[Any], Any]:
        readers: dict[str, Callable[[Any], Any]] = {
            **dict.fromkeys(("size", *LOAD_FIELDS), self.load),
            "machines": lambda value: machine_list(value, machines),
            "release": lambda value: max(Fraction(), self.moment(value)),
            "due": lambda value: self.moment(value, ends_day=True),
            "late_cost": self.rate,
            **dict.fromkeys(("family", "max_wait_from", "skill"), str),
            "needs": self.needs,
        }
        is_span = (meaning := meaning_named(name)) is not None and meaning.kind is Kind.SPAN
        return readers.get(name, self.span if is_span else self.amount)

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
        """A lone date is that whole day."""
        found: list[Any] = []
        listed = spans if isinstance(spans, list | tuple) else [spans]
        for span in (part for entry in listed for part in _several(entry)):
            if times.looks_like_date(span):
                span = _ends_of(span)
            elif isinstance(span, str) and weekly_seconds(span) and self.calendar.start is None:
                raise Doubt("start", "weekly hours need a calendar.", START_NOW)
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
            if self.keeps_past:
                found.append((begin, end))
            elif end >= 0:
                found.append((max(begin, Fraction()), end))
        return found

    def _mark(self, value: Any) -> str | None:
        """Without evidence 1.125 is a decimal, as typed; but nobody types 1.2 as 1.200."""
        is_typed = "." in str(value) and not re.search(r"\.\d\d0", str(value))
        return self.numbers.chosen_mark or self.numbers.table_mark or ("." if is_typed else None)

    def _number(self, value: Any, mark: str | None = None) -> tuple[Fraction, str]:
        if not isinstance(value, str) or "/" in value:
            return to_fraction(value), ""
        return parse_amount(value.strip(), mark or self._mark(value), False)


def _several(entry: Any) -> list[Any]:
    """One text may list dates, as in 2027-03-02, 2027-03-04."""
    parts = [part.strip() for part in re.split("[,;]", entry)] if isinstance(entry, str) else []
    return parts if len(parts) > 1 and all(map(times.looks_like_date, parts)) else [entry]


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
