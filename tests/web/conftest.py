import os
import subprocess
import sys

import pytest


class Server:
    def __init__(self, folder):
        line = [sys.executable, "-m", "batchwright", "serve", "--port", "0", "--no-browser"]
        environment = os.environ | {"XDG_STATE_HOME": str(folder), "APPDATA": str(folder)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen(line, cwd=folder, env=environment, text=True, **pipes)
        self.address = self.process.stdout.readline().strip()
        self.origin, _, self.token = self.address.partition("/?token=")


@pytest.fixture
def serve(tmp_path):
    servers = []
    yield lambda: servers.append(Server(tmp_path)) or servers[-1]
    for server in servers:
        server.process.kill()
        assert "Traceback" not in server.process.communicate()[1]


@pytest.fixture(scope="session")
def browser(chromium):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a server's page in a tab, and insists that its scripts and its policy agree."""
    context, faults = browser.new_context(viewport={"width": 1200, "height": 900}), []
    context.set_default_timeout(int(os.environ.get("BROWSER_PATIENCE", 120)) * 1000)

    def open_tab(server):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
        page.asked = asked = []
        page.goto(server.address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_tab
    context.close()
    assert faults == []
