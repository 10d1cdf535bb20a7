"""Listening on this computer alone, until Ctrl-C."""

import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

import uvicorn

from batchwright.model.errors import InputError
from batchwright.web.guard import Guard
from batchwright.web.routes import new_app


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, on_start: Callable[[], None]) -> None:
        super().__init__(config)
        self._on_start = on_start

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._on_start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """From Python 3.12 on, a server waits for its connections, such as that of a solve."""
        for server in self.servers:
            server.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: object) -> None:
        """At once: workers end with the server, and whatever was confirmed is on disk."""
        self.should_exit = self.force_exit = True


def run_server(port: int, open_browser: bool) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or "ports run from 0 to 65535"
        raise InputError(
            f"--port {port} cannot be used: {cause}. Port 0 takes any free one"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    app, on_start = new_app()
    config = uvicorn.Config(
        Guard(app, port, token),
        log_level="critical",
        lifespan="off",
        ws="none",
        proxy_headers=False,
    )
    config.load()
    address = f"http://127.0.0.1:{port}/?token={token}"
    print(address, flush=True)  # the socket listens already, so a request would wait its turn
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with listener, suppress(KeyboardInterrupt):
        _Server(config, on_start).run([listener])
