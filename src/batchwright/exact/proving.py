"""The prover: which LP methods to use on a problem, and in what order."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.exact.columns import Columns
from batchwright.exact.generation import Relaxation
from batchwright.exact.kinds import Kinds
from batchwright.exact.node import Node
from batchwright.exact.pdhg_master import PdhgMaster
from batchwright.exact.pricing import time_prices
from batchwright.exact.tree import Tree

_MOST_KINDS = 30_000
_HEAVY = 1_000
_SPELL = 60_000  # rounds times kinds between dives
_LEAST_GAIN = 0.03  # of the gap, in a spell


def branch_and_price(
    problem: Problem, incumbent: Incumbent, cheap: CheapBounds, seed: int
) -> Iterator[Loading | None]:
    """Raises the incumbent's bound. Pauses often, sometimes with a loading worth trying.

    Pooling equal units and machines is much quicker, but leaves some nodes that cannot be divided.
    Only if those hold the bound down does a second tree tell everything apart.
    """
    random = np.random.default_rng(seed)
    for pooled in (True, False):
        kinds = Kinds.of(problem, pooled, cheap.least_batches)
        if len(kinds.demand) > _MOST_KINDS or incumbent.closed:
            return
        root = Node(*cheap.makespan_range(incumbent.cost))
        if root.low > root.high:
            incumbent.prove(incumbent.cost)
            return
        relaxation = Relaxation(problem, kinds, incumbent, root)
        # The simplex method slows with the rows, and with the units to a batch beyond pairs.
        if (
            len(kinds.demand) * (kinds.units_a_batch - (1.2 if kinds.release.any() else 1.6))
            > _HEAVY
        ):
            root = yield from _approach(relaxation, incumbent, cheap, root)
        yield from Tree(relaxation, incumbent, random).search(root)
        if not kinds.is_pooled:
            return


def _approach(
    relaxation: Relaxation, incumbent: Incumbent, cheap: CheapBounds, root: Node
) -> Generator[Loading | None, None, Node]:
    """Run the gradient method while it gains, then hand its batches to the simplex master."""
    problem, kinds = relaxation.problem, relaxation.kinds
    last_date = incumbent.last_date if incumbent.loading else root.high
    pdhg = PdhgMaster(problem, kinds, relaxation.pricer, root, cheap.guide, last_date)
    if incumbent.loading is not None:
        pdhg.add(Columns.of_loading(problem, kinds, incumbent.loading), usage=1.0)
    bound, rounds = -math.inf, min(80, max(12, _SPELL // len(kinds.demand)))
    for spell in itertools.count(1):
        before = bound, incumbent.cost
        for _ in range(rounds):
            for curve in pdhg.improve():
                if curve is not None:
                    bound = float(curve.bounds.min())
                    incumbent.prove(math.ceil(min(bound, incumbent.cost)))
                yield None
        incumbent.time_prices = time_prices(pdhg.rows, pdhg.duals().side, kinds)
        yield (yield from pdhg.dive())
        gain = bound - before[0] + before[1] - incumbent.cost
        if spell > 1 and gain <= _LEAST_GAIN * max(1, incumbent.cost - bound):
            break
    relaxation.master.add(pdhg.columns.take(pdhg.usage > 1e-3))
    low, high = pdhg.curve.hopeful(incumbent.cost)
    return replace(root, low=low, high=high, bound=bound)
