"""`mts try`, and the notices about a simulator's set-up."""

import json
import re
import tempfile
from pathlib import Path

import pytest

from mts_asktell import read_log

STUDY = """
budget = 3
strategy = "paper"

[variables]
width = { low = 1, high = 5 }
metal = { choices = ["al", "steel", "a=b"] }

[objectives]
mass = "min"

[constraints]
stress = "<= 8"

[simulator]
command = ["sh", "model.sh"]
templates = ["model.sh"]
"""
MODEL = """\
echo run >> CALLS
echo "Solver 2.1 with {{metal}}"
echo "line search failed, trying again"
echo "Total mass : {{width:.3f}} kg"
cat > out.dat <<END
 stresses for time 1.0
   node     sxx     syy
      1    2.50   -9.25
      2    3.75    1.00

 stresses for time 2.0
   node     sxx     syy
      1    7.50    7.25

 SUM   12.5   13.625
END
echo '{"modes": [{"hz": 41.5}]}' > modes.json
"""
OUTPUTS = """
[outputs]
mass = { label = "Total mass" }
stress = { file = "out.dat", after = "stresses", occurrence = 1, column = "syy", take = "max_abs" }
"""


@pytest.fixture(autouse=True)
def study(mts, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    Path("model.sh").write_text(MODEL.replace("CALLS", str(tmp_path / "calls")))
    Path("s.toml").write_text(STUDY + OUTPUTS)


def kept(outcome):
    return re.search(r"is kept: (.*)", outcome.out + outcome.err)[1]


def offered(outcome, name):
    return re.findall(rf"(?m)^ +({name} = {{.*}})", outcome.out)


def test_it_shows_the_way_from_the_point_to_each_number(mts):
    shown = mts("try", "s.toml").ok()
    assert "middle of the space\n  width = 3, metal = steel" in shown.out
    assert 'model.sh, line 4  echo "Total mass : 3.000 kg"' in shown.out
    assert re.search(r"stress +9.25 +out.dat, line 3; max_abs of 2 rows\n +\| 1  2.50", shown.out)
    assert re.search(r"line 2 +line search failed", shown.out)
    assert "NOT met" in shown.out
    assert (Path(kept(shown)) / "out.dat").exists()
    assert not list(Path().glob("*.mtslog"))


def test_following_its_advice_gives_a_right_study(mts):
    Path("s.toml").write_text(STUDY)
    first = mts("try", "s.toml")
    assert first.status == 1
    assert f"mts try s.toml --folder {kept(first)}" in first.err
    stress = offered(first, "stress")[0].replace("COLUMN", '"sxx"').replace("TAKE", '"max"')
    entries = [offered(first, "mass")[0], stress]
    for name, text in {"total": "13.6", "tone": "hz", "peak": "9.25"}.items():
        found = mts("try", "s.toml", "--folder", kept(first), "--find", text)
        entries.append(offered(found, "NAME")[0].replace("NAME", name))
    Path("s.toml").write_text("\n".join([STUDY, "[outputs]", *entries]))
    again = mts("try", "s.toml", "--folder", kept(first), "--json").ok()
    expected = {"mass": 3, "stress": 3.75, "total": 13.625, "tone": 41.5, "peak": -9.25}
    assert json.loads(again.out) == expected
    assert Path("calls").read_text() == "run\n"


def test_set_changes_the_first_start(mts):
    Path("s.toml").write_text(STUDY + OUTPUTS + '[[start]]\nwidth = 2\nmetal = "al"')
    assert json.loads(mts("try", "s.toml", "--json").ok().out)["mass"] == 2
    shown = mts("try", "s.toml", "--set", "metal=a=b", "--set", "width = 4.5").ok()
    assert "width = 4.5, metal = a=b" in shown.out


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (["--set", "widht=2"], "did you mean 'width'"),
        (["--set", "width"], "NAME=VALUE"),
        (["--set", "width=9"], "outside its bounds"),
        (["--set", "width=1,5"], "not a number"),
        (["--set", "metal=tin"], "one of"),
        (["--folder", "nowhere"], "is no folder"),
        (["--folder", ".", "--set", "width=2"], "leave one out"),
    ],
)
def test_mistaken_arguments_run_nothing(mts, arguments, why):
    assert why in mts("try", "s.toml", *arguments).refusal
    assert not Path("calls").exists()


def test_formulas_and_rules(mts):
    formulas = '[formulas]\ndouble = "2 * width"\nmargin = "10 / stress"'
    rules = STUDY.replace('stress = "<= 8"', 'double = ">= 8"\nmargin = ">= 1"')
    Path("s.toml").write_text(rules + OUTPUTS + formulas)
    Path("model.sh").write_text(Path("model.sh").read_text().replace("width:", "double:"))
    shown = mts("try", "s.toml").ok()
    assert float(re.search(r"mass +(\S+) +min", shown.out)[1]) >= 8
    assert re.search(r"margin +1.081081081 +>= 1.0, met", shown.out)
    assert "Notice" not in shown.err
    assert "double is 2.0" in mts("try", "s.toml", "--set", "width=1").refusal


def test_the_folder_of_a_crash_is_still_a_crash(mts):
    Path("model.sh").write_text(Path("model.sh").read_text() + "kill -9 $$")
    first = mts("try", "s.toml", "--json")
    for outcome in first, mts("try", "s.toml", "--folder", kept(first), "--json"):
        assert (outcome.status, outcome.out) == (1, "")
        assert "killed by signal 9" in outcome.err


def test_a_folder_that_was_run_by_hand_is_read_and_left_alone(mts):
    Path("own").mkdir()
    Path("own/log").write_text("mass = 2\nstress = 3\n")
    Path("s.toml").write_text(STUDY + 'results = "log"')
    assert json.loads(mts("try", "s.toml", "--folder", "own", "--json").ok().out)["mass"] == 2
    assert [path.name for path in Path("own").iterdir()] == ["log"]


def test_a_forgotten_template_is_pointed_out(mts):
    Path("s.toml").write_text(STUDY.replace('"sh", "model.sh"', '"echo", "model"').split("temp")[0])
    assert "model.sh holds placeholders" in mts("try", "s.toml").out


def test_a_function_and_a_built_in_problem(mts):
    Path("f.py").write_text("def f(params): return dict(mass=params['width'], s={'max': 2}, t=7)")
    tables = 'function = "f:f"\n[outputs]\nstress = { key = "s.max" }'
    Path("s.toml").write_text(STUDY.partition("command")[0] + tables)
    assert json.loads(mts("try", "s.toml", "--json").ok().out) == {"mass": 3, "stress": 2, "t": 7}
    assert len(json.loads(mts("try", "UF1", "--json").ok().out)) == 2


@pytest.mark.parametrize("command", ["try", "run"])
def test_an_unused_variable_and_a_nameless_number_are_pointed_out_once(mts, command):
    Path("model.sh").write_text("echo Solving {{width}}; echo 3; echo Done")
    Path("s.toml").write_text(STUDY.replace('stress = "<= 8"', ""))
    done = mts(command, "s.toml").ok()
    assert done.err.count("No template or argument holds {{metal}}") == 1
    assert (done.out + done.err).count("standard output, line 2") == 1
    assert "no name" in done.out + done.err


def test_a_run_records_extras_and_notices_an_edited_template(mts):
    extras = 'tone = { file = "modes.json", key = "modes.0.hz" }\ngone = {}'
    Path("s.toml").write_text(
        STUDY.replace("stress =", 'mass = "<= 4"\nstress =') + OUTPUTS + extras
    )
    assert mts("run", "s.toml").ok().err.count("'gone' is not recorded") == 1
    assert read_log("s.mtslog").history().outputs["tone"].tolist() == [41.5] * 3
    assert "changed" not in mts("run", "s.toml", "--budget", 4).ok().err
    Path("model.sh").write_text(Path("model.sh").read_text().replace("9.25", "9.5"))
    assert re.search("changed.*: model.sh", mts("run", "s.toml", "--budget", 5).ok().err)


def test_an_output_cannot_take_a_variables_name(mts):
    Path("s.toml").write_text(STUDY + OUTPUTS + "width = {}")
    assert "'width' is already a variable" in mts("try", "s.toml").refusal


def test_a_table_under_several_lines_of_titles_is_offered_by_its_own_title(mts):
    Path("own").mkdir()
    Path("own/log").write_text("""mass = 2

          ------ PEAK STRESSES ------

   --- POINT ---     --- BENDING ---
     No:     No:       LOW      HIGH
       2      17     -1.25      6.50
""")
    Path("s.toml").write_text(STUDY + 'results = "log"')
    shown = mts("try", "s.toml", "--folder", "own")
    assert offered(shown, "stress") == ['stress = { after = "PEAK", column = COLUMN }']
    assert re.search(r"4 +6.5 +BENDING HIGH", shown.out)
