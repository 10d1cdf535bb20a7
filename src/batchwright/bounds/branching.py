"""How to divide a node whose LP solution is no plan. Coarse decisions come first."""

import math
from dataclasses import replace

import numpy as np

from batchwright.bounds.columns import DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.bounds.kinds import Kinds
from batchwright.bounds.master import TINY, Master, Relaxed
from batchwright.bounds.node import ANY, AT_LEAST, AT_MOST, SENSE, TIME, Node, Row
from batchwright.model.exact import Floats, Ints

Division = list[Node]
_MOST_DATES = 150


def divisions(node: Node, master: Master, relaxed: Relaxed, most: int) -> list[Division]:
    """Up to `most` ways to divide the node, the most promising first."""
    used = np.flatnonzero(relaxed.usage > TINY)
    columns, usage, kinds = master.columns.take(used), relaxed.usage[used], master.kinds
    if division := _on_makespan(node, kinds, columns, usage, relaxed.makespan):
        return [division]
    if counts := _on_counts(node, master, columns.traits, usage, relaxed, most):
        return counts
    division = _on_rejection(node, kinds, relaxed.rejected)
    if not division and not kinds.is_pooled:
        division = _on_group(node, kinds, columns) or _on_pair(node, kinds, columns, usage)
    return [division] if division else []


def _on_makespan(
    node: Node, kinds: Kinds, columns: Columns, usage: Floats, makespan: float
) -> Division:
    """The LP treats dates after `low` as `low`. If that matters, halve the range."""
    traits = columns.traits
    if node.low == node.high or not columns.total:
        return []
    latest = int(kinds.release[columns.members].max())
    for group, machines in enumerate(kinds.machines.tolist()):
        mine = np.flatnonzero((traits[:, GROUP] == group) & (traits[:, DATE] > node.low))
        mine = mine[np.argsort(-traits[mine, DATE], kind="stable")]
        ends = traits[mine, DATE] + np.cumsum(traits[mine, LENGTH] * usage[mine]) / machines
        if len(mine) and ends.max() > makespan + TINY:
            middle = (node.low + min(node.high, max(latest, int(traits[mine[0], DATE])))) // 2
            return [replace(node, high=middle), replace(node, low=middle + 1)]
    cut = max(node.low, math.floor(makespan + TINY))
    overhang = (kinds.release + kinds.duration)[columns.members].max() > cut
    if overhang and cut < node.high:
        return [replace(node, high=cut), replace(node, low=cut + 1)]
    return []


def _on_counts(
    node: Node, master: Master, traits: Ints, usage: Floats, relaxed: Relaxed, most: int
) -> list[Division]:
    """Fractional counts of batches from a date and a length up, by what rounding would cost."""
    kinds, scored = master.kinds, []
    timed = (master.rows[:, SENSE] == TIME) & (relaxed.duals.side > 0)
    rows, rises = master.rows[timed], relaxed.duals.side[timed]
    groups = [ANY, *range(len(kinds.capacity))] if len(kinds.capacity) > 1 else [ANY]
    families = np.unique(traits[:, FAMILY]).tolist() if kinds.family.any() else [ANY]
    for group in groups:
        for family in families:
            mine = (traits[:, GROUP] == group) | (group == ANY)
            mine &= (traits[:, FAMILY] == family) | (family == ANY)
            if not mine.any():
                continue
            priced = (rows[:, GROUP] == group) | (group == ANY)
            prices = (rows[priced, DATE], rises[priced])
            for score, date, length, count in _fractions(traits[mine], usage[mine], prices, most):
                scored.append((score, Row(group, family, date, length, AT_MOST), count))
    scored.sort(reverse=True)
    return [
        [
            replace(node, counts={**node.counts, row: math.floor(count)}),
            replace(node, counts={**node.counts, row._replace(sense=AT_LEAST): math.ceil(count)}),
        ]
        for _, row, count in scored[:most]
    ]


def _fractions(
    traits: Ints, usage: Floats, prices: tuple[Ints, Floats], most: int
) -> list[tuple[float, int, int, float]]:
    dates = np.unique(np.concatenate([[0], traits[:, DATE], prices[0]]))
    if len(dates) > _MOST_DATES:
        dates = np.unique(np.concatenate([[0], prices[0]]))
    lengths, level = np.unique(traits[:, LENGTH], return_inverse=True)
    period = np.searchsorted(dates, traits[:, DATE], side="right") - 1
    counts = np.bincount(period * len(lengths) + level, usage, len(dates) * len(lengths))
    counts = counts.reshape(len(dates), -1)[::-1, ::-1].cumsum(0).cumsum(1)[::-1, ::-1]
    distance = np.abs(counts - np.rint(counts))
    rise = np.bincount(np.searchsorted(dates, prices[0]), prices[1], len(dates))
    # Dates with no batch between them count the same batches, so they share their rises.
    starts = np.concatenate([[True], np.bincount(period, minlength=len(dates))[:-1] > 0])
    run = np.cumsum(starts) - 1
    strongest = np.lexsort((rise, run))[np.flatnonzero(np.roll(starts, -1))]
    weight = np.zeros(len(dates))
    weight[strongest] = np.bincount(run, rise) + 1e-3 * (rise.sum() or 1)
    # A count holds down to the next length that has a batch from this date on.
    steps = np.diff(counts, axis=1, append=0) < -TINY
    below = np.maximum.accumulate(np.where(steps, lengths, 0), axis=1)
    drop = (lengths - np.pad(below[:, :-1], ((0, 0), (1, 0))) + 0.01) * steps
    score = np.where(distance > 10 * TINY, distance * weight[:, None] * drop, 0)
    best = np.argsort(-score, axis=None, kind="stable")[:most]
    return [
        (score[date, step], int(dates[date]), int(lengths[step]), float(counts[date, step]))
        for date, step in zip(*np.unravel_index(best, score.shape), strict=True)
        if score[date, step] > 0
    ]


def _on_rejection(node: Node, kinds: Kinds, rejected: Floats) -> Division:
    distance = np.abs(rejected - np.rint(rejected))
    if distance.max() <= 10 * TINY:
        return []
    kind = int(np.argmax((distance > 10 * TINY) * distance * (kinds.penalty + 1)))
    least, most = (int(limit[kind]) for limit in node.rejection_range(kinds))
    ranges = [(least, math.floor(rejected[kind])), (math.ceil(rejected[kind]), most)]
    return [replace(node, rejections={**node.rejections, kind: span}) for span in ranges]


def _on_group(node: Node, kinds: Kinds, columns: Columns) -> Division:
    """A unit that runs on two machines is kept off one, or kept to it."""
    present = np.zeros((len(kinds.capacity), len(kinds.demand)), bool)
    present[columns.traits[columns.owner, GROUP], columns.members] = True
    torn = present.sum(axis=0) > 1
    if not torn.any():
        return []
    kind = int(np.argmax(torn * (kinds.duration + 1)))
    group = int(np.argmax(present[:, kind]))
    others = [(other, kind) for other in range(len(kinds.capacity)) if other != group]
    return [replace(node, bans=(*node.bans, *bans)) for bans in ([(group, kind)], others)]


def _on_pair(node: Node, kinds: Kinds, columns: Columns, usage: Floats) -> Division:
    """Ryan and Foster: two units that are sometimes together are always so, or never."""
    fractional = np.abs(usage - np.rint(usage)) > TINY
    involved = np.unique(columns.take(fractional).members)[:500]
    if not len(involved):
        return []
    holds = np.zeros((columns.total, len(kinds.demand)))
    holds[columns.owner, columns.members] = 1
    holds = holds[:, involved]
    together = holds.T @ (holds * usage[:, None])
    apart = np.maximum.outer(together.diagonal(), together.diagonal()) - together
    area = np.sqrt(kinds.size[involved] * (kinds.duration[involved] + 1.0))
    doubt = np.minimum(together, apart)
    if doubt.max() <= TINY:
        return []
    best = np.argmax((doubt > TINY) * doubt * np.outer(area, area))
    one, other = (int(involved[index]) for index in np.unravel_index(best, doubt.shape))
    return [replace(node, pairs=(*node.pairs, (one, other, rule))) for rule in (True, False)]
