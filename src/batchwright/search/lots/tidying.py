"""Tidying a plan for lots, by tidying bundles of their units."""

from collections.abc import Callable

import numpy as np

from batchwright.forms.lots import bundles, merged
from batchwright.forms.problem import REJECTED, Loading, Problem
from batchwright.model.exact import Ints
from batchwright.search.tidying.by_release import tidy


def tidy_lots(
    lots: Problem, loading: Loading, start: Ints, out_of_time: Callable[[], bool]
) -> tuple[Loading, Ints]:
    """For a loading without repeats. Done when a single unit was on offer from every piece."""
    while True:
        left_out = loading.left_out(lots)
        rejected = np.flatnonzero(left_out)
        lot = np.append(loading.unit, rejected)
        count = np.append(loading.amount // lots.size[loading.unit], left_out[rejected])
        problem, source = bundles(lots, lot, count)
        batch, lot = np.append(loading.batch, 0 * rejected + REJECTED)[source], lot[source]
        del source, count
        tidied, start = tidy(
            problem, Loading.of_whole(problem, batch, loading.machine), start, out_of_time
        )
        loading = merged(tidied._replace(unit=lot[tidied.unit]))
        batch[:] = REJECTED
        batch[tidied.unit] = tidied.batch
        place, single = batch * lots.units + lot, problem.size == lots.size[lot]
        if out_of_time() or np.isin(place[~single], place[single]).all():
            return loading, start
