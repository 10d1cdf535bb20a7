"""All addresses of the server."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from batchwright.record.office import Office
from batchwright.web.api.failures import API
from batchwright.web.pages import (
    board,
    downloads,
    drafts,
    example,
    history,
    imports,
    loads,
    machines,
    moves,
    orders,
    people,
    plans,
    printing,
    quotes,
)
from batchwright.web.pages.routing import answer_failure
from batchwright.web.pages.shop import screens as shop
from batchwright.web.pages.submissions import Ledger

_SCREENS = (
    *(board, downloads, drafts, example, history, imports, loads, machines),
    *(moves, orders, people, plans, printing, quotes, shop),
)


def new_site(office: Office, api: ASGIApp) -> Starlette:
    site = Starlette(
        routes=[
            Mount(API, api),
            Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
            *(route for module in _SCREENS for route in module.pages.routes),
        ],
        exception_handlers=dict.fromkeys((400, 404, 405, Exception), answer_failure),
    )
    site.state.office, site.state.ledger = office, Ledger()
    return site
