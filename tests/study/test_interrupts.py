"""Ctrl-C may land on any line, and the caller may then go on with the same optimizer."""

import contextlib
import itertools
import sys

import pytest

from mts_asktell import LogNotice, Optimizer, read_log
from mts_asktell.log.replay import verify
from tests.studies import BOX, box_values, run

POINT = [0.5, 0.25, 0.125]
CALLS = {
    "ask": lambda optimizer, trial: optimizer.ask(),
    "tell": lambda optimizer, trial: optimizer.tell(trial, *box_values(trial.x)),
    "fail": lambda optimizer, trial: optimizer.fail(trial, "crashed"),
    "add": lambda optimizer, trial: optimizer.add(POINT, *box_values(POINT)),
    "enqueue": lambda optimizer, trial: optimizer.enqueue(POINT),
    "reopen": lambda optimizer, trial: (optimizer.reopen(trial), optimizer.ask()),
}


def interrupted_at(line, call):
    """Whether the call got as far as its so-manyth line in the engine, and was interrupted."""
    lines = itertools.count()

    def trace(frame, event, argument):
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace if "mts_asktell" in frame.f_globals["__name__"] else None

    previous = sys.gettrace()
    with contextlib.suppress(KeyboardInterrupt):
        try:
            sys.settrace(trace)
            call()
        finally:
            sys.settrace(previous)
        return False
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("logged", [True, False])
@pytest.mark.parametrize("name", CALLS)
def test_an_interrupt_on_any_line_loses_nothing(name, logged, tmp_path):
    for line in itertools.count():
        log = tmp_path / str(line) if logged else None
        with Optimizer(BOX, budget=5, seed=1, strategy="paper", log=log) as optimizer:
            trial = optimizer.ask()
            if not interrupted_at(line, lambda: CALLS[name](optimizer, trial)):  # noqa: B023
                break
            CALLS[name](optimizer, trial)
            for trial in optimizer.pending():
                optimizer.tell(trial, *box_values(trial.x))
            run(optimizer, box_values)
        for study in [optimizer, read_log(log)] if logged else [optimizer]:
            assert (study.evaluated, study.failed) == (5, name == "fail")
            assert len(study.history()) == 5 + (name == "add")
        assert not logged or verify(log).exact
    assert line > 20


def test_a_search_that_raises_does_not_keep_a_log_from_opening(tmp_path, monkeypatch):
    with Optimizer(BOX, seed=1, strategy="paper", log=tmp_path / "log") as optimizer:
        run(optimizer, box_values, 45)
    monkeypatch.setattr("mts_asktell.search.paper.trajectory.Trajectory.grading", None)
    with pytest.warns(LogNotice, match="search raised TypeError"):
        optimizer = Optimizer(BOX, log=tmp_path / "log")
    with optimizer:
        assert optimizer.evaluated == 45
