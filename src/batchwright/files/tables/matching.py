"""Which column gives which field. Whatever is doubtful is asked about."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import time
from difflib import get_close_matches
from typing import Any

from batchwright.files.formats.grid import as_text, filled
from batchwright.files.tables import vocabulary as words
from batchwright.files.tables.headers import Header, parse_header, plain_unit
from batchwright.files.values.numerals import rough_number
from batchwright.files.values.times import is_time_of_day, looks_like_date
from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.jobs import BASIC_FIELDS, FIELDS, KEYED_FIELDS

_PLAIN_FIELDS = [field for field in FIELDS if field not in KEYED_FIELDS]
_COMBINED = ("id", "family", "release", "due")
_PHYSICAL = words.LENGTH_UNITS | words.SPACE_UNITS | words.GRAMS.keys()
_QUALIFIERS = {"min", "max", "minimum", "maximum", "total", "done", "shipped", "scrap", "per"}


class Matching:
    """`columns` has one header for most fields: more for a combined label, or a date and a time."""

    def __init__(self, headers: list[Header], cells_of: Callable[[Header], Sequence[Any]]) -> None:
        self.headers, self._cells_of = headers, cells_of
        self.columns: dict[str, list[Header]] = {}
        self.unit_columns: dict[str, Header] = {}
        self.questions: list[str] = []
        self.notices: list[str] = []
        self._ignored: list[Header] = []

    @property
    def unused(self) -> list[Header]:
        used = {h for found in self.columns.values() for h in found} | {*self.unit_columns.values()}
        return [header for header in self.headers if header not in used]

    @property
    def free(self) -> list[Header]:
        return [header for header in self.unused if header.key and header not in self._ignored]

    def sample(self, header: Header) -> list[Any]:
        return filled(self._cells_of(header))

    def match(self, chosen: Mapping[str, str], ignored: Iterable[str]) -> None:
        refuse([fault for field in chosen if (fault := unknown_field("--column", field))])
        ignored = list(ignored)
        self._ignored = [h for h in self.headers if any(map(h.is_called, ignored))]
        self.columns = {field: self.find(name, field) for field, name in chosen.items()}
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
        self.questions += filter(None, map(self._doubt, self.free))
        self._look_alikes()
        order = {field: place for place, field in enumerate(FIELDS)}
        self.columns = dict(sorted(self.columns.items(), key=lambda c: order.get(c[0], len(order))))

    def find(self, name: str, field: str) -> list[Header]:
        wanted = parse_header(0, name).key
        found = [header for header in self.headers if header.is_called(name)]
        if not found and "+" in name and field in _COMBINED:
            return [self.find(part.strip(), "")[0] for part in name.split("+")]
        found = found or [header for header in self.headers if wanted and header.key == wanted]
        if len(found) > 1:
            raise InputError(f"--column: {len(found)} columns are called {shown(name)}; rename one")
        if not found:
            known = (header.text for header in self.headers if header.text)
            raise InputError("--column: " + unknown("column", name, known))
        return found

    def size_question(self, capacity: float) -> str | None:
        """Where no column gives sizes, one of numbers that would fit the machine may well do."""
        for header in self.free:
            numbers = sorted(map(rough_number, self.sample(header)))
            plausible = bool(numbers) and numbers[0] > 0 and numbers[len(numbers) // 2] <= capacity
            if plausible and not words.NO_SIZE & set(header.words) and header.unit not in UNIT_OF:
                return _question(header, ["size"])
        return None

    def _by_name(self, field: str) -> None:
        spellings = words.SYNONYMS.get(field, ())
        rivals = [h for h in self.free if h.field == field and self._can_be(field, h)]
        rivals.sort(key=lambda header: spellings.index(header.key) if spellings else 0)
        if field in ("release", "due") and any(map(self._holds_dates, rivals)):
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
        return field != "quantity" or not self._holds_units(header, words.UNIT_WORDS | words.COUNTS)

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
            self.questions += [_question(header, [field]) for header in found]
            self._ignored += found

    def _suits(self, field: str, header: Header) -> bool:
        cells = self.sample(header)
        numeric = 2 * sum(rough_number(cell) >= 0 for cell in cells) > len(cells)
        if field == "id":
            rest = set(header.words) - {*words.LIKELY["id"], "no", "nr", "number", "id", "name"}
            return not rest and bool(cells)
        if field == "family":
            return not set(header.words) & {"time", "duration", "hours"} and not header.unit
        if field in ("release", "due"):
            timed = header.unit in UNIT_OF or (field == "due" and numeric)
            return self._holds_dates(header) or (timed and numeric)
        return field == "duration" or (numeric and header.unit not in _PHYSICAL)

    def _holds_dates(self, header: Header) -> bool:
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

    def _holds_units(self, header: Header, units: Iterable[str]) -> bool:
        found = {plain_unit(as_text(cell)) for cell in self.sample(header)}
        return (
            bool(found)
            and 2 * len(found & set(units)) > len(found) - 1
            and bool(found & set(units))
        )

    def _time_of_day(self, field: str) -> None:
        if len(self.columns.get(field, ())) != 1 or not self._holds_dates(
            day := self.columns[field][0]
        ):
            return
        if any(":" in str(cell) and "00:00" not in str(cell) for cell in self.sample(day)):
            return
        stem = set(day.words) - words.DATE_WORDS
        for header in self.unused:
            rest = set(header.words) - words.TIME_OF_DAY - {"of", "day"}
            belongs = rest <= stem and (bool(rest) or header.position == day.position + 1)
            offered = header not in self._ignored and (belongs or header.field == field)
            if offered and self._holds_times_of_day(header):
                self.columns[field].append(header)
                return

    def _units(self) -> None:
        kinds: dict[str, Iterable[str]] = {
            "size": words.GRAMS,
            "duration": UNIT_OF,
            "max_duration": UNIT_OF,
            "release": UNIT_OF,
        }
        for header in self.unused:
            named = bool({*header.words, header.text.casefold()} & words.UNIT_HEADERS)
            owners = [
                (abs(header.position - 0.75 - found[0].position), field)
                for field, units in kinds.items()
                if (found := self.columns.get(field)) and field not in self.unit_columns
                if named or (not header.text and header.position == found[0].position + 1)
                if header not in self._ignored and self._holds_units(header, units)
            ]
            stated = [field for _, field in owners if field in header.words]
            if owners:
                self.unit_columns[stated[0] if stated else min(owners)[1]] = header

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

    def _doubt(self, header: Header) -> str | None:
        """A question, if an unused header might be meant for a field that has no column."""
        phrase = " ".join(header.words)
        if header.field or set(header.words) & set(words.LIKELY["due"]):
            return None
        if any(pattern.search(phrase) for pattern in words.LOOK_ALIKES.values()):
            return None
        spellings = [
            w for w, field in words.FIELD_OF.items() if len(w) >= 4 and field in BASIC_FIELDS
        ]
        meanings = [words.FIELD_OF[w] for w in get_close_matches(header.key, spellings, 1, 0.8)]
        meanings += [field for field in BASIC_FIELDS if sorted(field) == sorted(header.key)]
        meanings += [field for field in BASIC_FIELDS if field in header.words and field != "id"]
        meanings += words.DOUBTFUL_ALONE.get(header.key, ())
        cells = self.sample(header)
        if 2 * sum(rough_number(cell) >= 0 for cell in cells) > len(cells):
            meanings += [field for word in header.words for field in words.DOUBTFUL.get(word, ())]
            meanings += ["size"] * (header.unit in _PHYSICAL - words.LENGTH_UNITS)
            meanings += ["release"] * bool(set(header.words) & set(words.LIKELY["release"]))
        fields = [field for field in dict.fromkeys(meanings) if field not in self.columns]
        if "weight" in header.words and header.unit in words.GRAMS:
            fields = [field for field in fields if field != "penalty"]
        return _question(header, fields) if fields else None

    def likely_duration(self) -> Header | None:
        timed = (h for h in self.free if h.unit in UNIT_OF or {"time", "hours"} & set(h.words))
        return next((header for header in timed if not self._holds_dates(header)), None)

    def _look_alikes(self) -> None:
        dated = (header for header in self.free if not header.field and self._holds_dates(header))
        if "release" not in self.columns and (header := next(dated, None)):
            self.notices.append(
                f"all jobs count as ready at once. If column {shown(header.text)} says when they "
                f"are, give --column release={header.quoted}"
            )
        for field, pattern in words.LOOK_ALIKES.items():
            for header in self.free if field not in self.columns else ():
                if pattern.search(" ".join(header.words)):
                    self.notices.append(
                        f"column {shown(header.text)} is not used. If it gives the {field}, "
                        f"say --column {field}={header.quoted}"
                    )
                    break


def _mentions(header: Header, field: str) -> bool:
    phrase = field == "release" and words.RELEASE_PHRASES.search(" ".join(header.words))
    return bool(phrase or set(header.words) & set(words.LIKELY[field]))


def unknown_field(option: str, field: str) -> str | None:
    group, dot, key = field.partition(".")
    if field in _PLAIN_FIELDS or (group in KEYED_FIELDS and key):
        return None
    if group in KEYED_FIELDS:
        return f"{option}: {group} needs a name after a dot, as in uses.kg or durations.Large"
    return unknown(f"{option} field", field, _PLAIN_FIELDS if not dot else FIELDS)


def _question(header: Header, fields: list[str]) -> str:
    options = " or ".join(f"--column {field}={header.quoted}" for field in fields)
    return (
        f"is column {shown(header.text)} the {' or the '.join(fields)}? "
        f"Say so with {options}, or leave it out with --ignore-column {header.quoted}"
    )
