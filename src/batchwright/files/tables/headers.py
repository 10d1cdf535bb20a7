"""A header cell: its words and its unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from batchwright.files.formats.grid import as_text
from batchwright.files.tables.vocabulary import FIELD_OF, LIKELY, UNIT_WORDS
from batchwright.model.jobs import KEYED_FIELDS

_BRACKETED = re.compile(
    r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:/|,| in )\s*(\S+)|[ _](h?h[:.,]?mm|mm:ss))\W*"
)


class Header(NamedTuple):
    position: int
    text: str
    words: tuple[str, ...]
    unit: str

    @property
    def key(self) -> str:
        return "".join(self.words)

    @property
    def field(self) -> str | None:
        """The field that the header names outright."""
        group, dot, key = self.text.partition(".")
        if dot and key and group.lower() in (*KEYED_FIELDS, "steps"):
            return f"{group.lower()}.{re.sub(r' *[(].*[)]$', '', key)}"
        return FIELD_OF.get(self.key)

    @property
    def quoted(self) -> str:
        """As it is typed on a command line."""
        return quoted(self.text)

    def is_called(self, name: str) -> bool:
        return self.text.casefold().split() == name.casefold().split()


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", folded(name))


def quoted(text: str) -> str:
    if not re.search(r"\W", text):
        return text
    return "'" + text.replace("'", "'\\''") + "'" if re.search(r'["$`\\!]', text) else f'"{text}"'


def parse_header(position: int, cell: object) -> Header:
    text = " ".join(as_text(cell).split())
    name, unit = unicodedata.normalize("NFKC", text[:200]), ""
    if bracketed := _BRACKETED.fullmatch(name):
        name, unit = bracketed[1], bracketed[2] or bracketed[3] or bracketed[4] or ""
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    if not unit and len(words) > 1 and words[-1] in UNIT_WORDS:
        unit = words.pop()
    return Header(position, text, tuple(words), plain_unit(unit))


def plain_unit(text: str) -> str:
    unit = unicodedata.normalize("NFKC", text).casefold().strip("()[]. ")
    return unit.removeprefix("in ").strip()


def named_fields(headers: Iterable[Header], chosen: Mapping[str, str]) -> set[str]:
    named = set()
    for header in headers:
        named |= {
            field
            for field, names in chosen.items()
            if any(header.is_called(name) for name in (names, *names.split("+")))
        }
        named |= {header.field} if header.field else set()
        named |= {"duration"} if header.key in LIKELY["duration"] else set()
    return named


def likeness(row: Sequence[Any], chosen: Mapping[str, str]) -> int:
    """How many fields a row names, were it the header."""
    cells = (cell for cell in row[:1000] if isinstance(cell, str) and cell)
    return len(named_fields((parse_header(0, cell) for cell in cells), chosen))
