"""The rules between and within families: changeovers, and least and greatest loads."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.exact import Number, kept_setting, to_fraction
from batchwright.model.machines import Machine, is_among

Changeover: TypeAlias = dict[str, Any]
CHANGEOVER_FIELDS = ("from", "to", "time", "cost", "machines")
LOAD_FIELDS = ("min_load", "max_load")


def checked_changeovers(entries: object) -> tuple[Changeover, ...]:
    if entries is None:
        return ()
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise InputError('changeovers must be a list of {"from", "to", "time", "cost"}')
    found: dict[tuple[object, ...], Changeover] = {}
    for position, entry in enumerate(entries, 1):
        place = f"changeover {position}"
        given = checked_fields(place, entry, CHANGEOVER_FIELDS)
        pair = {key: _family(given[key]) for key in ("from", "to") if key in given}
        if len(pair) == 1:
            raise InputError(f'{place} needs both "from" and "to", or neither for all other pairs')
        if not isinstance(names := given.get("machines"), list | tuple | None):
            raise InputError(f"{place}, machines: must be a list of names, but is {shown(names)}")
        where = {} if names is None else {"machines": tuple(map(str, names))}
        if (key := (*pair.values(), *where.values())) in found:
            raise InputError(f"{place} repeats the families of an earlier one")
        prices = {k: kept_setting(f"{place}, {k}", given.get(k) or 0) for k in ("time", "cost")}
        found[key] = pair | prices | where
    return tuple(found.values())


def checked_families(families: object) -> dict[str, dict[str, Number]]:
    if families is None:
        return {}
    if not isinstance(families, Mapping):
        raise InputError('families must map each name to {"min_load", "max_load"}')
    found: dict[str, dict[str, Number]] = {}
    for name, entry in families.items():
        place = f"family {shown(name)}"
        loads = {
            key: kept_setting(f"{key} of {place}", value, positive=key == "max_load")
            for key, value in checked_fields(place, entry, LOAD_FIELDS).items()
            if value is not None
        }
        if len(loads) == 2 and to_fraction(loads["min_load"]) > to_fraction(loads["max_load"]):
            raise InputError(f"min_load of {place} is above its max_load")
        found |= {str(name): loads} if loads else {}
    return found


class Changeovers:
    """Looks up the time and the cost of going from one family to the next."""

    def __init__(self, entries: Sequence[Changeover]) -> None:
        self.listed: dict[tuple[str | None, str | None], tuple[Fraction, Fraction]] = {}
        self.otherwise = Fraction(), Fraction()
        for entry in entries:
            price = to_fraction(entry["time"]), to_fraction(entry["cost"])
            if "to" in entry:
                self.listed.setdefault((entry["from"], entry["to"]), price)
            else:
                self.otherwise = price

    def __call__(self, before: str | None, after: str | None) -> tuple[Fraction, Fraction]:
        unlisted = (Fraction(), Fraction()) if before == after else self.otherwise
        return self.listed.get((before, after), unlisted)


def changeovers_by_machine(
    entries: Sequence[Changeover], machines: Sequence[Machine]
) -> list[Changeovers]:
    """Machines with the same entries share one."""
    lists = list(dict.fromkeys(entry.get("machines") for entry in entries))
    keys = [frozenset(names for names in lists if is_among(m, names)) for m in machines]
    own = {key: Changeovers([e for e in entries if e.get("machines") in key]) for key in set(keys)}
    return [own[key] for key in keys]


def checked_fields(place: str, entry: object, known: tuple[str, ...]) -> Mapping[str, Any]:
    if not isinstance(entry, Mapping):
        raise InputError(f"{place} must have the fields {', '.join(known)}")
    refuse([f"{place}: {unknown('field', key, known)}" for key in entry if key not in known])
    return entry


def _family(name: object) -> str | None:
    return None if name is None or name == "" else str(name)
