"""Edmonds' blossom algorithm for the heaviest matching, taking in one vertex at a time.

A node is a vertex, or a blossom: an odd cycle of nodes. Only the outermost nodes are matched; what
is inside is settled when a blossom is opened. Weights must be even, which keeps the duals whole.
"""

from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import NEVER
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Ints

_FREE, _EVEN, _ODD = range(3)
NONE = -1


class Node(Record):
    """In its `parent`'s cycle, a node is joined to the `next` by the edge from `tail` to `head`.

    It is matched by the edge from `own` to `mate`, and if odd was reached from `outer` at `inner`.
    Its vertices run from `first` to `last` by `leaf`. `top` is a vertex's outermost node.
    """

    parent: int
    child: int
    next: int
    previous: int
    tail: int
    head: int
    own: int
    mate: int
    outer: int
    inner: int
    first: int
    last: int
    leaf: int
    top: int
    label: int
    dual: int
    mark: int


class _Event(Record):
    time: int
    vertex: int
    edge: int


class _Tally(Record):
    now: int
    end: int
    events: int
    touched: int
    spare: int
    stamp: int


class Forest(NamedTuple):
    start: Ints  # by vertex: its first edge; each edge is listed at both ends
    other: Ints
    weight: Ints
    nodes: Records[Node]
    events: Records[_Event]  # a heap of the times at which edges become tight
    touched: Ints  # the vertices that have been in the tree
    is_touched: Ints
    spare: Ints  # unused blossoms
    tally: Records[_Tally]

    @classmethod
    def of(cls, start: Ints, other: Ints, weight: Ints) -> "Forest":
        count = len(start) - 1
        nodes = Node.zeros(2 * count)
        nodes["parent"] = nodes["mate"] = NONE
        nodes["own"] = nodes["first"] = nodes["last"] = nodes["top"] = np.arange(2 * count)
        events, tally = _Event.zeros(4 * len(other) + 1), _Tally.zeros(1)
        tally["spare"] = count
        touched, is_touched = np.zeros((2, count), np.int64)
        spare = np.arange(count, 2 * count)
        return cls(start, other, weight, nodes, events, touched, is_touched, spare, tally)


@kernel
def take_in(whole: Forest, first: int, last: int) -> None:
    """Keep the matching of the vertices so far optimal, as these join them."""
    forest = by_reference(whole)
    nodes, tally = forest.nodes, forest.tally[0]
    for root in range(first, last):
        for edge in range(forest.start[root], forest.start[root + 1]):
            if forest.other[edge] < root:
                needed = forest.weight[edge] - nodes[forest.other[edge]].dual
                nodes[root].dual = max(nodes[root].dual, needed)
        tally.now, tally.end, tally.events, tally.touched = 0, NEVER, 0, 0
        _label(forest, root, int64(_EVEN), root)
        while not (_follow_tight_edges(forest, root) or _change_duals(forest, root)):
            pass
        for vertex in forest.touched[: tally.touched]:
            forest.is_touched[vertex], nodes[nodes[vertex].top].label = False, _FREE


@kernel
def open_all(whole: Forest) -> None:
    """Afterwards each vertex has its `mate`."""
    forest = by_reference(whole)
    for vertex in range(len(forest.touched)):
        while forest.nodes[vertex].top != vertex:
            _open(forest, forest.nodes[vertex].top)


@subkernel
def _follow_tight_edges(forest: Forest, root: int) -> bool:
    """Whether that augmented the matching."""
    nodes, tally = forest.nodes, forest.tally[0]
    while tally.events and forest.events[0].time <= tally.now:
        one, edge = forest.events[0].vertex, forest.events[0].edge
        _pop(forest)
        if _tight_at(forest, one, edge) != tally.now:  # the labels have changed since
            continue
        other = forest.other[edge]
        if nodes[nodes[one].top].label != _EVEN:
            one, other = other, one
        reached = nodes[nodes[other].top]
        if reached.label == _EVEN:
            _shrink(forest, one, other, root)
        elif reached.mate == NONE:
            reached.own, reached.mate = other, one
            _augment(forest, one, other)
            return True
        else:
            reached.outer, reached.inner = one, other
            _label(forest, nodes[other].top, int64(_ODD), root)
            _label(forest, nodes[reached.mate].top, int64(_EVEN), root)
    return False


@subkernel
def _change_duals(forest: Forest, root: int) -> bool:
    """As far as they can go. Whether a vertex's reached 0, so that it can stay unmatched."""
    nodes, tally = forest.nodes, forest.tally[0]
    step, spent = forest.events[0].time - tally.now if tally.events else NEVER, NONE
    for vertex in forest.touched[: tally.touched]:
        top = nodes[vertex].top
        if nodes[top].label == _EVEN and nodes[vertex].dual <= step:
            step, spent = nodes[vertex].dual, vertex
        elif nodes[top].label == _ODD and top != vertex and nodes[top].dual // 2 < step:
            step, spent = nodes[top].dual // 2, top
    tally.now += step
    for vertex in forest.touched[: tally.touched if step else 0]:
        top = nodes[nodes[vertex].top]
        change = step * ((top.label == _EVEN) - (top.label == _ODD))
        nodes[vertex].dual -= change
        if top.first == vertex and top.last != vertex:
            top.dual += 2 * change
    if spent >= len(forest.touched):
        _expand(forest, spent, root)
    elif spent != NONE:
        _augment(forest, spent, int64(NONE))
        return True
    return False


@subkernel
def _augment(forest: Forest, vertex: int, mate: int) -> None:
    """Match an even vertex, and flip the path from it to the root."""
    nodes = forest.nodes
    while True:
        even = nodes[nodes[vertex].top]
        former, even.own, even.mate = even.mate, vertex, mate
        if former == NONE:
            return
        odd = nodes[nodes[former].top]
        odd.own, odd.mate = odd.inner, odd.outer
        vertex, mate = odd.outer, odd.inner


@subkernel
def _shrink(forest: Forest, one: int, other: int, root: int) -> None:
    """Make a blossom of the cycle that an edge between two even nodes closes."""
    nodes, tally = forest.nodes, forest.tally[0]
    tally.stamp += 1
    for base in (nodes[one].top, nodes[other].top):
        while nodes[base].mark != tally.stamp:
            nodes[base].mark = tally.stamp
            if nodes[base].mate != NONE:
                base = nodes[nodes[nodes[nodes[base].mate].top].outer].top
    _join(forest, one, other)
    for side, node in enumerate((nodes[one].top, nodes[other].top)):
        while node != base:
            is_even = nodes[node].label == _EVEN
            near = nodes[node].own if is_even else nodes[node].inner
            far = nodes[node].mate if is_even else nodes[node].outer
            _join(forest, near if side else far, far if side else near)
            node = nodes[far].top
    tally.spare -= 1
    number = forest.spare[tally.spare]
    blossom, node = nodes[number], base
    blossom.own, blossom.mate, blossom.first = nodes[base].own, nodes[base].mate, nodes[base].first
    blossom.child, blossom.parent, blossom.dual, blossom.label = base, NONE, 0, _EVEN
    while nodes[node].parent == NONE:
        nodes[node].parent, blossom.last = number, nodes[node].last
        nodes[blossom.last].leaf, node = nodes[nodes[node].next].first, nodes[node].next
    _set_top(forest, number)
    while nodes[node].next != base:
        node = nodes[node].next
        if nodes[node].label == _ODD:
            _label(forest, node, int64(_EVEN), root)


@subkernel
def _join(forest: Forest, tail: int, head: int) -> None:
    before, after = forest.nodes[tail].top, forest.nodes[head].top
    node = forest.nodes[before]
    node.next, node.tail, node.head, forest.nodes[after].previous = after, tail, head, before


@subkernel
def _expand(forest: Forest, number: int, root: int) -> None:
    """Open an odd blossom. The tree goes round it on the side that alternates."""
    nodes = forest.nodes
    outer, inner, base = nodes[number].outer, nodes[number].inner, _open(forest, number)
    node = nodes[inner].top
    forwards = nodes[nodes[node].mate].top == nodes[node].next
    while True:
        nodes[node].outer, nodes[node].inner, nodes[node].label = outer, inner, _ODD
        if node == base:
            break
        even = nodes[nodes[node].next if forwards else nodes[node].previous]
        even.label, node = _EVEN, even.next if forwards else even.previous
        outer = even.tail if forwards else nodes[node].head
        inner = even.head if forwards else nodes[node].tail
    while nodes[node].next != base:
        node = nodes[node].next
        _label(forest, node, nodes[node].label, root)


@subkernel
def _open(forest: Forest, number: int) -> int:
    """Match the blossom's nodes in pairs, but for the base, which is returned."""
    nodes, tally = forest.nodes, forest.tally[0]
    node = nodes[number].child
    while nodes[node].parent == number:
        nodes[node].parent, nodes[node].label = NONE, _FREE
        _set_top(forest, node)
        node = nodes[node].next
    base = nodes[nodes[number].own].top
    nodes[base].own, nodes[base].mate = nodes[number].own, nodes[number].mate
    node = nodes[base].next
    while node != base:
        one, other = nodes[node], nodes[nodes[node].next]
        one.own, one.mate, other.own, other.mate = one.tail, one.head, one.head, one.tail
        node = other.next
    forest.spare[tally.spare], nodes[number].dual = number, 0
    tally.spare += 1
    return base


@subkernel
def _set_top(forest: Forest, number: int) -> None:
    nodes, vertex = forest.nodes, forest.nodes[number].first
    while True:
        nodes[vertex].top = number
        if vertex == nodes[number].last:
            return
        vertex = nodes[vertex].leaf


@subkernel
def _label(forest: Forest, number: int, label: int, root: int) -> None:
    """Also notes when the edges of the node's vertices will be tight."""
    nodes, tally, vertex = forest.nodes, forest.tally[0], forest.nodes[number].first
    nodes[number].label = label
    while True:
        if not forest.is_touched[vertex]:
            forest.is_touched[vertex], forest.touched[tally.touched] = True, vertex
            tally.touched += 1
        if label == _EVEN:  # the search ends at the latest when this dual is spent
            tally.end = min(tally.end, tally.now + nodes[vertex].dual)
        for edge in range(forest.start[vertex], forest.start[vertex + 1] * (label != _ODD)):
            if forest.other[edge] <= root:
                time = _tight_at(forest, vertex, edge)
                if time < tally.end:
                    reached = nodes[nodes[forest.other[edge]].top]
                    if reached.mate == NONE and reached.label == _FREE:
                        tally.end = time
                    _push(forest, time, vertex, edge)
        if vertex == nodes[number].last:
            return
        vertex = nodes[vertex].leaf


@subkernel
def _tight_at(forest: Forest, vertex: int, edge: int) -> int:
    one, other = forest.nodes[vertex], forest.nodes[forest.other[edge]]
    labels = forest.nodes[one.top].label, forest.nodes[other.top].label
    if one.top == other.top or max(labels) != _EVEN:
        return NEVER
    slack = one.dual + other.dual - forest.weight[edge]
    return forest.tally[0].now + int(slack >> (min(labels) == _EVEN))


@subkernel
def _push(forest: Forest, time: int, vertex: int, edge: int) -> None:
    """A full heap loses the event. The matching may then be poor, which the bound will show."""
    events, tally = forest.events, forest.tally[0]
    if tally.events < len(events):
        place, tally.events = tally.events, tally.events + 1
        while place and events[(place - 1) // 2].time > time:
            events[place] = events[(place - 1) // 2]
            place = (place - 1) // 2
        events[place].time, events[place].vertex, events[place].edge = time, vertex, edge


@subkernel
def _pop(forest: Forest) -> None:
    events, tally, place = forest.events, forest.tally[0], 0
    tally.events -= 1
    while 2 * place + 1 < tally.events:
        child = 2 * place + 1
        child += child + 1 < tally.events and events[child + 1].time < events[child].time
        if events[child].time >= events[tally.events].time:
            break
        events[place] = events[child]
        place = child
    events[place] = events[tally.events]
