"""The yardstick for a plan: what loading by arrival would cost, or in a plant by due date."""

from functools import singledispatch
from typing import NamedTuple

import numpy as np

from batchwright.explaining.plants import by_due_date
from batchwright.explaining.solved import Solved
from batchwright.forms.problem import NEVER, Loading, Problem
from batchwright.forms.sequencing import faulty_batches
from batchwright.kernels.compiling import announcing
from batchwright.model.exact import Ints, plain
from batchwright.model.instance import binding_rules
from batchwright.model.result import Result
from batchwright.model.wording import figure
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop
from batchwright.search.rng import seeded
from batchwright.search.sequenced.annealer import SequenceAnnealer
from batchwright.search.tidying.min_tree import empty_tree, first_fitting, set_size

_MOST_TRIES = 50


class Baseline(NamedTuple):
    """The costs are None where a job that must be processed would break a rule."""

    rule: str
    cost: float | None
    with_same_rejections: float | None


def baseline_of(result: Result) -> Baseline:
    solved = Solved.of(result)
    scaled, problem = solved.scaled, solved.scaled.problem

    def cost(left_out: Ints) -> float | None:
        if not problem.units:
            return result.objective
        with announcing():
            steps = _by_rule(scaled, left_out)
        return None if steps >= NEVER else plain(scaled.cost(steps))

    rejected = solved.loading.left_out(problem)
    everything = cost(0 * rejected)
    rule = (
        "earliest due date first" if isinstance(scaled, ScaledPlant) else "first come, first served"
    )
    return Baseline(rule, everything, cost(rejected) if rejected.any() else everything)


def saving(result: Result) -> str:
    rule, cost, selective = baseline_of(result)
    if cost is None:
        is_ruled = result.schedule.now is not None or binding_rules(result.instance)
        broken = "break the shop's rules" if is_ruled else "miss the horizon"
        return f"Loading {rule} would {broken}."
    saved = cost - result.objective
    words = f"Loading {rule} would cost {figure(cost)}"
    if saved <= 0:
        return f"{words}, so this plan saves nothing."
    words += f", so this plan saves {figure(saved)} ({saved / cost:.0%})."
    if selective is None:
        return words
    by_rejection = min(saved, max(0, cost - selective))
    part = figure(by_rejection) if by_rejection else "none"
    return f"{words} Of that, {part} comes from turning work away."


@singledispatch
def _by_rule(scaled: Scaled, left_out: Ints) -> int:
    """The cost, if so many units of each line are rejected."""
    problem = scaled.problem
    accepted = problem._replace(quantity=problem.counts - left_out)
    return _simulate(accepted, scaled.split) + problem.penalty_of(left_out)


@_by_rule.register
def _by_due_date(scaled: ScaledPlant, left_out: Ints) -> int:
    return by_due_date(scaled.plant, left_out[scaled.plant.routes["first"]] == 0)


@_by_rule.register
def _by_arrival(scaled: ScaledShop, left_out: Ints) -> int:
    """Work that cannot be done within the rules is turned away, if it may be."""
    shop = scaled.shop
    annealer, accepted = SequenceAnnealer(shop, seeded(0, 0)), left_out == 0
    arrivals = np.argsort(shop.units["release"], kind="stable")
    for _ in range(_MOST_TRIES):
        annealer.start_from(Loading.empty(), arrivals[accepted[arrivals]])
        loading = annealer.best()
        stuck = loading.unit[faulty_batches(shop, loading)[loading.batch]]
        if shop.required[stuck].all():
            break
        accepted[stuck[~shop.required[stuck]]] = False
    return annealer.best_cost


def _simulate(problem: Problem, split: bool) -> int:
    """The oldest unit takes the first free machine that fits, with every waiting unit that does.

    Nothing is rejected, except a unit that would end after the horizon.
    """
    order = np.lexsort((problem.release, problem.family))
    queue = problem.only(order)
    duration, size, release, penalty, family, capacity = (column.tolist() for column in queue[:6])
    left = queue.by_line(queue.size).tolist()  # the room that each line still needs
    tree, free_at, paid = empty_tree(queue.units), [0] * len(capacity), 0
    for unit, room in enumerate(left):
        set_size(tree, unit, size[unit] if room else NEVER)
    for oldest in np.argsort(queue.release, kind="stable").tolist():
        while left[oldest]:
            fitting = [m for m, room in enumerate(capacity) if split or size[oldest] <= room]
            machine = min(fitting, key=lambda m: (max(free_at[m], release[oldest]), -capacity[m]))
            start, room, unit = max(free_at[machine], release[oldest]), capacity[machine], oldest
            while unit < queue.units and family[unit] == family[oldest] and release[unit] <= start:
                if start + duration[unit] > problem.horizon:
                    paid, left[unit] = paid + penalty[unit] * -(-left[unit] // size[unit]), 0
                else:
                    taken = min(left[unit], room if split else room - room % size[unit])
                    left[unit], room = left[unit] - taken, room - taken
                    free_at[machine] = max(free_at[machine], start + duration[unit])
                set_size(tree, unit, min(left[unit], size[unit]) or NEVER)
                unit = first_fitting(tree, unit, room)
    return problem.time_cost * max(free_at) + paid
