"""Nodes that the LP cannot divide, because its tolerances hide what is wrong with its solution.

Their open decisions are then taken one by one, until a single plan is left to be costed exactly.
"""

import itertools
from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import Node
from batchwright.forms.problem import REJECTED, Loading, Problem


def decide_anything(node: Node, kinds: Kinds) -> list[Node]:
    """For kinds of one unit each. No children means that everything is decided."""
    (least, most), available = node.rejection_range(kinds), node.available(kinds) > 0
    for kind in np.flatnonzero((least < most) & available.any(axis=0))[:1].tolist():
        return [replace(node, rejections={**node.rejections, kind: (n, n)}) for n in (1, 0)]
    for kind in np.flatnonzero(available.sum(axis=0) > 1)[:1].tolist():
        first, *others = np.flatnonzero(available[:, kind]).tolist()
        choices = ([(first, kind)], [(group, kind) for group in others])
        return [replace(node, bans=(*node.bans, *bans)) for bans in choices]
    group, decided = available.argmax(axis=0), {frozenset(pair[:2]) for pair in node.pairs}
    for one, other in itertools.combinations(np.flatnonzero(available.any(axis=0)).tolist(), 2):
        fit = kinds.size[one] + kinds.size[other] <= kinds.capacity[group[one]]
        alike = group[one] == group[other] and kinds.family[one] == kinds.family[other]
        if fit and alike and {one, other} not in decided:
            return [
                replace(node, pairs=(*node.pairs, (one, other, rule))) for rule in (True, False)
            ]
    return []


def only_plan(node: Node, problem: Problem, kinds: Kinds) -> Loading | None:
    """Of a node in which everything is decided; None if its batches cannot be loaded."""
    available = node.available(kinds) > 0
    group, batch = available.argmax(axis=0), np.arange(len(kinds.demand))
    for one, other, together in node.pairs:
        if together:
            batch[batch == batch[other]] = batch[one]
    runs, load = available.any(axis=0), np.zeros(len(batch), np.int64)
    np.add.at(load, batch[runs], kinds.size[runs])
    apart = (group != group[batch]) | (kinds.family != kinds.family[batch])
    if (runs & (apart | (load[batch] > kinds.capacity[group]))).any():
        return None
    machine = np.argsort(kinds.group_of)[group]
    return Loading.of_whole(problem, np.where(runs, batch, REJECTED)[kinds.kind_of], machine)
