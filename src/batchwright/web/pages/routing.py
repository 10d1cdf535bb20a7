"""How screens and actions are declared, and what becomes of a refusal."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.record.errors import UnknownError
from batchwright.web.pages.submissions import Submission, submission_of
from batchwright.web.pages.visits import Visit, failure_page

Screen = TypeVar("Screen", bound=Callable[..., Response])
Action = TypeVar("Action", bound=Callable[..., str])
Signal = TypeVar("Signal", bound=Callable[..., None])


class Pages:
    """A handler gets the parameters of its path as keywords."""

    def __init__(self) -> None:
        self.routes: list[Route] = []

    def screen(self, path: str) -> Callable[[Screen], Screen]:
        """It changes nothing, and sees the record as of one moment."""

        def declare(handler: Screen) -> Screen:
            def endpoint(request: Request) -> Response:
                try:
                    with request.app.state.office.record.reading() as state:
                        return handler(Visit(request, state), **request.path_params)
                except BatchwrightError as error:
                    return failure_page(str(error), 404 if isinstance(error, UnknownError) else 400)

            self.routes.append(Route(path, endpoint))
            return handler

        return declare

    def action(self, path: str) -> Callable[[Action], Action]:
        """It gives the address to go on to. After a refusal, that is the one that it came from."""

        def declare(handler: Action) -> Action:
            def carry_out(form: Submission, parameters: dict[str, Any]) -> str:
                try:
                    return form.once(lambda: handler(form, **parameters))
                except ValidationError as error:
                    fault = error.errors()[0]
                    text = fault["msg"].removeprefix("Value error, ")
                    return form.refused(InputError(f"{' '.join(map(str, fault['loc']))}: {text}"))
                except BatchwrightError as error:
                    return form.refused(error)

            async def endpoint(request: Request) -> Response:
                form = await submission_of(request)
                address = await run_in_threadpool(carry_out, form, request.path_params)
                return RedirectResponse(address, 303)

            self.routes.append(Route(path, endpoint, methods=["POST"]))
            return handler

        return declare

    def signal(self, path: str) -> Callable[[Signal], Signal]:
        """A script sends it, and waits for no answer."""

        def declare(handler: Signal) -> Signal:
            async def endpoint(request: Request) -> Response:
                try:
                    await run_in_threadpool(handler, await submission_of(request))
                except BatchwrightError as error:
                    return failure_page(str(error), 400)
                return Response(status_code=204)

            self.routes.append(Route(path, endpoint, methods=["POST"]))
            return handler

        return declare


def answer_failure(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        text = "there is no such page" if error.status_code == 404 else error.detail
        return failure_page(text, error.status_code)
    traceback.print_exception(error)
    return failure_page("that did not work, through a fault of batchwright; please report it", 500)
