"""The tree's inner loop. A node is a machine's sequence so far, and the set of units left."""

import math
from typing import Any, NamedTuple

import numpy as np

from batchwright.exact.sequences.catalogue import Catalogue
from batchwright.forms.calendars import earliest_start
from batchwright.forms.problem import NEVER
from batchwright.forms.shop import Shop, changeover, deadline, lateness_cost, running_cost
from batchwright.kernels.compiling import int64, kernel, subkernel
from batchwright.kernels.records import Record, Records
from batchwright.kernels.references import by_reference
from batchwright.model.exact import Floats, Ints

SEARCHING, FOUND, EXHAUSTED, OUT_OF_ROOM = range(4)
_NEXT_MACHINE = -1
_PROBES = 6


class Node(Record):
    """`cost` leaves out the makespan's, and `late` is the part of it that is lateness."""

    left: int
    machine: int
    family: int
    time: int
    cost: int
    late: int
    makespan: int
    depth: int
    batch: int
    bound: int


class Visit(Record):
    left: int
    place: int
    time: int
    cost: int
    makespan: int


class Cursor(Record):
    top: int
    best: int
    depth: int
    fee: int
    least_lateness: int
    step: int


class Completions(NamedTuple):
    """From the path relaxations, what is still to come costs at least prices less earnings."""

    prices: Floats  # [relaxation, unit]
    onward: Floats  # [relaxation, machine, cell, state]
    constant: Floats  # [relaxation, machine]: later machines' earnings, and rounding
    closed_share: Floats  # [relaxation, machine]: of the time cost, for the machines before it
    weights: Floats  # [relaxation]: of lateness; negative for the one that bounds it alone
    sums: Floats  # [relaxation]: of the prices of the units left
    batch_prices: Floats  # [batch, relaxation]


class Tree(NamedTuple):
    shop: Shop
    catalogue: Catalogue
    completions: Completions
    later_lateness: Ints  # [machine, unit]: the least it costs on a later machine, or rejected
    stack: Records[Node]
    path: Ints  # by depth: the batch that led there
    visits: Records[Visit]
    cursor: Records[Cursor]


@kernel
def explore(whole: Tree, work: int) -> int:
    """Until a better plan is found, which `path` then holds, or so many batches are tried."""
    tree = by_reference(whole)
    cursor, stack, machines = tree.cursor[0], tree.stack, len(tree.shop.machines)
    node = stack[len(stack) - 1]
    while cursor.top and work > 0:
        cursor.top -= 1
        stack[len(stack) - 1] = stack[cursor.top]
        tree.path[node.depth] = node.batch
        if node.bound >= cursor.best:
            continue
        if node.machine == machines:
            cursor.best, cursor.depth = node.bound, node.depth
            return FOUND
        work -= 20
        if _is_dominated(tree, node, int64(0)) or _stranded(tree, node) >= cursor.best:
            continue
        first, last = tree.catalogue.first[node.machine], tree.catalogue.first[node.machine + 1]
        if cursor.top + last - first + 3 > len(stack):
            return OUT_OF_ROOM
        work -= _expand(tree, node)
    return SEARCHING if cursor.top else EXHAUSTED


@subkernel
def _expand(tree: Tree, node: Any) -> int:
    shop, cursor, stack, done = tree.shop, tree.cursor[0], tree.stack, tree.completions
    bottom, tried, penalties = cursor.top, 0, 0
    for relaxation in range(len(done.sums)):
        done.sums[relaxation] = 0.0
    for unit in range(len(shop.units)):
        if node.left >> unit & 1:
            penalties = min(NEVER, penalties + shop.units[unit].penalty)
            for relaxation in range(len(done.sums)):
                done.sums[relaxation] += done.prices[relaxation, unit]
    number = tree.catalogue.first[node.machine]
    while number < tree.catalogue.first[node.machine + 1]:
        batch, tried = tree.catalogue.batches[number], tried + 1
        behind = batch.twin >= 0 and (node.left ^ batch.members) >> batch.twin & 1
        if not node.left >> batch.unit & 1 or behind:
            number = batch.skip
            continue
        change, change_cost = changeover(shop, node.family, batch.family)
        ready = max(node.time + change, batch.release)
        end = earliest_start(shop, node.machine, ready, change, batch.length) + batch.length
        if end >= NEVER or end > deadline(shop, batch.due):
            number = batch.skip
            continue
        if batch.full:
            child, late, member, tried = stack[cursor.top], 0, number, tried + 4
            while member >= 0 and end > batch.due:
                late += lateness_cost(shop, tree.catalogue.batches[member].unit, end)
                member = tree.catalogue.batches[member].parent
            child.left, child.machine = node.left ^ batch.members, node.machine
            child.family, child.time, child.late = batch.family, end, node.late + late
            child.cost = (
                node.cost + change_cost + running_cost(shop, node.machine, batch.length) + late
            )
            child.makespan, child.depth, child.batch = (
                max(node.makespan, end),
                node.depth + 1,
                number,
            )
            _consider(tree, child)
        number += 1
    child = stack[cursor.top]
    stack[cursor.top] = node
    child.machine, child.depth, child.batch = node.machine + 1, node.depth + 1, _NEXT_MACHINE
    if child.machine < len(shop.machines):
        child.family, child.time = (
            shop.machines[child.machine].family,
            shop.machines[child.machine].free,
        )
        _consider(tree, child)
    else:
        child.bound = node.cost + penalties + shop.terms[0].time_cost * node.makespan
        cursor.top += child.bound < cursor.best
    _sort_children(stack, bottom, cursor.top)
    return tried


@subkernel
def _sort_children(stack: Records[Node], bottom: int, top: int) -> None:
    """The most promising on top, by Shell's method. The slot above the top is spare."""
    gap = (top - bottom) // 3 + 1
    while True:
        for index in range(bottom + gap, top):
            stack[top] = stack[index]
            while index - gap >= bottom and stack[index - gap].bound < stack[top].bound:
                stack[index] = stack[index - gap]
                index -= gap
            stack[index] = stack[top]
        if gap == 1:
            return
        gap = gap // 3 + (gap < 3)


@subkernel
def _consider(tree: Tree, child: Any) -> None:
    cursor, done = tree.cursor[0], tree.completions
    cell = min(child.time // cursor.step, done.onward.shape[2] - 1)
    state = child.family if done.onward.shape[3] > 1 else 0
    lateness, most = max(0, cursor.least_lateness - child.late), 0.0
    for relaxation in range(len(done.sums)):
        rest = done.sums[relaxation] - done.constant[relaxation, child.machine]
        earned = done.onward[relaxation, child.machine, cell, state]
        if child.batch == _NEXT_MACHINE:  # it may stay unused, and then has no end to pay for
            earned = (
                done.constant[relaxation, child.machine - 1]
                - done.constant[relaxation, child.machine]
            )
        else:
            rest -= done.batch_prices[child.batch, relaxation]
        rest += done.closed_share[relaxation, child.machine] * child.makespan - earned
        if done.weights[relaxation] < 0:
            lateness = max(lateness, math.ceil(rest / cursor.fee) * cursor.fee)
        else:
            most = max(most, rest + (1 - done.weights[relaxation]) * lateness)
        if child.cost + max(most, lateness) > cursor.best - 1:
            return
    rest_of = lateness + _batching(tree, child) + tree.shop.terms[0].time_cost * child.makespan
    child.bound = child.cost + max(math.ceil(most), rest_of)
    if child.bound < cursor.best and not _is_dominated(tree, child, int64(1)):
        cursor.top += 1


@subkernel
def _batching(tree: Tree, node: Any) -> int:
    groups, cost = tree.catalogue.groups, 0
    for group in range(len(groups)):
        if groups[group, 2] >= 0:
            chosen = node.left >> groups[group, 0] & groups[group, 1]
            cost += tree.catalogue.tables[node.machine, groups[group, 2] + chosen]
    return cost


@subkernel
def _stranded(tree: Tree, node: Any) -> int:
    """A bound from each unit's lateness if it were next."""
    shop, lateness = tree.shop, 0
    for unit in range(len(shop.units)):
        if node.left >> unit & 1 and tree.later_lateness[node.machine, unit]:
            job = shop.units[unit]
            end = max(node.time, job.release) + shop.length[unit, node.machine]
            here = (
                NEVER
                if end >= NEVER or end > deadline(shop, job.due)
                else lateness_cost(shop, unit, end)
            )
            lateness += min(here, tree.later_lateness[node.machine, unit])
    return int64(
        node.cost + int(lateness) + _batching(tree, node) + shop.terms[0].time_cost * node.makespan
    )


@subkernel
def _is_dominated(tree: Tree, node: Any, is_new: Any) -> bool:
    """Whether a node with the same units left was no later and no dearer. A new one is noted."""
    visits, place = tree.visits, 1 + node.machine * (len(tree.shop.families) + 1) + node.family + 1
    key = np.uint64(node.left * 31 + place) * np.uint64(0x9E3779B97F4A7C15)
    slot = int(
        np.int64((key ^ key >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(33))
    )
    time_cost, spare = tree.shop.terms[0].time_cost, -1
    for probe in range(_PROBES):
        index = (slot + probe) & (len(visits) - 1)
        visit = visits[index]
        if visit.place == 0:
            spare = index if spare < 0 else spare
            break
        if visit.left == node.left and visit.place == place:
            same = (
                visit.time == node.time
                and visit.cost == node.cost
                and visit.makespan == node.makespan
            )
            longer = time_cost * (visit.makespan - node.makespan)
            cost = visit.cost + max(0, longer)
            strictly = is_new or visit.time < node.time or cost < node.cost
            if visit.time <= node.time and cost <= node.cost and strictly:
                return True
            if not same and node.time <= visit.time and node.cost + max(0, -longer) <= visit.cost:
                spare = index
    if is_new:
        visit = visits[spare if spare >= 0 else (slot + node.time % _PROBES) & (len(visits) - 1)]
        visit.left, visit.place, visit.time = node.left, place, node.time
        visit.cost, visit.makespan = node.cost, node.makespan
    return False
