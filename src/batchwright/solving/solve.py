"""`solve`: check the options, pick the method, and return a checked result."""

import os
from collections.abc import Callable, Iterable
from datetime import datetime

from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import Number, seconds_setting, setting, whole_setting
from batchwright.model.instance import Instance, binding_rules, checked_instance
from batchwright.model.replanning import Earlier
from batchwright.model.result import Progress, Result
from batchwright.paper.methods import METHODS
from batchwright.paper.methods import run as run_paper
from batchwright.parallel.blas import single_threaded_blas
from batchwright.parallel.workers import Budget, noting_interrupts
from batchwright.solving.auto import Request, compiled_run, run_auto
from batchwright.solving.start import Plan, work_to_plan
from batchwright.solving.table import chosen_methods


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
    move_cost: Number = 0,
    _methods: Iterable[str] = (),
) -> Result:
    """Plan an instance, and bound how far from optimal the plan can be.

    Method `auto` stops once the proven gap is at most `gap`, after `time_limit` seconds, after
    `iterations` search steps, or on Ctrl-C. It never does worse than an `initial_plan`, and calls
    `progress` about ten times a second. With `iterations` and one thread a run repeats exactly.
    The batches of `keep` that start before `now` stay, and nothing else starts before `now`.
    The search then adds `move_cost` for each step that it moves, which the figures leave out.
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
    if setting("move_cost", move_cost) and keep is None:
        raise InputError("move_cost needs keep and now: the plan from which steps would move")
    budget = Budget(seconds, iterations)
    instance, earlier = work_to_plan(checked_instance(instance), keep, now)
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
    request = Request(instance, bool(split), earlier, move_cost, methods, seed, threads)
    with noting_interrupts(budget), single_threaded_blas():
        return run_auto(request, budget, float(wanted_gap), initial_plan, progress)


def solve_open_work(
    instance: Instance,
    earlier: Earlier | None,
    budget: Budget,
    move_cost: Number,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Method `auto`, for a caller that knows what has begun."""
    request = Request(instance, False, earlier, move_cost, chosen_methods(()), 0, cores())
    with single_threaded_blas():
        return run_auto(request, budget, 0.0, None, progress)


def precompile(instance: Instance, split: bool = False) -> None:
    """Compile what `auto` needs for instances like this one."""
    if not (split and binding_rules(instance)):
        compiled_run(Request(instance, split, None, 0, chosen_methods(()), 0, cores()), Budget(0))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
