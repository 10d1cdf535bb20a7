"""Cells that hold words: statuses, lists of machines, and what a time is for."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from batchwright.model.errors import shown
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import folded, squashed
from batchwright.reading.tables.vocabulary import (
    CANCELLED,
    DONE,
    GRAMS,
    HELD,
    OPEN,
    PER,
    RUNNING,
    STATE_OF,
)
from batchwright.reading.values.cells import NOTHING

Members = Mapping[str, Sequence[str]]  # the machines that each name of a machine or group means
Places = tuple[str, ...] | None  # None is any machine

STRONGEST_FIRST = (CANCELLED, HELD, DONE, RUNNING, OPEN)
_HEDGES = re.compile(r"\b(not|no|non|off|partial\w*|partly|from|lifted|request\w*)\b")
_BASIS = re.compile(r"(?:.*?(?:per|/) ?)?(\d+)? ?([a-z]*)")
_OTHER_BASES = {"variable": "piece", "fixed": "lot", "fix": "lot", "total": "lot", "job": "lot"}


@lru_cache(maxsize=4_096)
def state_of(status: str) -> str | None:
    """None if it is not known. A status may have a number in front, or be several codes."""
    words = re.sub(r"^\d+\W*(?=[^\W\d])", "", folded(status))
    if not words or squashed(words) in STATE_OF:
        return STATE_OF.get(squashed(words), OPEN)
    found = {STATE_OF.get(squashed(word)) for word in re.findall(r"\w+", words)}
    if not re.fullmatch(r"[A-Z]{3,4}( +[A-Z]{3,4})+", status):
        found &= set() if _HEDGES.search(words) or OPEN in found else {CANCELLED, HELD}
    return next((state for state in STRONGEST_FIRST if state in found), None)


def pieces_of_basis(text: str) -> int | None:
    """For how many pieces a time holds, or 0 for the whole lot."""
    parts = _BASIS.fullmatch(folded(text))
    if parts is None:
        return None
    per = (
        PER.get(parts[2])
        or _OTHER_BASES.get(parts[2])
        or ("piece" if parts[1] and not parts[2] else "")
    )
    return {"piece": int(parts[1] or 1), "lot": 0}.get(per)


def basis(cell: Any) -> int:
    if (pieces := pieces_of_basis(as_text(cell))) is None:
        raise ValueError(f"{shown(cell)} is none of 'per piece', 'per 100 pieces' and 'per lot'")
    return pieces


def conversion(unit: str, wanted: str) -> Fraction:
    """1 unless both are weights."""
    return Fraction(GRAMS[unit]) / GRAMS[wanted] if {unit, wanted} <= GRAMS.keys() else Fraction(1)


def machine_list(cell: Any, known: Members, meant: Callable[[str], str] = str) -> Places:
    """Names are separated by commas, semicolons or slashes, unless the whole cell is one."""
    spelling = {folded(name): name for name in reversed(list(known))} | {n: n for n in known}
    if isinstance(cell, list | tuple):
        names = [as_text(name) for name in cell]
    elif folded(text := as_text(cell)) in spelling:
        names = [text]
    elif text.lower() in (*NOTHING, "all", "any", "*"):
        return None
    else:
        names = [name.strip() for name in re.split("[,;/]", text) if name.strip()]
    return tuple(spelling.get(n) or spelling.get(folded(n), n) for n in map(meant, names))


def machines_of(places: Sequence[str], members: Members) -> list[str]:
    return list(dict.fromkeys(name for place in places for name in members.get(place, [place])))


def narrowed(places: Places, others: Places, members: Members) -> Places:
    """The machines that both allow."""
    if places is None or others is None:
        return others if places is None else places
    own, allowed = machines_of(places, members), machines_of(others, members)
    return places if set(own) <= set(allowed) else tuple(name for name in own if name in allowed)
