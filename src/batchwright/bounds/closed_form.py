"""A bound under the shop rules that takes one pass: each unit pays its share of a full batch."""

import math

import numpy as np

from batchwright.core.problem import NEVER
from batchwright.core.sequencing import earliest_ends
from batchwright.core.shop import Shop


def shop_bound(shop: Shop, time_and_penalties: int = 0) -> int:
    """The second argument is a bound on those two costs, from the problem without rules."""
    units, machines, ends = shop.units, shop.machines, earliest_ends(shop)
    late = np.maximum(0.0, ends - units["due"][:, None])
    cost = units["late_fee"][:, None] * (late > 0) + units["late_cost"][:, None] * late
    room = np.minimum(machines["capacity"], shop.families["max_load"][units["family"], None])
    batch = machines["batch_cost"] + machines["run_cost"] * shop.length.astype(np.float64)
    cost += batch * units["size"][:, None] / np.maximum(room, 1)
    least = np.where(shop.length < NEVER, cost, np.inf).min(axis=1)
    makespan = int(ends.min(axis=1)[shop.required].max(initial=shop.term("least_makespan")))
    quantity, required = units["quantity"], shop.required
    alone = (
        float(np.minimum(least, units["penalty"]) @ quantity) + shop.term("time_cost") * makespan
    )
    total = max(alone, time_and_penalties + float(least[required] @ quantity[required]))
    return math.ceil(min(NEVER, total * (1 - 1e-12)))
