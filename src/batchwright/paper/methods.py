"""The paper's methods by name: their conditions, and running one within its limits."""

import time
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from batchwright.forms.problem import Loading, Problem, Solution
from batchwright.kernels.compiling import announcing
from batchwright.model.errors import InputError, LimitError
from batchwright.model.exact import seconds_setting, setting
from batchwright.model.instance import Instance, binding_rules, checked_instance
from batchwright.model.result import Result
from batchwright.paper.algorithm_a import solve_algorithm_a
from batchwright.paper.dp1 import solve_dp1
from batchwright.paper.dp2 import solve_dp2
from batchwright.paper.fblpt import solve_fblpt
from batchwright.paper.identical_release import solve_identical_release
from batchwright.paper.limits import Limits
from batchwright.paper.schedule_split import solve_schedule_split
from batchwright.paper.schedule_whole import solve_schedule_whole
from batchwright.paper.timing import times_in_order
from batchwright.scaling.basic import scale
from batchwright.scaling.scaled import Scaled
from batchwright.scaling.unscaling import to_result


class Method(NamedTuple):
    solve: Callable[[Problem, Limits, Fraction], Solution]
    splits: bool
    for_more_dates: str = ""  # what to use instead, if it needs a single release date
    quicker: str = "coarser sizes"


METHODS = {
    "fblpt": Method(lambda problem, *_: solve_fblpt(problem), True, "algorithm-a"),
    "dp1": Method(lambda problem, limits, _: solve_dp1(problem, limits), True, "dp2"),
    "dp2": Method(
        lambda problem, limits, _: solve_dp2(problem, limits), True, "", "schedule-split"
    ),
    "algorithm-a": Method(lambda problem, limits, _: solve_algorithm_a(problem, limits), True),
    "schedule-split": Method(solve_schedule_split, True, "", "a larger epsilon"),
    "identical-release": Method(
        lambda problem, limits, _: solve_identical_release(problem, limits), False, "schedule-whole"
    ),
    "schedule-whole": Method(solve_schedule_whole, False, "", "a larger epsilon"),
}


def run(name: str, instance: Instance, time_limit: float | None, epsilon: float = 0.5) -> Result:
    method, seconds = METHODS[name], seconds_setting(time_limit)
    ratio = setting("epsilon", epsilon, positive=True)
    if rules := binding_rules(checked_instance(instance)):
        raise InputError(f"{name} cannot handle {' or '.join(rules)}; use method auto")
    compile_paper()
    began = time.perf_counter()
    scaled = scale(instance, method.splits, cuts=True)
    _check_conditions(name, scaled)
    limits = Limits(lambda: time.perf_counter() - began > seconds)
    solution = Solution(Loading.empty(), 0)
    try:
        if scaled.problem.units:
            solution = method.solve(scaled.problem, limits, ratio)
    except LimitError as error:
        longer = "a longer time limit, " if limits.out_of_time() else ""
        auto = "auto with split" if method.splits else "auto"
        advice = f"Try {longer}{method.quicker}, or method {auto}"
        raise LimitError(f"{name} stopped without a plan: {error}. {advice}") from None
    start, _ = times_in_order(scaled.problem, solution.loading)
    return to_result(scaled, solution, name, time.perf_counter() - began, start)


def _check_conditions(name: str, scaled: Scaled) -> None:
    instance, problem = scaled.instance, scaled.problem
    unsupported = {
        "several machines": len(instance.machines) > 1,
        "families": len(instance.jobs.family_names) > 1,
        "a horizon": instance.horizon is not None,
    }
    if rules := [rule for rule, present in unsupported.items() if present]:
        raise InputError(f"{name} cannot handle {' or '.join(rules)}; use method auto")
    if (other := METHODS[name].for_more_dates) and (dates := len(np.unique(problem.release))) > 1:
        raise InputError(f"{name} needs one release date, not {dates}; use method {other} or auto")


@cache
def compile_paper() -> None:
    """Run each kernel once, so that compiling is not charged to a time limit."""
    problem = scale(Instance([{"duration": 1}], capacity=1), split=True).problem
    with announcing():
        solve_dp1(problem, Limits())
        solve_dp2(problem, Limits())
