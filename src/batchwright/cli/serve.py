"""`batchwright serve`."""

from pathlib import Path
from typing import Annotated

import typer

from batchwright.cli.board import Board, path_of
from batchwright.cli.options import option


def serve(
    *,
    board: Board = None,
    host: Annotated[
        str, option("ADDRESS", "Any other needs users, and speaks HTTPS. 0.0.0.0 is all.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, option("N", "0 takes any free port.  [default: 0, and with users 8417]")
    ] = None,
    cert: Annotated[
        Path | None, option("FILE", "A certificate as PEM.  [default: one that it makes]")
    ] = None,
    key: Annotated[Path | None, option("FILE", "That certificate's private key.")] = None,
    public_url: Annotated[
        str | None, option("URL", "The address that people use, as behind a proxy.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Serve the page and the shop's API. Ctrl-C ends it."""
    from batchwright.web.listening import Wishes
    from batchwright.web.server import run_server

    run_server(path_of(board), Wishes(host, port, cert, key, public_url), not no_browser)
