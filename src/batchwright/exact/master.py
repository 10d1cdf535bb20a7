"""The master LP in HiGHS: cover each unit by batches or pay its penalty, within the makespan."""

import itertools
from collections.abc import Generator
from typing import NamedTuple

import highspy
import numpy as np

from batchwright.core.problem import NEVER
from batchwright.core.simplex import DUAL, PRIMAL, add_columns, new_model
from batchwright.exact.chains import MAKESPAN, RELIEF, Chains
from batchwright.exact.columns import DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.exact.kinds import Kinds
from batchwright.exact.node import (
    ANY,
    SENSE,
    SUBSET_ROW,
    TIME,
    Node,
    Row,
    makespan_coefficients,
)
from batchwright.exact.pricing import Duals, reduced_costs
from batchwright.exact.subset_rows import Cut, all_coefficients, most_pairs
from batchwright.model.exact import Floats, Ints, Mask

# Variables: these two, a rejection per kind, one per link of the chains, exchanges, then batches.
# Constraints: one per kind, one per link, then those of `rows` that are not in the time chain.
_RELIEF, _MAKESPAN = 2 + RELIEF, 2 + MAKESPAN
_MOST_IDLE_ROWS = 10
_MOST_CUTS_KEPT = 40
_PIVOT_WORK = 2_000_000  # pivots times rows between pauses
TINY = 1e-6


class Relaxed(NamedTuple):
    """An optimum of the LP over the columns it has so far."""

    value: float
    makespan: float
    relief: float  # how far every row is loosened; above 0 the columns so far are not enough
    rejected: Floats
    usage: Floats
    duals: Duals


class Master:
    def __init__(
        self, kinds: Kinds, time_cost: int, time_unit: float, cost_unit: float, exchanges: Ints
    ) -> None:
        self.exchanges = exchanges
        self.kinds, self._time_unit, self._cost_unit = kinds, time_unit, cost_unit
        self.columns = Columns.empty()
        self._known: set[int] = set()
        self._node = Node(0, 0)
        self._last: Relaxed | None = None
        self._restricted = False
        self._cut_numbers = itertools.count()
        self._strategy = DUAL
        self._chains = Chains(kinds, time_unit)
        self.rows: Ints = self._chains.time_rows
        self.limits: Floats = np.zeros(len(self.rows))
        self._chained = len(self.rows)
        self._fixed_rows = len(kinds.demand) + self._chains.links
        self._first = 2 + self._fixed_rows + len(exchanges)
        self._model = new_model()
        self._model.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._model.setOptionValue("simplex_scale_strategy", 0)
        self._model.setOptionValue(
            "simplex_iteration_limit", max(200, _PIVOT_WORK // self._fixed_rows)
        )
        self._time_cost = time_cost
        self._lay_out()

    def _lay_out(self) -> None:
        kinds, count, links = self.kinds, len(self.kinds.demand), self._chains.links
        lower = np.concatenate([kinds.demand, np.zeros(links)])
        self._model.addRows(len(lower), lower, np.full(len(lower), np.inf), 0, [], [], [])
        kind, chain = np.arange(count), self._chains.entries()
        chain_column = 2 + chain.column + count * (chain.column >= 0)
        column = np.concatenate([np.full(count, _RELIEF), 2 + kind, chain_column])
        row = np.concatenate([kind, kind, count + chain.row])
        value = np.concatenate([np.ones(2 * count), chain.value])
        column = np.append(column, 2 + self._fixed_rows + np.arange(self.exchanges.size) // 2)
        row, value = (
            np.append(row, self.exchanges),
            np.append(value, np.tile([-1, 1], len(self.exchanges))),
        )
        cost = np.zeros(self._first)
        cost[_MAKESPAN] = self._time_cost * self._time_unit
        cost[2 : 2 + count] = np.where(kinds.penalty >= NEVER, 0, kinds.penalty)
        order = np.argsort(column, kind="stable")
        add_columns(
            self._model, cost / self._cost_unit, None, column[order], row[order], value[order]
        )

    def price_relief(self, cost: float) -> None:
        self._model.changeColCost(_RELIEF, cost / self._cost_unit)

    def enter(self, node: Node) -> None:
        """Impose a node's decisions in place of the last one's."""
        self._node = node
        self._forget_idle_rows()
        known = set(map(tuple, self.rows[self._chained :].tolist()))
        self.add_rows([row for row in node.counts if row not in known])
        least, most = node.rejection_range(self.kinds)
        # Where the LP can only minimise the makespan, limits on that would just distort the duals.
        limited = most.any() or not self._time_cost
        low, high = (node.low, node.high) if limited else (0, np.inf)
        self._model.changeColBounds(_MAKESPAN, low / self._time_unit, high / self._time_unit)
        starts = self._chains.lower_bounds(node.low)
        unbounded = np.full(len(starts), np.inf)
        self._bound_columns(2, least, most)
        self._bound_columns(2 + len(least), starts, unbounded)
        self._set_limits()
        allowed = self._allowed(self.columns)
        if self._restricted or not allowed.all():
            self._bound_columns(self._first, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))
        self._restricted = not allowed.all()
        self._strategy = DUAL

    def require(self, columns: Ints, uses: Floats) -> None:
        """Use these batches at least so often, until the next node is entered."""
        indices = (self._first + columns).astype(np.int32)
        self._model.changeColsBounds(len(indices), indices, uses, np.full(len(indices), np.inf))
        self._restricted, self._strategy = True, DUAL

    def add(self, columns: Columns) -> int:
        """Add the batches that are new and that the node allows; returns how many."""
        prints, allowed = columns.fingerprints().tolist(), self._allowed(columns).tolist()
        fresh = {
            mark: index
            for index, mark in enumerate(prints)
            if allowed[index] and mark not in self._known
        }
        if not fresh:
            return 0
        self._known.update(fresh)
        columns = columns.take(np.array(list(fresh.values())))
        count = len(self.kinds.demand)
        chain = self._chains.entries_of(columns)
        side = self._scaled(self.rows[self._chained :], columns)
        side_row, side_column = np.nonzero(side)
        height = self._fixed_rows + len(side)
        keys = [
            columns.owner * height + columns.members,
            chain.column * height + count + chain.row,
            side_column * height + self._fixed_rows + side_row,
        ]
        ones = np.ones(len(columns.members))
        values = np.concatenate([ones, chain.value, side[side_row, side_column]])
        cells, cell = np.unique(np.concatenate(keys), return_inverse=True)
        entries = (cells // height, cells % height, np.bincount(cell, values).astype(float))
        add_columns(self._model, np.zeros(columns.total), None, *entries)
        self.columns = Columns.joined([self.columns, columns])
        return columns.total

    def add_rows(self, rows: list[Row]) -> None:
        if not rows:
            return
        added = np.array(rows, np.int64)
        self.rows = np.concatenate([self.rows, added])
        dense = np.zeros((len(rows), self._first + self.columns.total))
        dense[:, _MAKESPAN], dense[:, _RELIEF] = makespan_coefficients(added, self.kinds), 1
        dense[:, self._first :] = self._scaled(added, self.columns)
        row, column = np.nonzero(dense)
        start = np.searchsorted(row, np.arange(len(rows))).astype(np.int32)
        free = np.full(len(rows), np.inf)
        entries = (len(row), start, column.astype(np.int32), dense[row, column])
        self._model.addRows(len(rows), -free, free, *entries)
        self._set_limits()
        self._strategy = DUAL

    def add_cuts(self, cuts: list[Cut]) -> None:
        rows = []
        for cut in cuts:
            number = next(self._cut_numbers)
            self.kinds.cuts[number] = cut
            rows.append(Row(ANY, number, 0, most_pairs(cut, self.kinds), SUBSET_ROW))
        self.add_rows(rows)

    def solve(self) -> Generator[None, None, Relaxed | None]:
        """Pauses every so many pivots. Gives None if HiGHS fails even from scratch."""
        statuses = highspy.HighsModelStatus
        for _ in range(2):
            self._model.setOptionValue("simplex_strategy", self._strategy)
            self._model.run()
            while self._model.getModelStatus() == statuses.kIterationLimit:
                yield
                self._model.run()
            if self._model.getModelStatus() == statuses.kOptimal:
                self._strategy, self._last = PRIMAL, self._read()
                return self._last
            self._model.clearSolver()
            self._strategy = DUAL
        return None

    def broken_time_rows(self, relaxed: Relaxed) -> list[Row]:
        """Where the chain skips dates: per group, the one from which batches overrun the most."""
        used = np.flatnonzero(relaxed.usage > TINY)
        traits, broken = self.columns.traits[used], []
        for group, machines in enumerate(self.kinds.machines.tolist()):
            mine = np.flatnonzero(traits[:, GROUP] == group)
            mine = mine[np.argsort(-traits[mine, DATE], kind="stable")]
            work = np.cumsum(traits[mine, LENGTH] * relaxed.usage[used[mine]]) / machines
            dates = traits[mine, DATE]
            overrun = np.minimum(dates, self._node.low) + work - relaxed.makespan
            if len(mine) and overrun.max() > TINY * self._time_unit:
                row = Row(group, ANY, int(dates[np.argmax(overrun)]), 0, TIME)
                broken += [] if (self.rows == row).all(axis=1).any() else [row]
        return broken

    def forget_poor_columns(self, keep: int) -> None:
        """Drop all but about `keep` batches, by reduced cost, once there are twice as many."""
        last = self._last
        if last is None or len(last.usage) < 2 * keep or len(last.duals.side) != len(self.rows):
            return
        judged = np.arange(len(last.usage))
        reduced = np.abs(
            reduced_costs(self.kinds, self.columns.take(judged), self.rows, last.duals)
        )
        dear = reduced > max(np.partition(reduced, keep)[keep], TINY * self._cost_unit)
        poor = np.flatnonzero(dear & (last.usage <= 0))
        self._model.deleteCols(len(poor), (self._first + poor).astype(np.int32))
        self.columns = self.columns.take(np.delete(np.arange(self.columns.total), poor))
        self._known = set(self.columns.fingerprints().tolist())
        self._last = None

    def _forget_idle_rows(self) -> None:
        # Only rows that were slack in the last solve: they are basic, so the basis survives.
        if self._last is None or len(self._last.duals.side) != len(self.rows):
            return
        idle = np.isinf(self.limits) & np.isinf(self._node.limits(self.rows, self.kinds))
        cuts = self.rows[:, SENSE] == SUBSET_ROW
        if cuts.sum() > _MOST_CUTS_KEPT:
            statuses = self._model.getBasis().row_status[self._fixed_rows :]
            basic = [status == highspy.HighsBasisStatus.kBasic for status in statuses]
            idle[self._chained :] |= cuts[self._chained :] & basic
        if idle.sum() > _MOST_IDLE_ROWS:
            gone = (self._fixed_rows - self._chained + np.flatnonzero(idle)).astype(np.int32)
            self._model.deleteRows(len(gone), gone)
            for number in self.rows[idle & cuts, FAMILY].tolist():
                del self.kinds.cuts[number]
            self.rows, self._last = self.rows[~idle], None

    def _allowed(self, columns: Columns) -> Mask:
        node, kinds = self._node, self.kinds
        if not columns.total:
            return np.zeros(0, bool)
        owner = columns.owner
        available = node.available(kinds)[columns.traits[owner, GROUP], columns.members]
        allowed: Mask = np.minimum.reduceat(available, columns.start[:-1]) > 0
        for one, other, together in node.pairs:
            either = (columns.members == one) | (columns.members == other)
            allowed &= np.bincount(owner[either], minlength=columns.total) != (1 if together else 2)
        return allowed

    def _units(self, rows: Ints) -> Floats:
        return np.where(rows[:, SENSE] == TIME, self._time_unit, 1.0)

    def _scaled(self, rows: Ints, columns: Columns) -> Floats:
        return all_coefficients(rows, self.kinds, columns) / self._units(rows)[:, None]

    def _set_limits(self) -> None:
        self.limits = self._node.limits(self.rows, self.kinds)
        lower = (self.limits / self._units(self.rows))[self._chained :]
        indices = self._fixed_rows + np.arange(len(lower), dtype=np.int32)
        self._model.changeRowsBounds(len(lower), indices, lower, np.full(len(lower), np.inf))

    def _bound_columns(self, first: int, lower: Floats | Ints, upper: Floats | Ints) -> None:
        indices = first + np.arange(len(lower), dtype=np.int32)
        self._model.changeColsBounds(len(lower), indices, lower.astype(float), upper.astype(float))

    def _read(self) -> Relaxed:
        solution = self._model.getSolution()
        values = np.array(solution.col_value)
        duals = np.maximum(np.array(solution.row_dual), 0) * self._cost_unit
        count = len(self.kinds.demand)
        links, added = duals[count : self._fixed_rows], duals[self._fixed_rows :]
        time, levels = self._chains.cumulative_duals(links, 1e-11 * self._cost_unit)
        side = np.concatenate([time, added / self._units(self.rows[self._chained :])])
        side[np.isinf(self.limits)] = 0
        return Relaxed(
            value=self._model.getObjectiveValue() * self._cost_unit,
            makespan=values[_MAKESPAN] * self._time_unit,
            relief=values[_RELIEF],
            rejected=values[2 : 2 + count],
            usage=values[self._first :],
            duals=Duals(duals[:count], side, levels),
        )
