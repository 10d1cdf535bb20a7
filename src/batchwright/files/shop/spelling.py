"""Names in the shop file or a recipe table that match nothing in the list, but nearly do."""

import logging
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from batchwright.files.tables.headers import folded, squashed
from batchwright.model.errors import shown

_MOST_COMPARISONS = 200_000


def note_near_misses(what: str, stated: Iterable[Any], present: Iterable[str | None]) -> None:
    """A name of the list that is stated too is no misspelling of another."""
    given = {folded(str(name)): str(name) for name in stated if name}
    names = {folded(name): name for name in set(present if given else ()) if name}
    strays = {squashed(name): name for key, name in names.items() if key not in given}
    for name in (name for key, name in given.items() if key not in names):
        key, few = squashed(name), len(strays) * len(given) < _MOST_COMPARISONS
        close = [key] if key in strays else get_close_matches(key, strays, 1, 0.84) if few else []
        if close:
            notice = "No job is of %s %s; is %s meant?"
            logging.getLogger("batchwright").warning(
                notice, what, shown(name), shown(strays[close[0]])
            )


def match_families(settings: dict[str, Any], families: list[str | None]) -> None:
    """The shop may spell a family in another case."""
    spelling, stated = {folded(name): name for name in families if name}, []

    def spelt(name: Any) -> Any:
        stated.append(name)
        return name and spelling.get(folded(str(name)), name)

    for key, fields in (("changeovers", ("from", "to")), ("machines", ("last_family",))):
        for entry in settings.get(key) or ():
            if isinstance(entry, dict):
                entry |= {field: spelt(entry[field]) for field in fields if field in entry}
        note_near_misses("the shop's family", stated, families)
        stated.clear()
    if "families" in settings:
        settings["families"] = {spelt(name): loads for name, loads in settings["families"].items()}
        note_near_misses("the shop's family", stated, families)


def match_groups(machines: list[Any], stated: Iterable[str]) -> list[Any]:
    """Groups that differ only in case or spacing are one, spelt as in [groups] or else as first."""
    spelling = {folded(name): name for name in stated}

    def respelt(machine: Any) -> Any:
        if not isinstance(machine, Mapping) or not isinstance(group := machine.get("group"), str):
            return machine
        return {**machine, "group": spelling.setdefault(folded(group), group)}

    machines, bare = [respelt(machine) for machine in machines], dict[str, str]()
    for name in spelling.values():
        if (first := bare.setdefault(squashed(name), name)) != name:
            notice = "The groups %s and %s are two work centres; is one meant?"
            logging.getLogger("batchwright").warning(notice, shown(first), shown(name))
    return machines
