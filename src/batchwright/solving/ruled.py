"""The default method under the shop rules: a prover on one core, and searches on the others."""

import itertools
from collections.abc import Iterator
from functools import cache, partial

from batchwright.bounds.cheap import CheapBounds
from batchwright.bounds.closed_form import shop_bound
from batchwright.bounds.paths.bounding import PathBound
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading
from batchwright.core.shop import Shop
from batchwright.core.shop_scaling import relaxed
from batchwright.exact.branch_price.flows.proving import prove_by_flows, suits_flows
from batchwright.exact.sequences.catalogue import MOST_UNITS
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.runtime.workers import Budget, in_turns, run_in_threads, take_turns
from batchwright.search.sequenced.sequencer import Sequencer

MOST_UNITS_TRIED_AT_ONCE = 14
_MOST_UNITS_TRIED_EARLY = 35
_EARLY_TRIES = (30, 8), (90, 25)  # steps of the prices, then bursts of the tree
_EARLY_PAUSES_OF_FLOWS = 300
_PROMISING_GAP = 0.015  # the flows' tree soon closes few that are wider
_MINOR_SHARE = 0.15
_MOST_UNITS_ON_PATHS = 20_000


def solve_shop(
    shop: Shop,
    incumbent: Incumbent,
    budget: Budget,
    seed: int,
    threads: int,
    start: Loading | None = None,
) -> Loading | None:
    """If no plan is found, gives the one that breaks fewest rules."""
    if not len(shop.units):
        incumbent.prove(incumbent.offer(Loading.empty()))
        return None
    first = Sequencer(shop, incumbent, seed, 0)
    for _ in first.construct(start):
        if budget.over and incumbent.loading is not None:
            break
    if start is None:
        incumbent.offer(Loading.empty())
    incumbent.prove(shop_bound(shop))
    budget.report()
    if len(shop.units) <= MOST_UNITS_TRIED_AT_ONCE and not budget.over:
        take_turns([Enumeration(shop, incumbent).run(None, bursts=5)], budget)
    others = [
        Sequencer(shop, incumbent, seed, stream) for stream in range(1, threads * (not budget.over))
    ]
    searches = [sequencer.search(budget) for sequencer in (first, *others)]
    prover = _prove(shop, incumbent, first, budget, searches.pop() if others else iter(()))
    (run_in_threads if others else take_turns)([*searches, prover], budget)
    nearest = [sequencer.nearest for sequencer in (first, *others) if sequencer.nearest]
    return min(nearest, key=lambda found: found[0])[1] if nearest else None


def _prove(
    shop: Shop, incumbent: Incumbent, first: Sequencer, budget: Budget, search: Iterator[None]
) -> Iterator[None]:
    """Bounds, then the trees. The `search` gets the time that they cannot use well."""
    if shop.term("time_cost") or not shop.required.all() or incumbent.loading is None:
        cheap = CheapBounds(relaxed(shop))
        for _ in itertools.islice(cheap.sharpen(), 2):
            incumbent.prove(shop_bound(shop, cheap.bound))
            yield
    if len(shop.units) > _MOST_UNITS_ON_PATHS:
        yield from in_turns([prove_by_flows(shop, incumbent), search], budget)
        return
    paths: PathBound | None = None
    few = len(shop.units) <= _MOST_UNITS_TRIED_EARLY
    flows = prove_by_flows(shop, incumbent, lambda: paths.least_lateness if paths else 0)
    early_flows = itertools.islice(flows, _EARLY_PAUSES_OF_FLOWS * suits_flows(shop))
    yield from () if few else early_flows
    paths = PathBound(shop, incumbent, incumbent.loading or (first.nearest and first.nearest[1]))
    tree = cache(partial(Enumeration, shop, incumbent))
    yield from paths.run(most_steps=1)
    for steps, bursts in _EARLY_TRIES if few else ():
        yield from paths.resume(steps)
        yield from paths.freeze()
        yield from tree().run(paths, bursts)
    yield from early_flows
    yield from paths.resume()
    if shop.term("time_cost"):
        yield from paths.branch()
    for _ in range(2):
        paths.revive()
        yield from paths.resume()
    promising = incumbent.cost - incumbent.bound < _PROMISING_GAP * incumbent.cost
    shares = (1.0, _MINOR_SHARE) if promising else (_MINOR_SHARE, 1.0)
    if len(shop.units) <= MOST_UNITS:
        yield from paths.freeze()
        search = itertools.chain(tree().run(paths), search)
        shares = shares[0], max(shares[1], 0.5)
    yield from in_turns([flows, search], budget, shares)
