"""Extra outputs and formulas in the history and the front."""

import math

import pytest

from mts_asktell import Optimizer, Problem

UNIT = {"low": 0, "high": 1}


@pytest.fixture
def study():
    problem = Problem({"a": UNIT}, {"f": "min", "g": "min"}, formulas={"twice": "2 * a"})
    optimizer = Optimizer(problem)
    optimizer.add([0.1], {"f": 1, "g": 3, "heat": 70, "Status": 4})
    optimizer.add([0.2], {"f": 2, "g": 2})
    optimizer.add([0.3], {"f": 3, "g": 4, "heat": 90})
    return optimizer


def test_extra_outputs_come_back_with_nan_where_absent(study):
    assert study.history().outputs["heat"] == pytest.approx([70, math.nan, 90], nan_ok=True)
    assert study.front().outputs["heat"] == pytest.approx([70, math.nan], nan_ok=True)
    assert study.front().compromise({"f": 9}).outputs == {"heat": 70, "Status": 4}


def test_they_are_columns_that_cannot_pass_for_our_own(study):
    frame = study.history().to_pandas()
    assert list(frame)[:7] == ["id", "a", "f", "g", "twice", "heat", "Status (output)"]
    assert frame["twice"].tolist() == [0.2, 0.4, 0.6]
    assert "heat" in repr(study.front())


def test_a_dropped_point_leaves_nothing(study):
    study.reopen(0)
    assert study.history().ids.tolist() == [1, 2]
    assert list(study.front().outputs) == ["heat"]
