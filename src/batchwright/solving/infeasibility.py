"""Why a run ended without a plan: the few jobs and rules that collide, or those left over."""

from functools import singledispatch

import numpy as np

from batchwright.forms.form import Form
from batchwright.forms.incumbent import Incumbent
from batchwright.forms.problem import NEVER
from batchwright.forms.sequencing import faulty_batches
from batchwright.forms.shop import Shop
from batchwright.model.errors import BatchwrightError, InfeasibleError, LimitError, shown
from batchwright.model.exact import Ints, plain
from batchwright.parallel.workers import Budget
from batchwright.scaling.scaled import Scaled, ScaledPlant, ScaledShop
from batchwright.solving.collisions import no_plan_for_plant
from batchwright.solving.run import Run
from batchwright.solving.scheduler import run_methods
from batchwright.solving.table import METHODS

_LEAST_SECONDS, _SECONDS_TO_EXPLAIN = 0.3, 2.0
_MOST_NAMES = 8


def no_plan(scaled: Scaled, run: Run) -> BatchwrightError:
    budget = run.budget
    seconds = min(_SECONDS_TO_EXPLAIN, max(_LEAST_SECONDS, budget.seconds - budget.elapsed))
    return _why(scaled, run, Budget(seconds, good_enough=lambda: budget.interrupted))


@singledispatch
def _why(scaled: Scaled, run: Run, explaining: Budget) -> BatchwrightError:
    """Without shop rules, only the horizon can stand in the way."""
    horizon, incumbent, budget = scaled.instance.horizon, run.incumbent, run.budget
    if not incumbent.closed:
        return LimitError(
            f"no plan that meets the horizon of {horizon} was found in {budget.elapsed:.1f} s, "
            f"and it is not proven that none exists. Allow more time, or a later horizon"
        )
    required = scaled.problem.shortest_required()
    shortest = Incumbent(required)
    shortest.prove(scaled.problem.horizon + 1)
    with explaining.part(1, lambda: shortest.closed) as part:
        run_methods(Run(shortest, part, METHODS, split=run.split))
    least = "" if shortest.closed else "at least "
    names = _names(scaled, np.flatnonzero(scaled.problem.required))
    return InfeasibleError(
        f"the jobs that must be processed need a makespan of {least}"
        f"{plain(shortest.bound * scaled.time_step)}, but the horizon is {horizon}. "
        f"Set a later one, or give a penalty to some of {names}"
    )


_why.register(ScaledPlant, no_plan_for_plant)


@_why.register
def _against_the_rules(scaled: ScaledShop, run: Run, explaining: Budget) -> BatchwrightError:
    incumbent, budget, nearest = run.incumbent, run.budget, run.nearest
    if incumbent.closed and scaled.shop.dearest < NEVER - 2:
        return InfeasibleError(_collision(scaled, explaining, run.rules))
    nearest = run.first if run.form is Form.SHOP_LOTS else nearest
    message = f"no plan was found in {budget.elapsed:.1f} s, and it is not proven that none exists."
    if nearest is not None:
        stuck = nearest.unit[faulty_batches(scaled.shop, nearest)[nearest.batch]]
        stuck = np.append(stuck, np.setdiff1d(np.flatnonzero(scaled.shop.required), nearest.unit))
        message += f" The search could not place {_names(scaled, stuck)} within the rules."
    return LimitError(f"{message} Allow more time, or give those jobs a penalty")


def _names(scaled: Scaled, units: Ints) -> str:
    jobs = scaled.jobs_of(units).tolist()
    names = ", ".join(shown(scaled.instance.jobs.ids[job]) for job in jobs[:_MOST_NAMES])
    more = f" and {len(jobs) - _MOST_NAMES:,} more" * (len(jobs) > _MOST_NAMES)
    return f"job{'s' * (len(jobs) > 1)} {names}{more}"


def _is_feasible(shop: Shop, explaining: Budget, rules: frozenset[str]) -> bool | None:
    incumbent = Incumbent(shop)
    with explaining.part(0.25, lambda: incumbent.closed) as part:
        run_methods(Run(incumbent, part, METHODS, rules=rules))
    return True if incumbent.loading is not None else False if incumbent.closed else None


def _requiring(shop: Shop, units: Ints) -> Shop:
    """The others may be rejected, so they can only help, by filling a load."""
    eased = shop.without("penalty")
    eased.units["penalty"][units] = NEVER
    helps = shop.machines["min_load"].any() or shop.families["min_load"].any()
    return eased if helps or shop.changeovers["time"].any() else eased.only(units)


def _collision(scaled: ScaledShop, explaining: Budget, stated: frozenset[str]) -> str:
    """A deletion filter: drop ever smaller groups of jobs for as long as no plan exists."""
    shop = scaled.shop.feasibility()
    units = np.flatnonzero(shop.required)
    group = len(units)
    with explaining.part(0.7) as filtering:
        while group > 1 and not filtering.over:
            group, first = (group + 1) // 2, 0
            while first < len(units) and not filtering.over:
                rest = np.delete(units, slice(first, first + group))
                if len(rest) and _is_feasible(_requiring(shop, rest), filtering, stated) is False:
                    units = rest
                else:
                    first += group
    rules = list(_requiring(shop, units).relaxations())
    decisive = [
        (rule, cure) for rule, cure, eased in rules if _is_feasible(eased, explaining, stated)
    ]
    colliding = decisive or [(rule, cure) for rule, cure, _ in rules]
    together = (
        "all be processed" if len(np.unique(scaled.job_of_unit[units])) > 1 else "be processed"
    )
    return (
        f"{_names(scaled, units)} cannot {together}, given "
        f"{' and '.join(rule for rule, _ in colliding)}. What would help: a penalty, so that one "
        f"may be rejected, or {', or '.join(cure for _, cure in colliding)}"
    )
