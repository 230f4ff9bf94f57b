"""Logs of each format open whole, and an old one goes on in the newest."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from mts_asktell import Optimizer, read_log
from mts_asktell.log.replay import verify
from mts_asktell.study.view import ledger_of

FIXTURES = Path(__file__).parents[1] / "fixtures"

# The search of a later release, or another BLAS, may not retrace a fixture's.
pytestmark = pytest.mark.filterwarnings("ignore::mts_asktell.LogNotice")


def test_format_2_opens_whole_and_goes_on(tmp_path):
    log = shutil.copy(FIXTURES / "format-2.mtslog", tmp_path)
    study = read_log(log)
    history, nan = study.history(), np.nan
    assert (study.budget, study.evaluated, study.failed, study.noisy) == (8, 4, 1, True)
    assert history.ids.tolist() == [0, 1, 2, 3, 7, 8]
    assert history.reasons == ["", "", "no mesh", "", "cracked", ""]
    assert history.params[3] == {"outer": 60, "inner": 54, "bolt": "M8", "foam": 70, "wall": 3}
    np.testing.assert_equal(history.objectives[:, 1], [2.5, 2, nan, 1, nan, 5])
    np.testing.assert_equal(history.outputs["heat"], [300, nan, nan, nan, nan, 310])
    with ledger_of(study) as ledger:
        assert (ledger.baseline(), ledger.changes) == (0, [(8, ("command",))])
    with Optimizer(study.problem, log=log) as optimizer:
        trials = optimizer.ask_many(9)
    assert [trial.id for trial in trials] == [4, 5, 9, 10]
    assert trials[2].params["outer"] == 70


@pytest.mark.parametrize("strategy", ["paper", "adaptive"])
def test_format_1_takes_all_that_is_new_and_no_cut_loses_it(tmp_path, strategy):
    released = (FIXTURES / f"format-1-{strategy}.mtslog").read_bytes()
    log = tmp_path / "run.mtslog"
    log.write_bytes(released)
    before = read_log(log)
    problem, old = before.problem, before.history()
    row = old.status.tolist().index("ok")
    others = np.delete(old.objectives, row, axis=0)
    told = dict.fromkeys(problem.objective_names + problem.constraint_names, 1.0)
    with Optimizer(problem, budget=999, log=log) as optimizer:
        optimizer.reopen(int(old.ids[row]))
        optimizer.tell(optimizer.ask(), told | {"heat": 300})
        optimizer.ask_many(len(optimizer.pending()) + 1)
    grown = log.read_bytes()
    assert grown.startswith(released)
    assert read_log(log).history().outputs["heat"][row] == 300
    fixture = verify(FIXTURES / f"format-1-{strategy}.mtslog")
    assert verify(log).message.count("differs") == fixture.message.count("differs")
    for size in range(len(released), len(grown)):
        log.write_bytes(grown[:size])
        history = read_log(log).history()
        np.testing.assert_equal(history.objectives[history.ids != old.ids[row]], others)


def test_opening_a_log_of_format_1_leaves_it_as_it_is(tmp_path):
    log = Path(shutil.copy(FIXTURES / "format-1-paper.mtslog", tmp_path))
    Optimizer(read_log(log).problem, log=log).close()
    assert log.read_bytes() == (FIXTURES / log.name).read_bytes()
