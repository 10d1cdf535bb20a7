"""From any duals of the flow master: batches worth adding, and a Lagrangian bound."""

from collections.abc import Generator

import numpy as np

from batchwright.bounds.knapsack import Knapsack
from batchwright.bounds.rounding import allowance
from batchwright.exact.branch_price.columns import BEFORE, FAMILY, Columns
from batchwright.exact.branch_price.duals import Curve, Duals, cover_terms
from batchwright.exact.branch_price.flows.master import FlowMaster, sources
from batchwright.exact.branch_price.flows.sweeping import WORK, Connection, Sweep, sweep
from batchwright.exact.branch_price.knapsack import EFFORT, FOUND, MEMBERS, UNSURE
from batchwright.exact.branch_price.node import CONNECTIVITY, SENSE, SUBSET_ROW, Node
from batchwright.exact.branch_price.subset_rows import cuts_of
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Floats, Ints

_PAIRS_AT_ONCE = 3_000_000  # of kinds in one family, between pauses
_NODES_A_UNIT = 3  # effort counts the units that are tried, and the knapsack counts its nodes


class FlowPricer:
    def __init__(self, master: FlowMaster, dearest: int) -> None:
        """Bounds hold for the plans that cost at most `dearest`."""
        self._master, self._dearest = master, dearest
        self.effort, self.unsure = 0, False
        kinds, shop = master.kinds, master.periods.shop
        count, rooms = len(kinds.demand), shop.machines["capacity"]
        self._order = np.array([np.lexsort((own, kinds.family)) for own in shop.length.T])
        self._most_members = most = int(min(kinds.demand.sum(), rooms.max() // kinds.size.min()))
        self._periods_at_once = 1 + _PAIRS_AT_ONCE // int((np.bincount(kinds.family) ** 2).sum())
        self._sack = Knapsack.allocate(shop, count)
        self._found = Columns(
            np.zeros(4 * count + 1, np.int64),
            np.zeros(min(4 * count * most, 2_000_000 + most), np.int64),
            np.zeros((4 * count, BEFORE + 1), np.int64),
        )

    def enter(self, node: Node) -> None:
        kinds, shop = self._master.kinds, self._master.periods.shop
        self._node, self._rejections = node, node.rejection_range(kinds)
        self._available = np.ascontiguousarray(node.available(kinds) * (shop.length.T < NEVER))
        self._starts = np.tile([0, NEVER], (len(kinds.demand), 1))
        for kind, window in node.starts.items():
            self._starts[kind] = window
        pairs = np.array(node.pairs, np.int64).reshape(-1, 3)
        self._paired = np.isin(np.arange(len(kinds.demand)), pairs[pairs[:, 2] > 0, :2])
        self._sack = self._sack._replace(pairs=pairs)

    def price(self, duals: Duals) -> Generator[None, None, tuple[Columns, Duals]]:
        """Profitable batches, and the duals lowered until no batch is."""
        state, first = self._state(duals), self._master.periods.first.tolist()
        tally, found, step = state.tally, self._found, self._periods_at_once
        tally[EFFORT] = _NODES_A_UNIT * self.effort
        tally[WORK] = _NODES_A_UNIT * PARAMETERS.most_pricing_effort
        for machine in range(len(first) - 1):
            for last in range(first[machine + 1], first[machine], -step):
                sweep(state, machine, max(first[machine], last - step), last)
                if first[-1] > step:
                    yield
        self.unsure, count = bool(tally[UNSURE]), tally[FOUND]
        columns = found.start[: count + 1], found.members[: tally[MEMBERS]], found.traits[:count]
        return Columns(*map(np.copy, columns)), duals._replace(cover=state.cover)

    def bound(self, rows: Ints, limits: Floats, duals: Duals) -> Curve:
        """Valid for duals that `price` has lowered."""
        master, node, periods = self._master, self._node, self._master.periods
        potential, time_prices, work_prices, lateness = self._links(duals)
        all_time = time_prices.sum() + work_prices.sum()
        active = duals.side > 0
        spans = (periods.ends - periods.begins) * time_prices[periods.machine]
        waits = (potential[:-1] - potential[1:] + spans[:-1, None])[periods.begins[1:] > 0]
        slopes = np.array([master.time_cost - all_time, 1 - lateness])
        ranges = np.minimum([(node.low, node.high), node.lateness], [[NEVER], [self._dearest]])
        terms = np.concatenate(
            [
                cover_terms(master.kinds, self._rejections, duals.cover)[0],
                duals.side[active] * limits[active],
                -potential.ravel()[sources(periods)],
                np.minimum(waits, 0).ravel(),
                (slopes[:, None] * ranges).min(axis=1),
                [master.fixed_cost],
            ]
        )
        # Each unit may lead a batch, whose reduced cost is off by at most its roundings.
        latest = float(node.high) * (all_time + master.time_cost * bool(all_time))
        each = 2 * potential.max() + duals.side.sum() + 2 * latest
        gross = np.abs(terms).sum() + 2 * np.abs(duals.cover) @ master.kinds.demand
        gross += each * master.kinds.demand.sum() + (1 + lateness) * self._dearest
        operations = len(terms) + len(rows) + 2 * self._most_members
        bound = terms.sum() - allowance(float(gross), operations)
        return Curve(np.array([node.low, node.high + 1]), np.array([bound]))

    def _links(self, duals: Duals) -> tuple[Floats, Floats, Floats, float]:
        periods = self._master.periods
        nodes = len(periods.begins) * periods.states
        potential = duals.links[:nodes].reshape(-1, periods.states)
        ends, work = duals.links[nodes:-1].reshape(2, -1)
        return potential, ends, work, float(duals.links[-1])

    def _state(self, duals: Duals) -> Sweep:
        master, active = self._master, duals.side > 0
        kinds, periods, rows, side = (
            master.kinds,
            master.periods,
            master.rows[active],
            duals.side[active],
        )
        positions, cuts = cuts_of(rows, kinds)
        counting, connecting = rows[:, SENSE] < SUBSET_ROW, rows[:, SENSE] == CONNECTIVITY
        connections = [master.connections[number] for number in rows[connecting, FAMILY].tolist()]
        priced = zip(connections, side[connecting].tolist(), strict=True)
        return Sweep(
            periods,
            self._sack._replace(in_cut=cuts, cut_price=side[positions], cut_held=0 * positions),
            np.zeros(WORK + 1, np.int64),
            self._paired,
            self._order,
            self._available,
            self._starts,
            self._node.high,
            2e-9 * master.units.cost,
            duals.cover.copy(),
            *self._links(duals),
            rows[counting],
            side[counting],
            Connection.of([(*cut[:4], p, p / kinds.demand[cut.kind]) for cut, p in priced]),
            np.array([cut.states for cut in connections], bool).reshape(-1, periods.states),
            np.zeros(len(kinds.demand)),
            np.zeros(periods.states),
            *self._found,
        )
