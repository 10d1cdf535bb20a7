"""The page's addresses. The library loads at the first request that needs it."""

import asyncio
import json
import secrets
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.web import store
from batchwright.web.api.failures import API
from batchwright.web.worker import Worker

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_DOWNLOADS = ("plan.xlsx", "plan.csv", "plan.html", "plan.json", "shop.toml", "day.html")
_MOST_WORKERS = 4
# Each takes the body of a request, and gives that of the answer.
CALLS = {
    "/api/board": "store.save_board",
    "/api/undo": "store.undo",
    "/api/example": "desk.example",
    "/api/read": "desk.read",
    "/api/shop/open": "desk.open_shop",
    "/api/shop/file": "desk.shop_file",
    "/api/standing": "answers.standing",
    "/api/change": "answers.change",
    "/api/quote": "answers.quote",
    "/api/hurry": "answers.hurry",
}


_importing = threading.Lock()  # two threads that load Numba at once can see it half made


async def _call(name: str, *arguments: Any) -> Any:
    def call() -> Any:
        module, function = name.split(".")
        with nullcontext() if module == "store" else _importing:
            found = getattr(import_module(f"batchwright.web.{module}"), function)
        return found(*arguments)

    return await run_in_threadpool(call)


class _Site:
    def __init__(self) -> None:
        folder = Path(__file__).parent / "static"
        self._files = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}
        self._workers: dict[str, Worker] = {}
        self._compiled, self._compiling = 0.0, dict[Worker, asyncio.Task[None]]()

    def compile_ahead(self) -> None:
        """While no plan is being made, which compiles what it needs itself."""

        async def compile_all(worker: Worker) -> None:
            async for report in worker.run({}):
                self._compiled = max(self._compiled, report.get("compiled", 0))
            if self._compiling.pop(worker, None):
                self._compiled = 1
                await _call("answers.get_ready")

        if self._compiled < 1 and not self._compiling and not self._workers:
            worker = Worker()
            self._compiling[worker] = asyncio.create_task(compile_all(worker))

    async def static(self, request: Request) -> Response:
        if (path := self._files.get(request.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def ready(self, _: Request) -> Response:
        return _json({"compiled": self._compiled})

    async def upload(self, request: Request) -> Response:
        name, data = request.query_params.get("name", ""), await request.body()
        return _json(await run_in_threadpool(store.add_file, name, data))

    async def board(self, _: Request) -> Response:
        return _json(await run_in_threadpool(store.load_board))

    async def run(self, request: Request) -> Response:
        """A line of JSON for each report. The work lasts only while somebody reads them."""
        task, command = await _call("desk.task", body := await _body(request))
        if len(self._workers) >= _MOST_WORKERS:
            raise InputError(f"{_MOST_WORKERS} plans are being made already; stop one first")

        async def lines() -> AsyncIterator[str]:
            worker = self._workers[name := secrets.token_urlsafe(12)] = Worker()
            while self._compiling:
                self._compiling.popitem()[1].cancel()
            try:
                async with aclosing(worker.run(task)) as reports:
                    yield json.dumps({"id": name}) + "\n"
                    async for report in reports:
                        yield json.dumps(await _for_the_page(report, body["board"], command)) + "\n"
            finally:
                self._workers.pop(name).kill()
                # Not at once: if the server is ending, nothing would be left to stop that process.
                asyncio.get_running_loop().call_later(1, self.compile_ahead)

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def stop(self, request: Request) -> Response:
        if worker := self._workers.get(request.path_params["run"]):
            worker.stop()
        return _json({})

    async def download(self, request: Request) -> Response:
        key, name, query = (
            request.path_params["plan"],
            request.path_params["name"],
            request.query_params,
        )
        if name == "view":
            (view,) = await run_in_threadpool(store.fetch, "plans", "view", key)
            return Response(view, media_type=JSONResponse.media_type)
        if name not in _DOWNLOADS:
            raise HTTPException(404)
        data = await _call(
            "answers.download", key, name, query.get("machine", ""), query.get("day", "")
        )
        if name.endswith(".html") and "print" in query:
            policy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"
            return Response(
                data, headers={"content-security-policy": policy}, media_type="text/html"
            )
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(data, headers=headers, media_type="application/octet-stream")


async def _for_the_page(report: dict[str, Any], board: dict[str, Any], command: str) -> Any:
    if "view" not in report:
        return {
            k: await _call("words.for_the_page", v) if k in ("error", "notice") else v
            for k, v in report.items()
        }
    try:
        return await _call("answers.delivered", board, command, report["result"], report["view"])
    except BatchwrightError as error:
        return {"error": str(error)}


def _calling(name: str) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        return _json(await _call(name, await _body(request)))

    return endpoint


def _json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content), status, media_type=JSONResponse.media_type)


async def _body(request: Request) -> dict[str, Any]:
    try:
        body = await request.json()
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise InputError("the request must be a JSON object")
    return body


async def _failure(_: Request, error: Exception) -> Response:
    if isinstance(error, BatchwrightError):
        status = 409 if isinstance(error, store.ConflictError) else 400
        return _json({"error": await _call("words.for_the_page", str(error))}, status)
    return _json({"error": f"That did not work ({type(error).__name__}: {error})."}, 500)


def new_app(api: ASGIApp) -> tuple[Starlette, Callable[[], None]]:
    """Also what to call once the server runs."""
    site = _Site()
    posts = {path: _calling(name) for path, name in CALLS.items()}
    posts |= {"/api/files": site.upload, "/api/runs": site.run, "/api/runs/{run}/stop": site.stop}
    routes = [
        Mount(API, api),
        Route("/", site.static),
        Route("/{name}", site.static),
        Route("/api/board", site.board),
        Route("/api/ready", site.ready),
        Route("/api/plans/{plan}/{name}", site.download),
        *(Route(path, endpoint, methods=["POST"]) for path, endpoint in posts.items()),
    ]
    handlers: dict[Any, Any] = {BatchwrightError: _failure, Exception: _failure}
    return Starlette(routes=routes, exception_handlers=handlers), site.compile_ahead
