"""The prover: which LP methods to use on a problem, and in what order."""

import itertools
import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.exact.branch_price.by_release.diving_tree import DivingTree
from batchwright.exact.branch_price.by_release.pdhg_master import PdhgMaster
from batchwright.exact.branch_price.by_release.pricing import time_prices
from batchwright.exact.branch_price.by_release.relaxation import ChainRelaxation
from batchwright.exact.branch_price.columns import Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading, Problem


def branch_and_price(
    problem: Problem,
    incumbent: Incumbent,
    cheap: CheapBounds,
    seed: int,
    publish: Callable[[DivingTree], object] = lambda _: None,
) -> Iterator[Loading | None]:
    """Raises the incumbent's bound. Pauses often, sometimes with a loading worth trying.

    Pooling equal units and machines is much quicker, but leaves some nodes that cannot be divided.
    Only if those hold the bound down does a second tree tell everything apart. Each tree is
    passed to `publish`, so that another thread can help with it.
    """
    random = np.random.default_rng(seed)
    for pooled in (True, False):
        kinds = Kinds.of(problem, pooled, cheap.least_batches)
        if len(kinds.demand) > PARAMETERS.most_kinds or incumbent.closed:
            return

        root = Node(*cheap.makespan_range(incumbent.cost))
        if root.low > root.high:
            incumbent.prove(incumbent.cost)
            return
        relaxation = ChainRelaxation(problem, kinds, incumbent, root)
        # The simplex method slows with the rows, and with the units to a batch beyond pairs.
        mates = kinds.kinds_a_batch - (1.2 if kinds.release.any() else 1.6)
        if len(kinds.demand) * mates > PARAMETERS.heavy_master:
            root = yield from _approach(relaxation, incumbent, cheap, root)
        publish(tree := DivingTree(relaxation, incumbent, random))
        yield from tree.search(root)
        if not kinds.is_pooled or problem.quantity is not None:
            return


def _approach(
    relaxation: ChainRelaxation, incumbent: Incumbent, cheap: CheapBounds, root: Node
) -> Generator[Loading | None, None, Node]:
    """Run the gradient method while it gains, then hand its batches to the simplex master."""
    problem, kinds = relaxation.problem, relaxation.kinds
    last_date = incumbent.last_date if incumbent.loading else root.high
    pdhg = PdhgMaster(problem, kinds, relaxation.pricer, root, cheap.guide, last_date)
    if (plan := incumbent.loading) is not None:  # read once: the search may replace it meanwhile
        pdhg.add(Columns.of_loading(problem, kinds, plan), plan.times)
    bound, rounds = -math.inf, min(40, max(12, PARAMETERS.pdhg_spell // len(kinds.demand)))
    for spell in itertools.count(1):
        before = bound, incumbent.cost
        for _ in range(rounds):
            for curve in pdhg.improve():
                if curve is not None:
                    bound = float(curve.bounds.min())
                    incumbent.prove(math.ceil(min(bound, incumbent.cost)))
                yield None
        incumbent.time_prices = time_prices(pdhg.rows, pdhg.duals().side, kinds)
        incumbent.unit_prices = pdhg.duals().cover[kinds.kind_of]
        yield (yield from pdhg.dive())
        gain = bound - before[0] + before[1] - incumbent.cost
        if spell < PARAMETERS.patient_spells:
            gain = max(gain, pdhg.promise - bound)
        if spell > 1 and gain <= PARAMETERS.least_pdhg_gain * max(1, incumbent.cost - bound):
            break
    relaxation.master.add(pdhg.columns.take(pdhg.usage > 1e-3))
    low, high = pdhg.curve.hopeful(incumbent.cost)
    return replace(root, low=low, high=high, bound=bound)
