"""From an earlier plan and its facts to open work: what stays, and what is planned again."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from batchwright.model.errors import InputError, unknown
from batchwright.model.exact import to_fraction
from batchwright.model.facts import ABORTED, EARLIER, LISTED, WAITING, waivers_in
from batchwright.model.instance import Instance, clock_of
from batchwright.model.notices import Notice
from batchwright.model.replanning import Earlier
from batchwright.model.schedule import Schedule
from batchwright.model.view import PlanView
from batchwright.replanning.changing_over import begin_changeovers
from batchwright.replanning.giving_way import still_waived
from batchwright.replanning.judging import Judge
from batchwright.replanning.loads import KeptPlan, kept_plan
from batchwright.replanning.matching_orders import match_orders
from batchwright.replanning.matching_steps import match_steps
from batchwright.replanning.orders import Orders
from batchwright.replanning.progress import Progress
from batchwright.replanning.quantities import with_quantities


class OpenWork(NamedTuple):
    """The `instance` differs from the list's where lots or quantities have changed under way."""

    instance: Instance
    earlier: Earlier


def open_work(
    instance: Instance, plan: Mapping[str, Any], now: object, as_planned_until: object = None
) -> OpenWork:
    """A batch with no facts that was to start before `as_planned_until` did, if it could have.

    That is `now` by default. Any other batch with no facts is planned again.
    """
    moment = _time(instance, now)
    until = moment if as_planned_until is None else min(moment, _time(instance, as_planned_until))
    orders, old = Orders(instance), kept_plan(instance, plan, moment)
    match_orders(orders, old)
    match_steps(orders, old)
    (progress := Progress(orders, old)).take_in()
    (judge := Judge(orders, old, until)).judge()
    _forget_unknown_waits(orders, old)
    instance, changes = with_quantities(orders, old)
    loads = [load for load in old.loads if load.entries]
    begin_changeovers(instance, loads, moment)

    names = [machine.name for machine in instance.machines]
    for load in (load for load in loads if load.has_begun and load.machine not in names):
        raise InputError(f"the plan to keep: {unknown('machine', load.machine, names)}")
    begun = [load.to_dict() for load in loads if load.has_begun]
    rest = [load.to_dict() | {"state": ""} for load in loads if not load.has_begun]
    rejected = [{"id": entry.id, "quantity": entry.quantity} for entry in old.rejected]
    kept = Schedule.from_dict({"batches": begun, "now": moment})
    notices: list[Notice] = [*progress.notices, *judge.notices, *changes]
    is_upset = any(load.state in (WAITING, ABORTED, LISTED) or load.actual for load in old.loads)
    earlier = Earlier(
        still_waived(instance, kept, waivers_in(plan)),
        Schedule.from_dict({"batches": rest, "rejected": rejected}),
        is_upset or bool(notices or plan.get("waived")),
        tuple(notices),
    )
    return OpenWork(instance, earlier)


def listed_now(instance: Instance) -> Fraction | None:
    """If the list itself shows work under way: time 0, or the time of its last report."""
    reports = instance.jobs.listing.reported if instance.jobs.listing else ()
    times = (time for report in reports for time in (report.start, report.end) if time is not None)
    return max([Fraction(), *times]) if reports else None


def parts_of(instance: Instance, schedule: Schedule) -> Earlier:
    """A re-planned schedule, cut where it was cut before."""
    plan, kept = schedule.to_dict(), PlanView(instance, schedule).kept
    before, after = (
        [b for b, k in zip(plan["batches"], kept, strict=True) if k == side]
        for side in (True, False)
    )
    return Earlier(
        Schedule.from_dict(plan | {"batches": before, "rejected": [], "now": schedule.now}),
        Schedule.from_dict({"batches": after, "rejected": plan["rejected"]}),
    )


def _forget_unknown_waits(orders: Orders, plan: KeptPlan) -> None:
    """If the list has an order past a step that had not begun, nobody knows when that ended."""
    unlisted = [
        (load, entry)
        for load, entry in plan.entries()
        if entry.step and not entry.step.endswith(EARLIER) and orders.of(entry.id)
        if entry.step not in orders.steps(entry.id)
    ]
    ahead = {entry.id for load, entry in unlisted if not load.has_begun}
    for load, entry in unlisted:
        if load.has_begun and entry.id in ahead and load.state != LISTED:
            load.supersede(entry)


def _time(instance: Instance, now: object) -> Fraction:
    clock = clock_of(instance)
    try:
        if not isinstance(now, datetime):
            return to_fraction(now)
        if clock is None:
            raise ValueError("is a date, so the instance needs a start")
        return clock.time(now)
    except ValueError as error:
        raise InputError(f"now: {error}") from None
