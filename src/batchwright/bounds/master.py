"""The master LP in HiGHS: cover each unit by batches or pay its penalty, within the makespan."""

from collections.abc import Generator
from typing import NamedTuple

import highspy
import numpy as np

from batchwright.bounds.columns import DATE, GROUP, LENGTH, Columns
from batchwright.bounds.kinds import Kinds
from batchwright.bounds.node import (
    ANY,
    SENSE,
    TIME,
    Node,
    Row,
    coefficients,
    makespan_coefficients,
)
from batchwright.bounds.pricing import Duals, reduced_costs
from batchwright.bounds.simplex import DUAL, PRIMAL, add_columns, new_model
from batchwright.model.exact import Floats, Ints, Mask
from batchwright.model.problem import NEVER

# Variables: these two, a rejection per kind, a start time per link of the chain, then batches.
# Constraints: one per kind, then `rows`, which begin with the chain.
_MAKESPAN, _RELIEF = 0, 1
_MOST_LINKS = 400
_MOST_IDLE_ROWS = 10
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
    def __init__(self, kinds: Kinds, time_cost: int, time_unit: float, cost_unit: float) -> None:
        self.kinds, self._time_unit, self._cost_unit = kinds, time_unit, cost_unit
        self.columns = Columns.empty()
        self._known: set[int] = set()
        self._node = Node(0, 0)
        self._last: Relaxed | None = None
        self._restricted = False
        self._strategy = DUAL
        dates, groups = np.unique(kinds.release), range(len(kinds.capacity))
        self._dates = dates[:: -(-len(dates) * len(groups) // _MOST_LINKS)]
        chain = [Row(group, ANY, date, 0, TIME) for group in groups for date in self._dates.tolist()]
        self.rows: Ints = np.array(chain, np.int64)
        self.limits: Floats = np.zeros(len(chain))
        self._links, self._first = len(chain), 2 + len(kinds.demand) + len(chain)
        self._model = new_model()
        self._model.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._model.setOptionValue("simplex_scale_strategy", 0)
        self._model.setOptionValue("simplex_iteration_limit", max(200, _PIVOT_WORK // self._first))
        self._lay_out(time_cost)

    def _lay_out(self, time_cost: int) -> None:
        """A link says: the next start, or the makespan, follows this start and these batches."""
        kinds, count = self.kinds, len(self.kinds.demand)
        lower = np.concatenate([kinds.demand, np.zeros(self._links)])
        self._model.addRows(len(lower), lower, np.full(len(lower), np.inf), 0, [], [], [])
        kind, link = np.arange(count), np.arange(self._links)
        following = np.where((link + 1) % len(self._dates), 2 + count + link + 1, _MAKESPAN)
        machines = makespan_coefficients(self.rows, kinds)
        column = np.concatenate([np.full(count, _RELIEF), 2 + kind, 2 + count + link, following])
        row = np.concatenate([kind, kind, count + link, count + link])
        value = np.concatenate([np.ones(2 * count), -machines, machines])
        penalty = np.where(kinds.penalty >= NEVER, 0, kinds.penalty)
        cost = np.concatenate([[time_cost * self._time_unit, 0], penalty, np.zeros(self._links)])
        order = np.argsort(column, kind="stable")
        add_columns(self._model, cost / self._cost_unit, None, column[order], row[order], value[order])

    def price_relief(self, cost: float) -> None:
        self._model.changeColCost(_RELIEF, cost / self._cost_unit)

    def enter(self, node: Node) -> None:
        """Impose a node's decisions in place of the last one's."""
        self._node = node
        self._forget_idle_rows()
        known = set(map(tuple, self.rows[self._links :].tolist()))
        self.add_rows([row for row in node.counts if row not in known])
        least, most = node.rejection_range(self.kinds)
        # With nothing to reject, a floor under the makespan would only blind the duals.
        floor = node.low if most.any() else 0
        self._model.changeColBounds(_MAKESPAN, floor / self._time_unit, node.high / self._time_unit)
        starts = np.minimum(self.rows[: self._links, DATE], node.low) / self._time_unit
        unbounded = np.full(self._links, np.inf)
        self._bound_columns(2, np.concatenate([least, starts]), np.concatenate([most, unbounded]))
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
        group, date, length = columns.traits[:, [GROUP, DATE, LENGTH]].T
        link = group * len(self._dates) + np.searchsorted(self._dates, date, side="right") - 1
        side = self._scaled(self.rows[self._links :], columns)
        side_row, side_column = np.nonzero(side)
        height = count + len(self.rows)
        keys = [
            columns.owner * height + columns.members,
            np.arange(columns.total) * height + count + link,
            side_column * height + count + self._links + side_row,
        ]
        ones = np.ones(len(columns.members))
        values = np.concatenate([ones, -length / self._time_unit, side[side_row, side_column]])
        cells, cell = np.unique(np.concatenate(keys), return_inverse=True)
        entries = (cells // height, cells % height, np.bincount(cell, values))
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
        reduced = np.abs(reduced_costs(self.columns.take(judged), self.rows, last.duals))
        poor = reduced > max(np.partition(reduced, keep)[keep], TINY * self._cost_unit)
        poor = np.flatnonzero(poor & (last.usage <= 0))
        self._model.deleteCols(len(poor), (self._first + poor).astype(np.int32))
        self.columns = self.columns.take(np.delete(np.arange(self.columns.total), poor))
        self._known = set(self.columns.fingerprints().tolist())
        self._last = None

    def _forget_idle_rows(self) -> None:
        # Only rows that were free in the last solve: they are basic, so the basis survives.
        if self._last is None or len(self._last.duals.side) != len(self.rows):
            return
        idle = np.isinf(self.limits) & np.isinf(self._node.limits(self.rows, self.kinds))
        if idle.sum() > _MOST_IDLE_ROWS:
            gone = (len(self.kinds.demand) + np.flatnonzero(idle)).astype(np.int32)
            self._model.deleteRows(len(gone), gone)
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
        return coefficients(rows, columns.traits) / self._units(rows)[:, None]

    def _set_limits(self) -> None:
        self.limits = self._node.limits(self.rows, self.kinds)
        lower = (self.limits / self._units(self.rows))[self._links :]
        indices = len(self.kinds.demand) + self._links + np.arange(len(lower), dtype=np.int32)
        self._model.changeRowsBounds(len(lower), indices, lower, np.full(len(lower), np.inf))

    def _bound_columns(self, first: int, lower: Floats | Ints, upper: Floats | Ints) -> None:
        indices = first + np.arange(len(lower), dtype=np.int32)
        self._model.changeColsBounds(len(lower), indices, lower.astype(float), upper.astype(float))

    def _read(self) -> Relaxed:
        solution = self._model.getSolution()
        values = np.array(solution.col_value)
        duals = np.maximum(np.array(solution.row_dual), 0) * self._cost_unit
        count = len(self.kinds.demand)
        side = np.where(np.isinf(self.limits), 0, duals[count:] / self._units(self.rows))
        # A link's dual is the price of time at its date; its row takes the rise in that price.
        rises = side[: self._links].reshape(-1, len(self._dates))
        rises[:, 1:] = np.diff(rises)
        rises[rises < 1e-11 * self._cost_unit / self._time_unit] = 0
        return Relaxed(
            value=self._model.getObjectiveValue() * self._cost_unit,
            makespan=values[_MAKESPAN] * self._time_unit,
            relief=values[_RELIEF],
            rejected=values[2 : 2 + count],
            usage=values[self._first :],
            duals=Duals(duals[:count], side),
        )
