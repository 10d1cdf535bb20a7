"""Which row is the header, and what each of its columns means."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from batchwright.files.grid import as_text
from batchwright.model.clock import UNIT_OF
from batchwright.model.errors import InputError, refuse, shown, unknown
from batchwright.model.jobs import FIELDS

# Without case, spaces or punctuation. Where several columns could be the id, the first here wins.
_SYNONYMS = {
    "id": """id jobid orderid jobno jobnumber orderno ordernumber job order workorder jobname wo
        lot lotid lotno lotnumber j name reference ref""",
    "duration": """duration processingtime processtime proctime cycletime runtime treatmenttime
        jobduration p pj""",
    "size": "size jobsize volume mass load space sizej s sj",
    "release": """release releasedate releasetime released releasedat ready readydate readytime
        readyat arrival arrivaltime arrivaldate available availablefrom availableat earlieststart
        r rj""",
    "penalty": """penalty rejectioncost rejectionpenalty rejectcost rejectpenalty penaltycost
        rejectionprice outsourcingcost outsourcingprice outsourcecost outsourceprice w wj""",
    "family": "family jobfamily productfamily recipe programme program",
    "quantity": "quantity qty units pieces pcs count",
}
_FIELD_OF = {word: field for field, words in _SYNONYMS.items() for word in words.split()}
_AMBIGUOUS = {
    "weight": ("size", "penalty"),
    "amount": ("quantity", "size", "penalty"),
    "cost": ("penalty",),
    "price": ("penalty",),
    "time": ("duration", "release"),
    "hours": ("duration",),
    "minutes": ("duration",),
    "length": ("duration", "size"),
    "date": ("release",),
    "start": ("release",),
    "startdate": ("release",),
    "starttime": ("release",),
    "group": ("family",),
}
_DUE = re.compile(r"\bdue\b|deadline|delivery|^dj?$")
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:/|,| in )\s*(\S+))\W*")
_UNIT_WORDS = {*UNIT_OF, "kg", "g", "t", "lb", "lbs", "l", "m3", "eur", "usd", "gbp", "utc"}


class Header(NamedTuple):
    position: int
    text: str
    words: tuple[str, ...]
    unit: str

    @property
    def key(self) -> str:
        return "".join(self.words)

    @property
    def is_due_date(self) -> bool:
        return bool(_DUE.search(" ".join(self.words))) or self.key == "duedate"


def parse_header(position: int, cell: object) -> Header:
    text = as_text(cell)
    name, unit = unicodedata.normalize("NFKC", text[:200]), ""
    if bracketed := _BRACKETED.fullmatch(" ".join(name.split())):
        name, unit = bracketed[1], bracketed[2] or bracketed[3] or ""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    if not unit and len(words) > 1 and words[-1] in _UNIT_WORDS:
        unit = words.pop()
    return Header(position, text, tuple(words), unit.strip().casefold())


def _same(header: Header, name: str) -> bool:
    return header.text.casefold().split() == name.casefold().split()


def likeness(row: Sequence[Any], chosen: Mapping[str, str]) -> int:
    """How many fields a row names, were it the header."""
    headers = [parse_header(0, cell) for cell in row[:1000] if isinstance(cell, str) and cell]
    named = {field for field, name in chosen.items() if any(_same(h, name) for h in headers)}
    return len(named | {_FIELD_OF[header.key] for header in headers if header.key in _FIELD_OF})


def match_columns(
    headers: list[Header], chosen: Mapping[str, str], ignored: Iterable[str]
) -> dict[str, Header]:
    """The header of each field that the table has. Anything doubtful is asked about."""
    refuse([unknown("--column field", field, FIELDS) for field in chosen if field not in FIELDS])
    matched = {field: _find(headers, name) for field, name in chosen.items()}
    ignored = list(ignored)
    free = [h for h in headers if h not in matched.values() and h.key]
    free = [header for header in free if not any(_same(header, name) for name in ignored)]
    faults = []
    for field in (field for field in FIELDS if field not in chosen):
        spellings = _SYNONYMS[field].split()
        rivals = [header for header in free if header.key in spellings]
        rivals.sort(key=lambda header: spellings.index(header.key))
        if len(rivals) > 1 and (
            rivals[0].key == rivals[1].key or (field != "id" and rivals[0].key != field)
        ):
            faults.append(
                f"columns {shown(rivals[0].text)} and {shown(rivals[1].text)} could both be the "
                f"{field}; rename one, or pick with --column {field}=HEADER"
            )
        if rivals:
            matched[field] = rivals[0]
    doubts = [_doubt(header, matched) for header in free if header not in matched.values()]
    faults += filter(None, doubts)
    if "duration" not in matched and not any("duration=" in fault for fault in faults):
        found = ", ".join(shown(header.text) for header in headers[:12] if header.text)
        faults.append(f"no duration column among {found}; name it with --column duration=HEADER")
    refuse(faults)
    return matched


def _find(headers: list[Header], name: str) -> Header:
    wanted = parse_header(0, name).key
    found = [header for header in headers if _same(header, name)]
    found = found or [header for header in headers if wanted and header.key == wanted]
    if len(found) > 1:
        raise InputError(f"--column: {len(found)} columns are called {shown(name)}; rename one")
    if not found:
        raise InputError(
            "--column: " + unknown("column", name, (h.text for h in headers if h.text))
        )
    return found[0]


def _doubt(header: Header, matched: Mapping[str, Header]) -> str | None:
    """A question, if an unused header might be meant for a field that has no column."""
    if header.is_due_date or header.key in _FIELD_OF:
        return None
    long_words = [word for word in _FIELD_OF if len(word) >= 4]
    meanings = [_FIELD_OF[word] for word in get_close_matches(header.key, long_words, 1, 0.8)]
    meanings += [field for field in FIELDS if sorted(field) == sorted(header.key)]
    meanings += [field for field in FIELDS if field in header.words and field != "id"]
    meanings += _AMBIGUOUS.get("weight" if "weight" in header.words else header.key, ())
    open_fields = [field for field in dict.fromkeys(meanings) if field not in matched]
    if not open_fields:
        return None
    name = f'"{header.text}"' if re.search(r"\W", header.text) else header.text
    options = " or ".join(f"--column {field}={name}" for field in open_fields)
    return (
        f"is column {shown(header.text)} the {' or the '.join(open_fields)}? "
        f"Say so with {options}, or leave it out with --ignore-column {name}"
    )
