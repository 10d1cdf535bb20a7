"""The people of a shop: what each can do, and when they are there."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from batchwright.model.errors import InputError, is_unicode, refuse, shown, unknown
from batchwright.model.exact import kept_setting, saved
from batchwright.model.hours import Span, checked_calendar

MOST_PEOPLE = 500  # entries, each of which may have a count
MOST_SKILLS = 100
_MOST_ALIKE = 100_000


@dataclass(frozen=True)
class Person:
    """One person, or `count` alike. With no `skills`, the name is the skill.

    `available` and `closed` are calendars, as for a machine.
    """

    name: str
    skills: Sequence[str] | None = None
    _: KW_ONLY
    count: int = 1
    available: Sequence[Span] | None = None
    closed: Sequence[Span] | None = None

    def to_dict(self) -> dict[str, Any]:
        usual = vars(Person(""))
        return {key: saved(value) for key, value in vars(self).items() if value != usual[key]}


PERSON_FIELDS = tuple(person_field.name for person_field in fields(Person))
PERSON_CALENDARS = ("available", "closed")


def skills_of(person: Person) -> Sequence[str]:
    return (person.name,) if person.skills is None else person.skills


def skill_names(people: Iterable[Person]) -> list[str]:
    return list(dict.fromkeys(skill for person in people for skill in skills_of(person)))


def checked_people(people: object) -> tuple[Person, ...]:
    if people is None:
        return ()
    if isinstance(people, str | Mapping) or not isinstance(people, Iterable):
        raise InputError('people must be a list of {"name", "skills", "count", "available"}')
    if len(given := list(people)) > MOST_PEOPLE:
        raise InputError(
            f"there are {len(given):,} people, and the limit is {MOST_PEOPLE}; "
            "list those who are alike once, with a count"
        )
    found = tuple(_checked(position, person) for position, person in enumerate(given, 1))
    names = Counter(person.name for person in found)
    refuse([f"two people are named {shown(name)}" for name in names if names[name] > 1])
    if (skills := len(skill_names(found))) > MOST_SKILLS:
        raise InputError(f"the people have {skills:,} skills, and the limit is {MOST_SKILLS}")
    return found


def _checked(position: int, person: object) -> Person:
    given = vars(person) if isinstance(person, Person) else person
    if not isinstance(given, Mapping) or given.get("name") in (None, ""):
        raise InputError(f'person {position} must have a "name"')
    name = str(given["name"])
    owner = f"person {shown(name)}"
    strays = [key for key in given if key not in PERSON_FIELDS]
    refuse([f"{owner}: {unknown('field', key, PERSON_FIELDS)}" for key in strays])
    if not isinstance(skills := given.get("skills"), list | tuple | None):
        raise InputError(f"skills of {owner} must be a list of names, but is {shown(skills)}")
    skills = None if skills is None else tuple(dict.fromkeys(map(str, skills)))
    if not all(map(is_unicode, [name, *(skills or ())])):
        raise InputError(f"the name or a skill of {owner} is not valid Unicode text")
    count = 1 if given.get("count") is None else kept_setting(f"count of {owner}", given["count"])
    if not isinstance(count, int) or count > _MOST_ALIKE:
        raise InputError(f"count of {owner} must be a whole number up to {_MOST_ALIKE:,}")
    available, closed = (
        None if given.get(key) is None else checked_calendar(f"{key} of {owner}", given[key])
        for key in PERSON_CALENDARS
    )
    return Person(name, skills, count=count, available=available, closed=closed or None)
