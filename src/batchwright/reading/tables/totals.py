"""Telling subtotal and total rows from jobs: by their formulas, their labels and their sums."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchwright.model.exact import Floats
from batchwright.reading.formats.grid import as_text, is_blank
from batchwright.reading.tables.vocabulary import TOTAL_SIGNS, TOTAL_WORDS

_MENTION = re.compile(rf"(?<![\w-])(?:{TOTAL_WORDS})(?![\w-])|{TOTAL_SIGNS}", re.IGNORECASE)
_NOTHING_ELSE = re.compile(rf"\W*(?:{TOTAL_WORDS}|{TOTAL_SIGNS})(?:\W*|\s*[:(].*)", re.IGNORECASE)
_MOST_ROWS_SUMMED = 20_000  # in a longer table only labelled rows and the last are suspects
_NO_DIGITS = str.maketrans("0123456789", " " * 10)


class Totals(NamedTuple):
    """Positions among the table's rows."""

    certain: list[int]
    wrong: list[int]  # called a total, but it does not add up
    possible: list[int]  # adds up, but looks like any other job


def find_totals(
    labels: Sequence[Sequence[Any]],
    used: int,
    ids: Sequence[Any] | None,
    by_formula: Counter[int],
    read_amounts: Callable[[], Mapping[str, Floats]],
) -> Totals:
    """`labels` are the columns that may hold the word, of which the first few are `used`.

    `by_formula` counts each row's amounts that total their column. Amounts are NaN where blank.
    """
    count = len(labels[0])
    by_column = [{p: str(cells[p]) for p in _mentions(cells)} for cells in labels]
    in_use = {position for own in by_column[:used] for position in own}
    mentions = {position: text for own in by_column[::-1] for position, text in own.items()}
    suspects = mentions.keys() | by_formula.keys()
    if count <= _MOST_ROWS_SUMMED:
        suspects |= set(range(count))
    elif ids and _shape(ids[-1]) != _shape(ids[-2]):
        suspects.add(count - 1)
    found = Totals([], [], [])
    if not suspects:
        return found
    amounts = read_amounts()
    sums, shapes = _Sums(amounts), Counter(map(_shape, (ids or [])[:_MOST_ROWS_SUMMED]))
    for position in sorted(suspects):
        label, (agreeing, stated, rows) = mentions.get(position), sums.compare(position)
        shape = _shape(ids[position]) if ids else "9"
        blank = "duration" in amounts and np.isnan(amounts["duration"][position])
        own_name = bool(shape) and label != str(ids and ids[position]) and bool(ids)
        bare = label is not None and bool(_NOTHING_ELSE.fullmatch(label))
        exact = agreeing == stated > 0 and rows > 1
        rare = 2 * shapes[shape] < count and not shapes[shape] > 1 + len(found.certain) + count // 3
        usual = (label is None or own_name) and bool(shape) and not rare
        if by_formula[position] and not (
            usual and (by_formula[position] < stated or (ids and "9" in shape))
        ):
            is_total = True
        elif label is not None and not own_name:
            # A name such as "Total knee set" needs more than one sum that happens to agree.
            alone = position < count - 1 and not any(
                p < count - 1 and p != position for p in mentions
            )
            backed = bare or not shape or (agreeing == stated and (rare or agreeing > 1))
            backed |= not alone and (rare or rows > 1 or agreeing > 1)
            is_total = (agreeing > 0 and backed) or (blank and (bare or not shape))
            if bare and not is_total and position in in_use:
                found.wrong.append(position)
            elif agreeing and not is_total:
                found.possible.append(position)
        else:
            last = position == count - 1
            unnamed = not shape and rare and agreeing > 0 and rows > 1
            apart = (
                rare and shapes[shape] <= 1 + count // 3 and ("9" not in shape[:2] or " " in shape)
            )
            # Among names that are all words, or with none, only the sums can tell.
            wordy = not ids or ("w" in shape and "9" not in shape)
            telling = last and stated > 1 and rows > 2 and wordy
            is_total = unnamed or (exact and (telling or (apart and (stated > 1 or rows > 2))))
            if exact and not is_total and last and stated * rows > 4:
                found.possible.append(position)
        if is_total:
            found.certain.append(position)
            sums.leave_out(position)
    return found


def _mentions(cells: Sequence[Any]) -> list[int]:
    if len(cells) > _MOST_ROWS_SUMMED:
        # Without their digits, the cells of a long list come to a few words.
        text = "\n".join([cell for cell in cells if type(cell) is str]).translate(_NO_DIGITS)
        if not _MENTION.search(" ".join(set(text.split()))):
            return []
    return [p for p, cell in enumerate(cells) if isinstance(cell, str) and _MENTION.search(cell)]


def _shape(cell: object) -> str:
    """A-17 and B-230 look alike; a word does not look like a letter."""
    if is_blank(cell):
        return ""
    text = re.sub(r"\d+", "9", as_text(cell)[:40])
    return re.sub(
        r"[^\W\d]+", lambda run: "a" if len(run[0]) < 3 and run[0].isascii() else "w", text
    )


class _Sums:
    """The sums that a total could state: since the last one, of all above, or of all below."""

    def __init__(self, amounts: Mapping[str, Floats]) -> None:
        self._values = np.array(list(amounts.values())).T
        plain = np.nan_to_num(self._values)
        weighted = (
            plain * np.nan_to_num(amounts["quantity"], nan=1)[:, None]
            if "quantity" in amounts
            else plain
        )
        self._each = np.stack([plain, weighted], axis=1) if len(amounts) else plain
        self._before = np.cumsum(self._each, axis=0) - self._each
        self._left_out, self._totals, self._last = 0.0, 0, -1

    def compare(self, position: int) -> tuple[int, int, int]:
        """How many of the row's amounts are such a sum, how many it has, and of how many rows."""
        if not len(self._values):
            return 0, 0, 0
        values, before = self._values[position], self._before[position]
        options = [
            (before - self._before[self._last + 1], position - self._last - 1),
            (before - self._left_out, position - self._totals),
        ]
        if position == 0:
            options = [(self._before[-1] + self._each[-1] - self._each[0], len(self._each) - 1)]
        agreeing, rows = max(
            (int(((abs(sums - values) <= 1e-3 * sums) & (sums > 0)).any(axis=0).sum()), rows)
            for sums, rows in options
        )
        return agreeing, int((values > 0).sum()), rows

    def leave_out(self, position: int) -> None:
        if len(self._values):
            self._left_out += self._each[position]
        self._totals, self._last = self._totals + 1, position
