"""Running a solve, and adopting its plan."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from batchwright.adjusting.fitting import price_of_a_move
from batchwright.model.errors import BatchwrightError, without_options
from batchwright.model.result import Progress
from batchwright.model.view import PlanView
from batchwright.parallel.workers import Budget
from batchwright.record.errors import ConflictError, code_of
from batchwright.record.events import ShopChanged
from batchwright.record.lists.shop_changes import shop_change, shop_file_in
from batchwright.record.planning.open_work import open_work
from batchwright.record.planning.plans import Fitted, adopt, fit, plan_of
from batchwright.record.planning.summaries import summary_of
from batchwright.record.rules.applying import apply
from batchwright.record.solves import (
    Solve,
    SolveRequest,
    SolveView,
    Summary,
    fail_solves,
    new_solve,
)
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer
from batchwright.record.views import Fault, adoption
from batchwright.solving.solve import solve_open_work

Json = dict[str, Any]
_SECONDS_BETWEEN_SAVES = 0.5
_SECONDS_FOR_A_FIRST_PLAN = 2  # that a solve gets even if it is stopped at once


def _what_if(state: State, solve: Solve) -> ShopChanged | None:
    shop = solve.request.shop
    return None if shop is None else shop_change(state, shop_file_in(shop))


@without_options()
def _solved(record: Record, solve: Solve, goes_on: Callable[[Solve], bool]) -> Solve:
    """`goes_on` hears how far it is."""
    with record.reading() as state:
        change, basis = _what_if(state, solve), state.number
        work = open_work(apply(state, change) if change else state, solve.now)
        cost, now = state.plan.objective if state.plan else 0, state.local(work.now)
    instance, earlier, budget = work.instance, work.earlier, Budget(solve.request.time_limit)
    solve, price = solve.with_figures(steps=work.steps, now=now), solve.request.move_cost
    if price is None:
        price = price_of_a_move(instance, earlier, cost, solve.request.steadiness)
    budget.report_compiled = lambda share: goes_on(solve.with_figures(compiled=share))
    sunk, told = PlanView(instance, earlier.kept).costs(), [-_SECONDS_BETWEEN_SAVES]
    spent = float(sunk.lateness + sunk.running + sunk.changeovers)

    def tell(progress: Progress) -> None:
        if progress.elapsed >= told[0] + _SECONDS_BETWEEN_SAVES:
            told[0], best = progress.elapsed, progress.objective
            figures = {
                "objective": best and best - spent,
                "lower_bound": max(0, progress.lower_bound - spent),
            }
            elapsed = round(progress.elapsed, 1)
            if not goes_on(solve.with_figures(compiled=1, elapsed=elapsed, **figures)):
                budget.interrupted = (
                    best is not None or progress.elapsed > _SECONDS_FOR_A_FIRST_PLAN
                )

    # With nothing to go on from, the methods that cannot re-plan take part too.
    is_first = not (
        earlier.kept.batches or earlier.rest.batches or earlier.rest.rejected or earlier.notices
    )
    result = solve_open_work(
        instance, None if is_first else earlier, budget, 0 if is_first else price, tell
    )
    plan = plan_of(work, result, f"solve {solve.id}".strip())
    solve = solve.replace(plan=plan, basis=basis, summary=summary_of(Fitted(work, result), plan))
    return solve.replace(
        standing=_standing(record, solve), shop=change and change.shop
    ).with_figures(
        state="done",
        compiled=1,
        elapsed=round(result.runtime, 1),
        objective=plan.objective,
        lower_bound=plan.lower_bound,
        moved=result.moves,
        rejected=tuple(plan.rejected),
        notices=tuple(map(str, result.notices)),
    )


def _standing(record: Record, solve: Solve) -> Summary | None:
    """None too where the plan in use cannot be carried out any more."""
    with record.reading() as state, suppress(BatchwrightError):
        if solve.request.compares and state.plan:
            standing = fit(state, solve.now)
            return summary_of(standing, plan_of(*standing, ""))
    return None


def run_solve(record: Record, key: str) -> None:
    def save(solve: Solve) -> bool:
        with record.writing() as writer:
            stored = Solve.named(writer.database, key)
            if is_running := stored.shown.state == "running":
                solve.replace(is_stopped=stored.is_stopped).saved(writer.database)
        return is_running and not stored.is_stopped

    try:
        with record.reading() as state:
            solve = Solve.named(state.database, key)
        save(_solved(record, solve, save))
    except BatchwrightError as error:
        fail_solves(record, Fault(code=code_of(error), message=str(error)), key)


def adopt_solve(record: Record, by: str, key: str) -> Json:
    with record.reading() as state:
        solve = Solve.named(state.database, key)
    return _adopt(record, by, solve)


def replan(record: Record, by: str, request: SolveRequest) -> SolveView:
    """Solve here, and adopt the plan."""
    with record.reading() as state:
        solve = new_solve(state, request)
    _adopt(record, by, solve := _solved(record, solve, lambda _: True))
    return solve.view


def _adopt(record: Record, by: str, solve: Solve) -> Json:
    if (plan := solve.plan) is None:
        raise ConflictError(
            "no_plan", f"solve {solve.id} has no plan, since it is {solve.shown.state}"
        )

    def prepare(state: State) -> tuple[ShopChanged | None, Fitted] | None:
        if solve.id and state.plan and state.plan.origin == plan.origin:
            return None
        if solve.request.shop is not None and state.shop.file not in (
            solve.shop_file,
            solve.request.shop,
        ):
            raise ConflictError(
                "shop_changed", "the shop has changed since this what-if; solve it again"
            )
        change, bound = _what_if(state, solve), plan.lower_bound * (state.number == solve.basis)
        change = change and change.replace(note="It was tried as a what-if.")
        return change, fit(apply(state, change) if change else state, plan.now, plan, bound)

    def write(writer: Writer, prepared: tuple[ShopChanged | None, Fitted] | None) -> Json:
        if prepared is None:
            return adoption(writer.state, "current")
        if prepared[0]:
            writer.add(prepared[0])
        return adopt(writer, prepared[1], plan.origin)

    return record.prepared(by, prepare, write)
