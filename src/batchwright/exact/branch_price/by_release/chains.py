"""Two families of cumulative constraints, written as chains so that the LP stays sparse.

Time: from each date, the batches must fit before the makespan. Levels: from each duration up,
there are at least as many batches as the level bound says. A chain has a variable and a row per
link, and each batch appears in one link only.
"""

import numpy as np

from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import MAKESPAN, RELIEF
from batchwright.exact.branch_price.node import ANY, TIME, Row, makespan_coefficients
from batchwright.exact.parameters import PARAMETERS
from batchwright.lp.programme import Entries
from batchwright.model.exact import Floats, Ints

_MOST_LEVELS = 700  # a longer chain slows every pivot, and gains a sliver


class Chains:
    """Links are numbered from 0: the time chain of each group, then the levels."""

    def __init__(self, kinds: Kinds, time_unit: float) -> None:
        self._kinds, self._time_unit = kinds, time_unit
        dates, groups = np.unique(kinds.release), range(len(kinds.capacity))
        self._dates = dates[:: -(-len(dates) * len(groups) // PARAMETERS.most_chained_dates)]
        self.skips_dates = len(self._dates) < len(dates)
        rows = [Row(group, ANY, date, 0, TIME) for group in groups for date in self._dates.tolist()]
        self.time_rows: Ints = np.array(rows, np.int64)
        self._levels = np.flatnonzero(kinds.least_batches)
        self._levels = self._levels[
            :: 1 if len(self._levels) <= _MOST_LEVELS else len(self._levels) // 20
        ]
        self._continues = np.diff(kinds.family[self._levels], prepend=-1) == 0
        self.links = len(rows) + len(self._levels)
        later_dates = np.arange(len(rows)) % len(self._dates) > 0
        self._inner = np.flatnonzero(np.concatenate([later_dates, self._continues]))

    def entries(self, first: int) -> Entries:
        """The coefficients of the chains' own variables, which are numbered from `first`."""
        link = np.arange(len(self.time_rows))
        # The next start time, or the makespan, follows this one and the batches at this date.
        following = np.where((link + 1) % len(self._dates), first + link + 1, MAKESPAN)
        machines = makespan_coefficients(self.time_rows, self._kinds)
        # A level's count is at most the next one's plus the batches in between.
        level = np.arange(len(link), self.links)
        above = level[self._continues]
        return Entries(
            np.concatenate(
                [first + link, following, first + level, 0 * level + RELIEF, first + above]
            ),
            np.concatenate([link, link, level, level, above - 1]),
            np.concatenate(
                [-machines, machines, -np.ones(len(level)), np.ones(len(level) + len(above))]
            ),
        )

    def lower_bounds(self, low: int) -> Floats:
        starts = np.minimum(self.time_rows[:, DATE], low) / self._time_unit
        return np.concatenate([starts, self._kinds.least_batches[self._levels]])

    def entries_of(self, columns: Columns) -> Entries:
        traits, column = columns.traits, np.arange(columns.total)
        date = np.searchsorted(self._dates, traits[:, DATE], side="right") - 1
        leader = columns.leaders
        level = np.searchsorted(self._levels, leader, side="right") - 1
        counted = level >= 0
        family = self._kinds.family
        counted[counted] = family[self._levels[level[counted]]] == family[leader[counted]]
        return Entries(
            np.concatenate([column, column[counted]]),
            np.concatenate(
                [traits[:, GROUP] * len(self._dates) + date, len(self.time_rows) + level[counted]]
            ),
            np.concatenate(
                [-traits[:, LENGTH] / self._time_unit, np.ones(np.count_nonzero(counted))]
            ),
        )

    def cumulative_duals(self, link_duals: Floats, noise: float) -> tuple[Floats, Floats]:
        """Duals of the constraints that the links add up to: by time row, and by kind."""
        rises = link_duals.copy()
        rises[self._inner] -= link_duals[self._inner - 1]
        rises[rises <= noise] = 0
        by_kind = np.zeros(len(self._kinds.demand))
        by_kind[self._levels] = rises[len(self.time_rows) :]
        return rises[: len(self.time_rows)] / self._time_unit, by_kind
