"""`batchwright serve`."""

from typing import Annotated

import typer

from batchwright.cli.options import option


def serve(
    *,
    port: Annotated[int, option("N", "On 127.0.0.1; 0 takes any free port.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Plan in a browser. The page is for one person, on this computer. Ctrl-C ends it."""
    from batchwright.web.server import run_server

    run_server(port, open_browser=not no_browser)
