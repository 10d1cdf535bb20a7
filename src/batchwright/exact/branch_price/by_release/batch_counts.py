"""A plan for very small units: how many batches of each length to run from each date.

Units are poured like a fluid, so the counts are all that is whole, and a MIP solver finds them.
It proves nothing; its plan is loaded and costed exactly.
"""

from collections.abc import Callable, Iterator

import highspy
import numpy as np

from batchwright.exact.branch_price.columns import Columns
from batchwright.exact.branch_price.kinds import Kinds
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.model.exact import Ints

_LEAST_UNITS_A_BATCH = 40
_MOST_CELLS = 1_500
_NODES = (200, 20_000)


def plans_by_counts(
    problem: Problem, kinds: Kinds, last_date: int, stop: Callable[[], bool]
) -> Iterator[Loading | None]:
    """For one machine. The last batch is assumed to start no earlier than `last_date`."""
    dates, lengths = np.unique(kinds.release), np.unique(kinds.duration)
    dates, families = dates[dates <= last_date], np.unique(kinds.family)
    shape = len(dates), len(families), len(lengths)
    suits = len(problem.capacity) == 1 and kinds.units_a_batch >= _LEAST_UNITS_A_BATCH
    if not suits or not 0 < np.prod(shape) <= _MOST_CELLS:
        return
    capacity, model = int(problem.capacity[0]), highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop()))
    counts = model.addIntegrals(*shape)
    waiting, passed_up = model.addVariables(*shape), model.addVariables(*shape)
    most = np.where(kinds.penalty < NEVER, kinds.demand, 0)
    rejected = [
        model.addVariable(ub=units, obj=price * bool(units))
        for units, price in zip(most.tolist(), kinds.penalty.tolist(), strict=True)
    ]
    makespan = model.addVariable(ub=min(problem.horizon, highspy.kHighsInf), obj=problem.time_cost)
    # A little room is lost in each batch, where the next unit does not quite fit.
    room = 1 - np.median(kinds.size) / 4 / capacity
    for date, family, level in np.ndindex(*shape):
        cell = date, family, level
        here = (
            (kinds.release == dates[date])
            & (kinds.family == families[family])
            & (kinds.duration == lengths[level])
        )
        load = -room * counts[cell]
        for kind in np.flatnonzero(here).tolist():
            load += (int(kinds.demand[kind]) - rejected[kind]) * float(kinds.size[kind] / capacity)
        load += waiting[date - 1, family, level] if date else 0
        load += passed_up[date, family, level - 1] if level else 0
        load -= waiting[cell] if date + 1 < len(dates) else 0
        model.addConstr(load - (passed_up[cell] if level + 1 < len(lengths) else 0) <= 0)
    for date, time in enumerate(dates.tolist()):
        model.addConstr((counts[date:] * lengths.astype(float)).sum() - makespan <= -time)
    for nodes in _NODES:
        yield None
        model.setOptionValue("mip_max_nodes", nodes)
        model.run()
        if model.getSolution().value_valid:
            whole = np.rint(model.vals(counts)).astype(np.int64)
            accepted = (kinds.demand - np.floor(model.vals(rejected)).astype(np.int64)) * (
                kinds.release <= last_date
            )
            slots = [
                (0, families[f], dates[d], lengths[n])
                for d, f, n in np.ndindex(*shape)
                for _ in range(whole[d, f, n])
            ]
            yield _pour(
                kinds, accepted, np.array(slots, np.int64).reshape(-1, 4), capacity
            ).to_loading(problem, kinds)


def _pour(kinds: Kinds, left: Ints, traits: Ints, capacity: int) -> Columns:
    """By date, each batch takes the longest units that have arrived."""
    batches = [Columns.empty()]
    for slot, (_, family, date, length) in enumerate(traits.tolist()):
        room, held = capacity, np.zeros(len(left), np.int64)
        suited = (kinds.family == family) & (kinds.release <= date) & (kinds.duration <= length)
        for kind in np.flatnonzero(suited & (left > 0))[::-1].tolist():
            held[kind] = min(left[kind], room // kinds.size[kind])
            room -= held[kind] * kinds.size[kind]
        left, members = left - held, np.repeat(np.arange(len(left)), held)
        batches.append(Columns(np.array([0, len(members)]), members, traits[slot : slot + 1]))
    return Columns.joined(batches)
