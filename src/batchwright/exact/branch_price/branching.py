"""Ways to divide a node whose LP solution is no plan, and how one of them is chosen."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import GROUP, Columns
from batchwright.exact.branch_price.counting import Count
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import TINY, Master, Relaxed
from batchwright.exact.branch_price.node import AT_LEAST, Node, Origin, Row
from batchwright.exact.parameters import PARAMETERS
from batchwright.model.exact import Floats

_MOST_IN_PAIRS = 500


class Choice(NamedTuple):
    subject: object  # what is decided; pseudo-costs are kept under it
    expected: tuple[float, float]  # a guess at each child's gain
    children: Callable[[], tuple[Node, Node]]  # the one to try first last

    @classmethod
    def only(cls, one: Node, other: Node) -> "Choice":
        return cls(None, (0.0, 0.0), lambda: (one, other))


class Brancher:
    """Reliability branching (Achterberg, Koch and Martin, 2005).

    Pseudo-costs say how much each branch really gained, against what was expected. The most
    promising choices that have too short a record are first tried on the columns at hand.
    """

    def __init__(self, trials: int) -> None:
        self._trials = trials
        self._pseudo_costs: dict[tuple[object, int], tuple[float, int]] = {}
        self._usual = (1.0, 1)

    def learn(self, node: Node, value: float) -> None:
        if (origin := node.origin) and origin.expected:
            ratio = min(20.0, max(0.0, value - origin.parent_value) / origin.expected)
            total, count = self._pseudo_costs.get(origin.choice, (0.0, 0))
            self._pseudo_costs[origin.choice] = total + ratio, count + 1
            self._usual = self._usual[0] + ratio, self._usual[1] + 1

    def divide(
        self, choices: list[Choice], master: Master, relaxed: Relaxed, ceiling: int
    ) -> Generator[None, None, list[Node]]:
        """The children of the best choice, given the node's LP solution."""
        if not choices:
            return []
        ranked = sorted(choices, key=lambda choice: -math.prod(self._gains(choice)))
        best, most, value = ranked[0], -1.0, relaxed.value
        tried = ranked[: self._trials * (len(ranked) > 1)]
        trials = {
            (number, side): child
            for number, choice in enumerate(tried)
            for side, child in enumerate(_children(choice, relaxed))
            if self._pseudo_costs.get((choice.subject, side), (0, 0))[1]
            < PARAMETERS.reliable_record
        }
        if trials:
            master.prepare(list(trials.values()))
        for number, choice in enumerate(tried):
            gains = self._gains(choice)
            for side in range(2):
                if child := trials.get((number, side)):
                    gains[side] = min(ceiling, (yield from master.trial_value(child))) - value
                    self.learn(child, value + gains[side])
            floor = 0.01 * (ceiling - value)
            if (score := math.prod(max(0, gain) + floor for gain in gains)) > most:
                best, most = choice, score
            if min(gains) > ceiling - 1 - value:
                break
        return _children(best, relaxed)

    def _gains(self, choice: Choice) -> list[float]:
        usual, gains = self._usual[0] / self._usual[1], []
        for side, expected in enumerate(choice.expected):
            total, count = self._pseudo_costs.get((choice.subject, side), (0.0, 0))
            gains.append(expected * (total + usual) / (count + 1))
        return gains


def _children(choice: Choice, relaxed: Relaxed) -> list[Node]:
    return [
        replace(child, origin=Origin((choice.subject, side), gain, relaxed.value))
        for side, (child, gain) in enumerate(zip(choice.children(), choice.expected, strict=True))
    ]


def on_counts(node: Node, counts: list[Count]) -> list[Choice]:
    """Round a count of batches down and up."""

    def children(row: Row, floor: int) -> tuple[Node, Node]:
        fewer, more = {row: floor}, {row._replace(sense=AT_LEAST): floor + 1}
        return (
            replace(node, counts={**node.counts, **fewer}),
            replace(node, counts={**node.counts, **more}),
        )

    return [
        Choice(row, (weight * (n % 1), weight * (-n % 1)), partial(children, row, math.floor(n)))
        for row, n, weight in counts
    ]


def on_rejections(node: Node, kinds: Kinds, rejected: Floats) -> list[Choice]:
    """Round the rejections of a kind up and down."""

    def children(kind: int, floor: int) -> tuple[Node, Node]:
        least, most = (int(limit[kind]) for limit in node.rejection_range(kinds))
        return (
            replace(node, rejections={**node.rejections, kind: (floor + 1, most)}),
            replace(node, rejections={**node.rejections, kind: (least, floor)}),
        )

    choices = []
    for kind in np.flatnonzero(np.abs(rejected - np.rint(rejected)) > 10 * TINY).tolist():
        n, weight = rejected[kind], PARAMETERS.rejection_weight * (kinds.penalty[kind] + 0.01)
        expected = weight * (-n % 1), weight * (n % 1)
        choices.append(Choice(kind, expected, partial(children, kind, math.floor(n))))
    return choices


def on_group(
    node: Node, kinds: Kinds, columns: Columns, usage: Floats, most: int = 1, weight: float = 0
) -> list[Choice]:
    """A unit that runs on two machines is kept off one, or kept to it."""

    def children(group: int, kind: int) -> tuple[Node, Node]:
        others = [(other, kind) for other in range(len(kinds.capacity)) if other != group]
        off, on = (replace(node, bans=(*node.bans, *bans)) for bans in ([(group, kind)], others))
        return off, on

    share, owner = np.zeros((len(kinds.capacity), len(kinds.demand))), columns.owner
    np.add.at(share, (columns.traits[owner, GROUP], columns.members), usage[owner])
    group, here = share.argmax(axis=0), share.max(axis=0)
    away = share.sum(axis=0) - here
    doubt = np.minimum(here, away) * ((share > 0).sum(axis=0) > 1) * (kinds.duration + 1)
    return [
        Choice(
            ("group", group[kind], kind),
            (weight * here[kind], weight * away[kind]),
            partial(children, int(group[kind]), kind),
        )
        for kind in np.argsort(-doubt, kind="stable")[:most].tolist()
        if doubt[kind] > 0
    ]


def on_pair(
    node: Node, kinds: Kinds, columns: Columns, usage: Floats, most: int = 1, weight: float = 0
) -> list[Choice]:
    """Ryan and Foster: two units that are sometimes together are always so, or never."""

    def children(one: int, other: int) -> tuple[Node, Node]:
        return (
            replace(node, pairs=(*node.pairs, (one, other, True))),
            replace(node, pairs=(*node.pairs, (one, other, False))),
        )

    fractional = np.abs(usage - np.rint(usage)) > TINY
    involved = np.unique(columns.take(fractional).members)
    holds = np.zeros((columns.total, len(kinds.demand)))
    holds[columns.owner, columns.members] = 1
    if len(involved) > _MOST_IN_PAIRS:  # those of a few columns, so that some pair is in doubt
        involved = np.unique(columns.take(fractional).members[:_MOST_IN_PAIRS])
    holds = holds[:, involved]
    together = holds.T @ (holds * usage[:, None])
    apart = np.maximum.outer(together.diagonal(), together.diagonal()) - together
    area = np.sqrt(kinds.size[involved] * (kinds.duration[involved] + 1.0))
    doubt = np.triu(np.minimum(together, apart))
    score = ((doubt > TINY) * doubt * np.outer(area, area)).ravel()
    doubtful = np.flatnonzero(score)
    choices = []
    for place in doubtful[np.argsort(-score[doubtful], kind="stable")[:most]].tolist():
        at = divmod(place, len(involved))
        pair = int(involved[at[0]]), int(involved[at[1]])
        expected = weight * apart[at], weight * together[at]
        choices.append(Choice(pair, expected, partial(children, *pair)))
    return choices
