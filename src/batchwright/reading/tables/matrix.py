"""Changeovers that are kept as a matrix, turned into a row for each pair."""

from dataclasses import replace

from batchwright.model.clock import UNIT_OF
from batchwright.reading.columns.signs.common import is_money
from batchwright.reading.formats.grid import ROWS_ABOVE_HEADER, Grid, as_text, is_blank
from batchwright.reading.tables.headers import folded, parse_header


def as_pairs(grid: Grid) -> Grid:
    """A matrix has the same names along its top and down its side. Any other grid stays.

    Its rows are the families before, unless its corner begins with "To". The unit stands in the
    corner or in a title.
    """
    for top, header in enumerate(grid.rows[:ROWS_ABOVE_HEADER]):
        side = {folded(as_text(row[0])) for row in grid.rows[top + 1 :] if row} - {""}
        names = [folded(as_text(cell)) for cell in header[1:] if not is_blank(cell)]
        if len(names) > 1 and 2 * sum(name in side for name in names) > len(names):
            break
    else:
        return grid
    titles = [
        parse_header(0, cell) for row in grid.rows[:top] for cell in row if not is_blank(cell)
    ]
    titles = [parse_header(0, header[0]), *titles, parse_header(0, grid.sheet)]
    unit = next((title.unit for title in titles if title.unit in UNIT_OF), "")
    is_cost = not unit and any(is_money(title.phrase) for title in titles)
    corner = titles[0].words
    ends = ["To", "From"] if corner[:1] == ("to",) and "from" in corner else ["From", "To"]
    pairs = [
        (index, [row[0], name, cell])
        for index, row in enumerate(grid.rows)
        for name, cell in zip(header[1:], row[1:], strict=False)
        if index > top and not is_blank(cell) and not is_blank(name)
    ]
    value = "Cost" if is_cost else f"Time ({unit})" if unit else "Time"
    return replace(
        Grid([[*ends, value], *(row for _, row in pairs)], dot_is_decimal=grid.dot_is_decimal),
        numbers=[grid.number(index) for index in (top, *(index for index, _ in pairs))],
    )
