"""The parts of a shop file that each have a form: its machines, its recipes and so on."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from batchwright.model.errors import InputError, shown
from batchwright.record.errors import UnknownError
from batchwright.web.pages.shop.fields import Field
from batchwright.web.pages.shop.sections import SECTIONS

Json = dict[str, Any]
_UNNAMED = ("changeovers", "pins")
_LISTED_OR_A_TABLE = ("changeovers", "people")


class Entry(NamedTuple):
    """It is found by its `key`: its name, or else its contents."""

    key: str
    name: str
    table: Json


def is_named(section: str) -> bool:
    return bool(SECTIONS[section].noun) and section not in _UNNAMED


def machines_in(shop: Json) -> list[Json]:
    if shop.get("capacity") is not None and not shop.get("machines"):
        return [{"name": "1", "capacity": shop["capacity"]}]
    listed = (own for own in shop.get("machines") or () if isinstance(own, Mapping))
    return [{"name": str(number)} | dict(own) for number, own in enumerate(listed, 1)]


def entries_in(shop: Json, section: str) -> list[Entry]:
    given = shop.get(section)
    if not (noun := SECTIONS[section].noun):
        return [Entry("", "", {k: v for k, v in shop.items() if k not in _listed_in(shop)})]
    if section == "people":
        people = (own for own in _listed_in(shop).get("people", ()) if isinstance(own, Mapping))
        return [Entry(str(own.get("name")), str(own.get("name")), dict(own)) for own in people]
    if section == "machines":
        return [Entry(str(own["name"]), str(own["name"]), own) for own in machines_in(shop)]
    if section in _UNNAMED:
        tables = enumerate(given if isinstance(given, list) else (), 1)
        return [Entry(_digest(own), f"{noun.capitalize()} {n}", dict(own)) for n, own in tables]
    named = dict(given or {})
    for group in (str(own["group"]) for own in machines_in(shop) if own.get("group")):
        if section == "groups" and group.casefold() not in map(str.casefold, named):
            named[group] = {}
    return [Entry(name, name, dict(own)) for name, own in named.items()]


def _listed_in(shop: Json) -> Json:
    return {key: shop[key] for key in _LISTED_OR_A_TABLE if isinstance(shop.get(key), list)}


def _digest(table: Json) -> str:
    return hashlib.sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:12]


def entry_in(shop: Json, section: str, key: str) -> Entry:
    """With no key, a new one."""
    found = next((own for own in entries_in(shop, section) if own.key == key), None)
    if key and not found:
        fault = f"that {SECTIONS[section].noun} has been changed or removed since"
        raise UnknownError("unknown_entry", fault)
    return found or Entry("", "", {})


def with_entry(shop: Json, section: str, key: str, new: Entry | None) -> Json:
    """In place of the one of that key, or with no key as the last."""
    if not (noun := SECTIONS[section].noun):
        assert new is not None
        for key in _listed_in(shop).keys() & new.table.keys():
            raise InputError(f"the shop lists its {key} itself; remove those first")
        return new.table | _listed_in(shop)
    if isinstance(shop.get(section), str):
        raise InputError(f"the shop takes its {section} from the table {shown(shop[section])}")
    entries = entries_in(shop, section)
    at = next((n for n, own in enumerate(entries) if own.key == key), len(entries))
    others = (own.name.casefold() for n, own in enumerate(entries) if n != at)
    if new and is_named(section) and (not new.name or new.name.casefold() in others):
        fault = f"there is a {noun} {shown(new.name)} already" if new.name else f"name the {noun}"
        raise InputError(fault)
    entries[at : at + 1] = [new] if new else []
    shop = {k: v for k, v in shop.items() if k != "capacity" or section != "machines"}
    shop[section] = _stored(section, entries)
    if section == "machines":
        used = {str(own.table.get("group", "")).casefold() for own in entries}
        shop["groups"] = {n: t for n, t in shop.get("groups", {}).items() if n.casefold() in used}
    return {k: v for k, v in shop.items() if v or k not in (section, "groups")}


def _stored(section: str, entries: list[Entry]) -> Json | list[Json]:
    if section in ("machines", "people"):
        return [{"name": ""} | own.table | {"name": own.name} for own in entries]
    if section in _UNNAMED:
        return [own.table for own in entries]
    return {own.name: own.table for own in entries if own.table or section != "groups"}


class Units(NamedTuple):
    """For the words of fields."""

    time: str
    size: str

    def words(self, text: str) -> str:
        return text.format(
            unit=self.time.removesuffix("s"), size=f" ({self.size})" * bool(self.size)
        )

    def facts(self, fields: tuple[Field, ...], table: Json) -> dict[str, str]:
        """Those that are set, by label."""
        texts = ((own, own.shown(table)) for own in fields)
        return {self.words(f.label): (f.choices or {}).get(text, text) for f, text in texts if text}


def differences(old: Json, new: Json, units: Units) -> list[str]:
    """A sentence for each."""
    before, after = (_facts(shop, units) for shop in (old, new))
    found = []
    for owner in before | after:
        was, now = before.get(owner, {}), after.get(owner, {})
        if owner not in before or owner not in after:
            what = "; ".join(f"{label}: {text}" for label, text in (was | now).items())
            fate = "removed" if owner in before else "added"
            found.append(f"{owner} is {fate}" + f" ({what})" * bool(what))
            continue
        found += [
            f"{owner}: {label} from {was.get(label, 'blank')} to {now.get(label, 'blank')}"
            for label in was | now
            if was.get(label) != now.get(label)
        ]
    return [text.replace("\n", ", ") + "." for text in found]


def _facts(shop: Json, units: Units) -> dict[str, dict[str, str]]:
    facts = {}
    for key, section in SECTIONS.items():
        for entry in entries_in(shop, key):
            owner = f"{section.noun.capitalize()} {entry.name}" if is_named(key) else entry.name
            facts[owner or section.title] = units.facts(section.fields, entry.table)
    return facts
