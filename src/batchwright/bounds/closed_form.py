"""A bound under the shop rules that takes one pass: each unit pays its share of a full batch."""

import math

import numpy as np

from batchwright.bounds.shares import room_shares, running_shares
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import earliest_ends
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats, Ints


def shop_bound(shop: Shop, time_and_penalties: int = 0) -> int:
    """The second argument is a bound on those two costs, from the problem without rules."""
    ends, quantity, required = earliest_ends(shop), shop.units["quantity"], shop.required
    least = lone_costs(shop, ends)
    alone = float(np.minimum(least, shop.units["penalty"]) @ quantity)
    alone += shop.term("time_cost") * least_makespan(shop, ends)
    total = max(alone, time_and_penalties + float(least[required] @ quantity[required]))
    return math.ceil(min(NEVER, total * (1 - 1e-12)))


def lone_costs(shop: Shop, ends: Ints) -> Floats:
    """By unit: its lateness at its earliest `ends`, and its share of the running cost."""
    units = shop.units
    late = np.maximum(0.0, ends - units["due"][:, None])
    cost = units["late_fee"][:, None] * (late > 0) + units["late_cost"][:, None] * late
    least: Floats = (cost + running_shares(shop, room_shares(shop))).min(axis=1)
    return least


def least_makespan(shop: Shop, ends: Ints) -> int:
    return int(ends.min(axis=1)[shop.required].max(initial=shop.term("least_makespan")))
