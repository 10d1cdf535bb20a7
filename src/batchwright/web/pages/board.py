"""The board: the chart, what needs attention, and whatever has been picked."""

from typing import NamedTuple

from starlette.responses import JSONResponse, RedirectResponse, Response

from batchwright.record.attention import Attention
from batchwright.record.events import AsPlanned
from batchwright.record.outlook import Outlook
from batchwright.record.previews import waiting_imports
from batchwright.record.rights import EVERYONE, OFFICE, PLANNERS
from batchwright.record.state.loads import Downtime, Load, Pin
from batchwright.record.state.orders import Order
from batchwright.web.pages.chart import chart_of
from batchwright.web.pages.example import is_example
from batchwright.web.pages.loads import load_details, reported_time
from batchwright.web.pages.order_table import matching, open_rows
from batchwright.web.pages.orders import order_details
from batchwright.web.pages.people import crew_of
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()


class Station(NamedTuple):
    machine: str
    running: Load | None
    next: Load | None
    down: Downtime | None


@pages.screen("/", EVERYONE, is_heavy=True)
def board(visit: Visit) -> Response:
    state = visit.state
    if visit.user.role not in OFFICE:
        return RedirectResponse("/floor", 303)
    if state.plan is None:
        orders, waiting = len(state.orders_in("open")), waiting_imports(state)
        return visit.render("start", orders=orders, waiting=waiting)
    outlook = Outlook(state, visit.now)
    load, order = state.get(Load, visit.text("load")), state.get(Order, visit.text("order"))
    wanted = visit.text("find")
    return visit.render(
        "board",
        outlook=outlook,
        attention=Attention(outlook),
        stations=_stations(outlook),
        crew=crew_of(outlook),
        pins=state.every(Pin),
        picked_load=load and load_details(visit, load),
        picked_order=order and order_details(visit, order),
        found=matching(open_rows(visit, outlook), wanted) if wanted else None,
        end=max((own.end for own in (*outlook.running, *outlook.planned)), default=None),
        is_example=is_example(state),
    )


def _stations(outlook: Outlook) -> list[Station]:
    """An unlimited machine can start a load while others run, and so may have two entries."""
    state, by_end = outlook.state, sorted(outlook.running, key=lambda load: load.end, reverse=True)
    running = {load.machine: load for load in by_end}
    following = {load.machine: load for load in reversed(outlook.planned)}
    down, found = {own.machine: own for own in state.every(Downtime) if own.covers(outlook.now)}, []
    for name in (name for names in state.shop.centres.values() for name in names):
        found.append(own := Station(name, running.get(name), following.get(name), down.get(name)))
        if own.running and own.next and state.shop.is_unlimited(name):
            found.append(own._replace(running=None))
    return found


@pages.screen("/chart", OFFICE, is_heavy=True)
def chart(visit: Visit) -> Response:
    return JSONResponse(chart_of(Outlook(visit.state, visit.now), visit.text("day")))


@pages.action("/as-planned", PLANNERS)
def as_planned(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        until = reported_time(form, writer.state, "until")
        return form.done(writer.add(AsPlanned(id=form.key, until=until)))
