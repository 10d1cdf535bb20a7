"""The one pass that finds which columns of a table are used, and as what."""

import re
from collections.abc import Collection, Mapping
from datetime import time

from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import InputError, advice, shown, unknown
from batchwright.reading.columns.column import Column, Kind
from batchwright.reading.columns.meaning import Meaning, Rivals
from batchwright.reading.columns.meanings import meaning_named, meanings_in
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs.common import is_unexplained
from batchwright.reading.tables.headers import parse_header, squashed
from batchwright.reading.tables.vocabulary import COUNTS, DATE_WORDS, GRAMS, MEASURES, TIME_OF_DAY
from batchwright.reading.values.times import is_time_of_day

_UNIT_HEADER = re.compile(
    "(.*?)(?:unitofmeasure|unitofmeas|units?|uom|um|einheit|unite|unidad)(?:of|for|code)?(.*)"
)
_UNITS_OF: dict[Kind, Collection[str]] = {
    Kind.SPAN: UNIT_OF,
    Kind.MOMENT: UNIT_OF,
    Kind.SIZE: GRAMS,
    Kind.COUNT: COUNTS | MEASURES,
}
_OF_ANY_TIME = ("", "time", "zeit")


def find_columns(columns: list[Column], name: str, option: str = "--column") -> list[Column]:
    """The one that is called so, or one for each part of A+B."""
    wanted = parse_header(0, name).key
    found = [column for column in columns if column.header.is_called(name)]
    if not found and "+" in name:
        return [find_columns(columns, part.strip(), option)[0] for part in name.split("+")]
    found = found or [column for column in columns if wanted and column.header.key == wanted]
    place = advice(f"{option}: ", "")
    if len(found) > 1:
        raise InputError(f"{place}{len(found)} columns are called {shown(name)}; rename one")
    if not found:
        known = (column.text for column in columns if column.text)
        raise InputError(f"{place}{unknown('column', name, known)}")
    return found


def has_column(columns: list[Column], name: str) -> bool:
    try:
        return bool(find_columns(columns, name))
    except InputError:
        return False


def claim_columns(fates: Fates, chosen: Mapping[str, str]) -> None:
    """The user's choices come first, then headers that name a meaning, then the others."""
    ignored = fates.scene.options.ignore_columns
    fates.ignored = [c for c in fates.columns if any(map(c.header.is_called, ignored))]
    for name, header in chosen.items():
        fates.used[name] = find_columns(fates.columns, header)
        fates.chosen.add(name)
    _pair_times_of_day(fates)
    for column in fates.free:
        meaning = meaning_named(column.header.keyed or "")
        if meaning and meaning.roles & fates.role:
            fates.used.setdefault(meaning.name, [column])
    meanings = [m for m in meanings_in(fates.scene) if m.roles & fates.role]
    for find in (_by_name, _by_likeness, _by_values):
        for meaning in meanings:
            if meaning.name not in fates.chosen:
                _use(fates, meaning, find(fates, meaning))
    for meaning in meanings:  # one may need a column that only its values have given away
        if meaning.name not in fates.used:
            _use(fates, meaning, _by_likeness(fates, meaning))
    _pair_units(fates)


def _ranked(fates: Fates, meaning: Meaning) -> list[tuple[int, Column]]:
    """An order's route may be its number too, and a step's recipe its name."""
    shared = fates.used.get({"id": "route", "step": "family"}.get(meaning.name, ""), [])
    ranks = ((meaning.rank(column.header), column) for column in [*fates.free, *shared])
    found = [(rank, c) for rank, c in ranks if rank is not None and meaning.needs(c, fates)]
    return sorted(found, key=lambda pair: pair[0])


def _by_name(fates: Fates, meaning: Meaning) -> list[Column]:
    named = (column for rank, column in _ranked(fates, meaning) if rank < len(meaning.keys))
    return [column for column in named if not column.rules_out(meaning.kind)]


def _by_likeness(fates: Fates, meaning: Meaning) -> list[Column]:
    alike = (column for rank, column in _ranked(fates, meaning) if rank == len(meaning.keys))
    return [column for column in alike if column.sample and column.holds(meaning.kind)]


def _by_values(fates: Fates, meaning: Meaning) -> list[Column]:
    """Changeovers and recipes may go by the part, which is often the id or the route too."""
    if meaning.name in fates.used:
        return []
    keys = [*fates.used.get("id", ()), *fates.used.get("route", ())] * (meaning.name == "family")
    return [
        column
        for column in [*fates.free, *keys]
        if column.sample
        and meaning.shown_by(column, fates)
        and not meaning.is_barred(column.header)
        and (is_unexplained(column) or meaning.name == "family" or Role.ORDERS not in fates.role)
    ][:1]


def _use(fates: Fates, meaning: Meaning, found: list[Column]) -> None:
    if not found:
        return
    columns = [*fates.used.get(meaning.name, ()), *found]
    columns.sort(key=lambda column: not column.sample)  # an empty one is no rival
    others = [column for column in columns[1:] if column.sample]
    fates.used[meaning.name] = columns[:1] + others * (meaning.rivals is Rivals.USED)
    if meaning.rivals is Rivals.ASKED:
        fates.rivals.setdefault(meaning.name, []).extend(others)


def _pair_times_of_day(fates: Fates) -> None:
    for name in fates.chosen & {"release", "due", "actual_start", "actual_end"}:
        day, *others = fates.used[name]
        fates.used[name], day.time_of_day = [day], next(iter(others), None)
    for day in fates.columns:
        if day.time_of_day or not day.holds_dates:
            continue
        if not any(":" in str(cell) and "00:00" not in str(cell) for cell in day.sample):
            day.time_of_day = next((c for c in fates.free if _is_time_on(day, c)), None)


def _is_time_on(day: Column, column: Column) -> bool:
    header = column.header
    rest = set(header.words) - TIME_OF_DAY - {"of", "day"}
    is_beside = header.position == day.header.position + 1
    if not rest <= set(day.header.words) - DATE_WORDS or not (rest or is_beside):
        return False
    if not header.text:
        return bool(column.sample) and all(
            isinstance(c, time) or ":" in str(c) for c in column.sample
        )
    is_named = bool(set(header.words) & TIME_OF_DAY) and header.unit not in UNIT_OF
    return is_named and 2 * sum(map(is_time_of_day, column.sample)) > len(column.sample)


def _pair_units(fates: Fates) -> None:
    """A unit of time under a general header also holds for the times that have no other."""
    for name, unit in fates.scene.options.units.items():
        named = [c for c in fates.unused if c.header.is_called(unit) and not c.holds_numbers]
        fates.unit_columns |= {name: named[0]} if named and name in fates.used else {}
    meanings = {
        own[0]: meaning for name, own in fates.used.items() if (meaning := meaning_named(name))
    }
    general = []
    for column in fates.unused:
        owner = None if column in fates.ignored else owner_of_unit(fates, column)
        if owner and owner in meanings:
            fates.unit_columns.setdefault(meanings[owner].name, column)
            general += [column] * (
                meanings[owner].kind is Kind.SPAN and _stem(column) in _OF_ANY_TIME
            )
    for column, meaning in meanings.items() if len(general) == 1 else ():
        if meaning.kind is Kind.SPAN and not column.header.unit:
            fates.unit_columns.setdefault(meaning.name, general[0])


def _stem(column: Column) -> str | None:
    """What stands beside "unit" in the header of a column of units."""
    parts = _UNIT_HEADER.fullmatch(squashed(column.text))
    return parts[1] + parts[2] if parts else None if column.text else ""


def owner_of_unit(fates: Fates, units: Column) -> Column | None:
    """The column that its header names, else the one to its left, else the nearest in use."""
    stem, at = _stem(units), units.header.position
    if stem is None or not units.holds_units({*UNIT_OF, *COUNTS, *MEASURES}):
        return None
    kinds = {own[0]: m.kind for name, own in fates.used.items() if (m := meaning_named(name))}
    fitting = [
        column
        for column in sorted(fates.columns, key=lambda c: abs(at - 0.75 - c.header.position))
        if column.holds_numbers
        if column not in kinds or units.holds_units(_UNITS_OF.get(kinds[column], ()))
    ]
    # A cell's unit outranks a header's, where the cells can belong to no other column.
    overruled = [c for c in fitting if c in kinds and c.header.position == at - 1]
    fitting = [column for column in fitting if not column.header.unit]
    named = [column for column in fitting if stem and stem in squashed(column.text)]
    beside = [column for column in fitting if column.header.position == at - 1]
    wanted = {Kind.SIZE} if stem == "weight" else set(_UNITS_OF) - {Kind.MOMENT}
    is_general = units.text and stem in (*_OF_ANY_TIME, "weight", "base", "order", "stock")
    in_use = [column for column in fitting if is_general and kinds.get(column) in wanted]
    return next(iter(named + (in_use + beside if stem else beside + in_use) + overruled), None)
