"""A shop of lots as an ordinary shop, in which each line is a bundle of one lot's units."""

from collections.abc import Callable

import numpy as np

from batchwright.forms.lots import merged, spans
from batchwright.forms.problem import NEVER, Loading
from batchwright.forms.shop import Shop
from batchwright.model.exact import Ints
from batchwright.model.view import totals

Cutter = Callable[[Ints], tuple[Ints, Ints]]  # from counts to each cut's source and units
_BUNDLES_A_BATCH = 4  # of the units that are in no batch yet


def most_in_a_batch(lots: Shop) -> Ints:
    """[lot, machine]"""
    most_load = lots.families["max_load"][lots.units["family"], None]
    most = np.minimum(lots.machines["capacity"], most_load) // lots.units["size"][:, None]
    for uses, limits in zip(lots.uses.T, lots.limits.T, strict=True):
        most = np.where(
            uses[:, None], np.minimum(most, limits // np.maximum(uses, 1)[:, None]), most
        )
    return np.where(lots.length < NEVER, most, 0)


class Bundles:
    """`start` is the given loading, with each of its pieces cut up."""

    def __init__(
        self, lots: Shop, loading: Loading, cut: Cutter, loose: Ints | None = None
    ) -> None:
        """`loose` is how many units of each lot stand by, of those that are left out."""
        units, most = lots.units, most_in_a_batch(lots)
        held = loading.amount // units["size"][loading.unit]
        left = units["quantity"] - totals(held, loading.unit, len(units))
        left = left if loose is None else np.minimum(left, loose)
        each = np.maximum(1, np.where(most, most, NEVER).min(axis=1) // _BUNDLES_A_BATCH)
        lot, rank = spans(-(-left // each))
        source, count = cut(np.append(held, np.minimum(each[lot], left[lot] - rank * each[lot])))
        self.lot = np.append(loading.unit, lot)[source]
        self.shop = shop = lots.only(self.lot)
        for name in ("size", "late_cost", "late_fee"):
            shop.units[name] *= count
        shop.units["penalty"] *= np.where(shop.required, 1, count)
        shop.units["quantity"], shop.uses[:] = 1, shop.uses * count[:, None]
        shop.length[count[:, None] > most[self.lot]] = NEVER
        placed = np.flatnonzero(source < len(held))
        sizes = shop.units["size"][placed]
        self.start = Loading(placed, loading.batch[source[placed]], sizes, loading.machine)

    def of_lots(self, loading: Loading) -> Loading:
        return merged(loading._replace(unit=self.lot[loading.unit]))


def uncut(count: Ints) -> tuple[Ints, Ints]:
    return np.arange(len(count)), count
