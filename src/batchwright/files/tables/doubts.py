"""What a column that is not used might be, judged by its header and by its values."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

from batchwright.files.formats.grid import as_text
from batchwright.files.tables import vocabulary as words
from batchwright.files.tables.headers import Header, folded, quoted, squashed
from batchwright.files.tables.matching import Matching, question
from batchwright.files.values.numerals import rough_number
from batchwright.files.values.times import is_time_of_day, span_seconds
from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import shown
from batchwright.model.jobs import BASIC_FIELDS


def questions(matching: Matching) -> list[str]:
    """About the columns without which the plan might be wrong."""
    found = [question(h, fields) for h in matching.free if (fields := _meanings(matching, h))]
    return [*matching.questions, *found, *_stray_units(matching)]


def _meanings(matching: Matching, header: Header) -> list[str]:
    """The fields without a column that the header might mean, and the values could be."""
    phrase = " ".join(header.words)
    if header.field or set(header.words) & set(words.LIKELY["due"]):
        return []
    if any(pattern.search(phrase) for pattern in words.LOOK_ALIKES.values()):
        return []
    spellings = [w for w, field in words.FIELD_OF.items() if len(w) >= 4 and field in BASIC_FIELDS]
    close = get_close_matches(header.key, [w for w in spellings if w[0] == header.key[0]], 1, 0.8)
    meanings = [
        words.FIELD_OF[w] for w in close or get_close_matches(header.key, spellings, 1, 0.85)
    ]
    meanings += [field for field in BASIC_FIELDS if sorted(field) == sorted(header.key)]
    meanings += [field for field in BASIC_FIELDS if field in header.words and field != "id"]
    meanings += words.DOUBTFUL_ALONE.get(header.key, ())
    if numeric := matching.holds_numbers(header):
        meanings += [field for word in header.words for field in words.DOUBTFUL.get(word, ())]
        meanings += ["size"] * (header.unit in words.SPACE_UNITS | words.GRAMS.keys())
        meanings += ["release"] * bool(set(header.words) & set(words.LIKELY["release"]))
    cells = matching.sample(header)[:200]
    timed = numeric or any(map(_is_span, cells))
    impossible = set() if numeric else {"size", "penalty", "quantity"}
    impossible |= set() if timed else {"duration"}
    impossible |= set() if timed or matching.holds_dates(header) else {"release"}
    impossible |= {"penalty"} if "weight" in header.words and header.unit in words.GRAMS else set()
    return [f for f in dict.fromkeys(meanings) if f not in matching.columns and f not in impossible]


def _is_span(cell: Any) -> bool:
    try:
        return is_time_of_day(cell) or span_seconds(cell, lambda _: 1) is not None  # type: ignore[arg-type,return-value]
    except ValueError:
        return False


def _stray_units(matching: Matching) -> Iterator[str]:
    own = matching.columns.get("duration")
    if not own or own[0].unit or "duration" in {*matching.unit_columns, *matching.units}:
        return
    for header in matching.free if matching.holds_numbers(own[0]) else ():
        spelt_out = any(len(as_text(cell)) > 1 for cell in matching.sample(header))
        if (
            spelt_out
            and matching.holds_units(header, UNIT_OF)
            and not matching.owner_of_unit(header)
        ):
            yield (
                f"column {shown(header.text)} holds units of time. If they are the duration's, say "
                f"--unit duration={header.quoted}; if not, --ignore-column {header.quoted}"
            )


def size_questions(matching: Matching, capacity: float) -> list[str]:
    """Where no column gives sizes, one of numbers that would fit the machine may well do."""
    found = []
    for header in matching.free:
        texts = [as_text(cell) for cell in matching.sample(header)]
        numbers = sorted(map(rough_number, matching.sample(header)))
        if not numbers or numbers[0] <= 0 or numbers[len(numbers) // 2] > capacity:
            continue
        padded = any(re.fullmatch(r"0\d+", text) for text in texts)
        alike = all(text.isdecimal() and len(text) == len(texts[0]) > 3 for text in texts)
        is_code = padded or (
            alike and 2 * len(set(texts)) <= len(texts) and 2 * numbers[0] > capacity
        )
        units = (h for h in matching.free if matching.holds_units(h, UNIT_OF))
        if is_code or header in map(matching.owner_of_unit, units):
            continue
        if not words.NO_SIZE & set(header.words) and header.unit not in UNIT_OF:
            found.append(question(header, ["size"]))
    return found


def date_questions(matching: Matching) -> list[str]:
    """For when lateness has a price, and no column gives due dates."""
    return [question(header, ["due"]) for header in matching.free if matching.holds_dates(header)]


def likely_duration(matching: Matching) -> Header | None:
    timed = (h for h in matching.free if h.unit in UNIT_OF or {"time", "hours"} & set(h.words))
    return next((header for header in timed if not matching.holds_dates(header)), None)


def likely_families(matching: Matching) -> list[Header]:
    """Columns of a few labels that repeat."""
    found = []
    for header in matching.free if "family" not in matching.columns else ():
        labels = [as_text(cell) for cell in matching.sample(header)]
        named = words.LOOK_ALIKES["family"].search(" ".join(header.words))
        plain = not (
            matching.holds_numbers(header)
            or matching.holds_dates(header)
            or _is_status(matching, header)
        )
        if len(set(labels)) > 1 and (named or (plain and len(set(labels)) < len(labels))):
            found.append(header)
    return found


def notices(matching: Matching, places: Collection[str], of_jobs: bool = True) -> list[str]:
    """`places` are the names of the machines and groups."""
    found, named = list(matching.notices), {folded(name) for name in places if not name.isdecimal()}
    for header in matching.free:
        phrase, labels = " ".join(header.words), {as_text(cell) for cell in matching.sample(header)}
        fields = [field for field, pattern in words.LOOK_ALIKES.items() if pattern.search(phrase)]
        parts = [folded(part) for label in list(labels)[:200] for part in re.split("[,;/]", label)]
        fields += ["machines"] * (2 * sum(part in named for part in parts) > len(parts))
        fields = [
            f
            for f in fields
            if f not in matching.columns and (of_jobs or f not in ("family", "route", "priority"))
        ]
        if fields and labels:
            found.append(
                f"column {shown(header.text)} is not used. If it gives the {fields[0]}, "
                f"say --column {fields[0]}={header.quoted}"
            )
        elif of_jobs and not header.field and matching.holds_dates(header):
            found += _unused_dates(matching, header)
        elif of_jobs and _is_status(matching, header):
            example = next(
                (v for v in sorted(labels) if folded(v) in ("yes", "y", "true", "open")),
                min(labels),
            )
            found.append(
                f"all rows are planned, whatever column {shown(header.text)} says "
                f"({', '.join(sorted(labels)[:5])}). To choose by it, give --where "
                + quoted(f"{header.text}={example}")
            )
    return found + _better_ids(matching) * of_jobs


def _unused_dates(matching: Matching, header: Header) -> list[str]:
    release = (
        f"all jobs count as ready at once. If column {shown(header.text)} says when they are, "
        f"give --column release={header.quoted}"
    )
    due = f"--column due={header.quoted}"
    if "release" not in matching.columns:
        return [release + f"; if when they are due, {due}" * ("due" not in matching.columns)]
    return [
        f"the dates in {shown(header.text)} are not used. If they are due dates, give {due}"
    ] * ("due" not in matching.columns)


def _is_status(matching: Matching, header: Header) -> bool:
    labels = {squashed(as_text(cell)) for cell in matching.sample(header)}
    called = bool(words.STATUS_HEADERS & set(header.words)) and 1 < len(labels) <= 12
    known = 2 * len(labels & (words.STATUSES | words.YES_OR_NO)) > len(labels)
    return called or (
        known and (len(labels) > 1 or not labels & {"yes", "y", "true", "ok", "open"})
    )


def _better_ids(matching: Matching) -> list[str]:
    """Saved plans know the present ids, so those stay."""
    own = [
        as_text(cell)
        for header in matching.columns.get("id", ())[:1]
        for cell in matching.sample(header)
    ]
    for header in matching.free if len(set(own)) < len(own) else ():
        labels = [as_text(cell) for cell in matching.sample(header)]
        if set(header.words) & set(words.LIKELY["id"]) and len(set(labels)) == len(labels) == len(
            own
        ):
            return [
                f"column {shown(header.text)} tells the jobs apart. "
                f"To name them by it, give --column id={header.quoted}"
            ]
    return []
