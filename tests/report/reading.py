"""Reading the page in a browser, as a user would."""

from contextlib import contextmanager

PATIENCE = 120_000  # ms


@contextmanager
def visited(browser, address, **options):
    """The page, which must log no error and ask for nothing but its own address."""
    faults = []
    with browser.new_context(viewport={"width": 1280, "height": 1000}, **options) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        page.goto(address)
        yield page
        assert not faults


def settle(page):
    page.wait_for_selector("body[data-drawn]")


def trace(page, figure, name):
    """The trials of the traces that have this name."""
    script = "(e, name) => e.data.filter(t => t.name === name).flatMap(t => t.customdata)"
    return page.locator(figure).evaluate(script, name)


def point_at(page, figure, x, y):
    """Where on the screen these values are, on linear axes."""
    page.locator(figure).scroll_into_view_if_needed()
    box = page.locator(f"{figure} .nsewdrag").bounding_box()
    (left, right), (low, high) = ranges(page, figure)
    across, up = (x - left) / (right - left), (y - low) / (high - low)
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]


def ranges(page, figure, y="yaxis"):
    return page.locator(figure).evaluate(f"e => [e.layout.xaxis.range, e.layout.{y}.range]")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def listed_trials(page):
    return list(map(int, page.locator("#points tbody td:first-child").all_text_contents()))
