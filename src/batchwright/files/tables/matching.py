"""Which column gives which field. Whatever is doubtful is asked about."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import time
from typing import Any

from batchwright.files.formats.grid import as_text, filled
from batchwright.files.tables import vocabulary as words
from batchwright.files.tables.headers import Header, parse_header, plain_unit, squashed
from batchwright.files.values.numerals import rough_number
from batchwright.files.values.times import is_time_of_day, looks_like_date
from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.jobs import FIELDS, KEYED_FIELDS

_KEYED = (*KEYED_FIELDS, "steps")
_PLAIN_FIELDS = [*(field for field in FIELDS if field not in _KEYED), "priority"]
_PLAIN_FIELDS += [field for field in words.STEP_SYNONYMS if field not in FIELDS]
_COMBINED = ("id", "family", "release", "due")
_PHYSICAL = words.LENGTH_UNITS | words.SPACE_UNITS | words.GRAMS.keys()
_UNITS_OF_ANY = ("", "time", "zeit", "weight", "base")
_QUALIFIERS = {"min", "max", "minimum", "maximum", "total", "done", "shipped", "scrap", "per"}


class Matching:
    """`columns` has one header for most fields: more for a combined label, or a date and a time."""

    def __init__(self, headers: list[Header], cells_of: Callable[[Header], Sequence[Any]]) -> None:
        self.headers, self._cells_of = headers, cells_of
        self.columns: dict[str, list[Header]] = {}
        self.unit_columns: dict[str, Header] = {}
        self.questions: list[str] = []
        self.notices: list[str] = []
        self.ignored: list[Header] = []
        self.units: dict[str, str] = {}  # chosen, by field

    @property
    def unused(self) -> list[Header]:
        used = {h for found in self.columns.values() for h in found} | {*self.unit_columns.values()}
        return [header for header in self.headers if header not in used]

    @property
    def free(self) -> list[Header]:
        return [header for header in self.unused if header.key and header not in self.ignored]

    def sample(self, header: Header) -> list[Any]:
        return filled(self._cells_of(header))

    def match(
        self,
        chosen: Mapping[str, str],
        ignored: Iterable[str],
        units: Mapping[str, str] | None = None,
    ) -> None:
        """One of the `units` may be the header of a column of them."""
        refuse([fault for field in chosen if (fault := unknown_field("--column", field))])
        ignored = list(ignored)
        self.ignored = [h for h in self.headers if any(map(h.is_called, ignored))]
        self.columns |= {field: self.find(name, field) for field, name in chosen.items()}
        for field, unit in (units or {}).items():
            columns = [h for h in self.unused if h.is_called(unit) and not self.holds_numbers(h)]
            self.unit_columns |= {field: columns[0]} if columns else {}
            self.units |= {} if columns else {field: unit}
        for field in dict.fromkeys(filter(None, (header.field for header in self.free))):
            if field not in self.columns:
                self._by_name(field)
        for field in words.LIKELY:
            if field not in self.columns:
                self._by_likelihood(field)
        for field in ("release", "due"):
            self._time_of_day(field)
        self._units()
        self._unnamed_id()
        order = {field: place for place, field in enumerate(FIELDS)}
        self.columns = dict(sorted(self.columns.items(), key=lambda c: order.get(c[0], len(order))))

    def find(self, name: str, field: str, option: str = "--column") -> list[Header]:
        wanted = parse_header(0, name).key
        found = [header for header in self.headers if header.is_called(name)]
        if not found and "+" in name and field in _COMBINED:
            return [self.find(part.strip(), "")[0] for part in name.split("+")]
        found = found or [header for header in self.headers if wanted and header.key == wanted]
        if len(found) > 1:
            raise InputError(f"{option}: {len(found)} columns are called {shown(name)}; rename one")
        if not found:
            known = (header.text for header in self.headers if header.text)
            raise InputError(f"{option}: {unknown('column', name, known)}")
        return found

    def holds_numbers(self, header: Header) -> bool:
        cells = self.sample(header)[:500]
        return 2 * sum(rough_number(cell) >= 0 for cell in cells) > len(cells)

    def _by_name(self, field: str) -> None:
        spellings = words.SYNONYMS.get(field, ())
        rivals = [h for h in self.free if h.field == field and self._can_be(field, h)]
        rivals.sort(key=lambda header: spellings.index(header.key) if spellings else 0)
        if field in ("release", "due") and any(map(self.holds_dates, rivals)):
            rivals = [header for header in rivals if not self._holds_times_of_day(header)]
        if rivals:
            self.columns[field] = rivals[:1]
        if len(rivals) > 1 and (
            rivals[0].key == rivals[1].key or (field != "id" and rivals[0].key != field)
        ):
            (self.notices if field == "due" else self.questions).append(
                f"columns {shown(rivals[0].text)} and {shown(rivals[1].text)} could both be the "
                f"{field}; rename one, or pick with --column {field}=HEADER"
            )

    def _can_be(self, field: str, header: Header) -> bool:
        """W and D may be a width and a depth, and Units may say what the next column counts."""
        if len(header.key) == 1 and field != "size":
            measures = {h.key for h in self.headers} & {"l", "h", "length", "height", "depth"}
            physical = header.unit in _PHYSICAL and (field == "penalty" or header.unit != "m")
            return not physical and not (measures and header.key in "wd")
        if field == "release" and (cells := self.sample(header)):  # Ready may hold yes and no
            return not all(as_text(cell).casefold() in words.YES_OR_NO for cell in cells)
        return field != "quantity" or not self.holds_units(header, words.UNIT_WORDS | words.COUNTS)

    def _by_likelihood(self, field: str) -> None:
        found = [
            header
            for header in self.free
            if _mentions(header, field)
            and not header.field
            and not set(header.words) & _QUALIFIERS
            and self._suits(field, header)
        ]
        if len(found) == 1 or (found and field in ("id", "due")):
            self.columns[field] = found[:1]
        elif found:
            self.questions += [question(header, [field]) for header in found]
            self.ignored += found

    def _suits(self, field: str, header: Header) -> bool:
        cells = self.sample(header)
        numeric = self.holds_numbers(header)
        if field == "id":
            rest = set(header.words) - {*words.LIKELY["id"], "no", "nr", "number", "id", "name"}
            return not rest and bool(cells)
        if field == "family":
            return not set(header.words) & {"time", "duration", "hours"} and not header.unit
        if field in ("release", "due"):
            timed = header.unit in UNIT_OF or (field == "due" and numeric)
            return self.holds_dates(header) or (timed and numeric)
        return field == "duration" or (numeric and header.unit not in _PHYSICAL)

    def holds_dates(self, header: Header) -> bool:
        cells = self.sample(header)[:200]
        dated = [looks_like_date(c) or re.fullmatch(r"20\d{6}", as_text(c)) for c in cells]
        return 2 * sum(map(bool, dated)) > len(cells)

    def _holds_times_of_day(self, header: Header) -> bool:
        cells = self.sample(header)[:200]
        if not set(header.words) & words.TIME_OF_DAY:
            return (
                bool(cells)
                and not header.text
                and all(isinstance(c, time) or ":" in str(c) for c in cells)
            )
        return 2 * sum(map(is_time_of_day, cells)) > len(cells)

    def holds_units(self, header: Header, units: Iterable[str]) -> bool:
        found = {plain_unit(as_text(cell)) for cell in self.sample(header)}
        return (
            bool(found)
            and 2 * len(found & set(units)) > len(found) - 1
            and bool(found & set(units))
        )

    def _time_of_day(self, field: str) -> None:
        if len(self.columns.get(field, ())) != 1 or not self.holds_dates(
            day := self.columns[field][0]
        ):
            return
        if any(":" in str(cell) and "00:00" not in str(cell) for cell in self.sample(day)):
            return
        stem = set(day.words) - words.DATE_WORDS
        for header in self.unused:
            rest = set(header.words) - words.TIME_OF_DAY - {"of", "day"}
            belongs = rest <= stem and (bool(rest) or header.position == day.position + 1)
            offered = header not in self.ignored and (belongs or header.field == field)
            if offered and self._holds_times_of_day(header):
                self.columns[field].append(header)
                return

    def _units(self) -> None:
        kinds: dict[str, Iterable[str]] = {"size": words.GRAMS}
        kinds |= dict.fromkeys(
            ("duration", "max_duration", "release", "setup", "run_time"), UNIT_OF
        )
        for header in (header for header in self.unused if header not in self.ignored):
            owner, stem = (
                self.owner_of_unit(header),
                words.UNIT_HEADER.fullmatch(squashed(header.text)),
            )
            general = stem is not None and stem[1] + stem[2] in _UNITS_OF_ANY
            owners = [
                (found[0] != owner, abs(header.position - 0.75 - found[0].position), field)
                for field, units in kinds.items()
                if (found := self.columns.get(field)) and field not in self.unit_columns
                if found[0] == owner
                or general
                or (not owner and header.position == found[0].position + 1)
                if (stem or not header.text) and self.holds_units(header, units)
            ]
            if owners:
                self.unit_columns[min(owners)[2]] = header
            shared = [field for *_, field in owners if field in ("duration", "setup", "run_time")]
            if general and len(shared) > 1:
                self.unit_columns |= dict.fromkeys(shared, header)

    def owner_of_unit(self, header: Header) -> Header | None:
        """The column that a header such as IntervalUnits names."""
        parts = words.UNIT_HEADER.fullmatch(squashed(header.text))
        stem = parts[1] + parts[2] if parts else ""
        others = [h for h in self.headers if h != header and stem and h.key.startswith(stem)]
        others += [found[0] for field, found in self.columns.items() if field == stem]
        return min(
            others,
            key=lambda h: (h.key != stem, abs(header.position - 0.75 - h.position)),
            default=None,
        )

    def _unnamed_id(self) -> None:
        """The index that pandas writes, unless it merely counts from 0."""
        for header in self.unused if "id" not in self.columns else ():
            if header.key not in ("", "unnamed0"):
                return
            labels = [as_text(cell) for cell in self._cells_of(header)[:2000]]
            if any(labels):
                counting = labels == list(map(str, range(len(labels))))
                if not counting and len(set(labels)) > 0.8 * len(labels):
                    self.columns["id"] = [header]
                return


def _mentions(header: Header, field: str) -> bool:
    phrase = field == "release" and words.RELEASE_PHRASES.search(" ".join(header.words))
    return bool(phrase or set(header.words) & set(words.LIKELY[field]))


def unknown_field(option: str, field: str) -> str | None:
    group, dot, key = field.partition(".")
    if field in _PLAIN_FIELDS or (group in _KEYED and key):
        return None
    if group in _KEYED:
        return f"{option}: {group} needs a name after a dot, as in uses.kg or durations.Large"
    return unknown(f"{option} field", field, _PLAIN_FIELDS if not dot else FIELDS)


def question(header: Header, fields: list[str]) -> str:
    options = " or ".join(f"--column {field}={header.quoted}" for field in fields)
    return (
        f"is column {shown(header.text)} the {' or the '.join(fields)}? "
        f"Say so with {options}, or leave it out with --ignore-column {header.quoted}"
    )
