"""First lists: orders by due date, or with those ahead whose lateness is dear for their work."""

import numpy as np

from batchwright.bounds.plants.pools import pools_of, tails_of, time_to_give
from batchwright.bounds.shares import room_shares
from batchwright.forms.plant import Plant, works_of
from batchwright.forms.problem import NEVER
from batchwright.model.exact import Floats, Mask
from batchwright.search.listed.annealer import ListAnnealer
from batchwright.search.trains.queue import precedence_of

_BUSIEST_FIRST = 6  # the power of its load with which a pool counts
_LEAST_PRICE = 0.01  # of the mean


class Dispatcher:
    def __init__(self, annealer: ListAnnealer) -> None:
        self._annealer, plant = annealer, annealer.plant
        tail, final = tails_of(plant, np.ones(len(plant.routes), bool))
        last, head = plant.routes["last"], plant.operations["head"]
        work, busy_until = _work(plant)
        due, end = plant.shop.units["due"][last], works_of(plant).tasks["soonest_end"][last]
        beyond = max(int(due[due < NEVER].max(initial=0)), int(end.max())) + busy_until
        self._due = np.where(due < NEVER, due, beyond + head[plant.routes["first"]])[final]
        self._ahead = (tail + plant.operations["shortest"]).astype(float)
        units = plant.shop.units[last]
        price = units["late_cost"] + units["late_fee"] / (1 + busy_until)
        ratio = np.bincount(final, work, len(last)) / (price + _LEAST_PRICE * (price.mean() or 1))
        usual = np.median(ratio[price > 0]) if price.any() else 0
        self._cheapness = (busy_until * ratio / usual if usual else 0 * ratio)[final]
        self._precedence = precedence_of(plant, True)[plant.operations["route"]]

    def dispatch(self, accepted: Mask, thrift: float = 0, spread: float = 0) -> None:
        """By due date. With `thrift`, orders that are cheap to delay for their work go later.

        With `spread`, earlier steps go further ahead, so that orders overlap in the list.
        """
        key = self._due + thrift * self._cheapness - spread * self._ahead
        rank = np.argsort(np.lexsort((key * (self._precedence == NEVER), self._precedence)))
        self._annealer.start_from(None)
        self._annealer.add(np.flatnonzero(accepted), key=rank.astype(float))


def _work(plant: Plant) -> tuple[Floats, float]:
    """By operation: its share of the scarcest pools' work. Also until when those are busy."""
    pools = [pool for pool in pools_of(plant, room_shares(plant.shop)) if pool.work.any()]
    ends = [1 + time_to_give(plant, pool, 0, pool.work.sum(keepdims=True))[0] for pool in pools]
    work = np.zeros(len(plant.operations))
    for pool, end in zip(pools, ends, strict=True):
        work += pool.work / pool.work.sum() * (end / max(ends)) ** _BUSIEST_FIRST
    return work, min(max(ends, default=0), plant.latest_end)
