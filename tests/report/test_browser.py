"""The page in headless Chromium, opened from a file as a user would."""

import io
import tomllib
from contextlib import contextmanager

import numpy as np
import pytest

from mts_asktell.errors import LogNotice
from mts_asktell.report.page import render_page
from mts_asktell.study.amendments import note_simulator
from tests.report.reading import drag, listed_trials, point_at, ranges, settle, trace, visited
from tests.report.studies import (
    HOSTILE,
    advance,
    beam,
    hostile,
    many_objectives,
    plate,
    plate_outputs,
    scripted,
)


@contextmanager
def opened(browser, study, folder, labels=None):
    path = folder / "report.html"
    path.write_bytes(render_page(study, folder / "<b>study.mtslog", labels))
    with visited(browser, path.as_uri(), offline=True) as page:
        settle(page)
        yield page


def pixels_of_front(page, figure):
    from PIL import Image

    picture = Image.open(io.BytesIO(page.locator(figure).screenshot()))
    red, _, blue = np.asarray(picture.convert("RGB"), dtype=int).transpose(2, 0, 1)
    return (blue - red > 80).sum()


def pasted_start(page):
    return tomllib.loads(page.locator("#start-text").text_content())["start"][0]


def test_hovering_sorting_and_filtering(browser, tmp_path):
    study = beam()
    front, chosen = study.front(), study.front().compromise()
    with opened(browser, study, tmp_path) as page:
        assert page.locator("#front .ytitle").text_content() == "stiffness (max)"
        assert page.locator("#progress .js-line").count() == 1
        assert not page.locator("#progress .modebar-btn, [data-title^='Share']").count()

        page.locator("#front .scatterlayer .point").last.hover(force=True)
        lines = page.locator("#tip:visible").text_content().splitlines()
        assert lines[0] == f"trial {chosen.id}"
        assert lines[-2:] == [f"{name} = {chosen.params[name]}" for name in ("ribs", "material")]

        by_stiffness = front.ids[np.argsort(front.objectives[:, 1])].tolist()
        for order in (by_stiffness, by_stiffness[::-1]):
            page.get_by_role("button", name="stiffness").click()
            assert listed_trials(page) == order
        page.get_by_role("button", name="material").click()
        materials = page.locator("#points tbody td:last-child").all_text_contents()
        assert materials == sorted(each["material"] for each in front.params)

        # The heaviest point's line starts at the top of the first axis.
        page.locator("#parallel").scroll_into_view_if_needed()
        axis = page.locator("#parallel .y-axis .domain").first.bounding_box()
        x, top = axis["x"] + axis["width"], axis["y"]
        page.mouse.move(x + 2, top + 2)
        assert page.locator("#tip").text_content().startswith(f"trial {front.ids[-1]}\n")

        drag(page, (x, top + axis["height"] / 2), (x, top - 5))
        page.wait_for_selector("#filtered:not(:empty)")
        masses = front.objectives[:, 0]
        heavy = front.ids[masses > (masses.min() + masses.max()) / 2]
        assert set(listed_trials(page)) == {*heavy, chosen.id}
        page.mouse.click(x, top + axis["height"] * 0.8)
        page.wait_for_selector("#filtered:empty", state="attached")
        assert len(listed_trials(page)) == len(front)


def test_one_selection_for_all_figures_with_the_baseline_in_each(browser, tmp_path):
    study = plate()
    note_simulator(study, {"command": "old"})
    advance(study, 10)
    with pytest.warns(LogNotice):
        note_simulator(study, {"command": "new"})
    history = advance(study, 20).history()
    with opened(browser, study, tmp_path, {"mass": "Mass [kg]"}) as page:
        assert page.locator("#front .xtitle").text_content() == "Mass [kg] (min)"
        assert "simulator changed" in page.locator("#progress").text_content()
        assert "outside" not in page.locator("#front-note").text_content()
        worst = int(history.objectives[:, 1].argmin())
        page.mouse.click(*point_at(page, "#front", *history.objectives[worst]))
        page.wait_for_selector(f"#design-title:has-text('Selected design trial {worst}')")
        settle(page)
        for figure in ("#front", "#explorer", "#progress"):
            assert trace(page, figure, "selected") == [worst]
            assert trace(page, figure, "baseline") == [0]
        lines = page.locator("#parallel").evaluate("e => e.layout.shapes.map(s => s.name)")
        assert lines == ["baseline", f"trial {worst}"]
        assert page.locator("#points .selected").get_attribute("data-design") == str(worst)
        assert page.locator("#curves-design").text_content() == f"from trial {worst}"
        start = pasted_start(page)
        assert start == {name: history.params[worst][name] for name in ("a", "b b", "kind")}

        curve = page.locator("#curves svg[aria-label='gain against a']")
        curve.hover(position={"x": 1, "y": 40})
        at, predicted = page.locator("#tip").text_content().splitlines()
        assert at == "a = 0"
        true = plate_outputs(0, start["b b"])["gain"]
        assert float(predicted.split()[2]) == pytest.approx(true, abs=0.01)
        assert not page.locator("#curves svg[aria-label^='luck']").count()

        page.select_option("#explorer-y", label="luck")
        settle(page)
        shown = page.locator("#explorer").evaluate("e => e.data.at(-1).y")
        assert shown == [history.outputs["luck"][worst]]

        page.get_by_role("button", name="Beat the baseline").click()
        gains = (history.objectives - history.objectives[0]) * [-1, 1]
        assert set(listed_trials(page)) == {worst, *np.flatnonzero((gains > 0).all(axis=1))}
        page.locator("#points tbody tr:not(.selected)").first.click()
        settle(page)
        assert trace(page, "#front", "selected")[0] in trace(page, "#front", "beats baseline")


def test_a_wild_result_is_left_outside_until_all_are_asked_for(browser, tmp_path):
    outcomes = [(-i, i, 1) for i in range(5)] + [(i, 9, 1) for i in range(30)]
    outcomes += [(1e30, 9, 1), (-9, -9, 1.0000001)]
    study = scripted({"f": "min", "g": "min"}, outcomes, {"load": "<= 1"})
    with opened(browser, study, tmp_path) as page:
        assert 29 < ranges(page, "#front")[0][1] < 40
        assert page.locator("#front-note").text_content() == "1 lies outside this view."
        page.locator("[data-views=front] [data-view=all]").click()
        settle(page)
        assert ranges(page, "#front")[0][1] > 1e30
        page.locator("[data-subset=all]").click()
        assert page.locator("#points .infeasible td").nth(3).text_content() == "1.0000001"


def test_hostile_text_stays_text(browser, tmp_path):
    study = hostile()
    with opened(browser, study, tmp_path, {HOSTILE[2]: HOSTILE[1]}) as page:
        assert page.locator("#front .xtitle").text_content() == f"{HOSTILE[3]} (min)"
        assert page.locator("#front .ytitle").text_content() == f"{HOSTILE[1]} (min)"
        assert page.locator("#failures summary").all_text_contents() == HOSTILE
        for place in ("#points th span", ".heat th", "#explorer-x option"):
            assert {HOSTILE[0], HOSTILE[1]} <= set(page.locator(place).all_text_contents())
        assert HOSTILE[0] in page.locator("#curves").text_content()
        page.select_option("#explorer-x", f"variable {HOSTILE[3]}")
        settle(page)
        assert "<b>b</b>" in page.locator("#explorer .xtick text").all_text_contents()
        assert pasted_start(page) == study.front().compromise().params
        assert page.title().startswith("<b>study")
        assert not page.locator("main a, main img, main script, body b").count()
        assert page.evaluate("window.hacked") is None


def test_three_objectives_are_drawn_with_webgl(browser, tmp_path):
    with opened(browser, hostile(objectives=3), tmp_path) as page:
        for figure in ("#front", "#pairs", "#parallel"):
            assert pixels_of_front(page, figure) > 500
        assert page.evaluate("window.hacked") is None


def test_a_point_among_the_pairs_selects_its_design(browser, tmp_path):
    study = many_objectives(4, 6)
    with opened(browser, study, tmp_path) as page:
        assert page.locator("#pairs .nsewdrag").count() == 6
        page.locator("#pairs").scroll_into_view_if_needed()
        box = page.locator("#pairs .nsewdrag[data-subplot=xy2]").bounding_box()
        (left, right), (low, high) = ranges(page, "#pairs", "yaxis2")
        x, y = study.history().objectives[2, :2]
        at = box["width"] * (x - left) / (right - left), box["height"] * (high - y) / (high - low)
        page.mouse.click(box["x"] + at[0], box["y"] + at[1])
        page.wait_for_function("document.getElementById('pairs').data.at(-1).name === 'selected'")
        assert trace(page, "#pairs", "selected") == [2]


def test_one_objective_on_a_phone(browser, tmp_path):
    with opened(browser, beam(objectives={"stiffness": "max"}), tmp_path) as page:
        assert page.locator("#front .scatterlayer .js-line").count() == 1
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
