"""How screens and actions are declared, who may use them, and what becomes of a refusal."""

import traceback
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from typing import Any, TypeVar

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.record.errors import BusyError, ForbiddenError, StorageError, UnknownError
from batchwright.record.rights import Roles, check_role
from batchwright.web.api.failures import status_of
from batchwright.web.pages.routes import RouteFor
from batchwright.web.pages.submissions import Submission, problem_of, submission_of
from batchwright.web.pages.visits import Visit, failure_page
from batchwright.web.pages.words import sentence

Screen = TypeVar("Screen", bound=Callable[..., Response])
Action = TypeVar("Action", bound=Callable[..., str])
Signal = TypeVar("Signal", bound=Callable[..., None])
Endpoint = Callable[[Request], Awaitable[Response]]


class Pages:
    """A handler gets the parameters of its path as keywords."""

    def __init__(self) -> None:
        self.routes: list[RouteFor] = []

    def add(self, method: str, path: str, roles: Roles, endpoint: Endpoint) -> None:
        async def checked(request: Request) -> Response:
            try:
                check_role(request.user, roles)
                return await endpoint(request)
            except BatchwrightError as error:
                has_status = isinstance(error, UnknownError | ForbiddenError | StorageError)
                return failure_page(str(error), status_of(error) if has_status else 400)

        self.routes.append(RouteFor(roles, method, path, checked))

    def screen(self, path: str, roles: Roles, is_heavy: bool = False) -> Callable[[Screen], Screen]:
        """It changes nothing, and sees the record as of one moment.

        Heavy ones are drawn one at a time, since many at once would hold up the floor's reports.
        """

        def declare(handler: Screen) -> Screen:
            def draw(request: Request) -> Response:
                with request.app.state.office.record.reading() as state:
                    return handler(Visit(request, state), **request.path_params)

            async def endpoint(request: Request) -> Response:
                async with request.app.state.turn if is_heavy else nullcontext():
                    return await run_in_threadpool(draw, request)

            self.add("GET", path, roles, endpoint)
            return handler

        return declare

    def action(self, path: str, roles: Roles) -> Callable[[Action], Action]:
        """It gives the address to go on to. After a refusal, that is the one that it came from."""

        def declare(handler: Action) -> Action:
            async def endpoint(request: Request) -> Response:
                form = await submission_of(request)
                return await run_in_threadpool(_carry_out, handler, form, request.path_params)

            self.add("POST", path, roles, endpoint)
            return handler

        return declare

    def signal(self, path: str, roles: Roles) -> Callable[[Signal], Signal]:
        """A script sends it, and waits for no answer."""

        def declare(handler: Signal) -> Signal:
            async def endpoint(request: Request) -> Response:
                await run_in_threadpool(handler, await submission_of(request))
                return Response(status_code=204)

            self.add("POST", path, roles, endpoint)
            return handler

        return declare


def _carry_out(
    handler: Callable[..., str], form: Submission, parameters: dict[str, Any]
) -> Response:
    try:
        address = form.once(lambda: handler(form, **parameters))
    except ValidationError as error:
        fault = error.errors()[0]
        text = fault["msg"].removeprefix("Value error, ")
        return _refused(form, InputError(f"{' '.join(map(str, fault['loc']))}: {text}"))
    except BatchwrightError as error:
        return _refused(form, error)
    return JSONResponse({"address": address}) if form.is_queued else RedirectResponse(address, 303)


def _refused(form: Submission, error: BatchwrightError) -> Response:
    """A tablet gets the reason as data, or else a status on which it tries again."""
    is_passing = form.is_queued and isinstance(error, StorageError | BusyError)
    if is_passing or isinstance(error, ForbiddenError):
        return failure_page(str(error), status_of(error))
    if not form.is_queued:
        return RedirectResponse(form.refused(error), 303)
    problem = problem_of(error)
    remedies = [own._asdict() for own in problem.remedies]
    return JSONResponse({"refusal": sentence(problem.message), "remedies": remedies})


def answer_failure(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        text = "there is no such page" if error.status_code == 404 else error.detail
        return failure_page(text, error.status_code)
    traceback.print_exception(error)
    return failure_page("that did not work, through a fault of batchwright; please report it", 500)
