from pathlib import Path

import pytest

from mts_asktell import Problem, read_log
from mts_asktell.files.plan import read_plan
from tests.cli.studies import LAB, write

FIXTURES = Path(__file__).parent / "fixtures"


def test_a_study_of_the_first_release_still_runs(mts):
    mts("run", FIXTURES / "study-0.1.toml", "--log", "old.mtslog").ok()
    study = read_log("old.mtslog")
    assert (study.evaluated, study.failed, study.seed, study.strategy) == (6, 0, 7, "paper")
    assert study.problem == Problem(
        variables={
            "length": {"low": 0.5, "high": 2},
            "resistance": {"low": 1e3, "high": 1e5, "log": True},
            "turns": {"low": 3, "high": 12, "type": "int"},
            "pitch": {"low": 0.1, "high": 0.5, "step": 0.1},
            "material": {"choices": ["brass", "steel"]},
            "supply": {"value": 12},
        },
        objectives={"gain": "max", "power": "min"},
        constraints={"bandwidth": ">= 1e3", "heat": "<= 85", "balance": "== 12 +- 1e-3"},
    )
    history = study.history()
    assert history.objectives.tolist() == [[p["turns"], p["length"]] for p in history.params]


@pytest.mark.parametrize(
    "content",
    [
        LAB.encode("utf-8-sig"),
        LAB.encode("utf-16"),
        LAB.encode("utf-16-be"),
        LAB.encode("cp1252"),
        LAB.replace("\n", "\r\n"),
        LAB.replace("\n", "\r\n").encode("utf-16"),
        LAB.replace("[variables]", "[Variables]").replace("low", "LOW").replace("paper", "Paper"),
    ],
    ids=["bom", "utf16", "utf16-unmarked", "cp1252", "crlf", "utf16-crlf", "letter-case"],
)
def test_a_file_as_people_save_it_reads_as_a_clean_one(tmp_path, content):
    clean = read_plan(write(tmp_path / "lab.toml", LAB))
    assert read_plan(write(tmp_path / "lab.toml", content)) == clean


def test_a_guessed_code_page_is_mentioned_only_if_it_matters(mts):
    assert "'Stähl'" in mts("ask", write("a.toml", LAB.encode("cp1252"))).ok().err
    in_comment = ("# Größe\n" + LAB.replace("ä", "a")).encode("cp1252")
    assert "Notice" not in mts("ask", write("b.toml", in_comment)).ok().err


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("budget", "budjet", "did you mean 'budget'?"),
        ("[objectives]", "[objective]", "did you mean 'objectives'?"),
        ("high = 12", "hihg = 12", "variable 'turns': unknown key 'hihg'; did you mean 'high'?"),
        ('"paper"', '"papr"', "did you mean 'paper'?"),
        ('1000"\n', '1000"\n[simulator]\ncomand = ["x"]', "did you mean 'command'?"),
        ('1000"\n', '1000"\n[simulator]\ncommand = ["echo", "{{widht}}"]', "'width'?"),
        ("[variables]", "[variables]\nseed = 3", "seed stands in [variables]; move it to the top"),
        ('1000"\n', '1000"\nbudget = 5', "budget stands in [constraints]"),
        ("[variables]", "[[variables]]", "variables must be a table"),
        ('gain = "max"\npower = "min"', "", "needs a table [objectives]"),
        ("budget = 10", "budget = 2.5", "budget must be a whole number"),
        ("budget = 10", "budget = 10\nBudget = 3", "'budget' stands twice"),
        ("budget = 10", "budget = 10\nbudget = 3", "only once"),
        ("low = 3", "low = 30", "variable 'turns': low (30.0) is above high"),
        ('"max"', "max", "gain = max\nPut text in quotes"),
        ('"max"', "\u201cmax\u201d", "straight quotes"),
        ("low = 1,", "low = 1,5,", "decimal point"),
        ("low = 1,", "low = .5,", "a digit on each side"),
        ("true", "True", "lower case"),
        ("width", "Länge", "Put such a name in quotes"),
        ('"steel"', r'"C:\models"', "single quotes"),
        ("budget = 10", "budget = " + "[" * 5000, "nested too deeply"),
        ("budget = 10", "#" * 2**20, "larger than 1 MiB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_before_anything_starts(mts, old, new, expected):
    message = mts("ask", write("lab.toml", LAB.replace(old, new))).refusal
    assert message.startswith("Error: lab.toml")
    assert expected in message
    assert not Path("lab.mtslog").exists()


def test_a_study_that_is_not_there(mts):
    write("lab.toml", LAB)
    assert "did you mean lab.toml?" in mts("run", "lab").refusal
    assert "UF1 to UF13" in mts("run", "UF14").refusal
    assert "is a log" in mts("run", "lab.mtslog").refusal
    assert "no [simulator]" in mts("run", "lab.toml").refusal


@pytest.mark.parametrize(
    ("arguments", "study"),
    [([], "study.toml"), (["a b/my beam.toml"], "a b/my beam.toml"), (["new"], "new/study.toml")],
)
def test_init_writes_a_study_that_runs_and_never_overwrites(mts, arguments, study):
    mts("init", *arguments).ok()
    mts("run", study, "--budget", 3).ok()
    result = read_log(Path(study).with_suffix(".mtslog"))
    assert (result.evaluated, result.failed) == (3, 0)
    write(study, "mine")
    assert "exists already" in mts("init", *arguments).refusal
    assert Path(study).read_text() == "mine"
