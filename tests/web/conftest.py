import os
import subprocess
import sys

import pytest

from tests.record.shops import Shop, at
from tests.web.steps import PATIENCE


class Server:
    def __init__(self, folder, hours, zone, options):
        line = [
            sys.executable,
            "-m",
            "batchwright",
            "serve",
            "--no-browser",
            "--port",
            "0",
            *options,
        ]
        environment = os.environ | {"BATCHWRIGHT_NOW": f"{at(hours)}Z", "TZ": zone}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen(
            [*line, "--board", "board.sqlite"], cwd=folder, env=environment, text=True, **pipes
        )
        self.address = self.process.stdout.readline().strip()
        self.origin, _, self.token = self.address.partition("/?token=")
        self.origin = self.origin.removesuffix("/")


@pytest.fixture
def serve(tmp_path):
    """Starts a server whose clock stands at so many hours after Monday 06:00 UTC."""
    servers = []

    def start(hours=0, zone="UTC", options=()):
        servers.append(Server(tmp_path, hours, zone, options))
        return servers[-1]

    yield start
    for server in servers:
        server.process.kill()
        assert "Traceback" not in (errors := server.process.communicate()[1]), errors


@pytest.fixture
def new_shop(tmp_path):
    """On the file that the servers use."""
    return lambda **own: Shop(tmp_path / "board.sqlite", **own)


@pytest.fixture(scope="session")
def browser(chromium):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a server's page in a tab, and insists that its console stays clean."""
    context, faults = browser.new_context(viewport={"width": 1440, "height": 900}), []
    context.set_default_timeout(PATIENCE)

    def open_tab(server):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: faults.append(line.text))
        page.goto(server.address)
        page.origin = server.origin
        return page

    yield open_tab
    context.close()
    assert faults == []
