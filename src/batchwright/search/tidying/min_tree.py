"""A segment tree that finds the first of a range of sizes that fits some room."""

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import kernel
from batchwright.model.exact import Ints


def empty_tree(count: int) -> Ints:
    return np.full(2 << max(count - 1, 0).bit_length(), NEVER)


@kernel
def set_size(tree: Ints, position: int, size: int) -> None:
    node = len(tree) // 2 + position
    while node and tree[node] != size:
        tree[node] = size
        size = min(size, tree[node ^ 1])
        node >>= 1


@kernel
def first_fitting(tree: Ints, begin: int, room: int) -> int:
    """The first position from `begin` on; past every position if there is none."""
    leaves = len(tree) // 2
    if begin >= leaves:
        return leaves
    node = leaves + begin
    while tree[node] > room:
        while node & 1:
            node >>= 1
        if node == 0:
            return leaves
        node += 1
    while node < leaves:
        node = 2 * node + (tree[2 * node] > room)
    return node - leaves
