"""Counts of batches that an LP solution leaves fractional: the first choice for branching."""

from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import DATE, FAMILY, GROUP, LENGTH
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import TINY
from batchwright.exact.branch_price.node import ANY, AT_MOST, SENSE, TIME, Row
from batchwright.exact.parameters import PARAMETERS
from batchwright.model.exact import Floats, Ints

_MOST_DATES = 150
_MOST_OFFERED = 20


class Count(NamedTuple):
    row: Row
    value: float
    weight: float  # a guess at what one batch more or fewer would cost


def fractional_counts(
    kinds: Kinds, traits: Ints, usage: Floats, rows: Ints, side: Floats
) -> list[Count]:
    timed = (rows[:, SENSE] == TIME) & (side > 0)
    rows, rises = rows[timed], side[timed]
    groups = [ANY, *range(len(kinds.capacity))] if len(kinds.capacity) > 1 else [ANY]
    families = np.unique(traits[:, FAMILY]).tolist() if kinds.family.any() else [ANY]
    found = []
    for group in groups:
        priced = (rows[:, GROUP] == group) | (group == ANY)
        for family in families:
            mine = (traits[:, GROUP] == group) | (group == ANY)
            mine &= (traits[:, FAMILY] == family) | (family == ANY)
            if mine.any():
                scope = Row(group, family, 0, 0, AT_MOST)
                found += _within(
                    scope, traits[mine], usage[mine], rows[priced, DATE], rises[priced]
                )
    return found


def _within(
    scope: Row, traits: Ints, usage: Floats, rise_dates: Ints, rises: Floats
) -> list[Count]:
    """Counts from a length up, after a date or before it, weighted by the rise in price there."""
    dates = np.unique(np.concatenate([[0], traits[:, DATE], rise_dates]))
    if len(dates) > _MOST_DATES:
        dates = np.unique(np.concatenate([[0], rise_dates]))
    lengths, level = np.unique(traits[:, LENGTH], return_inverse=True)
    period = np.searchsorted(dates, traits[:, DATE], side="right") - 1
    cells = np.bincount(period * len(lengths) + level, usage, len(dates) * len(lengths))
    after = cells.reshape(len(dates), -1)[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1]

    # Dates with no batch between them count the same batches, so they pool their rises.
    rise = np.bincount(np.searchsorted(dates, rise_dates), rises, len(dates))
    run = np.searchsorted(np.unique(period), np.arange(len(dates)))
    strongest = np.lexsort((rise, run))[np.bincount(run).cumsum() - 1]
    weight = np.bincount(run, rise) + 1e-3 * (rise.sum() or 1)
    weight[0] += PARAMETERS.total_weight * (rise.sum() or 1)
    dates, after = dates[strongest], after[strongest]
    dates[0] = 0
    counts = np.concatenate([after, after[0] - after[1:]])
    dates, weight = (
        np.concatenate([dates, -dates[1:]]),
        np.concatenate([weight, weight[1:]]),
    )

    # A count holds down to the next length at which it changes.
    steps, below = counts > TINY, np.zeros(counts.shape)
    steps[:, :-1] = counts[:, :-1] > counts[:, 1:] + TINY
    below[:, 1:] = np.maximum.accumulate(steps * lengths, axis=1)[:, :-1]
    weights = weight[:, None] * (lengths - below + 0.01) * steps
    # Among few batches the LP has few ways round a rounded count, so those branches bite.
    weights *= ((1 + counts[0, 0]) / (1 + counts[:, :1])) ** 2
    distance = np.abs(counts - np.rint(counts))
    score = distance * (distance > 10 * TINY) * weights
    best = np.argsort(-score, axis=None, kind="stable")[
        : min(_MOST_OFFERED, np.count_nonzero(score))
    ]
    return [
        Count(
            scope._replace(date=int(dates[d]), length=int(lengths[l])), counts[d, l], weights[d, l]
        )
        for d, l in zip(*np.unravel_index(best, score.shape), strict=True)  # noqa: E741
    ]
