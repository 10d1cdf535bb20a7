"""The shop's rules for families, matched with the families that the jobs have."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import permutations, product
from typing import Any

from batchwright.model.tabling import Faults, refuse_cells
from batchwright.reading.columns.reader import Columns
from batchwright.reading.findings import Findings
from batchwright.reading.orders.recipes import row_of
from batchwright.reading.tables.headers import folded
from batchwright.reading.tables.table import Places

Settings = dict[str, Any]
_KEYS = {"changeover_time": "time", "changeover_cost": "cost"}


def read_changeovers(columns: Columns, places: Places) -> list[dict[str, Any]]:
    """A row with neither family, or with * for both, is for all other pairs."""
    entries, faults, first = [], Faults(), dict[Any, dict[str, Any]]()
    for position in range(len(places.rows)):
        row = row_of(columns, position).items()
        entry = {
            _KEYS.get(key, key): value for key, value in row if value not in ("*", "any", "Any")
        }
        pair = tuple(folded(entry.get(key, "")) for key in ("from", "to"))
        if any(pair) and not all(pair):
            faults[position, "to" if pair[0] else "from"] = "names no family"
        elif first.setdefault((pair, entry.get("machines")), entry) is entry:
            entries += [entry] if entry.keys() & {"time", "cost"} else []
        elif first[pair, entry.get("machines")] != entry:
            faults[position, "to"] = "repeats the families of an earlier row"
    refuse_cells(faults, places)
    return entries


def stated_families(settings: Settings) -> list[str]:
    return [
        *settings.get("families", ()),
        *(str(entry[key]) for entry, key in _mentions(settings) if entry[key]),
    ]


def _mentions(settings: Settings) -> list[tuple[dict[str, Any], str]]:
    tables = [*(settings.get("changeovers") or ()), *(settings.get("machines") or ())]
    keys = ("from", "to", "last_family")
    return [
        (table, key) for table in tables if isinstance(table, dict) for key in keys if key in table
    ]


def ask_about_near_families(
    stated: Iterable[str], present: Iterable[str | None], findings: Findings
) -> None:
    """Two like families that are both stated, or both in the list, are simply two."""
    known = {folded(name): name for name in stated}
    listed = {folded(name): name for name in present if name} if known else {}
    strays = [name for key, name in listed.items() if key not in known]
    unused = [name for key, name in known.items() if key not in listed]
    findings.ask_about_near_names("family", strays, unused)


def respell(settings: Settings, families: Collection[str | None], parts: Mapping[str, str]) -> None:
    """The shop may spell a family in another case. Its rules hold for all of its `parts` too."""
    named = defaultdict(list)
    for name in filter(None, families):
        named[folded(parts.get(name, name))].append(name)

    def all_of(name: Any) -> list[Any]:
        return named.get(folded(str(name))) or [name] if name else [name]

    if "families" in settings:
        loads = settings["families"].items()
        settings["families"] = {own: entry for name, entry in loads for own in all_of(name)}
    entries = []
    for entry in settings.get("changeovers") or ():
        is_pair = isinstance(entry, dict) and entry.keys() >= {"from", "to"}
        pairs = product(all_of(entry["from"]), all_of(entry["to"])) if is_pair else ()
        entries += [entry | {"from": before, "to": after} for before, after in pairs] or [entry]
    for machine, key in _mentions(settings):
        machine |= {key: all_of(machine[key])[0]} if key == "last_family" else {}
    if entries:
        listed = {
            (e.get("from"), e.get("to"))
            for e in entries
            if isinstance(e, dict) and not e.get("machines")
        }
        alike = (
            pair for own in named.values() for pair in permutations(own, 2) if pair not in listed
        )
        settings["changeovers"] = entries + [
            {"from": before, "to": after} for before, after in alike
        ]
