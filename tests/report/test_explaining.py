"""The page's baseline, model, noise and running trials, read without a browser."""

import time
from pathlib import Path

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem, read_log
from mts_asktell.errors import LogNotice
from mts_asktell.report import explanation
from mts_asktell.report.activity import Activity
from mts_asktell.report.failures import telling_line
from mts_asktell.study.amendments import note_simulator
from tests.report.studies import UNIT, advance, plate, plate_outputs
from tests.report.test_page import TWO, Page

HOUR = 3600.0


def from_a_start(outcomes, constraints=None):
    optimizer = Optimizer(Problem({"x": UNIT}, TWO, constraints), strategy="paper", seed=1)
    optimizer.enqueue({"x": 0.123})
    for trial, outcome in zip(optimizer.ask_many(len(outcomes)), outcomes, strict=True):
        if isinstance(outcome, str):
            optimizer.fail(trial, outcome)
        elif outcome:
            optimizer.tell(trial, outcome[:2], outcome[2:])
    return Page(optimizer)


def test_designs_beat_the_baseline_in_the_users_signs_and_only_if_feasible():
    outcomes = [
        (-10, 4, 0),
        (-5, 3, 0),
        (-10, 1, 0),
        (-9, 3.5, 0),
        (0, 5, 0),
        (9, 0, 1),
        (-10, 4, 0),
    ]
    page = from_a_start(outcomes, {"load": "<= 0"})
    assert page.figures["better"] == [0, 1, 1, 1, 0, 0, 0]
    assert "3 designs beat the baseline, this one too" in page.text
    assert "■ 0 -10 4 1 -5 +50% 3 -25% 2 -10 the same 1 -75%" in page.text


@pytest.mark.parametrize(
    ("outcomes", "words"),
    [
        ([None, (1, 1, 0)], "The baseline has no result yet."),
        (["crash", (1, 1, 0)], "The baseline, trial 0, failed."),
        ([(1, 1, 0), (2, 2, 0)], "It is on the front"),
        ([(0, 1, 0), (2, 1, 0)], "1 2 +2 1 the same"),
        ([(4, 1, 9), (2, 2, 0)], "It violates load. No feasible design is as good"),
        ([(4, 1, 9), (2, 2, 0)], "1 2 -50% 2 +100%"),
    ],
)
def test_a_baseline_that_cannot_simply_be_beaten(outcomes, words):
    assert words in from_a_start(outcomes, {"load": "<= 0"}).text


def test_importance_is_the_models_and_a_poor_fit_shows_nothing():
    assert "needs results for 10 designs" in Page(advance(plate(), 9)).text
    study = advance(plate(), 30)
    page, shares = Page(study), study.model().importance()["gain"]
    assert " ".join(f"{share:.0%}" for share in shares.values()) in page.text
    assert page.text.partition("luck")[2].split("The fit is too poor to say")[0].count("%") == 0
    assert [each["name"] for each in page.curves["outputs"]] == ["mass", "gain", "sum"]
    # Through the baseline, b is 0.75, so the rule ends the curve at a = 0.75.
    along_a = page.curves["designs"]["0"][1]["values"][:21]
    true = [plate_outputs(a, 0.75)["gain"] for a in np.linspace(0, 0.75, 16)]
    assert along_a == [pytest.approx(value, abs=0.01) for value in true] + [None] * 5


def test_a_file_with_little_room_keeps_the_curves_that_matter_most(monkeypatch):
    monkeypatch.setattr(explanation, "_POINTS_IN_FILE", 1)
    page = Page(advance(plate(), 12))
    assert {"0", str(page.figures["recommended"])} <= set(page.curves["designs"])
    assert len(page.curves["designs"]) < 12


def test_a_noisy_page_has_the_estimates_of_the_front_and_a_point_for_each_design():
    study = advance(plate(noisy=True), 25)
    study.add({"a": 0.5, "b b": 0.75, "kind": "oak"}, plate_outputs(0.5, 0.75))
    page, front = Page(study), study.front()
    trials, mass = page.column("trial")["values"], page.column("objective mass")
    rows = [trials.index(trial) for trial in front.ids]
    assert np.flatnonzero(page.figures["onFront"]).tolist() == sorted(rows)
    assert np.take(mass["values"], rows).tolist() == front.objectives[:, 0].tolist()
    assert np.take(mass["errors"], rows) == pytest.approx(front.errors[:, 0], rel=0.01)
    assert sum(page.figures["repeats"]) == 26 > len(trials)
    assert page.trace("as measured")["x"] == study.history().objectives[:, 0].tolist()


def test_an_edit_of_the_simulator_is_marked_once_results_stand_before_it():
    study = plate()
    note_simulator(study, {"part.inp": "1"})
    with pytest.warns(LogNotice):
        note_simulator(study, {"part.inp": "2"})
    assert "simulator changed" not in Page(advance(study, 3)).text
    with pytest.warns(LogNotice):
        note_simulator(study, {"part.inp": "3"})
    page = Page(advance(study, 1))
    assert "The simulator changed before trial 3 (part.inp)." in page.text
    assert page.figures["edits"] == [[2.5, 3.5]]


def test_labels_come_from_the_study_file_whichever_way_the_log_is_named(mts):
    for log in ("plate.mtslog", "other.mtslog"):
        advance(plate(log=log), 2).close()
    Path("plate.toml").write_text(
        '[variables]\na = { low = 0, high = 1 }\n[objectives]\nmass = "min"\n[labels]\nmass = "kg"'
    )
    for arguments in (["plate.mtslog"], ["plate.toml", "--log", "other.mtslog"]):
        page = Page(mts("report", *arguments, "-o", "-").ok().out.encode())
        assert page.column("objective mass")["title"] == "kg (min)"
    assert "from other.mtslog" in page.text


@pytest.mark.parametrize(("workers", "finished"), [(1, 1), (1, 6), (8, 1), (8, 12)])
@pytest.mark.parametrize("pause", [0, 500 * HOUR])
def test_the_time_left_of_trials_that_take_an_hour(tmp_path, monkeypatch, workers, finished, pause):
    now = 1e9
    monkeypatch.setattr(time, "time", lambda: now)
    with plate(log=tmp_path / "a.mtslog", budget=80) as study:
        now += pause
        out = [(trial, now) for trial in study.ask_many(workers)]
        end = now + 80 / workers * HOUR
        for _ in range(finished):
            trial, asked = out.pop(0)
            now = max(asked + HOUR, now + 2)
            study.tell(trial, plate_outputs(0, 0))
            out.append((study.ask(), now))
    activity = Activity(read_log(tmp_path / "a.mtslog"), now + 1)
    assert activity.seconds_left == pytest.approx(end - now, rel=0.15)
    assert activity.out == [(trial.id, now + 1 - asked) for trial, asked in out]


@pytest.mark.parametrize(
    ("output", "line"),
    [
        ("standard error ends with:\n ok\n *ERROR: no mesh\n job failed", "*ERROR: no mesh"),
        ("Traceback (most recent call last):\n  raise KeyError(x)\nKeyError: 3", "KeyError: 3"),
        ("step 1\nstep 2", ""),
    ],
)
def test_the_line_that_names_the_fault(output, line):
    assert telling_line(f"the command failed\n{output}") == line
