"""The master LP under the shop rules. Its links keep each machine's flow, its end, and lateness."""

from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, Columns
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.flows.connectivity import Connection, connection_coefficients
from batchwright.exact.branch_price.flows.periods import Arc, Periods
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import MAKESPAN, RELIEF, Master, Units
from batchwright.exact.branch_price.node import ANY, CONNECTIVITY, SENSE, Node, Row
from batchwright.forms.problem import NEVER
from batchwright.kernels.records import Records
from batchwright.lp.programme import Entries
from batchwright.model.exact import Floats, Ints, Mask

# Own variables: the cost of lateness, a surplus for each kind, and a wait in each node.
# Links: the flow in each node, each machine's end, its work, lateness, and last the surplus.
LATENESS = 0


class FlowMaster(Master):
    def __init__(self, kinds: Kinds, periods: Periods, units: Units, fixed_cost: int) -> None:
        super().__init__(kinds, periods.shop.term("time_cost"), units)
        self.fixed_cost = fixed_cost
        self.connections: dict[int, Connection] = {}
        self._lay_out_flows(periods)

    def refine(self, periods: Periods) -> None:
        """Move to finer periods, with the same batches, rows and node."""
        columns, rows = self.columns, self.rows
        self._lay_out_flows(periods)
        self.add_rows([Row(*row) for row in rows.tolist()])
        if columns.total:
            self.add(periods.snapped(columns), any_node=True)
        self.enter(replace(self._node, origin=None))

    def add_connections(self, cuts: list[Connection]) -> None:
        initial, rows = self.periods.state_of(self.periods.shop.machines["family"]), []
        for cut in cuts:
            number = next(self._cut_numbers)
            self.connections[number] = cut
            rows.append(Row(ANY, number, 0, int(cut.states[initial[cut.machine]]), CONNECTIVITY))
        self.add_rows(rows)

    def _lay_out_flows(self, periods: Periods) -> None:
        self.periods, count = periods, len(self.kinds.demand)
        self._nodes = nodes = len(periods.begins) * periods.states
        self._work_links = nodes + len(periods.shop.machines)
        self._lateness_link = self._work_links + len(periods.shop.machines)
        limits = np.zeros(self._lateness_link + 2)
        limits[sources(periods)] = -1
        entries = Entries.joined(
            self._waits(self._own + 1 + count), self._makespan_and_lateness(), self._surplus()
        )
        costs = np.append(self.units.cost, np.zeros(count + nodes))
        entries = entries._replace(row=count + entries.row)
        self._lay_out(limits, costs, entries, np.zeros((0, len(Row._fields)), np.int64), True)

    def _waits(self, first: int) -> Entries:
        """A machine that waits keeps its family, and its end moves on."""
        periods = self.periods
        node = np.arange(self._nodes - periods.states)
        period = node // periods.states
        node, period = node[going := periods.begins[period + 1] > 0], period[going]
        span = (periods.ends - periods.begins)[period] / self.units.time * bool(self.time_cost)
        return Entries(
            np.tile(first + node, 3),
            np.concatenate([node, node + periods.states, self._nodes + periods.machine[period]]),
            np.concatenate([-np.ones(len(node)), np.ones(len(node)), -span]),
        )

    def _makespan_and_lateness(self) -> Entries:
        links = np.arange(self._nodes, self._lateness_link + 1)
        variables = np.where(links < self._lateness_link, MAKESPAN, self._own + LATENESS)
        return Entries(variables, links, np.ones(len(links)))

    def _surplus(self) -> Entries:
        """Each unit is covered exactly, so relief must also be able to take some away."""
        count = len(self.kinds.demand)
        surplus, link = self._own + 1 + np.arange(count), self._lateness_link + 1
        return Entries(
            np.concatenate([surplus, surplus, [RELIEF]]),
            np.concatenate([np.arange(-count, 0), np.full(count + 1, link)]),
            np.append(-np.ones(2 * count), count),
        )

    def _enter_links(self, node: Node) -> None:
        ranges = np.array([(node.low, node.high), node.lateness], float)
        ranges[ranges >= NEVER] = np.inf
        ranges /= np.array(self.units)[:, None]
        self._lp.bound_columns(np.array([MAKESPAN, self._own + LATENESS]), *ranges.T)

    def _link_entries(self, columns: Columns) -> tuple[Floats, Entries]:
        periods, traits = self.periods, columns.traits
        arcs, ones = periods.arcs(columns), np.ones(columns.total)
        span = periods.begins[arcs["head"]] - periods.begins[arcs["tail"]]
        rows = [
            arcs["tail"] * periods.states + traits[:, BEFORE],
            arcs["head"] * periods.states + periods.state_of(traits[:, FAMILY]),
            self._nodes + traits[:, GROUP],
            self._work_links + traits[:, GROUP],
            np.full(columns.total, self._lateness_link),
        ]
        time = np.append(span * bool(self.time_cost), arcs["work"]) / self.units.time
        values = np.concatenate([-ones, ones, -time, -arcs["lateness"] / self.units.cost])
        entries = Entries(np.tile(np.arange(columns.total), 5), np.concatenate(rows), values)
        return arcs["cost"].astype(float), entries

    def _duals(self, cover: Floats, links: Floats, side: Floats) -> Duals:
        links[self._nodes : self._work_links] *= bool(self.time_cost)
        links[self._nodes : self._lateness_link] /= self.units.time
        links[self._lateness_link] /= self.units.cost
        return Duals(cover, side, links[:-1])

    def _coefficients(self, rows: Ints, columns: Columns) -> Floats:
        matrix = super()._coefficients(rows, columns)
        positions = np.flatnonzero(rows[:, SENSE] == CONNECTIVITY)
        if len(positions) and columns.total:
            cuts = [self.connections[number] for number in rows[positions, FAMILY].tolist()]
            matrix[positions] = connection_coefficients(cuts, columns, self.kinds.demand)
        return matrix

    def _forget_cut(self, number: int) -> None:
        if self.connections.pop(number, None) is None:
            super()._forget_cut(number)

    def _allowed(self, columns: Columns) -> Mask:
        allowed, node = super()._allowed(columns), self._node
        if columns.total:
            arcs: Records[Arc] = self.periods.arcs(columns)
            allowed &= arcs["end"] <= node.high
            owner, ends = columns.owner, self.periods.ends[arcs["period"]]
            for kind, (begin, end) in node.starts.items():
                holds = owner[columns.members == kind]
                allowed[holds] &= (ends[holds] > begin) & (columns.traits[holds, DATE] < end)
        return allowed


def sources(periods: Periods) -> Ints:
    """The node in which each machine begins."""
    return periods.first[:-1] * periods.states + periods.state_of(periods.shop.machines["family"])
