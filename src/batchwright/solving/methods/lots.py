"""Methods for large quantities, which cost what the lots and loads cost."""

import numpy as np

from batchwright.exact.branch_price.by_release.batch_counts import plans_by_counts
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.forms.incumbent import Incumbent
from batchwright.search.by_release.horizon_repair import repair_horizon
from batchwright.search.by_release.improver import WARMTHS, Improver
from batchwright.search.lots.window import Window
from batchwright.solving.run import Run, Work

_STEPS_A_BUNDLE = 150


def count_batches(run: Run, _: int) -> Work:
    lots, incumbent = run.problem, run.incumbent
    kinds = Kinds.of(lots, True, run.cheap.least_batches)
    for loading in plans_by_counts(lots, kinds, incumbent.last_date, lambda: run.budget.over):
        if loading is not None:
            incumbent.offer(repair_horizon(lots, loading))
        yield None


def anneal_windows(run: Run, stream: int) -> Work:
    random, incumbent = np.random.default_rng([run.seed, stream]), run.incumbent
    thermostat = None
    while True:
        window = Window(run.problem, incumbent.loading or run.first, random)
        best = Incumbent(window.problem)
        best.offer(window.start)
        best.time_prices, before = incumbent.time_prices, best.cost
        seed, steps = int(random.integers(2**31)), _STEPS_A_BUNDLE * window.bundles.units
        improver = Improver(window.problem, best, run.cheap.guide, seed, 0, typical=window.bundles)
        thermostat = improver.thermostat = thermostat or improver.thermostat
        yield from improver.anneal(window.start, steps, WARMTHS[random.integers(3)], run.budget)
        if best.loading is not None and best.cost < before:
            incumbent.offer(window.whole_plan(best.loading))
