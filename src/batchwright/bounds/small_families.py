"""A bound for split jobs in small families, where whole batches matter most.

From any date on, a family's accepted jobs need at least the length of their FBLPT batches, and all
families together have only the time until the makespan. With a price on each date's time, each
family picks its best subset on its own. Any prices give a bound for every makespan; an LP finds
good ones for the makespan at which the bound is weakest.
"""

import math
from collections.abc import Iterator

import highspy
import numpy as np

from batchwright.forms.problem import NEVER, Problem
from batchwright.lp.highs import add_columns, new_model
from batchwright.model.exact import Floats, Ints

_MOST_CHOICES = 12  # optional units in a family; one with more counts as a fluid
_MOST_DATES = 40
_MOST_CELLS = 6_000_000
_MAKESPANS = 4_000
_ROUNDS = 30
_SAFETY = 1e-11


def bounds_by_family(problem: Problem, below: int) -> Iterator[int]:
    """Rising bounds on the plans that cost less than `below`."""
    dates = np.unique(problem.release)
    dates = dates[np.unique(np.linspace(0, len(dates) - 1, _MOST_DATES).astype(np.int64))]
    order = np.lexsort((-problem.duration, problem.family))
    parts, cells = [], 0
    for units in np.split(order, np.flatnonzero(np.diff(problem.family[order])) + 1):
        choices = int((~problem.required[units]).sum())
        exact = choices <= _MOST_CHOICES and len(dates) * len(units) << choices < _MOST_CELLS
        parts += [
            _subsets(problem, part, dates, exact) for part in ([units] if exact else units[:, None])
        ]
        if (cells := cells + parts[-1][1].size * (1 if exact else 20 * len(units))) > _MOST_CELLS:
            return
        yield 0
    penalty, work = (np.concatenate(tables) for tables in zip(*parts, strict=True))
    owner = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
    first, machines = np.searchsorted(owner, np.arange(len(parts))), len(problem.capacity)
    highest = min(problem.latest_end, below // problem.time_cost if problem.time_cost else NEVER)
    edges = np.unique(np.linspace(0, highest + 1, _MAKESPANS).astype(np.int64))
    ends = np.stack([edges[:-1], edges[1:] - 1]).astype(np.float64)
    supply = machines * np.maximum(0, ends[:, :, None] - dates)
    curve, tried = problem.time_cost * ends[0], set()
    model = _model(penalty, work, owner, 10.0 * (below + 1))
    for _ in range(_ROUNDS):
        if (weakest := int(curve.argmin())) in tried:
            return
        tried.add(weakest)
        prices = _prices(model, supply[1, weakest], len(parts))
        paid = np.minimum.reduceat(penalty + work @ prices, first).sum() + problem.time_cost * ends
        curve = np.maximum(
            curve, (paid * (1 - _SAFETY) - supply @ prices * (1 + _SAFETY)).min(axis=0)
        )
        yield math.ceil(min(curve.min() * (1 - _SAFETY), below))


def _subsets(problem: Problem, units: Ints, dates: Ints, whole: bool) -> tuple[Floats, Floats]:
    """By subset of the units, longest first: its penalty, and its length from each date on."""
    optional = ~problem.required[units]
    bits = np.arange(1 << int(optional.sum()))[:, None] >> np.maximum(0, np.cumsum(optional) - 1)
    accepted = (bits & 1 > 0) | ~optional
    later = problem.release[units] >= dates[:, None]
    loads = np.cumsum(accepted[:, None, :] * later * problem.size[units], axis=2)
    capacity = int(problem.capacity.max())
    batches = -(-loads // capacity) if whole else loads / capacity
    length = np.diff(batches, prepend=0, axis=2) @ problem.duration[units].astype(np.float64)
    return (~accepted * problem.penalty[units]).sum(axis=1).astype(np.float64), length


def _model(penalty: Floats, work: Floats, owner: Ints, overtime_price: float) -> highspy.Highs:
    model, dates, families = new_model(), work.shape[1], int(owner[-1]) + 1
    limits = np.append(np.full(dates, -np.inf), np.ones(families))
    model.addRows(len(limits), limits, np.ones(len(limits)), 0, [], [], [])
    column, row = np.nonzero(work)
    entries = (np.append(column, np.arange(len(owner))), np.append(row, dates + owner))
    order = np.argsort(entries[0], kind="stable")
    values = np.append(work[column, row], np.ones(len(owner)))
    add_columns(model, penalty, None, entries[0][order], entries[1][order], values[order])
    each = np.arange(dates)
    add_columns(model, np.full(dates, overtime_price), None, each, each, -np.ones(dates))
    return model


def _prices(model: highspy.Highs, supply: Floats, families: int) -> Floats:
    rows = np.arange(len(supply), dtype=np.int32)
    model.changeRowsBounds(len(rows), rows, np.full(len(rows), -np.inf), supply)
    model.run()
    duals = np.array(model.getSolution().row_dual)
    return np.maximum(0, -duals[:-families]) if len(duals) else np.zeros(len(supply))
