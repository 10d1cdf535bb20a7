"""Meeting the horizon by turning away the batches that pay least for their time."""

import numpy as np

from batchwright.core.problem import NEVER, Loading, Problem
from batchwright.core.timing import batch_times
from batchwright.model.exact import Floats, Ints

_MOST_PASSES = 20


def repair_horizon(problem: Problem, loading: Loading) -> Loading:
    """It may still miss the horizon, since batches with a required unit stay."""
    if problem.horizon >= NEVER:
        return loading
    penalty = np.where(problem.required, np.inf, problem.penalty)
    for _ in range(_MOST_PASSES):
        start, end = batch_times(problem, loading)
        worth = np.bincount(loading.batch, penalty[loading.unit]).astype(float)
        dropped = np.zeros(len(end), bool)
        for machine in np.unique(loading.machine[end > problem.horizon]):
            mine = np.flatnonzero(loading.machine == machine)
            mine = mine[np.lexsort((end[mine], start[mine]))]
            dropped[mine[_poorest(start[mine], end[mine], worth[mine], problem.horizon)]] = True
        if not dropped.any():
            break
        kept = ~dropped[loading.batch]
        pieces = loading.unit[kept], loading.batch[kept], loading.amount[kept]
        loading = Loading.of_pieces(*pieces, loading.machine)
    return loading


def _poorest(start: Ints, end: Ints, worth: Floats, horizon: int) -> Ints:
    """Of one machine's batches, in order. Only those after its last pause delay its end."""
    pauses = np.flatnonzero(start[1:] > end[:-1])
    busy = np.arange(pauses.max(initial=-1) + 1, len(start))
    length = end - start
    busy = busy[np.isfinite(worth[busy]) & (length[busy] > 0)]
    busy = busy[np.argsort(worth[busy] / length[busy], kind="stable")]
    enough = np.searchsorted(np.cumsum(length[busy]), end[-1] - horizon)
    return busy[: enough + 1]
