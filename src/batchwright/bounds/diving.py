"""Diving: round the LP up a few batches at a time, pricing in between, until it is a plan."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from batchwright.bounds.generation import Relaxation
from batchwright.bounds.master import TINY, Relaxed
from batchwright.model.exact import Floats, Ints
from batchwright.model.problem import Loading

_PRICING_ROUNDS = 2


def rounded(relaxation: Relaxation, relaxed: Relaxed) -> Loading:
    """The batches that the LP uses at least half, as a loading."""
    uses = np.floor(relaxed.usage + 0.5).astype(np.int64)
    columns = relaxation.master.columns.take(np.repeat(np.arange(len(uses)), uses))
    return columns.to_loading(relaxation.problem, relaxation.kinds)


def dive(
    relaxation: Relaxation, relaxed: Relaxed, steps: int, random: np.random.Generator
) -> Generator[None, None, Loading]:
    """Takes about `steps` steps, and leaves the relaxation to be entered afresh."""
    master, kinds = relaxation.master, relaxation.kinds
    # A dive that ends a little above the incumbent is still a start for the search.
    node = replace(relaxation.node, high=relaxation.problem.latest_end)
    relaxation.widen(node)
    available = node.available(kinds)
    left = kinds.demand.copy()
    fixed = np.zeros(0)
    stride = 0
    while True:
        fixed = np.pad(fixed, (0, len(relaxed.usage) - len(fixed)))
        extra = relaxed.usage - fixed
        fraction = np.abs(extra - np.rint(extra))
        if fraction.max(initial=0) <= TINY:
            break
        stride = max(1, int(extra[fraction > TINY].sum() / steps), stride * 9 // 10)
        chosen = _choose(relaxation, extra, left, stride, random)
        np.add.at(fixed, chosen, 1)
        master.require(np.unique(chosen), fixed[np.unique(chosen)])
        deeper = yield from relaxation.improve(np.minimum(available, left), _PRICING_ROUNDS)
        if deeper is None or deeper.relief > TINY:
            break
        relaxed = deeper
    return rounded(relaxation, relaxed)


def _choose(
    relaxation: Relaxation, extra: Floats, left: Ints, stride: int, random: np.random.Generator
) -> Ints:
    """The most used fractional batches that the units `left` can still fill; takes those units."""
    columns = relaxation.master.columns
    fractional = np.flatnonzero(np.abs(extra - np.rint(extra)) > TINY)
    merit = extra[fractional] * random.uniform(0.9, 1, len(fractional))
    chosen: list[int] = []
    for column in fractional[np.argsort(-merit, kind="stable")[: 4 * stride]].tolist():
        members = columns.members[columns.start[column] : columns.start[column + 1]]
        if not chosen or (left[members] > 0).all():
            uses = max(1, int(extra[column]))
            chosen += [column] * uses
            np.subtract.at(left, members, uses)
            stride -= 1
        if stride == 0:
            break
    np.maximum(left, 0, out=left)
    return np.array(chosen)
