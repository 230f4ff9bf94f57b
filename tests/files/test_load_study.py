from pathlib import Path

import pytest

from mts_asktell import ProblemError, ResultError, load_study, read_log
from tests.cli.studies import LAB, logged, write

STUDY = """\
budget = 6
seed = 1
strategy = "paper"
[variables]
n = { low = 1, high = 99, type = "int" }
[objectives]
square = "min"
double = "max"
[simulator]
command = ["sh", "-c", "echo square = $(({{n}} * {{n}})); echo double = $((2 * {{n}}))"]
"""


def test_evaluate_gives_the_outputs_by_name_and_writes_no_log(tmp_path):
    study = load_study(write(tmp_path / "s.toml", STUDY))
    assert study.evaluate({"n": 7}) == {"square": 49, "double": 14}
    assert study.evaluate({"n": 3}) == {"square": 9, "double": 6}
    with pytest.raises(ResultError, match="outside its bounds"):
        study.evaluate({"n": 100})
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


def test_run_is_mts_run_and_can_go_on(mts):
    study = load_study(write("s.toml", STUDY))
    assert len(study.run(budget=3)) == 3
    assert study.run().ids.tolist() == read_log("s.mtslog").front().ids.tolist()
    mts("run", "s.toml", "--log", "shell.mtslog").ok()
    assert len(logged("s.mtslog")) == 6
    assert logged("s.mtslog") == logged("shell.mtslog")


def test_whatever_is_wrong_with_a_study_is_a_problem_error(mts):
    with pytest.raises(ProblemError, match="neither a file nor"):
        load_study("missing.toml")
    with pytest.raises(ProblemError, match=r"no \[simulator\]"):
        load_study(write("lab.toml", LAB)).run()
    with pytest.raises(ProblemError, match="no program 'no-such-solver'"):
        load_study(write("s.toml", STUDY.replace('"sh"', '"no-such-solver"'))).run()
    with pytest.raises(ProblemError, match="workers must be"):
        load_study("UF1").run(0)
    assert not list(Path().glob("*.mtslog"))
