"""Who does what for large quantities: the prover counts lots, and searches mend a few loads."""

import itertools
from collections.abc import Iterator

import numpy as np

from batchwright.bounds.cheap import CheapBounds
from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Problem
from batchwright.exact.branch_price.by_release.batch_counts import plans_by_counts
from batchwright.exact.branch_price.by_release.proving import branch_and_price
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.runtime.workers import Budget, run_in_threads, take_turns
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import Improver
from batchwright.search.lots.window import Window

_STEPS_A_BUNDLE = 150
_HEATS = (0.02, 0.1, 0.4)


def improve_lots(
    lots: Problem,
    incumbent: Incumbent,
    budget: Budget,
    cheap: CheapBounds,
    sharpening: Iterator[None],
    first: Loading,
    seed: int,
    threads: int,
) -> None:
    def offering(loadings: Iterator[Loading | None]) -> Iterator[None]:
        for loading in loadings:
            if loading is not None:
                incumbent.offer(repair_horizon(lots, loading))
            yield

    def sharpen() -> Iterator[None]:
        for _ in sharpening:
            incumbent.prove(cheap.bound)
            yield

    def search(stream: int) -> Iterator[None]:
        random = np.random.default_rng([seed, stream])
        while True:
            window = Window(lots, incumbent.loading or first, random)
            best = Incumbent(window.problem)
            best.offer(window.start)
            best.time_prices, before = incumbent.time_prices, best.cost
            improver = Improver(
                window.problem,
                best,
                cheap.guide,
                int(random.integers(2**31)),
                0,
                typical=window.bundles,
            )
            steps = _STEPS_A_BUNDLE * window.bundles.units
            yield from improver.anneal(window.start, steps, random.choice(_HEATS), budget)
            if best.loading is not None and best.cost < before:
                incumbent.offer(window.whole_plan(best.loading))

    kinds = Kinds.of(lots, True, cheap.least_batches)
    counted = plans_by_counts(lots, kinds, incumbent.last_date, lambda: budget.over)
    workers = [
        itertools.chain(
            offering(branch_and_price(lots, incumbent, cheap, seed)), sharpen(), search(0)
        ),
        itertools.chain(offering(counted), search(1)),
        *map(search, range(2, threads)),
    ]
    (take_turns if threads == 1 else run_in_threads)(workers, budget)
