from pathlib import Path

import openpyxl
import pytest

from mts_asktell import read_log
from tests.cli.studies import LAB, logged, parse, save, write

RESULT = {"gain": "1.5", "power": "2", "bandwidth": "3000"}


@pytest.fixture
def rows(mts):
    return parse(mts("ask", write("lab.toml", LAB), "-n", 4).ok().out)


@pytest.fixture
def tell(mts):
    return lambda rows, **dialect: mts("tell", "lab.toml", save("filled.csv", rows, **dialect))


def ids(outcome):
    return [int(row["id"]) for row in parse(outcome.ok().out)]


def test_the_table_has_exact_parameters_and_empty_results(rows):
    assert list(rows[0]) == ["id", "width", "turns", "material", "load", *RESULT]
    for row, trial in zip(rows, read_log("lab.mtslog").pending(), strict=True):
        expected = {"id": trial.id, **trial.params} | dict.fromkeys(RESULT, "")
        assert row == {name: str(value) for name, value in expected.items()}


def test_empty_rows_stay_pending_and_are_not_handed_out_twice(mts, rows, tell):
    rows[2] |= RESULT
    assert "Told 1 result." in tell(rows[::-1]).ok().out
    assert ids(mts("ask", "lab.toml", "-n", 2)) == [4, 5]
    assert ids(mts("ask", "lab.toml", "--pending")) == [0, 1, 3, 4, 5]
    rows[0] |= RESULT | {"gain": "7"}
    assert "Told 1 result; 1 known already" in tell(rows).ok().out
    assert [(row[0], row[4]) for row in logged()] == [
        (float(rows[0]["width"]), 7),
        (float(rows[2]["width"]), 1.5),
    ]
    mts("replay", "lab.toml").ok()


def test_the_budget_is_exact(mts, rows, tell):
    rows += parse(mts("ask", "lab.toml", "-n", 50).ok().out)
    assert "10 trials still pending" in mts("ask", "lab.toml").refusal
    assert "The study is done" in tell([row | RESULT for row in rows]).ok().out
    assert "budget of 10 is spent" in mts("ask", "lab.toml").refusal
    assert ids(mts("ask", "lab.toml", "-n", 5, "--budget", 12)) == [10, 11]


def test_tell_keeps_the_options_that_ask_was_given(mts, tell):
    rows = parse(mts("ask", write("lab.toml", LAB), "--seed", 9, "--budget", 99).ok().out)
    assert "1 of 99" in tell([rows[0] | RESULT]).ok().out


@pytest.mark.parametrize("digits", [".15g", ".10g", ".2E", ".2f"])
def test_rounded_parameters_are_filed_under_the_exact_point(rows, tell, digits):
    exact = [float(row["width"]) for row in rows]
    saved = [row | RESULT | {"width": format(float(row["width"]), digits)} for row in rows]
    tell([{k: v.replace(".", ",") for k, v in row.items()} for row in saved], delimiter=";").ok()
    assert [(row[0], row[4]) for row in logged()] == [(width, 1.5) for width in exact]


def test_ids_and_results_alone_will_do_and_totals_are_passed_over(rows, tell):
    tell([{"ID": "3.0"} | RESULT, {"ID": "Total"} | RESULT]).ok()
    assert read_log("lab.mtslog").history().ids.tolist() == [3]


def test_a_result_saved_again_with_fewer_digits_is_the_same(rows, tell):
    tell([rows[0] | RESULT | {"gain": "0.123456789012345678"}]).ok()
    assert "1 known already" in tell([rows[0] | RESULT | {"gain": "0.123456789"}]).ok().out
    assert "already has the result" in tell([rows[0] | RESULT | {"gain": "0.12"}]).refusal


def test_failures(rows, tell):
    rows[0] |= {"gain": "Failed: the sample cracked"}
    rows[1] |= RESULT | {"power": "NaN"}
    assert "0 results and 2 failures" in tell(rows).ok().out
    assert read_log("lab.mtslog").history().reasons == ["the sample cracked", "power is nan"]
    assert "2 known already" in tell(rows).ok().out
    assert "has already failed" in tell([rows[0] | RESULT]).refusal


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda row: {"width": float(row["width"]) * 100 % 9999 + 1}, "'width': it is"),
        (lambda row: {"width": 1e5}, "'width': it"),
        (lambda row: {"turns": (int(row["turns"]) + 2) % 10 + 3}, "'turns': it is"),
        (lambda row: {"material": "steel" if "ä" in row["material"] else "Stähl"}, "'material'"),
        (lambda row: {"id": 2}, "but trial 2 has"),
        (lambda row: {"id": 77}, "no trial has the id 77"),
        (lambda row: {"id": -1}, "no trial has the id -1"),
        (lambda row: {"id": 1.5}, "no trial has the id '1.5'"),
        (lambda row: {"id": ""}, "'id': it is empty"),
        (lambda row: {"power": ""}, "'power': it has no value"),
        (lambda row: {"power": "#DIV/0!"}, "'power': '#DIV/0!' is not a number"),
        (lambda row: {"power": "1,234"}, "'power': '1,234' is ambiguous"),
    ],
)
def test_a_table_with_an_error_changes_nothing(rows, tell, change, expected):
    before = Path("lab.mtslog").read_bytes()
    message = tell([rows[0] | RESULT, rows[1] | RESULT | change(rows[1])]).refusal
    assert "row 3, column" in message
    assert expected in message
    assert Path("lab.mtslog").read_bytes() == before


def test_two_results_for_one_trial_are_refused(rows, tell):
    twice = [rows[0] | RESULT, rows[0] | RESULT | {"gain": "2"}]
    assert "row 3: row 2 has another result" in tell(twice).refusal
    assert logged() == []


def test_a_status_that_may_mean_failure_is_not_passed_over(rows, tell):
    assert "'invalid' is neither" in tell([rows[0] | RESULT | {"status": "invalid"}]).refusal


def test_import_tells_rounded_trials_and_adds_changed_ones(mts, rows):
    rounded = rows[0] | RESULT | {"width": f"{float(rows[0]['width']):.6g}"}
    mts("import", "lab.toml", save("a.csv", [rounded, rows[1] | RESULT | {"width": 4700}])).ok()
    history = read_log("lab.mtslog").history()
    assert history.status.tolist() == ["ok", "added"]
    assert history.x[:, 0].tolist() == [float(rows[0]["width"]), 4700]


def test_through_a_workbook(mts):
    mts("ask", write("lab.toml", LAB), "-n", 2, "-o", "batch.xlsx").ok()
    book = openpyxl.load_workbook("batch.xlsx")
    book.active["F3"], book.active["G3"], book.active["H3"] = 1.5, 2, 3000
    book.save("batch.xlsx")
    assert "Told 1 result. Evaluated: 1 of 10; pending: 1" in (
        mts("tell", "lab.toml", "batch.xlsx").ok().out
    )
    assert logged()[0][4:] == [1.5, 2, 3000]


@pytest.mark.parametrize("target", ["filled.csv", "nowhere/a.csv", "lab.mtslog"])
def test_ask_hands_nothing_out_if_it_must_not_write(mts, rows, target):
    write("filled.csv", "a week of measurements")
    assert target in mts("ask", "lab.toml", "-o", target).refusal
    assert Path("filled.csv").read_text() == "a week of measurements"
    assert len(read_log("lab.mtslog").pending()) == 4


def test_the_table_cannot_be_the_new_log(mts):
    assert "log itself" in mts("ask", "UF1", "--log", "a", "-o", "./a").refusal


def test_tell_before_ask_starts_no_log(mts):
    assert "no log at lab.mtslog" in mts("tell", write("lab.toml", LAB), write("a", "x")).refusal
    assert not Path("lab.mtslog").exists()
