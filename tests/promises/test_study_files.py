import json
import shutil
from pathlib import Path

import pytest

from mts_asktell import read_log
from tests.promises.programs import assert_echoed, assert_has, mts, write_coil

FUNCTION = """
def simulate(params):
    return {"gain": params["width"], "power": params["turns"], "heat": float(open("heat").read())}
"""
DAKOTA = """awk '$2 == "width" {w = $1} $2 == "turns" {t = $1}
    END {print 20, "heat"; print w, "gain"; print t, "power"}' "$1" > "$2"
"""
NOMAD = 'read width turns material < "$1"; echo "$width $turns 20"'


def test_a_study_with_every_key():
    shutil.copytree(Path(__file__).parent / "study", "lab")
    mts("run lab/command.toml")
    study = read_log("lab/command.mtslog")
    assert (study.budget, study.seed, study.strategy) == (4, 7, "paper")
    history = study.history()
    assert history.feasible.tolist() == [True] * 4
    assert history.objectives.tolist() == [[p["Länge"], p["resistance"]] for p in history.params]
    assert history.constraints.tolist() == [[p["resistance"], 41.5, 12] for p in history.params]
    kept = {}
    for file in Path("lab/trials").glob("*/params.json"):
        params = json.loads(file.read_bytes())
        kept[params["Länge"], params["resistance"]] = params, file.parent
    for params in history.params:
        assert_in_the_space(params)
        written, folder = kept[params["Länge"], params["resistance"]]
        assert_has(written, **params)
        filled = [params["material"], str(params["turns"]), json.dumps(params["coated"]), "{{"]
        assert (folder / "filled.txt").read_text().split() == filled
        assert (folder / "mts-stdout.txt").read_text() == "gain = -1\n"
        assert (folder / "mts-stderr.txt").read_text() == ""


def assert_in_the_space(params):
    assert 0.5 <= params["Länge"] <= 2
    assert 1e3 <= params["resistance"] <= 1e5
    assert params["turns"] in range(3, 13)
    assert (params["pitch"] - 10) / 2.5 in range(21)
    assert params["cells"] in range(8, 513, 8)
    assert params["material"] in ("brass", "steel")
    assert params["gauge"] in (0.5, 2, 4)
    assert (type(params["turns"]), type(params["coated"])) == (int, bool)
    assert_has(params, supply=12, depth=3)


@pytest.mark.parametrize(
    ("simulator", "files"),
    [
        (
            'function = "model:simulate"\nfiles = ["heat"]\ntimeout = 60\nretries = 1',
            {"model.py": FUNCTION, "heat": "20"},
        ),
        ('command = ["sh", "model.sh"]\ndriver = "dakota"\nkeep = "none"', {"model.sh": DAKOTA}),
        ('command = ["sh", "model.sh"]\ndriver = "nomad"\nkeep = "failed"', {"model.sh": NOMAD}),
    ],
    ids=["function", "dakota", "nomad"],
)
def test_a_kind_of_simulator(simulator, files):
    for name, text in files.items():
        Path(name).write_text(text)
    write_coil(simulator)
    mts("run coil.toml")
    assert_echoed(read_log("coil.mtslog").history(), 4)


def test_each_form_of_results_a_retry_and_a_timeout(tmp_path):
    Path("model.sh").write_text(f"""
        echo >> "{tmp_path}/calls"
        case $(($(wc -l < "{tmp_path}/calls"))) in
            1) echo '{{"heat": 3, "gain": 1, "power": 2}}';;
            2) printf 'power,gain,heat\\n5,4,6\\n';;
            3) echo 0 0 0; exit 1;;
            4) echo 7 8 9;;
            5) exec sleep 600;;
            6) echo 'gain = 1.0D+01 dB, power = 11, heat = 12';;
            *) echo 'gain = NaN, power = 1, heat = 1';;
        esac
    """)
    write_coil('command = ["sh", "model.sh"]\nretries = 1\ntimeout = 2\nworkdir = "trials"')
    mts("run coil.toml --budget 5")
    history = read_log("coil.mtslog").history()
    assert history.status.tolist() == ["ok"] * 4 + ["failed"]
    assert history.objectives[:4].tolist() == [[1, 2], [4, 5], [7, 8], [10, 11]]
    assert history.constraints[:4].tolist() == [[3], [6], [9], [12]]
