"""The master LP: cover each unit by batches or pay its penalty. docs/solver.md writes it out.

What ties batches to time differs with the rules, so subclasses add those rows: the *links*.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from batchwright.exact.branch_price.columns import FAMILY, GROUP, Columns
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.node import (
    ANY,
    SENSE,
    SUBSET_ROW,
    Node,
    Row,
    makespan_coefficients,
)
from batchwright.exact.branch_price.subset_rows import all_coefficients
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.problem import NEVER
from batchwright.lp.highs import HighsProgramme
from batchwright.lp.programme import Entries
from batchwright.model.exact import Floats, Ints, Mask

# Variables: these two, a rejection per kind, the subclass's own, then batches.
# Constraints: one per kind, the links, then those of `rows` that are not among the links.
RELIEF, MAKESPAN = 0, 1
_MOST_IDLE_ROWS = 10
TINY = 1e-6


class Units(NamedTuple):
    """A typical length and a typical cost of a batch, to keep the LP's numbers near 1."""

    time: float
    cost: float


class Relaxed(NamedTuple):
    """An optimum of the LP over the columns it has so far."""

    value: float
    makespan: float
    relief: float  # how far every row is loosened; above 0 the columns so far are not enough
    rejected: Floats
    own: Floats  # the subclass's variables
    usage: Floats
    duals: Duals
    rows: Ints  # those that its side duals belong to

    @property
    def fractional(self) -> Ints:
        return np.flatnonzero(np.abs(self.usage - np.rint(self.usage)) > TINY)


class Master(ABC):
    fixed_cost = 0  # of every plan, and left out of the LP

    def __init__(self, kinds: Kinds, time_cost: int, units: Units) -> None:
        self.kinds, self.time_cost, self.units = kinds, time_cost, units
        self._node = Node(0, 0)
        self._cut_numbers = itertools.count()
        self._own = 2 + len(kinds.demand)
        self._relief_price = 0.0

    def _lay_out(
        self,
        link_limits: Floats,
        own_costs: Floats,
        entries: Entries,
        linked_rows: Ints,
        exact_cover: bool = False,
    ) -> None:
        """A new LP with no batches. `entries` are those of every variable before them."""
        kinds, kind = self.kinds, np.arange(len(self.kinds.demand))
        self.columns, self._known = Columns.empty(), set[int]()
        self.rows, self._linked = linked_rows, len(linked_rows)
        self.limits: Floats = np.zeros(len(self.rows))
        self._last: Relaxed | None = None
        self._restricted = False
        self._bounded: tuple[object, ...] = ()
        self._fixed_rows, self._first = len(kind) + len(link_limits), self._own + len(own_costs)
        lower = np.concatenate([kinds.demand, link_limits], dtype=float)
        upper = np.full(len(lower), np.inf)
        if exact_cover:
            upper[kind] = kinds.demand
        self.is_small = len(lower) <= PARAMETERS.most_small_rows
        self._lp = HighsProgramme(lower, upper)
        penalties = np.where(kinds.penalty >= NEVER, 0, kinds.penalty)
        costs = np.concatenate(
            [[self._relief_price, self.time_cost * self.units.time], penalties, own_costs]
        )
        cover = Entries(
            np.append(0 * kind + RELIEF, 2 + kind), np.tile(kind, 2), np.ones(2 * len(kind))
        )
        self._lp.add_columns(costs / self.units.cost, Entries.joined(cover, entries))

    @abstractmethod
    def _enter_links(self, node: Node) -> None:
        """Bound the makespan and the subclass's own variables."""

    @abstractmethod
    def _link_entries(self, columns: Columns) -> tuple[Floats, Entries]:
        """The batches' costs, and their coefficients in the links, which count from 0."""

    @abstractmethod
    def _duals(self, cover: Floats, links: Floats, side: Floats) -> Duals:
        """The LP's duals in the form that pricing takes."""

    def price_relief(self, cost: float) -> None:
        self._relief_price = cost
        self._lp.set_cost(RELIEF, cost / self.units.cost)

    def enter(self, node: Node) -> None:
        """Impose a node's decisions in place of the last one's."""
        self._node = node
        self._forget_idle_rows()
        self.prepare([node])
        self._impose(node)

    def prepare(self, nodes: list[Node]) -> None:
        """Add the rows that these nodes count."""
        known = set(map(tuple, self.rows[self._linked :].tolist()))
        self.add_rows(list({row: 0 for node in nodes for row in node.counts if row not in known}))

    def _impose(self, node: Node) -> None:
        self._node = node
        self._set_limits()
        if node.bounds_on_variables == self._bounded:
            return
        self._bounded = node.bounds_on_variables
        self._lp.bound_columns(np.arange(2, self._own), *node.rejection_range(self.kinds))
        self._enter_links(node)
        allowed = self._allowed(self.columns)
        if self._restricted or not allowed.all():
            batches, upper = self._first + np.arange(len(allowed)), np.where(allowed, np.inf, 0)
            self._lp.bound_columns(batches, np.zeros(len(allowed)), upper)
        self._restricted = not allowed.all()

    def trial_value(self, node: Node) -> Generator[None, None, float]:
        """The LP's value at a prepared node, over the batches at hand."""
        self._impose(node)
        optimum = yield from self._lp.solve()
        return optimum.value * self.units.cost + self.fixed_cost if optimum else np.inf

    def require(self, columns: Ints, uses: Floats) -> None:
        """Use these batches at least so often, until the next node is entered."""
        self._lp.bound_columns(self._first + columns, uses, np.full(len(uses), np.inf))
        self._restricted, self._bounded = True, ()

    def add(self, columns: Columns, any_node: bool = False) -> int:
        """Add the batches that are new and that the node allows; returns how many."""
        allowed = np.ones(columns.total, bool) if any_node else self._allowed(columns)
        marks = zip(columns.fingerprints().tolist(), allowed.tolist(), strict=True)
        fresh = {mark: at for at, (mark, ok) in enumerate(marks) if ok and mark not in self._known}
        if not fresh:
            return 0
        self._known.update(fresh)
        if len(fresh) < columns.total:
            columns = columns.take(np.array(list(fresh.values())))
        cost, links = self._link_entries(columns)
        side = self._coefficients(self.rows[self._linked :], columns)
        row, column = np.nonzero(side)
        entries = Entries.joined(
            Entries(columns.owner, columns.members, np.ones(len(columns.members))),
            links._replace(row=len(self.kinds.demand) + links.row),
            Entries(column, self._fixed_rows + row, side[row, column]),
        )
        self._lp.add_columns(cost / self.units.cost, entries)
        self.columns = Columns.joined([self.columns, columns])
        return columns.total

    def add_rows(self, rows: list[Row]) -> None:
        if not rows:
            return
        added = np.array(rows, np.int64)
        self.rows = np.concatenate([self.rows, added])
        dense = np.zeros((len(rows), self._first + self.columns.total))
        dense[:, MAKESPAN], dense[:, RELIEF] = makespan_coefficients(added, self.kinds), 1
        dense[:, self._first :] = self._coefficients(added, self.columns)
        self._lp.add_rows(dense)
        self._set_limits()

    def add_cuts(self, cuts: list[Mask]) -> None:
        rows = []
        for cut in cuts:
            number = next(self._cut_numbers)
            self.kinds.cuts[number] = cut
            rows.append(Row(ANY, number, 0, int(self.kinds.demand @ cut) // 2, SUBSET_ROW))
        self.add_rows(rows)

    def solve(self) -> Generator[None, None, Relaxed | None]:
        """Pauses every so many pivots. Gives None if the LP solver fails even from scratch."""
        if (optimum := (yield from self._lp.solve())) is None:
            return None
        value, values, self._reduced_costs, duals = optimum
        duals, count = duals * self.units.cost, len(self.kinds.demand)
        rest = np.maximum(duals[count:], 0)
        links = self._fixed_rows - count
        prices = self._duals(duals[:count], rest[:links], rest[links:])
        prices.side[np.isinf(self.limits)] = 0
        self._last = Relaxed(
            value=value * self.units.cost + self.fixed_cost,
            makespan=values[MAKESPAN] * self.units.time,
            relief=values[RELIEF],
            rejected=values[2 : self._own],
            own=values[self._own : self._first],
            usage=values[self._first :],
            duals=prices,
            rows=self.rows,
        )
        return self._last

    def forget_poor_columns(self, keep: int) -> None:
        """Drop all but about `keep` batches, by reduced cost, once there are twice as many."""
        last = self._last
        if last is None or len(last.usage) < 2 * keep:
            return
        reduced = np.abs(self._reduced_costs[self._first :])
        dear = reduced > max(np.partition(reduced, keep)[keep], TINY)
        poor = np.flatnonzero(dear & (last.usage <= 0))
        self._lp.delete_columns(self._first + poor)
        self.columns = self.columns.take(np.delete(np.arange(self.columns.total), poor))
        self._known = set(self.columns.fingerprints().tolist())
        self._last = None

    def _forget_idle_rows(self) -> None:
        # Only rows that are basic, so that the basis survives.
        cuts = self.rows[:, SENSE] >= SUBSET_ROW
        idle = cuts & (np.count_nonzero(cuts) > PARAMETERS.most_cuts_kept)
        idle |= np.isinf(self._node.limits(self.rows, self.kinds))
        if np.count_nonzero(idle) <= _MOST_IDLE_ROWS:
            return
        idle[self._linked :] &= self._lp.basic_rows(self._fixed_rows)
        if np.count_nonzero(idle) > _MOST_IDLE_ROWS:
            self._lp.delete_rows(self._fixed_rows - self._linked + np.flatnonzero(idle))
            for number in self.rows[idle & cuts, FAMILY].tolist():
                self._forget_cut(number)
            self.rows = self.rows[~idle]

    def _forget_cut(self, number: int) -> None:
        del self.kinds.cuts[number]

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

    def _coefficients(self, rows: Ints, columns: Columns) -> Floats:
        """[row, column], in the LP's units."""
        return all_coefficients(rows, self.kinds, columns) / self._row_units(rows)[:, None]

    def _row_units(self, rows: Ints) -> Floats:
        return np.where(makespan_coefficients(rows, self.kinds) > 0, self.units.time, 1.0)

    def _set_limits(self) -> None:
        self.limits = self._node.limits(self.rows, self.kinds)
        lower = (self.limits / self._row_units(self.rows))[self._linked :]
        self._lp.bound_rows(self._fixed_rows, lower)
