"""Who is asking: a user, or this run's token. They ask from this site, with a bounded body."""

import re
import secrets

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from batchwright.record.errors import StorageError
from batchwright.record.storage.record import Record
from batchwright.record.users import User, has_users, holder_of
from batchwright.web.api.failures import API, answer_failure, refusal
from batchwright.web.listening import Place
from batchwright.web.pages.addresses import address

MOST_UPLOAD_BYTES, MOST_BODY_BYTES = 50 * 10**6, 2 * 10**6
MOST_REQUESTS = 200  # at once
SIGN_IN = "/sign-in"
_HOLDER_OF_THE_TOKEN = User("planner", "planner")
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'self'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


def sign_in_cookie(place: Place) -> str:
    return f"batchwright-user-{place.port}"  # browsers share cookies among ports


class Guard:
    """It sets the scope's `user`. The token counts only while there are no users."""

    def __init__(self, app: ASGIApp, record: Record, place: Place, token: str | None) -> None:
        self._app, self._record, self._place, self._token = app, record, place, token
        self._token_cookie = f"batchwright-{place.port}"
        self._in_progress = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if self._is_token(request.query_params.get("token")) and not refused:
                    cookie = (
                        f"{self._token_cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"
                    )
                    headers.append("set-cookie", cookie + "; Secure" * bool(self._place.tls))
            await send(message)

        request = Request(scope)
        self._in_progress += 1
        try:
            refused = self._if_foreign(request) or await self._if_unknown(request)
            refused = refused or self._if_too_much(request)
            await (refused or self._app)(scope, receive, send_guarded)
        finally:
            self._in_progress -= 1

    def _is_token(self, text: str | None) -> bool:
        given = (text or "").encode("utf-8", "replace")
        return self._token is not None and secrets.compare_digest(given, self._token.encode())

    def _if_foreign(self, request: Request) -> Response | None:
        place, host = self._place, request.headers.get("host", "")
        origins = f"{place.scheme}://{host}", place.public_url, None
        is_known = re.fullmatch(r"[\w.:\[\]-]+", host) and place.answers_to(host)
        if is_known and request.headers.get("origin") in origins:
            return None
        own = place.public_url or place.address
        return refusal(403, "foreign_site", f"This page answers only to itself, at {own}.")

    async def _if_unknown(self, request: Request) -> Response | None:
        if request.scope["path"].startswith("/static/"):
            return None
        try:
            return await run_in_threadpool(self._identify, request)
        except StorageError as error:
            return answer_failure(request, error)

    def _identify(self, request: Request) -> Response | None:
        headers = request.headers
        scheme, _, key = headers.get("authorization", "").partition(" ")
        key = key.strip() if scheme.lower() == "bearer" else ""
        is_own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        with self._record.reading() as state:
            if self._token and not has_users(state.database):
                cookie = request.cookies.get(self._token_cookie) if is_own else None
                return self._by_token(request, key, cookie, request.query_params.get("token"))
            # A link from elsewhere may open a screen, since no screen changes anything.
            is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
            cookie = request.cookies.get(sign_in_cookie(self._place)) if is_own or is_link else None
            request.scope["user"] = holder_of(state.database, key or cookie or "")
        if request.user or (request.scope["path"] == SIGN_IN and (is_own or is_link)):
            return None
        if request.method == "GET" and "text/html" in headers.get("accept", ""):
            return RedirectResponse(address(SIGN_IN, to=address(str(request.url))), 303)
        return _no_key("Sign in, or send a key from `batchwright users key`")

    def _by_token(self, request: Request, *offered: str | None) -> Response | None:
        if any(map(self._is_token, offered)):
            request.scope["user"] = _HOLDER_OF_THE_TOKEN
            return None
        if request.scope["path"].startswith(API):
            return _no_key("Send the token that `batchwright serve` printed")
        advice = "Open the address that `batchwright serve` printed, with its token."
        return PlainTextResponse(f"{advice} Nothing that you saved or typed is lost.", 403)

    def _if_too_much(self, request: Request) -> Response | None:
        if "transfer-encoding" in request.headers:
            return refusal(411, "no_length", "An upload must state its length.")
        is_file = request.scope["path"].removeprefix(API) == "/imports"
        most = MOST_UPLOAD_BYTES if is_file else MOST_BODY_BYTES
        if int(request.headers.get("content-length", 0)) > most:
            what = "A file" if is_file else "A request"
            return refusal(413, "too_large", f"{what} may have at most {most // 10**6} MB here.")
        if self._in_progress > MOST_REQUESTS:
            return refusal(429, "busy", f"{MOST_REQUESTS} requests are in progress; send it again.")
        return None


def _no_key(advice: str) -> Response:
    message = f"{advice}, as Authorization: Bearer KEY."
    return refusal(401, "no_key", message, {"www-authenticate": "Bearer"})
