"""Listening on this computer alone, until Ctrl-C."""

import os
import secrets
import socket
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

import uvicorn

from batchwright.model.errors import InputError
from batchwright.record.office import Office
from batchwright.record.storage.database import held_open
from batchwright.record.storage.opening import open_record
from batchwright.web.api.app import new_api
from batchwright.web.guard import Guard
from batchwright.web.pages.site import new_site


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """From Python 3.12 on, a server waits for its connections, such as an idle browser's."""
        for server in self.servers:
            server.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: object) -> None:
        """At once: workers end with the server, and whatever was confirmed is on disk."""
        self.should_exit = self.force_exit = True


def run_server(board: Path, port: int, open_browser: bool) -> NoReturn:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or "ports run from 0 to 65535"
        raise InputError(
            f"--port {port} cannot be used: {cause}. Port 0 takes any free one"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    record = open_record(board)
    with listener, held_open(board), closing(Office(record)) as office, suppress(KeyboardInterrupt):
        config = uvicorn.Config(
            Guard(new_site(office, new_api(office)), port, token),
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
        _Server(config).run([listener])
    os._exit(0)  # Python would wait for the threads of requests, whose answers nobody wants
