"""The curve of makespan against penalty, for planners who cannot put a price on an hour."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from batchwright.checking.checker import audit
from batchwright.model.errors import InputError
from batchwright.model.exact import plain, to_fraction, whole_setting
from batchwright.model.instance import Instance, checked_instance
from batchwright.model.result import Result
from batchwright.scaling.choosing import scale_to_fit
from batchwright.solving.solve import solve


def tradeoff(
    instance: Instance,
    points: int = 8,
    *,
    time_limit: float | None = 3,
    seed: int = 0,
    threads: int | None = None,
    split: bool = False,
    progress: Callable[[Result], object] | None = None,
) -> list[Result]:
    """Up to `points` plans by rising makespan and falling cost, each given `time_limit`.

    Each is a result for the instance with a time cost of 0 and the plan's own makespan as horizon.
    So its `objective` is its penalty, plus what shop rules cost, and its `lower_bound` is the least
    of that for any plan so short. Ctrl-C ends the study with the points found so far.
    """
    points = whole_setting("points", points, 2)
    scaled = scale_to_fit(checked_instance(instance).replace(time_cost=0), split=split)
    problem, time_step, penalty_step = scaled.to_solve, scaled.time_step, scaled.cost_step
    # At the first price time only breaks ties; at the second, penalties do.
    cheap = penalty_step / ((problem.latest_end + 1) * time_step)
    dear = penalty_step * (problem.dearest + 1) / time_step
    found: list[Result] = []

    def add(horizon: Fraction | None, price: Fraction, fallback: Fraction) -> Result:
        limited = instance.replace(horizon=instance.horizon if horizon is None else horizon)
        try:
            scale_to_fit(priced := limited.replace(time_cost=price), split=split)
        except InputError:  # too many digits to break ties exactly
            priced = limited.replace(time_cost=fallback)
        starts = [point for point in found if not audit(priced, point.schedule)[0]]
        start = min(starts, key=lambda point: point.objective, default=None)
        result = solve(priced, "auto", time_limit, 0, seed, threads, split, initial_plan=start)
        found.append(_as_point(result, time_step, penalty_step))
        if progress is not None:
            progress(found[-1])
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    with suppress(KeyboardInterrupt):
        longest = add(None, cheap, Fraction(0)).makespan
        shortest = add(None, dear, dear / max(1, int(scaled.problem.counts.sum()))).makespan
        low, high = (round(makespan / time_step) for makespan in (shortest, longest))
        inner = {low + (high - low) * index // (points - 1) for index in range(points)}
        for steps in sorted(steps for steps in inner if low < steps < high):
            add(steps * time_step, cheap, Fraction(0))
    curve: list[Result] = []
    for point in sorted(
        found, key=lambda point: (point.makespan, point.objective, -point.lower_bound)
    ):
        if not curve or point.objective < curve[-1].objective:
            curve.append(point)
    return curve


def _as_point(result: Result, time_step: Fraction, penalty_step: Fraction) -> Result:
    """A plan no longer than this pays no more for time, so the rest of the bound is penalty."""
    makespan = round(result.makespan / time_step) * time_step
    instance = result.instance.replace(horizon=makespan, time_cost=0)
    figures = audit(instance, result.schedule)[1]
    least = cost = figures.objective if figures else Fraction()
    if result.status != "optimal":
        rest = result.lower_bound * (1 - 1e-14) - to_fraction(result.instance.time_cost) * makespan
        least = min(least, max(0, math.floor(rest / penalty_step)) * penalty_step)
    costs = result.costs | {"time": 0}
    return replace(
        result, instance=instance, objective=plain(cost), lower_bound=plain(least), costs=costs
    )
