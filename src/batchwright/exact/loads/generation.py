"""Column generation over ever more periods. Each stage gives a bound, and a dive gives a plan."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from batchwright.core.incumbent import Incumbent
from batchwright.core.lots import one_by_one, spans, within_quantities
from batchwright.core.problem import NEVER, Loading
from batchwright.core.sequencing import sequence_times
from batchwright.core.shop import Shop
from batchwright.core.shop_scaling import relaxed
from batchwright.exact.loads.master import Loads, Master
from batchwright.exact.loads.periods import Periods, edges_of, time_matters
from batchwright.exact.loads.pricing import Pricer, price
from batchwright.lp.programme import Optimum
from batchwright.model.exact import Floats, Ints


@dataclass(frozen=True)
class LoadParameters:
    # How many periods each stage has, and whether it is cautious and so for a plan alone
    stages: tuple[tuple[int, bool], ...] = (
        (1, False),
        (14, True),
        (30, False),
        (36, True),
        (90, False),
        (80, True),
    )
    most_slots: int = 600  # periods times machines; the LP is dense in them
    smoothing: float = 0.5  # the weight of the earlier prices
    new_loads: int = 60  # from one pass, or more if there are more periods, machines and families
    kept_loads: int = 4  # for each row of the LP
    quick_nodes: int = 150  # in a knapsack; ten times as many each time that the LP stalls
    most_nodes: int = 20_000_000  # in all knapsacks of a pass
    least_gain: float = 1e-4  # of the LP's value, in a round
    close_enough: float = 2e-3  # the bound, to the LP's value
    diving_rounds: int = 2


PARAMETERS = LoadParameters()
_TINY = 1e-6


def generate_loads(shop: Shop, incumbent: Incumbent, first: Loading) -> Iterator[Loading | None]:
    """Pauses often, sometimes with a loading that may still break rules on time or least loads."""
    pricer, stage = Pricer.of(shop), None
    for count, cautious in PARAMETERS.stages[: None if time_matters(shop) else 1]:
        ends = sequence_times(shop, incumbent.loading or first)[1]
        reach = int(max(ends[ends < NEVER].max(initial=1), shop.units["release"].max()) * 1.1) + 1
        count = max(1, min(count, PARAMETERS.most_slots // len(shop.machines)))
        edges = edges_of(shop, count, reach, incumbent.cost)
        periods = Periods.cautious(shop, edges) if cautious else Periods.hopeful(shop, edges)
        stage, coarser = _Stage(Master(shop, periods, incumbent.cost), pricer), stage
        if coarser is not None:
            stage.start_from(coarser)
        optimum = yield from stage.converge(None if cautious else incumbent)
        if optimum and (cautious or not time_matters(shop)):
            yield (yield from stage.dive(optimum))


class _Stage:
    def __init__(self, master: Master, pricer: Pricer) -> None:
        self.master, self._pricer, self._shop = master, pricer, master.shop
        self.used = master.loads

    def start_from(self, coarser: "_Stage") -> None:
        """Its loads, in each period in which they may end and that their own overlaps."""
        loads, units = coarser.used, self._shop.units
        old, (edges, judged, _) = coarser.master.periods.edges, self.master.periods
        held = loads.counts > 0
        ready = np.where(held, units["release"], 0).max(axis=1) + loads.lengths(self._shop)
        due = np.where(held & bool(self._shop.term("on_time")), units["due"], NEVER).min(axis=1)
        first = np.searchsorted(edges, np.maximum(old[loads.period] + 1, ready)) - 1
        last = (
            np.minimum(
                np.searchsorted(edges, old[loads.period + 1]), np.searchsorted(judged, due, "right")
            )
            - 1
        )
        load, rank = spans(np.maximum(0, last - first + 1))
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
            loads, bound = self._price(prices, rates, quantity, nodes)
            best = max(best, bound)
            if incumbent is not None:
                incumbent.prove(math.ceil(min(bound, NEVER)))
            yield
            harder = stalls > 0 and incumbent is not None and nodes < most_nodes
            if harder:
                nodes, stalls = min(most_nodes, 10 * nodes), 0
            done = best >= optimum.value * (1 - PARAMETERS.close_enough) or stalls > 2
            if done:
                self.used = master.loads.take(
                    np.flatnonzero(optimum.values[master.first :] > _TINY)
                )
                return optimum
            self._thin(optimum)
            master.add(loads)
        return None

    def dive(self, optimum: Optimum) -> Generator[None, None, Loading | None]:
        """Fix the whole part of each count, and round up a few of the largest fractions."""
        master, quantity = self.master, self._shop.units["quantity"]
        while True:
            usage, counts = optimum.values[master.first :], master.loads.counts
            fixed = np.floor(usage + _TINY).astype(np.int64)
            fractional = np.flatnonzero(usage - fixed > _TINY)
            if not len(fractional):
                return _in_running_order(self._shop, master.loads, fixed)
            left = quantity - fixed @ counts
            wasted = (
                np.maximum(0, counts[fractional] - np.maximum(left, 0)) @ self._shop.units["size"]
            )
            merit = (usage - fixed)[fractional] - wasted / (
                counts[fractional] @ self._shop.units["size"]
            )
            for rank, load in enumerate(fractional[np.argsort(-merit)][: 1 + len(fractional) // 4]):
                if not rank or (counts[load] <= np.maximum(left, 0)).all():
                    fixed[load] += 1
                    left = left - counts[load]
            columns = master.first + np.arange(len(fixed))
            master.lp.bound_columns(columns, fixed, np.full(len(fixed), np.inf))
            for round_ in range(PARAMETERS.diving_rounds + 1):
                if round_:
                    prices, rates = master.prices(optimum)
                    available = np.maximum(left, 0)
                    master.add(self._price(prices, rates, available, PARAMETERS.quick_nodes)[0])
                if not (solved := (yield from master.solve())):
                    return None
                optimum = solved
                yield

    def _price(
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
        chosen = order[np.argsort(rank, kind="stable")][
            : max(PARAMETERS.new_loads, (rank == 0).sum())
        ]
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
            self.master.drop(np.sort(worst[reduced[worst] > _TINY]))


def _in_running_order(shop: Shop, loads: Loads, repeats: Ints) -> Loading:
    """Period by period. A machine goes on with its family, and takes urgent loads first."""
    loads, repeats = loads.take(np.flatnonzero(repeats)), repeats[repeats > 0]
    held = loads.counts > 0
    family = shop.units["family"][held.argmax(axis=1)]
    due = np.where(held, shop.units["due"], NEVER).min(axis=1, initial=NEVER)
    release = np.where(held, shop.units["release"], 0).max(axis=1, initial=0)
    order, last = list[int](), shop.machines["family"].tolist()
    for machine, period in sorted(
        set(zip(loads.machine.tolist(), loads.period.tolist(), strict=True))
    ):
        here = np.flatnonzero((loads.machine == machine) & (loads.period == period))
        next_ones = family[(loads.machine == machine) & (loads.period == period + 1)]
        turn = (family[here] != last[machine]) * (1 + np.isin(family[here], next_ones))
        order += here[np.lexsort((due[here], release[here], family[here], turn))].tolist()
        last[machine] = family[order[-1]]
    running = np.array(order, np.int64)
    loading = loads.take(running).as_loading(shop, repeats[running])
    return one_by_one(within_quantities(relaxed(shop), loading))
