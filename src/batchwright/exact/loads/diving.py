"""From the LP for lots to whole batches, in an order to run them."""

from collections.abc import Generator

import numpy as np

from batchwright.exact.loads.generation import TINY, Stage
from batchwright.exact.loads.master import Loads
from batchwright.exact.loads.parameters import PARAMETERS
from batchwright.forms.lots import one_by_one, within_quantities
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.shop import Shop
from batchwright.lp.programme import Optimum
from batchwright.model.exact import Ints


def dive(stage: Stage, optimum: Optimum) -> Generator[None, None, Loading | None]:
    """Fix the whole part of each count, and round up a few of the largest fractions."""
    master, units = stage.master, stage.master.shop.units
    while True:
        usage, counts = optimum.values[master.first :], master.loads.counts
        fixed = np.floor(usage + TINY).astype(np.int64)
        fractional = np.flatnonzero(usage - fixed > TINY)
        if not len(fractional):
            return _in_running_order(master.shop, master.loads, fixed)
        left = np.maximum(0, units["quantity"] - fixed @ counts)
        unneeded = np.maximum(0, counts[fractional] - left) @ units["size"]
        merit = (usage - fixed)[fractional] - unneeded / (counts[fractional] @ units["size"])
        for rank, load in enumerate(fractional[np.argsort(-merit)][: 1 + len(fractional) // 4]):
            if not rank or (counts[load] <= left).all():
                fixed[load] += 1
                left = np.maximum(0, left - counts[load])
        columns = master.first + np.arange(len(fixed))
        master.lp.bound_columns(columns, fixed, np.full(len(fixed), np.inf))
        for rounds in range(PARAMETERS.diving_rounds + 1):
            if rounds:
                prices, rates = master.prices(optimum)
                master.add(stage.price(prices, rates, left, PARAMETERS.quick_nodes)[0])
            if not (solved := (yield from master.solve())):
                return None
            optimum = solved
            yield


def _in_running_order(shop: Shop, loads: Loads, repeats: Ints) -> Loading:
    """Period by period. A machine goes on with its family, and takes urgent loads first."""
    loads, repeats = loads.take(np.flatnonzero(repeats)), repeats[repeats > 0]
    held = loads.counts > 0
    family = shop.units["family"][held.argmax(axis=1)]
    due = np.where(held, shop.units["due"], NEVER).min(axis=1, initial=NEVER)
    release = np.where(held, shop.units["release"], 0).max(axis=1, initial=0)
    order, last = list[int](), shop.machines["family"].tolist()
    for machine, period in np.unique(np.column_stack([loads.machine, loads.period]), axis=0):
        here = np.flatnonzero((loads.machine == machine) & (loads.period == period))
        next_ones = family[(loads.machine == machine) & (loads.period == period + 1)]
        turn = (family[here] != last[machine]) * (1 + np.isin(family[here], next_ones))
        order += here[np.lexsort((due[here], release[here], family[here], turn))].tolist()
        last[machine] = family[order[-1]]
    running = np.array(order, np.int64)
    loading = loads.take(running).as_loading(shop, repeats[running])
    return one_by_one(within_quantities(shop.relaxation, loading))
