"""Column generation on one set of periods."""

import math
from collections.abc import Generator

import numpy as np

from batchwright.exact.loads.master import Loads, Master
from batchwright.exact.loads.parameters import PARAMETERS
from batchwright.exact.loads.pricing import Pricer, price
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.lots import spans
from batchwright.forms.problem import NEVER
from batchwright.lp.programme import Optimum
from batchwright.model.exact import Floats, Ints

TINY = 1e-6


class Stage:
    def __init__(self, master: Master, pricer: Pricer) -> None:
        self.master, self._pricer, self._shop = master, pricer, master.shop
        self.used = master.loads

    def start_from(self, coarser: "Stage") -> None:
        """Its loads, in each period in which they may end and that their own overlaps."""
        loads, units = coarser.used, self._shop.units
        old, (edges, judged, _) = coarser.master.periods.edges, self.master.periods
        held = loads.counts > 0
        ready = np.where(held, units["release"], 0).max(axis=1) + loads.lengths(self._shop)
        due = np.where(held & bool(self._shop.term("on_time")), units["due"], NEVER).min(axis=1)
        first = np.searchsorted(edges, np.maximum(old[loads.period] + 1, ready)) - 1
        after = np.searchsorted(edges, old[loads.period + 1])
        after = np.minimum(after, np.searchsorted(judged, due, "right"))
        load, rank = spans(np.maximum(0, after - first))
        self.master.add(loads.take(load)._replace(period=first[load] + rank))

    def converge(self, incumbent: Incumbent | None) -> Generator[None, None, Optimum | None]:
        """With an incumbent, which is given each bound, the knapsacks are searched harder."""
        master, quantity = self.master, self._shop.units["quantity"].copy()
        most_nodes = PARAMETERS.most_nodes // len(self._pricer.levels) // len(master.periods.judged)
        nodes, before, best, smoothed = PARAMETERS.quick_nodes, math.inf, -math.inf, None
        stalls = 0
        while optimum := (yield from master.solve()):
            gained = optimum.value < before - PARAMETERS.least_gain * abs(optimum.value)
            stalls = 0 if gained else stalls + 1
            duals, before = master.prices(optimum), optimum.value
            keep = PARAMETERS.smoothing * (gained and best > optimum.value / 2)
            prices, rates = smoothed = tuple(
                keep * old + (1 - keep) * new
                for old, new in zip(smoothed or duals, duals, strict=True)
            )
            loads, bound = self.price(prices, rates, quantity, nodes)
            best = max(best, bound)
            if incumbent is not None:
                incumbent.prove(math.ceil(min(bound, NEVER)))
            yield
            if stalls and incumbent is not None and nodes < most_nodes:
                nodes, stalls = min(most_nodes, 10 * nodes), 0
            if best >= optimum.value * (1 - PARAMETERS.close_enough) or stalls > 2:
                usage = optimum.values[master.first :]
                self.used = master.loads.take(np.flatnonzero(usage > TINY))
                return optimum
            self._thin(optimum)
            master.add(loads)
        return None

    def price(
        self, prices: Floats, rates: Floats, available: Ints, nodes: int
    ) -> tuple[Loads, float]:
        """The best few loads of each period, machine and family, and the bound of these prices."""
        master, pricer, rates = self.master, self._pricer, rates.copy()
        pieces = pricer.pieces[: price(pricer, master.periods, prices, available, rates, nodes)]
        keys = pieces["period"] * len(pricer.levels) + pieces["level"]
        _, first, load = np.unique(keys, return_index=True, return_inverse=True)
        period, level = pieces["period"][first], pricer.levels[pieces["level"][first]]
        group = (period * len(rates) + level["machine"]) * len(self._shop.families) + level["state"]
        order = np.lexsort((-pieces["rate"][first], group))
        rank = np.arange(len(order)) - np.searchsorted(group[order], group[order])
        most = max(PARAMETERS.new_loads, np.count_nonzero(rank == 0))
        chosen = order[np.argsort(rank, kind="stable")[:most]]
        row = np.full(len(first), len(chosen))
        row[chosen] = np.arange(len(chosen))
        counts = np.zeros((len(chosen) + 1, master.lots), np.int64)
        counts[row[load], pieces["lot"]] = pieces["count"]
        loads = Loads(counts[:-1], level["machine"][chosen], period[chosen])
        return loads, master.bound(prices, rates)

    def _thin(self, optimum: Optimum) -> None:
        reduced = optimum.reduced_costs[self.master.first :]
        kept = PARAMETERS.kept_loads * len(optimum.duals)
        if len(reduced) > 2 * kept:
            worst = np.argsort(reduced)[kept:]
            self.master.drop(np.sort(worst[reduced[worst] > TINY]))
