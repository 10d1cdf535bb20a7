"""The last step of `auto`: breaking ties and tidying, in time set aside for it."""

from contextlib import suppress
from functools import singledispatch
from typing import Any

import numpy as np

from batchwright.forms.incumbent import Incumbent
from batchwright.forms.lots import one_by_one
from batchwright.forms.plant import Timetable
from batchwright.forms.problem import Loading, Problem
from batchwright.forms.shop import Shop
from batchwright.model.errors import BatchwrightError
from batchwright.model.exact import Ints
from batchwright.model.instance import Instance
from batchwright.parallel.workers import Budget
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop
from batchwright.scaling.shop import scale_shop
from batchwright.scaling.unscaling import to_schedule, to_sequence
from batchwright.search.lots.bundled import tidy_bundles
from batchwright.search.lots.tidying import tidy_lots
from batchwright.search.router import Router
from batchwright.search.sequenced.sequencer import Sequencer
from batchwright.search.tidying import by_release, sequenced

_SECONDS_A_UNIT = 4e-6  # to tidy and to check
_SECONDS_A_STEP = 1.5e-5  # of a job with a route, beside those for its units
_PIECES_A_BATCH = 12
_SECONDS_FOR_TIES = 0.12
_LEAST_SECONDS = 0.5  # so that even a run that is out of time delivers a tidy plan
_MOST_SECONDS = 20.0
_SHARE_FOR_ACCEPTING = 0.4
MOST_UNITS_FOR_TIES = 50_000

# With its starts, unless they are simply the earliest, and in a plant with its spans
Timed = tuple[Loading, Ints | None] | tuple[Loading, Ints, Ints | None]


def seconds_to_finish(scaled: Scaled, limit: float) -> float:
    ruled = isinstance(scaled, ScaledShop) or "due" in scaled.instance.jobs.rules
    steps = isinstance(scaled, ScaledPlant) * len(scaled.instance.jobs.steps.job)
    seconds = _SECONDS_A_UNIT * _pieces(scaled.problem) + _SECONDS_A_STEP * steps
    return seconds + ruled * min(_SECONDS_FOR_TIES, limit / 10)


def breaks_ties(instance: Instance) -> bool:
    """Whether due dates that cost nothing still choose among plans of equal cost."""
    return "due" in instance.jobs.rules and int(instance.jobs.quantity.sum()) <= MOST_UNITS_FOR_TIES


def _pieces(problem: Problem) -> int:
    """About how many the plan will have: a lot has a few in each batch that it fills."""
    batches = problem.by_line(problem.size / max(1, problem.capacity.min()))
    return int(np.minimum(problem.counts, 1 + _PIECES_A_BATCH * batches).sum())


def finish(scaled: Scaled, best: Any, budget: Budget, limit: float, seed: int) -> Timed:
    """`best` is a `Loading`, or a plant's `Timetable`."""
    if not (units := _pieces(scaled.problem)):
        return Loading.empty(), None
    left = min(limit - budget.elapsed, _MOST_SECONDS) if not budget.interrupted else 0
    closing = Budget(max(_LEAST_SECONDS, left - _SECONDS_A_UNIT / 2 * units))
    if budget.iterations is not None:
        closing.seconds = max(closing.seconds, _MOST_SECONDS)
    return _tidied(scaled, best, closing, seed)


@singledispatch
def _tidied(scaled: Scaled, loading: Loading, closing: Budget, seed: int) -> Timed:
    if scaled.lot_of_job is not None:
        loading = one_by_one(loading)
        start = scaled.earliest_times(loading)[0]
        return tidy_lots(scaled.problem, loading, start, lambda: closing.over)
    start = scaled.earliest_times(loading)[0]
    if breaks_ties(scaled.instance) and not scaled.split:
        with suppress(BatchwrightError):  # the due dates may be too finely divided
            dated = scale_shop(scaled.instance)
            loading = to_sequence(dated, to_schedule(scaled, loading))[0]
            loading = _finish_sequence(dated.shop, loading, closing, seed)
            start = dated.earliest_times(loading)[0] // int(scaled.time_step / dated.time_step)
    return by_release.tidy(scaled.problem, loading, start, lambda: closing.over)


@_tidied.register
def _tidied_shop(scaled: ScaledShop, loading: Loading, closing: Budget, seed: int) -> Timed:
    if scaled.lot_of_job is not None:
        return tidy_bundles(scaled.shop, loading, lambda: closing.over), None
    return _finish_sequence(scaled.shop, loading, closing, seed), None


@_tidied.register
def _tidied_plant(scaled: ScaledPlant, best: Timetable, closing: Budget, seed: int) -> Timed:
    router = Router(scaled.plant, Incumbent(scaled.plant), seed, 0)
    with closing.part(_SHARE_FOR_ACCEPTING) as part:
        best = router.accept_what_pays(best, part)
    best = router.break_ties(best, closing)
    return best.loading, best.start, best.spans


def _finish_sequence(shop: Shop, loading: Loading, closing: Budget, seed: int) -> Loading:
    sequencer = Sequencer(shop, Incumbent(shop), seed, 0)
    if len(shop.units) <= MOST_UNITS_FOR_TIES:
        loading = sequencer.break_ties(loading, closing)
    return sequenced.tidy(sequencer.annealer, loading, lambda: closing.over)
