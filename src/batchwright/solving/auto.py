"""Method `auto`, from the scaling of an instance to a checked result."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from batchwright.checking.notices import about_kept_batches, nothing_to_decide
from batchwright.forms.form import Form
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.plant import priced
from batchwright.forms.problem import NEVER, Solution
from batchwright.model.exact import Number, plain
from batchwright.model.facts import Waiver
from batchwright.model.instance import Instance, binding_rules, stated_rules
from batchwright.model.notices import announce
from batchwright.model.replanning import Earlier, count_moves, moved_jobs
from batchwright.model.result import Progress, Result
from batchwright.model.view import PlanView
from batchwright.parallel.workers import Budget
from batchwright.replanning.at_risk import may_give_way, out_of_reach, soonest_starts
from batchwright.replanning.giving_way import waiving
from batchwright.scaling.choosing import scale_to_fit
from batchwright.scaling.scaled import Scaled, ScaledPlant
from batchwright.scaling.shop import scale_shop
from batchwright.scaling.unscaling import to_result
from batchwright.solving import warming
from batchwright.solving.finish import breaks_ties, finish, seconds_to_finish
from batchwright.solving.hurrying import SHARE_WITHOUT_RULES, hurried
from batchwright.solving.impossible_pins import refuse_impossible_pins
from batchwright.solving.infeasibility import no_plan
from batchwright.solving.precompiling import uncharged_compiling
from batchwright.solving.run import Method, Run
from batchwright.solving.scheduler import compile_for, log_gains, run_methods
from batchwright.solving.start import Plan, start_run

_MOST_UNITS_IN_THREADS = 2_500_000  # each thread holds its own copy of the plan
_MOST_THREADS = 256
_SHARE_BEFORE_GIVING_WAY = 0.25  # of the budget that is left
_MOST_SECONDS_BEFORE_GIVING_WAY = 10


class Request(NamedTuple):
    instance: Instance
    split: bool
    earlier: Earlier | None
    move_cost: Number
    methods: tuple[Method, ...]
    seed: int
    threads: int


def run_auto(
    request: Request,
    budget: Budget,
    gap: float,
    initial_plan: Plan | None,
    progress: Callable[[Progress], object] | None,
) -> Result:
    instance, earlier, limit = request.instance, request.earlier, budget.seconds
    scaled, run = compiled_run(request, budget)
    rules, soonest = list[Waiver](), None
    if isinstance(scaled, ScaledPlant):
        if earlier:
            rules = out_of_reach(instance, earlier, scaled.plant)
            soonest = soonest_starts(scaled, earlier)
        if not (earlier and earlier.upset):
            refuse_impossible_pins(scaled)
    is_hurried = soonest is not None and bool((soonest < NEVER).any())
    if not rules:
        budget.seconds = max(0, limit - seconds_to_finish(scaled, limit))
        log_gains(run, lambda cost: plain(scaled.cost(cost)))
        start_run(scaled, run, earlier, initial_plan)
        if progress is not None:
            budget.report = lambda: progress(_progress(scaled, run))
        rules = _search(request, scaled, run, gap, SHARE_WITHOUT_RULES if is_hurried else 1)
    if earlier and rules:
        request = request._replace(earlier=waiving(earlier, rules))
        budget.seconds, budget.stopped, budget.good_enough = limit, False, lambda: False
        return run_auto(request, budget, gap, initial_plan, progress)
    budget.report()
    bound, best = run.incumbent.bound, run.incumbent.timetable or run.incumbent.loading
    if best is None:
        raise no_plan(scaled, run)
    if isinstance(scaled, ScaledPlant) and earlier and soonest is not None and is_hurried:
        is_new = any(notice.code == "gave way" for notice in earlier.notices)
        scaled, best = hurried(scaled, run, soonest, is_new)
    loading, *times = finish(scaled, best, budget, limit, request.seed)
    result = with_past(to_result(scaled, Solution(loading, bound), "auto", 0.0, *times), earlier)
    result = replace(result, notices=(*result.notices, *run.notices))
    announce(result.notices[len(instance.notices) :])
    return replace(result, runtime=budget.elapsed, interrupted=budget.interrupted)


def with_past(result: Result, earlier: Earlier | None) -> Result:
    if earlier is None:
        return result
    plans = result.instance, earlier, result.schedule
    view = PlanView(result.instance, result.schedule)
    notices = (*earlier.notices, *about_kept_batches(view), *nothing_to_decide(view))
    return replace(
        result,
        moved=moved_jobs(*plans),
        moves=count_moves(*plans),
        notices=result.notices + notices,
    )


def _search(request: Request, scaled: Scaled, run: Run, gap: float, share: float) -> list[Waiver]:
    """Gives the rules that must give way to what has happened, if no plan keeps them.

    Once it has a plan, it takes only its `share` of what is left of the budget.
    """
    incumbent, budget, earlier = run.incumbent, run.budget, request.earlier
    unavoidable, everything = (
        float(scaled.unavoidable / scaled.cost_step),
        np.arange(run.problem.units),
    )
    rules = (
        may_give_way(request.instance, earlier, run.plant, everything)
        if earlier and run.form is Form.PLANT
        else []
    )
    spent_before_giving_way = budget.spent + _SHARE_BEFORE_GIVING_WAY * (1 - budget.spent)
    spent_with_share = budget.spent + share * (1 - budget.spent)
    is_endless = budget.seconds == math.inf and budget.iterations is None
    latest = budget.elapsed + _MOST_SECONDS_BEFORE_GIVING_WAY

    def must_give_way() -> bool:
        return bool(rules) and (budget.spent > spent_before_giving_way or budget.elapsed > latest)

    def had_its_share() -> bool:
        is_past = budget.elapsed > latest if is_endless else budget.spent > spent_with_share
        return share < 1 and is_past

    def good_enough() -> bool:
        cost, planned = incumbent.cost, incumbent.planned
        if had_its_share() if planned else must_give_way():
            return True
        return incumbent.settled or cost - incumbent.bound <= planned * gap * (cost + unavoidable)

    budget.good_enough = good_enough
    run_methods(run)
    if incumbent.planned or not (earlier and rules):
        return []
    broken = (
        may_give_way(request.instance, earlier, run.plant, run.attempt.faulty)
        if run.attempt
        else []
    )
    return [rule for rule in broken if not rule.pin] or broken or rules


def compiled_run(request: Request, budget: Budget) -> tuple[Scaled, Run]:
    instance, split, earlier, move_cost, methods, seed, threads = request
    has_ties = not split and breaks_ties(instance)
    with uncharged_compiling(budget):
        scaled = scale_to_fit(
            instance, earlier, move_cost=move_cost, split=split, lots=not has_ties, shop_lots=True
        )
    threads = min(
        threads, _MOST_THREADS, max(2, _MOST_UNITS_IN_THREADS // (scaled.problem.units + 1))
    )
    rules = frozenset(binding_rules(instance))
    run = Run(Incumbent(scaled.to_solve), budget, methods, seed, threads, scaled.split, rules)
    # Rules that change nothing would give the shop other steps of time and cost.
    if run.form is Form.WHOLE and not stated_rules(instance):
        run.as_shop = lambda: scale_shop(instance).shop
    compile_for(run, [warming.sequencing] * (has_ties and run.form is Form.WHOLE))
    return scaled, run


def _progress(scaled: Scaled, run: Run) -> Progress:
    incumbent = run.incumbent
    bound, cost, timetable = incumbent.bound, incumbent.cost, incumbent.timetable
    if timetable is not None and run.plant.move_cost:
        cost = priced(run.plant._replace(move_cost=0), timetable).cost
    return Progress(
        elapsed=run.budget.elapsed,
        objective=plain(scaled.cost(cost)) if incumbent.planned else None,
        lower_bound=plain(scaled.cost(min(bound, cost))),
    )
