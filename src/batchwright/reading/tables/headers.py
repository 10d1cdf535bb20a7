"""A header cell: its words, its unit, and what it counts per."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from batchwright.model.clock import UNIT_OF
from batchwright.model.jobs import KEYED_FIELDS
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables import vocabulary
from batchwright.reading.tables.vocabulary import (
    COUNTS,
    CURRENCIES,
    DEGREES,
    GRAMS,
    MEASURES,
    PER,
    SPACE_UNITS,
    SPELT_OUT,
    UNIT_WORDS,
)

KEYED = (*KEYED_FIELDS, "steps")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NOTATION = re.compile(r" (h?h[:.,]?mm|mm:ss)\W*$")
_PER = re.compile(r"(\b(?:per|pro|je|par|por)\b|/) ?(\d[\d,.]*)? ?([^\W\d]+\d?)?\.?|\beach\b")
_WORD = re.compile(r"[^\W_]+|[$€£¥]")
# Units that are not taken for anything else, wherever in the header they stand
_PLAIN_UNITS = CURRENCIES | vocabulary.words(
    "min mins minutes hr hrs hours sec secs seconds days weeks kg kgs lb lbs tonnes"
)
_COUNTED = re.compile(r"cost|price|penalty|fee|pieces|pcs|parts|units|qty|quantity|rate|output|stk")
_MEASURED = re.compile(r"time|zeit|run|cycle|duration|weight|mass|size|volume")


class Header(NamedTuple):
    position: int
    text: str
    words: tuple[str, ...]
    unit: str = ""  # or whatever stands in brackets
    per: str = ""  # "piece", "lot", "carrier" or a unit
    per_count: int = 1

    @property
    def key(self) -> str:
        return "".join(self.words)

    @property
    def keyed(self) -> str | None:
        """The field of a header such as uses.ports."""
        group, dot, key = self.text.partition(".")
        if dot and key and group.lower() in KEYED:
            return f"{group.lower()}.{re.sub(r' *[(].*[)]$', '', key)}"
        return None

    @property
    def bare(self) -> str:
        """Its words, with the usual abbreviations spelt out."""
        return " ".join(SPELT_OUT.get(word, word) for word in self.words)

    @property
    def phrase(self) -> str:
        """With one word for each kind of unit: "Run Min/Pc" is "run time per piece"."""
        bare, kind = self.bare, _kind_of(self.unit)
        phrase = bare if kind and kind in bare.split() else f"{bare} {kind}".strip()
        return f"{phrase} per {_kind_of(self.per)}" if self.per else phrase

    def is_called(self, name: str) -> bool:
        return self.text.casefold().split() == name.casefold().split()


def _kind_of(unit: str) -> str:
    kinds: dict[str, Collection[str]] = {
        "time": UNIT_OF,
        "kg": GRAMS,
        "eur": CURRENCIES,
        "temperature": DEGREES,
        "m3": SPACE_UNITS,
        "pieces": COUNTS - {"piece"},
    }
    other = " ".join(SPELT_OUT.get(word, word) for word in _WORD.findall(unit))
    return next((kind for kind, units in kinds.items() if unit in units), other)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFD", folded(name)))


def plain_unit(text: str) -> str:
    unit = unicodedata.normalize("NFKC", text).casefold().strip("()[]., ")
    return unit.removeprefix("in ").strip()


def parse_header(position: int, cell: object) -> Header:
    return _parsed(" ".join(as_text(cell).split()))._replace(position=position)


@lru_cache(maxsize=4_096)
def _parsed(text: str) -> Header:
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200]))
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()
    name = name.replace("%", " percent ").replace("#", " no ").replace("set-up", "setup")
    if Header(0, text, ()).keyed:
        return Header(0, text, tuple(_WORD.findall(name)), _bracketed(name)[1])
    for found in _PER.finditer(name):
        mark, count, word = found.groups()
        per = PER.get(word or "piece") or word * (word in UNIT_OF or word in MEASURES)
        words, unit = _words_and_unit(f"{name[: found.start()]} {name[found.end() :]}")
        # A slash may also set off a unit, as in Duration/h, or join two words, as in Item/Part.
        is_ratio = unit or _COUNTED.search(name) or (per in PER.values() and _MEASURED.search(name))
        if per and (count or word or not mark) and (mark != "/" or is_ratio):
            return Header(0, text, words, unit, per, int(re.sub(r"\D", "", count or "1")) or 1)
    return Header(0, text, *_words_and_unit(name))


def _bracketed(name: str) -> tuple[str, str]:
    """The rest, and what stands in the last brackets or is a notation such as hh.mm."""
    found = [*_BRACKETS.finditer(name), *_NOTATION.finditer(name)]
    if not found or not (rest := name[: found[-1].start()] + name[found[-1].end() :]).strip():
        return name, ""
    return rest, plain_unit(found[-1][1])


def _words_and_unit(name: str) -> tuple[tuple[str, ...], str]:
    name, unit = _bracketed(re.sub(r"(?<![(\[])° ?([cf])\b(?![)\]])", r"(\1)", name))
    words = _WORD.findall(name)
    if unit in UNIT_WORDS or unit in MEASURES:
        return tuple(words), unit
    places = [at for at, word in enumerate(words) if word in _PLAIN_UNITS and (at or word != "min")]
    if (len(words) > 1 and words[-1] in UNIT_WORDS) or words == ["min"]:
        places.append(len(words) - 1)
    if not places:
        return tuple(words), unit
    at = places[-1]
    rest = words[: at - (words[at - 1 : at] == ["in"])] + words[at + 1 :] + _WORD.findall(unit)
    return tuple(rest), words[at]
