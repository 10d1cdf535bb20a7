"""Diving: round the LP up a few batches at a time, pricing in between, until it is a plan."""

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.by_release.relaxation import ChainRelaxation
from batchwright.exact.branch_price.columns import DATE, LENGTH, Columns
from batchwright.exact.branch_price.master import TINY, Relaxed
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.problem import Loading
from batchwright.model.exact import Floats, Ints


def dive(
    relaxation: ChainRelaxation,
    relaxed: Relaxed,
    wanted: int,
    patience: int,
    random: np.random.Generator,
) -> Generator[None, None, Loading]:
    """Aim for the `wanted` cost, taking back up to `patience` steps that cost too much.

    The relaxation must be entered afresh afterwards.
    """
    master, kinds = relaxation.master, relaxation.kinds
    node = replace(relaxation.node, high=relaxation.problem.latest_end)
    relaxation.widen(node)
    available, left = node.available(kinds), kinds.demand
    fixed, shunned = np.zeros(0), list[int]()
    if relaxed.usage.sum() > PARAMETERS.bulk * len(left):  # what is used many times over stays
        fixed = np.maximum(0, np.floor(relaxed.usage + TINY) - 1)
        master.require(np.arange(len(fixed)), fixed)
    stride = 1 + int((relaxed.usage % 1)[relaxed.fractional].sum()) // 8
    fewest, idle = len(relaxed.usage) + 1, 0
    # Each step fixes a batch, takes one of the retries, or drops the counts.
    for _ in range(2 * int(kinds.demand.sum()) + patience + 2):
        fractional = relaxed.fractional
        # Where more of a batch is free, rounding one up may only ever make another fractional.
        fewest, idle = (len(fractional), 0) if len(fractional) < fewest else (fewest, idle + 1)
        if not len(fractional) or idle > PARAMETERS.most_idle_dive_steps + 10 * fewest:
            break
        fixed = np.pad(fixed, (0, len(relaxed.usage) - len(fixed)))
        fraction = relaxed.usage[fractional] % 1
        merit = fraction * random.uniform(0.9, 1, len(fraction)) - np.isin(fractional, shunned)
        merit += PARAMETERS.precedence * _precedence(master.columns.traits[fractional])
        candidates = fractional[np.argsort(-merit, kind="stable")]
        missing = np.ceil(relaxed.usage) - fixed
        chosen, remaining = _choose(master.columns, candidates[: 4 * stride], missing, left, stride)
        master.require(chosen, fixed[chosen] + missing[chosen])

        share = min(1, len(chosen) / fraction.sum()) * max(0, wanted - relaxed.value)
        enough = max(relaxed.value + share, math.ceil(relaxed.value - TINY)) + TINY
        deeper = yield from relaxation.improve(
            np.minimum(available, remaining), PARAMETERS.dive_pricing_rounds, enough
        )
        if deeper is None:
            break
        if deeper.value > enough and patience > 0 and len(shunned) < 2:
            master.require(chosen, fixed[chosen])
            shunned += chosen.tolist() if len(chosen) == 1 else []
            stride, patience = max(1, len(chosen) // 3), patience - 1
            continue
        if deeper.relief > TINY or deeper.value > wanted + 1:
            patience = 0
        if deeper.relief > TINY:  # the node's counts cannot be kept, so go on without them
            if not node.counts:
                break
            node = replace(node, counts={})
            relaxation.widen(node)
            master.require(np.arange(len(fixed)), fixed)
            deeper = yield from relaxation.improve(
                np.minimum(available, left), PARAMETERS.dive_pricing_rounds, 0
            )
            if deeper is None or deeper.relief > TINY:
                break
        else:
            fixed[chosen] += missing[chosen]
            left = remaining
        relaxed, shunned = deeper, []
        stride = max(stride + 1, stride * 3 // 2) if patience else 1 + int(fraction.sum()) // 5
        stride = min(stride, 1 + int(fraction.sum()) // 4)
    return relaxation.rounded(relaxed)


def _precedence(traits: Ints) -> Floats:
    """Long and early batches first: what is rounded last is rounded worst, with no room left."""
    length, date = traits[:, LENGTH], traits[:, DATE]
    first: Floats = length / length.max(initial=1) - date / date.max(initial=1)
    return first


def _choose(
    columns: Columns, candidates: Ints, missing: Floats, left: Ints, most: int
) -> tuple[Ints, Ints]:
    """The first candidates that share no kind, and the units left once they are rounded up."""
    chosen: list[int] = []
    left, taken = left.copy(), set[int]()
    for column in candidates.tolist():
        members = columns.members[columns.start[column] : columns.start[column + 1]]
        fits = (left[members] >= missing[column]).all() and taken.isdisjoint(members.tolist())
        if not chosen or (fits and len(chosen) < most):
            chosen.append(column)
            taken.update(members.tolist())
            np.subtract.at(left, members, int(missing[column]))
    return np.array(chosen), np.maximum(left, 0)
