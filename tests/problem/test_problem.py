import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Optimizer, Problem, ProblemError, ResultError
from mts_asktell.problem.coding import Coding
from mts_asktell.problem.problem import definition_of
from tests.studies import MIXED


def one(variable):
    return Problem({"v": variable}, {"f": "min"})


def decoded(variable, *units):
    problem = one(variable)
    coding = Coding(problem)
    return [
        definition_of(problem).params_of(coding.decode(np.array([unit])))["v"] for unit in units
    ]


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        ({"low": 2, "high": 1}, "above high"),
        ({"low": 0, "hihg": 1}, "did you mean 'high'"),
        ({"low": 0}, "high is missing"),
        ({"low": 0, "high": math.inf}, "finite"),
        ({"low": math.nan, "high": 1}, "finite"),
        ({"low": "0", "high": 1}, "number"),
        ({"low": False, "high": 1}, "number"),
        ({"low": -1e308, "high": 1e308}, "too far apart"),
        ({"low": 0, "high": 1, "log": True}, "above 0"),
        ({"low": 1, "high": 2, "log": "yes"}, "true or false"),
        ({"low": 0.5, "high": 3, "type": "int"}, "whole"),
        ({"low": 0, "high": 3, "type": "itn"}, "did you mean 'int'"),
        ({"low": 0, "high": 1, "step": 0}, "above 0"),
        ({"low": 0, "high": 1, "step": 1e-20}, "too close"),
        ({"choices": []}, "one or more"),
        ({"choices": "ab"}, "list"),
        ({"choices": ["a", "a"]}, "twice"),
        ({"choices": [[1], [2]]}, "not text"),
        ({"choices": [1, 2], "low": 0}, "cannot be combined"),
        ([0, 1], "low and high"),
    ],
)
def test_a_bad_variable_is_named_with_the_cause(variable, cause):
    with pytest.raises(ProblemError, match=f"variable 'v'.*{cause}"):
        one(variable)


@pytest.mark.parametrize(
    "text", ["< 3", "== 1", "<= 1 +- 2", "<= 1,5", "== 1 +- -1", "<= 1e999", 3]
)
def test_a_bad_constraint_is_named(text):
    with pytest.raises(ProblemError, match="constraint 'g'"):
        Problem({"v": 1}, {"f": "min"}, {"g": text})


def test_spellings_of_one_problem_are_equal():
    plain = Problem({"v": {"low": 0, "high": 1}}, {"f": "max"}, {"g": "== 1 +- 1e-3"})
    assert plain == Problem({"v": {"high": 1.0, "low": -0.0}}, {"f": "MAX"}, {"g": "==1.0±.001"})
    assert plain != Problem({"v": {"low": 0, "high": 1}}, {"f": "min"}, {"g": "== 1 +- 1e-3"})
    assert Problem(**json.loads(json.dumps(MIXED.to_dict()))) == MIXED


@pytest.mark.parametrize(
    ("kind", "limit"), [("variable", 10_000), ("objective", 20), ("constraint", 1000)]
)
def test_limits(kind, limit):
    def build(count):
        counts = {"variable": 1, "objective": 1, "constraint": 0} | {kind: count}
        size = counts["variable"]
        return Problem.box([0] * size, [1] * size, counts["objective"], counts["constraint"])

    assert len(getattr(build(limit), f"{kind}_names")) == limit
    with pytest.raises(ProblemError, match=f"{limit:,} {kind}s"):
        build(limit + 1)


def test_box_refuses_bounds_of_unequal_length():
    with pytest.raises(ProblemError, match="one length"):
        Problem.box([0, 0], [1])


def test_equal_bounds_fix_a_variable():
    optimizer = Optimizer(Problem.box([0, 2.5], [1, 2.5]), seed=1)
    assert {trial.params["x2"] for trial in optimizer.ask_many(5)} == {2.5}


def test_a_log_scale_reaches_both_bounds_exactly():
    low, middle, high = decoded({"low": 1e-4, "high": 0.2, "log": True}, 0, 0.5, 1)
    assert (low, middle, high) == (1e-4, pytest.approx(math.sqrt(2e-5)), 0.2)


def test_steps_are_the_decimals_that_the_user_wrote():
    assert decoded({"low": 0.1, "high": 0.45, "step": 0.1}, 0, 0.3, 0.6, 1) == [0.1, 0.2, 0.3, 0.4]


def test_integers_are_ints_with_equal_shares():
    values = decoded({"low": 3, "high": 5, "type": "int"}, 0, 0.33, 0.34, 0.66, 0.67, 1)
    assert repr(values) == "[3, 3, 4, 4, 5, 5]"
    assert decoded({"low": 1, "high": 10_000, "type": "int", "log": True}, 0, 0.5, 1) == [
        1,
        100,
        10_000,
    ]


@pytest.mark.parametrize(
    "choices", [["a", "a long one", 1, 2.5, True], [4, 1.5, -2], [False, True]]
)
def test_choices_come_back_as_given(choices):
    units = (np.arange(len(choices)) + 0.5) / len(choices)
    assert repr(decoded({"choices": choices}, *units)) == repr(choices)


def test_params_hold_plain_python_values():
    params = Optimizer(MIXED, seed=1).ask().params
    assert [type(params[name]) for name in ("r1", "turns", "gap", "supply")] == [
        float,
        int,
        float,
        float,
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"r1": 999}, "'r1' is 999, outside"),
        ({"r1": math.nan}, "'r1' is nan"),
        ({"turns": 3.5}, "'turns' is 3.5"),
        ({"gap": "0.2"}, "not a number"),
        ({"material": "wood"}, "must be one of"),
        ({"supply": 6}, "must be 5.0"),
        ({"truns": 4}, "did you mean 'turns'"),
    ],
)
def test_a_point_outside_the_space_is_refused(change, cause):
    optimizer = Optimizer(MIXED)
    point = {"r1": 2e3, "turns": 4, "gap": 0.3, "material": "steel"}
    with pytest.raises(ResultError, match=cause):
        optimizer.add(point | change, [1, 2], [3, 0.5])
    assert len(optimizer.history()) == 0


@settings(derandomize=True, deadline=None)
@given(
    bounds=st.lists(st.floats(1e-300, 1e300), min_size=2, max_size=2, unique=True).map(sorted),
    log=st.booleans(),
    unit=st.floats(0, 1),
)
def test_reals_decode_within_bounds_and_encode_within_the_cube(bounds, log, unit):
    low, high = bounds
    coding = Coding(one({"low": low, "high": high, "log": log}))
    x = coding.decode(np.array([unit]))
    assert low <= x[0] <= high
    assert 0 <= coding.encode(x)[0] <= 1
    assert coding.decode(np.array([1.0]))[0] == high
