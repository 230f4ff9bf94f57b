"""A value never overflows its width, and is never rounded by much."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mts_asktell import Problem
from mts_asktell.files.interface import interface_of
from mts_evaluators.simulator import EvaluationFailed, SimulatorError
from mts_evaluators.simulator.templates import Template

fuzz = settings(derandomize=True, deadline=None, max_examples=200)

VARIABLES = {
    "t": {"low": -5, "high": 20},
    "k": {"low": 1e-6, "high": 10, "log": True},
    "n": {"low": 1, "high": 500, "type": "int"},
    "pitch": {"low": 2, "high": 8, "step": 2.0},
    "metal": {"choices": ["al", "steel"]},
    "on": {"choices": [True, False]},
    "g": {"value": 9.80665},
    "a:b": {"low": 0, "high": 4.99},
}
FORMULAS = {"half": "t / 2", "inverse": "1 / t", "tiny": "k^2"}
PARAMS = interface_of(Problem(VARIABLES, {"f": "min"}, formulas=FORMULAS)).params


def fill(text, params=PARAMS, **values):
    return Template.parse(text.encode(), params, "deck").fill(values).decode()


@pytest.mark.parametrize(
    ("text", "values", "filled"),
    [
        ("{{t:10.4f}}{{n:5d}}", {"t": 1 / 3, "n": 7}, "    0.3333    7"),
        ("{{ k:.6e }}", {"k": 1.5e-5}, "1.500000e-05"),
        ("{{t:<+8.2f}}|{{n:04d}}", {"t": 2.0, "n": 12}, "+2.00   |0012"),
        ("{{n:6.1f}}", {"n": 12}, "  12.0"),
        ("{{pitch:2d}}", {"pitch": 4.0}, " 4"),
        ("{{t:8}}", {"t": -1 / 3}, "-0.33333"),
        ("{{metal:>6}}|{{metal:6s}}|", {"metal": "al"}, "    al|al    |"),
        ("{{on:6}}{{on:d}}", {"on": True}, "true  1"),
        ("{{g:.3f}}", {"g": 9.80665}, "9.807"),
        ("{{a:b}} {{a:b:.3f}}", {"a:b": 1.0}, "1.0 1.000"),
        ("{{half:6.2f}}", {"half": 1.5}, "  1.50"),
        ("{{k}}", {"k": 1.2345678901234567e-05}, "1.23456789012346e-05"),
        ("{{t}}", {"t": 0.1 + 0.2}, "0.30000000000000004"),
    ],
)
def test_formats(text, values, filled):
    assert fill(text, **values) == filled


@pytest.mark.parametrize(
    ("placeholder", "why"),
    [
        ("t:5.3f", "overflows its width of 5"),
        ("n:2d", "writes 500 as '500'"),
        ("t:.1f", "a thousandth of its range"),
        ("a:b:.2f", "a thousandth of its range"),
        ("k:12.6f", "a thousandth of the value"),
        ("k:.2e", "a thousandth of the value"),
        ("tiny:12.6f", "a thousandth of the value"),
        ("g:.0f", "a thousandth of the value"),
        ("t:3", "a thousandth of its range"),
        ("t:5d", "is for whole numbers"),
        ("metal:4", "overflows"),
        ("metal:.3s", "cuts 'steel' short"),
        ("metal:8.3f", "a format for numbers"),
        ("t:8s", "does not suit the number"),
        ("t:F10.3", "no valid format"),
        ("t:,.3f", "no valid format"),
        ("tt:8.3f", "did you mean 't'"),
    ],
)
def test_what_the_bounds_show_is_refused_at_once(placeholder, why):
    with pytest.raises(SimulatorError, match=r"deck, line 2: .*" + re.escape(why)):
        Template.parse(b"title\n{{%s}}" % placeholder.encode(), PARAMS, "deck")


def test_a_formula_that_turns_out_not_to_fit_fails_its_trial():
    with pytest.raises(EvaluationFailed, match="overflows its width of 10"):
        fill("{{inverse:10.4f}}", inverse=1e9)
    with pytest.raises(EvaluationFailed, match="no finite value"):
        fill("{{inverse}}", inverse=math.nan)


@fuzz
@given(st.floats(-1e300, 1e300))
def test_a_real_without_a_format_fits_in_20_characters(value):
    text = fill("{{t}}", t=value)
    assert len(text) <= 20
    assert float(text) == (value if len(repr(value)) <= 20 else pytest.approx(value, 1e-12, 0))


@fuzz
@given(
    st.floats(-1e3, 1e3),
    st.floats(-3, 4),
    st.booleans(),
    st.tuples(st.integers(6, 14), st.integers(1, 7), st.sampled_from("feEg")),
    st.floats(0, 1),
)
def test_a_format_that_is_accepted_keeps_its_promise(low, decades, log, form, share):
    low = abs(low) + 1e-4 if log else low
    high = low + 10**decades
    problem = Problem({"x": {"low": low, "high": high, "log": log}}, {"f": "min"})
    value = min(low + share * (high - low), high)
    try:
        text = fill("{{x:%d.%d%s}}" % form, interface_of(problem).params, x=value)  # noqa: UP031
    except SimulatorError:
        return
    assert len(text) == form[0]
    assert abs(float(text) - value) <= 1.000001e-3 * (value if log else high - low)
