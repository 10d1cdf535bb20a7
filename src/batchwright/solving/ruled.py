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
from batchwright.exact.sequences.catalogue import MOST_UNITS
from batchwright.exact.sequences.enumeration import Enumeration
from batchwright.solving.sequencing import Sequencer
from batchwright.solving.workers import Budget, run_in_threads, take_turns

_MOST_UNITS_TRIED_AT_ONCE = 14
_MOST_UNITS_TRIED_EARLY = 35
_EARLY_TRIES = (30, 8), (90, 25)  # steps of the prices, then bursts of the tree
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
    if len(shop.units) <= _MOST_UNITS_TRIED_AT_ONCE and not budget.over:
        take_turns([Enumeration(shop, incumbent).run(None, bursts=5)], budget)
    others = [
        Sequencer(shop, incumbent, seed, stream) for stream in range(1, threads * (not budget.over))
    ]
    prover = _prove(shop, incumbent, first)
    if others:
        searches = [sequencer.search(budget) for sequencer in (first, *others)]
        run_in_threads([*searches[:-1], itertools.chain(prover, searches[-1])], budget)
    else:
        take_turns([first.search(budget), prover], budget)
    nearest = [sequencer.nearest for sequencer in (first, *others) if sequencer.nearest]
    return min(nearest, key=lambda found: found[0])[1] if nearest else None


def _prove(shop: Shop, incumbent: Incumbent, first: Sequencer) -> Iterator[None]:
    if shop.term("time_cost") or not shop.required.all() or incumbent.loading is None:
        cheap = CheapBounds(relaxed(shop))
        for _ in itertools.islice(cheap.sharpen(), 2):
            incumbent.prove(shop_bound(shop, cheap.bound))
            yield
    if len(shop.units) > _MOST_UNITS_ON_PATHS:
        return
    paths = PathBound(shop, incumbent, incumbent.loading or (first.nearest and first.nearest[1]))
    tree = cache(partial(Enumeration, shop, incumbent))
    yield from paths.run(most_steps=1)
    for steps, bursts in _EARLY_TRIES if len(shop.units) <= _MOST_UNITS_TRIED_EARLY else ():
        yield from paths.resume(steps)
        yield from paths.freeze()
        yield from tree().run(paths, bursts)
    yield from paths.resume()
    if shop.term("time_cost"):
        yield from paths.branch()
    for _ in range(2):
        paths.revive()
        yield from paths.resume()
    if len(shop.units) <= MOST_UNITS:
        yield from paths.freeze()
        yield from tree().run(paths)
