"""`solve`: check the options, pick the method, and return a checked result."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime

from batchwright.core.incumbent import Incumbent
from batchwright.core.problem import Solution
from batchwright.core.scaling import Scaled, scale
from batchwright.core.shop import Shop
from batchwright.core.shop_scaling import scale_shop
from batchwright.core.unscaling import to_result
from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import Number, plain, seconds_setting, setting, whole_setting
from batchwright.model.instance import Instance, binding_rules, checked_instance, stated_rules
from batchwright.model.replanning import Earlier, moves
from batchwright.model.result import Progress, Result
from batchwright.paper.methods import METHODS
from batchwright.paper.methods import run as run_paper
from batchwright.runtime.blas import single_threaded_blas
from batchwright.runtime.workers import Budget, noting_interrupts
from batchwright.solving.finish import breaks_ties, finish, seconds_to_finish
from batchwright.solving.infeasibility import no_plan
from batchwright.solving.run import Form, Method, Run
from batchwright.solving.scheduler import compile_for, log_gains, run_methods
from batchwright.solving.start import Plan, earlier_plan, initial_loading, resumed_loading
from batchwright.solving.table import chosen_methods
from batchwright.solving.warming import compile_steps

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
    _methods: Iterable[str] = (),
) -> Result:
    """Plan an instance, and bound how far from optimal the plan can be.

    Method `auto` stops once the proven gap is at most `gap`, after `time_limit` seconds, after
    `iterations` search steps, or on Ctrl-C. It never does worse than an `initial_plan`, and calls
    `progress` about ten times a second. With `iterations` and one thread a run repeats exactly.
    The batches of `keep` that start before `now` stay, and nothing else starts before `now`.
    """
    methods = chosen_methods(_methods)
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
        return run_paper(method, instance, time_limit, epsilon)
    rules = binding_rules(instance) + ["keep"] * bool(earlier)
    if split and rules:
        raise InputError(f"split cannot handle {' or '.join(rules)}; keep the jobs whole")

    budget = Budget(seconds, iterations)
    scaled, run = _compiled_run(instance, bool(split), earlier, budget, threads, methods)
    run.seed, incumbent = seed, run.incumbent
    log_gains(run, lambda cost: plain(scaled.cost(cost)))
    with noting_interrupts(budget), single_threaded_blas():
        budget.seconds = max(0, seconds - seconds_to_finish(scaled, seconds))
        run.start = resumed_loading(scaled, earlier) if earlier else None
        if initial_plan is not None:
            incumbent.offer(initial_loading(scaled, initial_plan))
        budget.good_enough = _gap_test(scaled, incumbent, float(wanted_gap))
        if progress is not None:
            budget.report = lambda: progress(_progress(scaled, incumbent, budget))
        run_methods(run)
        budget.report()
        bound, loading = incumbent.bound, incumbent.loading
        if loading is None:
            raise no_plan(scaled, run)
        loading, starts = finish(scaled, loading, budget, seconds, seed)
        result = to_result(scaled, Solution(loading, bound), "auto", 0.0, starts)
    moved = moves(instance, earlier, result.schedule) if earlier else ()
    return replace(result, runtime=budget.elapsed, interrupted=budget.interrupted, moved=moved)


def precompile(instance: Instance, split: bool = False) -> None:
    """Compile what `auto` needs for instances like this one."""
    if not (split and binding_rules(instance)):
        _compiled_run(instance, split, None, Budget(0), cores(), chosen_methods(()))


def _compiled_run(
    instance: Instance,
    split: bool,
    earlier: Earlier | None,
    budget: Budget,
    threads: int,
    methods: tuple[Method, ...],
) -> tuple[Scaled, Run]:
    has_ties = not split and breaks_ties(instance)
    if earlier or binding_rules(instance):
        with budget.paused():
            compile_steps(["timing"], 1)
        scaled = scale_shop(instance, earlier and earlier.kept)
    else:
        scaled = scale(instance, split, not split and not has_ties)
    threads = min(threads, 256, max(2, _MOST_UNITS_IN_THREADS // (scaled.problem.units + 1)))
    incumbent = Incumbent(scaled.shop or scaled.problem)
    run = Run(_form(scaled), scaled.problem, incumbent, budget, methods, threads=threads)
    run.as_shop = _as_shop(scaled)
    compile_for(run, also=("sequencing",) * has_ties)
    return scaled, run


def _form(scaled: Scaled) -> Form:
    if scaled.shop is not None:
        return Form.SHOP
    return Form.SPLIT if scaled.split else Form.WHOLE if scaled.lot_of_job is None else Form.LOTS


def _as_shop(scaled: Scaled) -> Callable[[], Shop] | None:
    """Rules that change nothing would give the shop other steps of time and cost."""

    def shop() -> Shop:
        found = scaled.shop or scale_shop(scaled.instance).shop
        assert found is not None
        return found

    return shop if scaled.shop or not stated_rules(scaled.instance) else None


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
