"""The page in headless Chromium, opened from a file as a user would."""

import io
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

from mts_asktell.report.page import render_page
from tests.report.studies import HOSTILE, beam, hostile
from tests.tools import require

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    # WebGL without a graphics card.
    "--enable-unsafe-swiftshader",
    "--use-angle=swiftshader",
    "--disable-gpu-compositing",
]
PATIENCE = 120_000  # ms


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        require(False, "playwright")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def opened(browser, study, folder):
    """The drawn page, which must log no error and ask for nothing but itself."""
    path = folder / "report.html"
    path.write_bytes(render_page(study, folder / "<b>study.mtslog"))
    faults = []
    with browser.new_context(offline=True, viewport={"width": 1280, "height": 1000}) as context:
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        yield page
    assert not faults


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def label_of_compromise(page):
    page.mouse.move(*centre(page.locator("#front .scatterlayer .trace").last.locator(".point")))
    return page.locator("#front .hovertext .line").first.locator("..").locator(".line")


def column(page, place):
    return page.locator(f"#points tbody tr:visible td:nth-child({place + 1})").all_text_contents()


def pixels_of_front(page, figure):
    from PIL import Image

    picture = Image.open(io.BytesIO(page.screenshot(clip=page.locator(figure).bounding_box())))
    red, _, blue = np.asarray(picture.convert("RGB"), dtype=int).transpose(2, 0, 1)
    return (blue - red > 80).sum()


def test_hovering_sorting_and_filtering(browser, tmp_path):
    study = beam()
    front, chosen = study.front(), study.front().compromise()
    with opened(browser, study, tmp_path) as page:
        assert page.locator("#front .ytitle").text_content() == "stiffness (max)"
        assert page.locator("#progress .js-line").count() == 1
        assert not page.locator("[data-title^='Share']").count()

        label = label_of_compromise(page)
        label.first.wait_for()
        lines = label.all_text_contents()
        assert lines[0] == f"trial {chosen.id}"
        assert lines[-2:] == [f"{name} = {chosen.params[name]}" for name in ("ribs", "material")]

        by_stiffness = [str(each) for each in front.ids[np.argsort(front.objectives[:, 1])]]
        for order in (by_stiffness, by_stiffness[::-1]):
            page.get_by_role("button", name="stiffness").click()
            assert column(page, 0) == order
        page.get_by_role("button", name="material").click()
        assert column(page, 6) == sorted(each["material"] for each in front.params)
        assert page.locator("#points .compromise td").first.text_content() == str(chosen.id)

        # The heaviest point's line starts at the top of the first axis.
        page.evaluate("scrollTo(0, 0)")
        axis = page.locator("#parallel .y-axis .domain").first.bounding_box()
        x, top = axis["x"] + axis["width"], axis["y"]
        page.mouse.move(x + 2, top + 2)
        tip = page.locator("#tip").text_content().splitlines()
        assert tip[0] == f"trial {front.ids[-1]}"
        assert tip[-1] == f"material = {front.params[-1]['material']}"

        page.mouse.move(x, top + axis["height"] / 2)
        page.mouse.down()
        page.mouse.move(x, top - 5, steps=3)
        page.mouse.up()
        page.wait_for_selector("#filtered:not(:empty)")
        masses = front.objectives[:, 0]
        heavy = front.ids[masses > (masses.min() + masses.max()) / 2]
        assert sorted(map(int, column(page, 0))) == sorted(heavy)
        page.mouse.click(x, top + axis["height"] * 0.8)
        page.wait_for_selector("#filtered:empty", state="attached")
        assert len(column(page, 0)) == len(front)


def test_hostile_text_stays_text(browser, tmp_path):
    study = hostile()
    with opened(browser, study, tmp_path) as page:
        label = label_of_compromise(page)
        label.first.wait_for()
        names = [line.rpartition(" = ")[0] for line in label.all_text_contents()]
        assert names[1:4] == [HOSTILE[3], HOSTILE[2], HOSTILE[4]]
        assert page.locator("#front .xtitle").text_content() == f"{HOSTILE[3]} (min)"
        assert page.locator("#front .ytitle").text_content() == f"{HOSTILE[2]} (min)"
        ticks = page.locator("#parallel .tick text").all_text_contents()
        assert "<b>b</b>" in [tick.replace("\N{ZERO WIDTH SPACE}", "") for tick in ticks]
        assert page.locator("#failures summary").all_text_contents() == HOSTILE
        assert HOSTILE[3] in page.locator("#points th span").all_text_contents()
        assert page.title().startswith("<b>study")
        assert not page.locator("main a, main img, main script, body b").count()
        assert page.evaluate("window.hacked") is None


def test_three_objectives_are_drawn_with_webgl(browser, tmp_path):
    with opened(browser, hostile(objectives=3), tmp_path) as page:
        assert pixels_of_front(page, "#front") > 500
        assert pixels_of_front(page, "#parallel") > 500
        assert page.evaluate("window.hacked") is None


def test_one_objective_on_a_phone(browser, tmp_path):
    with opened(browser, beam(objectives={"stiffness": "max"}), tmp_path) as page:
        assert page.locator("#front .scatterlayer .js-line").count() == 1
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
