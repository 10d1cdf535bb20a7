"""The people as they were typed: in the shop file, or in a table of rows or of columns."""

import re
from collections.abc import Mapping
from typing import Any

from batchwright.model.errors import InputError, name_its_column, refuse, shown
from batchwright.model.hours import weekly_seconds
from batchwright.model.people import MOST_PEOPLE, Person
from batchwright.model.wording import listed
from batchwright.reading.columns.asking import Asking
from batchwright.reading.columns.column import Column
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.vocabulary import NO, YES
from batchwright.reading.values.cells import NOTHING

Typed = dict[str, Any]

_LEVELS = {"2", "3", "4", "5"}  # of a skills matrix
_HAS = YES | _LEVELS | {"x", "✓", "✔", "●", "•"}
_LACKS = NO | NOTHING | {""}


def as_tables(people: Any) -> list[Any]:
    """A skill may be typed as plain text."""
    own = [vars(person) if isinstance(person, Person) else person for person in people]
    return [
        {**person, "skills": _several(person["skills"])}
        if isinstance(person, Mapping) and isinstance(person.get("skills"), str)
        else person
        for person in own
    ]


def skills_in(people: list[Any]) -> dict[str, str]:
    """By folded name, each spelt as at first."""
    found: dict[str, str] = {}
    for person in (own for own in people if isinstance(own, Mapping)):
        skills = [person.get("name")] if person.get("skills") is None else person["skills"]
        for skill in map(str, skills if isinstance(skills, list | tuple) else ()):
            found.setdefault(folded(skill), skill)
    return found


def people_in(table: Table, findings: Findings) -> list[Typed]:
    """Its columns have been claimed. Those that hold only marks are skills."""
    fates = table.fates
    if len(table.rows) > MOST_PEOPLE:
        raise InputError(f"there are {len(table.rows):,} people, and the limit is {MOST_PEOPLE}")
    marked = [column for column in fates.free if _holds_marks(column)]
    fates.ignored += marked
    if levels := [own.text for own in marked if not _LEVELS.isdisjoint(own.labels)]:
        findings.tell(
            "levels", f"Any level above 0 counts as having the skill, in {listed(levels)}."
        )
    if not fates.has("person") and fates.has("skills") and marked:
        return _by_column(fates.used["skills"][0], marked)
    if not fates.has("person"):
        fates.used["person"] = [own for own in fates.free if len(own.labels) == len(own.cells)][:1]
    if not fates.used["person"]:
        raise InputError(f"the people need their names; {name_its_column('person')}")
    Asking(fates, findings, table.name, "people").ask()
    places, rows = table.places(), range(len(table.rows))
    faults = [f"{places(*place)}: {fault}" for place, fault in table.faults().items()]
    rows_in_use = [
        at for at in rows if NO.isdisjoint(folded(as_text(c)) for c in _cells(table, "active", at))
    ]
    for name, fault in (("person", "names nobody"), ("available", "must give a shift or hours")):
        blank = (at for at in rows_in_use if fates.has(name) and not _cells(table, name, at))
        faults += [f"{places(at, name)}: {fault}" for at in blank if fates.used[name][0].sample]
    refuse(faults)
    return _joined([_person(table, at, marked) for at in rows_in_use])


def _holds_marks(column: Column) -> bool:
    return column.labels.keys() <= _HAS | _LACKS


def _cells(table: Table, name: str, row: int) -> list[Any]:
    cells = (column.cells[row] for column in table.fates.used.get(name, ()))
    return [cell for cell in cells if as_text(cell).lower() not in NOTHING | {""}]


def _several(cell: Any) -> list[str]:
    return [name.strip() for name in re.split(r"[,;/|\n]", as_text(cell)) if name.strip()]


def _person(table: Table, row: int, marked: list[Column]) -> Typed:
    shifts = {folded(name) for name in table.fates.scene.options.shifts}
    skills = [skill for cell in _cells(table, "skills", row) for skill in _several(cell)]
    skills += [column.text for column in marked if folded(as_text(column.cells[row])) in _HAS]
    hours = [span for cell in _cells(table, "available", row) for span in _hours(cell, shifts)]
    return {
        "name": as_text(_cells(table, "person", row)[0]),
        "skills": skills if marked or table.fates.has("skills") else None,
        "count": next(iter(_cells(table, "count", row)), None),
        "available": hours or None,
        "closed": _cells(table, "closed", row) or None,
    }


def _hours(cell: Any, shifts: set[str]) -> list[str]:
    """A comma may part two shifts, or the days of Mon,Wed 06:00-14:00."""
    found = []
    for text in filter(None, map(str.strip, re.split(r"[;\n]", as_text(cell)))):
        try:
            found += [text] if folded(text) in shifts or weekly_seconds(text) else []
        except ValueError:
            found += [part.strip() for part in re.split("[,/+]", text)]
    return found


def _joined(people: list[Typed]) -> list[Typed]:
    """A person may have a row for each skill."""
    found: dict[str, Typed] = {}
    for person in people:
        first = found.setdefault(folded(person["name"]), person)
        if any(first[key] != person[key] for key in ("count", "available")):
            raise InputError(f"the rows of {shown(person['name'])} differ in their count or hours")
        for key in ("skills", "closed") if first is not person else ():
            first[key] = [*(first[key] or ()), *person[key]] if person[key] else first[key]
    return list(found.values())


def _by_column(skills: Column, people: list[Column]) -> list[Typed]:
    def skills_of(person: Column) -> list[str]:
        pairs = zip(skills.cells, person.cells, strict=True)
        return [as_text(skill) for skill, mark in pairs if folded(as_text(mark)) in _HAS]

    return [{"name": person.text, "skills": skills_of(person)} for person in people]
