"""`solve`: check the options, pick the method, and return a checked result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Loading, Solution
from batchwright.core.scaling import Scaled, scale, to_loading, to_result
from batchwright.model.checker import check
from batchwright.model.errors import InfeasibleError, InputError, LimitError, unknown
from batchwright.model.exact import plain, seconds_setting, setting, whole_setting
from batchwright.model.instance import Instance
from batchwright.model.result import Progress, Result
from batchwright.model.schedule import Schedule
from batchwright.paper.methods import METHODS, run
from batchwright.solving.auto import solve_whole
from batchwright.solving.splitting import solve_split
from batchwright.solving.warming import compile_auto
from batchwright.solving.workers import Budget, noting_interrupts

_SECONDS_TO_EXPLAIN = 2.0
_SECONDS_TO_CHECK_A_UNIT = 2e-6
_MOST_UNITS_IN_THREADS = 4_000_000  # each thread holds its own copy of the plan


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = 10,
    gap: float = 0,
    seed: int = 0,
    threads: int | None = None,
    split: bool = False,
    epsilon: float = 0.5,
    *,
    iterations: int | None = None,
    initial_plan: Result | Schedule | Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Plan an instance, and bound how far from optimal the plan can be.

    Method `auto` stops once the proven gap is at most `gap`, after `time_limit` seconds, after
    `iterations` search steps, or on Ctrl-C. It never does worse than an `initial_plan`, and calls
    `progress` about ten times a second. With `iterations` and one thread a run repeats exactly.
    """
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise InputError(unknown("method", method, ("auto", *METHODS)))
    seconds, wanted_gap = seconds_setting(time_limit), setting("gap", gap)
    if wanted_gap > 1:
        raise InputError(f"gap is a fraction from 0 to 1, such as 0.01 for 1%, not {gap}")
    setting("epsilon", epsilon, positive=True)
    seed = whole_setting("seed", seed, 0)
    threads = cores() if threads is None else whole_setting("threads", threads, 1)
    iterations = None if iterations is None else whole_setting("iterations", iterations, 0)
    if method != "auto":
        if split and not METHODS[method].splits:
            raise InputError(f"{method} keeps jobs whole; for split use schedule-split or auto")
        if initial_plan is not None or iterations is not None:
            raise InputError(f"{method} takes no initial plan or iteration limit; use method auto")
        return run(method, instance, time_limit, epsilon)

    compile_auto(split=bool(split))
    budget = Budget(seconds, iterations)
    with noting_interrupts(budget):
        scaled = scale(instance, bool(split))
        budget.seconds = max(0, seconds - _SECONDS_TO_CHECK_A_UNIT * scaled.problem.units)
        incumbent = Incumbent(scaled.problem)
        if initial_plan is not None:
            incumbent.offer(_initial_loading(scaled, initial_plan))
        budget.good_enough = _gap_test(scaled, incumbent, float(wanted_gap))
        if progress is not None:
            budget.report = lambda: progress(_progress(scaled, incumbent, budget))
        threads = min(threads, 256, max(2, _MOST_UNITS_IN_THREADS // (scaled.problem.units + 1)))
        (solve_split if split else solve_whole)(scaled.problem, incumbent, budget, seed, threads)
        budget.report()
        bound, loading = incumbent.bound, incumbent.loading
        if loading is None:
            raise _no_plan(scaled, incumbent, budget)
        result = to_result(scaled, Solution(loading, min(bound, incumbent.cost)), "auto", 0.0)
    return replace(result, runtime=budget.elapsed, interrupted=budget.interrupted)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _gap_test(scaled: Scaled, incumbent: Incumbent, gap: float) -> Callable[[], bool]:
    unavoidable = float(scaled.unavoidable / scaled.cost_step)

    def good_enough() -> bool:
        cost, planned = incumbent.cost, incumbent.loading is not None
        return cost - incumbent.bound <= planned * gap * (cost + unavoidable)

    return good_enough


def _progress(scaled: Scaled, incumbent: Incumbent, budget: Budget) -> Progress:
    bound, cost = incumbent.bound, incumbent.cost
    return Progress(
        elapsed=budget.elapsed,
        objective=None if incumbent.loading is None else plain(scaled.cost(cost)),
        lower_bound=plain(scaled.cost(min(bound, cost))),
    )


def _initial_loading(scaled: Scaled, plan: Result | Schedule | Mapping[str, Any]) -> Loading:
    schedule = plan.schedule if isinstance(plan, Result) else plan
    if not isinstance(schedule, Schedule):
        schedule = Schedule.from_dict(schedule)
    if schedule.split and not scaled.split:
        raise InputError("the initial plan splits jobs, so it needs split too")
    if violations := check(scaled.instance, schedule):
        raise InputError(f"the initial plan does not fit the instance: {violations[0]}")
    return to_loading(scaled, schedule)


def _no_plan(scaled: Scaled, incumbent: Incumbent, budget: Budget) -> Exception:
    horizon = scaled.instance.horizon
    if not incumbent.closed:
        return LimitError(
            f"no plan that meets the horizon of {horizon} was found in {budget.elapsed:.1f} s, "
            f"and it is not proven that none exists. Allow more time, or a later horizon"
        )
    required = scaled.problem.shortest_required()
    shortest = Incumbent(required)
    shortest.prove(scaled.problem.horizon + 1)
    seconds = min(_SECONDS_TO_EXPLAIN, max(0, budget.seconds - budget.elapsed))
    share = Budget(seconds, good_enough=lambda: shortest.closed or budget.interrupted)
    (solve_split if scaled.split else solve_whole)(required, shortest, share, 0, 1)
    least = "" if shortest.closed else "at least "
    return InfeasibleError(
        f"the jobs that must be processed need a makespan of {least}"
        f"{plain(shortest.bound * scaled.time_step)}, but the horizon is {horizon}"
    )
