"""Serving, until Ctrl-C."""

import gc
import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn

import uvicorn

from batchwright.record.office import Office
from batchwright.record.storage.database import held_open
from batchwright.record.storage.opening import open_record
from batchwright.record.users import has_users
from batchwright.web.api.app import new_api
from batchwright.web.guard import Guard
from batchwright.web.listening import Wishes, listen
from batchwright.web.pages.site import new_site

# A report gives up Python's lock at each query, and must win it back from screens being drawn.
_SECONDS_A_TURN = 0.000_2
_BRIEF_COLLECTIONS = 10_000, 2, 2_000  # all threads wait for one, so full ones are rare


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


def run_server(board: Path, wishes: Wishes, open_browser: bool) -> NoReturn:
    with (record := open_record(board)).reading() as state:
        token = None if has_users(state.database) else secrets.token_urlsafe(24)
    listener, place = listen(wishes, board, token is None)
    with listener, held_open(board), closing(Office(record)) as office, suppress(KeyboardInterrupt):
        certificate, key = place.tls or (None, None)
        config = uvicorn.Config(
            Guard(new_site(office, new_api(office), place), record, place, token),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            ssl_certfile=certificate,
            ssl_keyfile=key,
        )
        config.load()
        sys.setswitchinterval(_SECONDS_A_TURN)
        gc.set_threshold(*_BRIEF_COLLECTIONS)
        address = f"{place.address}/" + f"?token={token}" * bool(token)
        print(address, flush=True)  # the socket listens already, so a request would wait its turn
        if place.public_url:
            print(f"People open {place.public_url}/", flush=True)
        elif open_browser and place.is_local:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _Server(config).run([listener])
    os._exit(0)  # Python would wait for the threads of requests, whose answers nobody wants
