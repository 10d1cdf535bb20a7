"""A few batches out of a plan for lots, as an ordinary problem that any search can improve.

Its lines are bundles of units. The rest of the plan is there as blocks: long units that nothing
can join, so that the window has the makespan of the whole plan.
"""

import numpy as np

from batchwright.forms.lots import as_loads, bundles, copies_of, joined, merged, spans
from batchwright.forms.problem import NEVER, REJECTED, Loading, Problem
from batchwright.model.exact import Ints
from batchwright.model.view import totals

_MOST_BUNDLES = 500
_MOST_REJECTED_LOTS = 25
_COMMON = 4  # repeats, from which a load is no longer rare


class Window:
    def __init__(self, lots: Problem, plan: Loading, random: np.random.Generator) -> None:
        plan = merged(plan)
        taken = _choose(lots, plan, random)
        inside, staying = copies_of(plan, spans(taken)[0]), np.flatnonzero(plan.times > taken)
        self._rest = copies_of(plan, staying)._replace(repeats=(plan.times - taken)[staying])
        rejected = np.minimum(plan.left_out(lots), 1 + 2 * lots.capacity.max() // lots.size)
        offered = random.permutation(np.flatnonzero(rejected))[:_MOST_REJECTED_LOTS]
        lot = np.append(inside.unit, offered)
        count = np.append(inside.amount // lots.size[inside.unit], rejected[offered])
        self.bundles, source = bundles(lots, lot, count)
        self._lot = lot[source]
        blocks, machine = self._blocks(lots)
        columns = [np.append(*pair) for pair in zip(self.bundles[:5], blocks[:5], strict=True)]
        self.problem = Problem._make([*columns, *blocks[5:]])
        batch = np.append(inside.batch, np.full(len(offered), REJECTED))[source]
        batch = np.append(batch, len(inside.machine) + np.arange(blocks.units))
        self.start = Loading.of_whole(self.problem, batch, np.append(inside.machine, machine))

    def whole_plan(self, loading: Loading) -> Loading:
        machine_of = np.zeros(self.problem.units, np.int64)
        machine_of[loading.unit] = loading.machine[loading.batch]
        own = loading.unit < len(self._lot)
        pieces = self._lot[loading.unit[own]], loading.batch[own], loading.amount[own]
        rest = self._rest._replace(machine=machine_of[len(self._lot) + self._block_of])
        return as_loads(joined(rest, Loading.of_pieces(*pieces, loading.machine)))

    def _blocks(self, lots: Problem) -> tuple[Problem, Ints]:
        """A machine's loads between two dates of the window act as one, which may start later."""
        rest, dates = self._rest, np.unique(self.bundles.release)
        release, work = rest.largest(lots.release), rest.largest(lots.duration) * rest.times
        place = rest.machine * (len(dates) + 1) + np.searchsorted(dates, release, side="right")
        places, self._block_of = np.unique(place, return_inverse=True)
        order, count = np.lexsort((release, place)), len(places)
        block, before = self._block_of[order], np.cumsum(work[order]) - work[order]
        start, size = np.zeros((2, count), np.int64)
        np.maximum.at(start, block, release[order] - before + before[np.searchsorted(block, block)])
        np.maximum.at(size, self._block_of, totals(rest.amount, rest.batch, len(release)))
        blocks = self.bundles._replace(
            duration=totals(work, self._block_of, count),
            size=size,
            release=start,
            penalty=np.full(count, NEVER),
            family=lots.family.max() + 1 + np.arange(count),
        )
        return blocks, places // (len(dates) + 1)


def _choose(lots: Problem, plan: Loading, random: np.random.Generator) -> Ints:
    """How many batches of each load: those near one length, and rare ones sooner than others."""
    length = plan.largest(lots.duration)
    if not len(length):
        return length
    distance = (1 + np.abs(length - random.choice(length))) * random.random(len(length))
    order = np.argsort(distance * np.minimum(plan.times, _COMMON))
    taken = np.minimum(plan.times, random.integers(1, _COMMON, len(length)))
    lines = np.bincount(plan.batch, 1 + np.log2(plan.amount // lots.size[plan.unit])) * taken
    taken[order[1:][np.cumsum(lines[order])[1:] > _MOST_BUNDLES]] = 0
    return taken
