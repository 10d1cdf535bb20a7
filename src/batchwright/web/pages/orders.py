"""The table of orders, and each order's own page."""

from typing import NamedTuple

from starlette.responses import Response

from batchwright.model.errors import BatchwrightError
from batchwright.record.events import Cancelled, Held, Released, Rework
from batchwright.record.history import entries_about
from batchwright.record.outlook import Outlook, Prospect, prospect_of
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.state.loads import Load
from batchwright.record.state.orders import Decision, Order, Step, Way, end_of
from batchwright.record.state.state import State
from batchwright.record.storage.mentions import of_order
from batchwright.web.pages import order_table
from batchwright.web.pages.order_table import OF_THE_LIST, OWN_COLUMNS
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()
_PAGE = 200
_SHOWN = {"open": "Open and on hold", "done": "Done", "gone": "Gone or cancelled", "all": "All"}
_IN_OWN_COLUMNS = ("id", "due")  # meanings


class Stop(NamedTuple):
    """A step of a lot, in a load or in none."""

    way: Way
    step: Step
    load: Load | None
    is_done: bool


class OrderDetails(NamedTuple):
    prospect: Prospect
    state: str
    stops: list[Stop]
    is_cancelled: bool

    @property
    def end(self) -> object:
        own = self.prospect
        return end_of(own.ways) if own.state == "done" else own.end


def stops_of(state: State, order: Order, loads: list[Load]) -> list[Stop]:
    stops = []
    for way in state.ways(order):
        for at, step in enumerate(way.work.steps):
            key, is_done = (way.lot.id, step.name), at < way.position
            own = [load for load in loads if any((e.id, e.step) == key for e in load.jobs)]
            stops += [Stop(way, step, load, is_done) for load in own]
            if all(load.state == "aborted" for load in own):
                stops.append(Stop(way, step, None, is_done))
    return stops


def order_details(visit: Visit, order: Order) -> OrderDetails:
    state, decision = visit.state, visit.state.get(Decision, order.id)
    loads = state.loads_of(order.id)
    current = [load for load in loads if load.state in ("planned", "running")]
    prospect = prospect_of(state, order, current, visit.now)
    is_cancelled = "cancelled" in (order.status, decision and decision.status)
    words = (
        "cancelled"
        if is_cancelled and prospect.state == "gone"
        else order_table.state_words(prospect)
    )
    return OrderDetails(prospect, words, stops_of(state, order, loads), is_cancelled)


@pages.screen("/orders", OFFICE, is_heavy=True)
def orders(visit: Visit) -> Response:
    state, shown = visit.state, visit.text("show") if visit.text("show") in _SHOWN else "open"
    rows = (
        order_table.open_rows(visit, Outlook(state, visit.now)) if shown in ("open", "all") else []
    )
    for which in ("done", "gone"):
        rows += order_table.closed_rows(visit, which) if shown in (which, "all") else []
    meanings, total = state.sources.meanings, len(rows)
    columns = OWN_COLUMNS | {
        OF_THE_LIST + header: header
        for header in state.sources.headers
        if meanings.get(header) not in _IN_OWN_COLUMNS
    }
    filters = {key: visit.text(f"where {key}") for key in columns}
    rows = order_table.matching(rows, visit.text("find"))
    for key in (key for key in columns if filters[key]):
        rows = order_table.filtered(rows, key, filters[key])
    key = visit.text("sort") if visit.text("sort") in columns else "due"
    rows = order_table.in_order(rows, key, is_falling := bool(visit.text("falling")))
    first = min(visit.number("from"), max(0, len(rows) - 1))
    return visit.render(
        "orders",
        rows=rows[first : first + _PAGE],
        first=first,
        page=_PAGE,
        count=len(rows),
        total=total,
        columns=columns,
        filters=filters,
        sorted_by=key,
        is_falling=is_falling,
        shown=shown,
        choices=_SHOWN,
    )


@pages.screen("/order", OFFICE)
def order(visit: Visit) -> Response:
    state, own = visit.state, visit.state.need(Order, visit.query.get("id", ""))
    details = order_details(visit, own)
    passed = (stop.step.name for stop in details.stops if stop.is_done)
    return visit.render(
        "order",
        details=details,
        editable=state.editable_headers(own),
        passed=list(dict.fromkeys(passed)),
        amended={a.header: a.was for a in state.sources.amendments if a.order == own.id},
        history=entries_about(state, of_order(own.id)),
    )


@pages.screen("/order/reason", OFFICE)
def reason(visit: Visit) -> Response:
    """It takes a moment, so the screens fetch it once they are drawn."""
    key, hurries = visit.query.get("id", ""), bool(visit.text("hurry"))
    try:
        reasons = visit.office.run("planning.reasons:reasons_of_order", key, visit.now, hurries)
    except BatchwrightError as error:
        reasons = [f"No reason can be worked out, since the plan cannot go on as it is: {error}"]
    plan, lots = visit.state.plan, visit.state.need(Order, key).lots
    is_rejected = bool(plan and plan.rejected.keys() & lots)
    return visit.render(
        "reason", key=key, reasons=reasons, hurries=hurries, is_rejected=is_rejected
    )


@pages.action("/order/edit", PLANNERS)
def edit(form: Submission) -> str:
    cells = {name.removeprefix("cell "): text for name, text in form.changed.items()}
    key = form.query.get("id", "")
    return form.done(
        form.office.run("lists.amending:edit_order", form.by, key, cells) if cells else None
    )


@pages.action("/order/hold", PLANNERS)
def hold(form: Submission) -> str:
    return form.done(form.add(Held(id=form.key, order=form.query.get("id", ""))))


@pages.action("/order/release", PLANNERS)
def release(form: Submission) -> str:
    return form.done(form.add(Released(id=form.key, order=form.query.get("id", ""))))


@pages.action("/order/cancel", PLANNERS)
def cancel(form: Submission) -> str:
    return form.done(form.add(Cancelled(id=form.key, order=form.query.get("id", ""))))


@pages.action("/order/rework", PLANNERS)
def rework(form: Submission) -> str:
    key, note = form.text("lot") or form.query.get("id", ""), form.text("note") or None
    event = Rework(id=form.key, order=key, step=form.fields.get("step") or None, note=note)
    return form.done(form.add(event))
