"""One annealer's state, as Python sees it."""

import math
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER, REJECTED, Loading
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints
from batchwright.search.cooling import Uphill
from batchwright.search.rng import Rng
from batchwright.search.sequenced.annealing import Rank, Snapshot, walk
from batchwright.search.sequenced.dispatching import Queue, dispatch
from batchwright.search.sequenced.state import ORDERS, Plan

_MOST_LOOKS = 50_000_000  # at units that do not fit, in one dispatch
_LEAST_LOOKS = 50


class Energy(NamedTuple):
    """What the walk adds to the objective."""

    fault: float = 0.0  # the price of a time step by which a rule is broken
    forgiven: float = 0.0  # the share of a late fee that grows with lateness, over one `span`
    pace: float = 0.0  # the price of a time step of work
    spread: float = 0.0  # the share of the time cost that is put on the machines' mean end
    tie: float = 0.0  # the price of a time step of lateness
    hopeless: float = math.inf  # the guessed loss from which a unit's move is not even tried
    reach: int = 0  # batches timed after a change, before the rest is estimated


EXACT = Energy(reach=NEVER)  # the objective alone, with nothing estimated


class SequenceAnnealer:
    def __init__(self, shop: Shop, rng: Rng) -> None:
        self.shop, self.plan, self.uphill = shop, Plan.allocate(shop, rng), Uphill.zeros(1)
        units, self.shortest = shop.units, shop.length.min(axis=1)
        self.span = 2 * max(1.0, float(self.shortest.mean()))
        self._largest = max(1, units["size"].max())
        self._best = Snapshot(Rank.zeros(1), *np.zeros((2, len(units)), np.int64))
        keys = (-self.shortest, units["due"], units["release"])
        for order, key in enumerate(keys):
            self._sort(order, np.lexsort((units["release"], key, units["family"])))

    @property
    def faults(self) -> int:
        """Of the best plan since the start."""
        return int(self._best.rank["faulty"][0])

    @property
    def best_cost(self) -> int:
        return NEVER if self.faults else int(self._best.rank["cost"][0])

    def best(self) -> Loading:
        batch_of = self._best.batch_of
        unit = np.flatnonzero(batch_of != REJECTED)
        return Loading.of_pieces(
            unit, batch_of[unit], self.shop.units["size"][unit], self._best.machine
        )

    def forget_best(self) -> None:
        self._best.rank["faulty"] = NEVER

    def current(self) -> Loading:
        self.forget_best()
        self.walk(0, 0.0, np.zeros(6))
        return self.best()

    def start_from(self, loading: Loading, queue: Ints | None = None, patience: int = 0) -> None:
        """The loading's batches, then the queue's other units; by default the required ones."""
        units = self.shop.units
        if queue is None:
            queue = np.flatnonzero(self.shop.required)
            queue = queue[np.argsort(units["release"][queue], kind="stable")]
        alike = queue[np.argsort(units["family"][queue], kind="stable")]
        next_alike = np.full(len(units), -1)
        same = units["family"][alike[1:]] == units["family"][alike[:-1]]
        next_alike[alike[:-1][same]] = alike[1:][same]
        self.plan.clear()
        self.plan.tally["stamp"] = 1
        self.weigh(EXACT)
        order = np.argsort(loading.batch, kind="stable")
        rule = Queue(queue, next_alike, patience, max(_LEAST_LOOKS, _MOST_LOOKS // len(units)))
        dispatch(self.plan, loading.unit[order], loading.batch[order], loading.machine, rule)
        self.weigh(Energy())
        self.forget_best()
        self.walk(0, 0.0, np.zeros(6))

    def weigh(self, energy: Energy) -> None:
        batches, machines = self.plan.batches, len(self.shop.machines)
        end = int(batches["end"][batches["before"][:machines]].max())
        bucket, slope = end // self.plan.hints.shape[1] + 1, energy.forgiven / self.span
        rest = energy.pace, energy.spread, energy.tie, energy.hopeless, self._largest
        self.plan.weights[0] = energy.reach, bucket, energy.fault, slope, self.span, *rest

    def walk(
        self, steps: int, temperature: float, odds: Floats, focus: Ints | None = None
    ) -> float:
        """Gives the share of the steps spent on plans that break no rule."""
        if steps:
            time = self.times()
            key = self.shop.units["family"] + time / (time.max() + 1.0)
            self._sort(ORDERS - 1, np.argsort(key, kind="stable"))
        focus = self.plan.orders[0] if focus is None else focus
        return walk(self.plan, self._best, steps, temperature, odds, focus, self.uphill) / max(
            steps, 1
        )

    def times(self) -> Ints:
        """By unit: its start, or its release if it is rejected."""
        batch = self.plan.seats["batch"][: len(self.shop.units)]
        return np.where(
            batch == REJECTED, self.shop.units["release"], self.plan.batches["start"][batch]
        )

    def _sort(self, order: int, units: Ints) -> None:
        self.plan.orders[order] = units
        self.plan.ranks[order, units] = np.arange(len(units))
