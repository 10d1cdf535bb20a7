"""Where a table's header is. It may be stacked over several rows, with units below."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from batchwright.model.errors import InputError
from batchwright.reading.columns.meanings import field_of
from batchwright.reading.formats.grid import ROWS_ABOVE_HEADER, Grid, as_text, is_blank
from batchwright.reading.tables.headers import Header, parse_header, plain_unit
from batchwright.reading.tables.vocabulary import (
    COUNTS,
    DATE_WORDS,
    LENGTH_UNITS,
    MONEY,
    SPACE_UNITS,
    TIME_OF_DAY,
    UNIT_WORDS,
)

_ROWS_SEARCHED = 2_000  # for a header that is too far down
_UNITS = UNIT_WORDS | SPACE_UNITS | LENGTH_UNITS | COUNTS | {*MONEY.values(), "°c", "°f", "%"}
_PATTERN = re.compile(r"[dhmystj]{1,4}(?:[-:./, ][dhmystj]{2,4})+|hhmm|yyyymmdd")


def find_header(grid: Grid, chosen: Mapping[str, str]) -> tuple[list[Header], int]:
    """The headers, and the index of the first row below them."""
    top = _main_row(grid, chosen)
    width = max(len(row) for row in grid.rows[max(0, top - 1) : top + 3])
    headers = [
        parse_header(position, text) for position, text in enumerate(_texts(grid, top, width))
    ]
    if top and _is_wording(above := grid.rows[top - 1]) and _adjacent(grid, top):
        groups = [parse_header(0, text) for text in _texts(grid, top - 1, width, spread=True)]
        stacked = list(map(_stacked, groups, headers))
        several = sum(not is_blank(cell) for cell in above) > 1
        better = len(named_fields(stacked, chosen)) > len(named_fields(headers, chosen))
        completes = any(
            new.text and not old.text for new, old in zip(stacked, headers, strict=True)
        )
        has_units = any(new.unit != old.unit for new, old in zip(stacked, headers, strict=True))
        if better or (several and (completes or has_units) and _is_spread(grid, top - 1)):
            headers = stacked
    below = top + 1
    while below < min(top + 3, len(grid.rows)) and _is_wording(grid.rows[below]):
        lower = [parse_header(*cell) for cell in enumerate(_texts(grid, below, width))]
        uppers = _spread(grid, below - 1, headers, lower)
        stacked = list(map(_stacked, uppers, lower))
        units = [
            _is_unit(low.text)
            for low, up in zip(lower, uppers, strict=True)
            if low.text
            and low.text not in ("-", "–", up.text)
            and field_of(up) not in ("id", "family")
        ]
        better = len(named_fields(stacked, chosen)) > len(named_fields(headers, chosen))
        continued = any((below, position) in grid.merged_down for position in range(width))
        parts = {low.phrase for low in lower} <= TIME_OF_DAY | DATE_WORDS | {""}  # or mere dashes
        continued |= parts
        if not (better or continued or 2 * sum(units) > len(units)):
            break
        headers = stacked if better or continued else list(map(_with_unit, uppers, lower))
        below += 1
    while headers and not headers[-1].text:
        headers.pop()
    return headers, below


def named_fields(headers: Iterable[Header], chosen: Mapping[str, str]) -> set[str]:
    named = set()
    for header in headers:
        named |= {
            field
            for field, names in chosen.items()
            if any(header.is_called(name) for name in (names, *names.split("+")))
        }
        named |= {field} if (field := field_of(header)) else set()
    return named


def likeness(row: Sequence[Any], chosen: Mapping[str, str]) -> int:
    """How many fields a row names, were it the header."""
    cells = (cell for cell in row[:1000] if isinstance(cell, str) and cell)
    return len(named_fields((parse_header(0, cell) for cell in cells), chosen))


def _main_row(grid: Grid, chosen: Mapping[str, str]) -> int:
    """The first of the rows that name most fields, or failing that the first of the widest."""
    head = grid.rows[:ROWS_ABOVE_HEADER]
    widths = [sum(bool(as_text(cell)) for cell in row[:1000]) for row in head]
    if not any(widths):
        refuse_late_header(grid, chosen)
        raise InputError("there is no header row; the least a table needs is a duration column")
    # A row with numbers in it is a job if it follows a row of words as wide, or names one field:
    # a job may be called D, and its cells may say Work Order and Released.
    merits, widest_wording = list[int](), 0
    for row, width in zip(head, widths, strict=True):
        is_coded = any(merits) and all(len(as_text(cell)) < 2 for cell in row)
        merit, is_wording = likeness(row, chosen), _is_wording(row) and not is_coded
        merits.append(merit if is_wording or (merit > 1 and width > widest_wording) else 0)
        widest_wording = max(widest_wording, width * is_wording)
    if max(merits) < 2 and not any(
        m and w == max(widths) for m, w in zip(merits, widths, strict=True)
    ):
        return merits.index(1) if any(merits) else widths.index(max(widths))
    return max(
        range(len(head)), key=lambda row: (merits[row], merits[row] > 1 or widths[row], -row)
    )


def refuse_late_header(grid: Grid, chosen: Mapping[str, str]) -> None:
    for index in range(ROWS_ABOVE_HEADER, min(len(grid.rows), _ROWS_SEARCHED)):
        cells = [
            part
            for cell in grid.rows[index][:100]
            for part in re.split("[,;\t|]", as_text(cell)[:500])
        ]
        if _is_wording(cells) and likeness(cells, chosen) > 1:
            raise InputError(
                f"the header seems to be row {grid.number(index)}, but it must be among the "
                f"first {ROWS_ABOVE_HEADER} rows; delete the rows above it"
            )


def _adjacent(grid: Grid, index: int) -> bool:
    return grid.number(index) == grid.number(index - 1) + 1


def _is_spread(grid: Grid, index: int) -> bool:
    """Whether a row is headers, rather than a title such as `Planner: | Week 9`."""
    return not any(as_text(cell).endswith(":") for cell in grid.rows[index])


def _texts(grid: Grid, index: int, width: int, spread: bool = False) -> list[str]:
    row = grid.rows[index]
    sources = (grid.merged_across.get((index, p), p) if spread else p for p in range(width))
    return [as_text(row[position]) if position < len(row) else "" for position in sources]


def _spread(grid: Grid, index: int, uppers: list[Header], lowers: list[Header]) -> list[Header]:
    """A header over several columns belongs to each of them."""
    spread: list[Header] = []
    for upper, lower in zip(uppers, lowers, strict=True):
        shared = (index, upper.position) in grid.merged_across or lower.key in TIME_OF_DAY
        source = spread[-1] if spread and shared and lower.text and not upper.text else upper
        spread.append(source._replace(position=upper.position))
    return spread


def _is_wording(row: Sequence[Any]) -> bool:
    cells = [cell for cell in row if not is_blank(cell)]
    return bool(cells) and all(
        isinstance(cell, str) and not re.match(r"\W*\d", cell) for cell in cells
    )


def _is_unit(text: str) -> bool:
    unit = plain_unit(text)
    return unit in _UNITS or text[:1] in ("(", "[") or bool(_PATTERN.fullmatch(unit))


def _with_unit(upper: Header, lower: Header) -> Header:
    if not upper.text or not lower.text or not _is_unit(lower.text):
        return upper
    return upper._replace(unit=plain_unit(lower.text))


def _stacked(upper: Header, lower: Header) -> Header:
    upper = upper._replace(position=lower.position)
    if not upper.text or not lower.phrase or upper.text == lower.text:
        return lower if lower.phrase else upper
    joined = parse_header(lower.position, f"{upper.text} {lower.text}")
    if _is_unit(lower.text) and (field_of(upper) or not field_of(lower)):
        return _with_unit(upper, lower)
    if field_of(joined) or (field_of(upper) and lower.key in TIME_OF_DAY | DATE_WORDS):
        return joined
    if field_of(lower) or not field_of(upper):
        return lower._replace(unit=lower.unit or upper.unit * (upper.unit in _UNITS))
    return joined
