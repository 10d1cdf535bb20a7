"""What part of a batch's room, and of its cost, falls to each unit at the least."""

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop
from batchwright.model.exact import Floats


def room_shares(shop: Shop) -> Floats:
    """[unit, machine]: shares that add up to at most 1 in any batch, by what limits it most."""
    room = np.minimum(
        shop.machines["capacity"], shop.families["max_load"][shop.units["family"], None]
    )
    possible = shop.length < NEVER
    shares: Floats = shop.units["size"][:, None] / np.maximum(room, 1) * possible
    for resource in range(shop.uses.shape[1]):
        other = shop.uses[:, resource, None] / np.maximum(shop.limits[:, resource], 1) * possible
        shares = np.where(other.sum(axis=0) > shares.sum(axis=0), other, shares)
    return shares


def running_shares(shop: Shop, shares: Floats) -> Floats:
    """[unit, machine]: its share of what its batch costs to run."""
    batch = shop.machines["batch_cost"] + shop.machines["run_cost"] * shop.length.astype(np.float64)
    return np.where(shop.length < NEVER, batch * shares, np.inf)
