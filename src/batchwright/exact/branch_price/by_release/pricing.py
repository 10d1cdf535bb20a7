"""From any duals: batches worth adding, and a Lagrangian bound that holds whatever the duals."""

import numpy as np

from batchwright.bounds.rounding import allowance
from batchwright.exact.branch_price.columns import DATE, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.duals import Curve, Duals, cover_terms
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.knapsack import (
    EFFORT,
    FOUND,
    MEMBERS,
    UNSURE,
    Knapsack,
    relieve,
    sweep,
)
from batchwright.exact.branch_price.node import (
    SENSE,
    TIME,
    Node,
    coefficients,
    covers_date,
    makespan_coefficients,
)
from batchwright.exact.branch_price.subset_rows import all_coefficients, cuts_of
from batchwright.model.exact import Floats, Ints

MOST_TABLE_CELLS = 12_000_000
_WIDEST_TABLE = 12_000
_ROUNDED_WIDTH = 4_000
_MOST_FOUND_A_KIND = 4


def time_prices(rows: Ints, side: Floats, kinds: Kinds) -> tuple[Ints, Floats]:
    """Dates, and the duals' price of a time step from each on, averaged over the machines."""
    dates, date = np.unique(rows[:, DATE], return_inverse=True)
    rises = np.bincount(date, side * makespan_coefficients(rows, kinds))
    return dates, np.cumsum(rises) / kinds.machines.sum()


class Pricer:
    def __init__(self, kinds: Kinds, time_cost: int, tolerance: float) -> None:
        self._kinds, self._time_cost, self.tolerance = kinds, time_cost, tolerance
        self._ends = kinds.release + kinds.duration
        self._by_end = np.argsort(self._ends, kind="stable")
        self.effort = 2_000
        self.unsure = False
        count = len(kinds.demand)
        self._most_members = int(min(kinds.demand.sum(), kinds.capacity.max() // kinds.size.min()))
        widest = min(_WIDEST_TABLE, MOST_TABLE_CELLS // (count + 1))
        self._widths = [
            1 + (room if room <= widest else min(widest, _ROUNDED_WIDTH, 2**62 // room))
            for room in kinds.capacity.tolist()
        ]
        self._cells = np.zeros((count + 1) * max(self._widths))
        opens = (np.diff(kinds.family, prepend=-1) != 0) | (
            np.diff(kinds.duration, prepend=-1) != 0
        )
        self._first_of_level, most_found = np.flatnonzero(opens), _MOST_FOUND_A_KIND * count
        self._leaders = Columns.singles(kinds).traits[opens]
        self._knapsack = Knapsack(
            size=kinds.size,
            family=kinds.family,
            date=kinds.release,
            level=np.cumsum(opens) - 1,
            copies=kinds.demand.copy(),
            value=np.zeros(count),
            pairs=np.zeros((0, 3), np.int64),
            in_cut=np.zeros((count, 0), bool),
            cut_price=np.zeros(0),
            cut_held=np.zeros(0, np.int64),
            capacity=0,
            tolerance=tolerance,
            table=np.zeros((0, 0)),
            row=np.zeros(count, np.int64),
            held=np.zeros(count, np.int64),
            path=np.zeros(self._most_members + 1, np.int64),
            worth=np.zeros(self._most_members + 1),
            best=np.zeros(self._most_members + 1, np.int64),
            start=np.zeros(most_found + 1, np.int64),
            members=np.zeros(min(most_found * self._most_members, 2_000_000), np.int64),
            period=np.zeros(most_found, np.int64),
            tally=np.zeros(4, np.int64),
        )

    def enter(self, node: Node, available: Ints | None = None) -> None:
        kinds = self._kinds
        self._node = node
        available = node.available(kinds) if available is None else available
        self._copies = np.minimum(available, kinds.capacity[:, None] // kinds.size)
        self._pairs = np.array(node.pairs, np.int64).reshape(-1, 3)
        self._rejections = node.rejection_range(kinds)
        ends = self._ends[(self._ends > node.low) & (self._ends <= node.high)]
        self._edges = np.unique(np.concatenate([[node.low, node.high + 1], ends]))
        self._can_end = np.searchsorted(self._ends[self._by_end], self._edges[:-1], side="right")

    def price(self, rows: Ints, duals: Duals) -> tuple[Columns, Duals]:
        """Profitable batches, and the duals lowered until no batch is."""
        kinds, value, found = self._kinds, duals.cover.copy(), []
        active = duals.side > 0
        rows, side = rows[active], duals.side[active]
        # A batch's cost is constant from one date of a row to the next.
        dates = np.array(sorted({0, *np.abs(rows[:, DATE]).tolist()}))
        ends, leaders = np.append(dates[1:], self._node.high + 1), self._leaders
        from_date = covers_date(rows[:, DATE], dates[:, None]) * -side
        too_long = np.where(dates[:, None] + leaders[:, LENGTH] > self._node.high, np.inf, 0.0)
        own_cost = too_long - _level_rewards(kinds, duals)[self._first_of_level]
        undated = rows.copy()
        undated[:, DATE] = 0
        positions, cuts = cuts_of(rows, kinds)
        self._knapsack.tally[EFFORT], self._knapsack.tally[UNSURE] = self.effort, 0
        for group, width in enumerate(self._widths):
            leaders[:, GROUP] = group
            costs = from_date @ coefficients(undated, leaders) + own_cost
            knapsack = self._knapsack._replace(
                value=value,
                pairs=self._pairs,
                in_cut=cuts,
                cut_price=side[positions],
                cut_held=0 * positions,
                capacity=int(kinds.capacity[group]),
                table=self._cells[: (len(value) + 1) * width].reshape(-1, width),
            )
            sweep(knapsack, self._copies[group], ends, costs)
            if knapsack.tally[FOUND]:
                found.append(self._found(dates, costs))
        self.unsure = bool(self._knapsack.tally[UNSURE])
        return Columns.joined(found), duals._replace(cover=value)

    def _found(self, dates: Ints, costs: Floats) -> Columns:
        """Each batch of the last sweep has its own date, unless its period's is cheaper."""
        knapsack = self._knapsack
        count, members = knapsack.tally[FOUND], knapsack.members[: knapsack.tally[MEMBERS]].copy()
        start, period = knapsack.start[: count + 1].copy(), knapsack.period[:count]
        level = knapsack.level[members[start[:-1]]]
        own = np.maximum.reduceat(self._kinds.release[members], start[:-1])
        own_period = dates.searchsorted(own, side="right") - 1
        traits = self._leaders[level]
        traits[:, DATE] = np.where(
            costs[period, level] < costs[own_period, level], dates[period], own
        )
        return Columns(start, members, traits)

    def thinned(self, columns: Columns, rows: Ints, duals: Duals) -> tuple[Columns, Duals]:
        """The most profitable batches that have little in common, and duals that price them out."""
        cost = _column_costs(self._kinds, columns, rows, duals)
        order = np.argsort(cost - columns.sum(duals.cover), kind="stable")
        uses = np.bincount(columns.members, minlength=len(duals.cover))
        value, kept = duals.cover.copy(), np.zeros(columns.total, np.int64)
        relieve(columns.start, columns.members, cost, order, uses / self._kinds.demand, value, kept)
        return columns.take(kept > 0), duals._replace(cover=value)

    def bound(self, rows: Ints, limits: Floats, duals: Duals) -> Curve:
        """Valid for duals that `price` has lowered."""
        kinds = self._kinds
        covered, rejected = cover_terms(kinds, self._rejections, duals.cover)
        margin, most = kinds.penalty - duals.cover, self._rejections[1]
        # Below its end a unit is rejected whatever the duals say.
        forced = np.where(most < kinds.demand, np.inf, margin * (kinds.demand - rejected))
        forced = np.concatenate([np.cumsum(forced[self._by_end][::-1])[::-1], [0]])[self._can_end]

        active = np.flatnonzero(duals.side > 0)
        rows, side = rows[active], duals.side[active]
        counted = rows[:, SENSE] != TIME
        counts = np.append((side * limits[active])[counted], duals.links @ kinds.least_batches)
        rate = side * makespan_coefficients(rows, kinds)
        # Within a stretch the bound is concave in the makespan, so it is least at an end.
        makespans = np.concatenate([self._edges[:-1], self._edges[1:] - 1])
        earned = rate @ np.maximum(makespans - rows[:, DATE, None], 0)
        spent = self._time_cost * makespans.astype(float)
        # Every term, and every knapsack behind it, is off by at most its roundings.
        size = np.abs(duals.cover) @ kinds.demand + np.abs(covered).sum() + np.abs(counts).sum()
        size += (side[counted].sum() + duals.links.sum()) * kinds.demand.sum() + earned + spent
        error = allowance(1.0, len(covered) + len(rows) + self._most_members)
        total = (covered.sum() + counts.sum() + spent - earned - size * error).reshape(2, -1)
        return Curve(self._edges, total.min(axis=0) + forced * (1 - error))


def _level_rewards(kinds: Kinds, duals: Duals) -> Floats:
    """By leader: a batch counts towards every level of its family up to its own.

    `links` holds, by kind, the dual of its `least_batches`.
    """
    total = np.cumsum(duals.links)
    rewards: Floats = total - (total - duals.links)[np.searchsorted(kinds.family, kinds.family)]
    return rewards


def _column_costs(kinds: Kinds, columns: Columns, rows: Ints, duals: Duals) -> Floats:
    active = duals.side > 0
    cost = -duals.side[active] @ all_coefficients(rows[active], kinds, columns)
    return cost - _level_rewards(kinds, duals)[columns.leaders]


def reduced_costs(kinds: Kinds, columns: Columns, rows: Ints, duals: Duals) -> Floats:
    return _column_costs(kinds, columns, rows, duals) - columns.sum(duals.cover)
