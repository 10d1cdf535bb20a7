"""What a planner does on the page."""

import os
from urllib.parse import parse_qs

from playwright.sync_api import expect

PASSWORD = "a made-up phrase"
PATIENCE = int(os.environ.get("BROWSER_PATIENCE", 120)) * 1_000


def go(page, path):
    page.goto(page.origin + path)


def press(page, name, within="body", **options):
    """And waits for the next screen."""
    own = page.locator(within)
    control = own.get_by_role("button", name=name, exact=True)
    control = control.or_(own.get_by_role("link", name=name, exact=True)).first
    control.wait_for()
    page.evaluate("window.isLeft = true")
    control.click(**options)
    page.wait_for_function("() => !window.isLeft && document.readyState === 'complete'")


def field(page, label):
    return page.get_by_role("textbox", name=label, exact=True).first


def write(page, label, text):
    """Key by key, over what was there. It waits until the server has the last key."""
    own = field(page, label)
    own.press("ControlOrMeta+a")
    own.press_sequentially(text[:-1])
    with page.expect_response(lambda answer: _text_sent(answer.request) == [text]):
        own.press_sequentially(text[-1])


def _text_sent(request):
    return parse_qs(request.post_data or "").get("text")


def leave(page, server):
    """The server is killed."""
    page.close()
    server.process.kill()
    server.process.wait()


def says(page, text, within="#message"):
    expect(page.locator(within).first).to_contain_text(text)


def upload(page, path, screen="/imports", kind=None):
    go(page, screen)
    if kind:
        page.get_by_label("What it holds").select_option(kind)
    with page.expect_navigation():
        page.locator("input[type=file]").set_input_files(path)


def replan(page, seconds=1):
    """As far as the proposal."""
    go(page, "/plans")
    write(page, "Seconds to search", str(seconds))
    press(page, "Make a plan")
    page.get_by_role("button", name="Use this plan").wait_for()


def download(page, name, folder):
    with page.expect_download() as event:
        page.get_by_role("link", name=name, exact=True).click()
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def hold_over(page, source, x, y):
    """Drags it there, and does not let go."""
    box = source.bounding_box()
    page.mouse.move(box["x"] + min(4, box["width"] / 2), box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(x, y, steps=3)


def middle(shape):
    box = shape.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")
