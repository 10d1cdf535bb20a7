"""The page's addresses. The library loads at the first request that needs it."""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from batchwright.model.errors import BatchwrightError, InputError
from batchwright.web.store import save_shop, saved_shop
from batchwright.web.worker import Worker

if TYPE_CHECKING:
    from batchwright.web.desk import Desk

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_DOWNLOADS = ("plan.xlsx", "plan.csv", "plan.html", "plan.json", "shop.toml")
_MOST_WORKERS = 4


class _Site:
    def __init__(self) -> None:
        folder = Path(__file__).parent / "static"
        self._files = {path.name: path for path in folder.iterdir() if path.suffix in _TYPES}
        self._workers: dict[str, Worker] = {}
        self._desk: Desk | None = None
        self._loading = asyncio.Lock()

    async def desk(self) -> "Desk":
        def load() -> "Desk":
            from batchwright.web.desk import Desk

            return Desk()

        async with self._loading:
            self._desk = self._desk or await run_in_threadpool(load)
        return self._desk

    async def static(self, request: Request) -> Response:
        if (path := self._files.get(request.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def upload(self, request: Request) -> Response:
        name, data = request.query_params.get("name", ""), await request.body()
        return _json((await self.desk()).upload(name, data))

    async def example(self, _: Request) -> Response:
        return _json((await self.desk()).example())

    async def shop(self, request: Request) -> Response:
        if request.method == "PUT":
            await run_in_threadpool(save_shop, await _body(request))
        return _json(saved_shop())

    def calling(self, method: str) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            call = getattr(await self.desk(), method)
            return _json(await run_in_threadpool(call, await _body(request)))

        return endpoint

    async def run(self, request: Request) -> Response:
        """A line of JSON for each report. The work lasts only while somebody reads them."""
        desk, body = await self.desk(), await _body(request)
        from batchwright.web.desk import Run

        task, command = await run_in_threadpool(desk.task, body)
        if len(self._workers) >= _MOST_WORKERS:
            raise InputError(f"{_MOST_WORKERS} plans are being made already; stop one first")

        async def lines() -> AsyncIterator[str]:
            worker = self._workers[name := secrets.token_urlsafe(12)] = Worker()
            try:
                async with aclosing(worker.run(task)) as reports:  # type: ignore[type-var]
                    yield json.dumps({"id": name, "command": command}) + "\n"
                    async for report in reports:
                        if "result" in report:
                            desk.runs.add(Run(report.pop("result"), body.get("shop", {})), name)
                        yield json.dumps(report) + "\n"
            finally:
                self._workers.pop(name).kill()

        return StreamingResponse(lines(), media_type="application/x-ndjson")

    async def stop(self, request: Request) -> Response:
        if worker := self._workers.get(request.path_params["run"]):
            worker.stop()
        return _json({})

    async def download(self, request: Request) -> Response:
        run, name = request.path_params["run"], request.path_params["name"]
        if name not in _DOWNLOADS:
            raise HTTPException(404)
        data = await run_in_threadpool((await self.desk()).download, run, name)
        if name == "plan.html" and "print" in request.query_params:
            policy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"
            return Response(
                data, headers={"content-security-policy": policy}, media_type="text/html"
            )
        headers = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(data, headers=headers, media_type="application/octet-stream")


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


def _failure(_: Request, error: Exception) -> Response:
    if isinstance(error, BatchwrightError):
        return _json({"error": str(error)}, 400)
    return _json({"error": f"That did not work ({type(error).__name__}: {error})."}, 500)


def new_app() -> Starlette:
    site = _Site()
    posts = {
        "/api/files": site.upload,
        "/api/example": site.example,
        "/api/read": site.calling("read"),
        "/api/shop/open": site.calling("open_shop"),
        "/api/shop/file": site.calling("shop_file"),
        "/api/runs": site.run,
        "/api/runs/{run}/stop": site.stop,
    }
    routes = [
        Route("/", site.static),
        Route("/{name}", site.static),
        Route("/api/shop", site.shop, methods=["GET", "PUT"]),
        Route("/api/runs/{run}/{name}", site.download),
        *(Route(path, endpoint, methods=["POST"]) for path, endpoint in posts.items()),
    ]
    return Starlette(
        routes=routes, exception_handlers={BatchwrightError: _failure, Exception: _failure}
    )
