"""Signing in and out. Failed tries are slowed, by name and by computer."""

import math
import time
from collections import OrderedDict

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from batchwright.record.errors import StorageError
from batchwright.record.rights import EVERYONE
from batchwright.record.users import SECONDS_SIGNED_IN, folded, sign_in, sign_out
from batchwright.web.guard import SIGN_IN, sign_in_cookie
from batchwright.web.pages.addresses import lasting
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.visits import failure_page, plain_page

pages = Pages()
_FREE_TRIES = {"name": 3, "computer": 20}
_MOST_DOUBLINGS = 6  # of a second
_SECONDS_REMEMBERED, _MOST_REMEMBERED = 3_600, 100_000
Suspect = tuple[str, str]  # a kind, and which one


class Brake:
    """A try counts as failed until it succeeds, so that many at once gain nothing."""

    def __init__(self) -> None:
        self._tries = OrderedDict[Suspect, tuple[int, float]]()  # how many, and the last one's time

    def admit(self, suspects: list[Suspect], now: float) -> int:
        """Gives 0, or else the seconds to wait."""
        while self._tries and (
            len(self._tries) > _MOST_REMEMBERED
            or next(iter(self._tries.values()))[1] < now - _SECONDS_REMEMBERED
        ):
            self._tries.popitem(last=False)
        if (wait := max(map(self._free_at, suspects)) - now) > 0:
            return math.ceil(wait)
        for own in suspects:
            self._tries[own] = self._tries.pop(own, (0, 0))[0] + 1, now
        return 0

    def forgive(self, suspects: list[Suspect]) -> None:
        """A computer is forgiven only this try, or one known password would clear its way."""
        for own in suspects:
            count, last = self._tries.pop(own, (0, 0))
            if own[0] == "computer" and count > 1:
                self._tries[own] = count - 1, last

    def _free_at(self, suspect: Suspect) -> float:
        count, last = self._tries.get(suspect, (0, 0))
        beyond = count - _FREE_TRIES[suspect[0]]
        return last + 2.0 ** min(beyond, _MOST_DOUBLINGS) if beyond >= 0 else -math.inf


def _form(request: Request, status: int = 200, name: str = "", fault: str = "") -> Response:
    return plain_page("sign_in", status, to=request.query_params.get("to"), name=name, fault=fault)


def _with_cookie(request: Request, address: str, secret: str) -> Response:
    response, name = RedirectResponse(address, 303), sign_in_cookie(request.app.state.place)
    seconds = SECONDS_SIGNED_IN if secret else 0
    response.set_cookie(name, secret, seconds, secure=True, httponly=True, samesite="lax")
    return response


async def _sign_in(request: Request) -> Response:
    to, site = lasting(request.query_params.get("to", "/")), request.app.state
    if request.method != "POST":
        return RedirectResponse(to, 303) if request.user else _form(request)
    async with request.form(max_files=0) as form:
        name, password = str(form.get("name", ""))[:100], str(form.get("password", ""))
    suspects = [("name", folded(name))]
    if request.client and not (site.place.public_url and site.place.is_local):  # else the proxy
        suspects.append(("computer", request.client.host))
    if wait := site.brake.admit(suspects, time.monotonic()):
        response = _form(request, 429, name, f"Too many tries have failed. Wait {wait} s.")
        response.headers["retry-after"] = str(wait)
        return response
    try:
        secret = await run_in_threadpool(sign_in, site.office.record, name, password)
    except StorageError as error:
        return failure_page(str(error), 503)
    if secret is None:
        return _form(request, 401, name, "That name or password is wrong.")
    site.brake.forgive(suspects)
    return _with_cookie(request, to, secret)


async def _sign_out(request: Request) -> Response:
    secret = request.cookies.get(sign_in_cookie(request.app.state.place), "")
    await run_in_threadpool(sign_out, request.app.state.office.record, secret)
    return _with_cookie(request, SIGN_IN, "")


open_route = Route(SIGN_IN, _sign_in, methods=["GET", "POST"])  # the only one without roles
pages.add("POST", "/sign-out", EVERYONE, _sign_out)
