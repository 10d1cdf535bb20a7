"""Solves, plans, moves and quotes."""

from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from batchwright.record import views
from batchwright.record.requests import AtTime, Move, MoveToMake, QuoteRequest, QuoteView, Trial
from batchwright.record.rights import OFFICE, PLANNERS
from batchwright.record.solves import Solve, SolveRequest, SolveView, stop_solve
from batchwright.record.views import Reason
from batchwright.web.api.common import PAGE, Json, Limit, Page, TheOffice, TheUser, open_to, page_of
from batchwright.web.api.floor import After, Recorded

router = APIRouter()
Download = Literal["plan.xlsx", "plan.csv", "plan.html", "plan.json", "instance.json"]
_BYTES = "application/octet-stream"
_SOLVES_LISTED = 10


@router.post("/solves", status_code=202)
@open_to(PLANNERS)
def start_solve(office: TheOffice, request: SolveRequest = SolveRequest()) -> SolveView:
    return office.start_solve(request)


@router.get("/solves")
@open_to(OFFICE)
def solves(office: TheOffice) -> Page[SolveView]:
    """The last ten, the newest first."""
    with office.record.reading() as shop:
        return Page(items=[solve.view for solve in Solve.newest(shop.database, _SOLVES_LISTED)])


@router.get("/solves/{id}")
@open_to(OFFICE)
def solve(office: TheOffice, id: str) -> SolveView:
    with office.record.reading() as shop:
        return Solve.named(shop.database, id).view


@router.post("/solves/{id}/stop")
@open_to(PLANNERS)
def stop(office: TheOffice, id: str) -> SolveView:
    """It ends shortly, with its best plan so far."""
    return stop_solve(office.record, id)


@router.post("/solves/{id}/adopt", response_model=Recorded)
@open_to(PLANNERS)
def adopt(office: TheOffice, user: TheUser, id: str) -> Any:
    """Whatever was reported meanwhile is kept, and the plan is fitted around it."""
    event = office.run("planning.solving:adopt_solve", user.name, id)
    office.get_ready()
    return event


@router.get("/plans")
@open_to(OFFICE)
def plans(
    request: Request, office: TheOffice, after: After = 0, limit: Limit = PAGE
) -> Page[Recorded]:
    """The events that adopted them. A plan's address has the event's `number`, or "current"."""
    with office.record.reading() as shop:
        found = views.events_after(shop, after, limit + 1, "adopted")
    return page_of(request, found, limit, Recorded.model_validate, lambda event: event["number"])


@router.get("/plans/{number}", response_model=Recorded)
@open_to(OFFICE)
def plan(office: TheOffice, number: str) -> Json:
    with office.record.reading() as shop:
        return views.adoption(shop, number)


@router.post("/plans/{number}/adopt", response_model=Recorded)
@open_to(PLANNERS)
def use_again(office: TheOffice, user: TheUser, number: str, time: AtTime = AtTime()) -> Any:
    """It is fitted around all that has happened since."""
    return office.run("planning.plans:use_again", user.name, number, time.now)


@router.get("/plans/{number}/reasons")
@open_to(OFFICE)
def reasons(office: TheOffice, number: str) -> Page[Reason]:
    """Why lots are late or turned away, in the plan as it was adopted."""
    return Page(items=office.run("planning.reasons:reasons", number))


@router.get(
    "/plans/{number}/files/{name}",
    response_class=Response,
    responses={200: {"content": {_BYTES: {}}}},
)
@open_to(OFFICE)
def download(office: TheOffice, number: str, name: Download) -> Response:
    """The plan as it was adopted, or the open work that it was made for."""
    headers = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(office.run("planning.downloads:download", number, name), 200, headers, _BYTES)


@router.post("/moves/trial", response_model=Trial)
@open_to(PLANNERS)
def try_move(office: TheOffice, move: Move) -> Any:
    """Nothing changes."""
    return office.run("planning.moving:try_move", move)


@router.post("/moves", response_model=Recorded)
@open_to(PLANNERS)
def make_move(office: TheOffice, user: TheUser, move: MoveToMake) -> Any:
    return office.run("planning.moving:make_move", user.name, move)


@router.post("/quotes", response_model=QuoteView)
@open_to(OFFICE)
def quote(office: TheOffice, request: QuoteRequest) -> Any:
    return office.run("planning.quoting:make_quote", request)


@router.post("/quotes/{id}/accept", response_model=QuoteView)
@open_to(PLANNERS)
def accept(office: TheOffice, user: TheUser, id: str) -> Any:
    return office.run("planning.quoting:accept_quote", user.name, id)
