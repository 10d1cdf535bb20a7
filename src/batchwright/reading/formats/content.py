"""What a source holds. The content decides the format, since names of files often lie."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from batchwright.reading.formats.delimited import read_delimited
from batchwright.reading.formats.frames import read_frame
from batchwright.reading.formats.grid import Grid
from batchwright.reading.formats.sources import (
    decode,
    is_file,
    is_workbook,
    name_of,
    parse_json,
    read_bytes,
)

if TYPE_CHECKING:
    from batchwright.reading.formats.workbooks.book import Workbook


def open_source(
    source: Any, encoding: str | None, likeness: Callable[[Sequence[Any]], int]
) -> "Grid | Workbook | dict[str, Any]":
    """`likeness` says how much a row looks like a header, which tells the separator."""
    if not is_file(source):
        return read_frame(source)
    data = read_bytes(source)
    if is_workbook(data):
        from batchwright.reading.formats.workbooks.book import Workbook

        return Workbook(data)
    text, encoding = decode(data, encoding)
    if re.match(
        r"\s*(<!--|<\?xml|<!doctype|<(html|head|meta|body|table|style|div|workbook)\b)",
        text[:1_000],
        re.I,
    ):
        from batchwright.reading.formats.workbooks.book import Workbook

        return Workbook(text)
    opening = "".join(text[:10_000].split())[:2]
    if (
        opening[:1] == "{"
        or opening in ("[{", "[]", "[[")
        or name_of(source).lower().endswith(".json")
    ):
        parsed = parse_json(text)
        return parsed if isinstance(parsed, dict) else {"jobs": parsed}
    grid = read_delimited(text, likeness)
    grid.encoding = encoding
    return grid
