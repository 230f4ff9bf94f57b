"""What `mts report` writes, read without a browser."""

import html
import json
import re
import sys
from pathlib import Path

import moocore
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem
from mts_asktell.report.failures import group_failures
from mts_asktell.report.page import render_page
from mts_asktell.report.reference import find_builtin
from mts_asktell.results.hypervolume import growth
from mts_evaluators import cec2009
from tests.report.studies import UNIT, beam, many_objectives, run, scripted, sphere, with_results

TWO = {"gain": "max", "power": "min"}


class Page:
    def __init__(self, source):
        data = source if isinstance(source, bytes) else render_page(source, Path("study.mtslog"))
        self.size = len(data)
        self.html, _, scripts = data.decode().partition('<script id="state"')
        state = json.loads(scripts.partition(">")[2].partition("</script>")[0] or "{}")
        self.figures, self.curves = state.get("results"), state.get("curves")
        body = self.html.partition("<body>")[2]
        self.text = " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())

    def trace(self, name):
        (trace,) = [each for each in self.figures["backdrop"] if each["name"] == name]
        return trace

    def column(self, key):
        return next(each for each in self.figures["columns"] if each["key"] == key)


def test_the_page_goes_beside_the_log_or_where_it_is_asked_to(mts):
    beam("beam.mtslog")
    assert mts("report", "beam").ok().err == "Wrote beam.html.\n"
    mts("report", "beam.mtslog", "-o", "other.html").ok()
    piped = mts("report", "beam.mtslog", "-o", "-").ok().out.encode()
    for data in (Path("beam.html").read_bytes(), Path("other.html").read_bytes(), piped):
        assert "evaluated 150 of 150 failed 21" in Page(data).text


def test_no_log_or_study_file_is_overwritten(mts):
    scripted(TWO, [(1, 2)], log="log.html")
    before = Path("log.html").read_bytes()
    for output in ((), ("-o", "study.TOML"), ("-o", "new.mtslog")):
        assert "names a log or a study file" in mts("report", "log.html", *output).refusal
    assert Path("log.html").read_bytes() == before


def test_mistakes_get_one_message(mts, monkeypatch):
    assert "there is no log" in mts("report", "absent.mtslog").refusal
    scripted(TWO, [(1, 2)], log="a.mtslog")
    assert "Check the path" in mts("report", "a", "-o", "absent/a.html").refusal
    monkeypatch.setitem(sys.modules, "plotly", None)
    assert 'pip install ".[report]"' in mts("report", "a").refusal
    assert not Path("a.html").exists()


def test_a_log_that_is_being_written(mts):
    problem = Problem({"x": UNIT}, TWO)
    with Optimizer(problem, budget=9, strategy="paper", log="live.mtslog") as optimizer:
        first, second, _ = optimizer.ask_many(3)
        optimizer.tell(first, (1, 2))
        mts("report", "live").ok()
        assert "Not finished" in Page(Path("live.html").read_bytes()).text
        optimizer.tell(second, (2, 3))
        Path("torn.mtslog").write_bytes(Path("live.mtslog").read_bytes()[:-3])
        for name, counts in (("live", "2 of 9 pending 1"), ("torn", "1 of 9 pending 2")):
            mts("report", name).ok()
            assert f"evaluated {counts}" in Page(Path(f"{name}.html").read_bytes()).text


def test_studies_without_a_front_say_why():
    assert "No trial has finished yet" in Page(scripted(TWO, [])).text
    page = Page(scripted(TWO, ["no licence"] * 3, {"g": "<= 0"}))
    assert "Every trial has failed" in page.text
    assert "no licence Trials 0, 1, 2 3 100%" in page.text
    assert not page.figures


@pytest.mark.parametrize("objectives", [TWO, {"gain": "max"}])
def test_with_nothing_feasible_the_violation_is_followed(objectives):
    outcomes = [[1] * len(objectives) + [swing, 0] for swing in (0.1, 0.2, 0.2, 0.6, 0.7)]
    page = Page(scripted(objectives, outcomes, {"swing": ">= 0.8", "ok": "== 0 +- 0.001"}))
    assert "No result meets every constraint" in page.text
    assert "The least violation fell by 50% in the last 1 evaluation." in page.text
    assert "swing ≥ 0.8 never met; the nearest value is 0.7 5 100% ok = 0 ± 0.001 0 0%" in page.text
    in_units_of_the_median = np.array([0.7, 0.6, 0.6, 0.2, 0.1]) / 0.6
    assert page.figures["progress"]["data"][0]["y"] == pytest.approx(in_units_of_the_median)


def test_violations_are_counted_among_results_only():
    outcomes = [(1, 1, 5, 0), (2, 2, 5, 9), (3, 3, 0, 0), (4, 4, 5, 0), "crash", (np.nan, 1, 5, 9)]
    page = Page(scripted(TWO, outcomes, {"often": "<= 1", "seldom": "<= 1"}))
    assert "the 4 results violate each. often ≤ 1 3 75% seldom ≤ 1 1 25%" in page.text


def test_the_curve_is_the_hypervolume_of_each_beginning_of_the_run():
    study = beam()
    history, on_front = study.history(), study.front().objectives
    margin = 0.1 * np.ptp(on_front, axis=0)
    reference = [on_front[:, 0].max() + margin[0], on_front[:, 1].min() - margin[1]]

    def volume(count):
        points = history.objectives[:count][history.feasible[:count]]
        return (
            moocore.hypervolume(points, ref=reference, maximise=[False, True]) if len(points) else 0
        )

    page = Page(study)
    curve = page.figures["progress"]["data"][0]
    assert curve["x"][-1] == 150
    assert curve["y"] == pytest.approx([100 * volume(count) / volume(150) for count in curve["x"]])
    assert f"mass = {reference[0]:.5g}, stiffness = {reference[1]:.5g}" in page.text
    assert "estimated" not in page.text


def test_an_estimated_curve_is_near_the_exact_one():
    gains = (1.1 - sphere(1000, 5)) * [1, 10, 1e-3, 5, 1]
    volumes, is_exact = growth(np.split(gains, [0, 10, 100]))
    exact = [moocore.hypervolume(-gains[:count], ref=[0] * 5) for count in (10, 100, 1000)]
    assert not is_exact
    assert volumes == pytest.approx([0, *exact], rel=0.01)


@pytest.mark.parametrize(
    ("objectives", "outcomes", "verdict"),
    [
        (TWO, [(i, i) for i in range(50)], "Still improving."),
        (TWO, [(i % 9, i % 9) for i in range(50)], "Levelling off. None of the hypervolume came"),
        (TWO, [(1, 1)] * 5, "Too early to tell."),
        (
            {"f": "max"},
            [[i] for i in range(50)],
            "Still improving. The best value went from 39 to 49",
        ),
        ({"f": "min"}, [[1e9]] + [[-i] for i in range(49)], "Still improving."),
        ({"f": "min"}, [[0.7**i] for i in range(50)], "Levelling off. The best value went"),
        (
            {"f": "max"},
            [[i % 9] for i in range(50)],
            "Nothing better was found in the last 41 eval",
        ),
        ({"f": "max"}, ["crash"] * 49 + [[1]], "Every feasible result came in the last 10"),
    ],
)
def test_the_verdict(objectives, outcomes, verdict):
    assert verdict in Page(scripted(objectives, outcomes)).text


def test_imported_results_count_from_the_start():
    with Optimizer(Problem({"x": UNIT}, TWO), strategy="paper", seed=1) as optimizer:
        optimizer.add([0.123], (5, 5))
        optimizer.add([0.124], (np.nan, 5))
        assert "All results so far were imported" in Page(optimizer).text
        optimizer.tell(optimizer.ask(), (1, 9))
        page = Page(optimizer)
    assert "evaluated 1 imported 2" in page.text
    assert page.figures["progress"]["data"][0]["y"] == [100, 100]


def test_one_objective_shows_the_best_value_over_time():
    page = Page(scripted({"gain": "max"}, [[3], [2], "crash", [5], [4]]))
    line = page.trace("best so far")
    assert (line["x"], line["y"]) == ([1, 4, 5], [3, 5, 5])
    assert page.column("objective gain")["values"] == [3, 2, 5, 4]
    assert page.column("evaluations")["values"] == [1, 2, 4, 5]


@pytest.mark.parametrize("count", [2, 3, 4, 7, 20])
def test_any_number_of_objectives(count):
    page = Page(many_objectives(count, 20))
    axes = page.figures["parallel"]["data"][0]["dimensions"]
    assert sum("(min)" in axis["label"] for axis in axes) == count
    curve = page.figures["progress"]["data"][0]["y"]
    assert (curve[0], curve[-1], sorted(curve)) == (0, 100, curve)
    assert ("estimated" in page.text) == (count == 20)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=30, phases=[Phase.generate])
@given(st.data(), st.integers(1, 4))
def test_any_finite_results_give_a_page(data, count):
    number = st.sampled_from([0.0, 1.0, -1.7e308, 1.7e308, 5e-324]) | st.floats(-1e3, 1e3)
    rows = data.draw(st.lists(st.tuples(*[number] * count), min_size=1, max_size=6))
    study = scripted({f"f{i}": "min" for i in range(count)}, rows)
    assert Page(study).figures["recommended"] == study.front().compromise().id


def test_thousands_of_variables_leave_room_for_fewer_designs():
    page = Page(many_objectives(2, 80, variables=3000))
    assert page.size < 10_000_000
    assert len(page.column("variable x3000")["values"]) < page.figures["totals"]["all"] == 80
    assert "The page fits no model to 3,000 variables" in page.text


def test_a_large_front_of_long_texts_stays_under_ten_megabytes():
    choices = {"choices": ["<" * 500, ">" * 500]}
    problem = Problem({f"v{i}": choices for i in range(40)}, {"a": "min", "b": "min"})
    with Optimizer(problem, strategy="paper") as optimizer:
        for row, point in enumerate(sphere(400, 2)):
            optimizer.add([row >> bit & 1 for bit in range(40)], point)
        page = Page(optimizer)
    assert page.size < 10_000_000
    assert page.figures["totals"]["front"] == 400


@pytest.mark.parametrize("name", ["UF1", "UF2", "UF7", "UF11", "CF4", "CF5", "CF10"])
def test_a_built_in_problem_is_known_by_its_results(name):
    builtin = cec2009.get(name)
    problem = Problem.box(builtin.lower, builtin.upper, builtin.objectives, builtin.constraints)
    study = run(problem, lambda trial: np.concatenate(builtin.evaluate(trial.x)), 10)
    assert find_builtin(study.history()) is builtin
    lookalike = run(problem, lambda trial: np.concatenate(builtin.evaluate(trial.x)) + 0.01, 10)
    assert find_builtin(lookalike.history()) is None


def test_the_reference_front_is_drawn_whatever_the_log_is_called(mts):
    mts("run", "UF2", "--budget", 30, "--strategy", "paper", "--log", "UF4.mtslog").ok()
    mts("report", "UF4").ok()
    page = Page(Path("UF4.html").read_bytes())
    assert "built-in problem UF2" in page.text
    assert page.trace("reference front")["y"] == cec2009.get("UF2").reference_front()[:, 1].tolist()
    assert "reference" not in Page(with_results(TWO, [(1, 2)])).text


def test_failures_are_grouped_by_cause_and_not_by_what_each_trial_has_of_its_own():
    reasons = [
        f"diverged at t={i / 7:.3e} in /scratch/run-{i}a/deck.inp\nstep {i}" for i in range(5)
    ]
    reasons += [f"exited with status {status}" for status in (1, 139, 1)]
    reasons += [f"f{i} is nan" for i in range(4)]
    groups = group_failures(scripted(TWO, reasons).history())
    assert [(group.cause, group.ids) for group in groups[:4]] == [
        ("diverged at t=# in #", [0, 1, 2, 3, 4]),
        ("exited with status 1", [5, 7]),
        ("exited with status 139", [6]),
        ("f0 is nan", [8]),
    ]
    assert [group.details for group in groups[:2]] == [reasons[4], ""]


def test_many_long_reasons_are_cut_short():
    reasons = [f"error E{i} " + "x" * 500 + "\nline" * 100 for i in range(40)]
    page = Page(scripted(TWO, reasons))
    assert "And 10 rarer reasons" in page.text
    assert page.size < 50_000
