"""The columns that tell a table's orders apart, or that link them to a routing table."""

import re
from typing import NamedTuple

from batchwright.reading.columns.column import Column
from batchwright.reading.columns.meanings import meaning_named
from batchwright.reading.columns.scene import Fates
from batchwright.reading.columns.signs.common import PART
from batchwright.reading.formats.grid import as_text


class Link(NamedTuple):
    """The routing table's `key`, and the list's `column` that names it."""

    key: Column
    column: Column
    share: float  # of the orders that have a route by it
    is_named: bool  # whether the headers say so too


def best_link(keys: list[Column], columns: list[Column], is_chosen: bool) -> Link:
    """By the two columns whose values agree most."""

    def link(key: Column, column: Column) -> Link:
        is_named = is_chosen or column.header.key == key.header.key or _is_part(column)
        may_link = is_named or not column.holds_numbers or _is_id(column)
        return Link(key, column, column.share_naming(key.labels) if may_link else 0, is_named)

    def merit(own: Link) -> tuple[float, bool, bool, int]:
        is_alike = own.column.header.key == own.key.header.key
        return own.share, is_alike, own.is_named, len(own.key.labels)

    return max((link(key, column) for key in keys for column in columns), key=merit)


def possible_keys(columns: list[Column]) -> list[Column]:
    return [column for column in columns if _is_part(column) or _is_id(column)] or columns[:1]


def _is_part(column: Column) -> bool:
    return bool(PART.fullmatch(column.header.phrase))


def _is_id(column: Column) -> bool:
    return (meaning := meaning_named("id")) is not None and meaning.rank(column.header) is not None


def is_order_number(column: Column) -> bool:
    says_order = re.search(r"order|job|lot|\b[wm]o\b|auftrag", column.header.phrase)
    return bool(says_order) and _is_id(column)


def repeating_order(fates: Fates, step: Column) -> Column | None:
    """The column whose orders stand on several rows, with another step on each."""
    others = [] if "id" in fates.chosen else filter(_is_id, fates.free)
    rivals = [*fates.used.get("id", ())[:1], *others]
    steps = [as_text(cell) for cell in step.cells[:5_000]]
    for column in list(filter(is_order_number, rivals)) or rivals:
        pairs, order = [], ""
        for cell, own in zip(column.cells, steps, strict=False):
            order = as_text(cell) or order
            if order and own:
                pairs.append((order, own))
        if len({order for order, _ in pairs}) < len(set(pairs)) > 0.7 * len(pairs):
            return column
    return None


def frame_index(fates: Fates, is_known: bool) -> list[Column]:
    """The first column as pandas holds or writes it, unless it merely counts from 0."""
    for column in fates.unused:
        if is_known and column is fates.columns[0] and len(column.labels) == len(column.cells):
            return [column]
        if column.header.phrase not in ("", "unnamed 0"):
            break
        if any(labels := [as_text(cell) for cell in column.cells[:2_000]]):
            is_counting = labels == list(map(str, range(len(labels))))
            return [column] * (not is_counting and len(set(labels)) > 0.8 * len(labels))
    return []
