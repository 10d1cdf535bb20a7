"""Two units in one batch save the shorter duration, so the best plan is the heaviest matching.

It is sought among a few likely pairs. Its duals are then tested against every pair, which gives a
bound whatever they are, and the pairs that break them are added.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchwright.exact.matching.blossoms import NONE, Forest, Node, open_all, take_in
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import Loading, Problem
from batchwright.kernels.compiling import kernel
from batchwright.kernels.records import Records
from batchwright.model.exact import Ints
from batchwright.search.rng import Rng, below

_NEIGHBOURS = 4
_FARTHEST = 200  # places apart, in the order of duration
_NEW_PAIRS = 4
_VERTICES_AT_ONCE = 200


class _Vertices(NamedTuple):
    size: Ints
    duration: Ints
    family: Ints
    order: Ints  # in which each blossom is a range
    position: Ints
    broken: Ints  # how many of its pairs the duals do not cover
    excess: Ints
    partner: Ints  # [vertex, sample]: some of those pairs


def is_matching(problem: Problem) -> bool:
    return bool(np.sort(problem.size)[:3].sum() > problem.capacity[0])


def pair_up(problem: Problem, incumbent: Incumbent, rng: Rng) -> Iterator[None]:
    """For one machine and one release date, with nothing to reject."""
    capacity = int(problem.capacity[0])
    units = np.flatnonzero(problem.size + problem.size.min() <= capacity)
    units = units[np.lexsort((-problem.duration[units], problem.family[units]))]
    alone, count = int(problem.release[0] + problem.duration.sum()), len(units)
    # Largest first, the searches stay short. By duration, each would scan one giant blossom.
    shuffled = np.lexsort((np.random.default_rng(0).random(count), -problem.size[units]))
    pairs = np.argsort(shuffled)[
        _likely_pairs(problem.size[units], problem.family[units], capacity)
    ]
    units = units[shuffled]
    size, duration, family = problem.size[units], problem.duration[units], problem.family[units]
    while not incumbent.closed:
        ends = np.unique(np.concatenate([pairs @ [count, 1], pairs @ [1, count]]))
        one, other = np.divmod(ends, max(1, count))
        weight = 2 * np.minimum(duration[one], duration[other])
        forest = Forest.of(np.searchsorted(one, np.arange(count + 1)), other, weight)
        for first in range(0, count, _VERTICES_AT_ONCE):
            take_in(forest, first, min(count, first + _VERTICES_AT_ONCE))
            yield
        order, position, broken, excess = np.zeros((4, count), np.int64)
        partner = np.full((count, _NEW_PAIRS), NONE)
        vertices = _Vertices(size, duration, family, order, position, broken, excess, partner)
        saving = (_price(forest.nodes, vertices, capacity, rng) + int(excess.sum())) // 2
        assert (forest.nodes["dual"] >= 0).all()
        incumbent.prove(problem.time_cost * (alone - saving))
        open_all(forest)
        mate, batch_of = forest.nodes["mate"][:count], np.arange(problem.units)
        batch_of[units[mate != NONE]] = np.minimum(units, units[mate])[mate != NONE]
        incumbent.offer(Loading.of_whole(problem, batch_of))
        added = np.column_stack([np.nonzero(partner != NONE)[0], partner[partner != NONE]])
        if np.isin(added @ [count, 1], ends).all():
            return
        pairs = np.concatenate([pairs, added])


def _likely_pairs(size: Ints, family: Ints, capacity: int) -> Ints:
    """On each side, a unit's nearest partners, and each one that fits better than all nearer."""
    pairs, one = [], np.arange(len(size))[:, None]
    for direction in (1, -1):
        other = one + direction * np.arange(1, min(len(size), _FARTHEST))
        fits = (other >= 0) & (other < len(size))
        other *= fits
        fits &= (size[one] + size[other] <= capacity) & (family[one] == family[other])
        largest = np.maximum.accumulate(size[other] * fits, axis=1)
        fits &= (np.cumsum(fits, axis=1) <= _NEIGHBOURS) | (np.diff(largest, prepend=0) > 0)
        pairs.append(np.column_stack([np.nonzero(fits)[0], other[fits]]))
    return np.concatenate(pairs)


@kernel
def _price(nodes: Records[Node], vertices: _Vertices, capacity: int, rng: Rng) -> int:
    """The duals' value. With each vertex's raised by its `excess`, they hold for every pair."""
    size, duration, family, order, position, broken, excess, partner = vertices
    count = value = 0
    for vertex in range(len(size)):
        if nodes[nodes[vertex].top].first == vertex:
            while True:
                order[count], position[vertex], count = vertex, count, count + 1
                if vertex == nodes[nodes[vertex].top].last:
                    break
                vertex = nodes[vertex].leaf
    for number, blossom in enumerate(nodes):
        units = position[blossom.last] - position[blossom.first] + 1 if blossom.dual else 0
        value += blossom.dual * (1 if number < len(size) else units // 2)
    for one in range(len(size)):
        around, node, begin = 0, one, position[one] + 1
        while nodes[node].parent != NONE:
            node = nodes[node].parent
            around += nodes[node].dual
        node = one
        while node != NONE:  # outwards, through the blossoms that it shares with ever more units
            node = nodes[node].parent
            end = len(size) if node == NONE else position[nodes[node].last] + 1
            for other in order[begin:end]:
                if size[one] + size[other] <= capacity and family[one] == family[other]:
                    short = 2 * min(duration[one], duration[other]) - around
                    short -= nodes[one].dual + nodes[other].dual
                    for vertex, mate in ((one, other), (other, one)):
                        if short > 0:
                            excess[vertex], broken[vertex] = (
                                max(excess[vertex], short),
                                broken[vertex] + 1,
                            )
                            slot = below(rng, broken[vertex])
                            if slot < _NEW_PAIRS:  # a sample, since many share their worst partner
                                partner[vertex, slot] = mate
            begin, around = end, around - nodes[node].dual
    return value
