"""`mts tell` at a moved point or with --correct, and `mts reopen`."""

from pathlib import Path

import pytest

from mts_asktell import read_log
from tests.cli.studies import LAB, logged, parse, save, write

RESULT = {"gain": "21.3", "power": "2", "bandwidth": "3000"}
EARLIER = "width,turns,material,gain,power,bandwidth,heat\n5,4,steel,21.3,1,2000,300\n"


@pytest.fixture
def rows(mts):
    return [row | RESULT for row in parse(mts("ask", write("lab.toml", LAB), "-n", 3).ok().out)]


@pytest.fixture
def tell(mts):
    return lambda rows, *flags: mts("tell", "lab.toml", save("filled.csv", rows), *flags)


def counts():
    study = read_log("lab.mtslog")
    return study.evaluated, study.failed, len(study.pending())


def test_a_result_is_kept_where_it_was_run_and_closes_its_trial(mts, rows, tell):
    asked = read_log("lab.mtslog").pending()[0].params
    width = round(asked["width"] * 1.02, 1)
    assert f"width = {width}, not" in tell([rows[0] | {"width": width}]).ok().out
    assert read_log("lab.mtslog").history().params == [asked | {"width": width}]
    assert counts() == (1, 0, 2)
    assert "1 known already" in tell([rows[0] | {"width": width}]).ok().out
    mts("ask", "lab.toml").ok()
    mts("replay", "lab.toml").ok()


def test_a_far_move_needs_a_flag(rows, tell):
    moved = [rows[0] | {"material": "steel" if "ä" in rows[0]["material"] else "Stähl"}]
    assert "--as-run" in tell(moved).refusal
    tell(moved, "--as-run").ok()
    assert logged()[0][2] == moved[0]["material"]


def test_swapped_ids_of_near_trials_are_no_move(mts, tell):
    starts = "".join(f'[[start]]\nwidth = {w}\nturns = 3\nmaterial = "steel"\n' for w in (70, 80))
    first, _ = parse(mts("ask", write("lab.toml", LAB + starts), "-n", 2).ok().out)
    assert "the parameters of trial 0" in tell([first | RESULT | {"id": 1}]).refusal


def test_two_results_cannot_be_moved_to_one_point(rows, tell):
    message = tell([rows[0] | {"id": 1}, rows[0] | {"id": 2, "gain": 5}], "--as-run").refusal
    assert ("same point" in message, counts()) == (True, (0, 0, 3))


def test_a_mistyped_result_is_corrected_with_one_command(mts, rows, tell):
    rows[0] |= {"power": "0.123456789012", "heat": "300"}
    tell(rows).ok()
    rows[0] |= {"gain": "2.13", "power": "0.1234568", "bandwidth": "", "heat": ""}
    assert "--correct" in tell([rows[1] | {"gain": 1}]).refusal
    assert "Trial 0: gain = 2.13, not 21.3." in tell(rows, "--correct").ok().out
    assert logged()[0][4:] == [2.13, 0.123456789012, 3000]
    assert read_log("lab.mtslog").history().outputs["heat"][0] == 300
    assert counts() == (3, 0, 0)
    before = Path("lab.mtslog").read_bytes()
    assert "3 known already" in tell(rows, "--correct").ok().out
    assert Path("lab.mtslog").read_bytes() == before
    mts("ask", "lab.toml").ok()
    mts("replay", "lab.toml").ok()


def test_a_correction_turns_a_failure_into_a_result_and_back(rows, tell):
    tell([rows[0] | {"gain": "failed"}, rows[1]]).ok()
    tell([rows[0], rows[1] | {"gain": "failed: cracked"}], "--correct").ok()
    assert read_log("lab.mtslog").history().reasons == ["", "cracked"]


def test_an_imported_result_is_corrected_once(mts, tell):
    mts("import", write("lab.toml", LAB), write("old.csv", EARLIER)).ok()
    mended = [parse(mts("export", "lab.toml").ok().out)[0] | {"gain": "2.13", "heat": "310"}]
    for _ in range(2):
        tell(mended, "--correct").ok()
        history = read_log("lab.mtslog").history()
        assert (history.ids.tolist(), history.objectives.tolist()) == ([1], [[2.13, 1]])
        assert history.outputs["heat"].tolist() == [310]


def test_reopened_trials_go_out_first_and_once(mts, rows, tell):
    tell([rows[0] | {"gain": "failed"}, rows[1]]).ok()
    assert "Reopened 2 trials" in mts("reopen", "lab.toml", 1, "--failed").ok().out
    assert counts() == (0, 0, 3)
    asked = [
        [row["id"] for row in parse(mts("ask", "lab.toml", "-n", n).ok().out)] for n in (1, 2, 1)
    ]
    assert asked == [["1"], ["0", "3"], ["4"]]
    tell([rows[0], rows[1] | {"gain": 7}]).ok()
    assert [row[4] for row in logged()] == [21.3, 7]
    mts("replay", "lab.toml").ok()


@pytest.mark.parametrize(
    ("ids", "words"), [(["0-9"], "id 3"), (["0", "x"], "'x'"), (["2-1"], "range"), ([], "--failed")]
)
def test_a_bad_id_reopens_nothing(mts, rows, tell, ids, words):
    tell(rows).ok()
    assert words in mts("reopen", "lab.toml", *ids).refusal
    assert counts() == (3, 0, 0)


def test_an_imported_point_is_dropped(mts):
    mts("import", write("lab.toml", LAB), write("old.csv", EARLIER)).ok()
    assert "Dropped 1 imported point" in mts("reopen", "lab.toml", 0).ok().out
    assert logged() == []
