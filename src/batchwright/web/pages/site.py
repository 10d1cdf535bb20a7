"""All addresses of the server."""

import asyncio
from pathlib import Path

from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from batchwright.record.office import Office
from batchwright.web.api.failures import API
from batchwright.web.listening import Place
from batchwright.web.pages import (
    board,
    downloads,
    drafts,
    example,
    figures,
    floor,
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
    signing_in,
    users,
)
from batchwright.web.pages.routing import answer_failure
from batchwright.web.pages.shop import screens as shop
from batchwright.web.pages.shop import what_ifs
from batchwright.web.pages.submissions import Ledger

_SCREENS = (
    *(board, downloads, drafts, example, figures, floor, history, imports, loads, machines),
    *(moves, orders, people, plans, printing, quotes, shop, signing_in, users, what_ifs),
)


def new_site(office: Office, api: ASGIApp, place: Place) -> Starlette:
    site = Starlette(
        routes=[
            Mount(API, api),
            Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
            signing_in.open_route,
            *(route for module in _SCREENS for route in module.pages.routes),
        ],
        exception_handlers=dict.fromkeys((400, 404, 405, Exception), answer_failure),
    )
    site.state.office, site.state.ledger = office, Ledger()
    site.state.place, site.state.brake = place, signing_in.Brake()
    site.state.turn = asyncio.Lock()
    return site
