"""Orders, loads, events and figures."""

from typing import Annotated

from fastapi import APIRouter, Body, Query, Request
from pydantic import BaseModel, ConfigDict

from batchwright.record import views
from batchwright.record.events import Report
from batchwright.record.figures import Figures, figures
from batchwright.record.rights import EVERYONE, FLOOR, OFFICE, check_report
from batchwright.record.state.loads import Absence, Downtime, Load, LoadState, Pin
from batchwright.record.state.orders import Order, OrderState
from batchwright.record.views import (
    AbsenceView,
    DowntimeView,
    LoadView,
    OrderInFull,
    OrderView,
    PinView,
    Views,
)
from batchwright.web.api.common import (
    PAGE,
    Json,
    Limit,
    Page,
    Since,
    TheOffice,
    TheUser,
    Until,
    open_to,
    page_of,
    period,
)

router = APIRouter()
After = Annotated[int, Query(ge=0, lt=2**62)]


class Recorded(BaseModel):
    """An event with its own fields, and the `loads` that it began or ended."""

    model_config = ConfigDict(extra="allow")
    id: str
    type: str
    number: int
    by: str
    recorded: str
    loads: list[str]


@router.get("/orders")
@open_to(OFFICE)
def orders(
    request: Request,
    office: TheOffice,
    state: Annotated[tuple[OrderState, ...], Query(max_length=4)] = (),
    after: str = "",
    limit: Limit = PAGE,
) -> Page[OrderView]:
    with office.record.reading() as shop:
        found = views.orders_after(shop, state, after, limit + 1)
        return page_of(request, found, limit, Views(shop).order, lambda order: order.id)


@router.get("/orders/{id:path}")
@open_to(OFFICE)
def order(office: TheOffice, id: str) -> OrderInFull:
    with office.record.reading() as shop:
        return Views(shop).order_in_full(shop.need(Order, id))


@router.get("/loads")
@open_to(EVERYONE)
def loads(
    request: Request,
    office: TheOffice,
    machine: str | None = None,
    state: Annotated[tuple[LoadState, ...], Query(max_length=5)] = (),
    since: Since = None,
    until: Until = None,
    after: str = "",
    limit: Limit = PAGE,
) -> Page[LoadView]:
    """By their starts. Without a `state`, all but the dropped."""
    with office.record.reading() as shop:
        found = views.loads_after(
            shop, state, machine, period(shop, since, until), after, limit + 1
        )
        return page_of(request, found, limit, Views(shop).load, views.place_of)


@router.get("/loads/{id}")
@open_to(EVERYONE)
def load(office: TheOffice, id: str) -> LoadView:
    with office.record.reading() as shop:
        return Views(shop).load(shop.need(Load, id))


@router.get("/pins")
@open_to(OFFICE)
def pins(office: TheOffice) -> Page[PinView]:
    with office.record.reading() as shop:
        return Page(items=list(map(Views(shop).pin, shop.every(Pin))))


@router.get("/downtimes")
@open_to(EVERYONE)
def downtimes(office: TheOffice) -> Page[DowntimeView]:
    with office.record.reading() as shop:
        return Page(items=list(map(Views(shop).downtime, shop.every(Downtime))))


@router.get("/absences")
@open_to(OFFICE)
def absences(office: TheOffice) -> Page[AbsenceView]:
    with office.record.reading() as shop:
        return Page(items=list(map(Views(shop).absence, shop.every(Absence))))


@router.post("/events", response_model=Recorded)
@open_to(FLOOR)
def report(office: TheOffice, user: TheUser, event: Annotated[Report, Body()]) -> Json:
    """Sending an event again changes nothing, and gives the same answer."""
    with office.record.writing(user.name) as shop:
        check_report(shop.state, user, event)
        return shop.add(event)


@router.get("/events")
@open_to(OFFICE)
def events(
    request: Request, office: TheOffice, after: After = 0, limit: Limit = PAGE
) -> Page[Recorded]:
    with office.record.reading() as shop:
        found = views.events_after(shop, after, limit + 1)
    return page_of(request, found, limit, Recorded.model_validate, lambda event: event["number"])


@router.get("/figures")
@open_to(OFFICE)
def figures_of_a_period(office: TheOffice, since: Since = None, until: Until = None) -> Figures:
    with office.record.reading() as shop:
        return figures(shop, *period(shop, since, until))
