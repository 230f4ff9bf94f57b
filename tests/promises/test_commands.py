import csv
import json
from importlib.metadata import version
from pathlib import Path

import openpyxl
import pytest
from distributed import LocalCluster

from mts_asktell import LogError, Optimizer, read_log
from mts_evaluators import cec2009
from tests.promises.programs import COIL, assert_echoed, assert_has, mts, mts_json, write_coil

SETTINGS = "--budget 3 --seed 9 --strategy paper --log other.mtslog"
# Each differs from `SETTINGS`, which must outrank it.
OUTRANKED = 'budget = 50\nseed = 1\nstrategy = "adaptive"'


def study_with_settings():
    study = read_log("other.mtslog")
    assert (study.budget, study.seed, study.strategy) == (3, 9, "paper")
    return study


@pytest.fixture
def logged():
    """A study with three trade-offs, a failure and a pending trial."""
    write_coil()
    with Optimizer(COIL, budget=4, seed=1, strategy="paper", log="coil.mtslog") as optimizer:
        optimizer.add([1.25, 4, 1], [0.1, 1 / 3], [85])
        first, second, third, _ = optimizer.ask_many(4)
        optimizer.tell(first, [3, 2], [20])
        optimizer.tell(second, [4, 5], [30])
        optimizer.fail(third, "no mesh")
    return optimizer


def test_version_help_and_exit_statuses():
    assert version("mts-asktell") in mts("--version")
    assert "export" in mts("--help")
    assert "--workers" in mts("run -h")
    assert mts("run --no-such-flag", status=2) == ""
    assert mts("status missing.mtslog", status=1) == ""


@pytest.mark.parametrize(("argument", "name"), [("", "study"), ("lab/amp.toml", "lab/amp")])
def test_init_writes_a_study_that_runs(argument, name):
    mts(f"init {argument}")
    mts(f"run {name}.toml --budget 1 --strategy paper --no-keep-model")
    assert read_log(f"{name}.mtslog").history().status.tolist() == ["ok"]


def test_run_a_built_in_problem_and_extend_it():
    mts("run CF1 --budget 2 --strategy paper --keep-model")
    earlier = read_log("CF1.mtslog").history().x.tolist()
    mts("run CF1 --budget 5 --workers 2")
    history = read_log("CF1.mtslog").history()
    assert (len(history), history.x[:2].tolist()) == (5, earlier)
    expected = [list(cec2009.get("CF1").evaluate(x)[0]) for x in history.x]
    assert history.objectives.tolist() == expected


def test_run_on_dask():
    write_coil(settings=OUTRANKED)
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        mts(f"run coil.toml --dask {cluster.scheduler_address} --workers 2 {SETTINGS}")
        assert cluster.scheduler.n_tasks >= 3
    assert_echoed(study_with_settings().history(), 3)


def test_ask_and_tell_through_tables():
    write_coil(None, OUTRANKED)
    mts(f"ask coil.toml -n 2 -o batch.csv --keep-model {SETTINGS}")
    mts(f"ask coil.toml --count 1 --output last.txt --format JSONL {SETTINGS}")
    rows = list(csv.DictReader(Path("batch.csv").read_text().splitlines()))
    trials = study_with_settings().pending()
    for row, trial in zip(rows, trials[:2], strict=True):
        params = {name: str(value) for name, value in trial.params.items()}
        assert_has(row, id=str(trial.id), gain="", power="", heat="", **params)
    assert_has(json.loads(Path("last.txt").read_text()), id=2, **trials[2].params)

    table = "id;gain;power;heat\n1;failed: cracked;;\n0;1,234;2;3\n2;;;\n"
    mts("tell coil.toml - --decimal comma --log other.mtslog", stdin=table)
    pending = mts_json("ask coil.toml --pending --format json --no-keep-model --log other.mtslog")
    assert [row["id"] for row in pending] == [2]
    write_workbook("id", lambda gain: [2, gain, 5, 6])
    mts("tell coil.toml book.xlsx --sheet right --log other.mtslog")

    history = read_log("other.mtslog").history()
    assert history.status.tolist() == ["ok", "failed", "ok"]
    assert history.objectives[[0, 2]].tolist() == [[1.234, 2], [4, 5]]
    assert "cracked" in history.reasons[1]
    assert mts(f"ask coil.toml {SETTINGS}", status=1) == ""


def write_workbook(first_columns, row_with_gain):
    book = openpyxl.Workbook()
    for name, gain in (("wrong", -1), ("right", 4)):
        sheet = book.create_sheet(name)
        sheet.append([*first_columns.split(), "gain", "power", "heat"])
        sheet.append(row_with_gain(gain))
    book.save("book.xlsx")


def test_import():
    write_coil(None, OUTRANKED)
    Path("old.tsv").write_text(
        "width\tturns\tmaterial\tgain\tpower\theat\n1\t3\tbrass\t1,234\t2\t3"
    )
    mts(f"import coil.toml old.tsv --decimal point --keep-model {SETTINGS}")
    write_workbook("width turns material", lambda gain: [2, 4, "steel", gain, 5, 6])
    mts("import coil.toml book.xlsx --sheet right --log other.mtslog")
    history = study_with_settings().history()
    assert history.status.tolist() == ["added"] * 2
    assert history.x.tolist() == [[1, 3, 0], [2, 4, 1]]
    assert history.objectives.tolist() == [[1234, 2], [4, 5]]


def test_status(logged):
    status = mts_json("status coil.toml --json")
    assert_has(status, study=logged.study_id, evaluated=3, failed=1, pending=1, added=1, budget=4)
    assert_has(status, done=False, front_size=3, feasible=True, strategy="paper", seed=1)
    assert "no mesh" in mts("status coil.mtslog")


def test_export(logged):
    rows = list(csv.DictReader(mts("export coil.mtslog").splitlines()))
    assert [row["status"] for row in rows] == ["added", "ok", "ok", "failed"]
    assert_has(rows[0], id="0", width="1.25", turns="4", material="steel", feasible="true")
    assert [float(rows[0][name]) for name in ("gain", "power", "heat")] == [0.1, 1 / 3, 85]
    assert_has(rows[3], gain="", feasible="false", reason="no mesh")

    mts("export coil.toml --front --format tsv --output front.txt")
    front = csv.DictReader(Path("front.txt").read_text().splitlines(), delimiter="\t")
    assert [row["id"] for row in front] == ["2", "1", "0"]

    mts("export coil.toml --max-size 2 -o short.xlsx")
    header, *cells = openpyxl.load_workbook("short.xlsx").active.values
    assert [row[header.index("gain")] for row in cells] == [4, 0.1]


def test_report(logged):
    mts("report coil.toml -o page.html")
    for page in (Path("page.html").read_text("utf-8"), mts("report coil.mtslog --output -")):
        assert page.lower().startswith("<!doctype html")
        assert "no mesh" in page


def test_recover(logged):
    mts("recover coil.toml --output copy.mtslog")
    assert read_log("copy.mtslog").history().ids.tolist() == [0, 1, 2, 3]

    log = Path("coil.mtslog")
    damaged = log.read_bytes().replace(logged.history().x[1].tobytes(), bytes(24))
    log.write_bytes(damaged)
    with pytest.raises(LogError):
        read_log(log)
    mts("recover coil.mtslog -o saved.mtslog")
    assert read_log("saved.mtslog").history().ids.tolist() == [0, 2, 3]
    assert log.read_bytes() == damaged


def test_replay(logged):
    assert mts("replay coil.mtslog")
