"""Re-planning: the solve, its proposal beside the plan in use, and earlier plans."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from starlette.responses import JSONResponse, Response

from batchwright.model.errors import InputError
from batchwright.record.attention import Attention
from batchwright.record.events import Adopted
from batchwright.record.history import entries_before
from batchwright.record.outlook import Outlook
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.rules.applying import apply
from batchwright.record.sheets import Sheets
from batchwright.record.solves import (
    MOST_SECONDS,
    Solve,
    SolveRequest,
    decline_solve,
    last_solve,
    stop_solve,
)
from batchwright.record.state.loads import IN_USE, Load, Plan
from batchwright.record.state.state import State
from batchwright.web.pages.chart import chart_of
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.shop.editing import units_of
from batchwright.web.pages.shop.entries import differences
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit
from batchwright.web.pages.words import day_of, typed_time, whole_numbers

pages = Pages()
_STEADINESS = {"steady": 0.25, "firm": 5, "free": 0}  # a move's price, in what a step costs
_PLANS_LISTED = 30


class Shift(NamedTuple):
    """Of an order's end. One that is in no load has none."""

    order: str
    before: datetime | None
    after: datetime | None


class Reprints(NamedTuple):
    by_day: dict[str, list[Load]]  # that are new or changed
    dropped: list[Load]
    unchanged: int


@pages.screen("/plans", PLANNERS, is_heavy=True)
def plans(visit: Visit) -> Response:
    state, outlook = visit.state, Outlook(visit.state, visit.now)
    earlier = entries_before(state, visit.number("before", 2**62), _PLANS_LISTED + 1, "adopted")
    return visit.render(
        "plans",
        attention=Attention(outlook),
        orders=len(outlook.open),
        earlier=earlier[:_PLANS_LISTED],
        has_more=len(earlier) > _PLANS_LISTED,
        in_use=state.version(Plan, IN_USE).event,
    )


def request_in(form: Submission, state: State) -> SolveRequest:
    seconds = whole_numbers(form.text("seconds") or "10")
    if len(seconds) != 1 or not 1 <= seconds[0] <= MOST_SECONDS:
        raise InputError(f"give the time to search as whole seconds, from 1 to {MOST_SECONDS:,}")
    now = form.now(state)
    now = typed_time(state, form.text("now"), now, True) if form.text("now") else now
    steadiness = _STEADINESS.get(form.text("moves"), _STEADINESS["steady"])
    return SolveRequest(now=now, time_limit=seconds[0], steadiness=steadiness, compares=True)


@pages.action("/solves", PLANNERS)
def start(form: Submission) -> str:
    with form.record.reading() as state:
        request = request_in(form, state)
        if (last := last_solve(state)) and last[1] == "running":
            return f"/solves/{last[0]}"
    return f"/solves/{form.office.start_solve(request).id}"


@pages.screen("/solves/{key}", OFFICE)
def solve(visit: Visit, key: str) -> Response:
    state, own = visit.state, Solve.named(visit.state.database, key)
    if own.plan is None or own.summary is None:
        return visit.render("solving", solve=own, view=own.view)
    old, new = (Outlook(one, visit.now) for one in (state, _as_proposed(state, own)))
    shifts = [Shift(key, one.end, new.prospects[key].end) for key, one in old.prospects.items()]
    return visit.render(
        "proposal",
        solve=own,
        view=own.view,
        shifts=[shift for shift in shifts if shift.before and shift.before != shift.after],
        taken_in=sum(1 for shift in shifts if shift.after and not shift.before),
        changes=_changes(state, own),
        machines={
            name: (_work(old, name), _work(new, name))
            for name in state.shop.machines | new.state.shop.machines
        },
        reprints=_reprints(visit, old, new),
        is_in_use=bool(state.plan and state.plan.origin == own.plan.origin),
    )


def _as_proposed(state: State, solve: Solve) -> State:
    if solve.shop:
        (state := state.following()).put(solve.shop)
    return apply(state, Adopted(id="proposal", plan=solve.plan)) if solve.plan else state


def _changes(state: State, solve: Solve) -> list[str] | None:
    """Of a what-if, from the shop as it is now."""
    if solve.shop is None:
        return None
    old, new = (own.file_with_its_people for own in (state.shop, solve.shop))
    found = differences(old, new, units_of(state))
    if state.shop.people_of_the_table and not solve.shop.people_of_the_table:
        found.append("The shop then lists its people itself, until their table is imported again.")
    return found


def _work(outlook: Outlook, machine: str) -> timedelta | None:
    """That is planned on it, if the shop has it."""
    times = (load.running_time for load in outlook.planned if load.machine == machine)
    return sum(times, timedelta()) if machine in outlook.state.shop.machines else None


def _reprints(visit: Visit, in_use: Outlook, proposed: Outlook) -> Reprints:
    old, new = in_use.planned, proposed.planned
    before, after = Sheets(in_use.state, old), Sheets(proposed.state, new)
    kept = {load.id for load in old} & {load.id for load in new}
    digests = {load.id: before.of(load).digest for load in old if load.id in kept}
    changed = [own for own in new if own.id not in kept or after.of(own).digest != digests[own.id]]
    by_day = defaultdict(list)
    for load in changed:
        by_day[day_of(load.start, visit.now, visit.zone)].append(load)
    return Reprints(by_day, [load for load in old if load.id not in kept], len(new) - len(changed))


@pages.screen("/solves/{key}/chart", OFFICE)
def chart(visit: Visit, key: str) -> Response:
    state = _as_proposed(visit.state, Solve.named(visit.state.database, key))
    return JSONResponse(chart_of(Outlook(state, visit.now)))


@pages.action("/solves/{key}/stop", PLANNERS)
def stop(form: Submission, key: str) -> str:
    stop_solve(form.record, key)
    return f"/solves/{key}"


@pages.action("/solves/{key}/adopt", PLANNERS)
def adopt(form: Submission, key: str) -> str:
    event = form.office.run("planning.solving:adopt_solve", form.by, key)
    form.office.get_ready()
    return form.done(event, to="/")


@pages.action("/solves/{key}/decline", PLANNERS)
def decline(form: Submission, key: str) -> str:
    decline_solve(form.record, key)
    return "/"


@pages.action("/plans/times", PLANNERS)
def update_times(form: Submission) -> str:
    return form.done(form.office.run("planning.plans:catch_up", form.by, None))


@pages.action("/plans/{number}/adopt", PLANNERS)
def use_again(form: Submission, number: str) -> str:
    return form.done(form.office.run("planning.plans:use_again", form.by, number, None), to="/")
