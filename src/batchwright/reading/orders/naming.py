"""A name for each order, and a fingerprint by which to know it where the list gives none."""

import hashlib
import re
from collections import Counter

from batchwright.model.errors import shown
from batchwright.model.notices import Choice
from batchwright.reading.findings import Findings
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.table import Table
from batchwright.reading.tables.vocabulary import LINE_NUMBERS

MOST_FINGERPRINTS = 20_000
_LASTING = ("id", "route", "family", "size", "total_size", "duration", "release")
_DESCRIBING = re.compile("description|part|item|drawing|customer")


def unique_ids(table: Table, ids: list[str | None], findings: Findings) -> list[str | None]:
    """One order on several lines: each gets its line number, or else a count."""
    distinct = set(ids)
    if len(distinct) == len(ids) or len(distinct - {None}) == len(ids) - ids.count(None):
        return ids
    counts, unused = Counter(ids), table.fates.unused
    repeated = shown(next(name for name in ids if name and counts[name] > 1))
    for column in (column for column in unused if column.header.key in LINE_NUMBERS):
        lines = zip(ids, map(as_text, column.cells), strict=True)
        named = [name and f"{name}/{line}" for name, line in lines]
        if len(set(filter(None, named))) == len(ids) - counts[None]:
            text = f"Ids such as {repeated} repeat, so each has its {shown(column.text)} added."
            findings.tell("repeated ids", text, table=table.name)
            return named
    if table.fates.used["id"][0].header.key == "id":  # a repeat is then more likely a mistake
        return ids
    apart = (c for c in unused if c.text and not c.holds_numbers and len(c.labels) == len(ids))
    choices = [Choice(f"to use {shown(c.text)}", {"columns": {"id": c.text}}) for c in apart]
    text = f"Ids such as {repeated} stand on several rows. Each is a job, numbered from /1 on."
    findings.tell("repeated ids", text, *choices[:1], table=table.name)
    seen: Counter[str | None] = Counter()
    named = []
    for name in ids:
        seen[name] += 1
        named.append(f"{name}/{seen[name]}" if name and counts[name] > 1 else name)
    return named


def fingerprints(table: Table) -> list[str]:
    """By row: of the cells that say what an order is, and do not change as it is worked on."""
    fates = table.fates
    columns = [column for name in _LASTING for column in fates.used.get(name, ())]
    columns += [
        column
        for column in fates.unused
        if column.header.key in LINE_NUMBERS or _DESCRIBING.search(column.header.phrase)
    ]
    rows = zip(*(map(as_text, column.cells) for column in columns), strict=True)
    texts = ("\0".join(row).encode("utf-8", "replace") for row in rows)
    return ["r" + hashlib.blake2s(text, digest_size=5).hexdigest() for text in texts]
