"""Who may ask: the holder of this run's token, from this page, with a body of bounded size."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from batchwright.web.api.failures import API, refusal

MOST_UPLOAD_BYTES, MOST_BODY_BYTES = 50 * 10**6, 2 * 10**6
MOST_REQUESTS = 200  # at once
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        self._cookie = f"batchwright-{port}"  # browsers share cookies among ports
        self._in_progress = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        by_token = self._is_token(request.query_params.get("token"))

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if by_token and not refused:
                    cookie = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("set-cookie", cookie)
            await send(message)

        refused = self._refusal(request, by_token)
        self._in_progress += 1
        try:
            await (refused or self._app)(scope, receive, send_guarded)
        finally:
            self._in_progress -= 1

    def _is_token(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode("utf-8", "replace"), self._token.encode())

    def _refusal(self, request: Request, by_token: bool) -> Response | None:
        headers, host = request.headers, request.headers.get("host")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(403, "foreign_site", "This page answers only to itself, at 127.0.0.1.")
        scheme, _, key = headers.get("authorization", "").partition(" ")
        by_key = scheme.lower() == "bearer" and self._is_token(key.strip())
        own_page = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        by_cookie = own_page and self._is_token(request.cookies.get(self._cookie))
        path, is_allowed = request.scope["path"], by_token or by_key or by_cookie
        if not is_allowed and path.startswith(API):
            advice = (
                "Send the token that `batchwright serve` printed, as Authorization: Bearer TOKEN."
            )
            return refusal(401, "no_key", advice, {"www-authenticate": "Bearer"})
        if not is_allowed:
            advice = "Open the address that `batchwright serve` printed, with its token."
            return PlainTextResponse(f"{advice} Nothing that you saved or typed is lost.", 403)
        if "transfer-encoding" in headers:
            return refusal(411, "no_length", "An upload must state its length.")
        is_file = path.removeprefix(API) == "/imports"
        if int(headers.get("content-length", 0)) > (
            most := MOST_UPLOAD_BYTES if is_file else MOST_BODY_BYTES
        ):
            what = "A file" if is_file else "A request"
            return refusal(413, "too_large", f"{what} may have at most {most // 10**6} MB here.")
        if self._in_progress >= MOST_REQUESTS:
            return refusal(429, "busy", f"{MOST_REQUESTS} requests are in progress; send it again.")
        return None
