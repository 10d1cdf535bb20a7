"""The master LP without shop rules: its links are the chains."""

import numpy as np

from batchwright.exact.branch_price.by_release.chains import Chains
from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import MAKESPAN, TINY, Master, Relaxed, Units
from batchwright.exact.branch_price.node import ANY, TIME, Node, Row
from batchwright.lp.programme import Entries
from batchwright.model.exact import Floats


class ChainMaster(Master):
    def __init__(self, kinds: Kinds, time_cost: int, units: Units) -> None:
        super().__init__(kinds, time_cost, units)
        self._chains = chains = Chains(kinds, units.time)
        chain = chains.entries(self._own)
        entries = chain._replace(row=len(kinds.demand) + chain.row)
        self._lay_out(np.zeros(chains.links), np.zeros(chains.links), entries, chains.time_rows)

    def broken_time_rows(self, relaxed: Relaxed) -> list[Row]:
        """Where the chain skips dates: per group, the one from which batches overrun the most."""
        if not self._chains.skips_dates:
            return []
        used = np.flatnonzero(relaxed.usage > TINY)
        traits, broken = self.columns.traits[used], []
        for group, machines in enumerate(self.kinds.machines.tolist()):
            mine = np.flatnonzero(traits[:, GROUP] == group)
            mine = mine[np.argsort(-traits[mine, DATE], kind="stable")]
            work = np.cumsum(traits[mine, LENGTH] * relaxed.usage[used[mine]]) / machines
            dates = traits[mine, DATE]
            overrun = np.minimum(dates, self._node.low) + work - relaxed.makespan
            if len(mine) and overrun.max() > TINY * self.units.time:
                row = Row(group, ANY, int(dates[np.argmax(overrun)]), 0, TIME)
                broken += [] if (self.rows == row).all(axis=1).any() else [row]
        return broken

    def _enter_links(self, node: Node) -> None:
        # Where the LP can only minimise the makespan, limits on that would just distort the duals.
        limited = node.rejection_range(self.kinds)[1].any() or not self.time_cost
        low, high = np.array([[node.low], [node.high]] if limited else [[0], [np.inf]])
        self._lp.bound_columns(np.array([MAKESPAN]), low / self.units.time, high / self.units.time)
        starts = self._chains.lower_bounds(node.low)
        self._lp.bound_columns(
            self._own + np.arange(len(starts)), starts, np.full(len(starts), np.inf)
        )

    def _link_entries(self, columns: Columns) -> tuple[Floats, Entries]:
        return np.zeros(columns.total), self._chains.entries_of(columns)

    def _duals(self, cover: Floats, links: Floats, side: Floats) -> Duals:
        time, levels = self._chains.cumulative_duals(links, 1e-11 * self.units.cost)
        side = side / self._row_units(self.rows[self._linked :])
        return Duals(np.maximum(cover, 0), np.concatenate([time, side]), levels)
