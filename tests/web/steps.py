"""What a planner does on the page."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def settled(page):
    page.wait_for_selector("#saved:text-is('Saved')")
    page.wait_for_selector("#reading[aria-busy=false]")


def choose(page, path):
    page.get_by_label("Choose a file").set_input_files(path)
    page.locator("#totals").get_by_text(Path(path).name).wait_for()
    settled(page)


def changing_the_plan(page, action):
    """Gives the new cost."""
    before = page.locator("#result").get_attribute("data-plan")
    action()
    page.wait_for_selector(f"#result[data-plan]:not([data-plan='{before}'])")
    settled(page)
    cost = page.locator("#headline dd").first.evaluate("figure => figure.firstChild.textContent")
    return float(cost.replace(",", ""))


def plan(page, button="Plan", seconds=1):
    if button in ("Plan", "Re-plan", "Keep improving"):
        page.get_by_label("for at most").fill(str(seconds))
    settled(page)  # or the button may move from under the pointer
    if page.locator("#result").is_visible():
        press(page, button)
        page.wait_for_selector("#proposal:visible, #run-error:visible")
        assert not page.locator("#run-error").is_visible(), page.locator("#run-error").inner_text()
        button = "Use the new plan"
    return changing_the_plan(page, lambda: press(page, button))


def print_sheets(page):
    """The browser takes no clicks while it prints, so this waits until it has."""
    page.evaluate("""() => {
        delete document.body.dataset.printed;
        const note = () => setTimeout(() => { document.body.dataset.printed = ""; });
        document.addEventListener("load", note, { capture: true, once: true });
    }""")
    press(page, "Print the load sheets")
    page.wait_for_selector("body[data-printed]")
    page.frame_locator("iframe.printing").get_by_text("Load sheets").wait_for(state="attached")


def download(page, name, folder):
    with page.expect_download() as event:
        press(page, name)
    event.value.save_as(path := folder / event.value.suggested_filename)
    return path


def drag(page, source, target):
    source.scroll_into_view_if_needed()
    for shape, button in ((source, page.mouse.down), (target, page.mouse.up)):
        box = shape.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        button()
