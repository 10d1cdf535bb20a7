"""Ways to divide a node that only the shop rules bring."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from batchwright.exact.branch_price.branching import Choice
from batchwright.exact.branch_price.columns import BEFORE, DATE, FAMILY, GROUP, LENGTH, Columns
from batchwright.exact.branch_price.counting import Count
from batchwright.exact.branch_price.flows.periods import Arc, Periods
from batchwright.exact.branch_price.master import TINY
from batchwright.exact.branch_price.node import ANY, AT_MOST, Node, Row
from batchwright.forms.problem import NEVER
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints

_LEAST_FRACTION = 10 * TINY


def on_lateness(node: Node, lateness: float, fee: int) -> list[Choice]:
    """Round the cost of lateness down and up to a whole `fee`."""
    fees = lateness / fee
    if (
        abs(fees - round(fees)) <= 100 * _LEAST_FRACTION
        or not node.lateness[0] < lateness < node.lateness[1]
    ):
        return []
    below, (least, most) = math.floor(fees) * fee, node.lateness
    return [
        Choice.only(
            replace(node, lateness=(below + fee, most)), replace(node, lateness=(least, below))
        )
    ]


def on_makespan(node: Node, arcs: Records[Arc], makespan: float) -> list[Choice]:
    """The LP averages the ends of a machine's paths. If some are later, cut the range there."""
    latest = int(arcs["end"].max(initial=0))
    if latest <= max(makespan + TINY, node.low):
        return []
    middle = max(node.low, min(latest - 1, int(makespan + latest) // 2))
    return [Choice.only(replace(node, low=middle + 1), replace(node, high=middle))]


def counts_by(
    traits: Ints, usage: Floats, which: tuple[int, ...], weight: float, rate: float = 0
) -> list[Count]:
    """The fractional counts of batches that agree in these traits.

    With LENGTH or DATE last among them, those from each value up. `weight` is a guess at the cost
    of one batch more, and `rate` at that of a time step.
    """
    keys = traits[:, which]
    order = np.lexsort(keys.T[::-1])[::-1]
    keys, running = keys[order], np.cumsum(usage[order])
    cumulative = which[-1] in (LENGTH, DATE)
    differs = np.ones(keys.shape, bool)
    differs[:-1] = keys[1:] != keys[:-1]
    closes = np.count_nonzero(differs[:, : len(which) - cumulative], axis=1) > 0
    closes[-1] = True
    counts = running - np.append(0, np.maximum.accumulate(running * closes)[:-1])
    steps = keys[:, -1] - np.append(keys[1:, -1], 0) * ~closes
    found = []
    for at in np.flatnonzero(
        differs.any(axis=1) & (np.abs(counts - np.rint(counts)) > _LEAST_FRACTION)
    ):
        trait = {GROUP: ANY, FAMILY: ANY, DATE: 0, LENGTH: 0, BEFORE: ANY}
        trait.update(zip(which, keys[at].tolist(), strict=True))
        if cumulative:  # the row then also covers what lies between this value and the next
            trait[which[-1]] -= (int(steps[at]) - (not closes[at])) * (which[-1] == LENGTH)
        *plain, following = trait.values()
        row = Row(*plain, AT_MOST, following)  # type: ignore[call-arg]
        found.append(Count(row, counts[at], weight * (closes[at] or not rate) + rate * steps[at]))
    return found


def on_starts(
    node: Node, periods: Periods, columns: Columns, arcs: Records[Arc], usage: Floats, costly: bool
) -> list[Choice]:
    """A unit starts before some time, or from then on. If `costly`, only where lateness differs."""

    def children(kind: int, time: int) -> tuple[Node, Node]:
        begin, end = node.starts.get(kind, (0, NEVER))
        return (
            replace(node, starts={**node.starts, kind: (time, end)}),
            replace(node, starts={**node.starts, kind: (begin, time)}),
        )

    owner, units, choices = columns.owner, periods.shop.units[columns.members], []
    begin, end = periods.begins[arcs["period"][owner]], periods.ends[arcs["period"][owner]]
    late = (
        np.maximum(arcs["end"][owner], units["release"] + columns.traits[owner, LENGTH])
        - units["due"]
    )
    cost = (
        (late > 0) * (units["late_fee"] + units["late_cost"] * late.astype(float))
        if costly
        else begin
    )
    count, share = len(periods.shop.units), usage[owner]
    least, most = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, columns.members, cost)
    np.maximum.at(most, columns.members, cost)
    for kind in np.flatnonzero(most > least).tolist():
        mine = columns.members == kind
        dear = cost[mine] > np.average(cost[mine], weights=share[mine])
        time = int(begin[mine][dear].min(initial=NEVER))
        early, later = share[mine] @ (end[mine] <= time), share[mine] @ (begin[mine] >= time)
        if min(early, later) > TINY:
            weight = 0.1 * (most[kind] - least[kind])
            expected = weight * early, weight * later
            choices.append(Choice(("start", kind), expected, partial(children, kind, time)))
    return choices
