"""`batchwright serve`."""

from typing import Annotated

import typer

from batchwright.cli.board import Board, path_of
from batchwright.cli.options import option


def serve(
    *,
    board: Board = None,
    port: Annotated[int, option("N", "On 127.0.0.1; 0 takes any free port.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Serve the page and the shop's API, to this computer alone. Ctrl-C ends it."""
    from batchwright.web.server import run_server

    run_server(path_of(board), port, open_browser=not no_browser)
