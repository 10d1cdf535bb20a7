"""What a meaning declares, and how a header is matched against it.

Patterns are matched against a header's phrase, in which abbreviations are spelt out and each kind
of unit is one word: "Run Min/Pc" is "run time per piece", and "Net lbs" is "net kg".
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property

from batchwright.reading.columns.column import Column, Kind
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs import common
from batchwright.reading.columns.signs.common import Sign
from batchwright.reading.tables.headers import Header


class Rivals(Enum):
    """What becomes of further columns with the same meaning."""

    ASKED = auto()  # if their cells differ
    CARRIED = auto()
    USED = auto()


@dataclass(frozen=True)
class Meaning:
    name: str  # as in --column
    words: str  # for a question: "it is ..."
    kind: Kind
    roles: Role

    # A column is used
    names: str = ""  # under one of these whole headers, the best first,
    like: str = ""  # or under one that is all of this pattern,
    needs: Sign = common.always  # if this holds;
    shown_by: Sign = common.never  # or for its values, whatever its header.
    rivals: Rivals = Rivals.ASKED
    or_else: Callable[[Column, Fates], tuple[str, ...]] = lambda *_: ()  # to ask between

    # A column is asked about
    maybe: str = ""  # if its header has this pattern in it,
    hinted_by: Sign = common.never  # or for its values,
    matters: Sign | None = None  # if this holds, or by default if no column has the meaning.
    likely: Sign = common.always  # whether using it is the likeliest answer
    adds_up: bool = False  # whether it can be joined to the meaning's other columns, as in A+B
    can_be_planned: bool = True

    unless: str = ""  # Neither, if the header has this pattern in it.

    @cached_property
    def keys(self) -> list[str]:
        return self.names.split()

    def rank(self, header: Header) -> int | None:
        """How well the header says this, from 0 for its own name."""
        if header.keyed:
            return 0 if header.keyed == self.name else None
        key = header.bare.replace(" ", "")
        if not header.per and key in self.keys:
            return self.keys.index(key)
        phrases = [header.phrase] + [header.bare] * (not header.per)
        is_like = self.like and any(map(_compiled(self.like).fullmatch, phrases))
        return len(self.keys) if is_like and not self.is_barred(header) else None

    def is_hinted(self, header: Header) -> bool:
        is_near = self.maybe and _compiled(rf"\b(?:{self.maybe})\b").search(header.phrase)
        return bool(is_near) and not self.is_barred(header)

    def is_barred(self, header: Header) -> bool:
        return bool(self.unless and _compiled(rf"\b(?:{self.unless})\b").search(header.phrase))


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """A pattern may run over several lines, and its words may be written as one."""
    return re.compile(re.sub(r"\s*\n\s*", "", pattern).replace(" ", " ?"))
