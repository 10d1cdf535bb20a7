"""`solve`: check the options, pick the method, and return a checked result."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Solution
from batchwright.core.scaling import Scaled, scale
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.unscaling import to_result
from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import Number, plain, seconds_setting, setting, whole_setting
from batchwright.model.instance import Instance, binding_rules, checked_instance
from batchwright.model.replanning import moves
from batchwright.model.result import Progress, Result
from batchwright.paper.methods import METHODS, run
from batchwright.runtime.blas import single_threaded_blas
from batchwright.runtime.workers import Budget, noting_interrupts
from batchwright.solving.auto import solve_whole
from batchwright.solving.finish import breaks_ties, finish, seconds_to_finish
from batchwright.solving.infeasibility import no_plan
from batchwright.solving.portfolio import suits_paths
from batchwright.solving.ruled import solve_shop
from batchwright.solving.splitting import solve_split
from batchwright.solving.start import Plan, earlier_plan, initial_loading, resumed_loading
from batchwright.solving.warming import compile_for, compile_specialists

_MOST_UNITS_IN_THREADS = 2_500_000  # each thread holds its own copy of the plan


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
    initial_plan: Plan | None = None,
    progress: Callable[[Progress], object] | None = None,
    keep: Plan | None = None,
    now: Number | datetime | None = None,
) -> Result:
    """Plan an instance, and bound how far from optimal the plan can be.

    Method `auto` stops once the proven gap is at most `gap`, after `time_limit` seconds, after
    `iterations` search steps, or on Ctrl-C. It never does worse than an `initial_plan`, and calls
    `progress` about ten times a second. With `iterations` and one thread a run repeats exactly.
    The batches of `keep` that start before `now` stay, and nothing else starts before `now`.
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
    earlier = earlier_plan(checked_instance(instance), keep, now)
    if method != "auto":
        if split and not METHODS[method].splits:
            raise InputError(f"{method} keeps jobs whole; for split use schedule-split or auto")
        if initial_plan is not None or iterations is not None:
            raise InputError(f"{method} takes no initial plan or iteration limit; use method auto")
        if earlier:
            raise InputError(f"{method} cannot handle keep or now; use method auto")
        return run(method, instance, time_limit, epsilon)
    rules = binding_rules(instance) + ["keep"] * bool(earlier)
    if split and rules:
        raise InputError(f"split cannot handle {' or '.join(rules)}; keep the jobs whole")

    compile_for(instance, bool(split), bool(rules), threads)
    budget = Budget(seconds, iterations)
    with noting_interrupts(budget), single_threaded_blas():
        kept, lots = earlier and earlier.kept, not split and not breaks_ties(instance)
        scaled = scale_shop(instance, kept) if rules else scale(instance, bool(split), lots)
        if not rules and not split:
            with budget.paused():
                compile_specialists(scaled.problem, threads)
        budget.seconds = max(0, seconds - seconds_to_finish(scaled, seconds))
        incumbent = Incumbent(scaled.shop or scaled.problem)
        start = resumed_loading(scaled, earlier) if earlier else None
        if initial_plan is not None:
            incumbent.offer(initial_loading(scaled, initial_plan))
        budget.good_enough = _gap_test(scaled, incumbent, float(wanted_gap))
        if progress is not None:
            budget.report = lambda: progress(_progress(scaled, incumbent, budget))
        threads = min(threads, 256, max(2, _MOST_UNITS_IN_THREADS // (scaled.problem.units + 1)))
        nearest = None
        if scaled.shop:
            nearest = solve_shop(scaled.shop, incumbent, budget, seed, threads, start)
        elif split:
            solve_split(scaled.problem, incumbent, budget, seed, threads)
        else:
            twin = scale_shop(instance).shop if suits_paths(instance) else None
            solve_whole(scaled.problem, incumbent, budget, seed, threads, twin)
        budget.report()
        bound, loading = min(incumbent.bound, incumbent.cost), incumbent.loading
        if loading is None:
            raise no_plan(scaled, incumbent, budget, nearest)
        loading, starts = finish(scaled, loading, budget, seconds, seed)
        result = to_result(scaled, Solution(loading, bound), "auto", 0.0, starts)
    moved = moves(instance, earlier, result.schedule) if earlier else ()
    return replace(result, runtime=budget.elapsed, interrupted=budget.interrupted, moved=moved)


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
