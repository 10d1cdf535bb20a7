"""A node's LP under the shop rules: how it is priced, refined, divided and rounded.

Periods start coarse, and are cut only where a solution gains from their coarseness. That is
dynamic discretization discovery (Boland, Hewitt, Marshall and Savelsbergh, 2017).
"""

from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from batchwright.exact.branch_price.branching import (
    Choice,
    on_counts,
    on_group,
    on_pair,
    on_rejections,
)
from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.duals import Duals
from batchwright.exact.branch_price.flows.choices import (
    counts_by,
    on_lateness,
    on_makespan,
    on_starts,
)
from batchwright.exact.branch_price.flows.connectivity import violated_connections
from batchwright.exact.branch_price.flows.master import LATENESS, FlowMaster
from batchwright.exact.branch_price.flows.periods import Arc, Periods, first_cuts
from batchwright.exact.branch_price.flows.pricing import FlowPricer
from batchwright.exact.branch_price.flows.trails import in_running_order
from batchwright.exact.branch_price.generation import Relaxation
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.exact.branch_price.master import Relaxed, Units
from batchwright.exact.branch_price.node import Node
from batchwright.exact.parameters import PARAMETERS
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading
from batchwright.forms.sequencing import earliest_ends, sequence_times
from batchwright.forms.shop import Shop
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Mask


class FlowRelaxation(Relaxation):
    master: FlowMaster
    pricer: FlowPricer
    may_cut = True
    smoothing = 0.0

    def __init__(
        self, shop: Shop, kinds: Kinds, incumbent: Incumbent, least_lateness: Callable[[], int]
    ) -> None:
        self._shop, self._problem = shop, shop.relaxation
        self._least_lateness = least_lateness
        by_kind = shop.only(np.unique(kinds.kind_of, return_index=True)[1])
        units, ends = by_kind.units, earliest_ends(by_kind).min(axis=1)
        certain = by_kind.required & (ends > units["due"])
        fixed_cost = int(units["late_fee"][certain] @ kinds.demand[certain])
        units["late_fee"][certain] = 0
        self._fee = int(np.gcd.reduce(np.append(units["late_fee"], units["late_cost"])))
        self.root = Node(
            low=int(ends[by_kind.required].max(initial=shop.term("least_makespan"))),
            high=max(shop.latest_end, shop.term("least_makespan")),
        )
        periods = Periods.of(by_kind, first_cuts(by_kind), self.root.high)
        time, machines = max(1.0, float(kinds.duration.mean())), shop.machines
        self._rate = float(machines["run_cost"].mean()) + shop.term("time_cost") / len(machines)
        self._change = float(shop.changeovers["cost"].std()) + 0.01
        self._batch = float(machines["batch_cost"].mean() + shop.changeovers["cost"].mean()) + 0.01
        cost = max(self._rate * time + self._batch, 1e-3 * incumbent.cost / len(shop.units), 1.0)
        self.master = FlowMaster(kinds, periods, Units(time, cost), fixed_cost)
        self.pricer = FlowPricer(self.master, incumbent.cost)
        super().__init__(incumbent, self.root)

    def enter(self, node: Node, last_date: int = 0) -> None:
        least, most = node.lateness
        least = max(least, self._least_lateness() - self.master.fixed_cost)
        self._best_value, self._stalls = -np.inf, 0
        bound = node.bound if least <= most else np.inf
        super().enter(replace(node, lateness=(min(least, most), most), bound=bound), last_date)

    def choices(self, relaxed: Relaxed) -> list[Choice]:
        node, kinds, periods = self.node, self.kinds, self.master.periods
        columns, usage = self._support(relaxed)
        lateness = relaxed.own[LATENESS] * self.master.units.cost
        if self._fee > self._batch and (choices := on_lateness(node, lateness, self._fee)):
            return choices
        choices = on_rejections(node, kinds, relaxed.rejected)
        if not columns.total:
            return choices
        traits, arcs = columns.traits, periods.arcs(columns)
        if self.master.time_cost and (ranges := on_makespan(node, arcs, relaxed.makespan)):
            return ranges
        counts = counts_by(traits, usage, (FAMILY, LENGTH), self._batch, self._rate)
        counts += counts_by(traits, usage, (GROUP, FAMILY), self._change / 2)
        if periods.states > 1:
            counts += counts_by(traits, usage, (FAMILY, BEFORE), self._change)
            counts += counts_by(traits, usage, (GROUP, FAMILY, BEFORE), self._change / 2)
        choices += on_counts(node, counts)
        if kinds.is_pooled:
            return choices
        most, weight = PARAMETERS.trials_in_flows, self._change / 2
        choices += on_starts(node, periods, columns, arcs, usage, costly=True)
        choices += on_group(node, kinds, columns, usage, most, weight)
        choices += on_pair(node, kinds, columns, usage, most, weight)
        return (
            choices
            or on_starts(node, periods, columns, arcs, usage, costly=False)
            or on_counts(node, counts_by(traits, usage, (GROUP, FAMILY, BEFORE, DATE), 1.0))
        )

    def rounded(self, relaxed: Relaxed) -> Loading:
        columns = in_running_order(self.master.periods, *self._support(relaxed))
        return columns.to_loading(self._problem, self.kinds)

    def settle(self, node: Node, relaxed: Relaxed | None) -> list[Node] | None:
        """If the flow is no real plan, its loops are cut or each batch gets its true times."""
        if relaxed is None:
            return None
        self._incumbent.offer(self.rounded(relaxed))
        if node.bound > self._incumbent.cost - 1:
            return []
        columns, usage = self._support(relaxed)
        if not columns.total:
            return None
        arcs = self.master.periods.arcs(columns)
        everywhere = np.ones((len(arcs), 3), bool)
        tightened = self._connect(columns, arcs, usage) or self._refine(columns, arcs, everywhere)
        return [node] if tightened else None

    def _price(self, duals: Duals) -> Generator[None, None, Columns]:
        columns, lowered = yield from self.pricer.price(duals)
        self._bound(lowered)
        yield
        return columns

    def _tighten(self, relaxed: Relaxed) -> bool:
        periods, (columns, usage) = self.master.periods, self._support(relaxed)
        least, most = self.node.lateness
        if least < min(most, self._least_lateness() - self.master.fixed_cost):
            self.enter(replace(self.node, origin=None))
            return True
        gained = relaxed.value > self._best_value + 1e-3 * (self._incumbent.cost - relaxed.value)
        self._best_value = relaxed.value if gained else self._best_value
        self._stalls = 0 if gained else self._stalls + 1
        if not columns.total or self._stalls > 4 * PARAMETERS.most_stalls:
            return False
        arcs, machine = periods.arcs(columns), columns.traits[:, GROUP]
        # Up to a machine's last urgent batch, true times could make something late.
        urgent = np.full(len(self._shop.machines), -1)
        np.maximum.at(urgent, machine, np.where(arcs["urgent"], arcs["period"], -1))
        matters = (
            np.column_stack([arcs["period"], arcs["period"], arcs["head"]]) <= urgent[machine, None]
        )
        matters[:, 2] |= self.master.time_cost > 0
        if self._refine(columns, arcs, matters):
            return True
        return self._stalls <= PARAMETERS.most_stalls and self._connect(columns, arcs, usage)

    def _connect(self, columns: Columns, arcs: Records[Arc], usage: Floats) -> bool:
        cuts = violated_connections(self.master.periods, columns, arcs, usage, self.kinds.demand)
        self.master.add_connections(cuts)
        return bool(cuts)

    def _refine(self, columns: Columns, arcs: Records[Arc], chosen: Mask) -> bool:
        """Cut the periods where batches are ready, start and end, as far as `chosen` says."""
        periods, traits = self.master.periods, columns.traits
        times = np.column_stack([arcs["ready"], arcs["start"], arcs["start"] + traits[:, LENGTH]])
        finer = periods.refined(traits[np.nonzero(chosen)[0], GROUP], times[chosen])
        if (
            not len(periods.begins)
            < len(finer.begins)
            <= PARAMETERS.most_flow_nodes // finer.states
        ):
            return False
        self.master.refine(finer)
        self._centre, self._seen_cost = None, -1
        return True

    def _columns_of(self, loading: Loading) -> Columns:
        shop, periods = self._shop, self.master.periods
        columns = Columns.of_loading(self._problem, self.kinds, loading)
        if not columns.total:
            return columns
        traits = np.column_stack([columns.traits, loading.machine])
        traits[:, DATE], ends = sequence_times(shop, loading)
        traits[:, LENGTH] = ends - traits[:, DATE]
        order = np.argsort(loading.machine, kind="stable")
        machine = loading.machine[order]
        before = np.roll(traits[order, FAMILY], 1)
        first = np.diff(machine, prepend=-1) != 0
        before[first] = shop.machines["family"][machine[first]]
        traits[order, BEFORE] = periods.state_of(before)
        return periods.snapped(columns._replace(traits=traits))
