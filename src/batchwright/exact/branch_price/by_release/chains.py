"""Two families of cumulative constraints, written as chains so that the LP stays sparse.

Time: from each date, the batches must fit before the makespan. Levels: from each duration up,
there are at least as many batches as the level bound says. A chain has a variable and a row per
link, and each batch appears in one link only.
"""

from collections.abc import Iterator

import numpy as np

from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import MAKESPAN, RELIEF
from batchwright.exact.branch_price.node import ANY, TIME, Row, makespan_coefficients
from batchwright.exact.parameters import PARAMETERS
from batchwright.lp.programme import Entries
from batchwright.model.exact import Floats, Ints

_MOST_LEVELS = 700  # a longer chain slows every pivot, and gains a sliver
_SAMPLED_LEVELS = 20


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
        if len(self._levels) > _MOST_LEVELS:
            self._levels = self._levels[:: len(self._levels) // _SAMPLED_LEVELS]
        self._continues = np.diff(kinds.family[self._levels], prepend=-1) == 0
        self.links = len(rows) + len(self._levels)
        later_dates = np.arange(len(rows)) % len(self._dates) > 0
        self._inner = np.flatnonzero(np.concatenate([later_dates, self._continues]))

    def entries(self, first: int) -> Entries:
        """The coefficients of the chains' own variables, which are numbered from `first`."""
        return Entries.joined(*self._time_chain(first), *self._level_chain(first))

    def _time_chain(self, first: int) -> Iterator[Entries]:
        """The next start time, or the makespan, follows this one and the batches at this date."""
        link = np.arange(len(self.time_rows))
        machines = makespan_coefficients(self.time_rows, self._kinds)
        is_last = (link + 1) % len(self._dates) == 0
        yield Entries(column=first + link, row=link, value=-machines)
        yield Entries(
            column=np.where(is_last, MAKESPAN, first + link + 1), row=link, value=machines
        )

    def _level_chain(self, first: int) -> Iterator[Entries]:
        """A level's count is at most the next one's plus the batches in between."""
        level = np.arange(len(self.time_rows), self.links)
        above, ones = level[self._continues], np.ones(len(level))
        yield Entries(column=first + level, row=level, value=-ones)
        yield Entries(column=np.full_like(level, RELIEF), row=level, value=ones)
        yield Entries(column=first + above, row=above - 1, value=ones[self._continues])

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
        time_link = traits[:, GROUP] * len(self._dates) + date
        level_link = len(self.time_rows) + level[counted]
        return Entries.joined(
            Entries(column=column, row=time_link, value=-traits[:, LENGTH] / self._time_unit),
            Entries(column=column[counted], row=level_link, value=np.ones(len(level_link))),
        )

    def cumulative_duals(self, link_duals: Floats, noise: float) -> tuple[Floats, Floats]:
        """Duals of the constraints that the links add up to: by time row, and by kind."""
        rises = link_duals.copy()
        rises[self._inner] -= link_duals[self._inner - 1]
        rises[rises <= noise] = 0
        by_kind = np.zeros(len(self._kinds.demand))
        by_kind[self._levels] = rises[len(self.time_rows) :]
        return rises[: len(self.time_rows)] / self._time_unit, by_kind
