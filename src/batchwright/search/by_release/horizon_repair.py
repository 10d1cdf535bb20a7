"""Meeting the horizon by turning away the batches that pay least for their time."""

import numpy as np

from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.timing import batch_times
from batchwright.model.exact import Floats, Ints

_MOST_PASSES = 20


def repair_horizon(problem: Problem, loading: Loading) -> Loading:
    """It may still miss the horizon, since batches with a required unit stay."""
    if problem.horizon >= NEVER:
        return loading
    penalty = np.where(problem.required, np.inf, problem.penalty)
    for _ in range(_MOST_PASSES):
        start, end = batch_times(problem, loading)
        held = penalty[loading.unit] * np.ceil(loading.amount / problem.size[loading.unit])
        worth, dropped = (
            np.bincount(loading.batch, held).astype(float),
            np.zeros(len(end), np.int64),
        )
        for machine in np.unique(loading.machine[end > problem.horizon]):
            mine = np.flatnonzero(loading.machine == machine)
            mine = mine[np.lexsort((end[mine], start[mine]))]
            dropped[mine] = _poorest(
                start[mine], end[mine], worth[mine], loading.times[mine], problem.horizon
            )
        if not dropped.any():
            break
        times = loading.times - dropped
        kept = times[loading.batch] > 0
        pieces = loading.unit[kept], loading.batch[kept], loading.amount[kept]
        repeats = None if loading.repeats is None else times[times > 0]
        loading = Loading.of_pieces(*pieces, loading.machine)._replace(repeats=repeats)
    return loading


def _poorest(start: Ints, end: Ints, worth: Floats, times: Ints, horizon: int) -> Ints:
    """How many to drop of one machine's batches, in order. Those before a pause do not delay it."""
    pauses = np.flatnonzero(start[1:] > end[:-1])
    busy = np.arange(pauses.max(initial=-1) + 1, len(start))
    work, dropped = end - start, np.zeros(len(start), np.int64)
    length = work // times
    busy = busy[np.isfinite(worth[busy]) & (length[busy] > 0)]
    busy = busy[np.argsort(worth[busy] / length[busy], kind="stable")]
    overrun = end[-1] - horizon - (np.cumsum(work[busy]) - work[busy])
    dropped[busy] = np.clip(-(-overrun // length[busy]), 0, times[busy])
    return dropped
