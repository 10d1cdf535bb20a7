"""The board: the chart, what needs attention, and whatever has been picked."""

from datetime import datetime
from typing import NamedTuple

from starlette.responses import JSONResponse, Response

from batchwright.record.attention import Attention
from batchwright.record.events import AsPlanned
from batchwright.record.outlook import Outlook
from batchwright.record.previews import waiting_imports
from batchwright.record.state.loads import Downtime, Load, Pin
from batchwright.record.state.orders import Order
from batchwright.record.times import LATEST
from batchwright.web.pages.chart import chart_of, machines_by_centre
from batchwright.web.pages.example import is_example
from batchwright.web.pages.loads import load_details, reported_time
from batchwright.web.pages.order_table import matching, open_rows
from batchwright.web.pages.orders import order_details
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()


class Station(NamedTuple):
    machine: str
    running: Load | None
    next: Load | None
    down: Downtime | None


@pages.screen("/")
def board(visit: Visit) -> Response:
    state = visit.state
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
        pins=state.every(Pin),
        picked_load=load and load_details(visit, load),
        picked_order=order and order_details(visit, order),
        found=matching(open_rows(visit, outlook), wanted) if wanted else None,
        end=max((own.end for own in (*outlook.running, *outlook.planned)), default=None),
        is_example=is_example(state),
    )


def _stations(outlook: Outlook) -> list[Station]:
    running = {load.machine: load for load in outlook.running}
    following = {load.machine: load for load in reversed(outlook.planned)}
    down = {own.machine: own for own in outlook.state.every(Downtime) if _covers(own, outlook.now)}
    return [
        Station(name, running.get(name), following.get(name), down.get(name))
        for names in machines_by_centre(outlook.state).values()
        for name in names
    ]


def _covers(downtime: Downtime, moment: datetime) -> bool:
    return downtime.since <= moment < (downtime.until or LATEST)


@pages.screen("/chart")
def chart(visit: Visit) -> Response:
    return JSONResponse(chart_of(Outlook(visit.state, visit.now), visit.text("day")))


@pages.action("/as-planned")
def as_planned(form: Submission) -> str:
    with form.record.writing(form.by) as writer:
        until = reported_time(form, writer.state, "until")
        return form.done(writer.add(AsPlanned(id=form.key, until=until)))
