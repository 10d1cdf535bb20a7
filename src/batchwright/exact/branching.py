"""How to divide a node whose LP solution is no plan. Coarse decisions come first."""

import math
from dataclasses import replace

import numpy as np

from batchwright.exact.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.counting import fractional_counts
from batchwright.exact.kinds import Kinds
from batchwright.exact.master import TINY, Master, Relaxed
from batchwright.exact.node import AT_LEAST, Node, Origin, Row
from batchwright.model.exact import Floats

_REJECTION_WEIGHT = 0.01  # of the penalty: other jobs can nearly always stand in

Division = list[Node]


class Brancher:
    """Keeps pseudo-costs: how much each branch really gained, against what was expected."""

    def __init__(self) -> None:
        self._pseudo_costs: dict[tuple[object, bool], tuple[float, int]] = {}
        self._usual = (1.0, 1)

    def learn(self, node: Node, value: float) -> None:
        if origin := node.origin:
            ratio = min(20.0, max(0.0, value - origin.parent_value) / origin.expected)
            total, count = self._pseudo_costs.get(origin.choice, (0.0, 0))
            self._pseudo_costs[origin.choice] = total + ratio, count + 1
            self._usual = self._usual[0] + ratio, self._usual[1] + 1

    def divide(self, node: Node, master: Master, relaxed: Relaxed) -> Division:
        """The children, the one to try first last; none if the node cannot be divided."""
        node, used = replace(node, origin=None), np.flatnonzero(relaxed.usage > TINY)
        columns, usage, kinds = master.columns.take(used), relaxed.usage[used], master.kinds
        division = _on_makespan(node, kinds, columns, usage, relaxed.makespan)
        division = division or self._on_number(node, master, columns, usage, relaxed)
        if not division and not kinds.is_pooled and not len(master.exchanges):
            division = _on_group(node, kinds, columns) or _on_pair(node, kinds, columns, usage)
        return division

    def _on_number(
        self, node: Node, master: Master, columns: Columns, usage: Floats, relaxed: Relaxed
    ) -> Division:
        """Round a count of batches, or the rejections of a kind, down and up."""
        kinds, rejected = master.kinds, relaxed.rejected
        options: list[tuple[Row | int, float, float]] = [
            *fractional_counts(kinds, columns.traits, usage, master.rows, relaxed.duals.side)
        ]
        for kind in np.flatnonzero(np.abs(rejected - np.rint(rejected)) > 10 * TINY).tolist():
            options.append((kind, rejected[kind], _REJECTION_WEIGHT * (kinds.penalty[kind] + 0.01)))
        if not options:
            return []
        subject, value, weight = max(options, key=lambda option: self._promise(*option))
        down, up = (
            replace(node, origin=Origin((subject, is_up), weight * distance, relaxed.value))
            for is_up, distance in ((False, value % 1), (True, -value % 1))
        )
        floor = math.floor(value)
        if isinstance(subject, Row):
            return [
                replace(down, counts={**node.counts, subject: floor}),
                replace(up, counts={**node.counts, subject._replace(sense=AT_LEAST): floor + 1}),
            ]
        least, most = (int(limit[subject]) for limit in node.rejection_range(kinds))
        return [
            replace(up, rejections={**node.rejections, subject: (floor + 1, most)}),
            replace(down, rejections={**node.rejections, subject: (least, floor)}),
        ]

    def _promise(self, subject: object, value: float, weight: float) -> float:
        usual, gains = self._usual[0] / self._usual[1], []
        for is_up, distance in ((False, value % 1), (True, -value % 1)):
            total, count = self._pseudo_costs.get((subject, is_up), (0.0, 0))
            gains.append(weight * distance * (total + usual) / (count + 1))
        return gains[0] * gains[1]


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
    end = int((kinds.release + kinds.duration)[columns.members].max())
    if max(node.low, makespan + TINY) < end <= node.high:
        return [replace(node, high=end - 1), replace(node, low=end)]
    return []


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
